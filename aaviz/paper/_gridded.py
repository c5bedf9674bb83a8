"""Section 2's experiments: scattered nodes, gridded centres, and the paper's exact stars."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import positive, real
from ..basics._generators import check_order, saturation_level
from ..basics._nodes import jittered_nodes
from ..fitting._quasi_interpolant import QuasiInterpolant
from ..lattices._sums import window_radius
from ._construction import Stars
from ._functions import Function, as_function, function_notes
from ._results import Result, rows
from ._setting import around, chosen_window, coverage, cube, given_nodes, probe_axes, probes

_PROBES = (1025, 257, 33)  # along each axis, by dimension
_ROUND_OFF = 1e-13
_SATURATED = 3  # an error within this factor of the saturation level is put down to it
_NEARLY_SINGULAR = 0.01  # |det V|


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gridded(Result):
    """`error` is 𝕄u − u."""

    h: float
    nodes: Floats
    rms_error: float
    saturation_level: float
    min_determinant: float

    covers: ClassVar = {
        "saturation level": "for u = 1",
        "least |det V|": "over all stars, also beyond the window",
    }

    def readout(self) -> dict[str, float]:
        return super().readout() | {
            "saturation level": self.saturation_level,
            "least |det V|": self.min_determinant,
        }


def padded_nodes(box: Floats, h: float, D: float, order: int, kappa: float, seed: int) -> Floats:
    """Nodes that reach so far beyond a box that their edge cannot be seen in it."""
    pad = h * (window_radius(real("D", D, 0.1, 100), order) + order / 2 + 1)
    return jittered_nodes(around(box, box, pad), h, kappa=real("kappa", kappa, 0, 0.5), seed=seed)


def gridded(
    *,
    D: float = 2.0,
    order: int = 2,
    h: float = 1 / 32,
    kappa: float = 0.5,
    seed: int = 0,
    function: Function = "1/(1+x²)",
    dim: int = 1,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Gridded:
    """𝕄u − u on [−1, 1]ⁿ, with one random node in each ball B(hj, κh) and the paper's stars."""
    h, order = positive("h", h), check_order(order)
    points, dim = given_nodes(nodes, dim)
    u, box = as_function(function, dim), chosen_window(window, cube(1, dim), points)
    axes, x = probe_axes(box, _PROBES, h), probes(box, _PROBES, h)
    cover = coverage(points, h, kappa)
    if points is None:
        points = padded_nodes(around(cube(1, dim), box, 0), h, D, order, kappa, seed)
    values, exact = u(points), u(rows(x))
    with cover.blamed():
        f = QuasiInterpolant(points, values, order=order, D=D, h=h, star="paper")
    error = f.grid(*axes).ravel() - exact
    if np.isnan(error).any():
        raise ValueError(f"window must lie among the nodes, in {f.bounds.tolist()}, got {window!r}")

    level, size = saturation_level(D, order=order, dim=dim), np.abs(exact).max()
    determinant = float(f.min_determinant or 0)
    notes = [*cover.notes, *function_notes(function, dim)]
    if np.abs(error).max() < _ROUND_OFF * size:
        notes.append("Round-off limits the result.")
    elif np.abs(error).max() < _SATURATED * level * size:
        notes.append("Saturation dominates: a smaller h gains nothing, a larger D does.")
    if determinant < _NEARLY_SINGULAR:
        notes.append("Some stars are nearly singular (Condition 2.2), which causes spikes.")
    return Gridded(
        x=x,
        error=error,
        notes=tuple(notes),
        construction=Stars(points, values, h, order, exact),
        gaps=cover.gaps,
        h=h,
        nodes=points,
        rms_error=float(np.sqrt(np.mean(error**2))),
        saturation_level=level,
        min_determinant=determinant,
    )
