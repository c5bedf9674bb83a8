// Chapter 4: Θ − 1 on nodes with h = 1, as `aaviz.paper.theta` computes it.

import { added, linspace, maxAbs, minus, range, sum } from "./arrays.js";
import { polyval, ridgeLeastSquares } from "./arrays.js";
import { saturationTerm } from "./lattice.js";
import { curve, level, thin } from "./curves.js";
/** @import { Experiment, Settings } from "./types" */

const { abs, ceil, exp, floor, max, min, round, sqrt, PI } = Math;
const WINDOW = 5;
const RIDGE = 1e-13;
const GAUSSIAN_REACH = 6.2; // At so many widths √D, a Gaussian is below round-off.

/**
 * T_0(x) … T_L(x) of Section 6.2, by T_{k+1} = (√D x/D₀) T_k + (k/2)(1 − D/D₀) T_{k−1}.
 * @type {(x: number, settings: Settings) => number[]}
 */
function T(x, { D, D0, degree }) {
  const values = [1];
  for (let k = 0; k < degree; k++) {
    values.push((sqrt(D) / D0) * x * values[k] + (k && (k / 2) * (1 - D / D0) * values[k - 1]));
  }
  return values;
}

/**
 * Minimise Q for the nodes y of one Σ, measured from its lattice point. Returns each node's
 * coefficients, and the minimum r. partitions/_quadratic_form.py explains the trapezoidal rule.
 * @type {(y: number[], settings: Settings) => {c: number[][], r: number}}
 */
function localProblem(y, settings) {
  const { D, D0, degree } = settings;
  const unknowns = y.length * (degree + 1);
  const widths = sqrt(min(unknowns, 40 + degree)) + 3; // that the rule goes beyond the centres
  const [margin, step] = [sqrt(D) * widths, (sqrt(D) * PI) / (2 * widths)];
  // With Q's weight inside the square, the Gaussian of y_j moves to D·y_j/D₀. Ten widths apart, two
  // Gaussians no longer meet, so a wider gap is closed.
  const moved = [0, ...y.map((y) => (D / D0) * y)];
  const [origin, ...centres] = closeGaps(moved, sqrt(D) * (10 + sqrt(2 * degree)));
  const last = max(ceil((max(origin, ...centres) + 2 * margin) / step), unknowns);
  const t = range(0, last).map((i) => step * i - margin);

  // Below e^(−200), products would become subnormal numbers, which are slow.
  const gaussian = (/** @type {number} */ s) => sqrt(step) * exp(max((-s * s) / D, -200));
  const target = t.map((t) => gaussian(t - origin));
  const columns = centres.flatMap((centre, j) => {
    const polynomials = t.map((t) => T(t - centre + (D / D0 - 1) * y[j], settings));
    const bell = t.map((t) => gaussian(t - centre));
    return range(0, degree).map((k) => bell.map((height, i) => polynomials[i][k] * height));
  });
  const c = ridgeLeastSquares(columns, target, RIDGE);
  const residual = target.map((b, i) => columns.reduce((rest, A, k) => rest - c[k] * A[i], b));

  const leftOut = y.map((y) => exp((-(D - D0) / D0 ** 2) * y * y)); // by moving the Gaussians
  return {
    c: y.map((_, j) => range(0, degree).map((k) => c[j * (degree + 1) + k] * leftOut[j])),
    r: sum(residual.map((value) => value * value)),
  };
}

/**
 * Move the points so that the first is at 0, and no gap is wider than `widest`.
 * @type {(points: number[], widest: number) => number[]}
 */
function closeGaps(points, widest) {
  const sorted = points.toSorted((a, b) => a - b);
  const gaps = sorted.slice(1).map((point, k) => min(point - sorted[k], widest));
  return points.map((point) => sum(gaps.slice(0, sorted.indexOf(point))));
}

/** @type {Experiment} */
export function theta(settings, { jitter, focus }) {
  const { D, D0, degree, sigma_size, kappa } = settings;
  const last = floor(WINDOW + GAUSSIAN_REACH * sqrt(D) + sigma_size / 2 + 1);
  const lattice = range(-last, last);
  const nodes = lattice.map((j) => j + kappa * jitter(j));
  const sigma = (/** @type {number} */ g) =>
    [...nodes.keys()].sort((a, b) => abs(nodes[a] - g) - abs(nodes[b] - g)).slice(0, sigma_size);

  const P = nodes.map(() => Array(degree + 1).fill(0));
  const minima = lattice.map((g) => {
    const rows = sigma(g);
    const y = rows.map((row) => nodes[row] - g);
    const { c, r } = localProblem(y, settings);
    rows.forEach((row, j) => (P[row] = added([P[row], c[j]])));
    return r;
  });

  const x = linspace(-WINDOW, WINDOW, 501);
  const plain = nodes.map((node) => x.map((x) => exp(-((x - node) ** 2) / D) / sqrt(PI * D)));
  const terms = nodes.map((node, j) =>
    x.map((x, i) => plain[j][i] * polyval((x - node) / sqrt(D), P[j])),
  );
  const error = added(terms).map((value) => value - 1);
  const saturation = x.map((x) => saturationTerm(x, D, 2));
  const saturationLevel = saturationTerm(0, D, 2);
  const remainder = minus(error, saturation);

  // Lemma 6.2's bound, and the package's estimate of round-off. Both vary slowly along x.
  const few = [...x.keys()].filter((i) => i % 7 === 0);
  const mixed = (D - D0) ** 2 + D * D0;
  const [c3, rho] = [(D / (2 * PI ** 3 * D0 * (D - D0) * mixed)) ** (1 / 4), (D - D0) / mixed];
  const bounds = lattice.map((g, k) =>
    few.map((i) => c3 * sqrt(minima[k]) * exp(-rho * (x[i] - g) ** 2)),
  );
  const sizes = terms.map((term) => few.map((i) => abs(term[i])));
  const roundOff = 8 * Number.EPSILON * maxAbs(added(sizes));
  const bound = maxAbs(added(bounds)) + roundOff;

  const worst = maxAbs(remainder);
  const isRoundOff = (maxAbs(minima) < 1e-22 && worst < 1e-9) || worst < roundOff / 2; // empirical
  return {
    x,
    error,
    notes: [limit(worst <= saturationLevel, isRoundOff, settings)],
    readout: {
      "max |Θ−1|": maxAbs(error),
      "saturation level": saturationLevel,
      "max remainder": worst,
      "its bound": bound,
    },
    panels: [
      {
        title: "Θ − 1",
        curves: [curve("Θ − 1", x, error), curve("saturation term", x, saturation, "dashed")],
        marks: [
          { label: "nodes", sign: "|", x: nodes },
          { label: "Σ of ▼", sign: "○", x: sigma(round(focus)).map((row) => nodes[row]) },
          { label: "", sign: "▼", x: [round(focus)] },
        ],
      },
      {
        title: "|Θ − 1 − saturation|",
        axes: "log",
        curves: [
          curve("remainder", x, remainder.map(abs)),
          level("saturation level", x, saturationLevel),
          level("bound of Lemma 6.2", x, bound, "dotted"),
        ],
        holds: [saturationLevel, bound, worst, worst / 30], // The dips at its zeros are cut off.
      },
      {
        title: "Without polynomials",
        curves: [
          curve("their sum", x, added(plain)),
          level("1", x, 1),
          ...thin("plain ηⱼ", x, plain),
        ],
      },
      {
        title: "With polynomials",
        curves: [curve("Θ", x, added(terms)), level("1", x, 1), ...thin("Pⱼηⱼ", x, terms)],
      },
    ],
  };
}

/**
 * The package's note on what limits Θ − 1.
 * @type {(isSaturated: boolean, isRoundOff: boolean, settings: Settings) => string}
 */
function limit(isSaturated, isRoundOff, { D, D0 }) {
  if (isSaturated) {
    const tail = isRoundOff ? " The remainder is round-off." : "";
    return `Θ−1 has reached the saturation term; only a larger D lowers it.${tail}`;
  }
  if (isRoundOff) return "Round-off limits the result: the saturation term lies below it.";
  if (D0 < 0.4 * D) {
    return "D₀ limits the result: so far below D, the local fit attends to the wrong place.";
  }
  return "L and |Σ| limit the result; raise either to reach the saturation term.";
}
