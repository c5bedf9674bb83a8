"""The paper's polynomials and kernels, derived in SymPy from their definitions.

A multi-index is an integer with one variable, or a tuple with a tuple of variables. Variables,
D and D0 may be symbols, numbers or expressions.

>>> import sympy
>>> S(2, sympy.Symbol("t"))
t**2/4 + 1/2
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Expr

from ._common.checks import integer
from .basics._generators import check_order

__all__ = ["B", "C", "S", "T", "apply_operator", "generating_function"]

_Index = int | Sequence[int]
_x, _y = sympy.symbols("x y", cls=sympy.Dummy)


def S(beta: _Index, t: Any) -> Expr:
    r"""S_β(t) = (2i)^(−|β|) H_β(t/2i), for which x^β e^(−|x|²) = S_β(∂) e^(−|x|²) (Lemma 5.1)."""
    return sympy.expand(_product(_S, {"beta": beta}, {"t": t}))


def T(beta: _Index, x: Any, D: Any, D0: Any) -> Expr:
    r"""T_β(x) = e^(|x|²/D0) S_β(√D ∂) e^(−|x|²/D0)."""
    return sympy.expand(_product(_T, {"beta": beta}, {"x": x}, D=D, D0=D0))


def B(beta: _Index, gamma: _Index, x: Any, y: Any) -> Expr:
    r"""B_{β,γ}(x, y) = S_β(−∂_x) S_γ(−∂_y) e^(−|x−y|²/2), the Gram entries of Lemma 6.3."""
    return _product(_B, {"beta": beta, "gamma": gamma}, {"x": x, "y": y})


def C(beta: _Index, gamma: _Index, x: Any, y: Any, D: Any, D0: Any) -> Expr:
    r"""The Gram entries of the quadratic form Q.

    .. math:: C_{β,γ}(x,y) = S_β(-\sqrt D ∂_x) S_γ(-\sqrt D ∂_y)\,
              e^{(D-D_0)(|x|^2+|y|^2)/D_0^2} e^{-D|x-y|^2/2D_0^2}
    """
    return _product(_C, {"beta": beta, "gamma": gamma}, {"x": x, "y": y}, D=D, D0=D0)


def generating_function(order: int, x: Any, *, radial: bool = False) -> Expr:
    r"""The generating function η of order N = `order` = 2M.

    With `radial` it is π^(−n/2) L_{M−1}^{(n/2)}(|x|²) e^(−|x|²). Otherwise it is the product of
    the 1-D function over the axes, which is the one that the package computes with.
    """
    half, variables = check_order(order) // 2, _expressions("x", x)
    if not radial:
        return sympy.powsimp(
            sympy.Mul(*(generating_function(order, v, radial=True) for v in variables)),
            combine="exp",
        )
    square, alpha = sum(v**2 for v in variables), sympy.Rational(len(variables), 2)
    laguerre = sympy.expand(sympy.assoc_laguerre(half - 1, alpha, square))
    return laguerre * sympy.exp(-square) / sympy.pi**alpha


def apply_operator(polynomial: Any, t: Any, function: Any, x: Any) -> Expr:
    """P(∂_x) applied to `function`, where P is `polynomial` in the symbols `t`."""
    symbols, variables = _expressions("t", t), _expressions("x", x)
    if len(symbols) != len(variables):
        raise ValueError(f"t and x must have the same length, got t={t} and x={x}")
    return sympy.Add(
        *(
            factor * sympy.diff(function, *zip(variables, powers, strict=True))
            for powers, factor in sympy.Poly(polynomial, *symbols).terms()
        )
    )


@functools.cache
def _S(k: int) -> Expr:
    return sympy.expand(sympy.hermite(k, _x / (2 * sympy.I)) / (2 * sympy.I) ** k)


def _act(k: int, scale: Expr, variable: Expr, factor: Expr, exponent: Expr) -> Expr:
    """The polynomial p with S_k(scale·∂)(factor · e^exponent) = p · e^exponent."""
    slope, total = exponent.diff(variable), sympy.S.Zero
    for power, weight in enumerate(reversed(sympy.Poly(_S(k), _x).all_coeffs())):
        if power:
            factor = sympy.expand(factor.diff(variable) + factor * slope)
        total += weight * scale**power * factor
    return sympy.expand(total)


def _gram(k: int, m: int, scale: Expr, exponent: Expr) -> Expr:
    inner = _act(m, -scale, _y, sympy.S.One, exponent)
    return _act(k, -scale, _x, inner, exponent) * sympy.exp(exponent)


@functools.cache
def _T(k: int, D: Expr, D0: Expr) -> Expr:
    return _act(k, sympy.sqrt(D), _x, sympy.S.One, -(_x**2) / D0)


@functools.cache
def _B(k: int, m: int) -> Expr:
    return _gram(k, m, sympy.S.One, -((_x - _y) ** 2) / 2)


@functools.cache
def _C(k: int, m: int, D: Expr, D0: Expr) -> Expr:
    exponent = (D - D0) * (_x**2 + _y**2) / D0**2 - D * (_x - _y) ** 2 / (2 * D0**2)
    return _gram(k, m, sympy.sqrt(D), exponent)


def _product(
    factor: Callable[..., Expr], indices: dict[str, Any], points: dict[str, Any], **constants: Any
) -> Expr:
    """Every object here is the product over the axes of its 1-D form `factor`."""
    orders = [[integer(name, k) for k in _entries(value)] for name, value in indices.items()]
    places = [_expressions(name, value) for name, value in points.items()]
    if len({len(entries) for entries in orders + places}) > 1:
        given = ", ".join(f"{name}={value}" for name, value in (indices | points).items())
        raise ValueError(f"multi-indices and variables must have the same length, got {given}")
    values = [_expressions(name, [value])[0] for name, value in constants.items()]
    for name, value in zip(constants, values, strict=True):
        if value.is_positive is False:
            raise ValueError(f"{name} must be positive, got {value}")
    return sympy.Mul(
        *(
            factor(*ks, *values).xreplace(dict(zip((_x, _y), at, strict=False)))
            for ks, at in zip(zip(*orders, strict=True), zip(*places, strict=True), strict=True)
        )
    )


def _entries(value: Any) -> list[Any]:
    return list(value) if sympy.utilities.iterables.iterable(value) else [value]


def _expressions(name: str, value: Any) -> list[Expr]:
    try:
        return [sympy.sympify(entry, strict=True) for entry in _entries(value)]
    except sympy.SympifyError:
        raise TypeError(f"{name} must hold SymPy symbols or numbers, got {value!r}") from None
