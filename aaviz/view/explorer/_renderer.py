"""Frames from one figure, each of which redraws only what has changed.

Every panel has a fixed cell of the picture. A cell is built in three layers: labels, legend and
x-axis; then the y-axis or colour bar; then the curves. The first two are kept as pixels.
"""

import contextlib
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from ..drawing._canvas import data_artists, legend_labels
from ..drawing._style import house_style

_KEPT_BYTES = 60_000_000
_DPI = 100  # on a screen of ratio 1
# Around the axes in their cell, in inches, with room for any tick label.
_LEFT, _RIGHT, _BOTTOM, _TOP = 1.12, 0.2, 0.43, 0.26
_NARROW_LEFT = 0.74  # for maps, and for a column of panels that have no names on their y-axes
_BELOW_FIELD = 1.02  # with its colour bar
_LABEL_FROM_LEFT = 0.18
_LABEL_BELOW = 0.24


class Renderer:
    """Turns the figure into PNG bytes."""

    @house_style()
    def __init__(self, figure: Figure) -> None:
        self.ratio = 1.0  # of the last frame
        self._figure, self._canvas = figure, FigureCanvasAgg(figure)
        self._layers: dict[Any, Any] = {}
        figure.set_layout_engine(None)
        figure.subplots_adjust(0, 0, 1, 1, 0, 0)
        self._cells = {ax: ax.get_position(original=True).frozen() for ax in figure.axes}
        self._size = (0, 0)
        self.resize(*(_DPI * figure.get_size_inches()))

    def resize(self, width: float, height: float) -> bool:
        """To that many points of the screen. Returns whether the size has changed."""
        size = round(width), round(height)
        if size == self._size:
            return False
        self._size = size
        self._figure.set_size_inches(size[0] / _DPI, size[1] / _DPI)
        self.forget()
        for ax, cell in self._cells.items():
            column = [other for other, its in self._cells.items() if its.x0 == cell.x0]
            is_named = any(other.get_ylabel() for other in column)
            _place(ax, cell, is_named, *self._figure.get_size_inches())
        return True

    def forget(self) -> None:
        """Free the pixels that are kept for speed."""
        self._layers.clear()

    @house_style()
    def png(self, ratio: float = 1.0) -> bytes:
        """The picture for a screen with `ratio` pixels to the point."""
        if self._figure.dpi != _DPI * ratio:
            self.ratio = ratio
            self._figure.set_dpi(_DPI * ratio)
            self.forget()
        for ax, cell in self._cells.items():
            self._draw(ax, Bbox(self._figure.transFigure.transform(cell).round()))
        while sum(memoryview(layer).nbytes for layer in self._layers.values()) > _KEPT_BYTES:
            del self._layers[next(iter(self._layers))]
        return _encoded(np.asarray(self._canvas.get_renderer().buffer_rgba()))

    def _draw(self, ax: Axes, cell: Bbox) -> None:
        renderer = self._canvas.get_renderer()
        curves = [artist for artist in data_artists(ax) if artist.get_visible()]
        scales = [ax.yaxis, *ax.child_axes]
        ax.apply_aspect()
        place = tuple(ax.get_position().bounds)
        labels = (ax, place, ax.get_xlim(), ax.get_xlabel(), *legend_labels(ax))
        limits = (
            labels,
            *((a.get_xlim(), a.get_ylim(), a.get_ylabel()) for a in (ax, *ax.child_axes)),
        )
        if not self._restore(limits):
            if not self._restore(labels):
                self._clear(cell)
                _fit_legend(ax, cell)
                with _hidden([*curves, *scales]):
                    ax.draw(renderer)
                self._layers[labels] = self._canvas.copy_from_bbox(cell)
            for artist in (*scales, *ax.spines.values()):
                artist.draw(renderer)
            self._layers[limits] = self._canvas.copy_from_bbox(cell)
        for artist in curves:
            artist.draw(renderer)

    def _restore(self, key: Any) -> bool:
        if key not in self._layers:
            return False
        self._layers[key] = self._layers.pop(key)  # the least recently used go first
        self._canvas.restore_region(self._layers[key])
        return True

    def _clear(self, cell: Bbox) -> None:
        pixels = np.asarray(self._canvas.get_renderer().buffer_rgba())[::-1]
        (left, bottom), (right, top) = cell.get_points().astype(int)
        pixels[bottom:top, left:right] = 255


def _place(ax: Axes, cell: Bbox, is_named: bool, width: float, height: float) -> None:
    """Fixed places for the axes and their labels: no layout to solve, and nothing jumps."""
    is_map = ax.get_aspect() == 1
    left = _LEFT if is_named and not is_map else _NARROW_LEFT
    bottom = _BELOW_FIELD if ax.images else _BOTTOM
    ax.set_position(
        Bbox.from_extents(
            cell.x0 + left / width,
            cell.y0 + bottom / height,
            cell.x1 - _RIGHT / width,
            cell.y1 - _TOP / height,
        )
    )
    ax.set_title("", y=1)
    if is_map:  # a square is smaller than its place, and its labels stay beside it
        return
    middle, figure = ax.get_position(original=True), ax.figure.transFigure
    ax.yaxis.set_label_coords(cell.x0 + _LABEL_FROM_LEFT / width, middle.intervaly.mean(), figure)
    ax.xaxis.set_label_coords(middle.intervalx.mean(), middle.y0 - _LABEL_BELOW / height, figure)


def _fit_legend(ax: Axes, cell: Bbox) -> None:
    """A legend starts above its axes, or further left if it would leave the cell."""
    if (legend := ax.get_legend()) is None:
        return
    width = legend.get_window_extent().width
    left = max(min(ax.bbox.x0, cell.x1 - width), cell.x0)
    legend.set_bbox_to_anchor(((left - ax.bbox.x0) / ax.bbox.width, 1))


@contextlib.contextmanager
def _hidden(artists: list[Any]) -> Iterator[None]:
    for artist in artists:
        artist.set_visible(False)
    try:
        yield
    finally:
        for artist in artists:
            artist.set_visible(True)


def _encoded(rgba: NDArray[np.uint8]) -> bytes:
    """A PNG with no filter on its rows. Pillow's search for the best one takes longer."""
    height, width, _ = rgba.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter, 0
    rows[:, 1:] = rgba.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)  # 8 bits of each of RGBA
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, level=1), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
