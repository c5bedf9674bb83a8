"""The function u of an experiment, given as a name, a formula, a callable or in SymPy."""

import contextlib
import inspect
import reprlib
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import mpmath
import numpy as np

from .._common.arrays import Floats
from .._common.checks import format_point
from ._formulas import ambiguous_products, parse
from ._results import NEAR_ROUND_OFF


def _square(x: Floats) -> Floats:
    return (x * x).sum(axis=1)


# The built-in test functions, by name. Each maps points (m, n) to m values. In a name, x² is |x|²;
# cos(3x) is a product over the axes, and sign(x) depends on the first coordinate alone.
FUNCTIONS: Mapping[str, Callable[[Floats], Floats]] = MappingProxyType(
    {
        "1/(1+x²)": lambda x: 1 / (1 + _square(x)),
        "x²": _square,
        "x⁴": lambda x: _square(x) ** 2,
        "exp(−x²)": lambda x: np.exp(-_square(x)),
        "cos(3x)": lambda x: np.cos(3 * x).prod(axis=1),
        "1": lambda x: np.ones(len(x)),
        "|x|": lambda x: np.sqrt(_square(x)),
        "sign(x)": lambda x: np.sign(x[:, 0]),
    }
)
# A name may also be typed in ASCII. `_NAMES` maps such a spelling, as "x^2", to the name.
_TYPED = str.maketrans({"²": "^2", "⁴": "^4", "−": "-"})
_NAMES = {name.translate(_TYPED): name for name in FUNCTIONS if not name.isascii()}
# Values must be below this, so that their squares and high-order differences stay finite.
_LARGEST = 1e100
_COMPARED, _DIGITS = 16, 100  # A formula is compared with mpmath at so many points and digits.


Function = str | Callable[..., Any] | Any  # `Any` stands for a SymPy expression.


def as_function(function: Function, dim: int) -> Callable[[Floats], Floats]:
    """Turn the user's `function` into one that maps points (m, n) to m floats.

    The returned function raises a ValueError if a value is not real, not finite, or too large.
    """
    if isinstance(function, str):
        name = _NAMES.get(function, function)
        u = FUNCTIONS[name] if name in FUNCTIONS else parse(function, dim)
    elif hasattr(function, "free_symbols"):
        u = _from_sympy(function, dim)
    elif callable(function):
        u = _from_callable(function, dim)
    else:
        raise TypeError(
            "function must be a name from FUNCTIONS, a formula, a callable or a SymPy expression, "
            f"got {reprlib.repr(function)}"
        )

    def checked(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(u(points), len(points))
        if values.dtype.kind not in "biuf":
            raise ValueError(f"function must give real numbers, got {values.dtype}")
        bad = ~(np.abs(values) < _LARGEST)  # Written this way, it also catches NaN.
        if bad.any():
            # Report the offending point that is nearest to 0.
            where = np.flatnonzero(bad)[np.abs(points[bad]).sum(axis=1).argmin()]
            raise ValueError(
                f"function must be finite and below {_LARGEST:g} in the window and some steps "
                f"around it, got {values[where]:g} at x = {format_point(points[where])}"
            )
        return values.astype(float)

    return checked


def function_notes(function: Function, box: Floats) -> tuple[str, ...]:
    """Return notes on how a formula was read, and on its round-off in the box (n, 2).

    In 2-D, "x^2" is read as the name "x²", which means x² + y².
    """
    dim = len(box)
    if isinstance(function, str) and _NAMES.get(function, function) in FUNCTIONS:
        name = f"{function} is read as a name, in which x is the whole point and not one axis."
        return (name,) if dim > 1 and function in _NAMES else ()
    notes = [
        f"The product is read as {reading}. Add brackets if you meant another."
        for reading in (ambiguous_products(function, dim) if isinstance(function, str) else [])
    ]
    is_formula = isinstance(function, str) or hasattr(function, "free_symbols")
    if is_formula and (lost := _round_off(function, box)):
        notes.append(
            f"The formula itself errs by {lost:.1g}, since its terms cancel in double precision. "
            "That round-off is part of the error. Write it in another form, or pass a callable."
        )
    return tuple(notes)


def _round_off(formula: Function, box: Floats) -> float:
    """Return by how much a formula misses its value in mpmath, or 0 if that is only the usual."""
    # Terms are largest at the ends of the box, and so the points crowd there.
    shares = np.random.default_rng(0).beta(0.5, 0.5, (_COMPARED, len(box)))
    points = box[:, 0] + shares * np.ptp(box, axis=1)
    if isinstance(formula, str):
        u = precise = parse(formula, len(box))
    else:
        u, precise = (_from_sympy(formula, len(box), library) for library in (None, "mpmath"))
    try:
        with np.errstate(all="ignore", over="raise"), mpmath.workdps(_DIGITS):
            values = u(points)  # After an overflow, mpmath might compute for ever.
            exact = np.asarray(precise(np.frompyfunc(mpmath.mpf, 1, 1)(points)), float)
    except (ArithmeticError, NameError, TypeError, ValueError):  # or mpmath lacks a function
        return 0.0
    lost = float(np.abs(values - exact).max())
    return lost if lost > NEAR_ROUND_OFF * np.abs(exact).max() else 0.0


def _from_sympy(expression: Any, dim: int, library: str | None = None) -> Callable[[Floats], Any]:
    """Turn a SymPy expression or Lambda into a function of points (m, n).

    If all symbols are among the first n of x, y and z, each keeps its usual axis. Otherwise they go
    to the axes in alphabetical order. A Lambda's variables are taken in their own order.
    """
    import sympy

    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if isinstance(expression, sympy.Lambda):
        symbols, expression = list(expression.variables), expression.expr
    else:
        symbols = sorted(expression.free_symbols, key=str)
        by_name = {str(symbol): symbol for symbol in symbols}
        if set(by_name) <= set("xyz"[:dim]):
            symbols = [by_name.get(name, sympy.Dummy()) for name in "xyz"[:dim]]
    if len(symbols) != dim:
        raise ValueError(f"function must have {dim} variable(s) in {dim}-D, got {symbols}")
    return _from_callable(sympy.lambdify(symbols, expression.doit(), library), dim)


def _from_callable(function: Callable[..., Any], dim: int) -> Callable[[Floats], Any]:
    """Turn the user's callable into a function of points (m, n).

    The callable may take whole points, or one argument for each coordinate. It is first tried on
    all points at once. If that raises a TypeError or a ValueError, or gives the wrong shape, it is
    called for each point. It receives copies, so that it cannot change the points.
    """
    by_axis = dim > 1 and _required_arguments(function) == dim

    def at_all(points: Floats) -> Any:
        return function(*points.T.copy()) if by_axis else function(points.copy())

    def at_one(point: Floats) -> Any:
        return function(*point) if by_axis or dim == 1 else function(point.copy())

    def u(points: Floats) -> Any:
        # A function of one point, such as p[0]·p[1], would take n points for the n coordinates
        # and return n values. So the points are repeated until there are more than n.
        many = np.resize(points, (max(len(points), dim + 1), dim))
        with contextlib.suppress(TypeError, ValueError):
            values = np.asarray(at_all(many))
            if values.shape in ((len(many),), (len(many), 1)):
                return values.ravel()[: len(points)]
        values = np.array([at_one(point) for point in points])
        if values.size != len(points):
            raise ValueError(
                f"function must give one number for each point in {dim}-D, got shape "
                f"{values.shape[1:]}"
            )
        return values.ravel()

    return u


def _required_arguments(function: Callable[..., Any]) -> int:
    """Count the positional arguments of the function that have no default.

    Those of an `np.vectorize` are the arguments of its `pyfunc`.
    """
    function = getattr(function, "pyfunc", function)
    if isinstance(function, np.ufunc):
        return function.nin
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # Some built-in functions have no signature.
        return 1
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
