"""Potentials of densities that end at a surface, against closed forms."""

import itertools
import re

import numpy as np
import pytest
from helpers import observed_order, worst
from scipy import integrate, special

import aaviz
from aaviz import Ball, Box, QuasiInterpolant, ScatteredQuasiInterpolant, jittered_nodes, potential
from benchmarks.newton import clamped, clamped_source


def around_a_cube(dim, count, rng):
    """Targets inside and outside, and on or just beside faces, edges and corners."""
    x = rng.uniform(-1.3, 1.3, (count, dim))
    beside = np.sign(x) * (1 + rng.choice([0, 0, 1e-9, -1e-5, 1e-3, -1e-3], x.shape))
    return np.where(rng.random(x.shape) < 0.3, beside, x)


def uniform(dim, rng):
    return QuasiInterpolant(rng.uniform(-1, 1, (1500, dim)), np.ones(1500), margin=0.1)


@pytest.mark.long(but=3)
@pytest.mark.parametrize(
    ("kind", "dim", "order", "steps"),
    [
        (QuasiInterpolant, 1, 6, [1 / 16, 1 / 32]),
        (QuasiInterpolant, 2, 2, [1 / 16, 1 / 32]),
        (QuasiInterpolant, 2, 4, [1 / 16, 1 / 32]),
        (QuasiInterpolant, 2, 6, [1 / 16, 1 / 32]),
        (QuasiInterpolant, 3, 4, [1 / 10, 1 / 20]),
        (QuasiInterpolant, 3, 6, [1 / 10, 1 / 20]),
        (ScatteredQuasiInterpolant, 2, 4, [1 / 8, 1 / 16]),
    ],
)
def test_the_order_holds_up_to_the_corners(kind, dim, order, steps, rng):
    x, errors = around_a_cube(dim, 40, rng), []
    for h in steps:
        nodes = jittered_nodes([(-1, 1)] * dim, h)
        f = kind(nodes, clamped_source(nodes), h=h, order=order)
        errors.append(worst(potential(f, "laplace", x, domain=Box([(-1, 1)] * dim)), clamped(x)))
    assert observed_order(steps, errors) > order - 0.5


@pytest.mark.parametrize("k", [0.5, 30, 3000])
def test_yukawa_and_its_derivatives_on_a_segment(k, rng):
    x, f = around_a_cube(1, 200, rng), uniform(1, rng)
    ends = x - [-1, 1]
    fall, signs = np.exp(-k * np.abs(ends)), np.sign(ends)
    for nu, each in enumerate([signs * (1 - fall) / k**2, fall / k, -signs * fall]):
        ours = potential(f, "yukawa", x, k=k, nu=nu, domain=[(-1, 1)])
        assert worst(ours, each @ [0.5, -0.5]) < 1e-6 * k ** (nu - 2)


@pytest.mark.parametrize("t", [1e-9, 1e-3, 0.01, 0.03, 1])
def test_heat_spreads_from_a_block_as_erf(t, rng):
    x, bounds = around_a_cube(2, 3000, rng), np.array([(-1, 0.3), (-0.5, 1)])
    exact = np.prod(special.erf((x[..., None] - bounds) / np.sqrt(4 * t)) @ [0.5, -0.5], axis=1)
    assert worst(potential(uniform(2, rng), "heat", x, t=t, domain=Box(bounds)), exact) < 1e-8


def prism_force(x, bounds):
    """∂/∂x₃ of the potential of density 1, as a sum over the corners."""
    total = 0
    for ends in itertools.product((0, 1), repeat=3):
        a, b, c = (bounds[range(3), ends] - x).T
        r = np.sqrt(a * a + b * b + c * c)
        logs = special.xlogy(a, b + r) + special.xlogy(b, a + r)
        total += (-1) ** sum(ends) * (logs - abs(c) * np.arctan2(a * b, abs(c) * r))
    return total / (4 * np.pi)


@pytest.mark.parametrize("count", [4, 600])  # by the direct sum, and by the FFT
def test_the_force_of_a_uniform_prism(count, rng):
    bounds = np.array([(-1, 1), (-0.5, 0.7), (-1, 0.4)])
    x = np.r_[
        rng.uniform(-1.3, 1.3, (count, 3)), [bounds[:, 1], [1, 0, -1], [0, 0, 0.4], [9, 9, 9]]
    ]
    ours = potential(uniform(3, rng), "laplace", x, domain=Box(bounds), nu=(0, 0, 1))
    assert worst(ours, prism_force(x, bounds)) < 1e-8


@pytest.mark.long
def test_a_ball_from_samples_inside_it(rng):
    nodes = rng.uniform(-1, 1, (38_200, 3))
    nodes = nodes[Ball((0, 0, 0), 1)(nodes)]
    f, r = QuasiInterpolant(nodes, np.ones(len(nodes))), np.r_[0, 3, np.linspace(0.7, 1.3, 31)]
    x, exact = np.outer(r, [0.6, 0, 0.8]), np.where(r < 1, (3 - r * r) / 6, 1 / (3 * r.clip(1)))
    errors = potential(f, "laplace", x, domain=Ball((0, 0, 0), 1)) - exact
    assert worst(errors[:2]) < 1e-7
    assert worst(errors) < 2e-4
    with pytest.raises(ValueError, match=r"do not fill their box.*domain="):
        potential(f, "laplace", x[:1])


def test_mass_where_the_fit_is_masked_needs_a_domain(rng):
    nodes = rng.random((1000, 2))
    values = 2 + np.sin(3 * nodes.sum(axis=1)) + 0.01 * rng.normal(size=1000)
    potential(QuasiInterpolant(nodes, values), "laplace", [[2, 2]])
    for mask in ({"max_distance": 0.01}, {"max_error": 0.01}):
        with pytest.raises(ValueError, match=r"masked.*domain="):
            potential(QuasiInterpolant(nodes, values, **mask), "laplace", [[2, 2]])


@pytest.mark.long(but=1)
@pytest.mark.parametrize("nu", [(0, 0), (1, 0), (1, 1)])
def test_a_disc_as_a_ball_and_as_a_predicate(nu, rng):
    nodes, x = 5 + rng.uniform(-1, 1, (4000, 2)), rng.uniform(1, 3, (20, 2))
    f, disc = QuasiInterpolant(nodes, ((nodes - 5) ** 2).sum(axis=1)), Ball((5, 5), 0.8)
    square = (x * x).sum(axis=1)
    outside = [np.log(square) / 2, x[:, 0] / square, -2 * x.prod(axis=1) / square**2][sum(nu)]
    exact = -(0.8**4) / 4 * outside
    assert worst(potential(f, "laplace", 5 + x, domain=disc, nu=nu), exact) < 1e-8
    with pytest.warns(aaviz.AccuracyWarning, match="errs by about") as caught:
        counted = potential(f, "laplace", 5 + x, domain=disc.__call__, nu=nu)
    stated = float(re.search(r"about (\S+),", str(caught[0].message))[1])
    assert worst(counted, exact) < 5 * stated < 1e-3


def test_a_users_kernel_on_a_box(rng):
    y = rng.uniform(0, 2, 500)
    exact = integrate.quad(lambda s: np.exp(s) / (1 + (s - 1) ** 2), 0.5, 1.75)[0]
    f = QuasiInterpolant(y, np.exp(y), order=6)
    ours = potential(f, lambda r: 1 / (1 + r * r), 1.0, domain=Box([(0.5, 1.75)]))
    assert ours == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"domain": Ball((0, 0), 2)}, r"domain reaches \(-2, -2\).*larger margin"),
        ({"domain": lambda p: p[:, 0] > 0}, "domain reaches"),
        ({"domain": lambda p: p[:, 0] > 9}, "holds no point"),
        ({"domain": Box([(0, 1)])}, "domain has 1 dimensions, and f has 2"),
        ({"nu": (2, 1)}, "at most 2 derivatives"),
        ({"nu": 1}, "for each of 2 axes"),
    ],
)
def test_refusals(options, message, rng):
    with pytest.raises(ValueError, match=message):
        potential(uniform(2, rng), "laplace", [[0, 0]], **options)


@pytest.mark.parametrize("kernel", ["laplace", "yukawa", "gaussian", "heat"])
@pytest.mark.parametrize(("dim", "domain"), [(1, "ball"), (2, "box"), (2, "ball")])
def test_the_experiment_meets_its_reference(kernel, dim, domain):
    result = aaviz.paper.cubature(kernel=kernel, dim=dim, domain=domain, order=8, h=dim / 24)
    assert worst(result.error[(result.x > 3) | ((dim, domain) != (2, "ball"))]) < 1e-7


@pytest.mark.long
@pytest.mark.parametrize("extra", ["an outlier", "a crowded corner"])
def test_finer_lattices_keep_the_order_at_the_faces(extra, rng):
    nodes, x = rng.uniform(-1, 1, (8000, 2)), around_a_cube(2, 30, rng)
    nodes = np.r_[nodes, [[99, 99]] if extra == "an outlier" else 1 - rng.random((6000, 2)) / 10]
    f = QuasiInterpolant(nodes, clamped_source(nodes.clip(-1, 1)), order=6)
    assert "1 lattice " not in f.summary()
    assert worst(potential(f, "laplace", x, domain=Box([(-1, 1)] * 2)), clamped(x)) < 1e-5


def test_a_ball_far_smaller_than_the_spacing(rng):
    ours = potential(uniform(2, rng), "laplace", [[0, 0], [3e-3, 0]], domain=Ball((0, 0), 1e-3))
    assert ours == pytest.approx(1e-6 * (np.array([0.5, 0]) - np.log([1e-3, 3e-3])) / 2, rel=1e-6)


def test_second_derivatives_give_back_the_density(rng):
    f, x = uniform(3, rng), [[0, 0.2, 0], [0.499, 0, 0.49], [0.501, 0, 0]]
    parts = [potential(f, "laplace", x, domain=[(-0.5, 0.5)] * 3, nu=nu) for nu in np.diag([2] * 3)]
    assert worst(-sum(parts), [1, 1, 0]) < 1e-6


def potential_of_layers(x, thickness, density):
    """Of a unit square's plate: the closed form for one sheet, integrated over the depth."""

    def sheet(depth):
        total = 0
        for i, j in itertools.product((0, 1), repeat=2):
            a, b, c = i - x[0], j - x[1], abs(depth - x[2])
            arcs = a * np.arcsinh(b / np.hypot(a, c)) + b * np.arcsinh(a / np.hypot(b, c))
            total += (-1) ** (i + j) * (
                arcs - c * np.arctan2(a * b, c * np.sqrt(a * a + b * b + c * c))
            )
        return total * density(depth / thickness) / (4 * np.pi)

    return integrate.quad(sheet, 0, thickness, points=[np.clip(x[2], 0, thickness)])[0]


ROCKS = {"exponential": lambda z: np.exp(-3 * z), "layered": lambda z: 2 + np.tanh(10 * z - 4)}


@pytest.mark.long(but=2)
@pytest.mark.parametrize("rock", ROCKS)
@pytest.mark.parametrize(
    ("thickness", "count", "noise", "rescale"),
    [
        (1, 1000, 0, False),
        (1, 1000, 0.01, False),
        (0.01, 1000, 0, False),
        (0.01, 1000, 0.01, False),
        (0.01, 20_000, 0, True),
    ],
)
def test_a_density_that_depends_on_depth_alone(rock, thickness, count, noise, rescale, rng):
    """The kernel is positive, so the potential errs relatively by no more than the density does."""
    box, density = np.array([1, 1, thickness]), ROCKS[rock]
    nodes, probes = np.r_[rng.random((count, 3)), [[0] * 3, [1] * 3]], rng.random((2000, 3))
    values = density(nodes[:, 2]) + noise * rng.normal(size=len(nodes))
    f = QuasiInterpolant(nodes * box, values, rescale=rescale)
    allowed = worst(f(probes * box) / density(probes[:, 2]), 1) + 1e-5
    x = np.array([[0.5, 0.4, -0.1], [0.3, 0.3, 0.45 * thickness], [0.2, 0.6, 0], [3, 2, 1]])
    exact = [potential_of_layers(point, thickness, density) for point in x]
    assert worst(potential(f, "laplace", x) / exact, 1) < allowed


def test_the_advice_for_a_thin_box_leads_to_its_force(rng):
    bounds = np.array([(0, 1), (0, 1), (0, 0.01)])
    nodes, x = (
        rng.random((2000, 3)) * bounds[:, 1],
        rng.uniform(-0.01, 0.02, (300, 3)) * [50, 50, 1],
    )
    with pytest.warns(aaviz.AccuracyWarning, match="rescale=True"):
        QuasiInterpolant(nodes, np.ones(2000))
    f = QuasiInterpolant(nodes, np.ones(2000), rescale=True)
    ours = potential(f, "laplace", x, domain=Box(bounds), nu=(0, 0, 1))
    assert worst(ours, prism_force(x, bounds)) < 1e-8


@pytest.mark.parametrize("nu", [(1, 0, 0), (2, 0, 0), (0, 1, 1)])
def test_far_away_a_cube_acts_as_a_point(nu, rng):
    """A cube has no quadrupole, so the relative difference falls like R⁻⁴, from 1e-7 at R = 39."""
    x = np.outer([39, 45, 1e3, 1e4, 1e6, 1e9], [0.6, 0.48, 0.64])
    r, (a, b, c) = np.linalg.norm(x, axis=1), x.T
    point = {
        (1, 0, 0): -a / r**3,
        (2, 0, 0): 3 * a * a / r**5 - r**-3.0,
        (0, 1, 1): 3 * b * c / r**5,
    }
    ours = potential(uniform(3, rng), "laplace", x, domain=Box([(-0.5, 0.5)] * 3), nu=nu)
    assert worst((4 * np.pi * ours - point[nu]) * r ** (1 + sum(nu))) < 1e-6


@pytest.mark.parametrize("k", [1e-7, 1e-4])
def test_far_derivatives_of_a_weakly_screened_potential(k, rng):
    x = np.array([1e3, 1e5])
    exact = np.exp(-k * x) * np.sinh(k)  # the second derivative, for density 1 on [−1, 1]
    ours = potential(uniform(1, rng), "yukawa", x, k=k, nu=2, domain=[(-1, 1)])
    # Differences err by a share of the potential over the square of its length scale.
    assert worst((ours - exact) / (np.exp(-k * x) / k / np.minimum(x, 1 / k) ** 2)) < 1e-8


@pytest.mark.parametrize("kernel", ["laplace", "yukawa"])
def test_at_the_end_of_a_segment_a_second_derivative_is_the_mean_of_its_limits(kernel, rng):
    outside = {"laplace": 0, "yukawa": (1 - np.exp(-2)) / 2}[kernel]
    x = [1 - 1e-9, 1, 1 + 1e-9]
    ours = potential(uniform(1, rng), kernel, x, domain=Box([(-1, 1)]), nu=2)
    assert worst(ours, outside - np.array([1, 0.5, 0])) < 1e-6


def test_second_derivatives_on_a_face_and_at_a_corner_of_a_square(rng):
    f, square = uniform(2, rng), Box([(0, 1), (0, 1)])
    x = [[1 - 1e-9, 0.25], [1, 0.25], [1 + 1e-9, 0.25], [1, 1]]
    normal, tangential = (
        potential(f, "laplace", x, domain=square, nu=nu) for nu in [(2, 0), (0, 2)]
    )
    mixed = potential(f, "laplace", x[:3], domain=square, nu=(1, 1))
    # This is the angle under which (1, 0.25) sees the opposite face, as a share of a full turn.
    angle = (np.arctan(0.25) + np.arctan(0.75)) / (2 * np.pi)
    assert worst(normal, [-angle - 0.5, -angle, -angle + 0.5, -1 / 8]) < 1e-6
    assert worst(tangential, [angle - 0.5] * 3 + [-1 / 8]) < 1e-6
    assert worst(mixed, np.log((1 + 0.25**-2) / (1 + 0.75**-2)) / (-4 * np.pi)) < 1e-6


@pytest.mark.parametrize("kernel", ["laplace", "yukawa"])
@pytest.mark.parametrize("dim", [2, 3])
def test_the_infinite_mixed_derivative_across_an_edge_is_nan(dim, kernel, rng):
    f, cube, nu = uniform(dim, rng), Box([(0, 1)] * dim), (1, 1, 0)[:dim]
    assert np.isnan(potential(f, kernel, [1, 0, 0.5][:dim], domain=cube, nu=nu))
    # On the way to the edge, it grows like log(distance)/(2π).
    near = [[1 - gap, gap, 0.5][:dim] for gap in (1e-4, 1e-6)]
    first, second = potential(f, kernel, near, domain=cube, nu=nu)
    assert abs(second - first) == pytest.approx(np.log(100) / (2 * np.pi), rel=1e-3)


def test_a_point_that_misses_a_face_by_round_off_gets_a_limit_or_their_mean(rng):
    gaps = 10.0 ** -np.arange(9, 17)
    x = np.c_[1 + np.r_[gaps, -gaps], np.full(16, 0.25)]
    normal = potential(uniform(2, rng), "laplace", x, domain=Box([(0, 1), (0, 1)]), nu=(2, 0))
    mean = -(np.arctan(0.25) + np.arctan(0.75)) / (2 * np.pi)
    side = np.sign(x[:, 0] - 1) / 2
    assert worst(np.minimum(np.abs(normal - mean), np.abs(normal - mean - side))) < 1e-6
