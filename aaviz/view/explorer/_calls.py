"""An experiment's parameters as a line of Python, and as a caption."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...paper._formulas import CALLS, parse
from ...paper._functions import FUNCTIONS

_LONGEST_VALUE = 60  # characters in a caption


def call_of(
    experiment: Callable[..., Any], parameters: Mapping[str, Any], short: bool = False
) -> str:
    """The line of Python. A `short` one tells long lists by their length, and may not run."""
    if hasattr(experiment, "takes_probes"):  # a reader's own function, whose x has the window
        parameters = {name: value for name, value in parameters.items() if name != "window"}
    keywords = [f"{name}={_source(name, value)}" for name, value in parameters.items()]
    arguments = caption_of(parameters) if short else ", ".join(keywords)
    if hasattr(experiment, "takes_probes"):
        arguments = ", ".join(filter(None, ["explorer.result.x", arguments]))
    package = "aaviz.paper." if str(experiment.__module__).startswith("aaviz.paper") else ""
    return f"{package}{experiment.__name__}({arguments})"


def caption_of(parameters: Mapping[str, Any]) -> str:
    """The same keywords, with a long list told by its length."""
    parts = []
    for name, value in parameters.items():
        source = _source(name, value)
        long = isinstance(value, list) and len(source) > _LONGEST_VALUE
        parts.append(f"{name}=[{len(value)} given]" if long else f"{name}={source}")
    return ", ".join(parts)


def _source(name: str, value: Any) -> str:
    """A function is written as a formula where one says the same, and else by its name."""
    if isinstance(value, np.generic):
        return repr(value.item())
    if hasattr(value, "free_symbols"):
        if _is_formula(value):
            return repr(str(value))
    elif not callable(value):
        return repr(value)
    for word, function in FUNCTIONS.items():
        if function is value:
            return repr(word)
    for word, ufunc in CALLS.items():
        if ufunc is value:
            return repr(f"{word}({', '.join('xy'[: ufunc.nin])})")
    in_notebook = vars(sys.modules["__main__"]).items()
    names = (key for key, thing in in_notebook if thing is value and not key.startswith("_"))
    return next(names, f"explorer.parameters[{name!r}]")


def _is_formula(expression: Any) -> bool:
    """Whether a SymPy expression prints as a typed formula of the same meaning."""
    symbols = {str(symbol) for symbol in expression.free_symbols}
    if not symbols <= {"x", "y"} or symbols == {"y"}:  # alone, y is the first axis in 1-D
        return False
    try:
        parse(str(expression), dim=2)
    except ValueError:
        return False
    return True
