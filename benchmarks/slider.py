"""In JupyterLab and Chromium: from a key press on a slider to the new picture on the screen."""

import tempfile
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
from IPython.display import display

from aaviz import paper, view
from aaviz.view.experiments._gridded import steps_table
from aaviz.view.explorer._scenes import Scene
from tests.jupyter_lab import browse, run_cells, serve

from .common import show

CASES: dict[str, tuple[str, dict[str, Any]]] = {
    **{
        name: (name, {})
        for name in (
            "theta",
            "uniform",
            "gridded",
            "hermite",
            "local_problem",
            "two_scales",
            "basis_partition",
            "scattered",
            "sharp_feature",
            "cubature",
        )
    },
    "theta, 2-D": ("theta", {"dim": 2}),
    "cubature, scattered": ("cubature", {"centres": "scattered"}),
}
PRESSES = 3  # on each slider, each to a position not seen before

# Resolves one screen frame after a new picture has loaded in the element.
WATCH = """(root) => {
    let pressed;
    const once = {capture: true, once: true};
    root.addEventListener("keydown", () => (pressed = performance.now()), once);
    window.elapsed = new Promise((resolve) => root.addEventListener(
        "load",
        () => requestAnimationFrame(() => resolve(performance.now() - pressed)),
        once,
    ));
}"""


def plain(name: str, **options: Any) -> ipywidgets.interactive:
    """The explorer's sliders and picture by `interact`, which makes a new figure at each step."""
    experiment = getattr(paper, name)
    twin = view.explore(experiment, **options)
    sliders = {}
    for key, control in twin.controls.items():
        traits = ("options",) if hasattr(control, "options") else ("min", "max", "step")
        copied = {trait: getattr(control, trait) for trait in (*traits, "value")}
        sliders[key] = type(control)(**copied)

    def draw(**parameters: Any) -> None:
        result = experiment(**options | parameters)
        table = steps_table(1)(parameters) if name == "gridded" else None
        scene = Scene(result, table is not None)
        scene.draw(result, table)
        display(scene.figure)

    return ipywidgets.interactive(draw, **sliders)


def steps(page: Any, root: Any, keys: list[str]) -> list[float]:
    """The milliseconds of each step. A slider goes back before the next one is tried."""
    root.evaluate("root => root.scrollIntoView()")
    times = []
    for handle, key in zip(root.locator(".noUi-handle").all(), keys, strict=True):
        back = "ArrowLeft" if key == "ArrowRight" else "ArrowRight"
        forward = [press(page, root, handle, key) for _ in range(PRESSES)]
        for elapsed in filter(None, forward):
            times.append(elapsed)
            press(page, root, handle, back)
    return times


def press(page: Any, root: Any, handle: Any, key: str) -> float | None:
    """The time to the first new picture, or None at the slider's end. It waits for the full one."""
    before = handle.get_attribute("aria-valuetext")
    root.evaluate(WATCH)
    handle.press(key)
    if handle.get_attribute("aria-valuetext") == before:
        return None
    elapsed = page.evaluate("Promise.race([elapsed, new Promise((r) => setTimeout(r, 9000))])")
    page.wait_for_timeout(50)
    while "preview" in root.inner_text():
        page.wait_for_timeout(100)
    return elapsed


def directions(name: str, options: dict[str, Any]) -> list[str]:
    """Towards the farther end of each slider."""
    keys = []
    for control in view.explore(getattr(paper, name), **options).controls.values():
        if isinstance(control, ipywidgets.SelectionSlider):
            keys.append(control.index < len(control.options) / 2)
        elif hasattr(control, "max"):
            keys.append(control.value < (control.min + control.max) / 2)
    return ["ArrowRight" if right else "ArrowLeft" for right in keys]


def run() -> None:
    rows: list[dict[str, Any]] = []
    with tempfile.TemporaryDirectory() as home, serve(Path(home)) as server, browse() as page:
        for k, (label, (name, options)) in enumerate(CASES.items()):
            run_cells(
                page,
                server,
                f"slider{k}",
                f"import sys; sys.path.append({str(Path(__file__).parent.parent)!r})\n"
                f"import aaviz; aaviz.view.explore(aaviz.paper.{name}, **{options})",
                f"from benchmarks.slider import plain; plain({name!r}, **{options})",
            )
            page.locator(".widget-interact img").wait_for()
            keys = directions(name, options)
            ours = steps(page, page.locator(".aaviz-explorer"), keys)
            theirs = steps(page, page.locator(".widget-interact"), keys)
            first = rows[0]["explorer, ms"] if rows else np.median(ours)
            rows.append(
                {
                    "explorer": label,
                    "interact, ms": np.median(theirs),
                    "explorer, ms": np.median(ours),
                    "slowest, ms": max(ours),
                    "speed-up": np.median(theirs) / np.median(ours),
                    "over theta's": np.median(ours) / first,
                }
            )
    show(rows)
