import mpmath
import numpy as np
import pytest
import sympy

import aaviz
from aaviz import symbolic


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_numeric_generator_is_the_symbolic_one(order, rng):
    variables, x = sympy.symbols("x y"), rng.normal(size=(20, 2))
    exact = sympy.lambdify(variables, symbolic.generating_function(order, variables))(*x.T)
    assert np.allclose(aaviz.generating_function(x, order), exact, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("D", [0.2, 1, 4])
def test_saturation_level_is_jacobis_theta_function(D):
    with mpmath.workdps(40):
        exact = mpmath.jtheta(3, 0, mpmath.exp(-(mpmath.pi**2) * D)) ** 3 - 1
    assert aaviz.saturation_level(D, dim=3) == pytest.approx(float(exact), rel=1e-12, abs=0)


@pytest.mark.parametrize("order", [2, 8])
def test_D_for_tolerance_inverts_the_level(order):
    D = aaviz.D_for_tolerance(1e-9, order=order, dim=2)
    assert aaviz.saturation_level(D, order=order, dim=2) == pytest.approx(1e-9, rel=1e-6, abs=0)


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("dim", [1, 3])
def test_D_for_tolerance_is_the_least_that_meets_it(order, dim):
    for tolerance in np.geomspace(1e-100, 1, 21):
        D = aaviz.D_for_tolerance(tolerance, order=order, dim=dim)
        met, missed = (aaviz.saturation_level(d, order=order, dim=dim) for d in (D, D - 1e-9))
        assert met <= tolerance < missed
