"""Formulas that a user types, such as ``exp(-x^2-y^2)``.

A formula is parsed into a syntax tree, and only the operations listed here are evaluated. It is
never run as Python code.
"""

import ast
import math
import re
import reprlib
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._common.arrays import Floats

# The most characters in a formula. This also bounds the depth of the recursion and the work.
_LONGEST = 250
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
# The functions that a formula may call.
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
# This translates mathematical notation into Python's.
_TYPOGRAPHY = str.maketrans({"^": "**", "−": "-", "·": "*", "×": "*", "π": "pi"})
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")  # A run of these is one exponent, as in x²³.
# This matches a number right before a name or a bracket, as in 3x, where a * is implied. The atomic
# group (?>...) keeps 1e5 from being read as 1 times e5.
_FACTOR = re.compile(r"(?<![\w.])((?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*(?=[A-Za-z(])")
_Term = Callable[[Floats], Any]


def parse(formula: str, dim: int) -> _Term:
    """Turn the formula into a function of points (m, n), or raise a ValueError.

    The coordinates are named x, y and z, and r is the distance from 0.
    """
    if len(formula) > _LONGEST:
        raise ValueError(f"function must have at most {_LONGEST} characters, got {len(formula)}")
    source = _SUPERSCRIPT.sub(lambda run: "^" + unicodedata.normalize("NFKC", run[0]), formula)
    source = _FACTOR.sub(r"\1*", source.translate(_TYPOGRAPHY)).strip()
    try:
        with warnings.catch_warnings(action="ignore"):  # Python's syntax warnings do not apply.
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _formula_error(formula, "it cannot be read", dim) from None
    return _term(tree.body, formula, dim)


def _term(node: ast.expr, formula: str, dim: int) -> _Term:
    """Turn one node of the syntax tree, with all below it, into a function of the points."""
    match node:
        case ast.Constant(int(value) | float(value)):
            # As floats, 9^9^9 overflows at once. Python's integers would try to compute it.
            return lambda points: float(value)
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
                raise _formula_error(formula, f"{name} takes {CALLS[name].nin} argument(s)", dim)
        case _:
            raise _formula_error(formula, f"{reprlib.repr(ast.unparse(node))} is not allowed", dim)
    terms = [_term(operand, formula, dim) for operand in operands]
    return lambda points: np.asarray(operation(*[term(points) for term in terms]), float)


def _coordinates(dim: int) -> list[str]:
    return ["x", "y", "z"][:dim]


def _formula_error(formula: str, cause: str, dim: int) -> ValueError:
    """Return the error for an invalid formula, with its cause and a list of what is allowed."""
    names = ", ".join([*_coordinates(dim), "r", *_CONSTANTS])
    return ValueError(
        f"function={reprlib.repr(formula)}: {cause}. A formula in {dim}-D may hold numbers, "
        f"{names}, + - * / ^ < >, and {', '.join(CALLS)}"
    )
