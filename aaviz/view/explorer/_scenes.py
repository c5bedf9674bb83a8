"""A figure whose panels are made once, and then updated for each new result of the same kind."""

import numpy as np
import pandas as pd

from ..._common.arrays import Floats
from ...paper._results import Result
from ..drawing._canvas import BAR_BELOW, blank_figure, data_artists, line, shown, styled
from ..drawing._constructions import mark_section, section_panel
from ..drawing._layout import PANEL_NAMES, checked_layout
from ..drawing._style import house_style

# The figure's height in inches until a browser reports how much room it has. Chosen by eye.
_HEIGHT = 4.2
# The relative widths of the columns, by the number of columns. Chosen by eye.
_COLUMN_WIDTHS = {1: [1], 2: [3, 2], 3: [1, 1, 1]}


class Scene:
    """A figure for results of the same kind as `result`, arranged by their `Layout`.

    With `steps`, it also has the panel of the error against h. `axes` holds the panels by name.
    """

    @house_style()
    def __init__(self, result: Result, steps: bool = False) -> None:
        self.figure, self._has_steps = blank_figure(_HEIGHT), steps
        self.focus: Floats | None = None  # the point whose star, Σ or section is shown
        self.pinned: dict[str, Floats] = {}  # by panel, a curve to keep in grey
        self._arrange(result)

    def _arrange(self, result: Result) -> None:
        """Make the panels that this result needs, in place of any others."""
        self._layout = layout = checked_layout(result)
        self._panels = dict(zip(PANEL_NAMES, layout.panels, strict=False))
        # A result that was loaded from a pickle of format 1 has no construction to draw.
        self._construction = {} if result.construction is None else layout.construction
        # Of the panels that the layout names, keep those for which there is something to draw.
        present = {*self._panels, *self._construction, "section"} | (
            {"steps"} if self._has_steps else set()
        )
        columns = [[n for n in part.split() if n in present] for part in layout.columns.split("|")]
        columns = [column for column in columns if column]

        self.figure.clear()
        grid = self.figure.add_gridspec(2, len(columns), width_ratios=_COLUMN_WIDTHS[len(columns)])
        places = {
            name: grid[row, k] if len(column) == 2 else grid[:, k]
            for k, column in enumerate(columns)
            for row, name in enumerate(column)
        }
        # The figure's axes begin with "main" and "second", wherever those stand.
        in_order = sorted(places, key=lambda name: (name != "main", name != "second"))
        self.axes = {name: styled(self.figure.add_subplot(places[name])) for name in in_order}
        # Colour bars go below their fields, because a column has more height to spare than width.
        for ax in self.axes.values():
            ax.set_label(BAR_BELOW)

    @house_style()
    def draw(self, result: Result, steps: pd.DataFrame | None = None) -> None:
        """Update every panel from `result`, and the panel "steps" from that table of errors.

        A panel for which the result has no data is left empty.
        """
        if checked_layout(result).columns != self._layout.columns:
            self._arrange(result)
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
            elif name in self._panels:
                self._panels[name](result, ax)

    def main_curves(self) -> dict[str, Floats]:
        """Return the points of each panel's main curve, by panel. These are what Pin keeps.

        Panels that only show the construction are left out.
        """
        found = {name: shown(ax, "curve") for name, ax in self.axes.items()}
        return {
            name: curve.get_xydata().copy()
            for name, curve in found.items()
            if curve is not None and (name in self._panels or name not in self._construction)
        }

    def _focus_in(self, result: Result) -> Floats:
        """Return the focus if it lies in the result's window, and else the window's centre."""
        low, high = np.reshape(result.x[[0, -1]], (2, -1))
        inside = self.focus is not None and np.all((low <= self.focus) & (self.focus <= high))
        return self.focus if inside and self.focus is not None else (low + high) / 2
