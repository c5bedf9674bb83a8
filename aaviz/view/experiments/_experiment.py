"""The description of an experiment's explorer, and the sliders that several experiments share."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...paper._results import Result
from ..drawing._canvas import fraction
from ..explorer._coupling import Coupling
from ..explorer._explorer import Explorer
from ..explorer._widgets import ladder, slider

Controls = tuple[dict[str, Any], dict[str, dict[str, Any]]]  # the widgets, and the presets by name
StepsTable = Callable[[Mapping[str, Any]], pd.DataFrame | None]


class Experiment(NamedTuple):
    """What `explore` needs to know. Each int is the dimension that the explorer is made for."""

    function: Callable[..., Result]
    controls: Callable[[int], Controls]
    couplings: tuple[Coupling, ...] = ()
    previews: Mapping[int, Callable[..., Result]] = {}  # quick stand-ins while a slider is held
    steps: Callable[[int], StepsTable] | None = None  # for a table of errors at several h
    tools: Callable[[Explorer, int], None] | None = None  # adds buttons to the finished explorer


def step_slider(first: int, last: int) -> Any:
    return ladder("h, step", [2.0**-k for k in range(first, last + 1)], fraction)


def node_sliders() -> dict[str, Any]:
    return {"kappa": slider("κ, jitter", 0, 0.5, 0.01), "seed": slider("seed of nodes", 0, 99)}


def width_sliders() -> dict[str, Any]:
    return {
        "D": slider("D, width²", 0.5, 4, 0.05),
        "D0": slider("D₀, fit's width²", 0.01, 3.99, 0.01),
    }


def local_sliders(dim: int = 1) -> dict[str, Any]:
    degree, size = (8, 9) if dim == 1 else (5, 5)
    return {"degree": slider("L, degree", 0, degree), "sigma_size": slider("|Σ|, nodes", 1, size)}
