// The functions u and η, the sum (1.2) on the uniform grid, and its saturation term.

import { sum } from "./arrays.js";
/** @import { Settings } from "./types" */

const { abs, ceil, cos, exp, floor, round, sign, sqrt, PI } = Math;

/** As `aaviz.paper.FUNCTIONS`. @type {Record<string, (x: number) => number>} */
export const FUNCTIONS = {
  "1/(1+x²)": (x) => 1 / (1 + x * x),
  "x²": (x) => x * x,
  "x⁴": (x) => x * x * (x * x),
  "exp(−x²)": (x) => exp(-x * x),
  "cos(3x)": (x) => cos(3 * x),
  1: () => 1,
  "|x|": abs,
  "sign(x)": sign,
};

// Two notes of the package, and the relative error below which it gives the first.
export const ROUND_OFF = 1e-13;
export const AT_ROUND_OFF = "Round-off limits the result.";
export const SATURATED = "Saturation dominates: a smaller h gains nothing, a larger D does.";

/**
 * η(z) = L(z²) e^(−z²)/√π, with the Laguerre polynomial L of degree N/2 − 1 and parameter 1/2.
 * @type {(z: number, N: number) => number}
 */
export function eta(z, N) {
  let before = 0;
  let laguerre = 1;
  for (let k = 0; k < N / 2 - 1; k++) {
    const next = ((2 * k + 1.5 - z * z) * laguerre - (k + 0.5) * before) / (k + 1);
    before = laguerre;
    laguerre = next;
  }
  return (laguerre * exp(-z * z)) / sqrt(PI);
}

/** The steps beyond which η is round-off, as in lattices/_sums.py. @type {(s: Settings) => number} */
export const reach = ({ D, order }) => ceil(sqrt(D * (32 + 0.75 * order)));

/**
 * D^(−1/2) Σ_j c_j η((x − hj)/(h√D)).
 * @type {(c: (j: number) => number, x: number, settings: Settings) => number}
 */
export function latticeSum(c, x, settings) {
  const { h, D, order } = settings;
  const last = floor(x / h + reach(settings));
  let total = 0;
  for (let j = ceil(x / h - reach(settings)); j <= last; j++) {
    total += c(j) * eta((x / h - j) / sqrt(D), order);
  }
  return total / sqrt(D);
}

/**
 * The error of that sum for c_j = 1 at x = hy, from its Fourier series.
 * @type {(y: number, D: number, N: number) => number}
 */
export function saturationTerm(y, D, N) {
  const modes = [1, 2, 3, 4, 5]; // At D = 1/2, the next one is below 1e-70.
  return (
    2 * sum(modes.map((k) => transform(PI * PI * D * k * k) * cos(2 * PI * k * (y - round(y)))))
  );

  /** The Fourier transform of η: e^(−s) times N/2 terms of the series of e^s. @param {number} s */
  function transform(s) {
    let series = 1;
    for (let k = N / 2 - 1; k > 0; k--) series = 1 + (series * s) / k;
    return series * exp(-s);
  }
}
