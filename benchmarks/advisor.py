"""The advisor on fresh node sets, checked on random probes several times as dense as its own."""

import time

import numpy as np

import aaviz
from aaviz._common.progress import silence

from .common import show


def trial(dim: int, tolerance: float, seed: int) -> tuple[float, int, float]:
    nodes = aaviz.jittered_nodes([(-25, 25) if dim == 1 else (-10, 10)] * dim, 1.0, seed=seed)
    start = time.perf_counter()
    advice = aaviz.advise(nodes, tolerance, h=1.0)
    seconds = time.perf_counter() - start
    low, high = np.transpose(advice.bounds)
    x = np.random.default_rng(seed).uniform(low, high, (int(200 * np.prod(high - low)), dim))
    error = np.abs(aaviz.PartitionOfUnity(nodes, **advice.parameters)(x) - 1).max()
    return error / tolerance, advice.unknowns, seconds


def run() -> None:
    rows = []
    for dim, count, last in ((1, 50, 11), (2, 10, 6)):
        for digits in range(3, last + 1):
            with silence():
                trials = [trial(dim, 10.0**-digits, 1000 * digits + k) for k in range(count)]
            share, unknowns, seconds = np.transpose(trials)
            rows.append(
                {
                    "n": dim,
                    "tolerance": 10.0**-digits,
                    "met": f"{(share <= 1).sum()} of {count}",
                    "worst error / tolerance": share.max(),
                    "median unknowns": np.median(unknowns),
                    "median seconds": np.median(seconds),
                }
            )
    show(rows)
