"""Experiments on the user's own nodes and window, and the constructions that they keep."""

import re

import numpy as np
import pytest
from helpers import worst

import aaviz
from aaviz import jittered_nodes, paper
from aaviz.paper._theta import theta_preview

DRAWING = ["gridded", "theta", "two_scales", "basis_partition", "scattered", "sharp_feature"]
ALL = [*DRAWING, "uniform", "hermite", "local_problem", "cubature"]


@pytest.mark.parametrize(
    ("name", "options"), [*((name, {}) for name in DRAWING), ("theta", {"dim": 2, "degree": 1})]
)
def test_its_own_nodes_given_back_change_nothing(name, options):
    drawn = getattr(paper, name)(seed=3, **options)
    given = getattr(paper, name)(nodes=drawn.nodes.tolist(), **options)
    assert np.array_equal(given.x, drawn.x)
    assert worst(given.error, drawn.error) < 1e-12
    assert given.notes == drawn.notes


def test_the_local_problem_and_the_cubature_take_nodes():
    assert paper.local_problem(nodes=[-3, -0.4, 0.2, 0.9, 5]).nodes.tolist() == [0.2, -0.4, 0.9]
    nodes = jittered_nodes([(-4.5, 4.5)] * 2, 1 / 4, seed=7)
    assert worst(paper.cubature(nodes=nodes).error, paper.cubature(seed=7).error) == 0
    assert "cut off" in paper.cubature(nodes=nodes[nodes[:, 0] > 0]).notes[0]


@pytest.mark.parametrize(
    ("name", "h"),
    [
        ("theta", 1),
        ("local_problem", 1),
        ("gridded", 1 / 32),
        ("scattered", 1 / 32),
        ("cubature", 1 / 4),
    ],
)
@pytest.mark.parametrize("width", [0.6, 3])
def test_a_gap_is_named_in_a_note_or_a_refusal(name, h, width):
    steps = np.arange(-60.0, 61)
    nodes = h * np.r_[steps[np.abs(steps) > width], -width, width]
    try:
        said = " ".join(getattr(paper, name)(nodes=nodes).notes)
    except ValueError as error:
        said = str(error)
    assert re.search(r"Condition 2\.1.* at (x = )?0\b", said)


def test_a_gap_on_the_fine_scale_is_named():
    nodes = paper.two_scales().nodes[:, 0]
    result = paper.two_scales(nodes=np.r_[nodes[np.abs(nodes - 2) > 0.6], 1.4, 2.6])
    assert result.gaps.tolist() == [[2.0]]
    assert "Condition 2.1 at x = 2:" in result.notes[0]


def test_nodes_elsewhere_move_the_window():
    nodes = jittered_nodes([(100, 140)], 1.0)
    far = paper.theta(nodes=nodes)
    assert 110 < far.x[0] < far.x[-1] < 130
    assert far.max_error < 1e-8
    assert "falls off" in paper.theta(nodes=nodes[:14]).notes[0]
    assert "a smaller h" in paper.theta(nodes=nodes / 10).notes[0]
    assert paper.gridded(nodes=nodes, h=1, function="x").max_error < 1e-5


@pytest.mark.parametrize("name", ALL)
def test_a_window_has_the_same_values_at_finer_probes(name):
    whole = getattr(paper, name)()
    middle = len(whole.x) // 2
    close = getattr(paper, name)(window=[whole.x[[middle, middle + 10]]])
    assert len(close.x) > len(whole.x) / 2  # the whole may have more, for its ripple
    assert worst(close.error[[0, -1]], whole.error[[middle, middle + 10]]) < 1e-9


@pytest.mark.parametrize("window", [[(1, 1)], [(2, 1)], [(0, 1), (0, 1)], [(0, np.nan)]])
def test_a_wrong_window_is_refused(window):
    with pytest.raises(ValueError, match="window must"):
        paper.theta(window=window)


@pytest.mark.parametrize("name", [*DRAWING[1:], "uniform", "hermite"])
def test_the_terms_add_up_to_the_approximation(name):
    result = getattr(paper, name)(**({"order": 6} if name == "uniform" else {}))
    terms = result.construction
    assert worst(terms.at(result.x[:, None]).sum(axis=0) - terms.target, result.error) < 1e-11


@pytest.mark.parametrize("centres", ["gridded", "scattered"])
def test_the_cubatures_terms_add_up_to_its_density(centres):
    result = paper.cubature(centres=centres, order=6, h=1 / 6)
    total = result.construction.at(np.c_[result.x, 0 * result.x]).sum(axis=0)
    assert worst(total, np.exp(-(result.x**2))) < 2e-3


def test_a_star_is_the_papers():
    result = paper.gridded(order=4, D=4.0, function="x^3", h=1 / 8)
    star = result.construction.near(np.array([0.26]))
    assert np.round(8 * star.nodes[:, 0]).tolist() == [2, 3, 1, 0]
    assert star.polynomial(star.point[None]) == pytest.approx(0.25**3)


def test_a_readout_describes_the_curve():
    with pytest.warns(aaviz.AccuracyWarning, match="at the node .* and may be larger elsewhere"):
        result = paper.scattered(theta="ridge 1e-13", h=1 / 128)
    assert result.readout()["max Σ|Pη|"] == result.absolute_sum.max()


@pytest.mark.parametrize("degree", [1, 4])
def test_the_preview_of_theta_is_close_to_theta(degree):
    full, quick = paper.theta(dim=2, degree=degree), theta_preview(dim=2, degree=degree)
    assert worst(full.error.reshape(61, 61)[::2, ::2].ravel(), quick.error) < full.max_error / 3


@pytest.mark.parametrize("name", ["two_scales", "local_problem"])
def test_an_experiment_without_h_does_not_advise_raising_it(name):
    with pytest.raises(ValueError, match=r"or scale the nodes down$"):
        getattr(paper, name)(nodes=np.linspace(-1e5, 1e5, 30))


def test_a_note_stands_for_the_warning_of_a_large_step():
    assert "a smaller h" in paper.scattered(nodes=np.linspace(-1, 1, 999)).notes[0]
