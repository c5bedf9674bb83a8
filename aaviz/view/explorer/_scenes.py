"""One figure that shows result after result, by the layout of their kind."""

import numpy as np
import pandas as pd

from ..._common.arrays import Floats
from ...paper._results import Result
from ..drawing._canvas import BAR_BELOW, blank_figure, data_artists, line, shown, styled
from ..drawing._constructions import mark_section, section_panel
from ..drawing._layout import PANEL_NAMES, checked_layout
from ..drawing._style import house_style

_HEIGHT = 4.2  # inches, until a browser tells how much room it has
_COLUMN_WIDTHS = {1: [1], 2: [3, 2], 3: [1, 1, 1]}  # by their number


class Scene:
    """One figure for results like `result`. With `steps`, it has room for a convergence table."""

    @house_style()
    def __init__(self, result: Result, steps: bool = False) -> None:
        self._layout = layout = checked_layout(result)
        self._own = dict(zip(PANEL_NAMES, layout.panels, strict=False))
        # A pickle of format 1 has no construction.
        self._construction = {} if result.construction is None else layout.construction
        present = {*self._own, *self._construction, "section"} | ({"steps"} if steps else set())
        columns = [[n for n in part.split() if n in present] for part in layout.columns.split("|")]
        columns = [column for column in columns if column]

        self.figure = blank_figure(_HEIGHT)
        grid = self.figure.add_gridspec(2, len(columns), width_ratios=_COLUMN_WIDTHS[len(columns)])
        places = {
            name: grid[row, k] if len(column) == 2 else grid[:, k]
            for k, column in enumerate(columns)
            for row, name in enumerate(column)
        }
        in_order = sorted(places, key=lambda name: (name != "main", name != "second"))
        self.axes = {name: styled(self.figure.add_subplot(places[name])) for name in in_order}
        for ax in self.axes.values():  # a column has more height to spare than width
            ax.set_label(BAR_BELOW)
        self.focus: Floats | None = None  # the point whose star, Σ or section is shown
        self.pinned: dict[str, Floats] = {}  # by panel, a curve to keep in grey

    @house_style()
    def draw(self, result: Result, steps: pd.DataFrame | None = None) -> None:
        """Update every panel. What the result has nothing for, stays empty."""
        for name, ax in self.axes.items():
            for artist in data_artists(ax):
                artist.set_visible(False)
            if name in self.pinned:
                x, y = self.pinned[name].T
                line(ax, "pinned", x, y, "pinned", color="#a0a0a0", linewidth=1.5, zorder=1.7)
        focus, main, layout = self._focus_in(result), self.axes["main"], self._layout
        if layout.marks is not None:
            layout.marks(result, main, focus)
        if result.x.ndim > 1:
            mark_section(result, main, focus)
            section_panel(result, self.axes["section"], focus)
        if steps is not None and layout.steps is not None:
            layout.steps(result, self.axes["steps"], steps)

        for name, ax in self.axes.items():
            if name in self._construction:
                if result.construction is not None:  # a preview has none
                    self._construction[name](result, ax, focus)
            elif name in self._own:
                self._own[name](result, ax)

    def main_curves(self) -> dict[str, Floats]:
        """By panel, the points of the curve that Pin keeps."""
        found = {name: shown(ax, "curve") for name, ax in self.axes.items()}
        return {
            name: curve.get_xydata().copy()
            for name, curve in found.items()
            if curve is not None and (name in self._own or name not in self._construction)
        }

    def _focus_in(self, result: Result) -> Floats:
        low, high = np.reshape(result.x[[0, -1]], (2, -1))
        inside = self.focus is not None and np.all((low <= self.focus) & (self.focus <= high))
        return self.focus if inside and self.focus is not None else (low + high) / 2
