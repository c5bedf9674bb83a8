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
from .._common.docstrings import shared_parameters
from .._common.labels import labels_of
from .._common.threads import one_blas_thread
from ..basics._nodes import lattice_origin
from ..partitions._one_scale import PartitionOfUnity


@shared_parameters
@one_blas_thread()
def literal_theta(theta: PartitionOfUnity, x: ArrayLike, *, digits: int | None = None) -> Floats:
    """Compute Θ − 1 by solving the paper's linear system with the entries C_{β,γ} as printed.

    That Gram system is the normal equation of each local least-squares problem, and is very
    ill-conditioned. `aaviz.PartitionOfUnity` avoids it. Use this function to see what it loses in
    double precision or, with `digits`, to get an independent reference value.

    Parameters
    ----------
    theta : PartitionOfUnity
        It supplies the nodes, the sets Σ and the parameters. Its coefficients are not used.
    {x}
    digits : int, optional
        The number of decimal digits, at least 16, with which mpmath does all the work. This is
        slow. By default, the work is done in double precision.

    Returns
    -------
    ndarray
        Θ − 1 at each point. It is NaN if a system is singular in double precision.

    Examples
    --------
    >>> from aaviz import paper
    >>> theta = paper.theta(degree=1, sigma_size=1).partition
    >>> bool(abs(paper.literal_theta(theta, 0.3, digits=30) - (theta(0.3) - 1)) < 1e-12)
    True
    """
    points, shape = as_targets("x", x, theta.nodes.shape[1], labels=labels_of(theta))
    use_mpmath = digits is not None
    # Lattice points beyond this distance are skipped. At 7 widths a Gaussian is e^(−49) ≈ 5e-22,
    # and two more steps allow for the extent of Σ.
    reach = theta.h * (7 * math.sqrt(theta.D) + 2)
    origin = lattice_origin(theta.nodes, theta.h)
    with mpmath.workdps(15 if digits is None else integer("digits", digits, 16)):
        number = np.frompyfunc(mpmath.mpf, 1, 1) if use_mpmath else np.asarray
        exp = np.frompyfunc(mpmath.exp, 1, 1) if use_mpmath else np.exp
        D, D0, h = number(theta.D), number(theta.D0), number(theta.h)
        total = number(np.zeros(len(points)))
        for g, rows in zip(theta.lattice, theta.sigma, strict=True):
            if np.linalg.norm(points - g, axis=1).min() > reach:
                continue
            nodes = number(theta.nodes[rows])
            steps = number(np.round((g - origin) / theta.h))
            y = np.concatenate(
                [(nodes - number(origin)) / h - steps, number(np.zeros((1, len(g))))]
            )
            c = _coefficients(y, theta, D, D0, use_mpmath)
            z = (number(points)[:, None] - nodes) / (h * D**0.5)
            powers = (z[:, :, None] ** theta.exponents).prod(axis=-1)
            total += ((powers * c).sum(axis=-1) * exp(-(z * z).sum(axis=-1))).sum(axis=-1)
        pi = +mpmath.pi if use_mpmath else math.pi  # The + rounds π to the working precision.
        norm = (pi * D) ** (points.shape[1] / 2)
        return (total / norm - 1).astype(float).reshape(shape)


def _coefficients(y: Any, theta: PartitionOfUnity, D: Any, D0: Any, use_mpmath: bool) -> Any:
    """Solve one local Gram system for the coefficients c_{j,β}, with a row for each node of Σ.

    The rows of y are those nodes, relative to the lattice point and in steps. A last row holds
    the origin, whose entries for β = 0 make up the right-hand side.
    """
    entries, count = _entries(theta.degree, use_mpmath), len(theta.exponents)
    # gram[j, k, β, γ] is C_{β,γ}(y_j, y_k), a product of one 1-D factor for each axis.
    gram: Any = 1
    for coordinate, beta in zip(y.T, theta.exponents.T, strict=True):
        if use_mpmath:
            table = np.array([[entries(a, b, D, D0) for b in coordinate] for a in coordinate])
        else:
            table = np.array(entries(coordinate[:, None], coordinate, D, D0)).transpose(2, 3, 0, 1)
        gram = gram * table[:, :, beta][:, :, :, beta]
    matrix = gram[:-1, :-1].transpose(0, 2, 1, 3).reshape((len(y) - 1) * count, -1)
    right = gram[-1, :-1, 0].ravel()
    if use_mpmath:
        # Scale to a unit diagonal, or mpmath reports rows of very different size as singular.
        size = np.diag(matrix) ** 0.5
        scaled = mpmath.matrix((matrix / np.outer(size, size)).tolist())
        solution = mpmath.lu_solve(scaled, mpmath.matrix((right / size).tolist()))
        return (np.array(list(solution)) / size).reshape(-1, count)
    try:
        return np.linalg.solve(matrix, right).reshape(-1, count)
    except np.linalg.LinAlgError:
        return np.full((len(y) - 1, count), np.nan)


@functools.cache
def _entries(degree: int, use_mpmath: bool) -> Callable[..., Any]:
    """Return a function of (x, y, D, D0) that tabulates the 1-D C_{k,m} for k, m ≤ degree."""
    import sympy

    from ..symbolic import C

    arguments = (*sympy.symbols("x y"), *sympy.symbols("D D0", positive=True))
    table = [[C(k, m, *arguments) for m in range(degree + 1)] for k in range(degree + 1)]
    return sympy.lambdify(arguments, table, "mpmath" if use_mpmath else "numpy", cse=True)
