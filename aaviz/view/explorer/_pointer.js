// Forwards the pointer's events on the picture beside this widget. The kernel does all drawing.

const CLICK = 4; // pixels that a click may travel
const SPARE = 12; // pixels of the notebook's height that an explorer leaves free
const TALLEST = 0.62; // of a picture's width
const RESIZED = 100; // milliseconds after which a change of size is over

function render({ model, el }) {
  el.classList.add("aaviz-pointer");
  const [band, tip, busy] = ["band", "tip", "busy"].map((name) => {
    const part = el.appendChild(document.createElement("div"));
    part.className = `aaviz-${name}`;
    return part;
  });
  const stop = new AbortController();
  const on = (type, handler) =>
    document.addEventListener(type, handler, { capture: true, signal: stop.signal });
  const picture = () => el.closest(".aaviz-picture")?.querySelector("img");
  let start = null; // where a press on the picture began
  let held = false; // a button is down somewhere in the explorer
  let travelled = false;
  let latest = null;
  let untouched = new Set();

  function place(event) {
    const box = picture().getBoundingClientRect();
    const x = (event.clientX - box.left) / box.width;
    return { x, y: (event.clientY - box.top) / box.height };
  }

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

  // After a button or a preset, the kernel hears a control only once it was touched again.
  for (const type of ["pointerdown", "keydown", "change"]) {
    on(type, (event) => {
      const explorer = el.closest(".aaviz-explorer");
      if (!explorer?.contains(event.target)) return;
      const controls = [...explorer.querySelector(".aaviz-controls").children];
      const nth = controls.findIndex((control) => control.contains(event.target));
      if (nth < 0) untouched = new Set(controls.keys());
      else if (untouched.delete(nth)) model.send({ type: "touch", nth });
    });
  }
  on("pointerdown", (event) => {
    if (event.button !== 0 || !el.closest(".aaviz-explorer")?.contains(event.target)) return;
    held = true;
    model.send({ type: "hold" });
    if (event.target !== picture()) return;
    [start, travelled] = [event, false];
    model.send({ type: "down", ...place(event) });
  });
  on("pointermove", (event) => {
    const over = event.target === picture();
    tip.style.display = over && !start ? "block" : "none";
    if (start) {
      travelled ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > CLICK;
      if (!travelled) return;
      showBand(place(start), place(event));
      sendSoon({ type: "drag", ...place(event) });
    } else if (over) {
      const { x, y } = place(event);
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
  on("wheel", () => (tip.style.display = "none")); // the picture scrolls away under the pointer
  on("dblclick", (event) => {
    if (event.target === picture()) model.send({ type: "double", ...place(event) });
  });
  on("dragstart", (event) => event.target === picture() && event.preventDefault());

  function update() {
    tip.textContent = model.get("tip");
    busy.textContent = model.get("busy") ? "computing…" : "";
    el.closest(".aaviz-picture")?.style.setProperty("cursor", model.get("cursor"));
  }
  for (const name of ["tip", "busy", "cursor"]) model.on(`change:${name}`, update);
  model.on("msg:custom", (ping) => model.send({ type: "pong", ping }));

  // The picture takes the explorer's width, and the height that the other parts leave on screen.
  const whole = () => el.closest(".aaviz-explorer, .aaviz-data");
  const scroller = () => el.closest(".jp-WindowedPanel-outer");
  function room() {
    const explorer = whole();
    if (!explorer?.clientWidth || !picture().offsetHeight) return {};
    const others = explorer.offsetHeight - el.closest(".aaviz-picture").offsetHeight;
    const free = (scroller()?.clientHeight ?? innerHeight) - others - SPARE;
    const width = explorer.clientWidth;
    return { width, height: Math.floor(Math.min(free, TALLEST * width)) };
  }

  let reported = "";
  let timer;
  const resizing = new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(reportRoom, RESIZED);
  });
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

  // Zooming the page, or moving it to another screen, changes the ratio.
  function reportScreen() {
    model.send({ type: "screen", ratio: devicePixelRatio });
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", reportScreen, {
      once: true,
      signal: stop.signal,
    });
  }
  reportScreen();
  return () => {
    stop.abort();
    resizing.disconnect();
    clearTimeout(timer);
  };
}

export default { render };
