"""One slider step of the Θ explorer, from the new value to the finished PNG."""

import io
from functools import partial
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.figure import Figure

from aaviz import paper, view

from .common import show, timed

# Each step is to a position not seen before, so new axis limits are paid for as they come.
STEPS = [
    *(("degree", L) for L in (3, 2, 1)),
    *(("sigma_size", size) for size in (4, 3, 2)),
    *(("degree", L) for L in (2, 3, 4)),
    *(("D0", k / 100) for k in range(145, 95, -5)),
    *(("D", k / 100) for k in range(205, 255, 5)),
    *(("seed", seed) for seed in range(1, 11)),
]


def fresh_figure(**parameters: Any) -> None:
    """The same two panels as one writes them for `interact`, saved as the inline backend does."""
    result, figure = paper.theta(**parameters), Figure((9, 4.6), dpi=100)
    top, bottom = figure.subplots(2)
    top.plot(result.x, result.error, label="Θ − 1")
    top.plot(result.x, result.saturation, "--", label="saturation term")
    top.plot(result.nodes, 0 * result.nodes, "|", label="nodes")
    bottom.semilogy(result.x, np.abs(result.remainder), label="remainder")
    bottom.axhline(result.saturation_level, linestyle="--", label="saturation level")
    bottom.axhline(result.bound, linestyle=":", label="bound")
    for ax, label in ((top, "Θ − 1"), (bottom, "remainder")):
        ax.set(xlabel="x", ylabel=label, xlim=(-5, 5))
        ax.grid()
        ax.legend(loc="upper right")
    figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")


def run() -> None:
    explorer = view.explore(paper.theta)
    ranges = {
        "D": (0.5, 4.0),
        "D0": (0.01, 4.0),
        "degree": (0, 8),
        "sigma_size": (1, 9),
        "seed": (0, 99),
    }
    sliders = {
        name: (ipywidgets.IntSlider if isinstance(low, int) else ipywidgets.FloatSlider)(
            explorer.parameters[name], min=low, max=high
        )
        for name, (low, high) in ranges.items()
    }
    plain = ipywidgets.interactive(fresh_figure, **sliders)
    plain.clear_output = False  # outside a notebook, clearing only prints control codes
    fresh_figure()
    seconds = np.array(
        [
            [
                timed(partial(setattr, c, "value", value))[1]
                for c in (sliders[name], explorer.controls[name])
            ]
            for name, value in STEPS
        ]
    )
    rows = []
    for label, (theirs, ours) in (
        ("mean", seconds.mean(0)),
        ("median", np.median(seconds, 0)),
        ("slowest", seconds.max(0)),
    ):
        rows.append(
            {
                "step": label,
                "interact, ms": 1e3 * theirs,
                "explorer, ms": 1e3 * ours,
                "speed-up": theirs / ours,
            }
        )
    show(rows)
