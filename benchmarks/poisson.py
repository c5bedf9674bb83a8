"""Chapter 14's Poisson problem beside RBF-FD, on the same nodes and equations."""

import itertools
from functools import partial
from typing import Any

import numpy as np
from rbf.pde.fd import weight_matrix
from scipy import sparse
from scipy.sparse.linalg import spsolve
from threadpoolctl import threadpool_limits

from aaviz._common.arrays import Floats
from book.cells import run_cells
from book.outputs import NOTEBOOKS

from .common import show, timed

STEPS, ORDERS, POWERS = (1 / 12, 1 / 24), (4, 6, 8), (3, 5, 7)


def by_aaviz(chapter: dict[str, Any], domain: str, h: float, order: int) -> Floats:
    """The chapter's own solution at the nodes, past the cache of its `solve`."""
    solution, _ = chapter["solve"].__wrapped__(domain, h, order)
    return solution(solution.nodes)


def by_rbf_fd(chapter: dict[str, Any], domain: str, h: float, order: int, power: int) -> Floats:
    """The solution at the nodes, with the spline r^power and polynomials of degree order − 1."""
    nodes, (y, z) = chapter["points_of"](domain, h), chapter["collocation_points"](domain, h)
    # Our star is a node, and two more for each of the other coefficients of its polynomial.
    size = order * (order + 1) - 1
    rows = partial(weight_matrix, p=nodes, n=size, phi=f"phs{power}", order=order - 1)
    A = sparse.vstack([h**2 * rows(y, diffs=[[2, 0], [0, 2]]), rows(z, diffs=[0, 0])], "csc")
    b = np.r_[h**2 * chapter["f"](y), chapter["u"](z)]
    return spsolve(A.T @ A, A.T @ b)


def compare(chapter: dict[str, Any], domain: str, h: float, order: int) -> dict[str, Any]:
    """One row of the table. The peer gets the most accurate spline that its degree allows."""
    exact = chapter["u"](chapter["points_of"](domain, h))

    def score(method: Any, *options: int) -> tuple[float, float]:
        values, seconds = timed(lambda: method(chapter, domain, h, order, *options))
        return float(np.abs(values - exact).max()), seconds

    error, seconds = score(by_aaviz)
    peer_error, peer_seconds = min(score(by_rbf_fd, power) for power in POWERS[: order // 2])
    return {
        "domain": domain,
        "nodes": f"{len(exact):,}",
        "N": order,
        "max error": error,
        "RBF-FD's error": peer_error,
        "error ratio": error / peer_error,
        "seconds": seconds,
        "RBF-FD's seconds": peer_seconds,
        "time ratio": seconds / peer_seconds,
    }


def run() -> None:
    chapter, _ = run_cells(next(path for path in NOTEBOOKS if path.name.startswith("14")))
    for power in POWERS:  # The peer compiles each spline on its first use, which is not timed.
        by_rbf_fd(chapter, "disc", 1 / 6, 8, power)
    cases = itertools.product(chapter["DOMAINS"], STEPS, ORDERS)
    with threadpool_limits(1):  # as in the chapter's solver
        show([compare(chapter, *case) for case in cases])
