"""An experiment's parameters as a line of Python, and as a caption."""

import functools
import inspect
import keyword
import sys
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...paper._formulas import CALLS, parse
from ...paper._functions import FUNCTIONS
from ._parameters import is_number

# A caption abbreviates a list that takes more characters than this. Chosen by eye.
_LONGEST_VALUE = 60


@functools.singledispatch
def call_of(
    experiment: Callable[..., Any], parameters: Mapping[str, Any], explorer: str, short: bool
) -> str:
    """Return the line of Python that calls the experiment with these parameters.

    `explorer` is the name of the explorer's variable. With `short`, long lists are abbreviated, so
    the line may not run.
    """
    name = function_source(experiment, f"{explorer}._experiment")
    if str(getattr(experiment, "__module__", "")).startswith(("aaviz.paper", "aaviz.view")):
        name = f"aaviz.paper.{experiment.__name__}"
        parameters = {key: _as_typed(value) for key, value in parameters.items()}
    return f"{name}({', '.join(keywords(parameters, explorer, short))})"


def keywords(parameters: Mapping[str, Any], explorer: str, short: bool) -> list[str]:
    """Return each parameter as `name=value`, and with `short` a long list as `nodes=[41 given]`.

    A value that cannot be typed is the notebook's name for it, or a look-up in the explorer.
    """
    written = []
    for name, value in parameters.items():
        value = value.item() if isinstance(value, np.generic) else value
        source = repr(value) if _is_literal(value) else name_in_notebook(value)
        source = source or f"{explorer}.parameters[{name!r}]"
        if short and isinstance(value, list) and len(source) > _LONGEST_VALUE:
            source = f"[{len(value)} given]"
        written.append(f"{name}={source}" if _can_be_typed(name) else f"**{{{name!r}: {source}}}")
    return written


def caption_of(parameters: Mapping[str, Any]) -> str:
    """Return the parameters as keywords that are meant to be read, and need not run."""
    named = {k: getattr(v, "__name__", v) for k, v in parameters.items()}
    return ", ".join(keywords({k: _as_typed(v) for k, v in named.items()}, "pinned", short=True))


def function_source(function: Callable[..., Any], otherwise: str) -> str:
    """Return a name by which the notebook can call the function, or else `otherwise`."""
    is_imported = inspect.isfunction(function) and function.__module__ != "__main__"
    has_own_name = is_imported and function.__name__.isidentifier()
    return name_in_notebook(function) or (function.__name__ if has_own_name else otherwise)


def name_in_notebook(thing: Any) -> str | None:
    """Return the notebook's variable that holds the thing, or a name such as `np.sin`."""
    variables = {k: v for k, v in vars(sys.modules["__main__"]).items() if not k.startswith("_")}
    names = [name for name, value in variables.items() if value is thing]
    own = str(getattr(thing, "__name__", ""))
    for name, value in variables.items():
        if inspect.ismodule(value) and own in vars(value) and vars(value)[own] is thing:
            names.append(f"{name}.{own}")
    return next(iter(names), None)


def _can_be_typed(name: str) -> bool:
    """Return whether `name=` means this name. Python reserves `lambda`, and reads `ℓ` as `l`."""
    is_kept = unicodedata.is_normalized("NFKC", name)
    return name.isidentifier() and is_kept and not keyword.iskeyword(name)


def _is_literal(value: Any) -> bool:
    """Return whether the value's `repr` gives it back, with no name defined."""
    if type(value) in (list, tuple, dict):
        return all(map(_is_literal, value.items() if isinstance(value, dict) else value))
    if type(value) in (float, complex):
        return is_number(abs(value))
    return value is None or type(value) in (bool, int, str)


def _as_typed(value: Any) -> Any:
    """Return a list for an array, and for a function its name in `FUNCTIONS` or its formula."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if hasattr(value, "free_symbols") and _is_formula(value):
        return str(value)
    for word, function in FUNCTIONS.items():
        if function is value:
            return word
    for word, ufunc in CALLS.items():
        if ufunc is value:
            return f"{word}({', '.join(['x', 'y'][: ufunc.nin])})"
    return value


def _is_formula(expression: Any) -> bool:
    """Return whether a SymPy expression prints as a formula that means the same to `parse`."""
    symbols = {str(symbol) for symbol in expression.free_symbols}
    # An expression in y alone is a function of the first axis in 1-D, but in a formula y is the
    # second axis.
    if not symbols <= {"x", "y"} or symbols == {"y"}:
        return False
    try:
        parse(str(expression), dim=2)
    except ValueError:
        return False
    return True
