"""The paper's twelve Θ settings over 200 seeds: serial, and on two worker processes."""

from concurrent.futures import Executor, ProcessPoolExecutor

import pandas as pd

import aaviz

from .common import show, timed


def study(executor: Executor | None) -> pd.DataFrame:
    return aaviz.sweep(
        aaviz.paper.theta, degree=[1, 2, 3, 4], sigma_size=[1, 3, 5], seeds=200, executor=executor
    )


def pooled() -> pd.DataFrame:
    with ProcessPoolExecutor(2) as pool:  # starting the workers is timed too
        return study(pool)


def run() -> None:
    (one, serial), (two, parallel) = timed(lambda: study(None), 3), timed(pooled, 3)
    show(
        [
            {
                "serial, s": serial,
                "two workers, s": parallel,
                "ratio": parallel / serial,
                "same table": one.equals(two),
            }
        ]
    )
