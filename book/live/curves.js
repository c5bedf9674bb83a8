// The kinds of curve that the experiments put into their panels.

import { maxAbs } from "./arrays.js";
/** @import { Curve } from "./types" */

/** @type {(label: string, x: number[], y: number[], style?: Curve["style"]) => Curve} */
export const curve = (label, x, y, style = "main") => ({ label, x, y, style });

/** @type {(label: string, x: number[], height: number, style?: Curve["style"]) => Curve} */
export const level = (label, x, height, style = "dashed") =>
  curve(label, x, Array(x.length).fill(height), style);

/**
 * Many curves under one label. Those that stay within a pixel of the axis are left out, for speed.
 * @type {(label: string, x: number[], rows: number[][]) => Curve[]}
 */
export function thin(label, x, rows) {
  const heights = rows.map(maxAbs);
  const pixel = maxAbs(heights) / 200;
  return rows.filter((_, k) => heights[k] >= pixel).map((y) => curve(label, x, y, "thin"));
}
