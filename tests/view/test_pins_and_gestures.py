"""Pins, gestures, previews, the call and saved pictures. The browser tests use the real mouse."""

import asyncio
import io
import math

import numpy as np
import pandas as pd
import pytest
import sympy
from helpers import ends
from PIL import Image
from screen import drag, is_stale, markup, mouse, pointer, press, send, words

import aaviz
from aaviz import paper, view


def again(explorer):
    return eval(explorer.call, {"aaviz": aaviz, "explorer": explorer})


def curve(explorer, key, panel=0):
    (found,) = (line for line in explorer.figure.axes[panel].lines if line.get_gid() == key)
    return found


def test_a_node_is_dragged_added_and_removed():
    explorer = view.explore(paper.theta, degree=2)
    before = explorer.result
    node = before.nodes[np.abs(before.nodes[:, 0] - 2).argmin(), 0]
    drag(explorer, node, 2.6, share=0.05)
    assert set(explorer.result.nodes[:, 0]) ^ set(before.nodes[:, 0]) == {node, 2.6}
    assert "Condition 2.1 at x = 2:" in words(explorer)
    assert curve(explorer, "point").get_xdata() == [3]
    nearest = explorer.result.nodes[np.argsort(np.abs(explorer.result.nodes[:, 0] - 3))[:5], 0]
    assert set(curve(explorer, "sigma").get_xdata()) == set(nearest)

    mouse(explorer, "double", 2.0, share=0.05)
    assert (len(explorer.result.nodes), len(explorer.result.gaps)) == (len(before.nodes) + 1, 0)
    mouse(explorer, "double", 2.6, share=0.05)
    assert 2.6 not in explorer.parameters["nodes"]
    assert np.array_equal(again(explorer).error, explorer.result.error)

    explorer.controls["degree"].value = 3
    assert "nodes" in explorer.parameters
    explorer.controls["seed"].value = 1
    assert "nodes" not in explorer.parameters


@pytest.mark.parametrize(
    ("experiment", "narrow", "wide"),
    [
        (paper.theta, {"D": 0.5}, {"D": 4.0, "degree": 6}),
        (paper.local_problem, {"sigma_size": 1}, {"sigma_size": 9}),
        (paper.gridded, {"D": 0.5}, {"D": 4.0, "order": 4}),
        (paper.scattered, {"order": 2}, {"order": 6}),
        (paper.two_scales, {"D": 1.0}, {"D": 3.0, "degree": 6}),
    ],
)
def test_the_other_nodes_follow_the_settings_when_one_was_moved(experiment, narrow, wide):
    def ticks(explorer):
        return set(curve(explorer, "nodes").get_xdata())

    explorer, unmoved = view.explore(experiment, **narrow), view.explore(experiment, **narrow)
    nodes = np.sort(list(ticks(explorer)))
    k = np.abs(nodes).argmin()
    drag(explorer, nodes[k], 0.9 * nodes[k] + 0.1 * nodes[k + 1], share=0.05)
    difference = ticks(explorer) ^ ticks(unmoved)
    assert len(difference) == 2
    explorer.set(**wide)
    unmoved.set(**wide)
    assert ticks(explorer) ^ ticks(unmoved) == difference
    assert again(explorer).max_error == explorer.result.max_error
    if experiment is paper.theta:
        assert explorer.result.max_remainder <= explorer.result.bound + explorer.result.round_off

    explorer.set(nodes=(own := np.arange(-30, 31) * explorer.parameters.get("h", 1.0)))
    explorer.set(**narrow)
    assert explorer.parameters["nodes"] is own


def test_a_gesture_that_is_refused_is_undone():
    explorer = view.explore(paper.gridded, h=1 / 8, kappa=0.0)
    mouse(explorer, "double", 0.25, share=0.05)
    assert explorer.result is not None
    assert "nodes" not in explorer.parameters
    assert "Undone: The nodes break Condition 2.1 at x = 0.25" in words(explorer)


def test_given_nodes_stay_and_have_no_seed():
    nodes = aaviz.jittered_nodes([(-2, 2)], 1 / 32, seed=5)
    explorer = view.explore(paper.gridded, nodes=nodes)
    explorer.set(h=1 / 16)
    assert "seed" not in explorer.controls
    assert np.array_equal(explorer.result.nodes, nodes)
    assert again(explorer).max_error == explorer.result.max_error


def test_a_pin_keeps_its_curve_and_follows_a_zoom():
    explorer = view.explore(paper.theta, degree=1)
    plain = explorer.png
    explorer.pin()
    explorer.set(degree=2)
    assert np.array_equal(curve(explorer, "pinned").get_ydata(), paper.theta(degree=1).error)
    assert "degree=1" in words(explorer)
    drag(explorer, -1, 0.5)
    assert explorer.parameters["window"] == [[-1, 0.5]]
    close = paper.theta(degree=1, window=[(-1, 0.5)])
    assert np.array_equal(curve(explorer, "pinned").get_ydata(), close.error)
    explorer.unpin()
    explorer.reset()
    assert explorer.png == plain


def test_the_pointer_reads_the_curves():
    explorer = view.explore(paper.theta)
    mouse(explorer, "hover", 1.0)
    assert pointer(explorer).tip.splitlines()[:2] == ["x = 1", "Θ − 1 = 5.35×10⁻⁹"]


@pytest.mark.parametrize(
    "function",
    [
        np.sin,
        sympy.exp(-(sympy.Symbol("x") ** 2)),
        sympy.gamma(sympy.Symbol("t") + 9),
        lambda x: x**3,
        "abs(x)",
    ],
    ids=range(5),
)
def test_the_call_reproduces_any_function(function):
    explorer = view.explore(paper.gridded, function=function)
    assert np.allclose(again(explorer).error, explorer.result.error, rtol=0, atol=1e-12)
    explorer.set(function="x²")
    explorer.reset()
    assert explorer.parameters["function"] is function


def test_the_table_of_steps_is_live():
    explorer = view.explore(paper.gridded)
    errors = curve(explorer, "curve", panel=2).get_ydata()
    assert np.log2(errors[-2] / errors[-1]) == pytest.approx(2, abs=0.05)
    before = markup(explorer).partition("<table>")[2]
    explorer.set(function="|x|")
    assert markup(explorer).partition("<table>")[2] not in (before, "")
    errors = curve(explorer, "curve", panel=2).get_ydata()
    assert errors[-2] / errors[-1] == pytest.approx(2, abs=0.01)


def test_it_draws_again_after_an_exception():
    explorer = view.explore(lambda x, k=2: {"u": 6 // (k - 1) * x}, sliders={"k": (1, 3)})

    async def move(k):
        explorer.controls["k"].value = k
        await asyncio.sleep(0.05)

    asyncio.run(move(1))
    assert is_stale(explorer)
    asyncio.run(move(3))
    assert not is_stale(explorer)
    assert explorer.result.max_error == 3


def test_a_drag_shows_previews_and_its_release_the_full_frame():
    explorer = view.explore(paper.theta, dim=2, degree=1, sigma_size=1)

    async def move():
        send(explorer, "hold")
        explorer.controls["seed"].value = 1
        await asyncio.sleep(0.5)
        during = words(explorer)
        send(explorer, "release")
        await asyncio.sleep(0.1)
        return during, words(explorer)

    during, after = asyncio.run(move())
    assert "preview" in during
    assert "preview" not in after


def test_a_late_move_does_not_undo_a_reset(monkeypatch):
    explorer, pings = view.explore(paper.theta), []
    monkeypatch.setattr(pointer(explorer), "send", pings.append)
    send(explorer, "screen", ratio=2)
    assert Image.open(io.BytesIO(explorer.png)).width == 1800
    press(explorer, "Reset")
    press(explorer, "Reset")
    # The answers to the earlier press, and to pings that a late move has crossed, settle nothing.
    for _ in range(3):
        send(explorer, "pong", ping=pings.pop(0))
        explorer.controls["D"].set_state({"value": 3.65})
        assert explorer.parameters["D"] == explorer.controls["D"].value == 2
    while pings:
        send(explorer, "pong", ping=pings.pop(0))
    explorer.controls["D"].set_state({"value": 3.65})
    assert (explorer.parameters["D"], explorer.parameters["D0"]) == (3.65, 2.74)


def test_after_a_reset_only_the_touched_control_is_heard():
    explorer = view.explore(paper.theta)
    send(explorer, "screen", ratio=1)
    press(explorer, "Reset")
    send(explorer, "touch", nth=0)
    explorer.controls["D0"].set_state({"value": 0.52})
    explorer.controls["D"].set_state({"value": 4.0})
    assert (explorer.parameters["D"], explorer.parameters["D0"]) == (4, 3)


def test_a_slider_between_its_notches_reports_only_under_the_mouse():
    explorer = view.explore(paper.theta, D=2.03)
    slider = explorer.controls["D"]
    assert slider.value == 2.03
    assert not slider.continuous_update
    send(explorer, "hold", nth=1)
    assert not slider.continuous_update  # or text that is being typed into it would be lost
    send(explorer, "hold", nth=0)
    assert slider.continuous_update
    slider.set_state({"value": 2.0500000000000003})
    send(explorer, "release")
    assert explorer.parameters["D"] == 2.05
    assert slider.continuous_update


def test_presets_show_what_they_are_called():
    explorer = view.explore(paper.local_problem, seed=7)
    explorer.preset("large terms that cancel")
    assert np.abs(explorer.result.terms).max() > 20 * explorer.result.target.max()
    explorer = view.explore(paper.scattered)
    for name, low, high in (("a stable Θ", 0.99, 1.01), ("terms that cancel", 10, 1e9)):
        explorer.preset(name)
        assert low < explorer.result.stability < high
    explorer = view.explore(paper.uniform)
    for name, note in (("saturated", "Saturation"), ("down to round-off", "Round-off")):
        explorer.preset(name)
        assert explorer.result.notes[0].startswith(note)


def test_a_saved_picture_holds_its_parameters_and_its_fonts(tmp_path):
    explorer = view.explore(paper.theta, degree=3)
    for name in ("a.png", "a.pdf", "a.svg"):
        explorer.save(tmp_path / name)
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.text["Description"] == explorer.call
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/Type3" not in pdf
    assert b"/FontFile2" in pdf
    assert f"<!-- {explorer.call} -->" in (tmp_path / "a.svg").read_text("utf-8")


def test_an_interrupt_ends_the_data_panels_work(tmp_path, monkeypatch, rng):
    np.savetxt(tmp_path / "a.txt", rng.random((60, 3)))
    panel = view.DataExplorer(tmp_path / "a.txt")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("aaviz.view.data._data_explorer.compare", interrupt)
    press(panel, "Fit")
    assert panel.fit is None
    assert "Interrupted" in words(panel)


def test_a_far_larger_pinned_curve_does_not_flatten_the_current_one():
    explorer = view.explore(paper.theta, degree=2, sigma_size=3)
    explorer.pin()
    explorer.set(degree=4)
    assert np.ptp(explorer.result.error) > 0.4 * np.ptp(explorer.figure.axes[0].get_ylim())
    assert curve(explorer, "pinned").get_label() == "pinned, cut off"


@pytest.mark.parametrize(("size", "label"), [(1 / 4, "pinned"), (1e-3, "pinned, cut off")])
def test_a_pinned_curve_of_like_size_is_shown_whole(size, label):
    explorer = view.explore(lambda x, a=1.0: {"u": a * np.sin(3 * x)}, sliders={"a": (0, 1.0)})
    explorer.pin()
    explorer.set(a=size)
    assert (explorer.figure.axes[0].get_ylim()[1] >= 1) == (label == "pinned")
    assert curve(explorer, "pinned").get_label() == label


def test_the_csv_has_the_pinned_result_on_its_own_probes(tmp_path):
    explorer = view.explore(paper.gridded, h=1 / 256)
    explorer.pin()
    pinned = explorer.result.table()
    explorer.set(h=1 / 16)
    explorer.save(tmp_path / "a.csv")
    saved, current = pd.read_csv(tmp_path / "a.csv"), explorer.result.table()
    assert len(current) < len(pinned)
    assert np.allclose(saved.iloc[: len(current), : current.shape[1]], current, atol=0)
    assert np.allclose(saved[[f"pinned {name}" for name in pinned]], pinned, atol=0)


@pytest.mark.long
def test_a_pinned_section_follows_a_click():
    explorer = view.explore(paper.theta, dim=2, degree=2)
    panel = len(explorer.figure.axes) - 1
    explorer.pin()
    before = curve(explorer, "pinned", panel).get_ydata()
    for kind in ("down", "click"):
        mouse(explorer, kind, 0.0, share=0.85)
    after = curve(explorer, "pinned", panel).get_ydata()
    assert np.array_equal(after, curve(explorer, "curve", panel).get_ydata())
    assert not np.array_equal(after, before)


@pytest.mark.long
@pytest.mark.parametrize("room", [(760, 300), (900, 420), (1600, 900)])
def test_the_numbers_of_a_colour_bar_stay_in_their_panel(room):
    explorer = view.explore(paper.theta, dim=2, degree=5)
    send(explorer, "room", width=room[0], height=room[1])
    for ax in explorer.figure.axes[:2]:
        column = ax.get_subplotspec().get_position(explorer.figure)
        assert ax.child_axes[0].get_tightbbox().x1 <= column.x1 * explorer.figure.bbox.width


def typed(explorer, name, text):
    send(explorer, "typed", nth=list(explorer.controls).index(name), text=text)
    return explorer.parameters[name]


def series(x, terms=10, size=1.0):
    return {"u": size * terms * x}


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [("terms", "50,000", 50000), ("terms", " 1e3", 1000), ("size", "−1,250.5", -1250.5)],
)
def test_a_typed_number_is_taken(name, text, value):
    explorer = view.explore(series, sliders={"terms": (1, 1000, "log"), "size": (0, 1.0)})
    assert repr(typed(explorer, name, text)) == repr(value)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("2.5", "a whole number"),
        ("inf", "finite"),
        *((t, "a number") for t in ("0,125", "1/0", "")),
    ],
)
def test_a_typed_text_is_refused_with_its_reason(text, reason):
    explorer = view.explore(series, sliders={"terms": (1, 20)})
    assert typed(explorer, "terms", text) == 10
    assert f"terms must be {reason}" in words(explorer)


@pytest.mark.parametrize("stops", [[0.25, 0.5, 1.0], (0.25, 1.0, 0.25)])
def test_only_an_accepted_value_extends_a_slider_for_good(stops):
    def root(x, h=0.5):
        return {"u": x / math.sqrt(h)}

    explorer = view.explore(root, sliders={"h": stops})
    for text in ("2", "-1", "-3"):
        typed(explorer, "h", text)
    assert (explorer.result, explorer.controls["h"].value) == (None, -3)
    send(explorer, "hold", nth=0)
    explorer.controls["h"].value = 0.5
    assert ends(explorer.controls["h"]) == (-3, 2)  # It must not change under the mouse.
    send(explorer, "release")
    assert ends(explorer.controls["h"]) == (0.25, 2)
    typed(explorer, "h", "-1")
    typed(explorer, "h", "1")
    assert ends(explorer.controls["h"]) == (0.25, 2)


def test_a_logarithmic_slider_of_integers_passes_integers():
    explorer, passed = view.explore(series, sliders={"terms": (1, 1000, "log")}), []
    for exponent in (0, 0.1, 0.2, 1.1, 3):
        explorer.controls["terms"].value = 10**exponent
        passed.append(explorer.parameters["terms"])
    assert repr(passed) == "[1, 1, 2, 13, 1000]"
