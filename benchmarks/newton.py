"""The Newton potential of e^(−|x|²) at its 200,000 random samples in [−4, 4]³."""

import numpy as np
from scipy.spatial import Delaunay
from scipy.special import erf

import aaviz
from aaviz._common.arrays import Floats

from .common import isolated, show, timed, warm_up

METHODS = ("aaviz order 6", "fmm3dpy, equal weights", "fmm3dpy, Delaunay weights")


def volumes(nodes: Floats) -> Floats:
    """A quarter of each tetrahedron goes to each of its corners."""
    corners = Delaunay(nodes).simplices
    sizes = np.abs(np.linalg.det(nodes[corners[:, 1:]] - nodes[corners[:, :1]])) / 6
    return np.bincount(corners.ravel(), np.repeat(sizes / 4, 4), len(nodes)).astype(float)


def measure(method: str) -> tuple[float, float]:
    nodes = np.random.default_rng(0).uniform(-4, 4, (200_000, 3))
    r = np.linalg.norm(nodes, axis=1)
    density = np.exp(-r * r)

    def solve() -> Floats:
        if method.startswith("aaviz"):
            return aaviz.potential(
                aaviz.QuasiInterpolant(nodes, density, order=6), "laplace", nodes
            )
        import fmm3dpy

        weights = volumes(nodes) if "Delaunay" in method else 8**3 / len(nodes)
        return fmm3dpy.lfmm3d(eps=1e-5, sources=nodes.T, charges=weights * density, pg=1).pot

    if method.startswith("aaviz"):
        warm_up()
    result, seconds = timed(solve, 1 if "Delaunay" in method else 3)
    return seconds, np.abs(result - np.sqrt(np.pi) * erf(r) / (4 * r)).max()


def run() -> None:
    results = {method: isolated(measure, method) for method in METHODS}
    seconds, error = results[METHODS[0]][0]
    show(
        [
            {
                "method": m,
                "seconds": t,
                "time ratio": t / seconds,
                "max error": e,
                "error ratio": e / error,
                "peak MB": peak,
            }
            for m, ((t, e), peak) in results.items()
        ]
    )
