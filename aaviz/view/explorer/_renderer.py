"""Turns a figure into PNG frames, and redraws only what has changed since earlier frames.

Every panel has a fixed rectangle of the picture, its cell. A cell is drawn in three layers: first
the labels, the legend and the x-axis; then the y-axis or the colour bar; then the curves. The
pixels after the first and the second layer are cached, under keys made of all that they depend on.
We do not use ipympl, because it redraws the whole figure each time.
"""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from ..drawing._canvas import (
    LEGEND_COLUMNS,
    data_artists,
    legend_labels,
    update_legend,
    wrap_legend,
)
from ..drawing._style import house_style

# The most memory that one explorer's cached layers may take. It is simply a round figure.
_CACHE_BYTES = 60_000_000
# The figure's pixels per inch on a screen with one device pixel per CSS pixel.
_DPI = 100

# The following lengths are in inches, and were chosen by eye.
# The margins around the axes in their cell leave room for any tick label.
_LEFT, _RIGHT, _BOTTOM, _TOP = 1.12, 0.2, 0.43, 0.26
# The left margin of a map, and of a column in which no panel has a label on its y-axis.
_NARROW_LEFT = 0.74
# The bottom margin of a field, which holds its colour bar too.
_BELOW_FIELD = 1.02
# The right margin of a field, which holds half of the last number of its colour bar.
_BESIDE_FIELD = 0.42
_LEGEND_ROW = 0.21  # what each further row of a legend adds to the top margin
_LABEL_FROM_LEFT = 0.18  # from the cell's left edge to the label of the y-axis
_LABEL_BELOW = 0.24  # from the axes down to the label of the x-axis


class Renderer:
    """Renders one figure again and again. It takes over the placing of the figure's axes."""

    @house_style()
    def __init__(self, figure: Figure) -> None:
        self.ratio = 1.0  # device pixels per CSS pixel in the last frame
        self._figure, self._canvas = figure, FigureCanvasAgg(figure)
        self._layers: dict[Any, Any] = {}  # the cache, with the least recently used layer first
        figure.set_layout_engine(None)
        self._find_cells()

    def _find_cells(self) -> None:
        """Give each of the figure's axes its cell, and place it there."""
        # Without margins, the axes tile the figure, and their positions are the cells.
        self._figure.subplots_adjust(0, 0, 1, 1, 0, 0)
        self._cells = {ax: ax.get_position(original=True).frozen() for ax in self._figure.axes}
        self._size = (0, 0)
        self.resize(*(_DPI * self._figure.get_size_inches()))

    @house_style()
    def resize(self, width: float, height: float) -> bool:
        """Resize the figure to so many CSS pixels, and return whether its size has changed."""
        size = round(width), round(height)
        if size == self._size:
            return False
        self._size = size
        self._figure.set_size_inches(size[0] / _DPI, size[1] / _DPI)
        self.clear_cache()
        self._legends: dict[Axes, Any] = {}  # the legend for which each axes was last placed
        for ax in self._cells:
            self._place(ax)
            if ax.get_legend():  # It may have been broken into rows for a narrower cell.
                update_legend(ax, LEGEND_COLUMNS)
        return True

    def _place(self, ax: Axes, legend_rows: int = 1) -> None:
        """Put the axes and their labels at fixed places in their cell.

        With fixed places, no frame has to solve a layout, and the axes do not jump when their tick
        labels change.
        """
        cell, (width, height) = self._cells[ax], self._figure.get_size_inches()
        column = [other for other, its in self._cells.items() if its.x0 == cell.x0]
        is_map = ax.get_aspect() == 1
        left = _LEFT if any(other.get_ylabel() for other in column) and not is_map else _NARROW_LEFT
        bottom, right = (_BELOW_FIELD, _BESIDE_FIELD) if ax.images else (_BOTTOM, _RIGHT)
        top = min(_TOP + (legend_rows - 1) * _LEGEND_ROW, max(cell.height * height / 2, _TOP))
        ax.set_position(
            Bbox.from_extents(
                cell.x0 + left / width,
                cell.y0 + bottom / height,
                cell.x1 - right / width,
                cell.y1 - top / height,
            )
        )
        # With a given y, Matplotlib does not measure the axes at each draw to place the title.
        ax.set_title("", y=1)
        if is_map:
            # A square map does not fill its place, so Matplotlib keeps its labels beside it.
            return
        middle, figure = ax.get_position(original=True), ax.figure.transFigure
        ax.yaxis.set_label_coords(
            cell.x0 + _LABEL_FROM_LEFT / width, middle.intervaly.mean(), figure
        )
        ax.xaxis.set_label_coords(
            middle.intervalx.mean(), middle.y0 - _LABEL_BELOW / height, figure
        )

    def clear_cache(self) -> None:
        """Free the cached layers."""
        self._layers.clear()

    @house_style()
    def png(self, ratio: float = 1.0) -> bytes:
        """Return the picture as a PNG for a screen with `ratio` device pixels per CSS pixel."""
        if list(self._cells) != self._figure.axes:
            self._find_cells()
        if self._figure.dpi != _DPI * ratio:
            self.ratio = ratio
            self._figure.set_dpi(_DPI * ratio)
            self.clear_cache()
        for ax, cell in self._cells.items():
            self._draw(ax, Bbox(self._figure.transFigure.transform(cell).round()))
        while sum(memoryview(layer).nbytes for layer in self._layers.values()) > _CACHE_BYTES:
            del self._layers[next(iter(self._layers))]
        pixels, png = np.asarray(self._canvas.get_renderer().buffer_rgba()), io.BytesIO()
        Image.fromarray(pixels).save(png, "png", compress_level=1)  # the fastest compression
        return png.getvalue()

    def _draw(self, ax: Axes, cell: Bbox) -> None:
        """Draw one panel into `cell`, given in pixels, starting from its last cached layer."""
        renderer = self._canvas.get_renderer()
        curves = [artist for artist in data_artists(ax) if artist.get_visible()]
        scales = [ax.yaxis, *ax.child_axes]
        if self._legends.get(ax) is not ax.get_legend():
            self._place(ax, wrap_legend(ax, 0.99 * cell.width))  # less the legend's padding
            self._legends[ax] = ax.get_legend()
        ax.apply_aspect()
        place = tuple(ax.get_position().bounds)
        first_layer = (ax, place, ax.get_xlim(), ax.get_xlabel(), *legend_labels(ax))
        second_layer = (
            first_layer,
            *((a.get_xlim(), a.get_ylim(), a.get_ylabel()) for a in (ax, *ax.child_axes)),
        )
        if not self._restore(second_layer):
            if not self._restore(first_layer):
                self._clear(cell)
                _fit_legend(ax, cell)
                with _hidden([*curves, *scales]):
                    ax.draw(renderer)
                self._layers[first_layer] = self._canvas.copy_from_bbox(cell)
            for artist in (*scales, *ax.spines.values()):
                artist.draw(renderer)
            self._layers[second_layer] = self._canvas.copy_from_bbox(cell)
        for artist in curves:
            artist.draw(renderer)

    def _restore(self, key: Any) -> bool:
        """Copy the layer `key` from the cache to the canvas, and return whether it was there."""
        if key not in self._layers:
            return False
        self._layers[key] = self._layers.pop(key)  # It is now the most recently used.
        self._canvas.restore_region(self._layers[key])
        return True

    def _clear(self, cell: Bbox) -> None:
        """Paint the cell white. The buffer's rows run downwards, and the cell's y upwards."""
        pixels = np.asarray(self._canvas.get_renderer().buffer_rgba())[::-1]
        (left, bottom), (right, top) = cell.get_points().astype(int)
        pixels[bottom:top, left:right] = 255


def _fit_legend(ax: Axes, cell: Bbox) -> None:
    """Align the legend with the left edge of its axes, or further left if it would overflow."""
    if (legend := ax.get_legend()) is None:
        return
    width = legend.get_window_extent().width
    left = max(min(ax.bbox.x0, cell.x1 - width), cell.x0)
    legend.set_bbox_to_anchor(((left - ax.bbox.x0) / ax.bbox.width, 1))


@contextlib.contextmanager
def _hidden(artists: list[Any]) -> Iterator[None]:
    """Hide the artists for the duration of a block."""
    for artist in artists:
        artist.set_visible(False)
    try:
        yield
    finally:
        for artist in artists:
            artist.set_visible(True)
