// Turns the picture in a cell tagged "sliders" into an explorer, from frames made at build time.

const framesFolder = new URL("frames/", document.currentScript.src);

function addSliders(picture) {
  const controls = Object.assign(document.createElement("div"), { className: "aaviz-sliders" });
  const readout = Object.assign(document.createElement("div"), { className: "aaviz-readout" });
  const sliders = Object.entries(aavizFrames.sliders).map(([name, [values, start]]) => {
    const label = controls.appendChild(document.createElement("label"));
    const input = Object.assign(document.createElement("input"), { type: "range", min: 0 });
    Object.assign(input, { max: values.length - 1, value: values.indexOf(start), oninput: show });
    const output = document.createElement("output");
    label.append(name, input, output);
    return { values, input, output };
  });

  function show() {
    let frame = 0;
    for (const { values, input, output } of sliders) {
      frame = frame * values.length + input.valueAsNumber;
      output.textContent = values[input.valueAsNumber];
    }
    picture.src = new URL(`${frame}.png`, framesFolder);
    readout.textContent = aavizFrames.readouts[frame].join("\n");
  }

  picture.before(controls);
  picture.after(readout);
  show();
}

addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll(".tag_sliders .cell_output img").forEach(addSliders),
);
