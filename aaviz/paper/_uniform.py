"""The quasi-interpolant (1.2) on the uniform grid, and its saturation."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import real
from ..basics._generators import check_order, saturation_level, saturation_term
from ..basics._nodes import lattice_indices
from ..lattices._sums import LatticeSum, window_radius
from ._construction import Terms, bumps
from ._functions import Function, as_function
from ._results import Result, rows
from ._setting import around, chosen_window, cube, probes

_WINDOW = 12  # steps each way, so that the ripple shows however small h is
_STEPS = 2.0 ** -np.arange(1, 21)
_ROUND_OFF = 1e-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Uniform(Result):
    """`saturation` is u times the saturation term; `errors` are the maxima at other `steps`."""

    h: float
    order: int
    saturation: Floats
    saturation_level: float
    steps: Floats
    errors: Floats

    covers: ClassVar = {"saturation level": "for u = 1"}

    def readout(self) -> dict[str, float]:
        return super().readout() | {"saturation level": self.saturation_level}


def uniform(
    *,
    D: float = 2.0,
    h: float = 1 / 8,
    order: int = 2,
    function: Function = "1/(1+x²)",
    window: ArrayLike | None = None,
) -> Uniform:
    """𝓜u − u in 1-D. The usual window is [−1, 1], or 12 steps each way where that is less."""
    D, h = real("D", D, 0.1, 100), real("h", h, 1e-9, 10)
    order, u = check_order(order), as_function(function, 1)

    def usual(step: float) -> Floats:
        return cube(min(1, _WINDOW * step), 1)

    def approximation(step: float, box: Floats) -> LatticeSum:
        j = lattice_indices(around(box, box, step * (1 + window_radius(D, order))), step)
        return LatticeSum.dense(step, D, order, j[0], u(step * j))

    def worst(step: float) -> float:
        x = probes(usual(step), [97])
        return np.abs(approximation(step, usual(step)).grid([x]) - u(rows(x))).max()

    box = chosen_window(window, usual(h))
    x, Mu = probes(box, [601]), approximation(h, box)
    exact = u(rows(x))
    error, saturation = Mu.grid([x]) - exact, exact * saturation_term(rows(x) / h, D, order)
    notes: tuple[str, ...] = ()
    if np.abs(error).max() < _ROUND_OFF * np.abs(exact).max():
        notes = ("Round-off limits the result.",)
    elif np.abs(error - saturation).max() < np.abs(saturation).max():
        notes = ("Saturation dominates: a smaller h gains nothing, a larger D does.",)
    parts = bumps(rows(Mu.axes[0]), Mu.tiles[0], h, D, order)
    return Uniform(
        x=x,
        error=error,
        notes=notes,
        construction=Terms(parts, exact, close_up=2 * _WINDOW * h),
        h=h,
        order=order,
        saturation=saturation,
        saturation_level=saturation_level(D, order=order),
        steps=_STEPS.copy(),
        errors=np.array([worst(step) for step in _STEPS]),
    )
