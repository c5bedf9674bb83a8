"""The test functions u, by name. Each maps points (m, n) to m values."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from .._common.arrays import Floats
from .._common.checks import choice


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
    }
)
_TYPED = str.maketrans({"²": "^2", "⁴": "^4", "−": "-"})


def named(function: str) -> Callable[[Floats], Floats]:
    """The function of that name, which may also be typed in ASCII, as in "1/(1+x^2)"."""
    typed = {name.translate(_TYPED): name for name in FUNCTIONS}
    return FUNCTIONS[choice("function", typed.get(function, function), FUNCTIONS)]
