"""The paper's polynomials and kernels, derived in SymPy from their definitions.

In 1-D, write ``S(2, t)``. In more dimensions, pass tuples, as in ``S((1, 2), (s, t))``. Variables,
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
# The 1-D formulas are derived and cached in these variables. The caller's are substituted later.
_x, _y = sympy.symbols("x y", cls=sympy.Dummy)


def S(beta: _Index, t: Any) -> Expr:
    """Return the polynomial S_β(t) = (2i)^(−|β|) H_β(t/2i) of Lemma 5.1.

    H_β is the Hermite polynomial. S_β turns a monomial times a Gaussian into derivatives of the
    Gaussian: x^β e^(−|x|²) = S_β(∂) e^(−|x|²).

    Parameters
    ----------
    beta : int or sequence of n int
        The multi-index β.
    t : Expr or sequence of n Expr
        The variables, as symbols, numbers or expressions.

    Returns
    -------
    sympy.Expr
        S_β(t), expanded.

    Examples
    --------
    >>> import sympy
    >>> S((1, 2), sympy.symbols("s t"))
    -s*t**2/8 - s/4
    """
    return sympy.expand(_product(_S, {"beta": beta}, {"t": t}))


def T(beta: _Index, x: Any, D: Any, D0: Any) -> Expr:
    """Return the polynomial T_β(x) = e^(|x|²/D0) S_β(√D ∂) e^(−|x|²/D0) of Section 6.2.

    Parameters
    ----------
    beta : int or sequence of n int
        The multi-index β.
    x : Expr or sequence of n Expr
        The variables, as symbols, numbers or expressions.
    D, D0 : Expr or float
        The paper's D and D₀, as positive numbers or as symbols.

    Returns
    -------
    sympy.Expr
        T_β(x), expanded.

    Examples
    --------
    >>> import sympy
    >>> T(1, *sympy.symbols("x D D0"))
    sqrt(D)*x/D0
    """
    return sympy.expand(_product(_T, {"beta": beta}, {"x": x}, D=D, D0=D0))


def B(beta: _Index, gamma: _Index, x: Any, y: Any) -> Expr:
    """Return B_{β,γ}(x, y) = S_β(−∂_x) S_γ(−∂_y) e^(−|x−y|²/2), a Gram entry of Lemma 6.3.

    Parameters
    ----------
    beta, gamma : int or sequence of n int
        The multi-indices β and γ.
    x, y : Expr or sequence of n Expr
        The two points, as symbols, numbers or expressions.

    Returns
    -------
    sympy.Expr
        B_{β,γ}(x, y), a polynomial times a Gaussian.

    Examples
    --------
    >>> import sympy
    >>> B(1, 0, sympy.Symbol("x"), 0)
    -x*exp(-x**2/2)/2
    """
    return _product(_B, {"beta": beta, "gamma": gamma}, {"x": x, "y": y})


def C(beta: _Index, gamma: _Index, x: Any, y: Any, D: Any, D0: Any) -> Expr:
    r"""Return C_{β,γ}(x, y), a Gram entry of the quadratic form Q of Section 6.2.

    .. math:: C_{β,γ}(x,y) = S_β(-\sqrt D ∂_x) S_γ(-\sqrt D ∂_y)\,
              e^{(D-D_0)(|x|^2+|y|^2)/D_0^2} e^{-D|x-y|^2/2D_0^2}

    Parameters
    ----------
    beta, gamma : int or sequence of n int
        The multi-indices β and γ.
    x, y : Expr or sequence of n Expr
        The two points, as symbols, numbers or expressions.
    D, D0 : Expr or float
        The paper's D and D₀, as positive numbers or as symbols.

    Returns
    -------
    sympy.Expr
        C_{β,γ}(x, y), a polynomial times an exponential.
    """
    return _product(_C, {"beta": beta, "gamma": gamma}, {"x": x, "y": y}, D=D, D0=D0)


def generating_function(order: int, x: Any, *, radial: bool = False) -> Expr:
    """Return the generating function η of order N as a formula.

    Parameters
    ----------
    order : {2, 4, 6, 8}
        N = 2M. The moments of η of degree 1 to N − 1 vanish.
    x : Expr or sequence of n Expr
        The variables, as symbols, numbers or expressions.
    radial : bool
        If true, η is π^(−n/2) L_{M−1}^{(n/2)}(|x|²) e^(−|x|²), with the generalised Laguerre
        polynomial. Otherwise it is the product of the 1-D function over the axes, which is the
        one that the package computes with. The two agree in 1-D and for N = 2.

    Returns
    -------
    sympy.Expr
        η(x).

    Examples
    --------
    >>> import sympy
    >>> generating_function(4, sympy.Symbol("x"))
    (3/2 - x**2)*exp(-x**2)/sqrt(pi)
    """
    half, variables = check_order(order) // 2, _expressions("x", x)
    if not radial:  # It is a product of 1-D functions, and in 1-D both forms are the same.
        return sympy.powsimp(
            sympy.Mul(*(generating_function(order, v, radial=True) for v in variables)),
            combine="exp",
        )
    square, alpha = sum(v**2 for v in variables), sympy.Rational(len(variables), 2)
    laguerre = sympy.expand(sympy.assoc_laguerre(half - 1, alpha, square))
    return laguerre * sympy.exp(-square) / sympy.pi**alpha


def apply_operator(polynomial: Any, t: Any, function: Any, x: Any) -> Expr:
    """Apply the differential operator P(∂_x) to a function, for a polynomial P.

    Parameters
    ----------
    polynomial : Expr
        P, a polynomial in the symbols `t`.
    t : Symbol or sequence of n Symbol
        The variables of P. Each stands for the derivative by the matching entry of `x`.
    function : Expr
        The expression in `x` that is differentiated.
    x : Symbol or sequence of n Symbol
        The variables of `function`.

    Returns
    -------
    sympy.Expr
        P(∂_x) applied to `function`, not simplified.

    Examples
    --------
    This checks Lemma 5.1 for β = 2.

    >>> import sympy
    >>> t, x = sympy.symbols("t x")
    >>> apply_operator(S(2, t), t, sympy.exp(-x**2), x).expand()
    x**2*exp(-x**2)
    """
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
    """Return the 1-D polynomial S_k in the variable `_x`."""
    return sympy.expand(sympy.hermite(k, _x / (2 * sympy.I)) / (2 * sympy.I) ** k)


def _apply_S(k: int, scale: Expr, variable: Expr, q: Expr, exponent: Expr) -> Expr:
    """Return the polynomial p with S_k(scale·∂)(q · e^exponent) = p · e^exponent."""
    slope, total = exponent.diff(variable), sympy.S.Zero
    derivative = q  # the polynomial factor of the derivative of order `power`
    for power, weight in enumerate(reversed(sympy.Poly(_S(k), _x).all_coeffs())):
        if power:  # (q e^E)′ = (q′ + q E′) e^E
            derivative = sympy.expand(derivative.diff(variable) + derivative * slope)
        total += weight * scale**power * derivative
    return sympy.expand(total)


def _gram(k: int, m: int, scale: Expr, exponent: Expr) -> Expr:
    """Return S_k(−scale·∂_x) S_m(−scale·∂_y) e^exponent, the form that B and C share."""
    inner = _apply_S(m, -scale, _y, sympy.S.One, exponent)
    return _apply_S(k, -scale, _x, inner, exponent) * sympy.exp(exponent)


@functools.cache
def _T(k: int, D: Expr, D0: Expr) -> Expr:
    return _apply_S(k, sympy.sqrt(D), _x, sympy.S.One, -(_x**2) / D0)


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
    """Check the arguments, and multiply the 1-D formula `factor` over the axes.

    S, T, B and C are all such products. The keys of `indices`, `points` and `constants` are the
    names of the arguments, for the error messages.
    """
    orders = [[integer(name, k) for k in _entries(value)] for name, value in indices.items()]
    places = [_expressions(name, value) for name, value in points.items()]
    if len({len(entries) for entries in orders + places}) > 1:
        given = ", ".join(f"{name}={value}" for name, value in (indices | points).items())
        raise ValueError(f"multi-indices and variables must have the same length, got {given}")
    values = [_expressions(name, [value])[0] for name, value in constants.items()]
    for name, value in zip(constants, values, strict=True):
        if value.is_positive is False:
            raise ValueError(f"{name} must be positive, got {value}")

    factors = []
    for axis in range(len(orders[0])):
        formula = factor(*(index[axis] for index in orders), *values)
        variables = (point[axis] for point in places)
        substitution = dict(zip((_x, _y), variables, strict=False))  # S and T have no y.
        factors.append(formula.xreplace(substitution))
    return sympy.Mul(*factors)


def _entries(value: Any) -> list[Any]:
    """Return the entries of a sequence as a list, and a single value as a list of one."""
    return list(value) if sympy.utilities.iterables.iterable(value) else [value]


def _expressions(name: str, value: Any) -> list[Expr]:
    """Convert the argument called `name` to a list of SymPy expressions. Strings are refused."""
    try:
        return [sympy.sympify(entry, strict=True) for entry in _entries(value)]
    except sympy.SympifyError:
        raise TypeError(f"{name} must hold SymPy symbols or numbers, got {value!r}") from None
