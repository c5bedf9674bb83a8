"""The descriptions of parameters that several public functions share.

A line `{D}` in the docstring of a function or class that is decorated with `shared_parameters`
stands for the entry "D" below. `help()` and the site show the full text.
"""

import re
import textwrap
from typing import TypeVar

_Documented = TypeVar("_Documented")

_ENTRIES = {
    "D": """D : float
    D, the squared width of the Gaussians in lattice steps. The saturation error is about
    2e^(−π²D), and the error of smoothing grows with D.""",
    "D0": """D0 : float, optional
    D₀, between 0 and D: the squared width in the quadratic form Q that each local problem
    minimises. By default 3D/4, as in the paper.""",
    "h": """h : float
    h, the step of the lattice.""",
    "order": """order : {2, 4, 6, 8}
    N, the order of the generating function η. Above saturation, the error is O(h^N).""",
    "degree": """degree : int
    L, the degree of the polynomial P_j at each node.""",
    "sigma_size": """sigma_size : int
    |Σ|, the number of nearest nodes from which each Gaussian of the lattice is rebuilt.""",
    "kappa": """kappa : float
    κ₁ of Condition 2.1: each lattice point hj has a node within κ₁h.""",
    "seed": """seed : int
    Selects the random draw of the nodes.""",
    "dim": """dim : int
    n, the dimension.""",
    "x": """x : array_like
    Points of shape (..., n), a flat array in 1-D, or a tuple of n coordinate arrays.""",
    "nu": """nu : int or sequence of n int, optional
    The order of the derivative along each axis. By default, none is taken.""",
}


def shared_parameters(documented: _Documented) -> _Documented:
    """Replace each line `{name}` in the docstring by the entry of that name, indented alike."""
    if documented.__doc__:  # Python drops docstrings under -OO
        documented.__doc__ = re.sub(
            r"(?m)^( *)\{(\w+)\}$",
            lambda line: textwrap.indent(_ENTRIES[line[2]], line[1]),
            documented.__doc__,
        )
    return documented
