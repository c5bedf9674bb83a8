"""Plots of tables: convergence, bands over seeds, and heat maps of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, patheffects, ticker
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ..._common.checks import choice
from ._canvas import GREY, LOG_FLOOR, SERIES, frame, new_figure
from ._labels import fraction, number, raised
from ._style import house_style

# The factor that separates a curve from its reference slope and from the edge of a logarithmic
# axis. Chosen by eye.
_MARGIN = 2
# The labels for the columns of a sweep. Any other column is labelled with its own name.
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
    """Plot the maximum error against the step h, on logarithmic axes.

    The legend gives each curve's slope, fitted by least squares to all its steps. A thin line below
    the two finest steps shows the nearest whole slope.

    Parameters
    ----------
    tables : mapping of str to pandas.DataFrame
        A table for each curve, by its label. Each has the columns ``h`` and ``max_error`` and at
        least two rows, as from `aaviz.paper.convergence`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the plot.

    Examples
    --------
    >>> from aaviz import paper, view
    >>> table = paper.convergence(paper.uniform, [1 / 16, 1 / 32, 1 / 64], D=2, order=2)
    >>> figure = view.plot_convergence({"N = 2": table})
    >>> figure.axes[0].lines[0].get_label()
    'N = 2: slope 2.0'
    """
    ax = ax or new_figure()[1][0]
    drawn = []
    for k, (label, table) in enumerate(tables.items()):
        h, errors = table["h"].to_numpy(), table["max_error"].to_numpy()
        slope = np.polyfit(np.log(h), np.log(errors), 1)[0]
        ax.plot(h, errors, label=_escaped(f"{label}: slope {slope:.1f}"), **SERIES[k % len(SERIES)])
        drawn += [errors, _reference_slope(ax, h, errors, round(slope))]
    everything = np.concatenate(drawn)
    limits = (everything.min() / _MARGIN**2, everything.max() * _MARGIN)
    frame(ax, "h", "max error", ylim=limits, log="xy")
    steps = sorted({h for table in tables.values() for h in table["h"]})
    ax.set_xticks(steps, [fraction(h) for h in steps])
    return ax.figure


def _reference_slope(ax: Axes, h: Floats, errors: Floats, power: int) -> Floats:
    """Draw a thin line of slope `power` below the two finest steps, and return its two heights."""
    finest = np.argsort(h)[:2]
    heights = errors[finest[0]] / _MARGIN * (h[finest] / h[finest[0]]) ** power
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
    """Plot the median of a column against another, with a band for its spread.

    The rows with the same `x`, such as runs with different seeds, give one point. The band reaches
    from their 5 % to their 95 % quantile. The y-axis is logarithmic, and values below 10⁻¹⁷ are
    drawn as 10⁻¹⁷.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each run, as from `aaviz.sweep`.
    x : str
        The column for the x-axis.
    y : str or sequence of str, default "max_error"
        The column for the y-axis, or several columns, each of which gets a curve.
    by : str, optional
        A column that splits the rows, with a curve for each of its values.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the plot.

    Examples
    --------
    >>> import aaviz
    >>> table = aaviz.sweep(aaviz.paper.theta, degree=[1, 2], sigma_size=[1, 3], seeds=2)
    >>> figure = aaviz.view.plot_bands(table, "degree", by="sigma_size")
    >>> [curve.get_label() for curve in figure.axes[0].lines]
    ['|Σ| = 1', '|Σ| = 3']
    """
    ax = ax or new_figure()[1][0]
    names = [y] if isinstance(y, str) else list(y)
    _require_columns(table, x, *names)
    if by:
        _require_columns(table, by)
    groups = table.groupby(by) if by else [("", table)]
    curves = [(value, rows, name) for value, rows in groups for name in names]
    for k, (value, rows, name) in enumerate(curves):
        spread = rows.groupby(x)[name].quantile(np.array([0.05, 0.5, 0.95])).unstack()
        low, middle, high = spread.clip(lower=LOG_FLOOR).to_numpy().T
        parts = [f"{_name(by)} = {value}" if by else "", _name(name) if len(names) > 1 else ""]
        label = _escaped(", ".join(filter(None, parts))) or "_"  # Legends leave out the label "_".
        style = SERIES[k % len(SERIES)]
        ax.plot(spread.index, middle, label=label, **style)
        ax.fill_between(spread.index, low, high, color=style["color"], alpha=0.15, linewidth=0)
    frame(ax, _escaped(_name(x)), _escaped(_name(y)) if isinstance(y, str) else "error", log="y")
    if table[x].dtype.kind == "i":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(9, integer=True))
    return ax.figure


@house_style()
def plot_heat_map(
    table: pd.DataFrame, x: str, y: str, value: str = "max_error", *, ax: Axes | None = None
) -> Any:
    """Plot the median of a column over the values of two parameters, in logarithmic colours.

    Each cell is labelled with the nearest power of ten, such as −6 for 2×10⁻⁶. A cell whose runs
    all failed stays blank. For a sweep of `aaviz.paper.theta`, a border surrounds the cells in
    which saturation dominates: the median of ``max_remainder / saturation_level`` is at most 1.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each run, as from `aaviz.sweep`.
    x, y : str
        The columns for the two axes. Each pair of their values is a cell.
    value : str, default "max_error"
        The column to show. Medians below 10⁻¹⁷ are shown as 10⁻¹⁷.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the plot.

    Examples
    --------
    >>> import aaviz
    >>> table = aaviz.sweep(aaviz.paper.theta, degree=[1, 2], sigma_size=[1, 3])
    >>> figure = aaviz.view.plot_heat_map(table, "degree", "sigma_size")
    """
    ax = ax or new_figure(height=4, width=7)[1][0]
    _require_columns(table, x, y, value)
    cells = table.groupby([y, x])[value].median().unstack().clip(lower=LOG_FLOOR)
    image = ax.imshow(cells, "cividis_r", norm=colors.LogNorm(), origin="lower", aspect="auto")
    bar = ax.figure.colorbar(
        image, label=_escaped(_name(value)), format=lambda v, _: number(v, plain=False)
    )
    bar.minorticks_off()
    for (row, column), cell in np.ndenumerate(cells.to_numpy()):
        if np.isfinite(cell):
            is_dark = np.asarray(image.norm(cell)) > 0.45  # The threshold was chosen by eye.
            ink = "white" if is_dark else "black"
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
    ax.set_xticks(range(cells.shape[1]), [_escaped(f"{v}") for v in cells.columns])
    ax.set_yticks(range(len(cells)), [_escaped(f"{v}") for v in cells.index])
    ax.set(xlabel=_escaped(_name(x)), ylabel=_escaped(_name(y)))
    ax.grid(False)
    return ax.figure


def _outline(ax: Axes, inside: np.ndarray) -> None:
    """Draw a border around the heat map's cells that are `inside`, with a title to explain it."""
    padded, points = np.pad(inside, 1), []
    # An edge lies wherever two neighbours differ: first the vertical edges, then the horizontal
    # ones. The offsets undo the padding, and NaN separates the segments.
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


def _require_columns(table: pd.DataFrame, *names: Any) -> None:
    for name in names:
        choice("column", name, list(table))


def _name(column: Any) -> str:
    return _SYMBOLS.get(column, str(column))


def _escaped(label: str) -> str:
    """Escape dollar signs, which Matplotlib would take for the start of a formula."""
    return label.replace("$", r"\$")
