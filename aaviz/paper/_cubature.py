"""Section 5's cubature: the potential of e^(−|x|²) from scattered samples."""

from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import choice, integer, positive
from ..basics._nodes import jittered_nodes
from ..cubature._potential import potential, radial_potential
from ..fitting._quasi_interpolant import QuasiInterpolant
from ..partitions._scattered_centres import ScatteredQuasiInterpolant
from ._functions import FUNCTIONS
from ._results import Result

_HALF_WIDTH = 4.5  # of the box of samples; e^(−x²) is 2e-9 at its edge
_FLOOR = 2e-8  # about what the cut there and the saturation leave


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cubature(Result):
    """`x` is the distance along the first axis, and `error` is `computed` less `exact`."""

    computed: Floats
    exact: Floats
    count: int

    def readout(self) -> dict[str, float]:
        return super().readout() | {"nodes": self.count}


def cubature(
    *,
    kernel: str = "laplace",
    centres: str = "gridded",
    order: int = 4,
    h: float = 1 / 4,
    seed: int = 0,
    dim: int = 2,
) -> Cubature:
    """The potential along a ray, from jittered samples in [−4.5, 4.5]ⁿ, beside its closed form.

    `centres` is "gridded" (Section 2) or "scattered" (Section 4).
    """
    box = [(-_HALF_WIDTH, _HALF_WIDTH)] * integer("dim", dim, 1, 3)
    nodes = jittered_nodes(box, positive("h", h), seed=seed)
    values, r = FUNCTIONS["exp(−x²)"](nodes), np.linspace(0, 6, 121)
    f: QuasiInterpolant | ScatteredQuasiInterpolant
    if choice("centres", centres, ("gridded", "scattered")) == "gridded":
        f = QuasiInterpolant(nodes, values, order=order, h=h, D=3.0)
    else:
        f = ScatteredQuasiInterpolant(nodes, values, h, order=order)
    computed = potential(f, kernel, np.outer(r, np.eye(dim)[0]))
    exact = radial_potential(kernel, r, dim)
    at_floor = np.abs(computed - exact).max() < _FLOOR
    return Cubature(
        x=r,
        error=computed - exact,
        notes=("Saturation and the cut at the box now limit the result.",) if at_floor else (),
        computed=computed,
        exact=exact,
        count=len(nodes),
    )
