"""Many columns with one set of choices."""

import numpy as np
import pytest
from helpers import worst

import aaviz
from aaviz.fitting import _methods
from aaviz.fitting.model import _solvers


def steps(points, count=12):
    """Time steps of a travelling wave."""
    t = np.linspace(0, 3, count)
    return np.sin(4 * points[:, :1] + t) * np.cos(3 * points[:, 1:] - t / 2)


def rms(errors):
    return np.sqrt(np.mean(errors**2, axis=0))


def counted(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a: calls.append(name) or original(*a))
    return calls


@pytest.mark.long(but=1)
@pytest.mark.parametrize(("count", "solver"), [(600, "_Factorisation"), (4000, "_Iteration")])
def test_one_search_and_one_solver_are_as_good_as_many(count, solver, monkeypatch, rng):
    nodes, x = rng.random((count, 2)), rng.random((400, 2))
    rough = 0.2 * np.abs(np.sin(40 * nodes[:, :1]) * np.sin(40 * nodes[:, 1:]))
    truth = steps(x, 4) + 0.2 * np.abs(np.sin(40 * x[:, :1]) * np.sin(40 * x[:, 1:]))
    values = steps(nodes, 4) + rough + 0.02 * rng.normal(size=(count, 4))
    each = aaviz.QuasiInterpolant(nodes, values)
    searches = counted(monkeypatch, _methods, "likeliest")
    solvers = counted(monkeypatch, _solvers, solver)
    joint = aaviz.QuasiInterpolant(nodes, values, joint=True)
    assert (len(searches), len(solvers)) == (1, 1)
    assert np.all(rms(joint(x) - truth) < 1.25 * rms(each(x) - truth))


def test_a_joint_model_is_linear_and_its_errors_follow_each_column(rng):
    nodes, x = rng.random((500, 2)), rng.random((2000, 2))
    a, b = (steps(nodes, 2) + 0.05 * rng.normal(size=(500, 2))).T
    f = aaviz.QuasiInterpolant(nodes, np.c_[0 * a, a, b, 100 * (a - b)], joint=True)
    zero, fa, fb, difference = f(x).T
    assert worst(zero, 0) == 0
    assert worst(difference / 100, fa - fb) < 0.005  # a tenth of the noise
    errors = np.median(f.standard_error(x), axis=0)
    assert errors[1:] == pytest.approx([0.05, 0.05, 5 * 2**0.5], rel=0.25)


@pytest.mark.long
def test_stars_serve_all_columns_as_they_would_each(rng):
    nodes, x = rng.random((5000, 2)), rng.random((100, 2))
    fits = [aaviz.QuasiInterpolant(nodes, steps(nodes, 3), joint=j) for j in (True, False)]
    assert fits[0].resolved.all()
    assert np.array_equal(*(f(x) for f in fits))


def test_a_column_that_is_not_alike_gets_a_warning(rng):
    nodes = rng.random((400, 2))
    values = steps(nodes, 5)
    values[:, 3] += 0.05 * rng.normal(size=400)
    with pytest.warns(aaviz.AccuracyWarning, match="component 3 is much rougher.*joint=False"):
        aaviz.QuasiInterpolant(nodes, values, joint=True)


def test_a_faulty_value_in_any_column_is_named(rng):
    nodes = rng.random((800, 2))
    values = steps(nodes) + 0.02 * rng.normal(size=(800, 12))
    values[123, 7] += 2
    assert 123 in aaviz.QuasiInterpolant(nodes, values, joint=True, outliers="drop").suspects


def test_joint_must_be_true_or_false(rng):
    with pytest.raises(ValueError, match=r"joint must be.*'yes'"):
        aaviz.QuasiInterpolant(rng.random(9), rng.random(9), joint="yes")
