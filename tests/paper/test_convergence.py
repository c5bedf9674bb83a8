"""Convergence tables measure one domain in every row, and Table 1 has its band."""

import functools

import numpy as np
import pytest
from helpers import SEED
from scipy.stats import qmc

import aaviz
from aaviz import paper
from aaviz.paper._table import origin_errors

STEPS = [1 / 8, 1 / 16, 1 / 32, 1 / 64]


def test_each_row_measures_the_whole_interval():
    table = paper.convergence(paper.uniform, STEPS, D=2, order=2, function="sin(3x)*exp(x)")
    # The Gaussian multiplies e^(λx) by exp(λ²Dh²/4). Here λ = 1 + 3i.
    x, rate = np.linspace(-1, 1, 10_001), 1 + 3j
    exact = [np.abs((np.exp(rate * x) * np.expm1(rate**2 * h**2 / 2)).imag).max() for h in STEPS]
    assert table["max_error"].tolist() == pytest.approx(exact, rel=1e-3)
    swept = aaviz.sweep(paper.uniform, h=STEPS, function="sin(3x)*exp(x)")
    assert swept["max_error"].tolist() == table["max_error"].tolist()


@pytest.mark.parametrize("kink", [0.5, -0.75, 0.3137])
@pytest.mark.parametrize("h", [1 / 64, 1e-3, 2**-16])
def test_a_kink_far_from_the_middle_is_found(h, kink):
    result = paper.uniform(h=h, function=f"abs(x - ({kink}))")
    z = np.arange(-20, 21) - kink / h % 1
    at_the_kink = h * np.abs(z) @ np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    assert result.max_error == pytest.approx(at_the_kink, rel=0.03)  # 25 probes in a step
    assert result.notes == ()


def test_a_function_need_not_exist_for_the_largest_steps_of_the_curve():
    result = paper.uniform(function="log(x + 2)", h=1 / 32)
    assert np.isnan(result.errors).tolist() == (result.steps * 9 >= 1).tolist()  # η reaches 9 steps
    assert result.max_error == pytest.approx(32.0**-2 / 2, rel=0.01)  # Dh²|u″(−1)|/4


def jittered(h):
    return aaviz.jittered_nodes([(-1, 1)] * 2, h, kappa=0.3, seed=SEED)


def halton(h):
    return 2 * qmc.Halton(2, seed=SEED).random(round(4 / h**2)) - 1


def in_ring(inner, points, origin=0):
    def nodes(h):
        p = points(h)
        return origin + p[(inner <= np.hypot(*p.T)) & (np.hypot(*p.T) < 1)]

    return nodes


@pytest.mark.parametrize(
    ("experiment", "points"),
    [
        (paper.gridded, jittered),
        (paper.gridded, halton),
        pytest.param(paper.scattered, jittered, marks=pytest.mark.long),
    ],
)
@pytest.mark.parametrize(("inner", "origin"), [(0, 0), (0.5, 0), (0.5, 100)])
def test_the_error_is_measured_in_the_nodes_domain(experiment, points, inner, origin):
    seen = []

    def u(p):
        seen.append(np.hypot(*(p - origin).T))
        return np.exp(2 * (p[:, 0] - origin))

    fixed = {"nodes": in_ring(inner, points, origin), "function": u, "order": 2}
    table = paper.convergence(functools.partial(experiment, D=2), STEPS[:3:2], **fixed)
    assert table["order"].iloc[-1] > 1.5
    # A chord of three of the finest steps cuts a little off the hole.
    assert inner - 0.01 <= min(r.min() for r in seen) and max(r.max() for r in seen) < 1
    if experiment is paper.gridded:  # Dh²|Δu|/4 is 15h² at the rim, and 5h² in the central square.
        assert table["max_error"].iloc[-1] > 10 * 32.0**-2


def test_a_single_run_on_a_ring_has_no_error_outside_it():
    result = paper.gridded(nodes=in_ring(0.5, jittered)(1 / 16), h=1 / 16, function="log(r)")
    r, measured = np.hypot(*result.x.T), ~np.isnan(result.error)
    assert measured[(r > 0.6) & (r < 0.9)].all() and not measured[(r < 0.47) | (r > 1)].any()
    assert result.max_error == np.nanmax(np.abs(result.error))
    assert "least squares" in result.notes[-1]
    assert aaviz.view.plot(result, construction=True).png().startswith(b"\x89PNG")


def test_nodes_for_each_step_on_a_line_and_within_a_window():
    def nodes(h):
        return np.arange(0, 3 + h / 2, h)

    fixed = {"nodes": nodes, "function": "x^3"}  # The error is Dh²u″/4 = 3xh².
    inside = paper.convergence(paper.gridded, STEPS, window=(1, 2), **fixed)
    assert inside["max_error"].tolist() == pytest.approx(6 * np.square(STEPS), rel=1e-3)
    whole = paper.convergence(paper.gridded, STEPS, **fixed)
    assert (whole["max_error"] > 8 * np.square(STEPS)).all()


def test_a_row_of_table_1_is_the_operator_at_that_step():
    table = paper.table1(D=3, kappa=0.4, seed=5, draws=2)
    run = paper.gridded(D=3, kappa=0.4, seed=5, h=1 / 16, dim=2)
    assert table["ours"][0] == pytest.approx(run.error[len(run.x) // 2], abs=1e-13)
    assert table[["published", "percentile"]].isna().all(axis=None)


def test_draws_that_share_an_operator_do_not_disturb_each_other():
    alone = [origin_errors(4.0, 0.5, [seed])[0] for seed in range(3)]
    assert origin_errors(4.0, 0.5, range(3)) == pytest.approx(np.array(alone), abs=1e-13)


def test_the_published_values_lie_in_the_band_of_table_1():
    table = paper.table1()
    assert ((table["low"] < table["published"]) & (table["published"] < table["high"])).all()
    assert (table["median"] / table["h"] ** 2).tolist() == pytest.approx(-table["D"], rel=0.05)


@pytest.mark.parametrize("given", [{"D": []}, {"D": "2"}, {"D": [2, 1e3]}, {"kappa": 0.7}])
def test_table_1_names_a_wrong_argument(given):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(given))} must"):
        paper.table1(**given, draws=1)
