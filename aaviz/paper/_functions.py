"""The function u of an experiment: one of ours by name, a formula, or a user's own."""

import contextlib
import inspect
import reprlib
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from .._common.arrays import Floats
from .._common.checks import format_point
from ._formulas import parse


def _square(x: Floats) -> Floats:
    return (x * x).sum(axis=1)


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
_TYPED = str.maketrans({"²": "^2", "⁴": "^4", "−": "-"})
_NAMES = {name.translate(_TYPED): name for name in FUNCTIONS if not name.isascii()}
_LARGEST = 1e100  # so that squares and high differences of the values stay finite


Function = str | Callable[..., Any] | Any  # the last is a SymPy expression


def as_function(function: Function, dim: int) -> Callable[[Floats], Floats]:
    """A user's `function` as one that maps points (m, n) to m finite numbers, or refuses."""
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
        bad = ~(np.abs(values) < _LARGEST)
        if bad.any():
            where = np.flatnonzero(bad)[np.abs(points[bad]).sum(axis=1).argmin()]
            raise ValueError(
                f"function must be finite and below {_LARGEST:g} in the window and some steps "
                f"around it, got {values[where]:g} at x = {format_point(points[where])}"
            )
        return values.astype(float)

    return checked


def function_notes(function: Function, dim: int) -> tuple[str, ...]:
    """A typed name looks like a formula in x alone, but is not one."""
    if dim > 1 and isinstance(function, str) and function in _NAMES:
        return (f"{function} is read as a name, in which x is the whole point and not one axis.",)
    return ()


def _from_sympy(expression: Any, dim: int) -> Callable[[Floats], Any]:
    """Symbols x, y, z keep their axes, and others take the axes in the order of their names."""
    import sympy

    if isinstance(expression, sympy.Lambda):
        symbols, expression = list(expression.variables), expression.expr
    else:
        symbols = sorted(expression.free_symbols, key=str)
        by_name = {str(symbol): symbol for symbol in symbols}
        if set(by_name) <= set("xyz"[:dim]):
            symbols = [by_name.get(name, sympy.Dummy()) for name in "xyz"[:dim]]
    if len(symbols) != dim:
        raise ValueError(f"function must have {dim} variable(s) in {dim}-D, got {symbols}")
    return _from_callable(sympy.lambdify(symbols, expression), dim)


def _from_callable(function: Callable[..., Any], dim: int) -> Callable[[Floats], Any]:
    """It may take the points or a coordinate an argument, and many points or one at a time."""
    by_axis = dim > 1 and _required_arguments(function) == dim

    def at_all(points: Floats) -> Any:
        return function(*points.T.copy()) if by_axis else function(points.copy())

    def at_one(point: Floats) -> Any:
        return function(*point) if by_axis or dim == 1 else function(point.copy())

    def u(points: Floats) -> Any:
        with contextlib.suppress(TypeError, ValueError):
            values = np.asarray(at_all(points))
            if values.shape in ((len(points),), (len(points), 1)):
                return values.ravel()
        values = np.array([at_one(point) for point in points])
        if values.size != len(points):
            raise ValueError(
                f"function must give one number for each point in {dim}-D, got shape "
                f"{values.shape[1:]}"
            )
        return values.ravel()

    return u


def _required_arguments(function: Callable[..., Any]) -> int:
    if isinstance(function, np.ufunc):
        return function.nin
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # some built-in functions have no signature
        return 1
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
