"""Plots of tables: convergence, bands over seeds, and heat maps of a sweep."""

import contextlib
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, patheffects, ticker
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ..._common.checks import choice
from ._canvas import GREY, LOG_FLOOR, SERIES, frame, new_figure
from ._labels import fraction, number, raised, unused_label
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
    the two finest steps shows the nearest whole slope. A step whose error is 0 or not finite has no
    place on these axes; it is left out, and counted in the legend.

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
        h, errors = table["h"].to_numpy(float), table["max_error"].to_numpy(float)
        usable = np.isfinite(errors) & (errors > 0)
        h, errors, remark = h[usable], errors[usable], "no slope"
        (curve,) = ax.plot(h, errors, **SERIES[k % len(SERIES)])
        drawn += list(errors)
        if len(set(h)) > 1:
            slope = np.polyfit(np.log(h), np.log(errors), 1)[0]
            remark = f"slope {slope:.1f}"
            drawn += list(_reference_slope(ax, h, errors, round(slope)))
        left_out = "" if usable.all() else f", {(~usable).sum()} left out"
        curve.set_label(_escaped(f"{label}: {remark}{left_out}"))
    limits = (min(drawn, default=1) / _MARGIN**2, max(drawn, default=1) * _MARGIN)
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
    from their 5 % to their 95 % quantile. The y-axis is logarithmic, and 0 is drawn as 10⁻¹⁷, or
    as the least other value. If `x` does not hold numbers alone, its values stand side by side.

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
    _require_columns(table, x, *names, by or x)
    table = table.dropna(how="all", subset=names)  # These runs have failed.
    is_numeric = table[x].dtype.kind in "iuf" and table[x].notna().all()
    places = table[x] if is_numeric else _categories(table[x])
    groups = table.groupby(_categories(table[by]), observed=True) if by else [("", table)]
    curves = [(value, rows, name) for value, rows in groups for name in names]
    for k, (value, rows, name) in enumerate(curves):
        by_place = rows[name].astype(float).groupby(places, observed=False)
        spread = by_place.quantile(np.array([0.05, 0.5, 0.95])).unstack()
        low, middle, high = _above_0(spread).to_numpy().T
        parts = [f"{_name(by)} = {value}" if by else "", _name(name) if len(names) > 1 else ""]
        label = _escaped(", ".join(filter(None, parts))) or "_"  # Legends leave out the label "_".
        style, at = SERIES[k % len(SERIES)], spread.index if is_numeric else range(len(spread))
        ax.plot(at, middle, label=label, **style)
        ax.fill_between(at, low, high, color=style["color"], alpha=0.15, linewidth=0)
    frame(ax, _escaped(_name(x)), _escaped(_name(y)) if isinstance(y, str) else "error", log="y")
    if not is_numeric:
        ax.set_xticks(range(places.nunique()), map(_escaped, places.cat.categories))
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
        The column to show. A median of 0 is shown as 10⁻¹⁷, or as the least other one.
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
    by_cell = functools.partial(_medians, _categories(table[y]), _categories(table[x]))
    cells = _above_0(by_cell(table[value]))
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
        _outline(ax, by_cell(table["max_remainder"] / table["saturation_level"]).to_numpy() <= 1)
    ax.set_xticks(range(cells.shape[1]), map(_escaped, cells.columns))
    ax.set_yticks(range(len(cells)), map(_escaped, cells.index))
    ax.set(xlabel=_escaped(_name(x)), ylabel=_escaped(_name(y)))
    ax.grid(False)
    return ax.figure


def _medians(rows: pd.Series, columns: pd.Series, values: pd.Series) -> pd.DataFrame:
    return values.astype(float).groupby([rows, columns], observed=False).median().unstack()


def _above_0(values: pd.DataFrame) -> pd.DataFrame:
    """Raise 0 to the least value that a logarithmic axis needs to show."""
    return values.clip(lower=np.nanmin(values[values > 0].to_numpy(), initial=LOG_FLOOR))


def _categories(column: pd.Series) -> pd.Series:
    """Return a label for each run, in a categorical column. Numbers and strings are sorted.

    A sweep's parameter may be anything, such as None, which pandas stores as NaN, or a function.
    """
    values = [v if isinstance(v, Hashable) else str(v) for v in column]
    values = [None if pd.isna(value) else value for value in values]
    distinct = list(dict.fromkeys(values))
    with contextlib.suppress(TypeError):
        distinct = sorted(distinct, key=lambda value: (value is not None, value))
    labels: dict[Any, str] = {}
    for value in distinct:
        labels[value] = unused_label(str(getattr(value, "__name__", value)), labels.values())
    kind = pd.CategoricalDtype(list(labels.values()))
    return pd.Series([labels[value] for value in values], column.index, kind)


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
