"""Franke's function at order 6: the cost of ten times the nodes, with 1,000,000 targets."""

import numpy as np

from aaviz import QuasiInterpolant
from aaviz.fitting._compiling import compile_all

from .common import franke, isolated, show, timed


def measure(count: int) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    nodes, x = rng.random((count, 2)), rng.random((1_000_000, 2))
    values = franke(nodes)
    compile_all()
    f, fit = timed(lambda: QuasiInterpolant(nodes, values, order=6), 5)
    return fit, timed(lambda: f(x), 5)[1]


def run() -> None:
    results = {count: isolated(measure, count) for count in (100_000, 1_000_000)}
    small = results[100_000][0]
    show(
        [
            {
                "nodes": f"{count:,}",
                "fit, s": seconds[0],
                "evaluation, s": seconds[1],
                "fit ratio": seconds[0] / small[0],
                "total ratio": sum(seconds) / sum(small),
                "peak MB": peak,
            }
            for count, (seconds, peak) in results.items()
        ]
    )
