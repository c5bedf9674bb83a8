"""Regions Ω: a box, a ball, or any function that says which points are inside."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Bools, Floats
from .._common.checks import as_targets, format_point, labelled_bounds, positive, table_array
from .._common.docstrings import shared_parameters
from .._common.labels import NO_LABELS, Labelled, Labels, column_names, labels_of
from .._common.wrappers import one_unit

Region = Callable[[Floats], ArrayLike]
_SLACK = 1e-12  # The round-off that a computed point may have, relative to the region's size.


class Box(Labelled):
    """A closed box, for use as a region Ω. Calling it on points says which are inside.

    Parameters
    ----------
    bounds : sequence of (lo, hi)
        The interval along each of the n axes.

    Attributes
    ----------
    bounds : ndarray of shape (n, 2)
        The same intervals, one a row.

    Examples
    --------
    >>> import aaviz
    >>> aaviz.Box([(0, 1), (0, 2)])([[0.5, 2.0], [1.5, 1.0]])
    array([ True, False])
    """

    def __init__(self, bounds: ArrayLike) -> None:
        self.bounds, self._labels = labelled_bounds("bounds", bounds)

    @shared_parameters
    def __call__(self, x: ArrayLike) -> Bools:
        """Return which points lie in the box, its boundary included.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray of bool
            One entry for each point.
        """
        points, shape = as_targets("x", x, len(self.bounds), labels=self._labels, owner="the box")
        lo, hi = self.bounds.T
        slack = _slack(self.bounds)
        return np.all((lo - slack <= points) & (points <= hi + slack), axis=1).reshape(shape)

    def __repr__(self) -> str:
        return f"Box({[tuple(row) for row in self.bounds.tolist()]})"


class Ball(Labelled):
    """A closed ball, for use as a region Ω. Calling it on points says which are inside.

    Parameters
    ----------
    centre : array_like of shape (n,)
        The centre. In 1-D it may be a number.
    radius : float
        The radius, which must be positive.

    Attributes
    ----------
    centre : ndarray of shape (n,)
        The centre.
    radius : float
        The radius.

    Examples
    --------
    >>> import aaviz
    >>> aaviz.Ball((0, 0), 1.0)([[0.6, 0.8], [1.0, 1.0]])
    array([ True, False])
    """

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        point, labels = table_array("centre", centre)
        self.centre, self.radius = point.ravel(), positive("radius", radius)
        names = column_names(centre) if point.shape[-1:] == self.centre.shape else ()
        self._labels = Labels(names, (one_unit("centre", set(labels.units)),))

    @property
    def bounds(self) -> Floats:
        """The smallest box around the ball, as an (n, 2) array with rows (lo, hi)."""
        return self.centre[:, None] + [-self.radius, self.radius]

    @shared_parameters
    def __call__(self, x: ArrayLike) -> Bools:
        """Return which points lie in the ball, its boundary included.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray of bool
            One entry for each point.
        """
        points, shape = as_targets("x", x, len(self.centre), labels=self._labels, owner="the ball")
        distance = np.linalg.norm(points - self.centre, axis=1)
        return (distance <= self.radius + _slack(self.bounds).max()).reshape(shape)

    def __repr__(self) -> str:
        return f"Ball({format_point(self.centre)}, {self.radius:g})"


def _slack(bounds: Floats) -> Floats:
    """Return how far a region is enlarged along each axis, so that its boundary counts as inside.

    Far from 0, the last few digits of the coordinates matter more than the region's size.
    """
    return _SLACK * np.ptp(bounds, axis=1) + 4 * np.spacing(np.abs(bounds).max(axis=1))


def as_region(region: Any, labels: Labels = NO_LABELS, name: str = "region") -> Region:
    """Return a function unchanged, and turn bounds [(lo, hi), ...] into a `Box`.

    A box or a ball must agree with the `labels` of the nodes that it is used with.
    """
    if not callable(region):
        labelled_bounds(name, region)  # An error then has the argument's own name.
        region = Box(region)
    labels.require_same(name, labels_of(region))
    return cast(Region, region)


def contains(region: Region, points: Floats) -> Bools:
    """Return which of the (m, n) points lie in the region, and check a user's function's answer."""
    answer = np.asarray(region(points))
    if answer.dtype != bool or answer.size != len(points):
        raise ValueError(
            f"a region must map an (m, n) array to m booleans; for shape {points.shape} "
            f"it gave {answer.dtype} of shape {answer.shape}"
        )
    return answer.ravel()
