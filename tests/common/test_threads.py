"""The limit on BLAS threads holds during our factorisations, and only then."""

import numpy as np
import pytest
from helpers import python, runge
from threadpoolctl import threadpool_info, threadpool_limits

import aaviz

NODES = aaviz.jittered_nodes([(-3, 3)], 0.2)


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize(
    ("routine", "work"),
    [
        ("qr", lambda: aaviz.PartitionOfUnity(NODES, 0.2)),
        ("qr", lambda: aaviz.BasisPartition(NODES)),
        ("svd", lambda: aaviz.ScatteredQuasiInterpolant(NODES, runge(NODES), 0.2)),
        ("solve", aaviz.paper.gridded),
    ],
)
def test_factorisations_take_one_thread_and_the_setting_returns(routine, work, monkeypatch):
    seen, original = set(), getattr(np.linalg, routine)

    def watched(*arguments, **options):
        seen.update(blas_threads())
        return original(*arguments, **options)

    monkeypatch.setattr(np.linalg, routine, watched)
    with threadpool_limits(2):
        work()
        assert (seen, blas_threads()) == ({1}, {2})


def test_the_setting_returns_after_an_error():
    with threadpool_limits(2):
        with pytest.raises(ValueError, match="sigma_size must be at most"):
            aaviz.PartitionOfUnity(NODES, 0.2, sigma_size=99)
        assert blas_threads() == {2}


def test_a_sweep_limits_a_library_that_its_experiment_loads(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = """
import aaviz, threadpoolctl

def most(k):
    import scipy.linalg
    return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

print(*aaviz.sweep(most, k=[0, 1])["value"], most(0))
"""
    assert python(code) == ["1", "1", "2"]


def test_the_setting_returns_after_a_sweep_on_threads_that_overlap(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = """
import time, aaviz, threadpoolctl
from concurrent.futures import ThreadPoolExecutor

def most(pause):
    time.sleep(pause)
    return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

with ThreadPoolExecutor(2) as pool:
    print(*aaviz.sweep(most, pause=[0.1, 0.4], executor=pool)["value"], most(0))
"""
    assert python(code) == ["1", "1", "2"]
