"""3-D, 50,000 random nodes to a 100³ grid; RBFInterpolator is timed on a tenth of the grid."""

from functools import partial

import numpy as np
from scipy.interpolate import RBFInterpolator

from aaviz import QuasiInterpolant
from aaviz._common.arrays import Floats
from aaviz.basics._cells import product_grid
from aaviz.fitting._compiling import compile_all

from .common import show, timed


def smooth(p: Floats) -> Floats:
    return np.sin(3 * p[:, 0] + 2 * p[:, 1]) * np.exp(-2 * (p[:, 2] - 0.4) ** 2)


def run() -> None:
    rng, axes = np.random.default_rng(0), [np.linspace(0, 1, 100)] * 3
    nodes, x = rng.random((50_000, 3)), product_grid(axes)
    some = np.sort(rng.permutation(len(x))[: len(x) // 10])
    peer, fit = timed(lambda: RBFInterpolator(nodes, smooth(nodes), neighbors=50))
    theirs, evaluation = timed(lambda: peer(x[some]))
    results = {"RBF thin plate, 50 neighbours": (theirs - smooth(x[some]), fit + 10 * evaluation)}

    def ours(order: int) -> Floats:
        return QuasiInterpolant(nodes, smooth(nodes), order=order).grid(*axes)

    compile_all()
    for order in (4, 6, 8):
        grid, seconds = timed(partial(ours, order), 3)
        results[f"aaviz order {order}"] = grid.ravel() - smooth(x), seconds
    show(
        [
            {
                "method": name,
                "seconds": t,
                "speed-up": (fit + 10 * evaluation) / t,
                "max error": abs(e).max(),
            }
            for name, (e, t) in results.items()
        ]
    )
