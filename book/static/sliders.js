// Turns the picture of each explorer into controls that work with no kernel.
// book/frames.py stores the frames, and says which ones there are. An explorer that the browser
// computes is handed to book/live/explorer.js.

const framesFolder = new URL("frames/", document.currentScript.src);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A line of text that ends with a link to the chapter's notebook.
function offer(className, text) {
  const href = document.querySelector("article a.download").href;
  const link = element("a", { href, download: "" }, "download the notebook");
  return element("p", { className }, `${text}: `, link, ".");
}

function makeControl({ name, label, isMenu, labels }) {
  const input = isMenu
    ? element("select", { name }, ...labels.map((text, k) => new Option(text, k)))
    : element("input", { name, type: "range", min: 0, max: labels.length - 1 });
  const output = element("output", { hidden: isMenu });
  return { input, output, row: element("label", {}, label, input, output) };
}

function addExplorer(picture, folder, explorer) {
  const controls = explorer.controls.map(makeControl);
  const [above, below, pinned] = ["readout", "foot", "pinned"].map((name) =>
    element("div", { className: `aaviz-${name}` }),
  );
  const presets = element("select", { ariaLabel: "preset" }, new Option("preset…", 0));
  presets.append(...Object.entries(explorer.presets).map(([name, k]) => new Option(name, k)));
  presets.hidden = presets.length === 1;
  const pinButton = element("button", { onclick: pin }, "Pin");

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
    below.classList.remove("aaviz-stale");
    pinButton.disabled = frame.refused;
  }

  function move(moved) {
    presets.selectedIndex = 0;
    const wanted = controls.map(({ input }) => input.value).join();
    const k = explorer.frames.findIndex(({ at }) => at.join() === wanted);
    if (k >= 0) return show(k);
    const { input, output } = controls[moved];
    output.textContent = input.ariaValueText = explorer.controls[moved].labels[input.value];
    [picture, below].forEach((part) => part.classList.add("aaviz-stale"));
    pinButton.disabled = true;
    const text = "The picture is out of date. Press Reset, or for this combination";
    above.replaceChildren(offer("aaviz-alarm", text));
  }

  function reset() {
    presets.selectedIndex = 0;
    show(0);
  }

  function pin() {
    const copies = [above, picture, below].map((part) => part.cloneNode(true));
    copies.forEach((copy) => copy.classList.remove("aaviz-readout"));
    pinned.replaceChildren("Pinned:", ...copies);
  }

  controls.forEach(({ input }, k) => (input.oninput = () => move(k)));
  presets.oninput = () => show(Number(presets.value));
  const tools = element(
    "div",
    { className: "aaviz-tools" },
    presets,
    element("button", { onclick: reset }, "Reset"),
    pinButton,
    element("button", { onclick: () => pinned.replaceChildren() }, "Unpin"),
  );
  const note = offer(
    "aaviz-note",
    "These frames were computed beforehand: each control alone, the presets, and what the chapter " +
      "asks you to try. The rest needs a kernel",
  );
  const rows = controls.map(({ row }) => row);
  picture.before(element("div", { className: "aaviz-sliders" }, ...rows), tools, above);
  picture.after(below, pinned, note);
  reset();
}

addEventListener("DOMContentLoaded", () => {
  const chapter = location.pathname.split("/").pop().replace(/\.html$/, "");
  document.querySelectorAll(".tag_explorer .cell_output img").forEach((picture, k) => {
    const folder = new URL(`${chapter}-${k}/`, framesFolder);
    const index = element("script", { src: new URL("index.js", folder) });
    index.onload = () => {
      if (!index.explorer.experiment) return addExplorer(picture, folder, index.explorer);
      const text =
        "Your browser computes this, and the address holds the settings. " +
        "Zooming and the notebook's other tools need a kernel";
      aavizLive.addExplorer(picture, index.explorer, offer("aaviz-note", text));
      // The page may have scrolled before the explorer was there.
      if (location.hash === "#live") document.getElementById("live").scrollIntoView();
    };
    document.head.append(index);
  });
});
