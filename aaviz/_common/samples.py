"""Checks on a user's points and values, and their conversion to real columns at distinct nodes."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats, Ints, box_of
from .checks import as_targets, labelled_points, measured, positive_each, table_array
from .labels import NO_LABELS, Labels, check_rows
from .storage import Stored

_FLAT = 1e-12  # a singular value of the nodes this far below the largest counts as 0
_MAX_GRID = 200_000_000  # points; their values alone take 1.6 GB
_Sum = TypeVar("_Sum")


@dataclass(frozen=True)
class ValueLayout(Stored):
    """How values of any trailing shape, real or complex, map to columns of real numbers."""

    shape: tuple[int, ...]
    is_complex: bool
    labels: Labels = NO_LABELS  # of the points

    def __setstate__(self, stored: dict[str, Any]) -> None:
        """Open a pickle, which may hold `axis_names` and one `unit` in place of the labels."""
        state = dict(stored)
        names, unit = state.pop("axis_names", ()), state.pop("unit", "")
        super().__setstate__({"labels": Labels(names, ((unit,) if unit else (),))} | state)

    def targets(self, x: Any, dim: int, *, finite: bool = True) -> tuple[Floats, tuple[int, ...]]:
        """Return `as_targets` of x, whose labels are compared with those of the points."""
        return as_targets("x", x, dim, finite=finite, labels=self.labels)

    def grid_axes(self, axes: Sequence[ArrayLike], dim: int) -> list[Floats]:
        """Check the axes of a product grid of targets, and return them as flat arrays."""
        pairs = [measured("axes", axis) for axis in axes]
        lines = [line for line, _ in pairs]
        if len(lines) != dim or any(line.ndim != 1 for line in lines):
            raise ValueError(
                f"axes must be {dim} flat arrays, one a dimension, "
                f"got shapes {[line.shape for line in lines]}"
            )
        self.labels.require_order("axes", axes)
        self.labels.require_same("an axis", Labels(units=tuple(unit for _, unit in pairs)))
        shape = tuple(map(len, lines))
        if math.prod(shape) > _MAX_GRID:
            raise ValueError(f"axes of lengths {shape} give over {_MAX_GRID:,} points; use fewer")
        return lines

    def assemble(self, columns: list[Floats], shape: tuple[int, ...]) -> NDArray[Any]:
        """Join real columns into an array of `shape`, followed by the values' trailing shape."""
        stacked = np.stack(columns, axis=-1) if len(columns) > 1 else columns[0]
        return (stacked.view(complex) if self.is_complex else stacked).reshape(shape + self.shape)

    def checked_fill(self, value: Any) -> complex:
        """Check that a `fill_value` can stand among such values."""
        kind, name = (numbers.Complex, "a") if self.is_complex else (numbers.Real, "a real")
        if not isinstance(value, kind):
            raise TypeError(f"fill_value must be {name} number, got {value!r}")
        return cast(complex, value)


class Gaussians(NamedTuple, Generic[_Sum]):
    """A quasi-interpolant, as `aaviz.potential` and the plots need it."""

    layout: ValueLayout
    components: list[_Sum]  # each real one, as a sum of Gaussians
    margin: Floats  # how far beyond the data's box they hold, along each axis
    masked: Callable[[Floats], Bools] | None = None  # which points (m, n) the user has hidden
    suspects: Floats | None = None  # (k, n): where values are suspect, whether dropped or not
    theta: Callable[[Floats], Floats] | None = None  # the Θ of scattered centres, at points (m, n)
    defined: Callable[[Floats], Bools] | None = None  # which points (m, n) have a value, if not all


def checked_samples(
    name: str, points: ArrayLike, values: ArrayLike
) -> tuple[Floats, Floats, ValueLayout]:
    """Return the points as (m, n), the values as real columns (m, c), and the values' layout."""
    nodes, labels = labelled_points(name, points)
    data = table_array("values", values, allow_complex=True)[0]
    check_rows("values", values, name, points)
    if data.ndim == 0 or len(data) != len(nodes) or data.size == 0:
        hint = f"; pass the transpose of {name}" if data.shape[:1] == nodes.shape[1:] else ""
        raise ValueError(
            f"values must have one row for each of the {len(nodes)} rows of {name}, "
            f"got shape {data.shape} for {name} of shape {nodes.shape}{hint}"
        )
    layout = ValueLayout(data.shape[1:], data.dtype.kind == "c", labels)
    return nodes, data.reshape(len(data), -1).view(float), layout


def checked_errors(errors: ArrayLike, points: ArrayLike, values: ArrayLike, count: int) -> Floats:
    """Return a standard error for each of the `count` rows of a user's points and values."""
    check_rows("errors", errors, "points", points)
    check_rows("errors", errors, "values", values)
    labels = table_array("values", values, allow_complex=True)[1]
    return positive_each("errors", errors, count, "points", labels, "the values")


def require_full_span(name: str, nodes: Floats) -> None:
    """Raise unless the nodes span as many dimensions as they have columns."""
    if len(nodes) == 0:
        raise ValueError(f"{name} must not be empty")
    dim, (low, high) = nodes.shape[1], box_of(nodes).T
    extent = high - low
    if not np.isfinite(extent).all():
        raise ValueError(f"{name} span more than a float can hold; divide them by a constant")
    if not extent.any():
        raise ValueError(f"{name} must hold at least {dim + 1} distinct points, got one")
    if not extent.all():
        axis = int(extent.argmin())
        raise ValueError(
            f"{name} span fewer than {dim} dimensions: column {axis} is {low[axis]:g} throughout. "
            "Leave that column out"
        )
    unit = (nodes - low) / extent
    spread = np.linalg.svd(np.linalg.qr(unit - unit.mean(axis=0), "r"), compute_uv=False)
    # Coordinates far from 0 carry a few ulps of their offset, and those add up like a random walk.
    round_off = 4 * np.finfo(float).eps * (1 + np.abs(low) / extent).max()
    noise = round_off * math.sqrt(len(nodes))
    rank = int((spread > max(noise, _FLAT * spread[0])).sum())
    if rank < dim:
        raise ValueError(
            f"{name} span only {rank} of their {dim} dimensions. Pass coordinates along the line "
            "or plane that they lie on, or add points off it"
        )


def group_repeats(nodes: Floats, values: Floats) -> tuple[Ints, Ints]:
    """Sort the rows so that repeated points follow each other, whatever order they came in.

    Returns that order, and the positions in it at which a new point starts.
    """
    key = _sort_key(nodes)
    order = np.argsort(key)
    same_as_next = np.diff(key[order]) == 0
    if not same_as_next.any():
        return order, np.arange(len(order))
    # Ties are settled by content, so that not even the round-off of a mean depends on the order.
    tied = np.append(same_as_next, False) | np.append(False, same_as_next)
    rows = order[tied]
    order[tied] = rows[np.lexsort([*values[rows].T, *nodes[rows].T, key[rows]])]
    is_new = np.append(True, np.any(np.diff(nodes[order], axis=0) != 0, axis=1))
    return order, np.flatnonzero(is_new)


def _sort_key(nodes: Floats) -> Floats:
    """Project the nodes on a direction of irrational slope, so that no two grid points tie."""
    low, high = box_of(nodes).T
    extent = np.maximum(high - low, np.finfo(float).tiny)
    key = np.zeros(len(nodes))
    for axis, x in enumerate(nodes.T):
        key += math.pi**-axis * ((x - low[axis]) / extent[axis])
    return key
