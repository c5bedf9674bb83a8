// Chapter 1: the error on the uniform grid, as `aaviz.paper.uniform` computes it.

import { added, linspace, maxAbs, minus, range, sum } from "./arrays.js";
import { AT_ROUND_OFF, FUNCTIONS, ROUND_OFF, SATURATED } from "./lattice.js";
import { eta, latticeSum, reach, saturationTerm } from "./lattice.js";
import { curve, level, thin } from "./curves.js";
/** @import { Experiment, Settings } from "./types" */

const { abs, ceil, floor, max, min, round, sqrt } = Math;
// These are the numbers of paper/_uniform.py and paper/_setting.py, which explain them.
const [CLOSE_UP, FINE_PROBES, MOST_RIPPLES] = [12, 25, 100];
const [PROBES_PER_STEP, MOST_INTERVALS, GOLDEN] = [5, 20000, (3 - sqrt(5)) / 2];
const STEPS = range(1, 20).map((k) => 2 ** -k);

/**
 * The points of [−1, 1] at which the error is evaluated. They are fine around 0, where our
 * functions have their kinks, and around `peak`.
 * @type {(h: number, peak: number) => number[]}
 */
function probes(h, peak) {
  const count = CLOSE_UP * FINE_PROBES;
  const steps = 2 / h;
  let intervals = PROBES_PER_STEP * steps;
  if (intervals > MOST_INTERVALS) {
    intervals = round(steps / (ceil(steps / MOST_INTERVALS - GOLDEN) + GOLDEN));
  }
  const even = linspace(-1, 1, max(2 * count, intervals) + 1);
  if (steps <= 2 * CLOSE_UP) return even;
  const fine = [0, peak].flatMap((place) =>
    range(-count, count).map((k) => h * ((FINE_PROBES * round(place / h) + k) / FINE_PROBES)),
  );
  return [...new Set([...even, ...fine.filter((x) => abs(x) <= 1)])].sort((a, b) => a - b);
}

/** @type {Experiment} */
export function uniform(settings) {
  const { h, D, order } = settings;
  const u = FUNCTIONS[settings.function];
  const peak = abs(u(-1)) > abs(u(0)) ? -1 : 0; // where |u|, and so the ripple, is largest
  const x = probes(h, peak);
  const exact = x.map(u);
  const Mu = x.map((x) => latticeSum((j) => u(h * j), x, settings));
  const error = minus(Mu, exact);
  const saturation = x.map((x) => u(x) * saturationTerm(x / h, D, order));
  const saturationLevel = saturationTerm(0, D, order);

  const notes = [];
  if (maxAbs(error) < ROUND_OFF * maxAbs(exact)) notes.push(AT_ROUND_OFF);
  else if (maxAbs(minus(error, saturation)) < maxAbs(saturation)) notes.push(SATURATED);

  // Where saturation dominates many steps, only a close-up shows its ripple.
  const isClose = notes.includes(SATURATED) && 2 > MOST_RIPPLES * h;
  const shown = (/** @type {number[]} */ values) =>
    isClose ? values.filter((_, k) => abs(x[k] - peak) <= CLOSE_UP * h) : values;

  const half = min(1, CLOSE_UP * h);
  const near = linspace(-half, half, 601);
  const last = half / h + reach(settings);
  const bumps = range(-last, last).map((j) =>
    near.map((x) => (u(h * j) * eta((x / h - j) / sqrt(D), order)) / sqrt(D)),
  );
  const errors = errorsByStep(settings);
  return {
    x,
    error,
    notes,
    readout: { "max error": maxAbs(error), "saturation level": saturationLevel },
    panels: [
      {
        title: "Mu − u",
        curves: [
          curve(isClose ? "error, close up" : "error", shown(x), shown(error)),
          curve("u × saturation term", shown(x), shown(saturation), "dashed"),
        ],
      },
      {
        title: "max error on [−1, 1], against h",
        axes: "steps",
        curves: [
          curve("error", STEPS.toReversed(), errors.toReversed()),
          level("saturation level", STEPS.toReversed(), saturationLevel),
        ],
        marks: [{ label: "this h", sign: "○", x: [h], y: [errors[STEPS.indexOf(h)]] }],
        holds: [1e-17, 10],
      },
      {
        title: "The terms of Mu",
        curves: [
          curve("their sum", near, added(bumps)),
          curve("u", near, near.map(u), "dashed"),
          ...thin("bumps", near, bumps),
        ],
      },
    ],
  };
}

/**
 * The largest error on [−1, 1] at each of STEPS. A fine grid has too many cells to try them all,
 * so this tries 65 across the interval, and those around the worst place of the step before.
 * @type {(settings: Settings) => number[]}
 */
function errorsByStep(settings) {
  const { D, order } = settings;
  const u = FUNCTIONS[settings.function];
  const offsets = range(-reach(settings), reach(settings));
  const phases = [0, 1 / 4, 2 / 4, 3 / 4]; // the points that are tried in a cell
  const weights = phases.map((p) => offsets.map((k) => eta((p - k) / sqrt(D), order) / sqrt(D)));
  let worst = { x: 0, error: 0 };
  return STEPS.map((h) => {
    const nearby = range(-CLOSE_UP, CLOSE_UP).map((k) => worst.x + h * k);
    const places = [...linspace(-1, 1, 65), ...nearby].filter((x) => abs(x) <= 1);
    worst = { x: -1, error: 0 };
    for (const j of new Set(places.map((x) => floor(x / h)))) {
      const samples = offsets.map((k) => u(h * (j + k)));
      phases.forEach((phase, p) => {
        const x = h * (j + phase);
        const error = abs(sum(samples.map((sample, k) => sample * weights[p][k])) - u(x));
        if (x <= 1 && error > worst.error) worst = { x, error };
      });
    }
    return worst.error;
  });
}
