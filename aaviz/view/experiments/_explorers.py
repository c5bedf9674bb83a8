"""The controls and presets of each experiment's explorer."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ... import paper
from ..._common.checks import AccuracyWarning, choice
from ..._common.progress import silence
from ...basics._nodes import jittered_nodes
from ...paper._cubature import cubature_preview
from ...paper._results import with_defaults
from ...paper._setting import around, cube, given_nodes
from ...paper._theta import theta_preview
from ...partitions._advisor import advise
from ..drawing._canvas import fraction, number
from ..explorer._coupling import PAPER_COUPLINGS, Coupling, Discard
from ..explorer._explorer import Explorer
from ..explorer._widgets import ladder, menu, noting, slider

_Layout = tuple[dict[str, Any], dict[str, dict[str, Any]]]
_DRAWING = ("kappa", "seed", "count", "grading")  # these do nothing but draw the nodes
_PLACING = ("h", "ratio", "radius", "width")  # these place drawn nodes too
_TABLE_STEPS = {1: 2.0 ** -np.arange(3, 9), 2: 2.0 ** -np.arange(3, 7)}  # by dimension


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
    arguments = vars(with_defaults(experiment, parameters))
    nodes, dim = given_nodes(arguments.get("nodes"), 1)
    dim = arguments.get("dim", 1) if nodes is None else dim
    controls, presets = layout(dim)
    couplings: list[Coupling] = [*PAPER_COUPLINGS]
    if nodes is None:  # nodes that the mouse has moved give way to a new draw
        couplings.append(Discard("nodes", _DRAWING + _PLACING))
    else:
        controls = {key: control for key, control in controls.items() if key not in _DRAWING}
    if experiment is paper.uniform:  # its usual window follows h
        couplings.append(Discard("window", ("h",)))

    preview = {"theta": theta_preview if dim > 1 else None, "cubature": cubature_preview}.get(name)
    if dim > 1 and (preview is None or dim > 2):  # too slow to follow a drag
        for control in controls.values():
            control.continuous_update = False
    start = {k: v for k, v in arguments.items() if k in controls or k in parameters}
    steps = steps_table(dim) if experiment is paper.gridded else None
    explorer = Explorer(
        experiment, controls, start, presets, couplings, preview=preview, steps=steps
    )
    if experiment is paper.theta and dim == 1:
        _add_advisor(explorer)
    return explorer


def steps_table(dim: int) -> Callable[[Mapping[str, Any]], pd.DataFrame | None]:
    """From the parameters of `paper.gridded` to its errors at several h, on drawn nodes."""
    last: dict[str, Any] = {"fixed": None}

    def table(parameters: Mapping[str, Any]) -> pd.DataFrame | None:
        fixed = {k: v for k, v in parameters.items() if k not in ("h", "nodes", "window", "dim")}
        if fixed != last["fixed"]:
            last.update(fixed=fixed, table=None)
            # A user's function need not exist on the usual window.
            with noting(AccuracyWarning), contextlib.suppress(ValueError):
                last["table"] = _errors_by_step(dim, fixed)
        return last["table"]

    return table


def _errors_by_step(dim: int, fixed: dict[str, Any]) -> pd.DataFrame:
    """In 2-D it is the error at 0, as in Table 1; in the maximum, spikes would hide the order."""
    h = _TABLE_STEPS[dim]
    results = [paper.gridded(h=step, dim=dim, **fixed) for step in h]
    errors = np.array([r.max_error if dim == 1 else r.error[len(r.x) // 2] for r in results])
    halvings = -np.diff(np.log2(np.abs(errors) + np.finfo(float).tiny), prepend=np.nan)
    name, ratio = "max error" if dim == 1 else "error at 0", errors / h ** fixed["order"]
    return pd.DataFrame({"h": h, name: errors, "order": halvings, "error / hᴺ": ratio})


def _add_advisor(explorer: Explorer) -> None:
    tolerance = menu("tolerance", [(number(10.0**-k), 10.0**-k) for k in range(3, 13)], 140)
    tolerance.index = 3

    def apply() -> str:
        now = with_defaults(paper.theta, explorer.parameters)
        nodes, bounds = now.nodes, now.window or cube(5 * now.h, 1)
        if nodes is None:  # beyond the edge of any Θ
            box = around(cube(5 * now.h, 1), np.array(bounds), 20 * now.h)
            nodes = jittered_nodes(box, now.h, kappa=now.kappa, seed=now.seed)
        elif explorer.result is not None:
            bounds = [explorer.result.x[[0, -1]]]
        with silence():
            advice = advise(nodes, tolerance.value, h=now.h, bounds=bounds)
        explorer.set(**{k: v for k, v in advice.parameters.items() if k != "h"})
        return f"The cheapest that meets {tolerance.label} here has {advice.unknowns} unknowns."

    explorer.add_tool("Advise", apply, tolerance)


def _steps(first: int, last: int) -> Any:
    return ladder("h, step", [2.0**-k for k in range(first, last + 1)], fraction)


def _draw() -> dict[str, Any]:
    return {"kappa": slider("κ, jitter", 0, 0.5, 0.01), "seed": slider("seed of nodes", 0, 99)}


def _widths() -> dict[str, Any]:
    return {
        "D": slider("D, width²", 0.5, 4, 0.05),
        "D0": slider("D₀, fit's width²", 0.01, 3.99, 0.01),
    }


def _local(dim: int = 1) -> dict[str, Any]:
    degree, size = (8, 9) if dim == 1 else (5, 5)
    return {"degree": slider("L, degree", 0, degree), "sigma_size": slider("|Σ|, nodes", 1, size)}


def _uniform(dim: int) -> _Layout:
    controls = {
        "D": slider("D, width²", 0.5, 5, 0.05),
        "h": _steps(1, 20),
        "order": ladder("N, order", (2, 4, 6, 8)),
        "function": menu("u, function", paper.FUNCTIONS),
    }
    return controls, {
        "converging": {"D": 2.0, "h": 1 / 8, "order": 2},
        "saturated": {"D": 1.0, "h": 1 / 1024, "order": 2},
        "down to round-off": {"D": 5.0, "h": 1 / 512, "order": 8},
    }


def _gridded(dim: int) -> _Layout:
    controls = {
        "D": slider("D, width²", 0.5, 5, 0.05),
        "order": ladder("N, order", (2, 4, 6, 8) if dim == 1 else (2, 4)),
        "h": _steps(3, 9 if dim == 1 else 7),
        **_draw(),
        "function": menu("u, function", paper.FUNCTIONS),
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
    return {"beta": slider("β, power", 0, 8), **_widths()}, presets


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
    sizes = {"one node": (3, 1), "three nodes": (2, 3), "large terms that cancel": (5, 3)}
    fixed = {
        "D": 2.0,
        "D0": 1.5,
        "kappa": 0.5,
        "seed": 0,
    }  # how large terms get, depends on the draw
    presets = {name: fixed | {"degree": L, "sigma_size": n} for name, (L, n) in sizes.items()}
    return _widths() | _local() | _draw(), presets


def _two_scales(dim: int) -> _Layout:
    controls = {
        "ratio": ladder("H, step ratio", (1 / 2, 1 / 3, 1 / 4) if dim == 1 else (1 / 2,), fraction),
        "D": slider("D, width²", 1, 3, 0.05),
        **_local(dim),
        "radius": slider("radius of Ω", 3, 16 if dim == 1 else 8, 0.25),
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
        "basis": menu("η, basis", ("wendland", "bspline", "gaussian")),
        "degree": slider("L, degree", 0, 16 if dim == 1 else 8),
        "count": slider("node count", 20, 200),
        "overlap": slider("radii, factor", 0.25, 3, 0.05),
        "grading": slider("grading", 1, 3, 0.1),
        "seed": slider("seed of nodes", 0, 99),
    }
    return controls, {
        "graded nodes": {"grading": 2.5},
        "wide Gaussians": {"basis": "gaussian", "overlap": 2.0},
    }


def _scattered(dim: int) -> _Layout:
    controls = {
        "order": slider("N, order", 1, 6),
        "h": _steps(3, 8 if dim == 1 else 5),
        **_draw(),
        "function": menu("u, function", paper.FUNCTIONS),
        "theta": menu("Θ, partition", ("default", "ridge 1e-8", "ridge 1e-13")),
    }
    fine = {"h": 1 / 128 if dim == 1 else 1 / 16, "order": 4}
    return controls, {
        "a stable Θ": fine | {"theta": "default"},
        "terms that cancel": fine | {"theta": "ridge 1e-13"},
    }


def _sharp_feature(dim: int) -> _Layout:
    controls = {
        "width": slider("peak's width", 0.02, 0.2, 0.01),
        "h": ladder("h, step", (1 / 12, 1 / 16, 1 / 24, 1 / 32, 1 / 48), fraction),
        "ratio": ladder("H, step ratio", (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8), fraction),
        "order": slider("N, order", 1, 6),
    }
    return controls, {"a needle": {"width": 0.02, "ratio": 1 / 8}, "a broad hill": {"width": 0.2}}


def _cubature(dim: int) -> _Layout:
    controls = {
        "kernel": menu("kernel", ("laplace", "yukawa", "gaussian", "heat")),
        "centres": menu("centres", ("gridded", "scattered")),
        "domain": menu("domain", ("whole", "box", "ball")),
        "order": ladder("N, order", (2, 4, 6, 8)),
        "h": ladder(
            "h, step", (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8)[: 5 if dim < 3 else 2], fraction
        ),
        "seed": slider("seed of nodes", 0, 99),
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
