import asyncio
import itertools
import os

import ipywidgets
import numpy as np
import pandas as pd
import pytest
from helpers import corner_of, wave
from screen import has_class, is_stale, markup, press, widget, words

import aaviz
from aaviz import paper, view
from aaviz.view.explorer._lifetime import family

QUICK = ["uniform", "hermite", "theta", "local_problem"]
OTHERS = ["gridded", "two_scales", "basis_partition", "scattered", "sharp_feature", "cubature"]
REFUSALS = ("too small to refine", "leave the region uncovered")


def check(explorer):
    if explorer.refusal is not None:
        assert any(reason in explorer.refusal for reason in REFUSALS), explorer.call
        assert is_stale(explorer)
        return
    result = explorer.result
    assert np.isfinite(result.table().to_numpy()).all(), explorer.call
    assert np.isfinite(list(result.readout().values())).all(), explorer.call
    assert explorer.png.startswith(b"\x89PNG")
    if hasattr(result, "max_remainder") and result.x.ndim == 1:
        assert result.max_remainder <= result.bound + result.round_off, explorer.call
        assert result.notes[0] in words(explorer)


@pytest.mark.long(but=1)
@pytest.mark.parametrize(
    ("name", "dim"), [*((name, 1) for name in QUICK + OTHERS), ("theta", 2), ("gridded", 2)]
)
def test_presets_and_corners(name, dim):
    explorer = view.explore(getattr(paper, name), **({"dim": 2} if dim == 2 else {}))
    start = explorer.parameters
    for preset in list(explorer.presets)[:: 4 if dim == 2 else 1]:
        explorer.preset(preset)
        assert explorer.parameters.items() >= explorer.presets[preset].items()
        check(explorer)
    controls = {key: control for key, control in explorer.controls.items() if key != "seed"}
    corners = list(itertools.product((0, 1), repeat=len(controls)))
    for corner in corners if dim == 1 else [corners[0], corners[-1]]:
        explorer.set(**corner_of(explorer, corner))
        check(explorer)
    explorer.reset()
    assert explorer.parameters == start
    assert eval(explorer.call, {"aaviz": aaviz}).max_error == explorer.result.max_error


def test_a_reused_figure_gives_the_picture_of_a_fresh_one():
    explorer = view.explore(paper.local_problem, sigma_size=2)
    figure, first = explorer.figure, explorer.png
    explorer.set(sigma_size=7, degree=4)
    assert explorer.png == view.explore(paper.local_problem, sigma_size=7, degree=4).png != first
    explorer.reset()
    assert explorer.png == first
    assert explorer.figure is figure


def test_D0_follows_D():
    explorer = view.explore(paper.theta, D0=1.9)
    explorer.controls["D"].value = 1.0
    assert (explorer.result.partition.D0, explorer.controls["D0"].max) == (0.95, 0.99)


def test_a_value_beyond_a_slider_is_kept_or_refused():
    explorer = view.explore(paper.theta, D=5.0)
    assert explorer.parameters["D"] == explorer.result.partition.D == 5
    explorer.set(D0=7.0)
    assert explorer.result is None
    assert "D0 must lie" in words(explorer)


def test_a_drag_draws_only_its_last_position():
    seen = []
    explorer = view.explore(
        lambda x, seed=0: seen.append(seed) or {"u": x}, sliders={"seed": (0, 99)}
    )
    seen.clear()

    async def drag():
        for seed in range(1, 20):
            explorer.controls["seed"].value = seed
        await asyncio.sleep(0.05)

    asyncio.run(drag())
    assert seen == [19]


def test_other_exceptions_reach_the_caller():
    explorer = view.explore(lambda x, seed=0: {"u": 1 // (seed == 0) * x}, sliders={"seed": (0, 9)})
    with pytest.raises(ZeroDivisionError):
        explorer.controls["seed"].value = 1

    async def move():
        explorer.controls["seed"].value = 2
        await asyncio.sleep(0.05)

    asyncio.run(move())
    assert "ZeroDivisionError" in words(explorer)
    with pytest.raises(ZeroDivisionError):
        _ = explorer.result


def test_round_off_and_D0_are_named_as_limits():
    assert "Round-off limits" in paper.theta(D=4.0, degree=8).notes[0]
    assert "D₀ limits" in paper.theta(D0=0.05).notes[0]


def test_the_advisors_button():
    explorer = view.explore(paper.theta, degree=0, seed=5)
    press(explorer, "Advise")
    assert 1e-8 < explorer.result.max_error <= 1e-6


def test_saving(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = view.explore(paper.theta)
    for name, mark in (("a.svg", b"<?xml"), ("a.pdf", b"%PDF"), ("a.csv", b"x,error")):
        explorer.save(name)
        assert (tmp_path / name).read_bytes().startswith(mark)
    assert np.allclose(pd.read_csv("a.csv")["error"], explorer.result.error, rtol=1e-6, atol=0)
    with pytest.raises(FileExistsError):
        explorer.save("a.csv")
    press(explorer, "Save")
    press(explorer, "Save")
    assert {"theta.png", "theta-2.png"} < set(os.listdir())


@pytest.mark.long(but=1)
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_data_panel_shows_names_as_text(dim, tmp_path, rng):
    points, names = rng.random((300, dim)), ["$\\frac{", "<img src=x>", "温度"][:dim]
    path = tmp_path / "<b>$1$.csv"
    pd.DataFrame(np.c_[points, wave(points)], columns=[*names, "=SUM(A1)"]).to_csv(
        path, index=False
    )
    panel = view.DataExplorer(path, columns=range(dim + 1))
    assert panel.names == [*names, "=SUM(A1)"]
    assert "&lt;b&gt;" in markup(panel)
    assert panel.comparison["held-out RMS error"].max() < 0.2
    panel.save(tmp_path / "grid.csv")
    assert list(pd.read_csv(tmp_path / "grid.csv"))[-1] == "'=SUM(A1)"


def test_the_data_panel_asks_when_in_doubt(tmp_path, rng):
    np.savetxt(tmp_path / "wide.txt", rng.random((60, 6)))
    panel = view.DataExplorer(tmp_path / "wide.txt")
    assert panel.fit is None
    assert "Pick the columns" in words(panel)
    widget(panel, "z").index = 0
    press(panel, "Fit")
    assert panel.names == ["0", "1", "3"]
    widget(panel, "or the path of a file").value = str(tmp_path / "absent.csv")
    press(panel, "Load")
    assert panel.fit is not None
    assert "No such file" in words(panel)


@pytest.mark.long(but=1)
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_data_panel_marks_suspects_and_drops_them_on_request(dim, tmp_path, rng):
    points = np.r_[rng.random((400, dim)), np.full((1, dim), 0.5)]
    np.save(tmp_path / "a.npy", np.c_[points, np.r_[points[:400].sum(axis=1), 30]])
    panel = view.DataExplorer(tmp_path / "a.npy")
    assert panel.fit.values.max() == 30
    assert "row 400" in words(panel)
    widget(panel, "outliers").value = "drop"
    press(panel, "Fit")
    assert panel.fit.values.max() < 3
    assert "row 400" not in words(panel)
    for ax in (panel._survey.axes[0], view.plot_map(panel.fit).axes[0]):
        rings = [line for line in ax.lines if line.get_fillstyle() == "none"]
        assert [line.get_xdata().tolist() for line in rings] == [[0.5]]
        assert "1 suspect" in ax.get_title("left")


def test_a_typo_keeps_the_picture_the_text_and_the_menu():
    explorer = view.explore(paper.uniform)
    box, menu = widget(explorer, "or type u"), explorer.controls["function"]
    before = explorer.png, "sin(x", menu.options
    box.value = "sin(x"
    assert (explorer.png, box.value, menu.options) == before
    assert "function='sin(x'" in words(explorer)
    assert is_stale(explorer)
    box.value = "sin(x)"
    assert explorer.parameters["function"] == "sin(x)"
    assert "cannot be read" not in words(explorer)
    assert not is_stale(explorer)
    assert not has_class(explorer, "aaviz-wrong")


def test_a_formula_stays_in_its_box_until_another_function_is_picked():
    explorer = view.explore(paper.uniform)
    box = widget(explorer, "or type u")
    for formula in ("sin(x)", "x^3", "abs(x - 0.3)", "x^3"):
        box.value = formula
        explorer.set(D=explorer.parameters["D"] + 0.1)
        assert box.value == explorer.parameters["function"] == formula
    explorer.controls["function"].value = "|x|"
    assert (box.value, explorer.parameters["function"]) == ("", "|x|")


@pytest.mark.long
def test_every_button_says_what_it_does(tmp_path, rng):
    np.savetxt(tmp_path / "a.txt", rng.random((60, 3)))
    for box in (view.explore(paper.theta), view.DataExplorer(tmp_path / "a.txt")):
        buttons = [part for part in family(box) if isinstance(part, ipywidgets.Button)]
        assert min(len(button.tooltip.split()) for button in buttons) > 3


@pytest.mark.long
def test_the_data_panel_has_a_field_for_what_it_asks(tmp_path, rng):
    path = tmp_path / "a.txt"
    np.savetxt(path, np.r_[rng.random((60, 3)), [[0.5, 0.5, -9999]]], fmt="%g", delimiter="~")
    np.savetxt(tmp_path / "b.txt", rng.random((60, 3)))
    panel = view.DataExplorer(tmp_path / "b.txt")
    widget(panel, "or the path of a file").value = str(path)
    press(panel, "Load")
    assert "set the reading option delimiter" in words(panel)
    assert widget(panel, "Reading options").value
    widget(panel, "delimiter").value = "~"
    press(panel, "Load")
    assert "set the reading option missing to none" in words(panel)
    assert len(panel.fit.nodes) == 60
    widget(panel, "missing").value = "none"
    press(panel, "Load")
    assert len(panel.fit.nodes) == 61
