"""Formulas that a user types, such as ``exp(-x^2-y^2)``.

A formula is parsed into a syntax tree, and only the operations listed here are evaluated. It is
never run as Python code.
"""

import ast
import functools
import math
import re
import reprlib
import unicodedata
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from scipy import special

from .._common.arrays import Floats
from .._common.warning import ignoring

# The most characters in a formula. This also bounds the depth of the recursion and the work.
_LONGEST = 250
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.MatMult: np.multiply,  # An implied product, as in 3x, is written with @ below.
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
_TYPOGRAPHY = str.maketrans({"^": "**", "−": "-", "·": "*", "×": "*", "@": "?"})
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")  # A run of these is one exponent, as in x²³.
# Nothing can be mistaken where a product is implied after such an exponent.
_AFTER_SUPERSCRIPT = re.compile(r"(?<=[⁰¹²³⁴⁵⁶⁷⁸⁹]) *(?=[A-Za-zπ(])")
_BESIDE_PI = re.compile(r"(?<=π) *(?=[A-Za-zπ(])|(?<=[A-Za-z)]) *(?=π)")
# This matches a number right before a name or a bracket, as in 3x, where a * is implied. The atomic
# group (?>...) keeps 1e5 from being read as 1 times e5.
_FACTOR = re.compile(r"(?<![\w.])((?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*(?=[A-Za-z(])")
# An implied product after an exponent or a divisor, as in e^-2x or x/2π, can be read in two ways.
_AMBIGUOUS = re.compile(r"(\*\*|/)[-+ ]*[\w.]+@$")
_Term = Callable[[Floats], Any]


def parse(formula: str, dim: int) -> _Term:
    """Turn the formula into a function of points (m, n), or raise a ValueError.

    The coordinates are named x, y and z, and r is the distance from 0. The points may also be an
    array of mpmath's numbers.
    """
    return _term(_syntax(formula, dim)[1], formula, dim)


def ambiguous_products(formula: str, dim: int) -> list[str]:
    """Return how each product is read that might be meant as part of an exponent or a divisor."""
    source, tree = _syntax(formula, dim)
    return [
        f"({ast.unparse(node.left)}) * ({ast.unparse(node.right)})".replace("@", "*")
        for node in ast.walk(tree)
        if isinstance(node, ast.BinOp)
        and _AMBIGUOUS.search(source[: (node.left.end_col_offset or 0) + 1])
    ]


def _syntax(formula: str, dim: int) -> tuple[str, ast.expr]:
    """Return the formula in Python's notation, and its syntax tree."""
    if len(formula) > _LONGEST:
        raise ValueError(f"function must have at most {_LONGEST} characters, got {len(formula)}")
    source = _AFTER_SUPERSCRIPT.sub("*", formula.translate(_TYPOGRAPHY))
    source = _SUPERSCRIPT.sub(lambda run: "**" + unicodedata.normalize("NFKC", run[0]), source)
    source = _FACTOR.sub(r"\1@", _BESIDE_PI.sub("@", source).replace("π", "pi")).strip()
    try:
        with ignoring(Warning, module="<formula>"):  # Python's syntax warnings do not apply.
            return source, ast.parse(source, "<formula>", "eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _formula_error(formula, "it cannot be read", dim) from None


def _term(node: ast.expr, formula: str, dim: int) -> _Term:
    """Turn one node of the syntax tree, with all below it, into a function of the points."""
    match node:
        case ast.Constant(int(value) | float(value)):
            # As floats, 9^9^9 overflows at once. Python's integers would try to compute it.
            return lambda points: np.full(1, float(value), points.dtype)
        case ast.Name(name) if name in _CONSTANTS:
            return lambda points: np.full(1, _CONSTANTS[name], points.dtype)
        case ast.Name("r"):
            return lambda points: (points * points).sum(axis=1) ** 0.5
        case ast.Name(name) if name in _coordinates(dim):
            return lambda points: points[:, _coordinates(dim).index(name)]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            operation, operands = _OPERATORS[type(sign)], [operand]
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
            type(op) in _OPERATORS
        ):
            operation, operands = _OPERATORS[type(op)], [left, right]
        case ast.Call(ast.Name(name), arguments, []) if name in CALLS:
            operation, operands = functools.partial(_call, name), arguments
            if len(arguments) != CALLS[name].nin:
                raise _formula_error(formula, f"{name} takes {CALLS[name].nin} argument(s)", dim)
        case _:
            raise _formula_error(formula, f"{reprlib.repr(ast.unparse(node))} is not allowed", dim)
    terms = [_term(operand, formula, dim) for operand in operands]
    return lambda points: np.asarray(operation(*[term(points) for term in terms]), points.dtype)


def _call(name: str, *arguments: Any) -> Any:
    """Apply one of `CALLS` to arrays of floats, or of mpmath's numbers."""
    if arguments[0].dtype == object and hasattr(mpmath, name):
        return np.frompyfunc(getattr(mpmath, name), 1, 1)(*arguments)
    return CALLS[name](*arguments)


def _coordinates(dim: int) -> list[str]:
    return ["x", "y", "z"][:dim]


def _formula_error(formula: str, cause: str, dim: int) -> ValueError:
    """Return the error for an invalid formula, with its cause and a list of what is allowed."""
    names = ", ".join([*_coordinates(dim), "r", *_CONSTANTS])
    return ValueError(
        f"function={reprlib.repr(formula)}: {cause}. A formula in {dim}-D may hold numbers, "
        f"{names}, + - * / ^ < >, and {', '.join(CALLS)}"
    )
