"""Frames from one figure: the axes, ticks and labels are drawn once for each set of limits."""

import io
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ._canvas import data_artists, legend_labels

_KEPT = 24  # backgrounds, of about 2 MB each


class Renderer:
    """Turns the figure into PNG bytes, redrawing only the curves when nothing else changed."""

    def __init__(self, figure: Figure) -> None:
        self._figure, self._canvas = figure, FigureCanvasAgg(figure)
        self._backgrounds: dict[Any, Any] = {}
        # Fixed margins, wide enough for any tick label: no layout to solve, and no jumping axes.
        with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
        height, fields = figure.get_figheight(), any(ax.images for ax in figure.axes)
        figure.subplots_adjust(
            left=0.07 if fields else 0.115,
            right=0.87 if fields else 0.98,
            bottom=0.5 / height,
            top=1 - 0.32 / height,
            hspace=0.42,
            wspace=0.68 if fields else 0.26,
        )

    def png(self) -> bytes:
        shown = [artist for artist in data_artists(self._figure) if artist.get_visible()]
        state = tuple(
            (ax.get_xlim(), ax.get_ylim(), ax.get_xlabel(), ax.get_ylabel(), *legend_labels(ax))
            for parent in self._figure.axes
            for ax in (parent, *parent.child_axes)
        )
        background = self._backgrounds.pop(state, None)
        if background is None:
            for artist in shown:
                artist.set_visible(False)
            self._canvas.draw()
            background = self._canvas.copy_from_bbox(self._figure.bbox)
            for artist in shown:
                artist.set_visible(True)
        self._backgrounds[state] = background
        if len(self._backgrounds) > _KEPT:
            del self._backgrounds[next(iter(self._backgrounds))]
        self._canvas.restore_region(background)
        for artist in sorted(shown, key=lambda artist: artist.get_zorder()):
            self._figure.draw_artist(artist)
        buffer = io.BytesIO()
        image = Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        image.save(buffer, "png", compress_level=1)
        return buffer.getvalue()
