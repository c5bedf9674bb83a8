import numpy as np
import pytest
from scipy import stats

from aaviz import jittered_nodes


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_one_uniform_node_in_each_ball(dim):
    bounds = [(0, 4000 ** (1 / dim) / 4)] * dim
    lattice = jittered_nodes(bounds, 0.25, kappa=0)
    radii = np.linalg.norm(jittered_nodes(bounds, 0.25, kappa=0.3) - lattice, axis=1) / (0.25 * 0.3)
    assert np.array_equal(lattice * 4, np.round(lattice * 4))
    assert radii.max() < 1
    assert stats.kstest(radii**dim, "uniform").pvalue > 1e-3


def test_a_seed_keeps_the_jitter_when_h_or_the_window_changes():
    wide = jittered_nodes([(-5, 5)], 1.0, seed=3)
    assert np.array_equal(jittered_nodes([(0, 2)], 1.0, seed=3), wide[5:8])
    assert np.array_equal(jittered_nodes([(-2.5, 2.5)], 0.5, seed=3), wide / 2)
    assert not np.allclose(jittered_nodes([(-5, 5)], 1.0, seed=4), wide)


@pytest.mark.parametrize(
    ("bounds", "h", "message"),
    [
        ([(1, 0)], 1, "lo <= hi"),
        ([(0, 1)], 0, "h must be positive"),
        ([(0, 1)] * 3, 1e-5, "lattice points"),
    ],
)
def test_refusals(bounds, h, message):
    with pytest.raises(ValueError, match=message):
        jittered_nodes(bounds, h)
