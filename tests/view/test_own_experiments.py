"""An experiment that a reader has written."""

import numpy as np
import pandas as pd
import pytest
from screen import mouse, pointer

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
    saved, names = pd.read_csv(tmp_path / "a.csv"), ["x", "wave", "$\\line", "square"]
    assert list(saved)[: 2 * len(names)] == [*names, *(f"pinned {name}" for name in names)]
    assert saved["pinned wave"].to_numpy() == pytest.approx(pinned)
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
        (waves, {"sliders": SLIDERS, "log": ["cube"]}, "entry of log and limits must be one of"),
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


def tip_at(explorer, x, panel=0):
    mouse(explorer, "hover", x, panel=panel)
    return pointer(explorer).tip.splitlines()[1]


def test_no_curve_or_number_is_lost_to_its_name(tmp_path):
    def clashing(x):
        return [{"x": 2 * x, "u": 3 * x, "n": 1}, {"u": 4 * x, "=A1": 5 * x, "n": 2}]

    explorer = view.explore(clashing, sliders={})
    explorer.save(tmp_path / "a.csv")
    last = pd.read_csv(tmp_path / "a.csv").iloc[-1].dropna().to_dict()
    assert last == {"x": 1, "x (2)": 2, "u": 3, "u (2)": 4, "'=A1": 5}
    assert explorer.result.readout() == {"n": 1, "n (2)": 2}


def test_panels_come_and_go():
    def panels(x, count=1):
        return [{f"u{k}": x**k} for k in range(1, 1 + count)]

    explorer = view.explore(panels, sliders={"count": (1, 4)})
    first = explorer.png
    explorer.set(count=3)
    assert explorer.png == view.explore(panels, sliders={}, count=3).png
    explorer.reset()
    assert explorer.png == first


def test_the_legend_shows_every_curve():
    names = [f"_harmonic number {k}" for k in range(12)]
    explorer = view.explore(lambda x: {name: x + len(name) for name in names}, sliders={})
    (ax,) = explorer.figure.axes
    legend, whole = ax.get_legend(), explorer.figure.bbox
    assert sorted(text.get_text().strip() for text in legend.get_texts()) == sorted(names)
    assert all(whole.contains(*corner) for corner in legend.get_window_extent().corners())
    assert len({(line.get_color(), line.get_linestyle()) for line in ax.lines}) == 12


def test_axes_and_tooltips_suit_the_values():
    def scales(x):
        return [{"T": 293.15 + 0.5 * np.sin(6 * x)}, {"tiny": 1e-28 + 0 * x, "one": 1 + 0 * x}]

    explorer = view.explore(scales, sliders={}, log="tiny")
    linear, logarithmic = (ax.get_ylim() for ax in explorer.figure.axes)
    assert 292 < linear[0] < 292.65 < 293.65 < linear[1] < 294.5
    assert logarithmic[0] < 1e-28 < 1 < logarithmic[1]
    assert (tip_at(explorer, 0), tip_at(explorer, 0, 1)) == ("T = 293.15", "|tiny| = 10⁻²⁸")


def test_masked_values_are_gaps_and_no_values_have_no_maximum():
    explorer = view.explore(lambda x, k=0: {"u": np.ma.masked_less(x, k)}, sliders={"k": (0, 2)})
    assert np.array_equal(np.isnan(explorer.result.table()["u"]), explorer.result.x < 0)
    explorer.set(k=2)
    assert repr(explorer.result) == "<Curves: max |u| = nan>"
    assert explorer.result.notes == ("u is not finite anywhere.",)


def test_a_convergence_study_on_logarithmic_axes_and_its_zoom():
    options = {"window": (1e-30, 1e-20), "log_x": True, "limits": {"error": (1e-70, 1e-30)}}
    explorer = view.explore(lambda h: {"error": h**2}, sliders={}, log="error", **options)
    (ax,), h = explorer.figure.axes, explorer.result.x
    assert (ax.get_xscale(), ax.get_ylim(), h[0], h[-1]) == ("log", (1e-70, 1e-30), 1e-30, 1e-20)
    assert np.median(h) == pytest.approx(1e-25, rel=1e-9, abs=0)
    for kind, x in (("down", 1e-29), ("drop", 1e-27)):
        mouse(explorer, kind, x)
    assert explorer.parameters["window"] == [pytest.approx([1e-29, 1e-27], rel=1e-3, abs=0)]
    with pytest.raises(ValueError, match="with log_x, window must be above 0"):
        view.explore(lambda h: {"error": h}, sliders={}, log_x=True)


def test_points_are_drawn_as_dots_on_equal_scales():
    def ring(x, count=4):
        z = 100 + np.exp(2j * np.pi * np.arange(count) / count)
        return {"u": x} | ({"ring": np.c_[z.real, z.imag / 2]} if count else {})

    explorer = view.explore(ring, sliders={"count": [0, 4, 8]})
    explorer.set(count=8)
    main, second = explorer.figure.axes
    assert len(shown(main, "dots 0").get_xydata()) == 8 and shown(second, "curve")
    assert np.ptp(main.get_xlim()) == pytest.approx(np.ptp(main.get_ylim()))
    assert 98 < main.get_xlim()[0] < 99
    explorer.set(count=0)
    assert len(explorer.figure.axes) == 1
    with pytest.raises(ValueError, match="another number of rows"):
        view.explore(lambda x: {"two curves": np.c_[x, x]}, sliders={})
