"""The panel of an explorer that shows the error against the step h."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ._canvas import DOTTED, LOG_FLOOR, decades, frame, line
from ._labels import fraction
from ._plots import pinned_values

_BELOW = 3  # The reference line passes this factor below an error, so that the two do not overlap.
_ROOM = 1.3  # The axis of h reaches this factor beyond the steps.


def against_h(ax: Axes, h: Floats, errors: Floats, order: int, names: tuple[str, str]) -> None:
    """Draw the size of the errors, beside the slope of their `order`, and finish the panel.

    `names` label the curve and the y-axis.
    """
    sizes, middle = np.maximum(np.abs(errors), LOG_FLOOR), min(1, len(h) - 1)
    slope = sizes[middle] / _BELOW * (h / h[middle]) ** order
    marked: dict[str, Any] = {"marker": "o", "markersize": 4}
    line(ax, "curve", h, sizes, names[0], **marked)
    line(ax, "slope", h, slope, "slope N", **DOTTED)
    limits = decades(sizes, pinned_values(ax))
    frame(ax, "h", names[1], (h.min() / _ROOM, h.max() * _ROOM), limits, "xy")
    ax.xaxis.set_major_locator(ticker.LogLocator(2))
    ax.xaxis.set_major_formatter(lambda step, _: fraction(step))
