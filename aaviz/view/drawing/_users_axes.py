"""Drawing on axes that a user passes in: the user's settings hold, and all fits on the page."""

import contextlib
import itertools
import textwrap
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from ._canvas import any_script, is_ours, wrap_legend
from ._style import house_style

_PAD = 0.3  # the margin of a page that had to be laid out anew, in font sizes; chosen by eye


@contextlib.contextmanager
def drawing_on(axes: Sequence[Axes]) -> Iterator[None]:
    """Surround the drawing on these axes. Ours get the house style, and a user's are fitted."""
    if all(map(is_ours, axes)):
        with house_style():
            yield
        return
    yield
    with any_script():
        _fit(axes)


def _fit(axes: Sequence[Axes]) -> None:
    """Wrap the legends to the width of their axes, and turn tick labels that would overlap."""
    legends = [legend for ax in axes if (legend := ax.get_legend())]
    for legend in legends:  # A legend that is still too wide would squeeze its axes.
        legend.set_visible(False)
    _lay_out(axes)
    for legend in legends:
        legend.set_visible(True)
    for ax in axes:
        wrap_legend(ax, ax.bbox.width)
        _wrap_long_entries(ax)
        boxes = [label.get_window_extent() for label in ax.get_xticklabels() if label.get_text()]
        if any(left.padded(1).overlaps(right) for left, right in itertools.pairwise(boxes)):
            ax.tick_params(axis="x", labelrotation=90)
    _lay_out(axes)


def _wrap_long_entries(ax: Axes) -> None:
    """Break each entry of the legend that would reach beyond the axes into several lines."""
    legend = ax.get_legend()
    if legend is None or (excess := legend.get_window_extent().width - ax.bbox.width) <= 0:
        return
    widest = max(legend.get_texts(), key=lambda text: text.get_window_extent().width)
    share = 1 - excess / widest.get_window_extent().width
    characters = max(int(share * len(widest.get_text())) - 1, 1)
    for text in legend.get_texts():
        text.set_text(textwrap.fill(text.get_text(), characters))


def _lay_out(axes: Sequence[Axes]) -> None:
    """Run the figure's own layout. If it has none and text leaves the page, tighten it once."""
    figure = axes[0].figure.figure
    figure.draw_without_rendering()
    if figure.get_constrained_layout() or not all(ax.get_subplotspec() for ax in figure.axes):
        return
    corners = figure.get_tightbbox().corners()
    if not all(figure.bbox_inches.contains(x, y) for x, y in corners):
        figure.tight_layout(pad=_PAD)
