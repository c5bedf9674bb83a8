"""Drawing on our axes or on a user's: the user's settings hold there, and all fits on the page."""

import contextlib
import itertools
import textwrap
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator

from ._canvas import any_script, wrap_legend
from ._style import house_style, is_ours

_PAD = 0.3  # the margin of a page that had to be laid out anew, in font sizes; chosen by eye


@contextlib.contextmanager
def drawing_on(axes: Sequence[Axes]) -> Iterator[None]:
    """Surround the drawing on these axes, and fit its texts. Our own axes get the house style."""
    with house_style() if all(map(is_ours, axes)) else contextlib.nullcontext():
        yield
        with any_script():
            _fit(axes)


def _fit(axes: Sequence[Axes]) -> None:
    """Wrap the legends to the width of their axes, and turn or thin out labels that overlap."""
    legends = [legend for ax in axes if (legend := ax.get_legend())]
    for legend in legends:  # A legend that is still too wide would squeeze its axes.
        legend.set_visible(False)
    _lay_out(axes)
    for legend in legends:
        legend.set_visible(True)
    for ax in axes:
        wrap_legend(ax, ax.bbox.width)
        _wrap_long_entries(ax)
        if _is_crowded(ax.xaxis):
            ax.tick_params(axis="x", labelrotation=90)
    _lay_out(axes)
    for axis in (axis for ax in axes for axis in (ax.xaxis, ax.yaxis)):
        while isinstance(axis.get_major_locator(), FixedLocator) and _is_crowded(axis):
            axis.set_ticks(axis.get_ticklocs()[::2])


def _is_crowded(axis: Axis) -> bool:
    boxes = [label.get_window_extent() for label in axis.get_ticklabels() if label.get_text()]
    return any(one.padded(1).overlaps(other) for one, other in itertools.pairwise(boxes))


def _wrap_long_entries(ax: Axes) -> None:
    """Break each entry of the legend that would reach beyond the axes into several lines."""
    legend = ax.get_legend()
    if legend is None or (excess := legend.get_window_extent().width - ax.bbox.width) <= 0:
        return
    widest = max(legend.get_texts(), key=lambda text: text.get_window_extent().width)
    share = 1 - excess / widest.get_window_extent().width
    characters = max(int(share * len(widest.get_text())) - 1, 1)
    for text in legend.get_texts():  # A formula is one word, and must stay whole.
        text.set_text(
            textwrap.fill(
                text.get_text(), characters, break_long_words=False, break_on_hyphens=False
            )
        )


def _lay_out(axes: Sequence[Axes]) -> None:
    """Run the figure's own layout. If it has none and text leaves the page, tighten it once."""
    figure = axes[0].figure.figure
    figure.draw_without_rendering()
    if figure.get_constrained_layout() or not all(ax.get_subplotspec() for ax in figure.axes):
        return
    corners = figure.get_tightbbox().corners()
    if not all(figure.bbox_inches.contains(x, y) for x, y in corners):
        figure.tight_layout(pad=_PAD)
