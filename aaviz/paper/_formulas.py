"""Typed formulas such as ``exp(-x^2-y^2)``. They are parsed and walked, and never run as Python."""

import ast
import math
import re
import reprlib
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._common.arrays import Floats

_LONGEST = 250  # characters; that also bounds the depth and the work
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
CALLS: dict[str, np.ufunc] = {
    name: getattr(np, name)
    for name in "abs sign sqrt exp log log10 sin cos tan sinh cosh tanh floor ceil".split()  # noqa: SIM905
} | {
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "ln": np.log,
    "erf": special.erf,
    "min": np.minimum,
    "max": np.maximum,
}
_CONSTANTS = {"pi": math.pi, "e": math.e}
_TYPOGRAPHY = str.maketrans(
    {"^": "**", "²": "**2", "³": "**3", "⁴": "**4", "−": "-", "·": "*", "×": "*", "π": "pi"}
)
# A number, with any exponent, that stands right before a name or a bracket, as in 3x.
_FACTOR = re.compile(r"(?<![\w.])((?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*(?=[A-Za-z(])")
_Term = Callable[[Floats], Any]


def parse(formula: str, dim: int) -> _Term:
    """The formula as a function of points (m, n). The coordinates are x, y, z, and r is |x|."""
    if len(formula) > _LONGEST:
        raise ValueError(f"function must have at most {_LONGEST} characters, got {len(formula)}")
    source = _FACTOR.sub(r"\1*", formula.translate(_TYPOGRAPHY)).strip()
    try:
        with warnings.catch_warnings(action="ignore"):  # about Python's syntax, not ours
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _refusal(formula, "it cannot be read", dim) from None
    return _term(tree.body, formula, dim)


def _term(node: ast.expr, formula: str, dim: int) -> _Term:
    match node:
        case ast.Constant(int(value) | float(value)):
            return lambda points: float(value)  # so that 9^9^9 overflows at once
        case ast.Name(name) if name in _CONSTANTS:
            return lambda points: _CONSTANTS[name]
        case ast.Name("r"):
            return lambda points: np.linalg.norm(points, axis=1)
        case ast.Name(name) if name in _coordinates(dim):
            return lambda points: points[:, _coordinates(dim).index(name)]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            operation, operands = _OPERATORS[type(sign)], [operand]
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
            type(op) in _OPERATORS
        ):
            operation, operands = _OPERATORS[type(op)], [left, right]
        case ast.Call(ast.Name(name), arguments, []) if name in CALLS:
            operation, operands = CALLS[name], arguments
            if len(arguments) != CALLS[name].nin:
                raise _refusal(formula, f"{name} takes {CALLS[name].nin} argument(s)", dim)
        case _:
            raise _refusal(formula, f"{reprlib.repr(ast.unparse(node))} is not allowed", dim)
    terms = [_term(operand, formula, dim) for operand in operands]
    return lambda points: np.asarray(operation(*[term(points) for term in terms]), float)


def _coordinates(dim: int) -> list[str]:
    return ["x", "y", "z"][:dim]


def _refusal(formula: str, cause: str, dim: int) -> ValueError:
    names = ", ".join([*_coordinates(dim), "r", *_CONSTANTS])
    return ValueError(
        f"function={reprlib.repr(formula)}: {cause}. A formula in {dim}-D may hold numbers, "
        f"{names}, + - * / ^ < >, and {', '.join(CALLS)}"
    )
