"""A result's whole picture: which panels it has, and where they stand."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._common.arrays import Floats
from ...paper._bases import Basis
from ...paper._cubature import Cubature
from ...paper._gridded import Gridded
from ...paper._hermite import Hermite
from ...paper._results import Result
from ...paper._scales import TwoScales
from ...paper._scattered import Scattered, SharpFeature
from ...paper._theta import Local, Theta
from ...paper._uniform import Uniform
from ..drawing._canvas import (
    DOTTED,
    RING,
    blank_figure,
    data_artists,
    decades,
    fraction,
    frame,
    line,
    new_figure,
    shown,
    styled,
)
from ..drawing._constructions import (
    mark_section,
    plain_panel,
    section_panel,
    star_panel,
    terms_panel,
)
from ..drawing._plots import PANELS, draw_panels, draw_sigma

_OF_THETA = ("Pⱼηⱼ", "Θ", "1")
_OF_U = ("terms", "their sum", "u")
# The rows of panels in 1-D, and the names of the terms, of their sum and of its target.
_SCENES: dict[type, tuple[str, tuple[str, str, str]]] = {
    Uniform: ("terms / main second", ("bumps", "their sum", "u")),
    Gridded: ("star steps / main", _OF_U),
    Hermite: ("terms / main second", ("derivatives of exp(−x²)", "their sum", "xᵝ exp(−x²)")),
    Theta: ("plain terms / main / second", _OF_THETA),
    Local: ("main / second", _OF_THETA),
    TwoScales: ("plain terms / main / second", _OF_THETA),
    Basis: ("second terms / main", _OF_THETA),
    Scattered: ("terms second / main", _OF_U),
    SharpFeature: ("second terms / main", _OF_U),
    Cubature: ("terms main / second", ("terms", "their sum", "density")),
}
_IN_THE_PLANE = "main second / terms section"
_STARS_IN_THE_PLANE = "main star / section steps"
_OF_THE_CONSTRUCTION = ("plain", "terms", "star")
_ROW_HEIGHTS = {1: 3.0, 2: 2.5, 3: 1.8}  # inches, by the number of rows
_FIELD_HEIGHT, _MAIN_HEIGHT = 3.2, 2.4


def plot(
    result: Result, axes: Axes | Sequence[Axes] | None = None, *, construction: bool = False
) -> Figure:
    """Draw the result of an experiment of `aaviz.paper`, on a new figure or on the given axes.

    Most results take two axes; given one, they draw their main panel alone. With `construction`,
    a new figure also shows what the approximation is made of, as its explorer does.
    """
    if construction:
        if axes is not None:
            raise ValueError("construction=True makes its own figure, so it takes no axes")
        scene = Scene(result)
        scene.draw(result)
        return scene.figure
    _require_drawable(result)
    count = len(PANELS[type(result)])
    if axes is None:
        stacked = result.x.ndim == 1 and count > 1 and type(result) is not Uniform
        axes = new_figure(*((2, 1, 4.6) if stacked else (1, count, 3.6)))[1]
    axes = [axes] if isinstance(axes, Axes) else list(axes)
    draw_panels(result, axes)
    figure = axes[0].figure.figure
    assert isinstance(figure, Figure)
    return figure


def _require_drawable(result: Result) -> None:
    if type(result) not in PANELS:
        raise TypeError(f"result must come from an experiment of aaviz.paper, got {result!r}")
    if result.x.ndim > 1 and result.x.shape[1] > 2:
        raise ValueError(f"only results in 1-D and 2-D can be drawn, got {result.x.shape[1]}-D")


class Scene:
    """One figure for results like `result`. With `steps`, it has room for a convergence table."""

    def __init__(self, result: Result, steps: bool = False) -> None:
        _require_drawable(result)
        layout, self._names = _SCENES[type(result)]
        if result.x.ndim > 1:
            layout = _STARS_IN_THE_PLANE if isinstance(result, Gridded) else _IN_THE_PLANE
        absent = [] if steps else ["steps"]
        if result.construction is None:  # as in a pickle of format 1
            absent += _OF_THE_CONSTRUCTION
        rows = [[n for n in row.split() if n not in absent] for row in layout.split("/")]
        rows = [row for row in rows if row]

        heights = [_ROW_HEIGHTS[len(rows)]] * len(rows)
        if result.x.ndim > 1:
            heights[0] = _FIELD_HEIGHT
        elif len(rows) == 3:
            heights[1] = _MAIN_HEIGHT
        self.figure = blank_figure(sum(heights))
        grid = self.figure.add_gridspec(len(rows), 2, height_ratios=heights)
        places = {
            name: grid[i, k] if len(row) == 2 else grid[i, :]
            for i, row in enumerate(rows)
            for k, name in enumerate(row)
        }
        in_order = sorted(places, key=lambda name: (name != "main", name != "second"))
        self.axes = {name: styled(self.figure.add_subplot(places[name])) for name in in_order}
        self.focus: Floats | None = None  # the point whose star, Σ or section is shown
        self.pinned: dict[str, Floats] = {}  # by panel, a curve to keep in grey

    def draw(self, result: Result, steps: pd.DataFrame | None = None) -> None:
        """Update every panel. What the result has nothing for, stays empty."""
        for name, ax in self.axes.items():
            for artist in data_artists(ax):
                artist.set_visible(False)
            if name in self.pinned:
                x, y = self.pinned[name].T
                line(ax, "pinned", x, y, "pinned", color="#a0a0a0", linewidth=1.5, zorder=1.7)
        focus, main = self._focus_in(result), self.axes["main"]
        if isinstance(result, Theta | TwoScales):
            draw_sigma(main, *result.sigma_near(focus))
        if result.x.ndim > 1:
            mark_section(result, main, focus)
            section_panel(result, self.axes["section"], focus)
        if steps is not None:
            _steps_panel(result, self.axes["steps"], steps)

        panels: dict[str, Callable[[Result, Axes, Floats], None]] = {
            "plain": plain_panel,
            "terms": functools.partial(terms_panel, self._names),
            "star": star_panel,
        }
        if isinstance(result, Basis) and result.x.ndim == 1 and result.construction is not None:
            panels["second"] = plain_panel  # s is the plain sum
        own = [name for name in ("main", "second") if name in self.axes and name not in panels]
        draw_panels(result, [self.axes[name] for name in own])
        for name, panel in panels.items():
            if name in self.axes and result.construction is not None:
                panel(result, self.axes[name], focus)

    def main_curves(self) -> dict[str, Floats]:
        """By panel, the points of the curve that Pin keeps."""
        found = {name: shown(ax, "curve") for name, ax in self.axes.items()}
        return {
            name: curve.get_xydata().copy()
            for name, curve in found.items()
            if curve is not None and name not in _OF_THE_CONSTRUCTION
        }

    def _focus_in(self, result: Result) -> Floats:
        low, high = np.reshape(result.x[[0, -1]], (2, -1))
        inside = self.focus is not None and np.all((low <= self.focus) & (self.focus <= high))
        return self.focus if inside and self.focus is not None else (low + high) / 2


def _steps_panel(result: Any, ax: Axes, table: pd.DataFrame) -> None:
    """Error against h, beside the slope that Theorem 2.1 promises."""
    h, errors = table["h"].to_numpy(), np.maximum(table.iloc[:, 1].abs().to_numpy(), 1e-17)
    slope = errors[1] / 3 * (h / h[1]) ** result.construction.order
    line(ax, "curve", h, errors, "error", marker="o", markersize=4)
    line(ax, "slope", h, slope, "slope N", **DOTTED)
    line(ax, "here", h[h == result.h], errors[h == result.h], "this h", **RING)
    pinned = shown(ax, "pinned")
    limits = decades(errors, [] if pinned is None else pinned.get_ydata())
    frame(ax, "h", table.columns[1], (h.min() / 1.3, h.max() * 1.3), limits, "xy")
    ax.xaxis.set_major_locator(ticker.LogLocator(2))
    ax.xaxis.set_major_formatter(lambda step, _: fraction(step))
