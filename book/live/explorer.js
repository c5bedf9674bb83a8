// An explorer whose panels the browser computes, and whose settings the address holds.

import { curve } from "./curves.js";
import { gridded } from "./gridded.js";
import { element, isOnLink, number, offer } from "./labels.js";
import { coloursOf, drawPanel } from "./plot.js";
import { following, fromAddress, keywordsOf, lastPosition } from "./positions.js";
import { namesOf, settingsOf, toAddress } from "./positions.js";
import { table1 } from "./table1.js";
import { theta } from "./theta.js";
import { uniform } from "./uniform.js";
/** @import { Control, Description, Experiment, Guard, Positions, Result } from "./types" */

/** @type {Record<string, Experiment>} */
const EXPERIMENTS = { uniform, gridded, theta, table1 };
const PINNED = "pinned."; // follows the prefix in the names of the pinned settings in the address
const SECOND = "table1."; // the one prefix that a page's second explorer has
const ADDRESS_DELAY = 400; // in ms. Safari allows 100 changes of the address in 30 s.

/** @type {(description: Description, positions: Positions, focus?: number) => Result} */
export function compute(description, positions, focus = 0) {
  const bytes = Uint8Array.from(atob(description.draws[positions.seed] ?? ""), (c) =>
    c.charCodeAt(0),
  );
  const draws = new Float64Array(bytes.buffer);
  const jitter = (/** @type {number} */ j) => draws[j + (draws.length - 1) / 2];
  const context = { jitter, draws, focus, published: description.published };
  return EXPERIMENTS[description.experiment](settingsOf(description, positions), context);
}

/** @type {(description: Description, guard: Guard) => HTMLElement} */
export function liveExplorer(description, guard) {
  const { prefix } = description;
  const prefixes = [prefix, prefix + PINNED];
  /** Whether an entry of the address concerns this explorer. @type {(entry: string[]) => boolean} */
  const isOurs = ([name]) => name.startsWith(SECOND) === (prefix === SECOND);
  const ourQuery = () =>
    new URLSearchParams([...new URLSearchParams(location.search)].filter(isOurs));
  let positions = description.start;
  let chosen = positions; // as they were when the reader last chose the ratio of D₀ to D
  let focus = 0;
  /** @type {{positions: Positions, result?: Result} | undefined} */
  let pinned;
  /** @type {{destroy(): void}[]} */
  let plots = [];
  let [frame, addressTimer] = [0, 0];
  /** Our part of the address's query, unless the settings have changed since. @type {string | undefined} */
  let shownQuery;

  const part = (/** @type {string} */ name) => element("div", { className: `aaviz-${name}` });
  const parts = ["sliders", "tools", "readout", "alarm", "numbers", "foot"].map(part);
  const [sliders, tools, readout, alarm, numbers, foot] = parts;
  const boxes = compute(description, positions).panels.map(() => part("panel"));
  const controls = description.controls.map((control) => makeControl(control, move));
  const presets = element("select", { ariaLabel: "preset" }, new Option("preset…", ""));
  presets.append(...Object.keys(description.presets).map((name) => new Option(name)));
  presets.oninput = () => presets.value && jump(description.presets[presets.value], presets.value);

  /** @type {(name: string, position: number) => void} */
  function move(name, position) {
    positions = { ...positions, [name]: position };
    if (description.shares.some(({ part }) => part === name)) chosen = positions;
    positions = following(description, positions, chosen);
    changed("");
  }

  /** @type {(goal: Positions, preset: string) => void} */
  function jump(goal, preset) {
    [positions, chosen, focus] = [goal, goal, 0];
    changed(preset);
  }

  /** @type {(kept: Positions | undefined) => void} */
  function pin(kept) {
    pinned = kept && { positions: kept };
    changed(presets.value);
  }

  /** @type {(preset: string) => void} */
  function changed(preset) {
    presets.value = preset;
    alarm.replaceChildren();
    request();
    shownQuery = undefined;
    clearTimeout(addressTimer);
    addressTimer = setTimeout(writeAddress, ADDRESS_DELAY);
  }

  /** However many moves arrive before the next frame, only the latest one is computed. */
  function request() {
    controls.forEach(({ name, show }) =>
      show(positions[name], lastPosition(description, positions, name)),
    );
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(guard(draw));
  }

  function draw() {
    const result = compute(description, positions, focus);
    if (pinned) pinned.result ??= compute(description, pinned.positions);
    const colours = coloursOf(root);
    plots.forEach((plot) => plot.destroy());
    plots = result.panels.map((panel, k) => {
      const kept = pinned?.result?.panels[k].curves[0];
      if (kept?.style === "main") panel.curves.push(curve("pinned", kept.x, kept.y, "pinned"));
      return drawPanel(boxes[k], panel, colours, (x) => {
        if (k > 0 || description.draws.length === 0 || result.isTable) return; // Only nodes have a star or a Σ.
        focus = x;
        request();
      });
    });
    readout.replaceChildren(...readoutOf(result, description.covers));
    numbers.replaceChildren(...(result.table ? [tableOf(result.table)] : []));
    foot.replaceChildren(
      element(
        "code",
        {},
        `aaviz.paper.${description.experiment}(${keywordsOf(description, positions)})`,
      ),
      element(
        "div",
        {},
        pinned ? `pinned, in grey: ${keywordsOf(description, pinned.positions)}` : "",
      ),
    );
  }

  function readAddress() {
    const query = ourQuery();
    if (String(query) === shownQuery) return;
    shownQuery = String(query);
    const [asked, askedPin] = prefixes.map((start) => fromAddress(description, query, start));
    const [names, pinnedNames] = prefixes.map((start) => namesOf(description, start));
    const unknown = [...query]
      .filter(([name]) => !names.includes(name) && !pinnedNames.includes(name))
      .map(([name, text]) => `${name}=${text}`);
    const refused = [...asked.refused, ...askedPin.refused, ...unknown].join(" or ");
    [positions, chosen, focus] = [asked.positions, asked.positions, 0];
    const hasPin = pinnedNames.some((name) => query.has(name));
    pinned = hasPin ? { positions: askedPin.positions } : undefined;
    presets.value = "";
    alarm.textContent =
      refused && `No control offers ${refused}, so that part of the address is not used.`;
    request();
  }

  function writeAddress() {
    if (shownQuery !== undefined) return;
    /** @type {string[][]} */
    const entries = [...new URLSearchParams(location.search)].filter((entry) => !isOurs(entry));
    entries.push(...toAddress(description, positions, prefix));
    if (pinned) entries.push(...toAddress(description, pinned.positions, prefix + PINNED));
    history.replaceState(null, "", `?${new URLSearchParams(entries)}#${root.id}`);
    shownQuery = String(ourQuery());
  }

  sliders.append(...controls.map(({ row }) => row));
  tools.append(
    presets,
    element("button", { onclick: () => jump(description.start, "") }, "Reset"),
    element("button", { onclick: () => pin(positions) }, "Pin"),
    element("button", { onclick: () => pin(undefined) }, "Unpin"),
  );
  const id = prefix ? `live-${description.experiment}` : "live";
  const root = element("div", { id, className: "aaviz-live" });
  const note = offer(
    "aaviz-note",
    "Your browser computes this, and the address holds the settings. " +
      "Zooming and the notebook's other tools need a kernel",
  );
  root.append(sliders, tools, alarm, readout, numbers, ...boxes, foot, note);

  addEventListener("popstate", guard(readAddress));
  // A link within the page copies the address, which must not lag behind then.
  addEventListener("click", (event) => isOnLink(event) && writeAddress());
  new ResizeObserver(request).observe(boxes[0]);
  new MutationObserver(request).observe(document.documentElement, {
    attributeFilter: ["data-theme"],
  });
  readAddress();
  return root;
}

/**
 * @param {Control} control
 * @param {(name: string, position: number) => void} move
 */
function makeControl({ name, label, labels, isMenu }, move) {
  const input = isMenu
    ? element("select", { name }, ...labels.map((text, k) => new Option(text, String(k))))
    : element("input", { name, type: "range" });
  const output = element("output", { hidden: isMenu });
  input.oninput = () => move(name, Number(input.value));

  /** @type {(position: number, last: number) => void} */
  function show(position, last) {
    Object.assign(input, { max: last, value: position, ariaValueText: labels[position] });
    output.textContent = labels[position];
  }
  return { name, show, row: element("label", {}, label, input, output) };
}

/** @type {(result: Result, covers: Record<string, string>) => (Node | string)[]} */
function readoutOf({ x, readout, notes, isTable }, covers) {
  const numbers = Object.entries(readout).map(([label, value]) =>
    element("span", {}, `${label} `, element("b", {}, number(value)), ` ${covers[label] ?? ""} `),
  );
  const window = isTable ? "" : `on [${number(x[0])}, ${number(x[x.length - 1])}]: `;
  return [window, ...numbers, ...notes.map((note) => element("div", {}, note))];
}

/** @type {(table: Record<string, string[]>) => HTMLElement} */
function tableOf(table) {
  const rows = Object.entries(table).map(([name, cells]) =>
    element("tr", {}, element("th", {}, name), ...cells.map((cell) => element("td", {}, cell))),
  );
  return element("table", {}, ...rows);
}
