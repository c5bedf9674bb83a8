"""Sums of polynomials times radial functions at scattered centres, evaluated by neighbours."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._common.arrays import Bools, Floats, Ints
from .._common.storage import Stored
from ..basics._polynomials import multi_indices, positions
from ._profiles import Profile

_BLOCK = 16_384  # The target–centre pairs in one block. The work arrays then stay in the cache.
_NEGLIGIBLE = 39  # A term below e^(−39) ≈ 1e-17 of the typical size is lost in round-off.
# A block may pair a target with a centre far from it. Clipping z at this multiple of the reach
# keeps P_j(z) from overflowing there, and the term stays negligible.
_FAR_REACHES = 4
_FAR = 1e150  # Distances are capped at this value, whose square is still finite.


@dataclass(frozen=True, eq=False)
class Expansion(Stored):
    """The sum Σ_j P_j(z_j) η(|z_j|), with z_j = (x − x_j)/s_j.

    Both Θ and the quasi-interpolant Mu of Section 4 have this form.
    """

    centres: Floats  # (m, n), the x_j
    scales: Floats  # (m,), the s_j
    coefficients: Floats  # (m, K), of the monomials `multi_indices(n, degree)`
    degree: int
    profile: Profile | None = None  # η(r). None stands for e^(−r²).
    support: float | None = None  # The r beyond which η is negligible. None for the Gaussian.

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Return the sum of expansions that share a degree and a profile."""
        arrays = zip(*((p.centres, p.scales, p.coefficients) for p in parts), strict=True)
        centres, scales, coefficients = map(np.concatenate, arrays)
        first = parts[0]
        return cls(centres, scales, coefficients, first.degree, first.profile, first.support)

    def part(self, rows: Ints | Bools) -> Self:
        """Return the expansion that has only the terms `rows`."""
        return dataclasses.replace(
            self,
            centres=self.centres[rows],
            scales=self.scales[rows],
            coefficients=self.coefficients[rows],
        )

    def __call__(self, x: Floats) -> Floats:
        """Evaluate the sum at points of shape (m, n)."""
        total = np.zeros(len(x))
        for rows, _, terms in self.terms(x):
            total[rows] = terms.sum(axis=1)
        return total

    def absolute_sum(self, x: Floats) -> Floats:
        """Evaluate Σ_j |P_j η_j| at points of shape (m, n)."""
        total = np.zeros(len(x))
        for rows, _, terms in self.terms(x):
            total[rows] = np.abs(terms).sum(axis=1)
        return total

    def terms(self, x: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Yield, in blocks, every term that is not negligible at the points x.

        A block is (rows of x, rows of `centres`, the matrix of P_j η_j for those rows).
        """
        plan, far = _horner_plan(x.shape[1], self.degree), _FAR_REACHES * self._reach
        for rows, near in neighbour_blocks(x, self.centres, self._reach * self.scales):
            inverse = 1 / self.scales[near]
            z = [(x[rows, i, None] - self.centres[near, i]) * inverse for i in range(x.shape[1])]
            for part in z:
                np.clip(part, -far, far, out=part)
            square = functools.reduce(np.add, [part * part for part in z])
            basis = np.exp(-square) if self.profile is None else self.profile(np.sqrt(square))
            yield rows, near, basis * _horner(plan, self.coefficients[near].T.copy(), z)

    @functools.cached_property
    def _reach(self) -> float:
        """The |z| beyond which each Gaussian term is below 1e-17 of the terms' typical size."""
        if self.support is not None:
            return self.support
        size = np.abs(self.coefficients).max(axis=0, initial=0)
        # Large coefficients cancel each other, so the sum has the size of the constant term.
        typical = min(size.max(), max(size[0], 1.0))
        size = size / max(typical, np.finfo(float).tiny)
        powers = multi_indices(self.centres.shape[1], self.degree).sum(axis=1)
        reach = math.sqrt(_NEGLIGIBLE)
        for _ in range(3):  # This fixed-point iteration solves |P(z)| e^(−z²) = e^(−39)
            polynomial = max((size * reach**powers).max(), 1)
            reach = math.sqrt(_NEGLIGIBLE + math.log(polynomial))
        return reach


def neighbour_blocks(x: Floats, centres: Floats, radii: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Split the targets x into compact groups, each with the centres whose balls may reach it.

    Yields (rows of x, rows of `centres`). As in a k-d tree, a group is halved along its longest
    side until it has few enough pairs. A target appears in at most one block.
    """
    stack = [(np.arange(len(x)), np.arange(len(centres)))] if len(x) else []
    while stack:
        rows, near = stack.pop()
        points, candidates = x[rows], centres[near]
        lo, hi = points.min(axis=0), points.max(axis=0)
        outside = np.minimum(np.abs(candidates - np.clip(candidates, lo, hi)), _FAR)
        near = near[np.einsum("ij,ij->i", outside, outside) <= radii[near] ** 2]
        if len(near) == 0:
            continue
        if len(rows) == 1 or len(rows) * len(near) <= _BLOCK:
            yield rows, near
            continue
        half = len(rows) // 2
        rows = rows[np.argpartition(points[:, np.argmax(hi - lo)], half)]
        stack += [(rows[:half], near), (rows[half:], near)]


@functools.cache
def _horner_plan(dim: int, degree: int) -> list[Any]:
    """Return the order in which Horner's scheme in `dim` variables reads the coefficients.

    It consists of nested lists, with one level for each axis and falling powers in each list. The
    innermost entries are rows of `multi_indices`.
    """
    position = positions(dim, degree)

    def nest(prefix: tuple[int, ...]) -> Any:
        if len(prefix) == dim:
            return position[prefix]
        return [nest((*prefix, power)) for power in range(degree - sum(prefix), -1, -1)]

    return nest(())


def _horner(plan: Any, coefficients: Floats, z: list[Floats]) -> Floats:
    """Evaluate polynomials at the coordinates z by Horner's scheme, one axis at each recursion."""
    if not z:
        return coefficients[plan]
    value = _horner(plan[0], coefficients, z[1:])
    for step, inner in enumerate(plan[1:]):
        # The first product allocates a new array, and the later ones overwrite it in place.
        value = np.multiply(value, z[0], out=value if step else None)
        value += _horner(inner, coefficients, z[1:])
    return value
