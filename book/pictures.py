"""The picture of a stored frame, and the places of its panels, by which a phone stacks them."""

import copy
import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from aaviz import view

_COLOURS = 48  # enough for lines and text, in two thirds of the bytes of 128
_WIDEST_PANEL = 6.0  # in inches. Shrunk to a phone, a wider one has labels too small to read.


def write_picture(explorer: view.Explorer, path: Path) -> list[list[int]]:
    """Write what the explorer shows. Returns each panel's left, top, width and height in pixels."""
    png, figure = explorer.png, explorer.figure
    cells = [spec.get_position(figure) for ax in figure.axes if (spec := ax.get_subplotspec())]
    is_one_column = len({cell.x0 for cell in cells}) == 1
    picture = Image.open(io.BytesIO(_narrowed(figure) if is_one_column else png)).convert("RGB")
    fewer = picture.quantize(_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    fewer.save(path, lossless=True, method=1, quality=30)  # more effort saves next to nothing
    shares = np.array([(cell.x0, 1 - cell.y1, cell.width, cell.height) for cell in cells])
    return [[round(pixels) for pixels in panel] for panel in shares * np.tile(picture.size, 2)]


def _narrowed(figure: Figure) -> bytes:
    """The PNG of a narrower copy of the figure, whose margins keep their size."""
    narrow, ratio = copy.deepcopy(figure), figure.get_figwidth() / _WIDEST_PANEL
    narrow.set_figwidth(_WIDEST_PANEL)
    for ax in narrow.axes:
        left, bottom, right, top = ax.get_position().extents
        ax.set_position(Bbox.from_extents(left * ratio, bottom, 1 - (1 - right) * ratio, top))
        ax.xaxis.label.set_x(ax.get_position().intervalx.mean())
        ax.yaxis.label.set_x(ax.yaxis.label.get_position()[0] * ratio)
    png = io.BytesIO()
    narrow.savefig(png, format="png", dpi=figure.dpi)
    return png.getvalue()
