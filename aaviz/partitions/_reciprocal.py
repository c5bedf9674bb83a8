"""The polynomials P_j ≈ 1/s of Lemmas 3.1 and 3.2, where s is the sum of the bumps η_j.

Each P_j minimises the integral of (η_j·(P_j − 1/s))² over the region. A product Gauss rule turns
that into a small least-squares problem. The rule lies on the cube around the support of η_j, cut to
the region's box. Its points outside the support or the region get the weight 0.
"""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import roots_legendre

from .._common.arrays import Floats, Ints
from .._common.checks import format_point
from .._common.progress import batches
from .._common.threads import one_blas_thread
from ..basics._cells import product_grid
from ..basics._polynomials import monomial_count, monomials
from ..basics._regions import Region, contains
from ._expansion import Expansion
from ._ridge import ridge_least_squares

# These numbers are empirical choices.
_RIDGE = 1e-12  # The regularisation of the least-squares problem for each P_j.
# 1/s has kinks, so the rule needs more points than the degree L alone would. It has 6(L + 4) in
# 1-D, where points are cheap, and otherwise 2(L + 4) on each axis.
_SPARE_DEGREES, _MULTIPLE_IN_1D, _MULTIPLE = 4, 6, 2
_FINER = 3  # A rule that has too few points in the region is refined by this factor on each axis.
_MOST_SIDE, _MOST_POINTS = 1000, 300_000  # Refinement stops at these, on an axis and in all.
_GAUSSIAN_TAIL = 3.5  # A Gaussian is cut off so many widths beyond the peak of z^L e^(−z²).
_BATCH_ENTRIES = 1_000_000  # The matrix entries that are held at a time, which bounds the memory.


def cut_off(bumps: Expansion, degree: int) -> float:
    """Return the r from which P_j η_j is taken as 0: the support of η, if it has one."""
    return bumps.support or math.sqrt(degree / 2) + _GAUSSIAN_TAIL


class _Fits(NamedTuple):
    """The results for some of the nodes, with a row for each."""

    coefficients: Floats  # of P_j, in the variable (x − x_j)/h_j
    counts: Ints  # the points of the rule that lie in both the support and the region
    least_sums: Floats  # the least s at those points


@dataclasses.dataclass(frozen=True, eq=False)
class Reciprocal:
    """The approximation of 1/s on a region, by a polynomial of the `degree` for each bump."""

    s: Expansion  # the sum of the bumps; its centres are the x_j, and its scales the h_j
    degree: int
    region: Region
    box: Floats  # (2, n), the lowest and the highest corner of a box around the region
    floor: float  # A point of the region at which s is below this counts as uncovered.

    @one_blas_thread()
    def polynomials(self, probes: Floats) -> tuple[Floats, float]:
        """Return the coefficients of every P_j, and the least s that was met in the region.

        The `probes` are points that fill the region.
        """
        least_sum = self._checked_sum(probes).min()
        count, dim = self.s.centres.shape
        side = (_MULTIPLE_IN_1D if dim == 1 else _MULTIPLE) * (self.degree + _SPARE_DEGREES)
        coefficients, counts, least_sums = self._fit(np.arange(count), side)
        least_sum = min(least_sum, least_sums.min())

        # About half of the rule's points lie in the support, and a corner of the region leaves at
        # least 1/2ⁿ of those. With fewer, the region must be thin there, as a ring is. We then
        # refine the rule until the region holds as many points as a whole support did at first.
        wanted = side**dim / 2
        at_corner = wanted / 2**dim
        # A bump that misses the region needs no polynomial. It meets the region if it reaches one
        # of the probes, or if a point of its rule lies there.
        near_probe = KDTree(probes).query(self.s.centres)[0] < self._reach * self.s.scales
        thin = np.flatnonzero((counts < at_corner) & (near_probe | (counts > 0)))
        side *= _FINER
        while len(thin) and side <= _MOST_SIDE and side**dim <= _MOST_POINTS:
            coefficients[thin], counts, least_sums = self._fit(thin, side)
            least_sum = min(least_sum, least_sums.min())
            thin = thin[(counts < wanted) & (near_probe[thin] | (counts > 0))]
            side *= _FINER
        return coefficients, least_sum

    @property
    def _reach(self) -> float:
        return cut_off(self.s, self.degree)

    def _checked_sum(self, x: Floats) -> Floats:
        """Return s at points of the region. Raise if the bumps leave one of them uncovered."""
        s = self.s(x)
        bare = x[s < self.floor]
        if len(bare):
            raise ValueError(
                f"the basis functions leave the region uncovered: s = {s.min():.2g} at "
                f"{format_point(x[s.argmin()])}, and s < {self.floor:g} at {len(bare)} probes "
                f"between {format_point(bare.min(axis=0))} and {format_point(bare.max(axis=0))}. "
                "Enlarge the radii, or add nodes there"
            )
        return s

    def _fit(self, rows: Ints, side: int) -> _Fits:
        """Fit P_j for these `rows` of the nodes, by a rule with `side` points on each axis."""
        dim = self.s.centres.shape[1]
        line, line_weights = roots_legendre(side)
        points = product_grid([(1 + line) / 2] * dim)
        weights = product_grid([line_weights] * dim).prod(axis=1)
        work = functools.partial(self._fit_batch, rows, points, weights)
        size = 1 + _BATCH_ENTRIES // (len(points) * monomial_count(dim, self.degree))
        parts = batches(work, len(rows), size, "polynomials")
        return _Fits(*map(np.concatenate, zip(*parts, strict=True)))

    def _fit_batch(self, rows: Ints, points: Floats, weights: Floats, part: slice) -> _Fits:
        """Fit P_j for a part of the `rows`, given a rule's points and weights on the unit cube."""
        # The arrays have an axis for the nodes, one for the points, and maybe one for coordinates.
        centres, radii = self.s.centres[rows[part], None], self.s.scales[rows[part], None, None]
        low = np.clip(centres - self._reach * radii, *self.box)
        high = np.clip(centres + self._reach * radii, *self.box)
        x = low + (high - low) * points
        r = np.linalg.norm((x - centres) / radii, axis=-1)
        used = (r < self._reach) & contains(self.region, np.concatenate(x)).reshape(r.shape)
        counts = used.sum(axis=1)

        # The used points move to the front, and the rest is cut off as far as all nodes allow. So a
        # fine rule on a thin region stays cheap. The padding that remains is not `used`.
        kept = np.argsort(~used, axis=1, kind="stable")[:, : counts.max()]
        node = np.arange(len(kept))[:, None]
        x, r, used = x[node, kept], r[node, kept], used[node, kept]

        s = np.full(r.shape, np.inf)
        s[used] = self._checked_sum(x[used])
        eta = np.exp(-r * r) if self.s.profile is None else self.s.profile(r)
        weight = eta * np.sqrt(weights[kept]) * used
        V = monomials((x - centres) / radii, self.degree) * weight[..., None]
        coefficients = ridge_least_squares(V, weight / s, _RIDGE)
        return _Fits(coefficients, counts, s.min(axis=1, initial=np.inf))
