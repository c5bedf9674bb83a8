"""The controls and presets of each experiment's explorer."""

import inspect
from collections.abc import Callable
from typing import Any

from .. import paper
from .._common.checks import choice
from ..basics._nodes import jittered_nodes
from ..partitions._advisor import advise
from ._canvas import fraction, number
from ._explorer import Explorer
from ._widgets import button, ladder, menu, slider

_Layout = tuple[dict[str, Any], dict[str, dict[str, Any]]]


def explore(experiment: Callable[..., Any], **parameters: Any) -> Explorer:
    """The explorer of an experiment of `aaviz.paper`, starting at the given parameters.

    Examples
    --------
    >>> import aaviz
    >>> explorer = aaviz.view.explore(aaviz.paper.theta, degree=2)
    >>> explorer.set(degree=4)
    >>> explorer.result.max_remainder < 1e-10
    True
    """
    name = str(getattr(experiment, "__name__", experiment))
    layout = _LAYOUTS[choice("experiment", name, _LAYOUTS)]
    experiment = getattr(paper, name)
    bound = inspect.signature(experiment).bind(**parameters)
    bound.apply_defaults()
    dim = bound.arguments.get("dim", 1)
    controls, presets = layout(dim)
    start = {k: v for k, v in bound.arguments.items() if k in controls or k in parameters}
    if dim > 1 or experiment is paper.cubature:  # too slow to follow a drag
        for control in controls.values():
            control.continuous_update = False
    explorer = Explorer(experiment, controls, start, presets)
    if experiment is paper.theta and dim == 1:
        _add_advisor(explorer)
    return explorer


def _add_advisor(explorer: Explorer) -> None:
    tolerance = menu("tolerance", [(number(10.0**-k), 10.0**-k) for k in range(3, 13)], 160)
    tolerance.index = 3

    def apply() -> None:
        now = explorer.parameters
        nodes = jittered_nodes([(-25, 25)], 1.0, kappa=now["kappa"], seed=now["seed"])
        try:
            advice = advise(nodes, tolerance.value, h=1.0, bounds=[(-5, 5)])
        except ValueError as error:
            explorer.say(str(error), alarm=True)
            return
        explorer.set(**{k: v for k, v in advice.parameters.items() if k != "h"})
        found = (
            f"The cheapest that meets {tolerance.label} on these nodes: {advice.unknowns} unknowns."
        )
        explorer.say(found)

    explorer.add_tools(tolerance, button("Advise", apply))


def _steps(first: int, last: int) -> Any:
    return ladder("h", [2.0**-k for k in range(first, last + 1)], fraction)


def _draw() -> dict[str, Any]:
    return {"kappa": slider("κ", 0, 0.5, 0.01), "seed": slider("seed", 0, 99)}


def _widths() -> dict[str, Any]:
    return {"D": slider("D", 0.5, 4, 0.05), "D0": slider("D₀", 0.01, 3.99, 0.01)}


def _local(dim: int = 1) -> dict[str, Any]:
    degree, size = (8, 9) if dim == 1 else (5, 5)
    return {"degree": slider("L", 0, degree), "sigma_size": slider("|Σ|", 1, size)}


def _uniform(dim: int) -> _Layout:
    controls = {
        "D": slider("D", 0.5, 5, 0.05),
        "h": _steps(1, 20),
        "order": ladder("N", (2, 4, 6, 8)),
        "function": menu("u", paper.FUNCTIONS),
    }
    return controls, {
        "converging": {"D": 2.0, "h": 1 / 8, "order": 2},
        "saturated": {"D": 1.0, "h": 1 / 1024, "order": 2},
        "down to round-off": {"D": 5.0, "h": 1 / 512, "order": 8},
    }


def _gridded(dim: int) -> _Layout:
    controls = {
        "D": slider("D", 0.5, 5, 0.05),
        "order": ladder("N", (2, 4, 6, 8) if dim == 1 else (2, 4)),
        "h": _steps(3, 9 if dim == 1 else 7),
        **_draw(),
        "function": menu("u", paper.FUNCTIONS),
    }
    second, fourth = {"D": 2.0, "order": 2, "kappa": 0.5}, {"D": 4.0, "order": 4, "kappa": 0.5}
    runge = {"function": "1/(1+x²)"}
    if dim > 1:
        return controls, {"Figure 3": second | runge | {"h": 1 / 128}}
    return controls, {
        "Figure 1, left": second | {"h": 1 / 64, "function": "x²"},
        "Figure 1, right": second | runge | {"h": 1 / 64},
        "Figure 2, left": fourth | {"h": 1 / 64, "function": "x⁴"},
        "Figure 2, right": fourth | runge | {"h": 1 / 64},
    }


def _hermite(dim: int) -> _Layout:
    presets = {"the paper's D₀": {"D": 2.0, "D0": 1.5}, "D₀ = D/2": {"D": 2.0, "D0": 1.0}}
    return {"beta": slider("β", 0, 8), **_widths()}, presets


def _theta(dim: int) -> _Layout:
    presets = {
        f"Figure {3 + size + (degree > 2)}: |Σ| = {size}, L = {degree}": {
            "D": 2.0,
            "D0": 1.5,
            "degree": degree,
            "sigma_size": size,
            "kappa": 0.5,
        }
        for size in (1, 3, 5)
        for degree in (1, 2, 3, 4)
    }
    if dim > 1:
        presets = {name.split(": ")[1]: preset for name, preset in presets.items()}
    return _widths() | _local(dim) | _draw(), presets


def _local_problem(dim: int) -> _Layout:
    sizes = {"one node": (3, 1), "three nodes": (2, 3), "large terms that cancel": (4, 5)}
    presets = {name: {"degree": L, "sigma_size": size} for name, (L, size) in sizes.items()}
    return _widths() | _local() | _draw(), presets


def _two_scales(dim: int) -> _Layout:
    controls = {
        "ratio": ladder("H", (1 / 2, 1 / 3, 1 / 4) if dim == 1 else (1 / 2,), fraction),
        "D": slider("D", 1, 3, 0.05),
        **_local(dim),
        "radius": slider("Ω radius", 3, 16 if dim == 1 else 8, 0.25),
        "split": menu(
            "split", [("collar serves both scales", "collar"), ("as in the paper", "paper")]
        ),
    }
    return controls, {
        "with the collar": {"split": "collar"},
        "the paper's split": {"split": "paper"},
        "a small Ω": {"radius": 5.0, "ratio": 0.5, "D": 2.0},
    }


def _basis_partition(dim: int) -> _Layout:
    controls = {
        "basis": menu("η", ("wendland", "bspline", "gaussian")),
        "degree": slider("L", 0, 16 if dim == 1 else 8),
        "count": slider("nodes", 20, 200),
        "overlap": slider("radii ×", 0.25, 3, 0.05),
        "grading": slider("grading", 1, 3, 0.1),
        "seed": slider("seed", 0, 99),
    }
    return controls, {
        "graded nodes": {"grading": 2.5},
        "wide Gaussians": {"basis": "gaussian", "overlap": 2.0},
    }


def _scattered(dim: int) -> _Layout:
    controls = {
        "order": slider("N", 1, 6),
        "h": _steps(3, 8 if dim == 1 else 5),
        **_draw(),
        "function": menu("u", paper.FUNCTIONS),
        "theta": menu("Θ", ("default", "ridge 1e-8", "ridge 1e-13")),
    }
    fine = {"h": 1 / 128 if dim == 1 else 1 / 16, "order": 4}
    return controls, {
        "a stable Θ": fine | {"theta": "default"},
        "terms that cancel": fine | {"theta": "ridge 1e-13"},
    }


def _sharp_feature(dim: int) -> _Layout:
    controls = {
        "width": slider("width", 0.02, 0.2, 0.01),
        "h": ladder("h", (1 / 12, 1 / 16, 1 / 24, 1 / 32, 1 / 48), fraction),
        "ratio": ladder("H", (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8), fraction),
        "order": slider("N", 1, 6),
    }
    return controls, {"a needle": {"width": 0.02, "ratio": 1 / 8}, "a broad hill": {"width": 0.2}}


def _cubature(dim: int) -> _Layout:
    controls = {
        "kernel": menu("kernel", ("laplace", "yukawa", "gaussian", "heat")),
        "centres": menu("centres", ("gridded", "scattered")),
        "order": ladder("N", (2, 4, 6, 8)),
        "h": ladder("h", (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8)[: 5 if dim < 3 else 2], fraction),
        "seed": slider("seed", 0, 99),
    }
    return controls, {"order 2": {"order": 2}, "order 8": {"order": 8}}


_LAYOUTS: dict[Any, Callable[[int], _Layout]] = {
    "uniform": _uniform,
    "gridded": _gridded,
    "hermite": _hermite,
    "theta": _theta,
    "local_problem": _local_problem,
    "two_scales": _two_scales,
    "basis_partition": _basis_partition,
    "scattered": _scattered,
    "sharp_feature": _sharp_feature,
    "cubature": _cubature,
}
