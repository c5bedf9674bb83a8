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
    "axes": """*axes : array_like
    A flat array of coordinates for each of the n axes.""",
    "kernel_constants": """k : float, optional
    The positive screening constant of the "yukawa" kernel, 1 by default.
width : float, optional
    The positive width of the "gaussian" kernel, 1 by default.
t : float, optional
    The positive time of the "heat" kernel, 1 by default.""",
    "nu": """nu : int or sequence of n int, optional
    The order of the derivative along each axis. By default, none is taken.""",
    # The parameters of the experiments in `aaviz.paper`.
    "function": """function : str, callable or SymPy expression
    The function u: a key of `aaviz.paper.FUNCTIONS`, or a formula such as ``"sin(3x) + x^2"``
    in the coordinates x, y, z and the distance r from 0. A callable takes either points of
    shape (m, n) or one argument for each coordinate.""",
    "jitter": """kappa : float
    κ₁ of Condition 2.1, from 0 to 1/2. One node is drawn in each ball B(hj, κ₁h), so 0 gives
    the uniform grid.""",
    "own_nodes": """nodes : array_like, optional
    Your own nodes in place of the random ones, of shape (m, n) or flat in 1-D. They set the
    dimension.""",
    "window": """window : array_like, optional
    The box in which the error is evaluated, as one (lo, hi) for each axis.""",
    # The fields and methods that the results of those experiments share.
    "result_x": """x : ndarray
    The evaluation points in the window: flat in 1-D, and one point in each row otherwise.""",
    "result_fields": """max_error : float
    The largest absolute value of `error`.
notes : tuple of str
    Remarks on the run, such as what limits its accuracy.
construction : object or None
    The terms or stars that the approximation is made of, which `aaviz.view` can draw.
gaps : ndarray or None
    The lattice points at which your own nodes break Condition 2.1, one in each row. It is
    None if the nodes were not checked.""",
    "readout": """dict of str to float
    Each number under the label with which it is displayed.""",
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
