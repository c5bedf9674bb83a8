"""Section 4 with a scale for each node, beside RBF-FD of the same degree on the same nodes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from rbf.pde.fd import weight_matrix
from scipy import sparse
from scipy.interpolate import RBFInterpolator
from scipy.sparse.linalg import spsolve
from scipy.special import jn_zeros
from scipy.stats import qmc

from aaviz import ScatteredQuasiInterpolant, jittered_nodes
from aaviz._common.arrays import Floats

from .common import isolated, show, timed

STAR = 29  # the node itself, and two for each other coefficient of a quartic
DRAWS = 12
Laplacian = Callable[[Floats, Floats], Any]


def ours(nodes: Floats, x: Floats) -> Any:
    g = ScatteredQuasiInterpolant(nodes, None)
    return g.matrix(x, nu=(2, 0)) + g.matrix(x, nu=(0, 2))


def rbf_fd(nodes: Floats, x: Floats) -> Any:
    return sparse.csr_array(weight_matrix(x, nodes, STAR, [[2, 0], [0, 2]], phi="phs5", order=4))


def disc(kind: str, count: int, seed: int) -> tuple[Floats, Floats]:
    """About so many inner nodes of the unit disc, half a spacing from its rim, and those on it."""
    h = np.sqrt(np.pi / count)
    if kind == "jittered":
        p = jittered_nodes([(-1, 1), (-1, 1)], h, seed=seed)
    elif kind == "Halton":
        p = 2 * qmc.Halton(2, seed=seed).random(round(4 / h**2)) - 1
    else:
        p = np.random.default_rng(seed).uniform(-1, 1, (round(4 / h**2), 2))
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi / h), endpoint=False)
    return p[np.hypot(*p.T) < 1 - h / 2], np.c_[np.cos(angles), np.sin(angles)]


def sector(step: float = 0.12, core: float = 1e-6) -> tuple[Floats, Floats]:
    """Inner and boundary nodes of a sector of 270°, on arcs, about step·(r + core) apart."""
    inner, outer = [], [np.zeros(1, complex)]
    radii = np.geomspace(core, 1 + core, round(np.log(1 + 1 / core) / step) + 1)[1:] - core
    for r in radii:
        count = round(1.5 * np.pi * r / (step * (r + core)))
        arc = r * np.exp(1j * np.linspace(0, 1.5 * np.pi, count + 1))
        inner.append(arc[1:-1] if r < radii[-1] else arc[:0])
        outer.append(arc[[0, -1]] if r < radii[-1] else arc)
    z, w = np.concatenate(inner), np.concatenate(outer)
    return np.c_[z.real, z.imag], np.c_[w.real, w.imag]


def smooth(p: Floats) -> tuple[Floats, Floats]:
    """Chapter 14's function, and its Laplacian."""
    wave, ripple = np.exp(p[:, 1]) * np.sin(3 * p[:, 0]), np.cos(4 * p[:, 1])
    return wave + ripple, -8 * wave - 16 * ripple


def corner(p: Floats) -> tuple[Floats, Floats]:
    angle = np.pi - np.arctan2(p[:, 1], -p[:, 0])  # from 0 to 2π
    return np.hypot(*p.T) ** (2 / 3) * np.sin(2 * angle / 3), np.zeros(len(p))


def poisson_error(laplacian: Laplacian, inner: Floats, rim: Floats, problem: Any) -> float:
    (u, f), (g, _) = problem(inner), problem(rim)
    L = laplacian(np.r_[inner, rim], inner)
    A, b = L[:, : len(inner)], f - L[:, len(inner) :] @ g
    scale = 1 / abs(A).sum(axis=1)  # On graded nodes the rows differ by many digits.
    return float(np.abs(spsolve((A * scale[:, None]).tocsc(), scale * b) - u).max())


def has_the_top_eigenvalue(laplacian: Laplacian, inner: Floats, rim: Floats) -> bool:
    """Whether no eigenvalue lies to the right of the disc's first, which is met within 1 %."""
    A = laplacian(np.r_[inner, rim], inner)[:, : len(inner)].toarray()
    return bool(abs(np.linalg.eigvals(A).real.max() / jn_zeros(0, 1)[0] ** 2 + 1) < 0.01)


def building(laplacian: Laplacian) -> tuple[float, float]:
    nodes = qmc.Halton(2, seed=0).random(100_000)
    laplacian(nodes[:100], nodes[:100])  # The peer compiles its spline on the first use.
    matrix, seconds = timed(lambda: laplacian(nodes, nodes))
    return seconds, matrix.nnz / len(nodes)


def graded_errors(seed: int) -> tuple[float, float]:
    """The errors of order 6 and of the quintic spline, on nodes graded over three decades."""
    rng = np.random.default_rng(seed)
    z = 10 ** rng.uniform(-3, 0, 12_000) * np.exp(2j * np.pi * rng.random(12_000))
    nodes, x = np.split(np.c_[z.real, z.imag], [8000])
    x = x[np.hypot(*x.T) < 0.9]
    u, exact = (np.log(1e-6 + (p**2).sum(axis=1)) / 10 + np.sin(2 * p[:, 0]) for p in (nodes, x))
    fits = (
        ScatteredQuasiInterpolant(nodes, u, order=6),
        RBFInterpolator(nodes, u, kernel="quintic", neighbors=50),
    )
    first, second = (float(np.abs(fit(x) - exact).max()) for fit in fits)
    return first, second


def run() -> None:
    both = ours, rbf_fd
    built = [isolated(building, method) for method in both]
    pairs: dict[str, Any] = {
        "the Laplacian on 100,000 nodes: seconds": [seconds for (seconds, _), _ in built],
        "its entries in a row": [entries for (_, entries), _ in built],
        "its peak MB": [peak for _, peak in built],
    }
    for count in (2000, 20_000):
        errors = [
            [poisson_error(method, *disc("Halton", count, seed), smooth) for method in both]
            for seed in range(DRAWS)
        ]
        pairs[f"Poisson on a disc, {count:,} nodes: max error"] = np.median(errors, axis=0)
    pairs["the graded sector: max error"] = [poisson_error(m, *sector(), corner) for m in both]
    graded = [graded_errors(seed) for seed in range(DRAWS)]
    pairs["values on graded nodes, order 6: max error"] = np.median(graded, axis=0)
    for kind in ("Halton", "jittered", "random"):
        draws = [disc(kind, 1000, seed) for seed in range(DRAWS)]
        right = [sum(has_the_top_eigenvalue(method, *draw) for draw in draws) for method in both]
        pairs[f"draws of {DRAWS} with the right top eigenvalue, {kind}"] = right
    show(
        [
            {"task": task, "aaviz": float(a), "peer": float(b), "ratio": a / b}
            for task, (a, b) in pairs.items()
        ]
    )
