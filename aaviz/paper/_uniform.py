"""The quasi-interpolant (1.2) on the uniform grid, and its saturation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import real
from ..basics._generators import check_order, generator_1d, saturation_level, saturation_term
from ..basics._nodes import lattice_indices
from ..lattices._sums import LatticeSum, window_radius
from ._construction import Terms, bumps
from ._functions import Function, as_function
from ._results import Result, rows
from ._setting import around, chosen_window, cube, probes

_WINDOW = 12  # steps each way, so that the ripple shows however small h is
_STEPS = 2.0 ** -np.arange(1, 21)
_CELLS, _PHASES = 65, 4  # probed across [−1, 1], and probes in each
_ROUND_OFF = 1e-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Uniform(Result):
    """`saturation` is u times the saturation term; `errors` are those on [−1, 1] at all `steps`."""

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

    box = chosen_window(window, cube(min(1, _WINDOW * h), 1))
    j = lattice_indices(around(box, box, h * (1 + window_radius(D, order))), h)
    x, Mu = probes(box, [601], h), LatticeSum.dense(h, D, order, j[0], u(h * j))
    errors, worst_place = _errors_by_step(u, D, order)
    if x[1] - x[0] > h:  # the probes fill the ripple's envelope, but could miss a kink or a jump
        x = np.union1d(x, probes(worst_place + cube(_WINDOW * h, 1), [601]).clip(*box[0]))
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
        errors=errors,
    )


def _errors_by_step(u: Callable[[Floats], Floats], D: float, order: int) -> tuple[Floats, float]:
    """The largest error on [−1, 1] at each of `_STEPS`, and its place at the last.

    A fine lattice has too many cells to probe them all. So cells across the whole interval are
    taken, and those around the worst place of the step before, which follows a kink down.
    """
    radius = window_radius(D, order)
    offsets, phases = np.arange(-radius, radius + 1), np.arange(_PHASES) / _PHASES
    weights = generator_1d((phases - offsets[:, None]) / math.sqrt(D), order) / math.sqrt(D)
    errors, worst_place = [], 0.0
    for h in _STEPS:
        nearby = worst_place + h * np.arange(-_WINDOW, _WINDOW + 1)
        j = np.unique(np.floor(np.r_[np.linspace(-1, 1, _CELLS), nearby].clip(-1, 1) / h))[:, None]
        x = h * (j + phases)
        samples, exact = (u(y.reshape(-1, 1)).reshape(y.shape) for y in (h * (j + offsets), x))
        error = np.where(x <= 1, np.abs(samples @ weights - exact), 0)
        errors.append(error.max())
        worst_place = x.flat[error.argmax()]
    return np.array(errors), worst_place
