import math

import mpmath
import numpy as np
import pytest
from helpers import bell, observed_order, worst
from scipy import integrate, special

import aaviz
from aaviz import (
    QuasiInterpolant,
    ScatteredQuasiInterpolant,
    jittered_nodes,
    potential,
    radial_potential,
)

RADII = np.r_[0, 1e-13, 1e-6, np.geomspace(0.01, 30, 25)]
KERNELS = [
    ("laplace", 1, {}, lambda r: -r / 2),
    ("laplace", 2, {}, lambda r: -np.log(r) / (2 * np.pi)),
    ("laplace", 3, {}, lambda r: 1 / (4 * np.pi * r)),
    ("laplace", 5, {}, lambda r: 1 / (8 * np.pi**2 * r**3)),
    ("yukawa", 1, {"k": 0.3}, lambda r: np.exp(-0.3 * r) / 0.6),
    ("yukawa", 3, {"k": 1.5}, lambda r: math.exp(-1.5 * r) / (4 * math.pi * r)),
    ("gaussian", 2, {"width": 7}, lambda r: np.exp(-((r / 7) ** 2))),
    ("heat", 3, {"t": 9}, lambda r: np.exp(-r * r / 36) / (36 * np.pi) ** 1.5),
]


def exact(x):
    """The potential of e^(−|x|²) for the Laplacian, as a textbook has it."""
    r = np.linalg.norm(x, axis=1)
    return (
        -(special.exp1(r * r) + np.log(r * r)) / 4
        if x.shape[1] == 2
        else np.sqrt(np.pi) * special.erf(r) / (4 * r)
    )


@pytest.mark.parametrize(("name", "dim", "parameter", "g"), KERNELS)
def test_the_bessel_route_agrees_with_each_closed_form(name, dim, parameter, g):
    r = np.r_[RADII, [1e3, 1e7]] if name == "laplace" else RADII
    assert (
        worst(radial_potential(g, r, dim) / radial_potential(name, r, dim, **parameter), 1) < 1e-10
    )


@pytest.mark.parametrize("k", [1e-3, 2, 60])
def test_yukawa_loses_no_digits(k):
    for r in (1e-12, 0.1, 0.26, 5, 300 / k):
        with mpmath.workdps(60):
            a, s = mpmath.mpf(k), mpmath.mpf(r)
            terms = mpmath.exp(-a * s) * mpmath.erfc(a / 2 - s) - mpmath.exp(a * s) * mpmath.erfc(
                a / 2 + s
            )
            true = float(mpmath.sqrt(mpmath.pi) * mpmath.exp(a * a / 4) * terms / (8 * s))
        assert radial_potential("yukawa", r, 3, k=k) == pytest.approx(true, rel=1e-11, abs=0)


def test_yukawa_in_2d_solves_its_equation():
    left, middle, right = radial_potential("yukawa", [0.999, 1, 1.001], 2, k=2)
    laplacian = (left - 2 * middle + right) / 1e-6 + (right - left) / 2e-3
    assert 4 * middle - laplacian == pytest.approx(np.exp(-1), rel=1e-5)


@pytest.mark.long(but=3)
@pytest.mark.parametrize(
    ("kind", "dim", "order", "steps"),
    [
        (QuasiInterpolant, 2, 2, [1 / 8, 1 / 16]),
        (QuasiInterpolant, 2, 4, [1 / 8, 1 / 16]),
        (QuasiInterpolant, 2, 6, [1 / 10, 1 / 20]),
        (QuasiInterpolant, 3, 4, [1 / 6, 1 / 8]),
        (ScatteredQuasiInterpolant, 2, 4, [1 / 3, 1 / 6]),
        pytest.param(ScatteredQuasiInterpolant, 3, 2, [1 / 2, 1 / 3], marks=pytest.mark.long),
    ],
)
def test_order_near_and_far(kind, dim, order, steps, rng):
    x = rng.normal(size=(60, dim)) * np.repeat([0.5, 30, 1e6], 20)[:, None]
    reach, errors = 4.5 if dim == 2 else 3.5, []
    for h in steps:
        nodes = jittered_nodes([(-reach, reach)] * dim, h)
        error = potential(kind(nodes, bell(nodes), h=h, order=order), "laplace", x) - exact(x)
        errors.append(worst(error / (1 + np.abs(exact(x)))))
    assert observed_order(steps, errors) > order - 0.5


@pytest.mark.parametrize("kind", [QuasiInterpolant, ScatteredQuasiInterpolant])
def test_it_is_the_integral_of_the_quasi_interpolant(kind):
    nodes, y = jittered_nodes([(-7, 7)], 0.2)[:, 0], np.linspace(-7, 7, 2801)
    f = kind(nodes + 100, (1 + 2j) * bell(nodes), h=0.2, order=6)
    x = np.linspace(-9, 9, 50)
    quadrature = integrate.trapezoid(f(y + 100) / (1 + (x[:, None] - y) ** 2), y)
    assert worst(potential(f, lambda r: 1 / (1 + r * r), x + 100), quadrature) < 5e-8


def test_fft_proxies_and_the_direct_sum_agree(rng):
    nodes = rng.uniform(-4.5, 4.5, (9000, 2))
    f, x = (
        QuasiInterpolant(nodes, bell(nodes), order=6),
        rng.normal(size=(600, 2)) * np.repeat([2, 40], 300)[:, None],
    )
    together = potential(f, "laplace", x)
    assert worst(together[::50], [potential(f, "laplace", [point])[0] for point in x[::50]]) < 1e-9
    assert worst(together, exact(x)) < 1e-4


@pytest.mark.parametrize("rescale", [False, True])
def test_several_lattices_and_rescaled_axes(rescale, rng):
    nodes, x = (
        np.r_[rng.uniform(-1, 1, (4000, 2)) * [9, 5], rng.normal(size=(27_000, 2))],
        rng.normal(size=(40, 2)),
    )
    f = QuasiInterpolant(nodes, bell(nodes), order=4, rescale=rescale)
    assert "1 lattice " not in f.summary()
    assert worst(potential(f, "laplace", x), exact(x)) < 3e-4


def test_two_scales_of_scattered_centres():
    nodes = aaviz.multiscale_nodes([(-6, 6)], 0.1, [(-2, 2)])
    theta = aaviz.MultiscalePartition(nodes, 0.1, [(-2, 2)], ridge=1e-8)
    g = ScatteredQuasiInterpolant(nodes, bell(nodes), partition=theta, order=6)
    assert (
        worst(potential(g, "gaussian", RADII), np.sqrt(np.pi / 2) * np.exp(-(RADII**2) / 2)) < 1e-5
    )


def test_the_density_ends_at_the_box():
    x = np.linspace(2, 5, 300)
    assert potential(QuasiInterpolant(x, np.full(300, 4.0)), lambda r: 1, 0.0) == pytest.approx(12)


def test_refusals():
    x = np.linspace(0, 1, 30)
    f = QuasiInterpolant(x, x)
    with pytest.raises(ValueError, match="kernel must be one of"):
        potential(f, "newton", x)
    with pytest.raises(ValueError, match="k=2 does not apply"):
        potential(f, "laplace", x, k=2)
    with pytest.raises(ValueError, match="finite real numbers"):
        potential(f, lambda r: r * np.nan, x)
    with pytest.raises(ValueError, match="cannot be integrated"):
        radial_potential(lambda r: 1 / r, 0.5, 1)
    with pytest.raises(ValueError, match="built on Gaussians"):
        potential(ScatteredQuasiInterpolant(x, x, partition=aaviz.BasisPartition(x)), "laplace", x)


@pytest.mark.filterwarnings("ignore:.*neighbours predict:aaviz.AccuracyWarning")  # narrow crests
def test_a_model_with_unequal_axis_scales_has_the_potential_of_its_values(rng):
    nodes, y = rng.uniform(-1, 1, (700, 2)), np.linspace(-1, 1, 801)
    values = np.exp(-16 * nodes[:, 0] ** 2) * np.sin(2 + 20 * nodes[:, 1]) * bell(4 * nodes[:, 1])
    f = QuasiInterpolant(nodes * [1, 0.5], values)
    axes = [np.linspace(*side, len(y)) for side in f.bounds]
    weighted = f.grid(*axes) * np.outer(bell(axes[0] - 0.3), bell(axes[1]))
    quadrature = integrate.trapezoid(integrate.trapezoid(weighted, axes[1]), axes[0])
    assert "axis scales 1 : 0." in f.summary()
    assert potential(f, "gaussian", [[0.3, 0]])[0] == pytest.approx(quadrature, abs=1e-8)


@pytest.mark.filterwarnings("ignore:.*neighbours (predict|confirm):aaviz.AccuracyWarning")
def test_rough_values_keep_their_integral(rng, monkeypatch):
    """Smoothing onto the lattice keeps the integral, which plain sampling misses by about 1e-3.

    Finer lattices restore the peaks. They end where 0.5 % of a peak of 3 may be left, and cut
    through waves that are some steps of 4e-4 long: 2e-5 at each of a few ends.
    """
    nodes = rng.uniform(-1, 1, 400)
    y = np.linspace(nodes.min(), nodes.max(), 40_001)
    f = QuasiInterpolant(nodes, bell(4 * nodes) * (1 + rng.normal(size=400)))
    quadrature = integrate.trapezoid(f(y) * bell(y - 0.3), y)
    assert not f.resolved.all()
    assert potential(f, "gaussian", 0.3) == pytest.approx(quadrature, abs=1e-4)
    monkeypatch.setattr("aaviz.cubature._densities._details", lambda *_: [])
    # What remains is the error of the quadrature, a few times its squared step of 2.5e-9 at most.
    assert potential(f, "gaussian", 0.3) == pytest.approx(quadrature, abs=1e-8)


@pytest.mark.filterwarnings("ignore::aaviz.AccuracyWarning")  # The fit may doubt so narrow a peak.
@pytest.mark.long(but=2)
@pytest.mark.parametrize(
    ("width", "centres"),
    [(2e-4, [[0.3]]), (4e-3, [[0, 0]]), (4e-3, [[-0.7, 0.2], [0.8, -0.5]]), (0.02, [[0, 0.1, 0]])],
)
def test_a_peak_that_only_a_cluster_of_nodes_shows(width, centres, rng):
    """At a vanishing time, the heat potential is f itself. Finer lattices must keep it to 1 %."""
    x = np.array(centres, float)
    count, dim = 1000, x.shape[1]
    clusters = [rng.normal(centre, 2 * width, (count, dim)) for centre in x]
    nodes = np.vstack([rng.uniform(-1, 1, (count, dim)), *clusters])
    values = sum(bell((nodes - centre) / width) for centre in x)
    f = QuasiInterpolant(nodes, values + 0.01 * rng.normal(size=len(nodes)))
    assert worst(potential(f, "heat", x, t=1e-14, domain=f.bounds), f(x)) < 0.01
    if dim < 3:
        orders = 2 * np.eye(dim, dtype=int)
        parts = [potential(f, "laplace", x, domain=f.bounds, nu=nu) for nu in orders]
        assert worst(-sum(parts), f(x)) < 0.01
