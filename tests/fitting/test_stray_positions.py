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
    """A given error asks for the model. The fit without the stray says what is possible."""
    nodes, x = rng.random((count, len(origin))), rng.uniform(0.1, 0.9, (300, len(origin)))
    points, targets = origin + side * nodes, origin + side * x
    clean = QuasiInterpolant(points, hill(nodes), errors=1e-7)
    points[0] = 0
    f = QuasiInterpolant(points, hill(nodes), errors=1e-7)
    possible = rms(clean.standard_error(targets), 0)
    assert rms(f(targets), hill(x)) < 10 * possible
    assert rms(f.standard_error(targets), 0) < 10 * possible
    assert np.mean(np.abs(f(targets) - hill(x)) < 2 * f.standard_error(targets)) > 0.9


def test_scattered_strays_do_not_set_the_accuracy_of_the_lattices(rng):
    """The fit is within six given errors, and its standard error below linear's h²u″/8."""
    nodes, x = rng.random((1000, 2)), rng.uniform(0.1, 0.9, (300, 2))
    points, targets = [12, 48] + 0.01 * nodes, [12, 48] + 0.01 * x
    points[:40] = rng.uniform(-60, 60, (40, 2))
    f = QuasiInterpolant(points, hill(nodes), errors=1e-7)
    assert rms(f(targets), hill(x)) < 6 * 1e-7
    assert rms(f.standard_error(targets), 0) < 20 / 1000 / 8
