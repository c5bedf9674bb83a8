"""A few positions that were logged wrongly, far from a small survey."""

import numpy as np
import pytest
from helpers import rms

from aaviz import QuasiInterpolant

pytestmark = pytest.mark.filterwarnings("ignore::aaviz.AccuracyWarning")


def hill(x):
    return np.exp(-20 * np.mean((x - 0.5) ** 2, axis=1))


@pytest.mark.parametrize(
    ("origin", "side", "count"),
    [
        ([12, 48], 0.01, 4000),
        ([-70, 40], 0.3, 4000),
        ([5e5, 5e6], 2000, 1500),
        ([1.7e9], 1e6, 100),
    ],
)
def test_a_stray_position_leaves_the_errors_in_the_survey_small(origin, side, count, rng):
    """A given error asks for the model. The fit without the stray says what is possible.

    If the stray's miss of about 1 entered an RMS over the nodes, it would add 1/√count, which is
    thousands of times more than that.
    """
    nodes, x = rng.random((count, len(origin))), rng.uniform(0.1, 0.9, (300, len(origin)))
    points, targets = origin + side * nodes, origin + side * x
    clean = QuasiInterpolant(points, hill(nodes), errors=1e-7)
    points[0] = 0
    f = QuasiInterpolant(points, hill(nodes), errors=1e-7)
    possible = rms(clean.standard_error(targets), 0)
    assert rms(f(targets), hill(x)) < 10 * possible
    assert rms(f.standard_error(targets), 0) < 100 * possible
    assert np.mean(np.abs(f(targets) - hill(x)) < 2 * f.standard_error(targets)) > 0.9


def test_scattered_strays_do_not_set_the_accuracy_of_the_lattices(rng):
    """The fit is within six given errors, and its standard error below linear's h²u″/8."""
    nodes, x = rng.random((1000, 2)), rng.uniform(0.1, 0.9, (300, 2))
    points, targets = [12, 48] + 0.01 * nodes, [12, 48] + 0.01 * x
    points[:40] = rng.uniform(-60, 60, (40, 2))
    f = QuasiInterpolant(points, hill(nodes), errors=1e-7)
    assert rms(f(targets), hill(x)) < 6 * 1e-7
    assert rms(f.standard_error(targets), 0) < 20 / 1000 / 8


@pytest.mark.parametrize(
    ("dim", "count", "strays", "far"),
    [
        (2, 1000, 1, 1e9),
        (2, 8, 1, -1e11),
        (3, 500, 50, 1e7),
        (2, 400, 200, 1e8),
        (1, 300, 1, -1e18),
    ],
)
@pytest.mark.parametrize("outliers", ["keep", "drop"])
def test_a_survey_that_is_lost_in_its_box_is_refused(dim, count, strays, far, outliers, rng):
    nodes = rng.random((count, dim))
    values = hill(nodes)
    nodes[:strays, 0] += far
    with pytest.raises(ValueError, match=r"crowd around .* reach as far as .* leave out the far"):
        QuasiInterpolant(nodes, values, outliers=outliers)


@pytest.mark.parametrize("count", [30, 300])
@pytest.mark.parametrize("far", [1e3, 1e5])
def test_a_stray_along_one_axis_leaves_the_survey_its_field(count, far, rng):
    """The box is thin, so it is also searched as a cube. A plane is fitted to within its noise."""
    nodes, x = rng.random((count, 2)), rng.uniform(0.2, 0.8, (300, 2))
    values = nodes.sum(axis=1) + 0.05 * rng.normal(size=count)
    nodes[0, 0] = far
    assert rms(QuasiInterpolant(nodes, values)(x), x.sum(axis=1)) < 2 * 0.05
