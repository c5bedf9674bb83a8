"""What the pointer does in a scene: it reads values, picks a focus, zooms, and moves nodes."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ..drawing._canvas import find, shown
from ..drawing._labels import number, number_within
from ._pointer import Pointer
from ._scenes import Scene

# Nodes can be grabbed in this lowest fraction of a panel's height. It covers the strip that
# `curve_along` leaves free for their ticks.
_NODE_STRIP = 0.16
# How near to a node the pointer must be, as a fraction of the picture's width. Chosen by eye.
_GRAB_DISTANCE = 0.01
# Positions are rounded to about this fraction of the axis. That is finer than a pixel, and keeps
# the numbers in the explorer's call short.
_RESOLUTION = 1e-4
# The keys of the lines that the tooltip leaves out, because they are markers or bundles of curves.
_NOT_IN_TOOLTIP = {"nodes", "gaps", "sigma", "point", "terms", "border", "star", "carried", "here"}


class _Spot(NamedTuple):
    """The pointer's position in one panel."""

    ax: Axes
    xy: Floats  # in the panel's data coordinates
    in_strip: bool  # whether it lies in the strip of node ticks of a panel in 1-D

    @property
    def dim(self) -> int:
        """The number of the panel's axes that are spatial: 2 for a map, 0 for error against h."""
        return (self.ax.get_xlabel() in ("x", "x₁")) + (self.ax.get_ylabel() == "x₂")


class Gestures:
    """Interprets the pointer's events in a scene."""

    def __init__(self, scene: Scene, pointer: Pointer) -> None:
        self._scene, self._pointer = scene, pointer
        self._start: _Spot | None = None  # where the button last went down
        self._grabbed: int | None = None  # the index of the node there, if there was one

    def handle(
        self, kind: str, place: tuple[float, float], window: Floats
    ) -> dict[str, Any] | None:
        """Act on one event. `Pointer` lists the kinds, and says how `place` is measured.

        `window` is the box that the result covers, of shape (n, 2). Returns the new `nodes` or
        `window`, an empty dict if only the scene's focus has moved, and else None.
        """
        spot = self._spot(place, self._start if kind in ("drag", "drop") else None)
        if kind == "hover":
            self._hover(spot)
        elif kind == "down":
            self._start, self._grabbed = spot, self._node_at(spot)
            # A drag that does not move a node selects a range or a box to zoom to.
            zoom_dim = spot.dim if spot and self._grabbed is None else 0
            self._pointer.band = ("", "range", "box")[zoom_dim]
        elif spot is None or spot.dim == 0:
            return None
        elif kind == "double" and spot.in_strip:
            return {"nodes": self._add_or_remove(spot)}
        elif kind == "click":
            self._move_focus(spot, window)
            return {}
        elif kind == "drag" and self._start and self._grabbed is not None:
            nodes = _nodes(spot.ax)
            nodes[self._grabbed] = float(spot.xy[0])
            self._move_focus(spot, window)
            return {"nodes": nodes}
        elif kind == "drop" and self._start and self._grabbed is None:
            return self._zoom(self._start, spot, window)
        return None

    def _spot(self, place: tuple[float, float], start: _Spot | None) -> _Spot | None:
        """Return the spot at `place`, or None if no panel is there.

        During a drag, the spot is clamped to the panel of the drag's `start`.
        """
        figure = self._scene.figure
        pixel = figure.transFigure.transform((place[0], 1 - place[1]))
        under = (ax for ax in figure.axes if ax.bbox.contains(*pixel))
        ax = start.ax if start else next(under, None)
        if ax is None:
            return None
        share = ax.transAxes.inverted().transform(pixel).clip(0, 1)
        xy = (ax.transAxes + ax.transData.inverted()).transform(share)
        spans = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
        if ax.get_xscale() == "log":
            spans[0] = min(spans[0], xy[0])
        digits = np.ceil(-np.log10(_RESOLUTION * spans)).astype(int)
        spot = _Spot(ax, xy, False)
        if spot.dim == 0:
            return spot
        rounded = np.array([round(c, k) for c, k in zip(xy.tolist(), digits.tolist(), strict=True)])
        in_strip = spot.dim == 1 and share[1] < _NODE_STRIP and bool(shown(ax, "nodes"))
        return _Spot(ax, rounded, in_strip)

    def _node_at(self, spot: _Spot | None) -> int | None:
        """Return the index of the node that can be grabbed at the spot, or None."""
        if spot is None or not spot.in_strip:
            return None
        distance = np.abs(np.subtract(_nodes(spot.ax), spot.xy[0])) / np.ptp(spot.ax.get_xlim())
        near = distance.min() * spot.ax.get_position().width < _GRAB_DISTANCE
        return int(distance.argmin()) if near else None

    def _hover(self, spot: _Spot | None) -> None:
        """Set the cursor and the tooltip for the spot."""
        cursor = ""
        tip = "" if spot is None else _values_at(spot)
        if self._node_at(spot) is not None:
            cursor, tip = "ew-resize", "drag to move, double-click to remove"
        elif spot and spot.in_strip:
            cursor, tip = "copy", "double-click to add a node"
        elif spot and spot.dim:
            cursor = "crosshair"
        with self._pointer.hold_sync():
            self._pointer.cursor, self._pointer.tip = cursor, tip

    def _add_or_remove(self, spot: _Spot) -> list[float]:
        """Return the nodes without the one at the spot, or with a new one if there is none."""
        nodes, k = _nodes(spot.ax), self._node_at(spot)
        if k is None:
            nodes.append(float(spot.xy[0]))
        else:
            del nodes[k]
        return nodes

    def _move_focus(self, spot: _Spot, window: Floats) -> None:
        """Move the scene's focus to the spot. A section in 2-D changes only x₁."""
        before = self._scene.focus
        focus = window.mean(axis=1) if before is None else before.copy()
        focus[: spot.dim] = spot.xy[: spot.dim]
        self._scene.focus = focus

    def _zoom(self, start: _Spot, end: _Spot, window: Floats) -> dict[str, Any] | None:
        """Zoom to the range that was dragged over, or in 2-D to the square around the box."""
        box = window.copy()
        box[: start.dim] = np.sort(np.c_[start.xy, end.xy][: start.dim], axis=1)
        side = np.ptp(box[: start.dim], axis=1).max()
        if len(box) > 1:
            box = box.mean(axis=1, keepdims=True) + np.array([-side, side]) / 2
        rounded = [[float(f"{end:.15g}") for end in ends] for ends in box]
        return {"window": rounded} if side > 0 else None


def _nodes(ax: Axes) -> list[float]:
    """Return the positions of the node ticks in a panel in 1-D."""
    return np.asarray(find(ax, "nodes").get_xdata()).tolist()


def _values_at(spot: _Spot) -> str:
    """Return the tooltip: a field's value at the spot, or each curve's at the nearest probe."""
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

    read = [c for c in ax.lines if c.get_visible() and c.get_gid() not in _NOT_IN_TOOLTIP]
    # Lines that are not in data coordinates, such as ticks, have no value to show.
    read = [c for c in read if c.get_transform() is ax.transData]
    if not read or shown(ax, "dots 0"):  # Dots in the plane are no function of x.
        return ""
    read.sort(key=lambda curve: curve.get_gid() != "curve")  # The main curve comes first.
    x = _nearest_point(read[0], x)[0]
    lines = [f"{ax.get_xlabel()} = {number_within(x, np.ptp(ax.get_xlim()), digits=6)}"]
    for curve in read:
        label = str(curve.get_label()).replace(r"\$", "$")  # It was escaped for Matplotlib.
        name = ax.get_ylabel() if label == "_" else label
        value = number_within(_nearest_point(curve, x)[1], np.ptp(ax.get_ylim()))
        lines.append(f"{name} = {value}")
    return "\n".join(lines)


def _nearest_point(curve: Any, x: float) -> Floats:
    """Return the point (x, y) of the curve whose abscissa is nearest to `x`."""
    points = curve.get_xydata()
    return points[np.nanargmin(np.abs(points[:, 0] - x))]
