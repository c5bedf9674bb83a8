"""The local problem of Section 6.2: one lattice Gaussian from polynomials at the nodes Σ.

The paper's linear system is the normal equation of min Q(c), and squares a condition number
that already reaches 1e16. Here Q is written as a sum over quadrature points and minimised by
QR with scaled columns and a small ridge.
"""

import functools
import math

import numpy as np

from ._checks import Floats, Ints
from .hermite import T_values, monomial_count, multi_indices

DEFAULT_RIDGE = 1e-13
_BATCH_ENTRIES = 2_000_000


def solve_local(y: Floats, D: float, D0: float, degree: int, ridge: float) -> tuple[Floats, Floats]:
    """Minimise Q for each set Σ in `y`, (sets, |Σ|, n), given as (x_j − g)/h.

    Returns the c_{j,β} as (sets, |Σ|, K), β in the order of `multi_indices`, and Q(c).
    """
    sets, size, dim = y.shape
    unknowns = size * monomial_count(dim, degree)
    batch = max(1, _BATCH_ENTRIES // (unknowns * max(200, unknowns * size * (dim > 1))))
    parts = [_solve(y[k : k + batch], D, D0, degree, ridge) for k in range(0, sets, batch)]
    return np.concatenate([c for c, _ in parts]), np.concatenate([r for _, r in parts])


def _solve(y: Floats, D: float, D0: float, degree: int, ridge: float) -> tuple[Floats, Floats]:
    sets, size, dim = y.shape
    # Column 0 is the lattice Gaussian; the others run over β, and within one β over the nodes.
    # Each is a product over the axes, so the axes join one by one, and a QR before each join
    # cuts the rows down to the number of columns.
    matrix = _axis_samples(y[..., 0], D, D0, degree)
    for axis in range(1, dim):
        left = np.linalg.qr(matrix, "r")
        right = np.linalg.qr(_axis_samples(y[..., axis], D, D0, degree), "r")
        rows, columns = _join_plan(axis + 1, degree, size)
        matrix = left[:, :, columns[0]][:, rows[0]] * right[:, :, columns[1]][:, rows[1]]

    height, unknowns = matrix.shape[1], matrix.shape[2] - 1
    norms = np.sqrt(np.einsum("sij,sij->sj", matrix, matrix))[:, 1:]
    system = np.zeros((sets, height + unknowns, unknowns + 1))
    np.divide(matrix[..., 1:], norms[:, None], out=system[:, :height, :-1])
    system[:, :height, -1] = matrix[..., 0]
    system[:, height:, :-1] = max(ridge, 1e-100) * np.eye(unknowns)
    triangle = np.linalg.qr(system, "r")
    scaled = np.linalg.solve(triangle[:, :-1, :-1], triangle[:, :-1, -1:])
    residual = system[:, :height, -1] - (system[:, :height, :-1] @ scaled)[..., 0]

    # The columns leave out the factor e^((D−D0)|y_j|²/D0²), which overflows for small D0.
    damping = np.exp(-(D - D0) / D0**2 * (y * y).sum(axis=2))
    c = (scaled[..., 0] / norms).reshape(sets, -1, size).transpose(0, 2, 1) * damping[..., None]
    return c, (residual * residual).sum(axis=1)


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
