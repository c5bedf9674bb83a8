// Chapter 2: scattered nodes and gridded centres, as `aaviz.paper.gridded` computes them.

import { linspace, maxAbs, range, sum } from "./arrays.js";
import { AT_ROUND_OFF, FUNCTIONS, ROUND_OFF, SATURATED } from "./lattice.js";
import { latticeSum, reach, saturationTerm } from "./lattice.js";
import { curve } from "./curves.js";
import { fraction, number } from "./labels.js";
/** @import { Experiment, Jitter, Panel, Settings } from "./types" */

const { abs, log2, max, min, round } = Math;
// The star of x_j holds the x_{j+k} for the first N of these k, as in the paper's figures.
const STAR = [0, 1, -1, -2, 2, -3, 3, -4];
const TABLE_STEPS = range(3, 8).map((k) => 2 ** -k);
// Below these, the package notes saturation (in saturation levels), and a nearly singular star.
const NEAR_SATURATION = 3;
const SMALL_DETERMINANT = 0.01;

/**
 * The nodes, their stars, and the error 𝕄u − u on [−1, 1].
 * @param {Settings} settings
 * @param {Jitter} jitter
 */
function approximate(settings, jitter) {
  const { h, order, kappa } = settings;
  const u = FUNCTIONS[settings.function];
  const node = (/** @type {number} */ j) => h * (j + kappa * jitter(j));
  const star = (/** @type {number} */ j) => STAR.slice(0, order).map((k) => node(j + k));

  const last = 1 / h + reach(settings);
  const carried = range(-last, last).map((j) => interpolate(star(j), u, h * j)); // the Λ_j(u)
  const x = linspace(-1, 1, max(1024, 10 / h) + 1); // at least five points in a step
  const error = x.map((x) => latticeSum((j) => carried[j + last], x, settings) - u(x));
  return { node, star, x, error };
}

/**
 * Lagrange's formula for the polynomial that equals u at the nodes.
 * @type {(nodes: number[], u: (x: number) => number, x: number) => number}
 */
function interpolate(nodes, u, x) {
  const basis = (/** @type {number} */ a) =>
    nodes.reduce((product, b) => (a === b ? product : (product * (x - b)) / (a - b)), 1);
  return sum(nodes.map((a) => u(a) * basis(a)));
}

/** |det V| is the product of all distances in steps. @type {(star: number[], h: number) => number} */
function determinant(star, h) {
  const distances = star.flatMap((a, k) => star.slice(0, k).map((b) => abs(a - b) / h));
  return distances.reduce((product, distance) => product * distance);
}

/** @type {Experiment} */
export function gridded(settings, { jitter, focus }) {
  const { h, D, order } = settings;
  const u = FUNCTIONS[settings.function];
  const { node, star, x, error } = approximate(settings, jitter);
  const saturationLevel = saturationTerm(0, D, order);

  const last = 1 / h + reach(settings) + order / 2 + 1; // of the package's nodes
  const offsets = STAR.slice(0, order);
  const complete = range(-last - min(...offsets), last - max(...offsets));
  const least = min(...complete.map((j) => determinant(star(j), h)));

  const notes = [];
  const relative = maxAbs(error) / maxAbs(x.map(u));
  if (relative < ROUND_OFF) notes.push(AT_ROUND_OFF);
  else if (relative < NEAR_SATURATION * saturationLevel) notes.push(SATURATED);
  if (least < SMALL_DETERMINANT) {
    notes.push("Some stars are nearly singular (Condition 2.2), which causes spikes.");
  }

  const steps = [...new Set([...TABLE_STEPS, h])];
  const errors = steps.map((step) =>
    maxAbs(step === h ? error : approximate({ ...settings, h: step }, jitter).error),
  );
  const j = round(focus / h);
  return {
    x,
    error,
    notes,
    readout: {
      "max error": maxAbs(error),
      "saturation level": saturationLevel,
      "least |det V|": least,
    },
    panels: [
      {
        title: "𝕄u − u",
        curves: [curve("error", x, error)],
        marks: [{ label: "nodes", sign: "|", x: range(-1 / h, 1 / h).map(node) }],
      },
      stepsPanel(steps.toReversed(), errors.toReversed(), settings),
      starPanel(j, star(j), node, settings),
    ],
    table: {
      h: steps.map(fraction),
      "max on [−1, 1]": errors.map((e) => number(e)),
      order: errors.map((e, k) => (k && e ? number(log2(errors[k - 1] / e)) : "")),
      "error / hᴺ": errors.map((e, k) => number(e / steps[k] ** order)),
    },
  };
}

/** @type {(steps: number[], errors: number[], settings: Settings) => Panel} */
function stepsPanel(steps, errors, { h, order }) {
  // The reference passes a factor of 3 below the error at h = 1/16, so that both are seen.
  const slope = steps.map((step) => (errors[steps.indexOf(1 / 16)] / 3) * (16 * step) ** order);
  return {
    title: "max error on [−1, 1], against h",
    axes: "steps",
    curves: [curve("error", steps, errors), curve("slope N", steps, slope, "dotted")],
    marks: [{ label: "this h", sign: "○", x: [h], y: [errors[steps.indexOf(h)]] }],
    holds: errors,
  };
}

/** @type {(j: number, star: number[], node: (j: number) => number, settings: Settings) => Panel} */
function starPanel(j, star, node, settings) {
  const { h, order } = settings;
  const u = FUNCTIONS[settings.function];
  const half = order / 2 + 1; // the steps that are shown on each side
  const near = range(j - half, j + half).map(node);
  const x = linspace(h * (j - half - 0.5), h * (j + half + 0.5), 241);
  const polynomial = x.map((x) => interpolate(star, u, x));
  return {
    title: "One star",
    curves: [curve("polynomial", x, polynomial, "thin")],
    marks: [
      { label: "u", sign: "•", x: near, y: near.map(u) },
      { label: "star", sign: "○", x: star, y: star.map(u) },
      { label: "Λⱼ", sign: "■", x: [h * j], y: [interpolate(star, u, h * j)] },
    ],
    holds: near.map(u),
  };
}
