"""What an approximation is made of, kept with a result so that it can be drawn on request."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, box_of
from .._common.storage import Stored
from ..basics._generators import generator_polynomial
from ..basics._polynomials import monomials, multi_indices
from ..lattices._exact_stars import star_offsets
from ..partitions._expansion import Expansion


@dataclass(frozen=True, eq=False)
class Terms(Stored):
    """The `parts` add up to nearly the `target`, which is given at the result's probes."""

    parts: Expansion
    target: Floats
    plain_height: float | None = None  # for Θ: that of each Gaussian if there were no P_j
    close_up: float = math.inf  # half the length of axis over which the parts can be told apart

    def at(self, points: Floats) -> Floats:
        """Each part that reaches the points (m, n), as a row of m values."""
        return _rows(self.parts, points)

    def plain(self, points: Floats) -> Floats:
        """The same for the basis functions alone, at their `plain_height`."""
        constant = np.full((len(self.parts.centres), 1), self.plain_height)
        return _rows(dataclasses.replace(self.parts, coefficients=constant, degree=0), points)


def _rows(parts: Expansion, points: Floats) -> Floats:
    blocks = list(parts.terms(points))
    reached = np.unique(np.concatenate([np.zeros(0, np.intp), *(near for _, near, _ in blocks)]))
    values = np.zeros((len(reached), len(points)))
    for rows, near, terms in blocks:
        values[np.searchsorted(reached, near)[:, None], rows] = terms.T
    return values


def bumps(centres: Floats, heights: Floats, h: float, D: float, order: int) -> Expansion:
    """The terms D^(−n/2) c_j η((x − hj)/(h√D)) of a lattice sum, one by one."""
    dim = centres.shape[1]
    degree = dim * (order - 2)
    factor = np.pad(generator_polynomial(order), (0, degree)) / math.sqrt(D)
    eta = factor[multi_indices(dim, degree)].prod(axis=1)
    scales = np.full(len(centres), h * math.sqrt(D))
    return Expansion(centres, scales, np.outer(heights, eta), degree)


class Star(NamedTuple):
    """The star that serves one lattice point."""

    point: Floats  # hj
    nodes: Floats  # x̃_j, and then its star
    values: Floats
    polynomial: Callable[[Floats], Floats]  # of points (m, n); at hj it gives Λ_j(u)


@dataclass(frozen=True, eq=False)
class Stars(Stored):
    """The samples behind Section 2's operator, and u as the `target` at the result's probes."""

    nodes: Floats
    values: Floats
    h: float
    order: int
    target: Floats

    def near(self, x: Floats) -> Star:
        """The paper's star of the lattice point nearest to x that has a whole one."""
        dim, degree = len(x), self.order - 1
        offsets = np.r_[np.zeros((1, dim), np.intp), star_offsets("paper", dim, self.order)]
        low, high = np.round(box_of(self.nodes) / self.h).T
        j = np.clip(np.round(x / self.h), low - offsets.min(axis=0), high - offsets.max(axis=0))
        rows = KDTree(self.nodes, balanced_tree=False).query(self.h * (j + offsets))[1]
        V = monomials(self.nodes[rows] / self.h - j, degree)
        taylor = np.linalg.solve(V, self.values[rows])

        def polynomial(points: Floats) -> Floats:
            return monomials(points / self.h - j, degree) @ taylor

        return Star(self.h * j, self.nodes[rows], self.values[rows], polynomial)


def partition_terms(parts: Expansion, x: Floats, D: float) -> Terms:
    """The P_j η_j of a Θ from Gaussians. On the lattice, every P_j would be (πD)^(−n/2)."""
    dim = parts.centres.shape[1]
    return Terms(parts, np.ones(len(x)), plain_height=(math.pi * D) ** (-dim / 2))
