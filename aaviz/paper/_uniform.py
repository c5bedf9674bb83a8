"""The quasi-interpolant (1.2) on the uniform grid, and its saturation."""

from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import real
from ..basics._generators import check_order, saturation_level, saturation_term
from ..lattices._sums import LatticeSum, window_radius
from ._functions import Function, as_function
from ._results import Result, rows

_WINDOW = 12  # steps each way, so that the ripple shows however small h is
_STEPS = 2.0 ** -np.arange(1, 21)
_ROUND_OFF = 1e-14


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Uniform(Result):
    """`saturation` is u times the saturation term; `errors` are the maxima at other `steps`."""

    h: float
    order: int
    saturation: Floats
    saturation_level: float
    steps: Floats
    errors: Floats

    def readout(self) -> dict[str, float]:
        return super().readout() | {"saturation level": self.saturation_level}


def uniform(
    *, D: float = 2.0, h: float = 1 / 8, order: int = 2, function: Function = "1/(1+x²)"
) -> Uniform:
    """𝓜u − u in 1-D. The window is [−1, 1], or 12 steps each way where that is less."""
    D, h = real("D", D, 0.1, 100), real("h", h, 1e-9, 10)
    order, u = check_order(order), as_function(function, 1)
    reach = _WINDOW + 1 + window_radius(D, order)
    j = np.arange(-reach, reach + 1)

    def error(step: float, count: int) -> tuple[Floats, Floats]:
        x = np.linspace(-1, 1, count) * min(1, _WINDOW * step)
        Mu = LatticeSum.dense(step, D, order, j[:1], u(rows(step * j)))
        return x, Mu.grid([x]) - u(rows(x))

    x, difference = error(h, 601)
    level = saturation_level(D, order=order)
    saturation = u(rows(x)) * saturation_term(rows(x) / h, D, order)
    notes: tuple[str, ...] = ()
    if np.abs(difference).max() < _ROUND_OFF * np.abs(u(rows(x))).max():
        notes = ("Round-off limits the result.",)
    elif np.abs(difference - saturation).max() < np.abs(saturation).max():
        notes = ("Saturation dominates: a smaller h gains nothing, a larger D does.",)
    return Uniform(
        x=x,
        error=difference,
        notes=notes,
        h=h,
        order=order,
        saturation=saturation,
        saturation_level=level,
        steps=_STEPS.copy(),
        errors=np.array([np.abs(error(step, 97)[1]).max() for step in _STEPS]),
    )
