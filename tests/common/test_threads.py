"""The limit on BLAS threads holds during our factorisations, and only then."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import python, runge
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

import aaviz
from aaviz._common import threads

NODES = aaviz.jittered_nodes([(-3, 3)], 0.2)


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize(
    ("routine", "work"),
    [
        ("qr", lambda: aaviz.PartitionOfUnity(NODES, 0.2)),
        ("qr", lambda: aaviz.BasisPartition(NODES)),
        ("qr", lambda: aaviz.ScatteredQuasiInterpolant(NODES, runge(NODES), 0.2)),
        ("inv", aaviz.paper.gridded),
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


def test_each_worker_limits_a_library_whose_limit_is_per_thread(monkeypatch):
    """The library is a stand-in for MKL, since NumPy's wheels have none such."""

    class PerThread(threading.local):
        user_api, internal_api, filepath, prefix, num_threads = "blas", "mkl", "mkl.so", "mkl", 8

        def set_num_threads(self, count):
            self.num_threads = count

        def info(self, **_):
            return {name: getattr(self, name) for name in vars(PerThread) if "__" not in name}

    library, controller = PerThread(), ThreadpoolController()
    controller.lib_controllers = [library]
    monkeypatch.setattr(threads, "_loaded_libraries", lambda _: controller)
    with ThreadPoolExecutor(2) as pool:
        table = aaviz.sweep(lambda k: library.num_threads, k=range(4), executor=pool)
        assert set(pool.map(lambda _: library.num_threads, range(4))) == {8}
    assert table["value"].tolist() == [1] * 4
