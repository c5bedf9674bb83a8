"""Θ from the paper's linear system taken literally, in double or in multiple precision."""

import functools
import math
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import as_targets, integer
from .._common.threads import one_blas_thread
from ..partitions._one_scale import PartitionOfUnity


@one_blas_thread()
def literal_theta(theta: PartitionOfUnity, x: ArrayLike, *, digits: int | None = None) -> Floats:
    """Θ − 1 at x for the nodes and parameters of `theta`, by solving the Gram system of C_{β,γ}.

    The entries come from `aaviz.symbolic.C`. With `digits`, everything is done in mpmath at that
    precision, which is slow and serves as an oracle. Without, it is done in double precision,
    and a system that is singular there gives NaN.
    """
    points, shape = as_targets("x", x, theta.nodes.shape[1])
    exact = digits is not None
    reach = theta.h * (7 * math.sqrt(theta.D) + 2)  # e^(−49) ≈ 5e-22, and two steps for Σ
    with mpmath.workdps(15 if digits is None else integer("digits", digits, 16)):
        number = np.frompyfunc(mpmath.mpf, 1, 1) if exact else np.asarray
        exp = np.frompyfunc(mpmath.exp, 1, 1) if exact else np.exp
        D, D0, h = number(theta.D), number(theta.D0), number(theta.h)
        total = number(np.zeros(len(points)))
        for g, rows in zip(theta.lattice, theta.sigma, strict=True):
            if np.linalg.norm(points - g, axis=1).min() > reach:
                continue
            nodes = number(theta.nodes[rows])
            y = np.concatenate([(nodes - number(g)) / h, number(np.zeros((1, len(g))))])
            c = _coefficients(y, theta, D, D0, exact)
            z = (number(points)[:, None] - nodes) / (h * D**0.5)
            powers = (z[:, :, None] ** theta.exponents).prod(axis=-1)
            total += ((powers * c).sum(axis=-1) * exp(-(z * z).sum(axis=-1))).sum(axis=-1)
        norm = ((+mpmath.pi if exact else math.pi) * D) ** (points.shape[1] / 2)
        return (total / norm - 1).astype(float).reshape(shape)


def _coefficients(y: Any, theta: PartitionOfUnity, D: Any, D0: Any, exact: bool) -> Any:
    """Solve for the c_{j,β}. The last row of y is the origin."""
    entries, count = _entries(theta.degree, exact), len(theta.exponents)
    gram: Any = 1
    for coordinate, beta in zip(y.T, theta.exponents.T, strict=True):
        if exact:
            table = np.array([[entries(a, b, D, D0) for b in coordinate] for a in coordinate])
        else:
            table = np.array(entries(coordinate[:, None], coordinate, D, D0)).transpose(2, 3, 0, 1)
        gram = gram * table[:, :, beta][:, :, :, beta]
    matrix = gram[:-1, :-1].transpose(0, 2, 1, 3).reshape((len(y) - 1) * count, -1)
    right = gram[-1, :-1, 0].ravel()
    if exact:
        size = np.diag(matrix) ** 0.5  # mpmath takes rows of very different size for singular
        scaled = mpmath.matrix((matrix / np.outer(size, size)).tolist())
        solution = mpmath.lu_solve(scaled, mpmath.matrix((right / size).tolist()))
        return (np.array(list(solution)) / size).reshape(-1, count)
    try:
        return np.linalg.solve(matrix, right).reshape(-1, count)
    except np.linalg.LinAlgError:
        return np.full((len(y) - 1, count), np.nan)


@functools.cache
def _entries(degree: int, exact: bool) -> Callable[..., Any]:
    """(x, y, D, D0) → the 1-D C_{k,m}(x, y) for all k, m <= degree."""
    import sympy

    from ..symbolic import C

    arguments = (*sympy.symbols("x y"), *sympy.symbols("D D0", positive=True))
    table = [[C(k, m, *arguments) for m in range(degree + 1)] for k in range(degree + 1)]
    return sympy.lambdify(arguments, table, "mpmath" if exact else "numpy", cse=True)
