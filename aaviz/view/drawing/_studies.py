"""Plots of tables: convergence, bands over seeds, and heat maps of a sweep."""

import contextlib
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import colors, patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ..._common.arrays import Floats
from ..._common.checks import choice
from ._canvas import GREY, LOG_FLOOR, SERIES, frame, new_figure
from ._labels import fraction, number, raised, unused_label
from ._style import literal
from ._tables import cells_of
from ._ticks import RoomyTicks, TickLabels
from ._users_axes import drawing_on

# The factor that separates a curve from its reference slope and from the edge of a logarithmic
# axis. Chosen by eye.
_MARGIN = 2
_SMALL = 0.9  # the size of text inside the axes, as a share of the font's; chosen by eye
_NAMED_STEPS = 8  # Up to so many steps get a tick each; more would crowd the axis.
_CELLS_PER_TICK = 1.3  # With more cells in the room of a tick label, their numbers would touch.
_SAMPLES = 40  # along a side of a heat map's cell, for the border around it
_BAND = (0.05, 0.5, 0.95)  # the quantiles of a band's lower edge, its curve and its upper edge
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
        Where to draw, with your own Matplotlib settings; by default on a new figure.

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
    with drawing_on([ax]):
        _draw_convergence(ax, tables)
    return ax.figure


def _draw_convergence(ax: Axes, tables: Mapping[str, pd.DataFrame]) -> None:
    drawn = []
    for k, (label, table) in enumerate(tables.items()):
        h, errors = table["h"].to_numpy(float), _sizes(table["max_error"]).to_numpy()
        usable = np.isfinite(errors) & (errors > 0)
        h, errors, remark = h[usable], errors[usable], "no slope"
        (curve,) = ax.plot(h, errors, **_series(k))
        drawn += list(errors)
        if len(set(h)) > 1:
            slope = np.polyfit(np.log(h), np.log(errors), 1)[0]
            remark = f"slope {slope:.1f}"
            drawn += list(_reference_slope(ax, h, errors, round(slope)))
        left_out = "" if usable.all() else f", {(~usable).sum()} left out"
        curve.set_label(literal(ax, f"{label}: {remark}{left_out}"))
    limits = (min(drawn, default=1) / _MARGIN**2, max(drawn, default=1) * _MARGIN)
    frame(ax, "h", "max error", ylim=limits, log="xy")
    steps = sorted({h for table in tables.values() for h in table["h"]})
    if len(steps) <= _NAMED_STEPS:
        ax.set_xticks(steps, [fraction(h) for h in steps])


def _reference_slope(ax: Axes, h: Floats, errors: Floats, power: int) -> Floats:
    """Draw a thin line of slope `power` below the two finest steps, and return its two heights."""
    finest = np.argsort(h)[:2]
    heights = errors[finest[0]] / _MARGIN * (h[finest] / h[finest[0]]) ** power
    ax.plot(h[finest], heights, color=GREY, linewidth=0.8)
    middle = np.sqrt(h[finest].prod()), np.sqrt(heights.prod())
    label = literal(ax, f"h{raised(power)}")
    ax.annotate(label, middle, (4, -7), textcoords="offset points", color=GREY, size=_small())
    return heights


def plot_bands(
    table: pd.DataFrame,
    x: str,
    y: str | Sequence[str] = "max_error",
    *,
    by: str | None = None,
    ax: Axes | None = None,
    log_x: bool = False,
) -> Any:
    """Plot the median of a column against another, with a band for its spread.

    The rows with the same `x`, such as runs with different seeds, give one point. The band reaches
    from their 5 % to their 95 % quantile. The y-axis is logarithmic, and 0 is drawn as 10⁻¹⁷, or
    as the least other value. If `x` does not hold numbers alone, its values stand side by side.

    Negative and complex results are drawn by their size, and the label says so. A mark at the top
    edge shows each setting whose median is infinite, or whose runs have all failed.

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
        Where to draw, with your own Matplotlib settings; by default on a new figure.
    log_x : bool, default False
        Whether the x-axis is logarithmic. The column `x` must then hold positive numbers.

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
    names = [y] if isinstance(y, str) else list(y)
    _require_columns(table, x, *names, by or x)
    if choice("log_x", log_x, (False, True)) and not (_is_numeric(table[x]) and table[x].min() > 0):
        found = ", ".join(_categories(table[x]).cat.categories[:3])
        raise ValueError(f"with log_x, column {x!r} must hold positive numbers, got {found}, …")
    ax = ax or new_figure()[1][0]
    with drawing_on([ax]):
        _draw_bands(ax, table, x, names, by)
        y_name = _name(y) if isinstance(y, str) else "error"
        y_label = _label_of_sizes(y_name, *(table[name] for name in names))
        is_empty = not np.isfinite(ax.dataLim.y0)  # A logarithmic axis then finds no limits.
        frame(ax, _name(x), y_label, None, (1, 10) if is_empty else None, "xy" if log_x else "y")
        if not _is_numeric(table[x]):
            _name_ticks(ax.xaxis, _categories(table[x]).cat.categories)
        elif table[x].dtype.kind == "i" and not log_x:
            ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
    return ax.figure


def _draw_bands(ax: Axes, table: pd.DataFrame, x: str, names: list[str], by: str | None) -> None:
    """Draw a curve and a band for each of the columns `names`, and for each value of `by`."""
    places = table[x] if _is_numeric(table[x]) else _categories(table[x]).cat.codes
    table, places = table.reset_index(drop=True), places.reset_index(drop=True)
    groups = table.groupby(_categories(table[by]), observed=True) if by else [("", table)]
    curves = [(value, rows, name) for value, rows in groups for name in names]
    remarks: list[str] = []
    for k, (value, rows, name) in enumerate(curves):
        by_place = _sizes(rows[name]).groupby(places)
        spread = pd.DataFrame({share: by_place.agg(_quantile, share) for share in _BAND})
        low, middle, high = _above_0(spread).to_numpy().T
        parts = [f"{_name(by)} = {value}" if by else "", _name(name) if len(names) > 1 else ""]
        label = literal(ax, ", ".join(filter(None, parts))) or "_"  # Legends leave out "_".
        (curve,) = ax.plot(spread.index, middle, label=label, **_series(k))
        colour = curve.get_color()
        ax.fill_between(spread.index, low, high, color=colour, alpha=0.15, linewidth=0)
        for remark, marker, applies in (
            ("median is infinite", "^", np.isinf(middle)),
            ("some runs are infinite", "2", np.isinf(high) & np.isfinite(middle)),
            ("all runs failed", "x", np.isnan(middle)),
        ):
            if applies.any():
                _mark_at_top(ax, spread.index[applies], marker, colour, remark, remark in remarks)
                remarks.append(remark)


def _mark_at_top(
    ax: Axes, x: pd.Index, marker: str, colour: Any, remark: str, is_in_legend: bool
) -> None:
    """Mark settings at the top edge of the axes, because their result has no place on the scale."""
    style = {"marker": marker, "color": colour, "linestyle": "", "clip_on": False}
    label = "_" if is_in_legend else remark
    ax.plot(x, np.full(len(x), 0.97), label=label, transform=ax.get_xaxis_transform(), **style)


def plot_heat_map(
    table: pd.DataFrame, x: str, y: str, value: str = "max_error", *, ax: Axes | None = None
) -> Any:
    """Plot the median of a column over the values of two parameters, in logarithmic colours.

    Each cell is labelled with the nearest power of ten, such as −6 for 2×10⁻⁶, if there is room.
    A cell whose runs all failed stays blank, and one whose median is infinite shows ∞. Negative and
    complex results are drawn by their size, and the label says so.

    For a sweep of `aaviz.paper.theta`, a border surrounds the cells in which saturation dominates:
    the median of ``max_remainder / saturation_level`` is at most 1.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each run, as from `aaviz.sweep`.
    x, y : str
        The columns for the two axes. Each pair of their values is a cell.
    value : str, default "max_error"
        The column to show. A median of 0 is shown as 10⁻¹⁷, or as the least other one.
    ax : matplotlib.axes.Axes, optional
        Where to draw, with your own Matplotlib settings; by default on a new figure.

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
    _require_columns(table, x, y, value)
    ax = ax or new_figure(height=4, width=7)[1][0]
    by_cell = functools.partial(_medians, _categories(table[y]), _categories(table[x]))
    cells = _above_0(by_cell(_sizes(table[value])))
    with drawing_on([ax]):
        _draw_cells(ax, cells.to_numpy(), _label_of_sizes(_name(value), table[value]))
        if {"max_remainder", "saturation_level"} <= set(table):
            ratios = by_cell(table["max_remainder"] / table["saturation_level"])
            _outline(ax, ratios.to_numpy() <= 1)
        for axis, name, values in ((ax.xaxis, x, cells.columns), (ax.yaxis, y, cells.index)):
            _name_ticks(axis, values)
            axis.set_label_text(literal(ax, _name(name)))
        ax.grid(False)
    return ax.figure


def _draw_cells(ax: Axes, cells: Floats, label: str) -> None:
    """Draw the heat map's cells with their powers of ten, and the colour bar."""
    norm = colors.LogNorm() if np.isfinite(cells).any() else colors.LogNorm(1, 10)
    image = ax.imshow(cells, "cividis_r", norm=norm, origin="lower", aspect="auto")
    bar = ax.figure.colorbar(image, ticks=RoomyTicks(5), format=TickLabels())
    bar.set_label(literal(ax, label))
    bar.minorticks_off()
    room = _CELLS_PER_TICK * np.array([ax.yaxis.get_tick_space(), ax.xaxis.get_tick_space()])
    if np.any(cells.shape > room):
        return
    for (row, column), cell in np.ndenumerate(cells):
        if np.isnan(cell):
            continue
        text = "∞" if np.isinf(cell) else number(round(np.log10(cell)))
        is_dark = np.isfinite(cell) and np.asarray(norm(cell)) > 0.45  # chosen by eye
        look: dict[str, Any] = {"color": "white" if is_dark else "black", "size": _small()}
        ax.text(column, row, literal(ax, text), ha="center", va="center", **look)


def _medians(rows: pd.Series, columns: pd.Series, values: pd.Series) -> pd.DataFrame:
    by_cell = values.astype(float).groupby([rows, columns], observed=False)
    return by_cell.agg(_quantile, 0.5).unstack()


def _quantile(runs: pd.Series, share: float) -> float:
    """Return a quantile of the runs that did not fail. Plain interpolation turns ∞ into NaN."""
    above = runs.quantile(share, interpolation="higher")
    return above if np.isinf(above) else runs.clip(upper=above).quantile(share)


def _sizes(column: pd.Series) -> pd.Series:
    """Return the absolute values of a column of real or complex results, with NaN for failures."""
    return pd.Series(np.abs(column.to_numpy(complex, na_value=np.nan)), column.index)


def _label_of_sizes(name: str, *columns: pd.Series) -> str:
    """Return the name, between bars if any of these results differs from its size."""
    values = np.concatenate([column.to_numpy(complex, na_value=np.nan) for column in columns])
    return f"|{name}|" if (values.real < 0).any() or values.imag.any() else name


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf" and bool(column.notna().all())


def _above_0(values: pd.DataFrame) -> pd.DataFrame:
    """Raise 0 to the least value that a logarithmic axis needs to show."""
    return values.clip(lower=np.nanmin(values[values > 0].to_numpy(), initial=LOG_FLOOR))


def _categories(column: pd.Series) -> pd.Series:
    """Return each run's value as `show_table` writes it, in a sorted categorical column.

    A sweep's parameter may be anything, such as None, which pandas stores as NaN, or a function.
    """
    if column.dtype.kind == "M":  # As texts, dates at midnight lose their 00:00:00.
        column = column.astype(str)
    values = [v if isinstance(v, Hashable) else str(v) for v in column]
    values = [None if pd.isna(value) else value for value in values]
    distinct = list(dict.fromkeys(values))
    with contextlib.suppress(TypeError):
        distinct = sorted(distinct, key=lambda value: (value is not None, value))
    names = ["None" if value is None else getattr(value, "__name__", value) for value in distinct]
    texts = cells_of(pd.DataFrame({column.name: names}, dtype=object)).iloc[:, 0]
    labels: dict[Any, str] = {}
    for value, text in zip(distinct, texts, strict=True):
        labels[value] = unused_label(text, labels.values())
    kind = pd.CategoricalDtype(list(labels.values()))
    return pd.Series([labels[value] for value in values], column.index, kind)


def _outline(ax: Axes, inside: np.ndarray) -> None:
    """Draw a border around the heat map's cells that are `inside`, with a title to explain it."""
    if inside.any():
        # The contour runs between the samples, so many samples in a cell give it sharp corners.
        samples = np.kron(np.pad(inside, 1), np.ones((_SAMPLES, _SAMPLES)))
        rows, columns = inside.shape
        extent = (-1.5, columns + 0.5, -1.5, rows + 0.5)  # with the padding of one cell
        ax.autoscale(False)
        border = ax.contour(samples, [0.5], colors="black", origin="lower", extent=extent)
        halo = patheffects.withStroke(linewidth=4, foreground="white")
        border.set(path_effects=[halo], clip_on=False)
        ax.set_title("saturation dominates inside the border", loc="left", size=_small())


def _require_columns(table: pd.DataFrame, *names: Any) -> None:
    for name in names:
        choice("column", name, list(table))


def _name(column: Any) -> str:
    return _SYMBOLS.get(column, str(column))


def _series(k: int) -> dict[str, Any]:
    """Return the style of the k-th curve. A user's own cycle of colours or dashes comes first."""
    cycle = matplotlib.rcParams["axes.prop_cycle"]
    is_users = cycle != matplotlib.rcParamsDefault["axes.prop_cycle"]
    style = SERIES[k % len(SERIES)] | {"markersize": 0.75 * matplotlib.rcParams["lines.markersize"]}
    return style | (list(cycle)[k % len(cycle)] if is_users else {})


def _small() -> float:
    return _SMALL * matplotlib.rcParams["font.size"]


def _name_ticks(axis: Axis, names: Sequence[str]) -> None:
    """Put a tick at 0, 1, 2, … for each of these names, which are shown as literal text."""
    axis.set_ticks(range(len(names)), [literal(axis.axes, name) for name in names])
