import concurrent.futures
import contextlib
import dataclasses
import multiprocessing
import warnings

import numpy as np
import pandas as pd
import pytest
import sympy

import aaviz
from aaviz import paper, view

GRID = {"D0": [1.5, 2.5], "degree": [1, 3], "dim": 1, "seeds": 3}


def test_rows_are_the_product_and_failures_are_recorded():
    table = aaviz.sweep(paper.theta, **GRID)
    assert list(table)[:4] == ["D0", "degree", "dim", "seed"]
    assert table.loc[4, "max_error"] == pytest.approx(paper.theta(degree=3, seed=1).max_error)
    assert table["error"].isna().tolist() == [True] * 6 + [False] * 6
    assert "ValueError: D0 must lie" in table.loc[6, "error"]


def pool_of(kind):
    if kind == "threads":
        return concurrent.futures.ThreadPoolExecutor(2)
    if kind == "processes":
        return concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    return contextlib.nullcontext()


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_pools_give_the_same_table(kind):
    with pool_of(kind) as pool:
        table = aaviz.sweep(paper.theta, executor=pool, **GRID)
    pd.testing.assert_frame_equal(table, aaviz.sweep(paper.theta, **GRID), check_exact=True)


@pytest.mark.long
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


@dataclasses.dataclass
class Run:
    peak: float
    profile: np.ndarray
    history: list
    remark: None = None


def run_with_arrays(k):
    return Run(peak=2.0 * k, profile=np.arange(k), history=[k])


@pytest.mark.parametrize("kind", ["serial", "threads", "processes"])
def test_one_warning_names_the_results_that_are_left_out(kind):
    with pool_of(kind) as pool, pytest.warns(UserWarning) as caught:
        table = aaviz.sweep(run_with_arrays, k=[1, 2, 3], executor=pool)
    assert len(caught) == 1
    assert "leaves out 'profile', 'history', as" in str(caught[0].message)
    assert caught[0].filename == __file__
    assert list(table) == ["k", "peak", "error"]
    assert table["peak"].tolist() == [2, 4, 6]


def test_a_result_that_is_only_an_array_warns_and_fails():
    with pytest.warns(UserWarning, match="leaves out 'value'"):
        table = aaviz.sweep(lambda k: np.ones(k), k=[2])
    assert "must return numbers, got a ndarray" in table["error"][0]


def test_the_arrays_of_the_papers_results_give_no_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = aaviz.sweep(lambda L: paper.theta(degree=L), L=[1, 2])
    assert caught == []
    assert table["error"].isna().all()


def test_a_misspelt_parameter_is_refused_at_once():
    with pytest.raises(TypeError, match=r"takes D, D0, degree.*'L'"):
        aaviz.sweep(paper.theta, L=[1, 2])


def test_a_result_is_kept_if_it_differs_from_its_parameter():
    table = aaviz.sweep(lambda order, h: {"order": min(order, 3.87), "h": h}, order=[2, 4], h=0.1)
    assert list(table) == ["order", "h", "result_order", "error"]
    assert (table["order"].tolist(), table["result_order"].tolist()) == ([2, 4], [2, 3.87])
    both = aaviz.sweep(lambda k: {"error": 1, "result_error": 2}, k=0)
    assert both[["result_error", "result_result_error"]].to_numpy().tolist() == [[1, 2]]


def test_arrays_without_axes_and_sympys_numbers_are_numbers():
    returned = {
        "a": np.array(0.5),
        "b": sympy.sqrt(4 * sympy.pi),
        "c": sympy.I,
        "d": sympy.S(3) / 4,
    }
    with pytest.warns(UserWarning, match="leaves out 'formula', as"):
        row = aaviz.sweep(lambda k: returned | {"formula": sympy.Symbol("x")}, k={"key": 1}).iloc[0]
    assert row.drop("error").tolist() == ["key", 0.5, pytest.approx(2 * np.pi**0.5), 1j, 0.75]


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([1.5, None, 0.5], ["None", "0.5", "1.5"]),
        ([np.sin, lambda x: x, lambda x: -x], ["sin", "<lambda>", "<lambda> (2)"]),
        ([[0, 1], (0, 2), "text"], ["[0, 1]", "(0, 2)", "text"]),
    ],
)
def test_the_plots_show_a_parameter_of_any_kind(values, labels):
    table = aaviz.sweep(lambda p, k: {"max_error": 1e-30 * k}, p=values, k=[1, 2])
    along, by, cells = (
        figure.axes[0]
        for figure in (
            view.plot_bands(table, "p"),
            view.plot_bands(table, "k", by="p"),
            view.plot_heat_map(table, "p", "k"),
        )
    )
    assert [tick.get_text() for tick in along.get_xticklabels()] == labels
    assert along.lines[0].get_ydata() == pytest.approx([1.5e-30] * 3, rel=1e-9, abs=0)
    assert [line.get_label() for line in by.lines] == [f"p = {label}" for label in labels]
    assert [tick.get_text() for tick in cells.get_xticklabels()] == labels
    assert cells.images[0].get_array().tolist() == [[1e-30] * 3, [2e-30] * 3]


def test_a_convergence_plot_leaves_out_what_a_logarithm_cannot_show():
    h = np.array([1, 1 / 2, 1 / 4, 1 / 8])
    errors = {"some": [np.nan, 1 / 4, 1 / 16, 0], "none": 0 * h}
    tables = {name: pd.DataFrame({"h": h, "max_error": e}) for name, e in errors.items()}
    figure = view.plot_convergence(tables)
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert labels == ["some: slope 2.0, 2 left out", "none: no slope, 4 left out"]
    assert view.plot_convergence({"none": tables["none"]}).png().startswith(b"\x89PNG")


def test_a_parameter_named_error_keeps_its_values():
    table = aaviz.sweep(lambda error: {"error": 1 / error}, error=[0.5, 0])
    assert list(table) == ["parameter_error", "result_error", "error"]
    assert table["parameter_error"].tolist() == [0.5, 0]
    assert table["result_error"][0] == 2
    assert table["error"].isna().tolist() == [True, False]
