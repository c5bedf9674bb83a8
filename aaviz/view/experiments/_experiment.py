"""The description of an experiment's explorer, and the sliders that several experiments share."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ...paper._results import Result
from ..explorer._coupling import Coupling
from ..explorer._explorer import Explorer
from ..explorer._report import StepsTable
from ..explorer._sliders import ladder, slider

Controls = tuple[dict[str, Any], dict[str, dict[str, Any]]]  # the widgets, and the presets by name


class Experiment(NamedTuple):
    """What `explore` needs to know about an experiment. `dim` is the explorer's dimension.

    Attributes
    ----------
    function : callable
        The experiment, which takes keywords and returns a result.
    controls : callable
        `controls(dim)` returns the widgets by parameter, and the presets by name.
    couplings : tuple of Coupling
        Rules between its parameters, in addition to `PAPER_COUPLINGS`.
    previews : mapping of int to callable
        By `dim`, a quicker version of `function` that is drawn while a slider is held.
    steps : callable, optional
        `steps(dim)` returns the function that makes the table of errors at several h.
    tools : callable, optional
        `tools(explorer, dim)` adds buttons to the finished explorer.
    """

    function: Callable[..., Result]
    controls: Callable[[int], Controls]
    couplings: tuple[Coupling, ...] = ()
    previews: Mapping[int, Callable[..., Result]] = {}
    steps: Callable[[int], StepsTable] | None = None
    tools: Callable[[Explorer, int], None] | None = None


def step_slider(first: int, last: int) -> Any:
    """Return a slider for h that halves it from 2^(−first) to 2^(−last)."""
    return ladder("h, step", [2.0**-k for k in range(first, last + 1)])


def node_sliders() -> dict[str, Any]:
    """Return the sliders for the random nodes: their jitter κ and their seed."""
    return {"kappa": slider("κ, jitter", 0, 0.5, 0.01), "seed": slider("seed of nodes", 0, 99)}


def width_sliders() -> dict[str, Any]:
    """Return the sliders for D and D₀. A coupling later keeps the range of D₀ below D."""
    return {
        "D": slider("D, width²", 0.5, 4, 0.05),
        "D0": slider("D₀, fit's width²", 0.01, 3.99, 0.01),
    }


def local_sliders(dim: int = 1) -> dict[str, Any]:
    """Return the sliders for the local problem's L and |Σ|, with shorter ranges above 1-D."""
    degree, size = (8, 9) if dim == 1 else (5, 5)
    return {"degree": slider("L, degree", 0, degree), "sigma_size": slider("|Σ|, nodes", 1, size)}
