"""What is drawn is the error itself, and not what a few probes make of it."""

import io
import itertools
import sys

import matplotlib.figure
import matplotlib.style
import numpy as np
import pytest
from helpers import LONG, corner_of, ends

import aaviz
from aaviz import paper, view
from aaviz.basics._cells import product_grid
from aaviz.paper import _setting
from aaviz.view.drawing._canvas import shown
from aaviz.view.experiments import EXPERIMENTS

ROUND_OFF = 1e-11


def on_finer_probes(experiment, parameters, result, monkeypatch, rng):
    """The error on random probes: eight times as many on a line, and four times in the plane."""
    count = 8 * len(result.x) if result.x.ndim == 1 else int(2 * np.sqrt(len(result.x)))

    def axes(window, *_):
        return [np.sort(np.r_[side, rng.uniform(*side, count)]) for side in window]

    def probes(window, *_):
        return lines[0] if len(lines) == 1 else product_grid(lines)

    lines = axes(np.reshape(result.x[[0, -1]], (2, -1)).T)
    with monkeypatch.context() as patch:
        module = sys.modules[experiment.__module__]
        patch.setattr(module, "probes", probes)
        patch.setattr(module, "probe_axes", lambda *_: lines, raising=False)
        return experiment(**parameters).error


def drawn_error(explorer):
    """The values on the panel that shows the error, and whether that shows only their size."""
    is_second = "local_problem(" in explorer.call or "cubature(" in explorer.call
    ax = explorer.figure.axes[is_second]
    if field := shown(ax, "field"):
        return np.asarray(field.get_array()), False
    return shown(ax, "curve").get_ydata(), ax.get_yscale() == "log"


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::aaviz.AccuracyWarning")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in EXPERIMENTS if name not in ("hermite", "cubature", "table1")),
        ("uniform", {"window": [(0, 0.1)]}),
        ("cubature", {"dim": 1}),
        *(pytest.param(name, {"dim": 2}, marks=pytest.mark.long) for name in ("gridded", "theta")),
    ],
    ids=str,
)
def test_the_drawn_range_is_that_of_much_finer_probes(name, options, monkeypatch, rng):
    """Four probes a period find cos(π/4) = 0.7 of a ripple; a cusp may cost a little more.

    Hermite's lemma has no error but round-off.
    """
    explorer = view.explore(getattr(paper, name), **options)
    controls = {key: control for key, control in explorer.controls.items() if key != "seed"}
    corners = list(itertools.product((0, 1), repeat=len(controls)))
    if options.get("dim") == 2 or not LONG:
        corners = [corners[0], corners[-1], *rng.permutation(corners)[:2]]
    for corner in corners:
        explorer.set(**corner_of(explorer, corner), window=options.get("window"))
        if (result := explorer.result) is None:
            continue
        fine = on_finer_probes(getattr(paper, name), explorer.parameters, result, monkeypatch, rng)
        drawn, is_size = drawn_error(explorer)
        fine = np.abs(fine) if is_size else fine
        slack = 0.4 * np.abs(fine).max() + ROUND_OFF
        assert drawn.max() > fine.max() - slack, explorer.call
        assert is_size or drawn.min() < fine.min() + slack, explorer.call


@pytest.mark.parametrize("steps", [1024, 10**6, 2**21])
def test_probes_meet_a_ripple_in_every_phase(steps):
    x = _setting.probes(np.array([[0.0, steps]]), [1025], 1.0)
    for part in np.array_split(np.cos(2 * np.pi * x + 1), 200):
        assert np.ptp(part) > 1.6  # five probes a period find 1 + cos(π/5) = 1.8 at least


def test_the_convergence_plot_compares_like_with_like():
    result = paper.uniform(function="sin(5x)")
    assert result.errors[-1] == pytest.approx(result.saturation_level, rel=0.05)  # max |u| is 1
    kink = paper.uniform(function="abs(x - 0.3137)")
    assert 0.5 < (kink.errors / kink.steps)[4:18].min() < (kink.errors / kink.steps)[4:18].max() < 1


@pytest.mark.parametrize(("name", "panel"), [("gridded", 2), ("uniform", 1)])
def test_the_ring_of_this_step_stays_on_its_curve(name, panel):
    explorer = view.explore(getattr(paper, name))
    for h in ends(explorer.controls["h"]):
        explorer.set(h=h)
        ax = explorer.figure.axes[panel]
        (ring,) = shown(ax, "here").get_xydata()
        assert np.isclose(shown(ax, "curve").get_xydata(), ring, atol=0).all(axis=1).any()
        assert ax.viewLim.contains(*ring)


@pytest.mark.long
def test_a_users_settings_do_not_reach_our_pictures(rng, caplog):
    nodes = rng.random((100, 2))
    f = aaviz.QuasiInterpolant(nodes, nodes.sum(axis=1))

    def pictures():
        figures = (view.plot(paper.theta()), view.figure(7), view.plot_map(f))
        return [view.explore(paper.theta).png, *(figure.png() for figure in figures)]

    plain = pictures()
    theirs = {"font.sans-serif": ["cmss10"], "font.size": 22, "figure.autolayout": True}
    theirs["axes.unicode_minus"] = False  # as Matplotlib's own ticks need in that font
    with matplotlib.style.context(["dark_background", theirs]):
        assert pictures() == plain
        ax = matplotlib.figure.Figure().add_subplot()
        view.plot(paper.theta(), ax).savefig(io.BytesIO())  # a missing glyph would warn
        assert "does not have a glyph" not in caplog.text  # and in a formula it would be logged
        assert "10" in ax.get_yticklabels()[0].get_text()
        assert shown(ax, "nodes").get_color() == "white"
