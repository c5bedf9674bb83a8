"""The comparison with SciPy on held-out nodes."""

import numpy as np
from helpers import wave

from aaviz import QuasiInterpolant
from aaviz.fitting._comparison import compare


def test_a_held_out_node_with_no_prediction_is_not_shown_as_exact(rng):
    points = rng.random((101, 2))
    points[-1] = [3, 0.5]  # Of 101 nodes, the last is among those held out.
    comparison = compare(QuasiInterpolant(points, wave(points)), "auto")
    is_far = comparison.points[:, 0] == 3
    assert is_far.sum() == 1
    assert np.array_equal(np.isnan(comparison.residuals), is_far)
