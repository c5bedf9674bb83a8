import math

import numpy as np
import pytest
import sympy
from helpers import worst

from aaviz import paper
from aaviz.paper._functions import as_function

x, y, t = sympy.symbols("x y t")
LINE = np.linspace(0.1, 2, 7)[:, None]


@pytest.mark.parametrize("experiment", [paper.uniform, paper.gridded, paper.scattered])
@pytest.mark.parametrize(
    "function",
    [
        np.sin,
        math.sin,
        lambda p: np.sin(p[:, 0]),
        sympy.sin(t),
        sympy.Lambda(t, sympy.sin(t)),
        sympy.Derivative(-sympy.cos(t), t),
    ],
    ids=range(6),
)
def test_every_form_of_a_function_gives_the_result_of_its_formula(experiment, function):
    assert worst(experiment(function=function).error, experiment(function="sin(x)").error) < 1e-13


@pytest.mark.parametrize(
    "function",
    [
        "y*exp(-x^2)",
        y * sympy.exp(-(x**2)),
        lambda a, b: b * np.exp(-a * a),
        lambda a, b: b * math.exp(-a * a),
        lambda p: p[:, 1] * np.exp(-(p[:, 0] ** 2)),
        lambda p: p[1] * np.exp(-(p[0] ** 2)),
        np.vectorize(lambda a, b: b * math.exp(-a * a)),
        sympy.Poly(y * sympy.exp(-(x**2)), y),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("count", [1, 2, 9])
def test_the_axes_keep_their_order_in_2d(count, function, rng):
    points = rng.normal(size=(count, 2))
    assert (
        worst(as_function(function, 2)(points), points[:, 1] * np.exp(-(points[:, 0] ** 2))) < 1e-15
    )


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-x^2", -(LINE**2)),
        ("2^-x^2", 2 ** -(LINE**2)),
        ("3x² − 1e-1x", 3 * LINE**2 - 0.1 * LINE),
        ("2e + 2exp(x) + 2e1", 2 * np.e + 2 * np.exp(LINE) + 20),
        ("log10(x) + .5(x + π)", np.log10(LINE) + (LINE + np.pi) / 2),
        ("(x > 1) - (x < 1) + max(r, 1)", np.sign(LINE - 1) + np.maximum(LINE, 1)),
        ("(x/2)²³ + (x/2)¹⁰", (LINE / 2) ** 23 + (LINE / 2) ** 10),
        ("cos(2πx) + xπ(x) + 2 π x²x", np.cos(2 * np.pi * LINE) + np.pi * LINE**2 * (1 + 2 * LINE)),
        (" 7 ", 7 + 0 * LINE),
    ],
)
def test_formulas_mean_what_they_say(formula, expected):
    assert worst(as_function(formula, 1)(LINE), expected[:, 0]) < 1e-14


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("open('made', 'w')", "is not allowed"),
        ("x.real", "is not allowed"),
        ("[x for x in (1, 2)]", "is not allowed"),
        ("'a' * 9", "is not allowed"),
        ("sin(x, out=x)", "is not allowed"),
        ("sin(x, x)", "takes 1 argument"),
        ("y", "'y' is not allowed. A formula in 1-D"),
        ("", "cannot be read"),
        ("x @ x", "cannot be read"),
        ("x +", "cannot be read"),
        ("x\0", "cannot be read"),
        ("(" * 120 + "x" + ")" * 119, "cannot be read"),
        ("x+" * 10**6 + "x", "at most 250 characters"),
        ("9^9^9^9", "must be finite"),
        ("9" * 200, "must be finite"),
        ("1/x", "got inf at x = 0"),
        ("sqrt(x)", "got nan at x = -0.125"),
    ],
    ids=range(17),
)
def test_anything_else_is_refused(formula, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        paper.uniform(function=formula)
    assert not list(tmp_path.iterdir())


def test_the_deepest_formula_that_fits_is_evaluated():
    assert as_function("-" * 248 + "x", 1)(LINE) == pytest.approx(LINE[:, 0])


@pytest.mark.parametrize(
    ("function", "message"),
    [(np.sin, "one number for each point"), (x + y + t, "2 variable"), (sympy.I * x, "real")],
)
def test_a_function_of_the_wrong_kind_is_refused(function, message):
    with pytest.raises(ValueError, match=message):
        paper.gridded(function=function, dim=2, h=1 / 4)


@pytest.mark.parametrize(("function", "order"), [("|x|", 1), ("sign(x)", 0)])
def test_a_kink_and_a_jump_cost_the_order(function, order):
    table = paper.convergence(paper.gridded, [1 / 16, 1 / 32], order=4, D=4.0, function=function)
    assert table["order"].iloc[-1] == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(
    ("formula", "reading"),
    [
        ("e^-2x", "(e ** (-2)) * (x)"),
        ("x/2π", "(x / 2) * (pi)"),
        ("1 + 1/2(x + 3)", "(1 / 2) * (x + 3)"),
        ("e^(-2x) + x/(2π) + (1/2)*x + 3x^2 + x²x + 2x/3", None),
    ],
)
def test_an_ambiguous_product_gets_a_note(formula, reading):
    notes = paper.uniform(function=formula).notes
    assert [reading in note for note in notes if "is read as" in note] == [True] * bool(reading)


@pytest.mark.parametrize("experiment", [paper.uniform, paper.gridded, paper.scattered])
@pytest.mark.parametrize(
    "function", [sympy.chebyshevt(50, x), "(x + 1e8)^2 - 1e16 - 2e8x"], ids=str
)
def test_a_formula_that_cancels_gets_a_note(experiment, function):
    assert any("formula itself errs" in note for note in experiment(function=function).notes)


@pytest.mark.parametrize(
    "function",
    [
        "floor(10x) + max(x, 0) + abs(x) + erf(r) + (x > 0.3)",
        "1/(1 + 9^9^9^9)",
        "sin(3x)",
        sympy.cos(50 * sympy.acos(x / 9)),
        sympy.besselj(0, x) + sympy.Piecewise((1, x > 0), (0, True)),
    ],
    ids=range(5),
)
def test_a_sound_formula_gets_none(function):
    notes = paper.uniform(function=function, h=2**-10, order=8, D=5).notes
    assert not any("formula itself" in note for note in notes)


def test_a_narrowed_window_shows_in_the_repr():
    assert repr(paper.uniform(window=(0, 0.25))).endswith(" on [0, 0.25]>")
    assert repr(paper.gridded(nodes=np.arange(33) / 32)).endswith(" on [0, 1]>")
    assert " on " not in repr(paper.uniform())
