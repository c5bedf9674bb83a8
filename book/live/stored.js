// An explorer that shows the frames which book/frames.py has stored.

import { element, offer } from "./labels.js";
/** @import { Frame, Guard, Stored, StoredControl } from "./types" */

/** `alt` describes the picture. @type {(stored: Stored, folder: URL, alt: string, guard: Guard) => HTMLElement} */
export function storedExplorer(stored, folder, alt, guard) {
  const { frames } = stored;
  let values = frames[0].values; // the label that each control shows
  /** The frame for those values, if it has a picture. @type {Frame | undefined} */
  let wanted;

  const part = (/** @type {string} */ name) => element("div", { className: `aaviz-${name}` });
  const [sliders, tools, above, box, stack, below, pinned] = [
    "sliders",
    "tools",
    "readout",
    "picture",
    "stack",
    "foot",
    "pinned",
  ].map(part);
  const picture = element("img", { alt });
  Object.assign(stack, { role: "img", ariaLabel: alt });
  picture.onload = guard(refresh);
  picture.onerror = guard(() => {
    throw new Error(`The frame ${picture.src} did not load.`);
  });
  const controls = stored.controls.map((control, k) =>
    makeControl(control, (label) => guard(() => move(k, label))()),
  );
  const presets = element("select", { ariaLabel: "preset" }, new Option("preset…", "0"));
  presets.append(...Object.entries(stored.presets).map(([name, k]) => new Option(name, String(k))));
  presets.hidden = presets.length === 1;
  presets.oninput = guard(() => jump(Number(presets.value)));
  const pinButton = element("button", { onclick: pin }, "Pin");

  /** @type {(moved: number, label: string) => void} */
  function move(moved, label) {
    presets.selectedIndex = 0;
    values = afterMove(frames, values, moved, label);
    controls.forEach(({ show }, k) => show(values[k]));
    const k = frames.findIndex((frame) => frame.values.every((value, j) => value === values[j]));
    if (k >= 0) return showFrame(k);
    wanted = undefined;
    refresh();
    below.classList.add("aaviz-stale");
    const text = "The picture is out of date. Press Reset, or for this combination";
    above.replaceChildren(offer("aaviz-alarm", text));
  }

  /** @param {number} k */
  function jump(k) {
    values = frames[k].values;
    controls.forEach(({ place }, j) => place(values[j]));
    showFrame(k);
  }

  /** @param {number} k */
  function showFrame(k) {
    const frame = frames[k];
    wanted = frame.refused ? undefined : frame;
    if (wanted) picture.src = new URL(`${k}.webp`, folder).href;
    refresh();
    above.innerHTML = frame.above;
    below.innerHTML = frame.below;
    below.classList.remove("aaviz-stale");
  }

  /** Dim the picture until the wanted one has loaded, and then cut that into its panels. */
  function refresh() {
    const shown = picture.complete ? wanted : undefined;
    box.classList.toggle("aaviz-stale", !shown);
    pinButton.disabled = !shown;
    if (shown) stack.replaceChildren(...shown.panels.map((panel) => cutOut(picture, panel)));
  }

  function reset() {
    presets.selectedIndex = 0;
    jump(0);
  }

  function pin() {
    const copies = [above, box, below].map((part) => /** @type {Element} */ (part.cloneNode(true)));
    copies.forEach((copy) => copy.classList.remove("aaviz-readout"));
    pinned.replaceChildren("Pinned:", ...copies);
  }

  sliders.append(...controls.map(({ row }) => row));
  tools.append(
    presets,
    element("button", { onclick: guard(reset) }, "Reset"),
    pinButton,
    element("button", { onclick: () => pinned.replaceChildren() }, "Unpin"),
  );
  box.append(picture, stack);
  const note = offer(
    "aaviz-note",
    "These frames were computed beforehand: each control alone, the presets, and what the chapter " +
      "asks you to try. The rest needs a kernel",
  );
  reset();
  return element("div", {}, sliders, tools, above, box, below, pinned, note);
}

/** A box that shows one panel of the picture. @type {(picture: HTMLImageElement, panel: number[]) => HTMLElement} */
function cutOut({ src, naturalWidth }, [left, top, width, height]) {
  const percent = (/** @type {number} */ pixels) => `${(100 * pixels) / width}%`;
  const style = `width: ${percent(naturalWidth)}; margin: ${percent(-top)} 0 0 ${percent(-left)}`;
  const shape = `--aaviz-width: ${width}px; aspect-ratio: ${width} / ${height}`;
  return element("div", { style: shape }, element("img", { src, alt: "", style }));
}

/**
 * The values after one control has moved. D₀ follows D as in the notebook, unless the reader has
 * set it. The frames of D alone say where it goes, whether or not the result has a frame.
 * @type {(frames: Frame[], values: string[], moved: number, label: string) => string[]}
 */
function afterMove(frames, values, moved, label) {
  const alone = frames.filter(({ at }) => at.every((p, k) => k === moved || p === frames[0].at[k]));
  const [from, to] = [values[moved], label].map(
    (own) => alone.find((frame) => frame.values[moved] === own)?.values,
  );
  const followed = values.map((value, k) => (to && value === from?.[k] ? to[k] : value));
  return followed.with(moved, label);
}

/**
 * @param {StoredControl} control
 * @param {(label: string) => void} move
 */
function makeControl({ name, label, labels, isMenu }, move) {
  const input = isMenu
    ? element("select", { name }, ...labels.map((text, k) => new Option(text, String(k))))
    : element("input", { name, type: "range" });
  const output = element("output", { hidden: isMenu });
  let offered = labels;
  input.oninput = () => move(offered[Number(input.value)]);

  /** A value that came from another control gets a position among the stored ones. @param {string} value */
  function place(value) {
    offered = labels.includes(value)
      ? labels
      : [...labels, value].sort((a, b) => Number(a) - Number(b));
    show(value);
  }

  /** Like `place`, but keeps the positions if it can, so that a step can be taken back. @param {string} value */
  function show(value) {
    if (!offered.includes(value)) return place(value);
    if (!isMenu) input.setAttribute("max", String(offered.length - 1));
    input.value = String(offered.indexOf(value));
    output.textContent = input.ariaValueText = value;
  }
  return { place, show, row: element("label", {}, label, input, output) };
}
