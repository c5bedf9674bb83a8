"""Without `domain`, a potential is taken over the nodes' box only if that is the body."""

import numpy as np
import pytest
from scipy import special

from aaviz import Ball, Box, QuasiInterpolant, potential
from aaviz.basics._cells import product_grid

# Thin boxes and lines of nodes get advice from the fit, which does not concern the potential.
pytestmark = pytest.mark.filterwarnings("ignore::aaviz.AccuracyWarning")

BODIES = {
    "disc": (2, 240, lambda x: (x * x).sum(axis=1) < 1),
    "ball": (3, 200, lambda x: (x * x).sum(axis=1) < 1),
    "triangle": (2, 120, lambda x: x.sum(axis=1) < 0),
    "L": (2, 240, lambda x: x.min(axis=1) < 0),
    "plate with a hole": (2, 500, lambda x: (x * x).sum(axis=1) > 0.25),
    "two rods": (1, 200, lambda x: np.abs(x[:, 0]) > 0.3),
}


def sampled(body, rng):
    dim, count, inside = BODIES[body]
    nodes = rng.uniform(-1, 1, (4 * count, dim))
    return nodes[inside(nodes)][:count]


def mass(f, **options):
    """The integral of f, as the potential of a kernel that is 1 to within 1e-10."""
    return potential(f, "gaussian", f.nodes[:1], width=1e6, **options)[0]


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e3, 5e6)])
@pytest.mark.parametrize("body", BODIES)
def test_nodes_that_do_not_fill_their_box_need_a_domain(body, unit, origin, rng):
    nodes = origin + unit * sampled(body, rng)
    with pytest.raises(ValueError, match=r"do not fill their box.*domain="):
        mass(QuasiInterpolant(nodes, np.ones(len(nodes))))


def test_a_given_domain_is_taken_as_it_is(rng):
    f = QuasiInterpolant(sampled("disc", rng), np.ones(240))
    outside = potential(f, "laplace", [5, 0], domain=Ball((0, 0), 1))
    assert outside == pytest.approx(-np.log(5) / 2, rel=1e-6)
    assert mass(f, domain=Box(f.bounds)) == pytest.approx(np.ptp(f.bounds, axis=1).prod())


def test_a_density_that_has_faded_needs_none(rng):
    nodes = 3 * sampled("disc", rng)
    f = QuasiInterpolant(nodes, np.exp(-(nodes**2).sum(axis=1)))
    assert mass(f) == pytest.approx(np.pi * special.erf(3) ** 2, rel=0.02)


FILLED = {
    "few in 1-D": lambda rng: rng.random((15, 1)),
    "few in 2-D": lambda rng: rng.random((30, 2)),
    "few in 3-D": lambda rng: rng.random((60, 3)),
    "graded": lambda rng: rng.random((300, 2)) ** 2,
    "with a cluster": lambda rng: np.r_[rng.random((200, 2)), rng.normal(0.5, 0.03, (400, 2))],
    "repeated": lambda rng: rng.random((50, 2)).repeat(10, axis=0),
    "rows": lambda rng: product_grid([np.linspace(0, 1, 150), np.linspace(0, 1, 6)]),
}


@pytest.mark.parametrize("layout", FILLED)
def test_nodes_that_fill_their_box_need_none(layout, rng):
    for _ in range(3):
        nodes = FILLED[layout](rng)
        f = QuasiInterpolant(nodes, np.ones(len(nodes)))
        assert mass(f) == pytest.approx(np.ptp(nodes, axis=0).prod())
