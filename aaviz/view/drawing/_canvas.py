"""The house style, and drawing calls that update an artist in place when it exists already.

Series take Okabe and Ito's colours and differ in their dashes, so the plots read in grey and
without colour vision. Labels are plain Unicode: mathtext would double the time of a frame.
"""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from ..._common.arrays import Floats
from ._style import FONT, house_style

BLUE, RED, GREEN, ORANGE, PINK, GREY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#555555",
)
# A dashed reference often lies on top of the curve, so the two differ much in brightness.
SOLID: dict[str, Any] = {"color": "#3ba3e0", "linewidth": 2.1}
DASHED: dict[str, Any] = {"color": "#702400", "linestyle": (0, (4, 3)), "linewidth": 1.2}
DOTTED: dict[str, Any] = {"color": GREY, "linestyle": ":"}
DOTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "color": "black"}
RING: dict[str, Any] = DOTS | {"markersize": 10, "markerfacecolor": "none"}
THIN: dict[str, Any] = {"color": GREEN, "linewidth": 0.8, "zorder": 1.8}
SERIES: list[dict[str, Any]] = [
    {"color": colour, "marker": marker, "linestyle": dashes, "markersize": 4.5}
    for colour, marker, dashes in zip(
        (BLUE, RED, GREEN, GREY, PINK, ORANGE),
        "os^Dv<",
        ("-", "--", "-.", ":", "-", "--"),
        strict=True,
    )
]
_PLAIN_FROM, _PLAIN_BELOW = 0.009995, 1e5  # between these, three digits need no exponent
_NOTEBOOK_RATIO = 1.5  # sharp enough for most screens, and small enough to store
_FAINT = 0.02  # of the tallest of many curves; lower ones are not drawn
BAR_BELOW = "colour bar below"
_BAR_DROP = 0.56  # inches, past the ticks and the name of the x-axis
_PIXELS = 257  # along a side of a field, which is about what a panel shows
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Picture(Figure):
    """A figure that shows itself in a notebook, with no help from pyplot."""

    def draw(self, renderer: Any) -> None:
        with house_style():
            super().draw(renderer)

    @house_style()
    def png(self, ratio: float = 1.0) -> bytes:
        """For a screen with `ratio` pixels to the point."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100 * ratio)
        return buffer.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.png(_NOTEBOOK_RATIO), {"width": round(100 * self.get_figwidth())}


@house_style()
def new_figure(
    rows: int = 1, columns: int = 1, height: float = 3.4, width: float = 9.0
) -> tuple[Picture, list[Axes]]:
    """A figure in the house style, and its axes row by row. Sizes are in inches."""
    figure = blank_figure(height, width)
    return figure, [styled(ax) for ax in figure.subplots(rows, columns, squeeze=False).flat]


@house_style()
def blank_figure(height: float, width: float = 9.0) -> Picture:
    figure = Picture((width, height), dpi=100, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def styled(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e4e4e4", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


@house_style()
def save_picture(figure: Figure, path: Path, description: str = "", **options: Any) -> None:
    """As PNG, SVG or PDF, with the `description` among the file's properties."""
    properties = {"Subject": description, "CreationDate": None}
    metadata = properties if path.suffix == ".pdf" else {"Description": description}
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(path, metadata=metadata, **options)


def number(value: float, *, plain: bool = True) -> str:
    """Three digits, as in 5.35×10⁻⁹. With `plain`, numbers of middling size have no exponent."""
    if (
        value == 0
        or not math.isfinite(value)
        or (plain and _PLAIN_FROM <= abs(value) < _PLAIN_BELOW)
    ):
        return (f"{value:,.0f}" if abs(value) >= 999.5 else f"{value + 0:.3g}").replace("-", "−")
    mantissa, exponent = f"{value:.2e}".split("e")
    front = {1: "", -1: "-"}.get(float(mantissa), f"{float(mantissa):g}×")  # type: ignore[call-overload]
    return f"{front.replace('-', '−')}10{raised(int(exponent))}"


def raised(power: int) -> str:
    return str(power).translate(_RAISED)


def fraction(h: float) -> str:
    """Write a number for a label: 1/32 for such a step, and every digit of an integer."""
    if isinstance(h, int):
        return f"{h:,}"
    return f"1/{round(1 / h)}" if 0 < h < 1 and math.isclose(1 / h, round(1 / h)) else f"{h:.3g}"


def round_up(*arrays: ArrayLike) -> float:
    """A round number a little above every absolute value. Few such limits mean few full redraws."""
    top = max(max(float(np.abs(array).max()) for array in arrays), 1e-300) * 1.04
    decade = 10.0 ** math.floor(math.log10(top))
    return next(step * decade for step in (1.25, 2, 4, 6, 10) if step * decade >= top)


def round_range(values: Floats) -> tuple[float, float]:
    """Round limits with some room around the values, which need not include 0."""
    step = round_up(max(np.ptp(values), 1e-9 * np.abs(values).max(), 1e-100) / 4)
    return step * math.floor(values.min() / step - 0.5), step * math.ceil(values.max() / step + 0.5)


def decades(*arrays: ArrayLike, most: int = 16) -> tuple[float, float]:
    """Limits for a log axis, at even powers of ten."""
    logs = np.log10(np.maximum(np.concatenate([np.abs(np.ravel(a)) for a in arrays]), 1e-17))
    top = 2 * math.ceil(logs.max() / 2 + 0.05)
    return 10.0 ** max(2 * math.floor(np.quantile(logs, 0.02) / 2 - 0.05), top - most), 10.0**top


def frame(
    ax: Axes,
    xlabel: str,
    ylabel: str,
    xlim: Sequence[float] | Floats | None = None,
    ylim: Sequence[float] | None = None,
    log: str = "",
) -> None:
    """Labels, limits, log scales for the axes named in `log`, and a legend above the axes."""
    share = ax.get_position(original=True).width  # of the figure's width
    across = 8 if share > 2 / 3 else 5 if share > 1 / 4 else 3
    for name, axis, label, limits in (("x", ax.xaxis, xlabel, xlim), ("y", ax.yaxis, ylabel, ylim)):
        scale = "log" if name in log else "linear"
        if axis.get_scale() != scale or isinstance(
            axis.get_major_formatter(), ticker.ScalarFormatter
        ):
            ax.set(**{f"{name}scale": scale})
            linear = ticker.MaxNLocator(across if name == "x" else 5, steps=[1, 2, 5, 10])
            axis.set_major_locator(ticker.LogLocator(numticks=6) if name in log else linear)
            axis.set_minor_locator(ticker.NullLocator())
            axis.set_major_formatter(_Ticks(log=name in log))
            axis.set_tick_params(labelfontfamily=FONT)  # the axes may be the user's
        axis.set_label_text(label, family=FONT)
        if limits is not None:
            (ax.set_xlim if name == "x" else ax.set_ylim)(limits[0], limits[1])
    handles = [
        a for a in (*ax.lines, *ax.collections) if a.get_visible() and str(a.get_label())[0] != "_"
    ]
    labels = [str(handle.get_label()) for handle in handles]
    if labels != legend_labels(ax):
        place: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1),
            "borderaxespad": 0.1,
            "borderpad": 0.2,
        }
        legend = ax.legend(
            handles,
            labels,
            ncols=7,
            frameon=False,
            columnspacing=1.1,
            handlelength=1.5,
            handletextpad=0.4,
            prop={"family": FONT, "size": 9.5},
            labelcolor=ax.xaxis.label.get_color(),
            **place,
        )
        for text in legend.get_texts():  # a reader's own label stays text
            text.set_parse_math(False)


def legend_labels(ax: Any) -> list[str]:
    legend = ax.get_legend()
    return [] if legend is None else [text.get_text() for text in legend.get_texts()]


def line(ax: Axes, key: str, x: ArrayLike, y: ArrayLike, label: str = "", **style: Any) -> None:
    """The curve `key`. Its style is set when it is first drawn."""
    curve = find(ax, key)
    if curve is None:
        style = {"color": BLUE, "linewidth": 1.5, **style}
        if style["color"] == "black":  # on a user's dark axes, the colour of their text
            style["color"] = ax.xaxis.label.get_color()
        (curve,) = ax.plot(x, y, gid=key, **style)
    curve.set_data(x, y)
    curve.set_label(label or "_")
    curve.set_visible(True)


def rug(ax: Axes, key: str, x: Floats, label: str = "", height: float = 0.06, **style: Any) -> None:
    """Ticks at the positions x, near the bottom of the axes."""
    marks = {
        "linestyle": "",
        "marker": "|",
        "markersize": 8,
        "markeredgewidth": 1.3,
        "color": "black",
    }
    line(
        ax,
        key,
        x,
        np.full(len(x), height),
        label,
        transform=ax.get_xaxis_transform(),
        **marks | style,
    )


def field(ax: Axes, x: Floats, values: Floats, label: str, signed: bool = True) -> None:
    """Values on a square grid of probes, with a colour bar. Signed ones are white at 0."""
    side, top = math.isqrt(len(values)), round_up(values)
    image, pixels = find(ax, "field"), _envelope(values.reshape(side, side).T)
    if image is None:
        image = ax.imshow(pixels, origin="lower", gid="field", interpolation="bilinear")
        _add_colour_bar(ax, image)
        ax.grid(False)
    xlim, ylim = x[[0, -1]].T
    image.set(data=pixels, extent=(*xlim, *ylim), visible=True)
    image.set(cmap="RdBu_r" if signed else "cividis", clim=(-top if signed else 0, top))
    image.colorbar.set_label(label)
    frame(ax, "x₁", "x₂", xlim, ylim)


def _add_colour_bar(ax: Axes, image: Any) -> None:
    """At the right, or below for axes that were labelled `BAR_BELOW`."""
    if ax.get_label() == BAR_BELOW:
        lowered = ax.transAxes + ScaledTranslation(0, -_BAR_DROP, ax.figure.dpi_scale_trans)
        bar, orientation = ax.inset_axes((0, 0, 1, 0.04), transform=lowered), "horizontal"
        ticks = ticker.MaxNLocator(2, steps=[1, 2, 4, 5, 10])
    else:
        bar, orientation = ax.inset_axes((1.04, 0, 0.045, 1)), "vertical"
        ticks = ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
    ax.figure.colorbar(image, bar, orientation=orientation, format=_Ticks(), ticks=ticks)


def _envelope(values: Floats) -> Floats:
    """At most `_PIXELS` a side, each the extreme of its block. A mean would hide a fine ripple."""
    if len(values) <= _PIXELS:
        return values
    high = low = values
    starts = np.arange(_PIXELS) * len(values) // _PIXELS
    for axis in (0, 1):
        high, low = np.maximum.reduceat(high, starts, axis), np.minimum.reduceat(low, starts, axis)
    # Where a block holds both signs, the pixels take them in turn, like a chessboard.
    white = np.add.outer(np.arange(_PIXELS), np.arange(_PIXELS)) % 2 == 0
    has_both = np.minimum(high, -low) > np.maximum(high, -low) / 2
    return np.where(np.where(has_both, white, high > -low), high, low)


def data_artists(ax: Axes) -> list[Artist]:
    """What `line`, `rug` and `field` drew, from the bottom up."""
    drawn = [artist for artist in (*ax.images, *ax.lines) if artist.get_gid()]
    return sorted(drawn, key=lambda artist: artist.get_zorder())


def shown(ax: Axes, key: str) -> Any:
    """The curve or field `key` if it is visible, or else None."""
    artist = find(ax, key)
    return artist if artist is not None and artist.get_visible() else None


def curves(ax: Axes, key: str, x: Floats, rows: Floats, label: str = "", **style: Any) -> None:
    """Many curves in one style, as one artist. The tails that hug 0 are left out."""
    size = np.abs(rows)
    rows = rows[size.max(axis=1, initial=0) > _FAINT * size.max(initial=0)]
    off_zero = np.abs(rows) > _FAINT * size.max(initial=0) / 10
    begun, unended = off_zero.cumsum(axis=1) > 0, off_zero[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    visible = np.where(begun & unended, rows, np.nan)
    ends = np.full((len(rows), 1), np.nan)
    line(
        ax,
        key,
        np.tile(np.append(x, np.nan), len(rows)),
        np.c_[visible, ends].ravel(),
        label,
        **style,
    )


class _Ticks(ticker.Formatter):
    """One format for all ticks of an axis, with as many digits as tell them apart."""

    def __init__(self, log: bool = False) -> None:
        self._log = log

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, plain=not self._log)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if self._log or len(values) < 2:
            return [self(value) for value in values]
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        step = abs(values[1] - values[0])
        top = max([step, *(abs(value) for value in values if low <= value <= high)])
        power = 0 if _PLAIN_FROM <= top < _PLAIN_BELOW else _power(top)
        digits = max(0, power - _power(step))
        unit = f"×10{raised(power)}" * bool(power)
        labels = (f"{value / 10.0**power:.{digits}f}{unit}" for value in values)
        return [
            "0" if abs(value) < step / 2 else label.replace("-", "−")
            for value, label in zip(values, labels, strict=True)
        ]


def _power(value: float) -> int:
    """The power of ten of the leading digit, where 0.0999999 counts as 0.1."""
    return int(f"{value:.2e}".split("e")[1])


def find(ax: Axes, key: str) -> Any:
    """The curve or field `key`, or None."""
    return next((a for a in (*ax.lines, *ax.images) if a.get_gid() == key), None)


@contextlib.contextmanager
def any_script() -> Iterator[None]:
    """Names may hold characters that the font lacks; they show as boxes, with no warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
