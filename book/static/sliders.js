// Turns the picture of each explorer into controls that work with no kernel.
// book/frames.py stores the frames, and says which ones there are.

const framesFolder = new URL("frames/", document.currentScript.src);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The stored frame that has the moved control where it was put, and the others as near as can be.
function nearestFrame({ controls, frames }, wanted, moved) {
  function distance({ at }) {
    if (at[moved] !== wanted[moved]) return Infinity;
    const steps = at.map((position, k) => Math.abs(position - wanted[k]));
    const displaced = steps.filter((step) => step > 0).length;
    const shares = steps.map((step, k) => step / controls[k].positions.length);
    return displaced + shares.reduce((sum, share) => sum + share) / controls.length;
  }
  const distances = frames.map(distance);
  return distances.indexOf(Math.min(...distances));
}

function makeControl({ name, label, isMenu, positions }) {
  const input = isMenu
    ? element("select", { name }, ...positions.map((text, k) => new Option(text, k)))
    : element("input", { name, type: "range", min: 0, max: positions.length - 1 });
  const output = element("output", { hidden: isMenu });
  return { input, output, row: element("label", {}, label, input, output) };
}

function addExplorer(picture, folder, explorer) {
  const controls = explorer.controls.map(makeControl);
  const [above, below, displaced, pinned] = ["readout", "foot", "displaced", "pinned"].map((name) =>
    element("div", { className: `aaviz-${name}` }),
  );
  const presets = element("select", { ariaLabel: "preset" }, new Option("preset…", 0));
  presets.append(...Object.entries(explorer.presets).map(([name, k]) => new Option(name, k)));
  presets.hidden = presets.length === 1;

  let wanted; // the positions that the reader chose, which outlast a frame that lacks them

  function show(k) {
    const frame = explorer.frames[k];
    controls.forEach(({ input, output }, j) => {
      input.value = frame.at[j];
      output.textContent = input.ariaValueText = frame.values[j];
    });
    if (!frame.refused) picture.src = new URL(`${k}.webp`, folder);
    picture.classList.toggle("aaviz-stale", frame.refused);
    above.innerHTML = frame.above; // the package has escaped all text in these two
    below.innerHTML = frame.below;
    displaced.textContent = "";
  }

  function move(moved) {
    wanted[moved] = Number(controls[moved].input.value);
    const k = nearestFrame(explorer, wanted, moved);
    const others = explorer.controls.filter((_, j) => explorer.frames[k].at[j] !== wanted[j]);
    show(k);
    presets.selectedIndex = 0;
    if (others.length) {
      const names = others.map(({ label }) => `“${label}”`).join(" and ");
      displaced.textContent = `That combination needs a kernel, so ${names} moved too.`;
    }
  }

  function jump(k) {
    wanted = [...explorer.frames[k].at];
    show(k);
  }

  function reset() {
    presets.selectedIndex = 0;
    jump(0);
  }

  function pin() {
    const copies = [above, picture, below].map((part) => part.cloneNode(true));
    copies.forEach((copy) => copy.classList.remove("aaviz-readout"));
    pinned.replaceChildren("Pinned:", ...copies);
  }

  controls.forEach(({ input }, k) => (input.oninput = () => move(k)));
  presets.oninput = () => jump(Number(presets.value));
  const tools = element(
    "div",
    { className: "aaviz-tools" },
    presets,
    element("button", { onclick: reset }, "Reset"),
    element("button", { onclick: pin }, "Pin"),
    element("button", { onclick: () => pinned.replaceChildren() }, "Unpin"),
  );
  const notebook = document.querySelector("article a.download").href;
  const note = element(
    "p",
    { className: "aaviz-note" },
    "These frames were computed beforehand. Other values, the mouse in the picture and typing need a kernel: ",
    element("a", { href: notebook, download: "" }, "download the notebook"),
    ".",
  );
  const rows = controls.map(({ row }) => row);
  picture.before(element("div", { className: "aaviz-sliders" }, ...rows), tools, above);
  picture.after(displaced, below, pinned, note);
  reset();
}

addEventListener("DOMContentLoaded", () => {
  const chapter = location.pathname.split("/").pop().replace(/\.html$/, "");
  document.querySelectorAll(".tag_explorer .cell_output img").forEach((picture, k) => {
    const folder = new URL(`${chapter}-${k}/`, framesFolder);
    const index = element("script", { src: new URL("index.js", folder) });
    index.onload = () => addExplorer(picture, folder, index.explorer);
    document.head.append(index);
  });
});
