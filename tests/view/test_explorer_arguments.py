"""An explorer computes with exactly what it was given."""

import functools
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from aaviz import paper, view
from aaviz.view.explorer._coupling import PAPER_COUPLINGS, Discard
from aaviz.view.explorer._parameters import Parameters
from aaviz.view.explorer._sliders import extent

SEEN = []


def recorder(x, **given):
    """An experiment that takes any parameter, and notes what it got."""
    SEEN.append(given)
    return {
        name: np.full_like(x, v) for name, v in given.items() if isinstance(v, int | float)
    } or {"u": x}


def explore(sliders, **given):
    return view.explore(recorder, sliders=sliders, **given)


def labels(control):
    return [label for label, _ in control.options]


def test_parameters_follow_their_couplings_without_a_widget():
    couplings = [*PAPER_COUPLINGS, Discard("nodes", ("D",))]
    state = Parameters({"D": 2.03, "D0": None, "cap": None}, ["D", "D0"], couplings)
    assert state.values == {"D": 2.03, "D0": 1.5225, "cap": None}
    state.update({"D": 2.0, "D0": 1.0})
    state.gesture({"nodes": [0, 1]}, np.arange(3))
    assert state.pop_values_before_gesture() == {"D": 2, "D0": 1, "cap": None}
    state.update({"D": 3.0})
    assert (state.values, state.ranges) == ({"D": 3, "D0": 1.5, "cap": None}, {"D0": (0.01, 2.99)})
    state.jump({"D": 4})
    assert state.values == {"D": 4, "D0": 3, "cap": None}


def test_fixed_values_arrive_as_they_were_passed():
    given = {"cap": None, "nodes": np.arange(3.0), "share": Fraction(1, 3), "m": 9.109e-31}
    explorer = explore({"m": (1e-31, 2e-30), "k": (1, 9)}, **given)
    explorer.controls["k"].value = 2
    explorer.reset()
    assert all(SEEN[-1][name] is value for name, value in given.items())
    explore({}, nodes=None)
    assert SEEN[-1] == {"nodes": None}


def test_a_default_that_is_not_whole_gets_a_slider_of_floats():
    explorer = view.explore(lambda x, a=2.5: {"u": a * x}, sliders={"a": (1, 10)})
    assert (explorer.result.max_error, explorer.controls["a"].value) == (2.5, 2.5)


def test_a_degree_that_is_not_whole_is_refused_as_by_the_experiment():
    with pytest.raises(TypeError, match=r"degree must be an integer, got 2\.5"):
        view.explore(paper.theta, degree=2.5)


def test_an_option_is_a_labelled_value_only_if_it_begins_with_a_string():
    options = [(1, 2), ("wide", (3, 4)), None, np.arange(2), np.arange(3), np.sin]
    explorer = explore({"p": options})
    assert labels(explorer.controls["p"])[:3] == ["(1, 2)", "wide", "None"]
    for k in (1, 2, 3, 4, 5, 0):
        explorer.controls["p"].set_state({"index": k})
        assert SEEN[-1]["p"] is (options[1][1] if k == 1 else options[k])
        assert explorer.controls["p"].index == k


def test_a_move_to_the_nearest_notch_counts_and_reset_restores_the_sliders():
    explorer = explore({"a": (0, 5, 0.5), "h": [1 / 2, 1 / 4], "eps": (1e-9, 1e-3, "log")})
    usual = [extent(control) for control in explorer.controls.values()]
    explorer.set(a=2.3)
    explorer.controls["a"].value = 2.5
    assert SEEN[-1]["a"] == 2.5
    explorer.set(a=-0.7, h=0.3, eps=1.0)
    assert (explorer.controls["a"].min, labels(explorer.controls["h"])) == (
        -1,
        ["1/2", "0.3", "1/4"],
    )
    explorer.reset()
    assert [extent(control) for control in explorer.controls.values()] == usual


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        (np.linspace(1549, 1551, 3), ["1549", "1550", "1551"]),
        ([1 + 1e-9, 1 + 2e-9], ["1.000000001", "1.000000002"]),
        ([1e-28, 6.022e23, 0.125], ["1e-28", "6.022e+23", "1/8"]),
    ],
)
def test_listed_values_read_differently(values, shown):
    assert labels(explore({"p": values}).controls["p"]) == shown


@pytest.mark.parametrize(
    ("span", "form"), [((0, 1, 0.125), ".3f"), ((0.5, 4, 0.05), ".2f"), ((1e23, 1e24), ".4e")]
)
def test_a_readout_has_the_digits_of_its_steps(span, form):
    assert explore({"p": span}).controls["p"].readout_format == form


def test_limits_and_log_x_stay_the_functions_own_if_it_has_them():
    explorer = view.explore(
        lambda x, limits, log_x: {"u": x + limits + log_x}, sliders={}, limits=2, log_x=3
    )
    assert explorer.result.max_error == 6


@pytest.mark.parametrize("name", ["lambda", "in", "ℓ", "\N{MICRO SIGN}", "mass (kg)", "λ"])
def test_the_call_passes_a_slider_of_any_name(name, monkeypatch):
    def echo(x, **given):
        return {"u": x} | given

    notebook = vars(sys.modules["__main__"])
    mine = view.explore(echo, sliders={name: [0.25, 0.5]})
    monkeypatch.setitem(notebook, "echo", echo)
    monkeypatch.setitem(notebook, "mine", mine)
    assert eval(mine.call, notebook)[name] == 0.25


def test_the_call_runs_in_the_notebook(monkeypatch):
    def wave(size, x, f=np.sin, top=np.inf):
        return {"u": size * np.minimum(f(x), top)}

    notebook = vars(sys.modules["__main__"])
    sliders = {"f": [np.sin, functools.partial(np.power, 2)], "top": [np.inf, 0.5]}
    mine = view.explore(functools.partial(wave, 3), sliders=sliders)
    for name, value in {"np": np, "mine": mine}.items():
        monkeypatch.setitem(notebook, name, value)
    assert "(mine.result.x, f=np.sin," in mine.call
    for index in (0, 1):
        mine.controls["f"].index = index
        assert np.array_equal(eval(mine.call, notebook)[("u")], mine.result.error)


def random_slider(rng):
    """A description for `sliders`, and a function that draws a value in it or beyond it."""
    size, kind = 10.0 ** int(rng.integers(-35, 35)), rng.integers(5)
    low, high = (size * np.sort(rng.uniform(0.1, 9, 2))).tolist()
    described = [
        (-low, high),
        (0.0, 8 * size, size / 2),
        (low, 1e3 * high, "log"),
        [low, high],
        (1, 9),
    ]
    if kind == 4:
        return described[kind], lambda: int(rng.integers(-5, 20))
    return described[kind], lambda: float(size * rng.uniform(0.01, 20))


def move(control, rng):
    """Do as the browser does, and return the value of the notch."""
    if hasattr(control, "options"):
        control.set_state({"index": int(rng.integers(len(control.options)))})
        return control.value
    notches = int((control.max - control.min) / control.step)
    place = control.min + int(rng.integers(notches + 1)) * control.step
    value = control.base**place if hasattr(control, "base") else place
    control.set_state({"value": value})
    return pytest.approx(
        value, rel=1e-9, abs=0 if hasattr(control, "base") else 1e-9 * control.step
    )


@pytest.mark.long(but=1)
@pytest.mark.parametrize("case", range(4))
def test_arguments_parameters_call_and_file_agree_after_any_steps(case, rng, tmp_path):
    rng = rng.spawn(4)[case]
    sliders, draws = {}, {}
    for name in "abcd":
        sliders[name], draws[name] = random_slider(rng)
    start, preset = ({name: draws[name]() for name in names} for names in ("abcd", "ab"))
    explorer, wanted = explore(sliders, presets={"p": preset}, **start), dict(start)
    for _ in range(20):
        name, step = str(rng.choice(list(sliders))), rng.choice(["set", "move", "preset", "reset"])
        if step == "set":
            wanted[name] = draws[name]()
            explorer.set(**{name: wanted[name]})
        elif step == "move":
            wanted[name] = move(explorer.controls[name], rng)
        else:
            explorer.preset("p") if step == "preset" else explorer.reset()
            wanted = start | (preset if step == "preset" else {})
        now = explorer.parameters
        assert SEEN[-1] == now == wanted
        shown = {name: control.value for name, control in explorer.controls.items()}
        assert shown == pytest.approx(now, rel=1e-9, abs=0)
        eval(explorer.call)
        assert SEEN[-1] == now
        explorer.save(tmp_path / "a.csv", force=True)
        saved = pd.read_csv(tmp_path / "a.csv", dtype=str).iloc[0][list(now)]
        assert {name: float(text) for name, text in saved.items()} == now
    explorer.save(tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.text["Description"] == explorer.call
