"""Franke's function from 30,000 random nodes to 100,000 random targets; set-up plus evaluation."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import RBFInterpolator

from aaviz import GriddedQuasiInterpolant
from aaviz._common.arrays import Floats

from .common import franke, isolated, show, timed

NODES, TARGETS = 30_000, 100_000
PEER = "RBF quintic, 50 neighbours"


def build(nodes: Floats, values: Floats, order: int | None) -> Callable[[Floats], Floats]:
    """Our operator of that order, with h at the mean spacing of the nodes, or else the peer."""
    if order is None:
        return RBFInterpolator(nodes, values, kernel="quintic", neighbors=50)
    return GriddedQuasiInterpolant(nodes, values, NODES**-0.5, order=order)


def measure(order: int | None) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    nodes, x = rng.random((NODES, 2)), rng.random((TARGETS, 2))
    values = franke(nodes)
    result, seconds = timed(lambda: build(nodes, values, order)(x))
    return seconds, float(np.abs(result - franke(x)).max())


def run() -> None:
    orders = {f"aaviz order {order}": order for order in (4, 6, 8)} | {PEER: None}
    results = {method: isolated(measure, order) for method, order in orders.items()}
    (peer_seconds, _), _ = results[PEER]
    show(
        [
            {
                "method": method,
                "seconds": seconds,
                "speed-up": peer_seconds / seconds,
                "max error": error,
                "peak MB": peak,
            }
            for method, ((seconds, error), peak) in results.items()
        ]
    )
