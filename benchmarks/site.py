"""On the site of `make book`, in Chromium: from a key press on a slider to the drawn picture."""

from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np

from tests.jupyter_lab import browse

from .common import show

SITE = Path(__file__).parent.parent / "build/site"
CHAPTERS = {
    "uniform": "01-start",
    "gridded": "02-gridded-centres",
    "theta": "04-partition-of-unity",
}
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "chapter 1": ("uniform", {}),
    "Figure 1": ("gridded", {"h": 1 / 64}),
    "Figure 2": ("gridded", {"h": 1 / 64, "order": 4, "D": 4.0}),
    "Figure 6": ("theta", {"degree": 2, "sigma_size": 3}),
    "Figure 9": ("theta", {"degree": 4, "sigma_size": 5}),
    "gridded, dearest": ("gridded", {"h": 1 / 512, "order": 8, "D": 5.0}),
    "theta, dearest": ("theta", {"degree": 8, "sigma_size": 9, "D": 4.0}),
}
STEPS = 10  # of the slider of D, downwards

# The clock starts with the key, and stops when the frame with the new picture has been painted.
WATCH = """(root) => {
    let pressed;
    root.addEventListener("keydown", (event) => (pressed = event.timeStamp), {once: true});
    window.elapsed = new Promise((resolve) => {
        const observer = new MutationObserver(() => {
            observer.disconnect();
            setTimeout(() => resolve(performance.now() - pressed));
        });
        observer.observe(root.querySelector(".aaviz-foot"), {childList: true});
    });
}"""


def browser_steps(page: Any, name: str, settings: dict[str, Any]) -> list[float]:
    """The milliseconds of each step."""
    page.goto(f"{(SITE / 'notebooks' / CHAPTERS[name]).as_uri()}.html?{urlencode(settings)}#live")
    page.wait_for_timeout(3000)  # for MathJax
    root, times = page.locator(".aaviz-live"), []
    for _ in range(STEPS):
        root.evaluate(WATCH)
        root.locator("[name=D]").press("ArrowLeft")
        times.append(page.evaluate("elapsed"))
    return times


def run() -> None:
    rows = []
    with browse() as page:
        for label, case in CASES.items():
            times = browser_steps(page, *case)
            rows.append(
                {"settings": label, "median, ms": np.median(times), "slowest, ms": max(times)}
            )
    show(rows)
