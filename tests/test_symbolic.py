"""The defining identities, proved in SymPy; and the numeric recurrences against them."""

import itertools

import numpy as np
import pytest
import sympy
from sympy import exp, expand, sqrt

from aaviz import symbolic
from aaviz.basics._hermite import S_values, T_values

X, Y, TT = (sympy.symbols(f"{name}1:4", real=True) for name in "xyt")
D, D0 = sympy.symbols("D D0", positive=True)
BETAS = [(0,), (1,), (4,), (7,), (2, 1), (0, 3), (1, 2, 1)]


def square(v):
    return sum(a**2 for a in v)


def gaussian_integral(integrand, x, exponent):
    """∫ polynomial · e^exponent dx for a quadratic exponent, by the moments of a normal law."""
    a, b, c = sympy.Poly(exponent, x).all_coeffs()
    centred = sympy.Poly(integrand.subs(x, x - b / (2 * a)), x)
    mean = sum(
        w * sympy.factorial2(k - 1) / (-2 * a) ** (k // 2)
        for (k,), w in centred.terms()
        if k % 2 == 0
    )
    return mean, -a, c - b**2 / (4 * a)  # the integral is mean · √(π/−a) · e^(last)


@pytest.mark.parametrize("beta", BETAS)
def test_lemma_5_1(beta):
    x, t = X[: len(beta)], TT[: len(beta)]
    acted = symbolic.apply_operator(symbolic.S(beta, t), t, exp(-square(x)), x)
    assert expand(acted * exp(square(x))) == sympy.prod(a**k for a, k in zip(x, beta, strict=True))


@pytest.mark.parametrize("beta", BETAS)
def test_T_is_S_acting_on_the_narrow_gaussian(beta):
    x, t = X[: len(beta)], TT[: len(beta)]
    operator = symbolic.S(beta, [sqrt(D) * s for s in t])
    acted = symbolic.apply_operator(operator, t, exp(-square(x) / D0), x)
    assert expand(acted * exp(square(x) / D0) - symbolic.T(beta, x, D, D0)) == 0


@pytest.mark.parametrize(("beta", "gamma"), list(itertools.product(range(3), repeat=2)))
def test_B_is_the_inner_product_of_two_basis_functions(beta, gamma):
    x, y, z = X
    mean, rate, rest = gaussian_integral(
        (z - x) ** beta * (z - y) ** gamma, z, -((z - x) ** 2) - (z - y) ** 2
    )
    assert rate == 2
    assert sympy.simplify(symbolic.B(beta, gamma, x, y) * exp(-rest) - mean) == 0


@pytest.mark.parametrize(("beta", "gamma"), [(0, 0), (1, 0), (1, 1), (1, 2)])
def test_C_is_the_weighted_inner_product_of_two_T(beta, gamma):
    x, y, z = X
    product = symbolic.T(beta, z - x, D, D0) * symbolic.T(gamma, z - y, D, D0)
    exponent = 2 * (D - D0) * z**2 / (D * D0) - ((z - x) ** 2 + (z - y) ** 2) / D0
    mean, rate, rest = gaussian_integral(product, z, expand(exponent))
    assert sympy.simplify(rate - 2 / D) == 0
    assert (
        sympy.simplify(sympy.powsimp(symbolic.C(beta, gamma, x, y, D, D0) * exp(-rest)) - mean) == 0
    )


def test_C_in_two_dimensions_follows_its_definition():
    x, y, s, t = X[:2], Y[:2], TT[:2], sympy.symbols("u v")
    gap = square(a - b for a, b in zip(x, y, strict=True))
    core = exp((D - D0) * (square(x) + square(y)) / D0**2 - D * gap / (2 * D0**2))
    operator = symbolic.S((1, 0, 1, 1), [-sqrt(D) * a for a in (*s, *t)])
    stated = symbolic.apply_operator(operator, (*s, *t), core, (*x, *y))
    assert sympy.simplify(symbolic.C((1, 0), (1, 1), x, y, D, D0) / stated) == 1


@pytest.mark.parametrize(
    ("order", "dim", "radial"),
    [(2, 1, False), (8, 1, False), (4, 2, False), (6, 2, True), (4, 3, True)],
)
def test_generating_functions_meet_the_moment_conditions(order, dim, radial):
    x = X[:dim]
    factor = expand(symbolic.generating_function(order, x, radial=radial) * exp(square(x)))

    def moment(alpha):
        terms = ((np.add(powers, alpha), w) for powers, w in sympy.Poly(factor, *x).terms())
        return sum(
            w * sympy.prod(sympy.gamma(sympy.Rational(k + 1, 2)) for k in ks)
            for ks, w in terms
            if not any(ks % 2)
        )

    alphas = [a for a in itertools.product(range(order), repeat=dim) if sum(a) < order]
    assert [moment(alpha) for alpha in alphas] == [1] + [0] * (len(alphas) - 1)
    assert moment((order, *[0] * (dim - 1))) != 0


def test_recurrences_agree_with_the_derivations(rng):
    x, points = X[0], rng.uniform(-3, 3, 9)
    for k in range(10):
        S, T = (sympy.lambdify(x, p) for p in (symbolic.S(k, x), symbolic.T(k, x, 2.5, 0.7)))
        assert np.allclose(S_values(points, 9)[:, k], S(points), rtol=1e-12)
        assert np.allclose(T_values(points, 9, 2.5, 0.7)[:, k], T(points), rtol=1e-9)


def test_refusals():
    with pytest.raises(ValueError, match="same length"):
        symbolic.S((1, 2), X[0])
    with pytest.raises(ValueError, match="beta must be at least 0"):
        symbolic.S(-1, X[0])
    with pytest.raises(TypeError, match="symbols or numbers"):
        symbolic.S(1, "t")
