// The kinds of curve that the experiments put into their panels.

/** @import { Curve } from "./types" */

/** @type {(label: string, x: number[], y: number[], style?: Curve["style"]) => Curve} */
export const curve = (label, x, y, style = "main") => ({ label, x, y, style });

/** @type {(label: string, x: number[], height: number, style?: Curve["style"]) => Curve} */
export const level = (label, x, height, style = "dashed") =>
  curve(label, x, Array(x.length).fill(height), style);

/** Many curves under one label. @type {(label: string, x: number[], rows: number[][]) => Curve[]} */
export const thin = (label, x, rows) => rows.map((y) => curve(label, x, y, "thin"));
