"""Section 2's experiments: scattered nodes, gridded centres, and the paper's exact stars."""

from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import integer, positive, real
from ..basics._generators import check_order, saturation_level
from ..basics._nodes import jittered_nodes
from ..fitting._quasi_interpolant import QuasiInterpolant
from ..lattices._sums import window_radius
from ._functions import Function, as_function
from ._results import Result, probes, rows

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

    def readout(self) -> dict[str, float]:
        return super().readout() | {
            "saturation level": self.saturation_level,
            "least |det V|": self.min_determinant,
        }


def padded_nodes(
    half_width: float, dim: int, h: float, D: float, order: int, kappa: float, seed: int
) -> Floats:
    """Nodes that reach so far beyond a centred cube that their edge cannot be seen in it."""
    reach = half_width + h * (window_radius(real("D", D, 0.1, 100), order) + order / 2 + 1)
    return jittered_nodes([(-reach, reach)] * dim, h, kappa=real("kappa", kappa, 0, 0.5), seed=seed)


def gridded(
    *,
    D: float = 2.0,
    order: int = 2,
    h: float = 1 / 32,
    kappa: float = 0.5,
    seed: int = 0,
    function: Function = "1/(1+x²)",
    dim: int = 1,
) -> Gridded:
    """𝕄u − u on [−1, 1]ⁿ, with one random node in each ball B(hj, κh) and the paper's stars."""
    u, (axis, x) = as_function(function, integer("dim", dim, 1)), probes(1, dim, (1025, 257, 33))
    nodes = padded_nodes(1, dim, positive("h", h), D, check_order(order), kappa, seed)
    f = QuasiInterpolant(nodes, u(nodes), order=order, D=D, h=h, star="paper")
    error = f.grid(*[axis] * dim).ravel() - u(rows(x))
    level, size = saturation_level(D, order=order, dim=dim), np.abs(u(rows(x))).max()
    determinant, notes = float(f.min_determinant or 0), []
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
        h=h,
        nodes=nodes,
        rms_error=float(np.sqrt(np.mean(error**2))),
        saturation_level=level,
        min_determinant=determinant,
    )
