// Chapter 2: one draw of the paper's Table 1, as `aaviz.paper.table1` computes it.

import { range, sum } from "./arrays.js";
import { curve } from "./curves.js";
import { fraction, number } from "./labels.js";
import { eta, reach } from "./lattice.js";
/** @import { Experiment, Settings } from "./types" */

const { abs, log2, sqrt } = Math;
const STEPS = range(4, 8).map((k) => 2 ** -k);
const PAPER_KAPPA = 0.5;

/**
 * 𝕄u(0) − u(0) for u = 1/(1 + x² + y²). Positions are in steps, so each h has the same pattern.
 * @type {(h: number, settings: Settings, draws: Float64Array) => number}
 */
function errorAtOrigin(h, settings, draws) {
  const { D, kappa } = settings;
  const side = sqrt(draws.length / 2);
  /** The node near the lattice point (i, j), and u there. @type {(i: number, j: number) => number[]} */
  function sample(i, j) {
    const place = 2 * ((i + (side - 1) / 2) * side + j + (side - 1) / 2);
    const [x, y] = [i + kappa * draws[place], j + kappa * draws[place + 1]];
    return [x, y, 1 / (1 + h * h * (x * x + y * y))];
  }

  /** Λ_j(u): the plane through three samples, by Cramer's rule. @type {(i: number, j: number) => number} */
  function carried(i, j) {
    const own = sample(i, j);
    const [a, b] = [sample(i + 1, j), sample(i, j + 1)].map((s) => s.map((v, k) => v - own[k]));
    const determinant = a[0] * b[1] - a[1] * b[0];
    const slopeX = (a[2] * b[1] - a[1] * b[2]) / determinant;
    const slopeY = (a[0] * b[2] - a[2] * b[0]) / determinant;
    return own[2] + slopeX * (i - own[0]) + slopeY * (j - own[1]);
  }

  const last = reach({ ...settings, order: 2 });
  const bump = (/** @type {number} */ i) => eta(i / sqrt(D), 2) / sqrt(D);
  const near = range(-last, last);
  return sum(near.flatMap((i) => near.map((j) => carried(i, j) * bump(i) * bump(j)))) - 1;
}

/** @type {Experiment} */
export function table1(settings, { draws, published }) {
  const error = STEPS.map((h) => errorAtOrigin(h, settings, draws));
  const orders = error.map((e, k) => log2(abs(error[k - 1] / e)));
  const theirs = published[settings.D];
  const notes = [];
  if (!theirs) notes.push("The paper has values for D = 2 and 4.");
  else if (settings.kappa !== PAPER_KAPPA)
    notes.push("The published values are those for κ = 0.5.");

  const [x, sizes] = [STEPS.toReversed(), error.map(abs).toReversed()];
  const crosses = theirs?.map(abs).toReversed() ?? [];
  // The reference passes a factor of 3 below the finest error, so that both are seen.
  const slope = x.map((h) => (sizes[0] / 3) * (h / x[0]) ** 2);
  return {
    x: STEPS,
    error,
    notes,
    isTable: true,
    readout: { "error / h²": error[4] / STEPS[4] ** 2, "observed order": orders[4] },
    panels: [
      {
        title: "|𝕄u(0) − u(0)|, against h",
        axes: "steps",
        curves: [curve("ours", x, sizes), curve("slope N", x, slope, "dotted")],
        marks: theirs ? [{ label: "published", sign: "×", x, y: crosses }] : [],
        holds: [...sizes, ...crosses],
      },
    ],
    table: {
      h: STEPS.map(fraction),
      ours: error.map((e) => number(e)),
      order: orders.map((order, k) => (k ? order.toFixed(2) : "")),
      // Without published values the row stays, so that the picture below does not jump.
      published: STEPS.map((_, k) => (theirs ? number(theirs[k]) : "")),
    },
  };
}
