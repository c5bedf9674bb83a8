// Draws one panel with uPlot, with its legend and the values under the pointer.

import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { maxAbs, nearest } from "./arrays.js";
import { element, fraction, number, power } from "./labels.js";
/** @import { Curve, Marks, Panel } from "./types" */

const { ceil, floor, log10, log2, max, min } = Math;
// The sizes are in pixels, and chosen by eye. site.css has the colours, for both themes.
const STYLES = {
  main: { width: 2 },
  dashed: { width: 1.2, dash: [5, 4] },
  dotted: { width: 1.5, dash: [1.5, 3] },
  thin: { width: 1 },
  pinned: { width: 2 },
};
const FONT = "12px sans-serif";
const SIGN_SIZES = { "|": 12, "•": 16, "○": 18, "■": 10, "▼": 10, "×": 20 };
const LOG_FLOOR = 1e-17; // A logarithmic axis shows 0 as this number.
// A pinned curve may widen a linear axis by this factor. Figure 2's two errors differ by 2⁴.
const WIDEST = 20;

/**
 * How values are placed along y. uPlot gets their logarithms, or their multiples of a power of
 * ten, since its own ticks are not made for sizes such as 10⁻¹⁶.
 * @param {Panel} panel
 */
function yAxis({ axes = "linear", curves, marks = [], holds }) {
  const pinned = curves.filter(({ style }) => style === "pinned").map(({ y }) => y);
  if (axes !== "linear") {
    const place = (/** @type {number} */ y) => log10(max(y, LOG_FLOOR));
    const held = [...(holds ?? []), ...(axes === "log" ? pinned.map(maxAbs) : pinned.flat())];
    const low = floor(min(...held.map(place)));
    const high = max(ceil(max(...held.map(place))), low + 1);
    return { place, low, high, unit: "", label: power, incrs: [1, 2, 4, 5] };
  }
  const current = curves.filter(({ style }) => style !== "pinned").flatMap(({ y }) => extremes(y));
  const alone = extremes(holds ?? [0, ...current]);
  const together = extremes([...alone, ...pinned.flatMap(extremes)]);
  const cuts = together[1] - together[0] > WIDEST * (alone[1] - alone[0]);
  const held = holds || cuts ? alone : together;
  const exponent = floor(log10(maxAbs(held) || 1));
  const factor = exponent < -1 || exponent > 2 ? 10 ** exponent : 1;
  const place = (/** @type {number} */ y) => y / factor;
  const ends = uPlot.rangeNum(place(min(...held)), place(max(...held)), 0.1, true).map(Number);
  const strip = marks.some(({ y }) => !y) ? 0.2 * (ends[1] - ends[0]) : 0; // room for the nodes
  const unit = factor === 1 ? "" : `, in units of ${power(exponent)}`;
  return { place, low: ends[0] - strip, high: ends[1], unit, label: tick, cuts };
}

/** @type {(values: number[]) => number[]} */
const extremes = (values) => [min(...values), max(...values)];

/** Every digit of a tick, but none of its round-off. @type {(value: number) => string} */
const tick = (value) => number(value, 12);

/** The theme's colours. Asking once for all panels saves time. @type {(root: Element) => Record<string, string>} */
export function coloursOf(root) {
  const theme = getComputedStyle(root);
  const names = [...Object.keys(STYLES), "text", "mark", "grid"];
  return Object.fromEntries(names.map((name) => [name, theme.getPropertyValue(`--aaviz-${name}`)]));
}

/**
 * Fill `box` with the panel. `clicked` gets the x of a click.
 * @type {(box: HTMLElement, panel: Panel, colours: Record<string, string>, clicked: (x: number) => void) => uPlot}
 */
export function drawPanel(box, panel, colours, clicked) {
  const { title, curves, marks = [] } = panel;
  const hasSteps = panel.axes === "steps";
  const placeX = hasSteps ? log2 : Number;
  const labelX = hasSteps ? (/** @type {number} */ x) => fraction(2 ** x) : tick;
  const y = yAxis(panel);

  const legend = new Map([...curves, ...marks].map((item) => [item.label, legendEntry(item)]));
  legend.delete("");
  if (y.cuts) legend.get("pinned")?.append(", cut off");
  const area = element("div", { className: "aaviz-plot", role: "img", ariaLabel: title });
  const tip = element("div", { className: "aaviz-tip" });
  const heading = element("strong", {}, title + y.unit);
  box.replaceChildren(
    element("div", { className: "aaviz-legend" }, heading, ...legend.values()),
    area,
  );

  /** @param {uPlot} plot */
  function drawMarks(plot) {
    const { ctx, bbox } = plot;
    Object.assign(ctx, { textAlign: "center", textBaseline: "middle" });
    for (const { sign, x, y: heights } of marks) {
      ctx.font = `${SIGN_SIZES[sign] * uPlot.pxRatio}px sans-serif`;
      ctx.fillStyle = "|•".includes(sign) ? colours.text : colours.mark;
      const strip = bbox.top + bbox.height - (sign === "▼" ? 22 : 9) * uPlot.pxRatio;
      x.forEach((x, k) => {
        const left = plot.valToPos(placeX(x), "x", true);
        const top = heights ? plot.valToPos(y.place(heights[k]), "y", true) : strip;
        if (bbox.left - 1 <= left && left <= bbox.left + bbox.width + 1)
          ctx.fillText(sign, left, top);
      });
    }
  }

  const axis = {
    font: FONT,
    stroke: colours.text,
    grid: { stroke: colours.grid, width: 1 },
    ticks: { show: false },
  };
  // The main curve lies over the many and the pinned ones, and under its references.
  const layers = ["thin", "pinned", "main", "dashed", "dotted"];
  const drawn = layers.flatMap((layer) => curves.filter(({ style }) => style === layer));
  const ends = [curves[0].x[0], curves[0].x[curves[0].x.length - 1]].map(placeX);
  const plot = new uPlot(
    {
      width: area.clientWidth,
      height: area.clientHeight,
      padding: [8, 16, 0, 0],
      pxAlign: false,
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: [ends[0], ends[1]] }, y: { range: [y.low, y.high] } },
      axes: [
        {
          ...axis,
          size: 22,
          values: (_, all) => all.map(labelX),
          ...(hasSteps && { incrs: [1, 2, 4, 6] }),
          space: hasSteps || ends[1] - ends[0] < 0.1 ? 70 : 45,
        },
        {
          ...axis,
          space: 24,
          incrs: y.incrs,
          values: (_, all) => all.map(y.label),
          size: (_, all) => 10 + 7 * max(5, ...(all ?? []).map((text) => text.length)),
        },
      ],
      series: [
        {},
        ...drawn.map(({ style }) => ({
          ...STYLES[style],
          stroke: colours[style],
          points: { show: false },
        })),
      ],
      hooks: { draw: [drawMarks] },
    },
    uPlot.join(drawn.map((curve) => [curve.x.map(placeX), curve.y.map(y.place)])),
    area,
  );

  const pointed = (/** @type {MouseEvent} */ event) => plot.posToVal(event.offsetX, "x");
  plot.over.append(tip);
  plot.over.onclick = (event) => clicked(pointed(event));
  plot.over.onpointerleave = ({ pointerType }) => pointerType === "mouse" && tip.replaceChildren();
  plot.over.onpointermove = plot.over.onpointerdown = (event) => {
    const { x } = curves[0];
    const at = x[nearest(x.map(placeX), pointed(event))];
    const values = curves
      .filter(
        (curve, k) =>
          (k === 0 || curve.style !== "thin") && curve.x[0] <= at && at <= max(...curve.x),
      )
      .map((curve) => `${curve.label} = ${number(curve.y[nearest(curve.x, at)], 4)}`);
    tip.textContent = [hasSteps ? `h = ${fraction(at)}` : `x = ${number(at, 4)}`, ...values].join(
      "\n",
    );
    tip.style.float = event.offsetX < plot.over.clientWidth / 2 ? "right" : "left";
  };
  return plot;
}

/** @type {(item: Curve | Marks) => HTMLElement} */
function legendEntry(item) {
  const sample =
    "sign" in item
      ? element("i", { className: "|•".includes(item.sign) ? "" : "aaviz-mark" }, item.sign)
      : element("i", { className: `aaviz-line aaviz-line-${item.style}` });
  return element("span", {}, sample, item.label);
}
