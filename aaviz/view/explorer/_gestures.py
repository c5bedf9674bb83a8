"""What the pointer does in a scene: it reads values, picks a focus, zooms, and moves nodes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ..drawing._canvas import find, number, shown
from ._pointer import Pointer
from ._scenes import Scene

_STRIP = 0.16  # of a panel's height: the nodes lie below this
_GRIP = 0.01  # of the picture's width: how near the pointer must be to a node
_RESOLUTION = 1e-4  # of the axis, to which a place is rounded
_UNREAD = {"nodes", "gaps", "sigma", "point", "terms", "border", "star", "carried", "here"}


class _Spot(NamedTuple):
    """A place in one panel."""

    ax: Axes
    xy: Floats  # in the panel's coordinates
    in_strip: bool  # among nodes that can be moved

    @property
    def dim(self) -> int:
        """How many of its coordinates are those of space."""
        return (self.ax.get_xlabel() in ("x", "x₁")) + (self.ax.get_ylabel() == "x₂")


class Gestures:
    """Turns events into calls of `change` with new parameters, or with none for a new focus."""

    def __init__(
        self, scene: Scene, pointer: Pointer, change: Callable[[dict[str, Any]], None]
    ) -> None:
        self._scene, self._pointer, self._change = scene, pointer, change
        self._start: _Spot | None = None
        self._grabbed: int | None = None

    def handle(self, kind: str, place: tuple[float, float], window: Floats) -> None:
        """One event of the pointer. `window` is the (n, 2) box on show."""
        spot = self._spot(place, self._start if kind in ("drag", "drop") else None)
        if kind == "hover":
            self._hover(spot)
        elif kind == "down":
            self._start, self._grabbed = spot, self._node_at(spot)
            marks = spot.dim if spot and self._grabbed is None else 0
            self._pointer.band = ("", "range", "box")[marks]
        elif spot is None or spot.dim == 0:
            return
        elif kind == "double" and spot.in_strip:
            self._add_or_remove(spot)
        elif kind == "click":
            self._look_at(spot, window)
            self._change({})
        elif kind == "drag" and self._start and self._grabbed is not None:
            nodes = _nodes(spot.ax)
            nodes[self._grabbed] = float(spot.xy[0])
            self._look_at(spot, window)
            self._change({"nodes": nodes})
        elif kind == "drop" and self._start and self._grabbed is None:
            self._zoom(self._start, spot, window)

    def _spot(self, place: tuple[float, float], start: _Spot | None) -> _Spot | None:
        """In the panel under the pointer; during a drag, in the panel where that began."""
        figure = self._scene.figure
        pixel = figure.transFigure.transform((place[0], 1 - place[1]))
        under = (ax for ax in figure.axes if ax.bbox.contains(*pixel))
        ax = start.ax if start else next(under, None)
        if ax is None:
            return None
        share = ax.transAxes.inverted().transform(pixel).clip(0, 1)
        xy = (ax.transAxes + ax.transData.inverted()).transform(share)
        spans = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
        digits = np.ceil(-np.log10(_RESOLUTION * spans)).astype(int)
        spot = _Spot(ax, xy, False)
        if spot.dim == 0:
            return spot
        rounded = np.array([round(c, k) for c, k in zip(xy.tolist(), digits.tolist(), strict=True)])
        return _Spot(ax, rounded, spot.dim == 1 and share[1] < _STRIP and bool(shown(ax, "nodes")))

    def _node_at(self, spot: _Spot | None) -> int | None:
        if spot is None or not spot.in_strip:
            return None
        distance = np.abs(np.subtract(_nodes(spot.ax), spot.xy[0])) / np.ptp(spot.ax.get_xlim())
        near = distance.min() * spot.ax.get_position().width < _GRIP
        return int(distance.argmin()) if near else None

    def _hover(self, spot: _Spot | None) -> None:
        cursor, tip = "", "" if spot is None else _values_at(spot)
        if self._node_at(spot) is not None:
            cursor, tip = "ew-resize", "drag to move, double-click to remove"
        elif spot and spot.in_strip:
            cursor, tip = "copy", "double-click to add a node"
        elif spot and spot.dim:
            cursor = "crosshair"
        with self._pointer.hold_sync():
            self._pointer.cursor, self._pointer.tip = cursor, tip

    def _add_or_remove(self, spot: _Spot) -> None:
        nodes, k = _nodes(spot.ax), self._node_at(spot)
        if k is None:
            nodes.append(float(spot.xy[0]))
        else:
            del nodes[k]
        self._change({"nodes": nodes})

    def _look_at(self, spot: _Spot, window: Floats) -> None:
        before = self._scene.focus
        focus = window.mean(axis=1) if before is None else before.copy()
        focus[: spot.dim] = spot.xy[: spot.dim]
        self._scene.focus = focus

    def _zoom(self, start: _Spot, end: _Spot, window: Floats) -> None:
        """To the range that was dragged over; in 2-D, to the square around the box."""
        box = window.copy()
        box[: start.dim] = np.sort(np.c_[start.xy, end.xy][: start.dim], axis=1)
        side = np.ptp(box[: start.dim], axis=1).max()
        if len(box) > 1:
            box = box.mean(axis=1, keepdims=True) + np.array([-side, side]) / 2
        if side > 0:
            self._change({"window": box.round(12).tolist()})


def _nodes(ax: Axes) -> list[float]:
    return np.asarray(find(ax, "nodes").get_xdata()).tolist()


def _values_at(spot: _Spot) -> str:
    """The field's value under the pointer, or each curve's at the probe nearest to it."""
    ax, (x, y) = spot.ax, spot.xy
    if spot.dim == 2:
        lines = [f"x = ({x:.6g}, {y:.6g})"]
        if image := shown(ax, "field"):
            left, right, bottom, top = image.get_extent()
            values = image.get_array()
            shares = np.array([(y - bottom) / (top - bottom), (x - left) / (right - left)])
            row, column = np.round(shares * (np.array(values.shape) - 1)).astype(int)
            lines.append(f"{ax.child_axes[0].get_xlabel()} = {number(values[row, column])}")
        return "\n".join(lines)

    read = [c for c in ax.lines if c.get_visible() and c.get_gid() not in _UNREAD]
    read = [c for c in read if c.get_transform() is ax.transData]
    if not read:
        return ""
    read.sort(key=lambda curve: curve.get_gid() != "curve")
    x = _nearest_point(read[0], x)[0]
    lines = [f"{ax.get_xlabel()} = {x:.6g}"]
    for curve in read:
        label = str(curve.get_label())
        name = ax.get_ylabel() if label == "_" else label
        lines.append(f"{name} = {number(_nearest_point(curve, x)[1])}")
    return "\n".join(lines)


def _nearest_point(curve: Any, x: float) -> Floats:
    points = curve.get_xydata()
    return points[np.nanargmin(np.abs(points[:, 0] - x))]
