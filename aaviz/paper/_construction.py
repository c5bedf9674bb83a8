"""The terms and stars of an approximation, which a result keeps so that they can be drawn."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats
from .._common.storage import Stored
from ..basics._generators import generator_polynomial
from ..basics._nodes import lattice_origin
from ..basics._polynomials import multi_indices
from ..lattices._exact_stars import ExactStars, star_offsets
from ..partitions._expansion import Expansion


@dataclass(frozen=True, eq=False)
class Terms(Stored):
    """The single terms of an approximation, and the function that their sum approximates.

    Attributes
    ----------
    parts : Expansion
        The terms, each a polynomial times a basis function.
    target : ndarray
        The approximated function at the result's evaluation points.
    plain_height : float or None
        For a Θ, the height at which the basis functions are drawn without their polynomials P_j.
    close_up : float
        The half-width of the interval to draw. In a longer one, the terms cannot be told apart.
    stretch : ndarray or None
        The interval (lo, hi) whose terms `parts` holds, if that may be less than the window.
    """

    parts: Expansion
    target: Floats
    plain_height: float | None = None
    close_up: float = math.inf
    stretch: Floats | None = None

    def at(self, points: Floats) -> Floats:
        """Evaluate the terms at points (m, n), with a row for each term that reaches them."""
        return _rows(self.parts, points)

    def plain(self, points: Floats) -> Floats:
        """Evaluate the terms like `at`, with each polynomial replaced by `plain_height`."""
        constant = np.full((len(self.parts.centres), 1), self.plain_height)
        return _rows(dataclasses.replace(self.parts, coefficients=constant, degree=0), points)


def _rows(parts: Expansion, points: Floats) -> Floats:
    """Evaluate each term that reaches the points, and gather the values with one row for each."""
    blocks = list(parts.terms(points))
    # A block holds the indices of some points, those of the terms near them, and their values.
    # The empty array lets the concatenation work when there are no blocks.
    reached = np.unique(np.concatenate([np.zeros(0, np.intp), *(near for _, near, _ in blocks)]))
    values = np.zeros((len(reached), len(points)))
    for rows, near, terms in blocks:
        values[np.searchsorted(reached, near)[:, None], rows] = terms.T
    return values


def bumps(centres: Floats, heights: Floats, h: float, D: float, order: int) -> Expansion:
    """Return the terms D^(−n/2) c_j η((x − hj)/(h√D)) of a lattice sum, where c_j = heights[j]."""
    dim = centres.shape[1]
    degree = dim * (order - 2)
    # η is a product over the axes, so each coefficient of its polynomial is a product of 1-D ones.
    factor = np.pad(generator_polynomial(order), (0, degree)) / math.sqrt(D)
    eta = factor[multi_indices(dim, degree)].prod(axis=1)
    scales = np.full(len(centres), h * math.sqrt(D))
    return Expansion(centres, scales, np.outer(heights, eta), degree)


class Star(NamedTuple):
    """The star of one lattice point, and the polynomial that interpolates u on it."""

    point: Floats  # The lattice point hj.
    nodes: Floats  # The node x̃_j nearest to hj, followed by the nodes of its star.
    values: Floats  # The values of u at those nodes.
    polynomial: Callable[[Floats], Floats]  # It takes points (m, n). Its value at hj is Λ_j(u).


@dataclass(frozen=True, eq=False)
class Stars(Stored):
    """The samples from which Section 2's quasi-interpolant was built.

    `values` is u at the `nodes`, and `target` is u at the result's evaluation points.
    """

    nodes: Floats
    values: Floats
    h: float
    order: int
    target: Floats

    def near(self, x: Floats) -> Star:
        """Return the paper's star at the lattice point nearest to x that has a complete star."""
        origin, offsets = (
            lattice_origin(self.nodes, self.h),
            star_offsets("paper", len(x), self.order),
        )
        j = np.round((x - origin) / self.h).astype(np.intp)
        stars = ExactStars(self.nodes - origin, origin, self.h, self.order, offsets, j[None])
        (rows,) = stars.members

        def polynomial(points: Floats) -> Floats:
            star = np.zeros(len(points), np.intp)
            return stars.weights(star, (points - origin) / self.h) @ self.values[rows]

        return Star(origin + self.h * stars.first, self.nodes[rows], self.values[rows], polynomial)


def partition_terms(parts: Expansion, x: Floats, D: float) -> Terms:
    """Return the terms P_j η_j of a Θ made of Gaussians, with the constant 1 at x as the target.

    The plain height is (πD)^(−n/2), which every P_j would equal if the nodes were the lattice.
    """
    dim = parts.centres.shape[1]
    return Terms(parts, np.ones(len(x)), plain_height=(math.pi * D) ** (-dim / 2))
