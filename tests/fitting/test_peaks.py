"""Smooth peaks, round or flattened, on either side of the sizes at which the fit switches."""

import pickle

import numpy as np
import pytest
from helpers import bell, rms

from aaviz import AccuracyWarning, QuasiInterpolant, potential
from aaviz.fitting.model._samples import DENSE

long = pytest.mark.long


def in_box(rng, axes, count, reach=3):
    return rng.uniform(-reach, reach, (count, len(axes))) * axes


def covered(f, x, truth):
    return np.mean(np.abs(f(x) - truth) < 1.96 * f.standard_error(x))


@pytest.mark.parametrize(
    ("axes", "count"),
    [
        ((1, 1, 0.1), 5000),
        ((1e-4, 1), 40_000),
        pytest.param((0.1, 1, 1), 12_000, marks=long),
        pytest.param((500, 5, 500), 25_000, marks=long),
    ],
)
def test_a_flattened_gaussian_is_as_good_as_a_round_one(axes, count, rng):
    nodes, x = in_box(rng, axes, count), in_box(rng, axes, 1000, 2.9)
    f = QuasiInterpolant(nodes + 1000, bell(nodes / axes))
    assert rms(f(x + 1000), bell(x / axes)) < 1e-4
    assert covered(f, x + 1000, bell(x / axes)) > 0.85


@long
def test_a_lens_in_a_cube_is_not_blurred_on_many_nodes(rng):
    """The lattice's Gaussians are as wide as the lens is thick, which would cost 1e-2."""
    nodes, x, axes = in_box(rng, (1, 1, 1), 40_000), in_box(rng, (1, 1, 1), 1000, 2.9), (1, 1, 0.1)
    f = QuasiInterpolant(nodes, bell(nodes / axes))
    assert rms(f(x), bell(x / axes)) < 1e-3
    assert covered(f, x, bell(x / axes)) > 0.85


@pytest.mark.filterwarnings("ignore:.*neighbours (predict|confirm):aaviz.AccuracyWarning")
def test_a_jump_beside_a_flattened_peak_stays_local_as_beside_a_round_one(rng):
    nodes, x, axes = in_box(rng, (1, 1), 4000), in_box(rng, (1, 1), 1000, 1), np.array([1, 0.01])
    values = bell(nodes) + (nodes[:, 0] > 2.5)
    round_one, f = QuasiInterpolant(nodes, values), QuasiInterpolant(nodes * axes, values)
    assert rms(f(x * axes), bell(x)) < 2 * rms(round_one(x), bell(x)) < 1e-3
    slopes = -2 * x[:, 1] * bell(x) / axes[1]
    assert rms(f(x * axes, nu=(0, 1)), slopes) < 1e-2 * rms(slopes)
    assert " × " in f.summary()
    reopened = pickle.loads(pickle.dumps(f))
    assert np.array_equal(reopened.standard_error(x[:9] * axes), f.standard_error(x[:9] * axes))


@long
@pytest.mark.filterwarnings("ignore:.*neighbours (predict|confirm):aaviz.AccuracyWarning")
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("flaw", [np.sign, np.abs])
def test_a_flaw_along_an_axis_does_not_pass_for_a_flattened_body(flaw, dim, rng):
    """With `D`, stars are taken. A model that is stretched along the flaw would spread it."""
    nodes, x = rng.random((12_000, dim)), rng.random((1000, dim)) * [0.25, *[1] * (dim - 1)]
    values, truth = (np.sin(3 * p.sum(axis=1)) + flaw(p[:, 0] - 0.7) for p in (nodes, x))
    by_stars = QuasiInterpolant(nodes, np.sin(3 * nodes.sum(axis=1)), D=3.5)
    limit = 2 * rms(by_stars(x), np.sin(3 * x.sum(axis=1)))
    assert rms(QuasiInterpolant(nodes, values)(x), truth) < limit


def test_stars_on_stretched_axes_give_the_mass_of_a_layer(rng):
    nodes = in_box(rng, (1, 0.05), 31_000, 4)
    f = QuasiInterpolant(nodes, bell(nodes / (1, 0.05)))
    assert f.resolved.mean() > 0.9
    assert potential(f, lambda r: 1, [[0, 0]]) == pytest.approx(np.pi * 0.05, rel=1e-4)


@pytest.mark.parametrize("dim", [2, pytest.param(3, marks=long)])
def test_a_few_more_nodes_are_not_much_worse(dim, rng):
    """Stars in place of the model would be 10,000 times worse in 2-D, and 50 times in 3-D."""
    nodes, x = in_box(rng, [1] * dim, DENSE + 100), in_box(rng, [1] * dim, 1000, 2.5)
    fewer, more = (
        rms(QuasiInterpolant(part, bell(part))(x), bell(x)) for part in (nodes[:-200], nodes)
    )
    assert more < 10 * fewer


def test_a_peak_on_few_nodes_is_not_suspect_but_a_wild_value_on_it_is(rng):
    nodes = in_box(rng, (1, 1), 500, 5)
    values = bell(nodes)
    assert len(QuasiInterpolant(nodes, values, outliers="drop").suspects) == 0
    wild = np.abs(values - 0.05).argmin()
    values[wild] += 3
    with pytest.warns(AccuracyWarning, match="neighbours predict"):
        assert wild in QuasiInterpolant(nodes, values).suspects
