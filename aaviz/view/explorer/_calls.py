"""An experiment's parameters as a line of Python, and as a caption."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...paper._formulas import CALLS, parse
from ...paper._functions import FUNCTIONS

# A caption abbreviates a list that takes more characters than this. Chosen by eye.
_LONGEST_VALUE = 60


def call_of(
    experiment: Callable[..., Any], parameters: Mapping[str, Any], short: bool = False
) -> str:
    """Return the line of Python that calls the experiment with these parameters.

    With `short`, long lists are abbreviated as in `caption_of`, so the line may not run.
    """
    is_users_own = hasattr(experiment, "takes_probes")  # set by `experiments._own`
    if is_users_own:  # Such a function takes the probes x in place of a window.
        parameters = {name: value for name, value in parameters.items() if name != "window"}
    keywords = [f"{name}={_source(name, value)}" for name, value in parameters.items()]
    arguments = caption_of(parameters) if short else ", ".join(keywords)
    if is_users_own:
        arguments = ", ".join(filter(None, ["explorer.result.x", arguments]))
    package = "aaviz.paper." if str(experiment.__module__).startswith("aaviz.paper") else ""
    return f"{package}{experiment.__name__}({arguments})"


def caption_of(parameters: Mapping[str, Any]) -> str:
    """Return the parameters as keywords, with a long list abbreviated as in `nodes=[41 given]`."""
    parts = []
    for name, value in parameters.items():
        source = _source(name, value)
        long = isinstance(value, list) and len(source) > _LONGEST_VALUE
        parts.append(f"{name}=[{len(value)} given]" if long else f"{name}={source}")
    return ", ".join(parts)


def _source(name: str, value: Any) -> str:
    """Return Python source for the value of the parameter `name`.

    A function is written as its name in `FUNCTIONS` or as a formula, if possible. Failing that, it
    is the notebook's variable that holds it, or else a look-up in `explorer.parameters`.
    """
    if isinstance(value, np.generic):
        return repr(value.item())
    if hasattr(value, "free_symbols"):  # a SymPy expression
        if _is_formula(value):
            return repr(str(value))
    elif not callable(value):
        return repr(value)
    for word, function in FUNCTIONS.items():
        if function is value:
            return repr(word)
    for word, ufunc in CALLS.items():
        if ufunc is value:
            arguments = ", ".join(["x", "y"][: ufunc.nin])
            return repr(f"{word}({arguments})")
    in_notebook = vars(sys.modules["__main__"]).items()
    names = (key for key, thing in in_notebook if thing is value and not key.startswith("_"))
    return next(names, f"explorer.parameters[{name!r}]")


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
