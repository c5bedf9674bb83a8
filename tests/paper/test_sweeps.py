import concurrent.futures
import multiprocessing

import numpy as np
import pandas as pd
import pytest

import aaviz
from aaviz import paper

GRID = {"D0": [1.5, 2.5], "degree": [1, 3], "dim": 1, "seeds": 3}


def test_rows_are_the_product_and_failures_are_recorded():
    table = aaviz.sweep(paper.theta, **GRID)
    assert list(table)[:4] == ["D0", "degree", "dim", "seed"]
    assert table.loc[4, "max_error"] == pytest.approx(paper.theta(degree=3, seed=1).max_error)
    assert table["error"].isna().tolist() == [True] * 6 + [False] * 6
    assert "ValueError: D0 must lie" in table.loc[6, "error"]


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_pools_give_the_same_table(kind):
    if kind == "threads":
        pool = concurrent.futures.ThreadPoolExecutor(2)
    else:
        pool = concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with pool:
        table = aaviz.sweep(paper.theta, executor=pool, **GRID)
    pd.testing.assert_frame_equal(table, aaviz.sweep(paper.theta, **GRID), check_exact=True)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::DeprecationWarning", "ignore:Port 8787"
)
def test_a_dask_cluster_gives_the_same_table(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        table = aaviz.sweep(paper.theta, executor=client.get_executor(), **GRID)
        repeats = aaviz.sweep(
            lambda k: np.random.default_rng().random(), k=[1] * 4, executor=client.get_executor()
        )
    pd.testing.assert_frame_equal(table, aaviz.sweep(paper.theta, **GRID), check_exact=True)
    assert repeats["value"].nunique() == 4


@pytest.mark.parametrize("pooled", [False, True])
def test_an_interrupt_keeps_the_finished_rows(pooled):
    def experiment(k):
        if k >= 3:
            raise KeyboardInterrupt
        return k * k

    with (
        concurrent.futures.ThreadPoolExecutor(1) as pool,
        pytest.warns(UserWarning, match="3 of 9"),
    ):
        table = aaviz.sweep(experiment, k=range(9), executor=pool if pooled else None)
    assert table["value"].tolist() == [0, 1, 4]
    assert table.attrs["interrupted"]


def test_a_misspelt_parameter_is_refused_at_once():
    with pytest.raises(TypeError, match=r"takes D, D0, degree.*'L'"):
        aaviz.sweep(paper.theta, L=[1, 2])
