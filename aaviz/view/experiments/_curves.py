"""The result of a user's own experiment: curves in panels, dots, numbers, notes and tables."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ..._common.checks import number_array
from ...paper._results import Result
from ..drawing._canvas import DOTS, SERIES, SOLID, decades, find, frame, line, round_range
from ..drawing._labels import unused_label
from ..drawing._layout import PANEL_NAMES, Layout, layout_of
from ..drawing._plots import limits_beside_pinned, limits_with_0, pinned_values

# The `Layout.columns` for one, two, three and four panels.
_COLUMNS = ("main", "main second", "main | second third", "main second | third fourth")
_FLAT = 0.25  # An axis leaves out 0 if the values vary by less than this share of their size.
_DEPTH = 16  # A logarithmic axis reaches at most so many decades below the top of its lowest curve.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curves(Result):
    """The result of a user's function, sorted into curves and numbers.

    Every `Result` has an `error`. Here it is the first curve, with 0 in its gaps if it has values.
    """

    panels: list[dict[str, Floats]]  # for each panel, its curves by label
    numbers: dict[str, float]  # for the readout, by label
    log: frozenset[str] = frozenset()  # curves whose size is drawn on a logarithmic axis
    log_x: bool = False
    limits: Mapping[str, tuple[float, float]] | None = None  # of the y-axis, by a curve
    tables: Mapping[str, pd.DataFrame] | None = None  # by their titles
    dots: Mapping[str, Floats] | None = None  # sets of points (m, 2), which share a panel

    def readout(self) -> dict[str, float]:
        """Return the function's numbers, or without any the largest size of its first curve."""
        return self.numbers or {f"max |{next(iter(self.panels[0]))}|": self.max_error}

    def table(self) -> pd.DataFrame:
        """Return a table with a column for x and for each curve. A repeated name is numbered."""
        columns = {"x": self.x}
        for label, values in (item for panel in self.panels for item in panel.items()):
            columns[unused_label(label, columns)] = values
        return pd.DataFrame(columns)


def sorted_into_curves(x: Floats, returned: Any) -> Curves:
    """Sort what the function returned into curves, dots, numbers, notes and tables."""
    parts = [returned] if isinstance(returned, Mapping | pd.DataFrame) else returned
    if isinstance(parts, list | tuple):  # A table may also stand by itself, without a title.
        parts = [{"": part} if isinstance(part, pd.DataFrame) else part for part in parts]
    if not isinstance(parts, list | tuple) or not all(isinstance(p, Mapping) for p in parts):
        raise TypeError(
            f"the function must return a dict of curves, or a list of such, got {type(returned)}"
        )
    panels, notes = [], []
    numbers: dict[str, float] = {}
    tables: dict[str, pd.DataFrame] = {}
    dots: dict[str, Floats] = {}
    for part in parts:
        curves: dict[str, Floats] = {}
        for label, value in part.items():
            if isinstance(value, str):
                notes.append(value)
                continue
            if isinstance(value, pd.DataFrame):
                tables[unused_label(str(label), tables)] = _with_its_index(value)
                continue
            values = number_array(repr(label), np.ma.getdata(value))
            values[np.ma.getmaskarray(value)] = np.nan
            if values.ndim == 0:
                numbers[unused_label(str(label), numbers)] = float(values)
            elif values.shape == x.shape:
                finite = np.isfinite(values)
                curves[unused_label(str(label), curves)] = np.where(finite, values, np.nan)
                if not finite.all():
                    where = "everywhere" if finite.any() else "anywhere"
                    notes.append(f"{label} is not finite {where}.")
            elif values.shape[1:] == (2,) and len(values) != len(x):
                dots[unused_label(str(label), dots)] = values[np.isfinite(values).all(axis=1)]
            else:
                raise ValueError(
                    f"{label!r} must have the shape {x.shape} of x, or be dots (m, 2) with "
                    f"another number of rows, got {values.shape}"
                )
        if curves:
            panels.append(curves)
    most = len(PANEL_NAMES) - bool(dots)
    if not 1 <= len(panels) <= most:
        beside = ", also beside a table" if tables else ""
        raise ValueError(
            f"the function must return 1 to {most} panels of curves{beside}, got {len(panels)}"
        )
    first = next(iter(panels[0].values()))
    error = first if np.isnan(first).all() else np.nan_to_num(first)
    found: dict[str, Any] = {"panels": panels, "numbers": numbers, "tables": tables, "dots": dots}
    return Curves(x=x, error=error, notes=tuple(notes), **found)


def _with_its_index(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy whose index is among the columns, unless that only numbers the rows."""
    only_numbers = table.index.names == [None] and table.index.dtype.kind == "i"
    return table.reset_index(drop=only_numbers, allow_duplicates=True)


def _panel(k: int, r: Curves, ax: Axes) -> None:
    """Draw the k-th panel. Its first curve is the main one, which Pin keeps."""
    is_log = not r.log.isdisjoint(r.panels[k])
    curves = {
        f"|{name}|" if is_log else name: abs(y) if is_log else y for name, y in r.panels[k].items()
    }
    # A legend would leave out a label that begins with an underscore.
    (label, values), *others = ((f" {n}" if n[:1] == "_" else n, y) for n, y in curves.items())
    for j, (name, y) in enumerate(others, 1):
        # After six colours, the same ones come again with other dashes.
        dashes = SERIES[(j + j // len(SERIES)) % 4]["linestyle"]
        colour = SERIES[j % len(SERIES)]["color"]
        line(ax, f"other {j}", r.x, y, name, color=colour, linestyle=dashes, linewidth=1.2)
    line(ax, "curve", r.x, values, label, zorder=1.9, **{"linewidth": 1.1} if is_log else SOLID)

    fixed = [ends for name, ends in (r.limits or {}).items() if name in r.panels[k]]
    if fixed and is_log and fixed[0][0] <= 0:
        raise ValueError(f"limits on a logarithmic axis must be above 0, got {fixed[0]}")
    if fixed:
        limits = fixed[0]
    elif is_log:
        limits = _log_limits([y[np.isfinite(y)] for y in (*curves.values(), pinned_values(ax))])
    else:
        limits = limits_beside_pinned(ax, _linear_limits, np.concatenate(list(curves.values())))
    log = "x" * r.log_x + "y" * is_log
    frame(ax, "x", "size" if is_log else "value", r.x[[0, -1]], limits, log)
    if find(ax, "dots 0"):  # The function returned dots earlier, and this panel was their square.
        ax.set_box_aspect(None)


def _dots_panel(r: Curves, ax: Axes) -> None:
    """Draw the sets of points in a square, so that both axes have the same scale."""
    dots = r.dots or {}
    for j, (name, points) in enumerate(dots.items()):
        style = DOTS | {"color": SERIES[j % len(SERIES)]["color"], "markersize": 1.5}
        line(ax, f"dots {j}", points[:, 0], points[:, 1], f" {name}", **style)
    every = np.concatenate(list(dots.values()))
    low, high = (every.min(axis=0), every.max(axis=0)) if len(every) else np.zeros((2, 2))
    half = 1.05 * (high - low).max() / 2 or 1  # with a margin of 5 %
    xlim, ylim = ((middle - half, middle + half) for middle in (low + high) / 2)
    frame(ax, "first coordinate", "second coordinate", xlim, ylim)
    ax.set_box_aspect(1)


def _linear_limits(values: Floats) -> tuple[float, float]:
    """Return round limits. They include 0, unless the curves would then look flat."""
    values = values[np.isfinite(values)]
    if len(values) and 0 < np.ptp(values) < _FLAT * np.abs(values).max():
        return round_range(values)
    return limits_with_0(values if values.any() else np.array([-1.0, 1.0]))


def _log_limits(curves: list[Floats]) -> tuple[float, float]:
    """Return powers of ten between which each curve of sizes shows."""
    positive = [y[y > 0] for y in curves if y.any()] or [np.ones(1)]
    tops = np.log10([y.max() for y in positive])
    return decades(*positive, most=_DEPTH + 2 * int(np.ptp(tops) // 2), floor=0)


@layout_of.register
def _layout(r: Curves) -> Layout:
    panels: list[Any] = [_dots_panel] if r.dots else []
    panels += [functools.partial(_panel, k) for k in range(len(r.panels))]
    return Layout(_COLUMNS[len(panels) - 1], panels, tables=r.tables or {})
