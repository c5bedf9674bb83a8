"""The parts that panels are made of: a main curve or field, levels, nodes and a Σ."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ...paper._results import Result
from ._canvas import DOTS, PINK, RED, RING, SOLID, decades, field, frame, line, round_up, rug, shown

# The height of the strip for the node ticks, as a fraction of the curves' range. Chosen by eye.
_STRIP = 0.15
# A pinned curve may widen a linear axis by up to this factor. So an error that has fallen to a
# quarter is still seen beside the old one, and none is flattened to a line.
_WIDEST = 5


def curve(
    result: Result,
    ax: Axes,
    values: Any,
    name: str,
    label: str = "",
    *others: Any,
    signed: bool = True,
) -> None:
    """Draw values at the result's probes: as the main curve in 1-D, and as a field in 2-D.

    `name` labels the y-axis or the colour bar, and `label` is the curve's entry in the legend. The
    limits in 1-D also hold the arrays `others`. For `signed`, see `field`.
    """
    if result.x.ndim > 1:
        field(ax, result.x, values, name, signed)
    else:
        curve_along(ax, result.x, values, name, label, *others)


def curve_along(
    ax: Axes, x: Floats, values: Floats, name: str, label: str = "", *others: Any, axis: str = "x"
) -> None:
    """Draw the panel's main curve, with round limits that also hold 0 and `others`.

    This finishes the panel, so draw its other curves and its nodes first.
    """
    line(ax, "curve", x, values, label, zorder=1.9, **SOLID)
    low, high = limits_beside_pinned(ax, limits_with_0, np.concatenate([values, *others]))
    if shown(ax, "nodes"):  # The nodes get a strip of their own below the curves.
        low -= _STRIP * (high - low)
    frame(ax, axis, name, x[[0, -1]], (low, high))


def limits_with_0(values: Floats) -> tuple[float, float]:
    """Return round limits that hold 0 and the finite values."""
    values = np.append(values[np.isfinite(values)], 0)
    top = round_up(values)
    return -_limit(-values, top), _limit(values, top)


def _limit(values: Floats, top: float) -> float:
    """Return an upper limit for the values: `top`, or a tenth or a half of it if that suffices."""
    return next((share * top for share in (0.1, 0.5) if values.max() < 0.9 * share * top), top)


def limits_beside_pinned(
    ax: Axes, limits_of: Callable[[Floats], tuple[float, float]], values: Floats
) -> tuple[float, float]:
    """Return limits for the values and a pinned curve. One that is far larger is cut off."""
    alone, together = limits_of(values), limits_of(np.append(values, pinned_values(ax)))
    if np.ptp(together) <= _WIDEST * np.ptp(alone):
        return together
    shown(ax, "pinned").set_label("pinned, cut off")
    return alone


def decades_beside_pinned(ax: Axes, *arrays: Floats, most: int) -> tuple[float, float]:
    """Return the arrays' `decades`, extended upwards to a pinned curve."""
    low, high = decades(*arrays, pinned_values(ax), most=most)
    return min(low, decades(*arrays, most=most)[0]), high


def pinned_values(ax: Axes) -> Floats:
    """Return the values of the panel's pinned curve, or an empty array if it has none."""
    pinned = shown(ax, "pinned")
    return np.zeros(0) if pinned is None else pinned.get_ydata()


def log_curve(
    result: Result, ax: Axes, values: Any, name: str, limits: Sequence[float], label: str = ""
) -> None:
    """Draw the absolute values as the panel's main curve, on a logarithmic axis with `limits`."""
    line(ax, "curve", result.x, np.maximum(np.abs(values), 1e-20), label, linewidth=1.1, zorder=1.9)
    frame(ax, "x", name, result.x[[0, -1]], limits, log="y")


def level_line(
    result: Result, ax: Axes, key: str, value: float, label: str, style: dict[str, Any]
) -> None:
    """Draw a horizontal line at `value` across the result's window."""
    line(ax, key, result.x[[0, -1]], [value] * 2, label, **style)


def draw_nodes(result: Any, ax: Axes, nodes: Floats | None = None) -> None:
    """Draw the nodes, and in red the lattice points at which they break Condition 2.1."""
    nodes = result.nodes if nodes is None else nodes
    gaps = () if result.gaps is None else result.gaps
    cross: dict[str, Any] = {"marker": "x", "color": RED, "markersize": 6}
    if result.x.ndim == 1:
        rug(ax, "nodes", nodes.ravel(), "nodes")
        if len(gaps):
            rug(ax, "gaps", np.ravel(gaps), "gaps", **cross)
        return
    rings: dict[str, Any] = DOTS | {"markerfacecolor": "white", "markersize": 3.5}
    line(ax, "nodes", nodes[:, 0], nodes[:, 1], **rings)
    if len(gaps):
        line(ax, "gaps", result.gaps[:, 0], result.gaps[:, 1], "gaps", **DOTS | cross)


def draw_sigma(ax: Axes, point: Floats, sigma: Floats) -> None:
    """Mark a lattice point and its Σ."""
    ring: dict[str, Any] = RING | {"markersize": 9, "color": PINK}
    mark: dict[str, Any] = {"marker": "v", "markersize": 6, "color": PINK}
    if len(point) == 1:
        rug(ax, "sigma", sigma[:, 0], "Σ of ▼", **ring)
        rug(ax, "point", point, height=0.17, **mark)
    else:
        line(ax, "sigma", sigma[:, 0], sigma[:, 1], "Σ of ▼", **ring | {"markeredgewidth": 2})
        line(ax, "point", point[:1], point[1:], **DOTS | mark)
