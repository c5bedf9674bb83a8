"""Colours, limits, and drawing calls that update an artist if it exists already.

`line`, `rug`, `curves` and `field` tag their artist with a key, its Matplotlib gid. A second call
with that key only replaces the data, so the same code draws a panel once or for every frame.

Series take Okabe and Ito's colours and differ in their dashes, so the plots read in grey and
without colour vision. Labels are plain Unicode: mathtext would double the time of a frame.
"""

import contextlib
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from ..._common.arrays import Floats
from ..._common.warning import ignoring
from ._style import Picture, house_style, literal
from ._ticks import RoomyTicks, TickLabels

BLUE, RED, GREEN, ORANGE, PINK, GREY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#555555",
)
LOG_FLOOR = 1e-17  # A logarithmic axis shows 0 as this number, which is just below round-off.
# Keywords for `line`, with sizes chosen by eye. SOLID is for the main curve and DASHED for its
# reference. One often lies on top of the other, so they differ much in brightness.
SOLID: dict[str, Any] = {"color": "#3ba3e0", "linewidth": 2.1}
DASHED: dict[str, Any] = {"color": "#702400", "linestyle": (0, (4, 3)), "linewidth": 1.2}
DOTTED: dict[str, Any] = {"color": GREY, "linestyle": ":"}
DOTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "color": "black"}
RING: dict[str, Any] = DOTS | {"markersize": 10, "markerfacecolor": "none"}
THIN: dict[str, Any] = {"color": GREEN, "linewidth": 0.8, "zorder": 1.8}
# The styles of several curves of equal rank in one plot.
SERIES: list[dict[str, Any]] = [
    {"color": colour, "marker": marker, "linestyle": dashes, "markersize": 4.5}
    for colour, marker, dashes in zip(
        (BLUE, RED, GREEN, GREY, PINK, ORANGE),
        "os^Dv<",
        ("-", "--", "-.", ":", "-", "--"),
        strict=True,
    )
]
# `curves` omits a curve that stays below this fraction of the tallest one. Chosen by eye.
_FAINT = 0.02
# Axes that have this as their Matplotlib label get their colour bar below, and not at the right.
BAR_BELOW = "colour bar below"
# Inches from the axes down to such a colour bar, which clears the ticks and the label of the
# x-axis.
_BAR_DROP = 0.56
# The most pixels along a side of a field, which is about what a panel can show.
_PIXELS = 257
LEGEND_COLUMNS = 7  # The most entries in a row of a legend.
_WIDTH = 9.0  # inches across a figure, which then fills a notebook's column
_CAPTION_WIDTH = 130  # characters in a line of a saved picture's caption, chosen by eye


@house_style()
def new_figure(
    rows: int = 1, columns: int = 1, height: float = 3.4, width: float = _WIDTH
) -> tuple[Picture, list[Axes]]:
    """Return a figure in the house style, and its axes row by row. Sizes are in inches."""
    figure = blank_figure(height, width)
    return figure, [styled(ax) for ax in figure.subplots(rows, columns, squeeze=False).flat]


@house_style()
def blank_figure(height: float, width: float = _WIDTH) -> Picture:
    """Return a figure without axes. Sizes are in inches."""
    figure = Picture((width, height), dpi=100, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def styled(ax: Axes) -> Axes:
    """Give the axes a light grid and take away their top and right border. Returns the axes."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e4e4e4", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


@house_style()
def save_picture(figure: Figure, path: Path, description: str = "", **options: Any) -> None:
    """Save the figure as PNG, SVG or PDF, with `description` among the file's properties."""
    properties = {"Subject": description, "CreationDate": None}
    metadata = properties if path.suffix == ".pdf" else {"Description": description}
    # The file holds its own fonts and images. Type 42 is TrueType, as journals refuse Type 3.
    embedded: Any = {"pdf.fonttype": 42, "pdf.use14corefonts": False, "svg.image_inline": True}
    with matplotlib.rc_context(embedded):
        figure.savefig(path, metadata=metadata, **options)


@house_style()
def save_with_caption(
    figure: Figure, path: Path, table: list[str], lines: list[str], description: str
) -> None:
    """Save the figure as `save_picture` does, above the lines of a table and of plain text."""
    style: dict[str, Any] = {"va": "top", "size": 8.5, "parse_math": False}
    fixed_width = ["DejaVu Sans Mono", *matplotlib.rcParams["font.family"]]
    rows = figure.text(0.01, -0.01, "\n".join(table), family=fixed_width, **style)
    wrapped = "\n".join(textwrap.fill(line, _CAPTION_WIDTH) for line in lines)
    caption = Annotation(wrapped, (0, 0), (0, -6), rows, "offset points", **style)
    figure.add_artist(caption)
    try:
        with any_script():
            save_picture(figure, path, description, dpi=200, bbox_inches="tight")
    finally:
        rows.remove()
        caption.remove()


def round_up(*arrays: ArrayLike) -> float:
    """Return a round number at least 4 % above every absolute value in the arrays.

    There are only five such numbers in a decade. So the limits of an axis seldom change while a
    slider moves, and the renderer can reuse its cached layers.
    """
    top = max(float(np.nanmax(np.abs(array), initial=1e-300)) for array in arrays) * 1.04
    decade = 10.0 ** math.floor(math.log10(top))
    return next(step * decade for step in (1.25, 2, 4, 6, 10) if step * decade >= top)


def round_range(values: Floats) -> tuple[float, float]:
    """Return round limits with some room around the values. They need not include 0."""
    step = round_up(max(np.ptp(values), 1e-12 * np.abs(values).max(), 1e-300) / 4)
    return step * math.floor(values.min() / step - 0.5), step * math.ceil(values.max() / step + 0.5)


def decades(*arrays: ArrayLike, most: int = 16, floor: float = LOG_FLOOR) -> tuple[float, float]:
    """Return limits at even powers of ten for the absolute values on a logarithmic axis.

    The limits span at most `most` decades. The lowest 2 % of the values may fall below them,
    because an error dips towards 0 wherever it changes its sign.
    """
    logs = np.log10(np.maximum(np.concatenate([np.abs(np.ravel(a)) for a in arrays]), floor))
    top = 2 * math.ceil(logs.max() / 2 + 0.05)
    bottom = 2 * math.floor(np.quantile(logs, 0.02) / 2 - 0.05)
    return 10.0 ** max(bottom, top - most), 10.0**top


def frame(
    ax: Axes,
    xlabel: str,
    ylabel: str,
    xlim: Sequence[float] | Floats | None = None,
    ylim: Sequence[float] | None = None,
    log: str = "",
) -> None:
    """Set the labels, limits, scales and ticks of the axes, and put a legend above them.

    `log` names the logarithmic axes: "", "x", "y" or "xy". Call this after drawing the curves,
    because the legend lists those that are visible.
    """
    for name, axis, label, limits in (("x", ax.xaxis, xlabel, xlim), ("y", ax.yaxis, ylabel, ylim)):
        scale = "log" if name in log else "linear"
        if axis.get_scale() != scale or axis.isDefault_majloc:
            ax.set(**{f"{name}scale": scale})
            axis.set_major_locator(RoomyTicks(8 if name == "x" else 5))
            axis.set_minor_locator(ticker.NullLocator())
            if name == "y" or scale == "log":
                axis.set_major_formatter(TickLabels())
            if name == "y":  # The legend covers the corner above the axis, so an offset goes below.
                axis.OFFSETTEXTPAD = 0
                axis.get_offset_text().set(x=0.01, va="top")
        axis.set_label_text(literal(ax, label))
        if limits is not None:
            set_limits = ax.set_xlim if name == "x" else ax.set_ylim
            set_limits(limits[0], limits[1])
    update_legend(ax)


def update_legend(ax: Axes, columns: int | None = None) -> None:
    """List the visible, labelled curves above the axes, unless the legend does so already.

    With `columns`, it is made anew with so many entries in a row.
    """
    handles = [
        a for a in (*ax.lines, *ax.collections) if a.get_visible() and str(a.get_label())[0] != "_"
    ]
    labels = [str(handle.get_label()) for handle in handles]
    if columns or labels != legend_labels(ax):
        ax.legend(
            handles,
            labels,
            ncols=columns or LEGEND_COLUMNS,
            frameon=False,
            columnspacing=1.1,
            handlelength=1.5,
            handletextpad=0.4,
            labelspacing=0.25,
            labelcolor=ax.xaxis.label.get_color(),
            loc="lower left",
            bbox_to_anchor=(0, 1),
            borderaxespad=0.1,
            borderpad=0.2,
        )


def wrap_legend(ax: Axes, room: float) -> int:
    """Break the legend into rows that are at most `room` pixels wide, and return their number."""
    count = len(legend_labels(ax))
    columns = max(min(count, LEGEND_COLUMNS), 1)
    while columns > 1 and (legend := ax.get_legend()) and legend.get_window_extent().width > room:
        columns -= 1
        update_legend(ax, columns)
    return math.ceil(count / columns)


def legend_labels(ax: Any) -> list[str]:
    """Return the entries of the legend, or an empty list if there is no legend."""
    legend = ax.get_legend()
    return [] if legend is None else [text.get_text() for text in legend.get_texts()]


def line(ax: Axes, key: str, x: ArrayLike, y: ArrayLike, label: str = "", **style: Any) -> None:
    """Draw or update the curve `key`. Its `style` takes effect only when it is first drawn."""
    curve = find(ax, key)
    if curve is None:
        style = {"color": BLUE, "linewidth": 1.5, **style}
        if style["color"] == "black":  # The labels' colour also shows on a user's dark axes.
            style["color"] = ax.xaxis.label.get_color()
        (curve,) = ax.plot(x, y, gid=key, **style)
    curve.set_data(x, y)
    curve.set_label(literal(ax, label) or "_")
    curve.set_visible(True)


def rug(ax: Axes, key: str, x: Floats, label: str = "", height: float = 0.06, **style: Any) -> None:
    """Draw or update ticks at the positions x, at the fraction `height` of the axes' height."""
    marks = DOTS | {"marker": "|", "markersize": 8, "markeredgewidth": 1.3} | style
    line(ax, key, x, np.full(len(x), height), label, transform=ax.get_xaxis_transform(), **marks)


def field(ax: Axes, x: Floats, values: Floats, label: str, signed: bool = True) -> None:
    """Draw or update an image of values on a square grid of probes x, with a colour bar.

    `signed` values run from blue through white at 0 to red. For others, the scale starts at 0.
    """
    side, top = math.isqrt(len(values)), round_up(values)
    image, pixels = find(ax, "field"), _envelope(values.reshape(side, side).T)
    if image is None:
        image = ax.imshow(pixels, origin="lower", gid="field", interpolation="bilinear")
        _add_colour_bar(ax, image)
        ax.grid(False)
    xlim, ylim = x[[0, -1]].T
    image.set(data=pixels, extent=(*xlim, *ylim), visible=True)
    image.set(cmap="RdBu_r" if signed else "cividis", clim=(-top if signed else 0, top))
    image.colorbar.set_label(literal(ax, label))
    frame(ax, "x₁", "x₂", xlim, ylim)


def _add_colour_bar(ax: Axes, image: Any) -> None:
    """Add a colour bar at the right of the axes, or below them if they are labelled `BAR_BELOW`."""
    if ax.get_label() == BAR_BELOW:
        lowered = ax.transAxes + ScaledTranslation(0, -_BAR_DROP, ax.figure.dpi_scale_trans)
        bar, orientation = ax.inset_axes((0, 0, 1, 0.04), transform=lowered), "horizontal"
        ticks: Any = ticker.MaxNLocator(2, steps=[1, 2, 4, 5, 10])
    else:
        bar, orientation = ax.inset_axes((1.04, 0, 0.045, 1)), "vertical"
        ticks = RoomyTicks(5)
    ax.figure.colorbar(image, bar, orientation=orientation, format=TickLabels(), ticks=ticks)


def _envelope(values: Floats) -> Floats:
    """Reduce a square array to at most `_PIXELS` a side, keeping the extreme value of each block.

    The mean of a block would hide a ripple that is finer than the pixels.
    """
    if len(values) <= _PIXELS:
        return values
    high = low = values
    starts = np.arange(_PIXELS) * len(values) // _PIXELS
    for axis in (0, 1):
        high, low = np.fmax.reduceat(high, starts, axis), np.fmin.reduceat(low, starts, axis)
    # Where a block holds both signs in similar size, the pixels alternate like a chessboard.
    is_even = np.add.outer(np.arange(_PIXELS), np.arange(_PIXELS)) % 2 == 0
    has_both = np.minimum(high, -low) > np.maximum(high, -low) / 2
    takes_high = np.where(has_both, is_even, high > -low)
    return np.where(takes_high, high, low)


def data_artists(ax: Axes) -> list[Artist]:
    """Return the artists that `line`, `rug` and `field` have made, in the order of drawing."""
    drawn = [artist for artist in (*ax.images, *ax.lines) if artist.get_gid()]
    return sorted(drawn, key=lambda artist: artist.get_zorder())


def shown(ax: Axes, key: str) -> Any:
    """Return the curve or field `key` if it exists and is visible, and else None."""
    artist = find(ax, key)
    return artist if artist is not None and artist.get_visible() else None


def curves(ax: Axes, key: str, x: Floats, rows: Floats, label: str = "", **style: Any) -> None:
    """Draw or update a curve for each of the `rows`, as one artist with NaN between the curves.

    Very low curves are left out, and so are the tails on which a curve is nearly 0.
    """
    size = np.abs(rows)
    rows = rows[size.max(axis=1, initial=0) > _FAINT * size.max(initial=0)]
    off_zero = np.abs(rows) > _FAINT * size.max(initial=0) / 10
    from_first = off_zero.cumsum(axis=1) > 0
    up_to_last = off_zero[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    visible = np.where(from_first & up_to_last, rows, np.nan)
    ends = np.full((len(rows), 1), np.nan)
    line(
        ax,
        key,
        np.tile(np.append(x, np.nan), len(rows)),
        np.c_[visible, ends].ravel(),
        label,
        **style,
    )


def find(ax: Axes, key: str) -> Any:
    """Return the curve or field `key`, visible or not, or None if it was never drawn."""
    return next((a for a in (*ax.lines, *ax.images) if a.get_gid() == key), None)


def any_script() -> contextlib.AbstractContextManager[None]:
    """Silence Matplotlib's warnings about characters that the font lacks, which show as boxes.

    A user's column names and labels may be in any writing system.
    """
    return ignoring(UserWarning, message="Glyph .* missing|Matplotlib currently does not support")
