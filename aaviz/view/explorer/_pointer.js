// Tells the kernel what the pointer does on the picture beneath this widget, and how much room the
// picture has. The class Pointer in _pointer.py lists the messages. The kernel draws the picture;
// this script only adds the tooltip, the zoom selection (the band) and the notice "computing…".

// These four values were chosen by eye.
const CLICK_DISTANCE = 4; // A press that travels more pixels than this is a drag, and not a click.
const SPARE_HEIGHT = 12; // An explorer leaves so many pixels of the notebook's height free.
const MAX_ASPECT = 0.62; // A picture's height is at most this fraction of its width.
const RESIZE_DELAY = 100; // A new size is reported once it has lasted so many milliseconds.

function render({ model, el }) {
  el.classList.add("aaviz-pointer");
  const [band, tip, busy] = ["band", "tip", "busy"].map((name) => {
    const part = el.appendChild(document.createElement("div"));
    part.className = `aaviz-${name}`;
    return part;
  });
  // The listeners are on the document, so that a drag goes on outside the picture. Aborting `stop`
  // removes them all.
  const stop = new AbortController();
  const on = (type, handler) =>
    document.addEventListener(type, handler, { capture: true, signal: stop.signal });
  const picture = () => el.closest(".aaviz-picture")?.querySelector("img");
  let start = null; // where a press on the picture began
  let held = false; // a button is down somewhere in the explorer
  let travelled = false; // the press has become a drag
  let latest = null; // the move that waits to be sent
  let untouched = new Set(); // the indices of the controls not touched since the last button

  // Returns the event's position in fractions of the picture, from its top left corner.
  function place(event) {
    const box = picture().getBoundingClientRect();
    const x = (event.clientX - box.left) / box.width;
    return { x, y: (event.clientY - box.top) / box.height };
  }

  // Shows the selection between two positions. A range takes the picture's whole height.
  function showBand(from, to) {
    const kind = model.get("band");
    const [top, bottom] = kind === "box" ? [from.y, to.y].sort((a, b) => a - b) : [0, 1];
    Object.assign(band.style, {
      display: kind ? "block" : "none",
      left: `${100 * Math.min(from.x, to.x)}%`,
      width: `${100 * Math.abs(to.x - from.x)}%`,
      top: `${100 * top}%`,
      height: `${100 * (bottom - top)}%`,
    });
  }

  // Of the moves within one frame of the screen, only the last is sent.
  function sendSoon(message) {
    if (latest === null) requestAnimationFrame(sendLatest);
    latest = message;
  }

  function sendLatest() {
    if (latest !== null) model.send(latest);
    latest = null;
  }

  const controls = () => [...whole().querySelector(".aaviz-controls").children];
  // The position of the control that holds a part of the page, or −1 if none does.
  const nthControl = (part) => controls().findIndex((control) => control.contains(part));
  // After a button or a preset, the kernel ignores the controls for a while (see _controls.py).
  // Reporting the first touch of a control ends that at once, so that no new move is lost.
  for (const type of ["pointerdown", "keydown", "change"]) {
    on(type, (event) => {
      const explorer = el.closest(".aaviz-explorer");
      if (!explorer?.contains(event.target)) return;
      const nth = nthControl(event.target);
      if (nth < 0) untouched = new Set(controls().keys());
      else if (untouched.delete(nth)) model.send({ type: "touch", nth });
    });
  }
  // The kernel reads what is typed into a slider's readout. ipywidgets would take 1/32 for 1, snap
  // the number to a notch, or on a slider of listed values ignore it.
  const oldReadouts = new WeakMap();
  const edited = new WeakSet(); // A readout is rounded, so even its own text is a new value.
  const isReadout = (part) =>
    part.matches?.(".aaviz-controls .widget-slider .widget-readout") && whole()?.contains(part);
  on("focusin", ({ target }) => isReadout(target) && oldReadouts.set(target, target.textContent));
  on("input", ({ target }) => isReadout(target) && edited.add(target));
  on("keydown", (event) => {
    if (event.key !== "Enter" || !isReadout(event.target)) return;
    event.preventDefault();
    event.stopPropagation();
    event.target.blur();
  });
  on("blur", (event) => {
    const readout = event.target;
    if (!isReadout(readout) || !oldReadouts.has(readout)) return;
    event.stopPropagation();
    const text = readout.textContent;
    readout.textContent = oldReadouts.get(readout);
    if (edited.delete(readout)) sendTyped(readout, text);
  });
  function sendTyped(part, text) {
    model.send({ type: "typed", nth: nthControl(part), text });
  }
  // The sliders' own arrow keys round to decimal places, which fails if a step has an exponent.
  on("keydown", (event) => {
    const sign = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    const slider = event.target.closest?.(".aaviz-controls .noUi-target")?.noUiSlider;
    if (!sign || !slider || !whole()?.contains(event.target)) return;
    const { step, range } = slider.options;
    if (!String(step).includes("e-")) return;
    event.preventDefault();
    event.stopPropagation();
    const value = Math.min(Math.max(Number(slider.get()) + sign * step, range.min), range.max);
    sendTyped(event.target, value.toPrecision(12));
  });
  // A drag would leave the focus in the readout, and its old text would come back afterwards.
  on("pointerdown", ({ target }) => {
    const focused = document.activeElement;
    if (focused !== target && isReadout(focused)) focused.blur();
  });
  on("pointerdown", (event) => {
    if (event.button !== 0 || !el.closest(".aaviz-explorer")?.contains(event.target)) return;
    held = true;
    model.send({ type: "hold", nth: isReadout(event.target) ? -1 : nthControl(event.target) });
    if (event.target !== picture()) return;
    [start, travelled] = [event, false];
    model.send({ type: "down", ...place(event) });
  });
  on("pointermove", (event) => {
    const over = event.target === picture();
    tip.style.display = over && !start ? "block" : "none";
    if (start) {
      const distance = Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY);
      travelled ||= distance > CLICK_DISTANCE;
      if (!travelled) return;
      showBand(place(start), place(event));
      sendSoon({ type: "drag", ...place(event) });
    } else if (over) {
      const { x, y } = place(event);
      // The tooltip opens towards the middle of the picture, so that it is not cut off.
      const shift = x > 0.5 ? "calc(-100% - 14px)" : "14px";
      Object.assign(tip.style, { left: `${100 * x}%`, top: `${100 * y}%` });
      tip.style.transform = `translate(${shift}, -100%)`;
      sendSoon({ type: "hover", x, y });
    }
  });
  for (const type of ["pointerup", "pointercancel"]) {
    on(type, (event) => {
      sendLatest();
      if (start && type === "pointerup") {
        model.send({ type: travelled ? "drop" : "click", ...place(event) });
      }
      if (held) model.send({ type: "release" });
      [start, held, band.style.display] = [null, false, "none"];
    });
  }
  // The tooltip no longer applies when the picture scrolls away under the pointer.
  on("wheel", () => (tip.style.display = "none"));
  on("dblclick", (event) => {
    if (event.target === picture()) model.send({ type: "double", ...place(event) });
  });
  // The browser would otherwise start to drag the image as a file.
  on("dragstart", (event) => event.target === picture() && event.preventDefault());

  // Shows the state that the kernel has set.
  function update() {
    tip.textContent = model.get("tip");
    busy.textContent = model.get("busy") ? "computing…" : "";
    el.closest(".aaviz-picture")?.style.setProperty("cursor", model.get("cursor"));
  }
  for (const name of ["tip", "busy", "cursor"]) model.on(`change:${name}`, update);
  // The kernel's only message is a numbered ping, from Pointer.after_answer.
  model.on("msg:custom", (ping) => model.send({ type: "pong", ping }));

  // The picture takes the explorer's width, and the height that the other parts leave on screen.
  const whole = () => el.closest(".aaviz-explorer, .aaviz-data");
  const scroller = () => el.closest(".jp-WindowedPanel-outer");
  function room() {
    const explorer = whole();
    if (!explorer?.clientWidth || !picture().offsetHeight) return {};
    const others = explorer.offsetHeight - el.closest(".aaviz-picture").offsetHeight;
    const free = (scroller()?.clientHeight ?? innerHeight) - others - SPARE_HEIGHT;
    const width = explorer.clientWidth;
    return { width, height: Math.floor(Math.min(free, MAX_ASPECT * width)) };
  }

  let reported = "";
  let timer;
  const resizing = new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(reportRoom, RESIZE_DELAY);
  });
  // Sends the room if it has changed. From the first report on, the explorer and the notebook are
  // watched too.
  function reportRoom() {
    const now = room();
    if (!now.width || JSON.stringify(now) === reported) return;
    if (!reported) {
      for (const part of [whole(), scroller()]) part && resizing.observe(part);
    }
    reported = JSON.stringify(now);
    model.send({ type: "room", ...now });
  }
  resizing.observe(el);
  addEventListener("resize", reportRoom, { signal: stop.signal });

  // Zooming the page, or moving it to another screen, changes the pixel ratio.
  function reportScreen() {
    model.send({ type: "screen", ratio: devicePixelRatio });
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", reportScreen, {
      once: true,
      signal: stop.signal,
    });
  }
  reportScreen();
  // anywidget calls this function when the view is removed.
  return () => {
    stop.abort();
    resizing.disconnect();
    clearTimeout(timer);
  };
}

export default { render };
