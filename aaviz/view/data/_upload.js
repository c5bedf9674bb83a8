// A button that sends a file in pieces, each of which the kernel asks for.

function render({ model, el }) {
  const button = el.appendChild(document.createElement("button"));
  const input = el.appendChild(document.createElement("input"));
  Object.assign(button, { className: "jupyter-button widget-button", textContent: "Upload" });
  Object.assign(button.style, { width: "auto" });
  Object.assign(input, { type: "file", hidden: true });
  let file = null;
  // A random number that identifies the upload. It tells this file from an earlier one, and from a
  // file in another view of the same widget.
  let ticket = null;

  button.onclick = () => input.click();
  input.onchange = () => {
    [file, ticket] = [input.files[0], Math.random()];
    if (file) model.send({ type: "begin", ticket, name: file.name, size: file.size });
    input.value = ""; // so that the same file can be sent again
  };
  model.on("msg:custom", async (asked) => {
    if (asked.ticket !== ticket) return;
    try {
      const piece = await file.slice(asked.start, asked.stop).arrayBuffer();
      model.send({ type: "piece", ticket: asked.ticket }, undefined, [piece]);
    } catch (error) {
      model.send({ type: "failed", ticket: asked.ticket, cause: error.message });
    }
  });
}

export default { render };
