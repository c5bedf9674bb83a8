"""The local problem of Section 6.2: one lattice Gaussian from polynomials at the nodes Σ.

The paper's linear system is the normal equation of min Q(c), and squares a condition number
that already reaches 1e16. Here Q is written as a sum over quadrature points and minimised by
QR with scaled columns and a small ridge.
"""

import functools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import integer, positive, real
from .._common.progress import batches
from .._common.storage import Stored
from .._common.threads import one_blas_thread
from ..basics._hermite import T_values
from ..basics._polynomials import monomial_count, multi_indices
from ._expansion import Expansion
from ._ridge import ridge_least_squares, triangular_factor

DEFAULT_RIDGE = 1e-13
_BATCH_ENTRIES = 500_000
_MAX_UNKNOWNS = 2000


@dataclass(frozen=True)
class LocalProblem(Stored):
    """The parameters that all local problems of one Θ share."""

    D: float
    D0: float
    degree: int
    sigma_size: int
    ridge: float

    @classmethod
    def checked(cls, D: float, D0: float | None, degree: int, size: int, ridge: float) -> Self:
        """From a user's arguments."""
        D = positive("D", D)
        D0 = 0.75 * D if D0 is None else real("D0", D0)
        if not 0 < D0 < D:
            raise ValueError(f"D0 must lie strictly between 0 and D={D:g}, got {D0:g}")
        degree, size = integer("degree", degree, 0, 24), integer("sigma_size", size, 1)
        return cls(D, D0, degree, size, real("ridge", ridge, 0))

    @one_blas_thread()
    def solve_at(self, tree: KDTree, lattice: Floats, h: float) -> tuple[Ints, Floats, Floats]:
        """For each lattice point: Σ as (g, |Σ|), the c_{j,β} as (g, |Σ|, K), and Q(c)."""
        size, dim = self.sigma_size, tree.m
        unknowns = size * monomial_count(dim, self.degree)
        if size > tree.n:
            raise ValueError(f"sigma_size must be at most the {tree.n} nodes, got {size}")
        if unknowns > _MAX_UNKNOWNS:
            raise ValueError(
                f"degree={self.degree} and sigma_size={size} give {unknowns} unknowns a lattice "
                f"point in {dim}-D; at most {_MAX_UNKNOWNS} are allowed"
            )
        sigma = tree.query(lattice, size)[1].reshape(-1, size)
        y = (tree.data[sigma] - lattice[:, None]) / h
        separable = size == 1 and dim > 1 and self.ridge <= DEFAULT_RIDGE
        height = unknowns * size if dim > 1 and not separable else 100
        batch = max(1, _BATCH_ENTRIES // (unknowns * max(100, height)))
        parts = batches(
            lambda rows: self._solve(y[rows], separable),
            len(y),
            batch,
            "local problems",
        )
        return sigma, np.concatenate([c for c, _ in parts]), np.concatenate([r for _, r in parts])

    def _solve(self, y: Floats, separable: bool) -> tuple[Floats, Floats]:
        samples = [
            _axis_samples(axis, self.D, self.D0, self.degree) for axis in y.transpose(2, 0, 1)
        ]
        if separable:
            c, r = _project(samples, self.degree)
        else:
            c, r = _least_squares(samples, self.degree, self.sigma_size, self.ridge)
        # The columns leave out the factor e^((D−D0)|y_j|²/D0²), which overflows for small D0.
        return c * np.exp(-(self.D - self.D0) / self.D0**2 * (y * y).sum(axis=2))[..., None], r

    def gaussians(self, centres: Floats, h: float, coefficients: Floats) -> Expansion:
        """(πD)^(−n/2) Σ_j P_j e^(−|x−x_j|²/h²D)."""
        scales = np.full(len(centres), h * math.sqrt(self.D))
        norm = (math.pi * self.D) ** (centres.shape[1] / 2)
        return Expansion(centres, scales, coefficients / norm, self.degree)


def _project(samples: list[Floats], degree: int) -> tuple[Floats, Floats]:
    """With one node, products of orthonormal 1-D bases are orthonormal, so Q splits by axis."""
    dim, sets = len(samples), len(samples[0])
    triangles = [triangular_factor(np.roll(matrix, -1, axis=2)) for matrix in samples]
    parts = np.ones(sets)
    for axis, triangle in enumerate(triangles):
        parts = parts[..., None] * triangle[:, :, -1].reshape(sets, *[1] * axis, -1)
    kept = np.indices(parts.shape[1:]).sum(axis=0) <= degree
    c = (parts * kept)[(slice(None), *[slice(degree + 1)] * dim)]
    for triangle in triangles:
        c = np.linalg.solve(triangle[:, :-1, :-1], c.reshape(sets, degree + 1, -1)).mT
    c = c.reshape(sets, *[degree + 1] * dim)[(slice(None), *multi_indices(dim, degree).T)]
    return c[:, None], (parts[:, ~kept] ** 2).sum(axis=1)


def _least_squares(
    samples: list[Floats], degree: int, size: int, ridge: float
) -> tuple[Floats, Floats]:
    sets, dim = len(samples[0]), len(samples)
    # Column 0 is the lattice Gaussian; the others run over β, and within one β over the nodes.
    # Each is a product over the axes, so the axes join one by one, and a QR before each join
    # cuts the rows down to the number of columns.
    matrix = samples[0]
    for axis in range(1, dim):
        left = triangular_factor(matrix)
        right = triangular_factor(samples[axis])
        rows, pairs = _join_plan(axis + 1, degree, size)
        matrix = left[:, :, pairs[0]][:, rows[0]] * right[:, :, pairs[1]][:, rows[1]]

    target, columns = matrix[..., 0], matrix[..., 1:]
    c = ridge_least_squares(columns, target, ridge)
    residual = target - (columns @ c[..., None])[..., 0]
    return c.reshape(sets, -1, size).transpose(0, 2, 1), (residual * residual).sum(axis=1)


def _axis_samples(y: Floats, D: float, D0: float, degree: int) -> Floats:
    """e^(−t²/D) and T_k(t − y_j) e^(−(t − t_j)²/D), t_j = D y_j/D0, on a trapezoidal rule."""
    sets, size = y.shape
    root = math.sqrt(D)
    # Nearby nodes combine into Hermite functions of rising order, which are wider and oscillate
    # faster; beyond order 40 the ridge has removed them.
    turning = math.sqrt(min(size * (degree + 1), 40 + degree))
    margin, step = root * (turning + 3), root * math.pi / (2 * turning + 6)

    # For small D0 the t_j lie far apart. Functions that do not overlap are orthogonal at any
    # distance, so wide gaps are closed up and the rule stays short.
    centres = np.concatenate([np.zeros((sets, 1)), D / D0 * y], axis=1)
    order = np.argsort(centres, axis=1)
    gaps = np.diff(np.take_along_axis(centres, order, 1), axis=1)
    packed = np.zeros_like(centres)
    widest = root * (10 + math.sqrt(2 * degree))
    np.put_along_axis(packed, order[:, 1:], np.minimum(gaps, widest).cumsum(axis=1), 1)

    count = max(math.ceil((packed.max() + 2 * margin) / step) + 1, size * (degree + 1) + 1)
    offset = (step * np.arange(count) - margin)[:, None] - packed[:, None, :]
    gaussian = math.sqrt(step) * np.exp(-np.minimum(offset * offset / D, 200))
    columns = T_values(offset[..., 1:] + (D / D0 - 1) * y[:, None, :], degree, D, D0)
    columns = (columns * gaussian[..., 1:, None]).transpose(0, 1, 3, 2).reshape(sets, count, -1)
    return np.concatenate([gaussian[..., :1], columns], axis=2)


@functools.cache
def _join_plan(dim: int, degree: int, size: int) -> tuple[tuple[Ints, ...], tuple[Ints, Ints]]:
    """Rows and columns of two triangular factors whose products join the last axis to the rest.

    Pairs of rows that lie below the diagonal in every column are left out.
    """
    earlier = {tuple(beta): k for k, beta in enumerate(multi_indices(dim - 1, degree).tolist())}
    betas = multi_indices(dim, degree).tolist()
    left = np.array(
        [0] + [1 + earlier[tuple(b[:-1])] * size + j for b in betas for j in range(size)]
    )
    right = np.array([0] + [1 + b[-1] * size + j for b in betas for j in range(size)])
    needed = np.zeros((left.max() + 1, right.max() + 1), bool)
    for i, j in zip(left, right, strict=True):
        needed[: i + 1, : j + 1] = True
    return np.nonzero(needed), (left, right)
