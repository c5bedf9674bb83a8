"""An experiment that a reader has written."""

import numpy as np
import pandas as pd
import pytest

from aaviz import view
from aaviz.view.drawing._canvas import shown

SLIDERS = {"k": (1, 9), "size": (0.001, 0.01), "h": [1 / 2, 1 / 4], "kind": ["sin", "cos"]}


def waves(x, k, size=0.005, h=0.5, kind="sin", shift=0.0):
    wave = size * getattr(np, kind)(k * x) + shift
    if h > 1:
        raise ValueError("h is too wide")
    return [{"wave": wave, "$\\line": h * x}, {"square": wave**2, "top": wave.max(), "": "A note."}]


def test_it_has_all_that_an_explorer_has(tmp_path):
    explorer = view.explore(
        waves, sliders=SLIDERS, window=(0, 2), log="square", presets={"fast": {"k": 9}}, shift=1.0
    )
    start, first = explorer.parameters, explorer.png
    assert start == {"k": 1, "size": 0.005, "h": 0.5, "kind": "sin", "shift": 1.0}
    explorer.pin()
    explorer.preset("fast")
    explorer.set(window=[(1, 1.5)])
    main, second = explorer.figure.axes
    x, pinned = shown(main, "pinned").get_xydata().T
    assert (x[0], x[-1], second.get_yscale()) == (1, 1.5, "log")
    assert np.array_equal(pinned, 0.005 * np.sin(x) + 1)
    assert np.array_equal(shown(main, "curve").get_ydata(), eval(explorer.call)[0]["wave"])
    assert (list(explorer.result.readout()), explorer.result.notes) == (["top"], ("A note.",))

    explorer.save(tmp_path / "a.png")
    explorer.save(tmp_path / "a.csv")
    assert list(pd.read_csv(tmp_path / "a.csv")) == ["x", "wave", "$\\line", "square"]
    explorer.set(h=2)
    assert explorer.refusal == "h is too wide"
    explorer.unpin()
    explorer.reset()
    assert (explorer.parameters, explorer.png) == (start, first)


def test_a_ripple_finer_than_the_probes_fills_its_envelope():
    explorer = view.explore(lambda x, k=1000: {"u": np.cos(2 * np.pi * k * x)}, sliders={})
    assert min(map(np.ptp, np.array_split(explorer.result.error, 20))) > 1.8


def test_values_that_are_not_finite_are_left_out_and_named():
    explorer = view.explore(lambda x: {"u": np.where(x < 0, np.inf, x)}, sliders={})
    assert (explorer.result.max_error, explorer.result.notes) == (
        1,
        ("u is not finite everywhere.",),
    )


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (waves, {}, "needs sliders="),
        (waves, {"sliders": {"K": (1, 2)}}, "key of sliders must be one of 'k', .* got 'K'"),
        (waves, {"sliders": {"k": (2, 1)}}, r"sliders\['k'\] needs low < high"),
        (waves, {"sliders": {"k": 3}}, "must be .low, high, step. or a list"),
        (waves, {"sliders": SLIDERS, "log": ["cube"]}, "entry of log must be one of"),
        (lambda x: x, {"sliders": {}}, "must return a dict of curves"),
        (lambda x: {"u": x[1:]}, {"sliders": {}}, "'u' must have the shape"),
    ],
)
def test_a_wrong_description_names_its_cause(function, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        view.explore(function, **options)


def test_a_slider_of_whole_numbers_shows_every_digit():
    explorer = view.explore(lambda x, n: {"y": x / n}, sliders={"n": [1000, 1001, 200_000]})
    assert [label for label, _ in explorer.controls["n"].options] == ["1,000", "1,001", "200,000"]
