"""Sums of polynomials times radial functions at scattered centres, evaluated by neighbours."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._common.arrays import Bools, Floats, Ints
from .._common.storage import Stored
from ..basics._polynomials import multi_indices, positions

_BLOCK = 16_384  # target–centre pairs at a time; the work arrays then stay in the cache
_NEGLIGIBLE = 39  # e^(−39) ≈ 1e-17
_FAR_REACHES = 4  # z is cut off here, so that a far pair in a loose block cannot overflow
_FAR = 1e150  # its square is still finite


@dataclass(frozen=True, eq=False)
class Expansion(Stored):
    """Σ_j P_j(z_j) η(|z_j|) with z_j = (x − x_j)/s_j: the form of Θ and of Section 4's Mu."""

    centres: Floats  # (m, n), the x_j
    scales: Floats  # (m,), the s_j
    coefficients: Floats  # (m, K), of the monomials `multi_indices(n, degree)`
    degree: int
    profile: Callable[[Floats], Floats] | None = None  # η(r); None is e^(−r²)
    support: float | None = None  # η(r) is negligible beyond it; None suits the Gaussian

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The sum of expansions that share a degree and a profile."""
        arrays = zip(*((p.centres, p.scales, p.coefficients) for p in parts), strict=True)
        centres, scales, coefficients = map(np.concatenate, arrays)
        first = parts[0]
        return cls(centres, scales, coefficients, first.degree, first.profile, first.support)

    def part(self, rows: Ints | Bools) -> Self:
        """Some of the terms."""
        return dataclasses.replace(
            self,
            centres=self.centres[rows],
            scales=self.scales[rows],
            coefficients=self.coefficients[rows],
        )

    def __call__(self, x: Floats) -> Floats:
        """The sum at points (m, n)."""
        total = np.zeros(len(x))
        for rows, _, terms in self.terms(x):
            total[rows] = terms.sum(axis=1)
        return total

    def absolute_sum(self, x: Floats) -> Floats:
        """Σ_j |P_j η_j| at points (m, n)."""
        total = np.zeros(len(x))
        for rows, _, terms in self.terms(x):
            total[rows] = np.abs(terms).sum(axis=1)
        return total

    def terms(self, x: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Blocks (targets, centres, P_j η_j) that hold every term that is not negligible."""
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
        typical = min(size.max(), max(size[0], 1.0))  # large terms cancel down to the constant one
        size = size / max(typical, np.finfo(float).tiny)
        powers = multi_indices(self.centres.shape[1], self.degree).sum(axis=1)
        reach = math.sqrt(_NEGLIGIBLE)
        for _ in range(3):  # a fixed-point iteration for |P(z)| e^(−z²) = e^(−39)
            polynomial = max((size * reach**powers).max(), 1)
            reach = math.sqrt(_NEGLIGIBLE + math.log(polynomial))
        return reach


def neighbour_blocks(x: Floats, centres: Floats, radii: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Split the targets into compact groups, each with the centres whose balls may reach it.

    A target appears in at most one block. Cost is O((targets + centres) log + pairs).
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
    """Nested lists, one level an axis and falling powers, of positions in `multi_indices`."""
    position = positions(dim, degree)

    def nest(prefix: tuple[int, ...]) -> Any:
        if len(prefix) == dim:
            return position[prefix]
        return [nest((*prefix, power)) for power in range(degree - sum(prefix), -1, -1)]

    return nest(())


def _horner(plan: Any, coefficients: Floats, z: list[Floats]) -> Floats:
    if not z:
        return coefficients[plan]
    value = _horner(plan[0], coefficients, z[1:])
    for step, inner in enumerate(plan[1:]):
        # The first product makes the array that the later ones work in.
        value = np.multiply(value, z[0], out=value if step else None)
        value += _horner(inner, coefficients, z[1:])
    return value
