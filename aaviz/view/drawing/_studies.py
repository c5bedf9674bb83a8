"""Plots of tables: convergence, bands over seeds, and heat maps of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, patheffects, ticker
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ..._common.checks import choice
from ._canvas import GREY, SERIES, fraction, frame, new_figure, number, raised
from ._style import house_style

_ROOM = 2  # a factor, on a log axis
_SYMBOLS = {
    "D0": "D₀",
    "degree": "L",
    "sigma_size": "|Σ|",
    "kappa": "κ",
    "order": "N",
    "max_error": "max error",
    "max_remainder": "max remainder",
    "bound": "Lemma 6.2",
    "a_priori_bound": "Lemmas 6.2 and 6.4",
}


@house_style()
def plot_convergence(tables: Mapping[str, pd.DataFrame], ax: Axes | None = None) -> Any:
    """Error against h on log axes, with reference slopes, for tables from `paper.convergence`."""
    ax = ax or new_figure()[1][0]
    drawn = []
    for k, (label, table) in enumerate(tables.items()):
        h, errors = table["h"].to_numpy(), table["max_error"].to_numpy()
        slope = np.polyfit(np.log(h), np.log(errors), 1)[0]
        ax.plot(h, errors, label=_text(f"{label}: slope {slope:.1f}"), **SERIES[k % len(SERIES)])
        drawn += [errors, _reference_slope(ax, h, errors, round(slope))]
    everything = np.concatenate(drawn)
    frame(ax, "h", "max error", None, (everything.min() / _ROOM**2, everything.max() * _ROOM), "xy")
    steps = sorted({h for table in tables.values() for h in table["h"]})
    ax.set_xticks(steps, [fraction(h) for h in steps])
    return ax.figure


def _reference_slope(ax: Axes, h: Floats, errors: Floats, power: int) -> Floats:
    """A thin line of that whole slope, just below the two finest steps. Returns its heights."""
    finest = np.argsort(h)[:2]
    heights = errors[finest[0]] / _ROOM * (h[finest] / h[finest[0]]) ** power
    ax.plot(h[finest], heights, color=GREY, linewidth=0.8)
    middle = np.sqrt(h[finest].prod()), np.sqrt(heights.prod())
    ax.annotate(
        f"h{raised(power)}", middle, (4, -7), textcoords="offset points", color=GREY, size=9
    )
    return heights


@house_style()
def plot_bands(
    table: pd.DataFrame,
    x: str,
    y: str | Sequence[str] = "max_error",
    *,
    by: str | None = None,
    ax: Axes | None = None,
) -> Any:
    """The median of column `y` against `x`, with the central 90 % of the rows as a band.

    There is a curve for each value of `by`, or for each of several `y`.
    """
    ax, names = ax or new_figure()[1][0], [y] if isinstance(y, str) else list(y)
    _require(table, x, *names, *[by] * bool(by))
    groups = table.groupby(by) if by else [("", table)]
    curves = [(value, rows, name) for value, rows in groups for name in names]
    for k, (value, rows, name) in enumerate(curves):
        spread = rows.groupby(x)[name].quantile(np.array([0.05, 0.5, 0.95])).unstack()
        low, middle, high = spread.clip(lower=1e-17).to_numpy().T
        parts = [f"{_name(by)} = {value}" if by else "", _name(name) if len(names) > 1 else ""]
        ax.plot(
            spread.index,
            middle,
            label=_text(", ".join(filter(None, parts))) or "_",
            **SERIES[k % 6],
        )
        ax.fill_between(
            spread.index, low, high, color=SERIES[k % 6]["color"], alpha=0.15, linewidth=0
        )
    frame(ax, _text(_name(x)), _text(_name(y)) if isinstance(y, str) else "error", log="y")
    if table[x].dtype.kind == "i":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(9, integer=True))
    return ax.figure


@house_style()
def plot_heat_map(
    table: pd.DataFrame, x: str, y: str, value: str = "max_error", *, ax: Axes | None = None
) -> Any:
    """The median of `value` over the cells (x, y), labelled with its power of ten.

    For a sweep of `aaviz.paper.theta`, a border surrounds the cells where saturation dominates.
    Cells whose runs failed stay blank.
    """
    ax = ax or new_figure(height=4, width=7)[1][0]
    _require(table, x, y, value)
    cells = table.groupby([y, x])[value].median().unstack().clip(lower=1e-17)
    image = ax.imshow(cells, "cividis_r", norm=colors.LogNorm(), origin="lower", aspect="auto")
    bar = ax.figure.colorbar(
        image, label=_text(_name(value)), format=lambda v, _: number(v, plain=False)
    )
    bar.minorticks_off()
    for (row, column), cell in np.ndenumerate(cells.to_numpy()):
        if np.isfinite(cell):
            ink = "white" if np.asarray(image.norm(cell)) > 0.45 else "black"
            ax.text(
                column,
                row,
                number(round(np.log10(cell))),
                ha="center",
                va="center",
                color=ink,
                size=9,
            )
    if {"max_remainder", "saturation_level"} <= set(table):
        ratio = (table["max_remainder"] / table["saturation_level"]).groupby([table[y], table[x]])
        _outline(ax, ratio.median().unstack().to_numpy() <= 1)
    ax.set_xticks(range(cells.shape[1]), [_text(f"{v}") for v in cells.columns])
    ax.set_yticks(range(len(cells)), [_text(f"{v}") for v in cells.index])
    ax.set(xlabel=_text(_name(x)), ylabel=_text(_name(y)))
    ax.grid(False)
    return ax.figure


def _outline(ax: Axes, inside: np.ndarray) -> None:
    padded, points = np.pad(inside, 1), []
    for row, column in np.argwhere(np.diff(padded, axis=1)) - [1, 0.5]:
        points += [(column, row - 0.5), (column, row + 0.5), (np.nan, np.nan)]
    for row, column in np.argwhere(np.diff(padded, axis=0)) - [0.5, 1]:
        points += [(column - 0.5, row), (column + 0.5, row), (np.nan, np.nan)]
    if points:
        halo = [patheffects.withStroke(linewidth=4, foreground="white")]
        ax.plot(
            *np.transpose(points),
            color="black",
            path_effects=halo,
            clip_on=False,
            scalex=False,
            scaley=False,
        )
        ax.set_title("saturation dominates inside the border", loc="left", size=10)


def _require(table: pd.DataFrame, *names: Any) -> None:
    for name in names:
        choice("column", name, list(table))


def _name(column: Any) -> str:
    return _SYMBOLS.get(column, str(column))


def _text(label: str) -> str:
    return label.replace("$", r"\$")
