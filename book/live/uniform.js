// Chapter 1: the error on the uniform grid, as `aaviz.paper.uniform` computes it.

import { added, linspace, maxAbs, minus, range, sum } from "./arrays.js";
import { AT_ROUND_OFF, FUNCTIONS, ROUND_OFF, SATURATED } from "./lattice.js";
import { eta, latticeSum, reach, saturationTerm } from "./lattice.js";
import { curve, level, thin } from "./curves.js";
/** @import { Experiment, Settings } from "./types" */

const { abs, floor, min, sqrt } = Math;
const WINDOW = 12; // At most so many steps are shown on each side of 0, so that the ripple is seen.
const STEPS = range(1, 20).map((k) => 2 ** -k);

/** @type {Experiment} */
export function uniform(settings) {
  const { h, D, order } = settings;
  const u = FUNCTIONS[settings.function];
  const half = min(1, WINDOW * h);
  const x = linspace(-half, half, 601);
  const exact = x.map(u);
  const Mu = x.map((x) => latticeSum((j) => u(h * j), x, settings));
  const error = minus(Mu, exact);
  const saturation = x.map((x) => u(x) * saturationTerm(x / h, D, order));
  const saturationLevel = saturationTerm(0, D, order);

  const notes = [];
  if (maxAbs(error) < ROUND_OFF * maxAbs(exact)) notes.push(AT_ROUND_OFF);
  else if (maxAbs(minus(error, saturation)) < maxAbs(saturation)) notes.push(SATURATED);

  const last = half / h + reach(settings);
  const bumps = range(-last, last).map((j) =>
    x.map((x) => (u(h * j) * eta((x / h - j) / sqrt(D), order)) / sqrt(D)),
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
        curves: [curve("error", x, error), curve("u × saturation term", x, saturation, "dashed")],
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
          curve("their sum", x, added(bumps)),
          curve("u", x, exact, "dashed"),
          ...thin("bumps", x, bumps),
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
    const nearby = range(-WINDOW, WINDOW).map((k) => worst.x + h * k);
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
