"""The quasi-interpolant (1.2) on the uniform grid, and its saturation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import real
from .._common.docstrings import shared_parameters
from ..basics._generators import check_order, generator_1d, saturation_level, saturation_term
from ..basics._nodes import lattice_indices
from ..lattices._sums import LatticeSum, window_radius
from ._construction import Terms, bumps
from ._functions import Function, as_function, function_notes
from ._results import Result, rows
from ._setting import around, chosen_window, cube, probes

# The default window spans at most this many steps on each side of 0, so that the oscillation of
# the saturation term stays visible however small h is.
_WINDOW = 12
_STEPS = 2.0 ** -np.arange(1, 21)  # The values of h in the convergence curve `Uniform.errors`.
# For that curve, this many lattice cells across [−1, 1] are sampled, at this many points in each.
# Both numbers are empirical.
_CELLS = 65
_PHASES = 4
_ROUND_OFF = 1e-13  # A relative error below this empirical threshold is attributed to round-off.


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Uniform(Result):
    """The result of `aaviz.paper.uniform`: the error of the quasi-interpolant (1.2).

    Attributes
    ----------
    {result_x}
    error : ndarray
        𝓜u − u at `x`.
    {result_fields}
    {h}
    order : int
        N, the order of the generating function η.
    saturation : ndarray
        u times the saturation term at `x`: the part of the error that does not vanish as h → 0.
    saturation_level : float
        The largest error for u = 1.
    steps : ndarray
        The steps 2⁻¹, 2⁻², …, 2⁻²⁰ of the convergence curve.
    errors : ndarray
        The largest error found on [−1, 1] at each of `steps`, whatever the window is.
    """

    h: float
    order: int
    saturation: Floats
    saturation_level: float
    steps: Floats
    errors: Floats

    _usual_sides: ClassVar = (2,)
    covers: ClassVar = {"saturation level": "for u = 1"}

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error and the saturation level.

        Returns
        -------
        {readout}
        """
        return super().readout() | {"saturation level": self.saturation_level}


@shared_parameters
def uniform(
    *,
    D: float = 2.0,
    h: float = 1 / 8,
    order: int = 2,
    function: Function = "1/(1+x²)",
    window: ArrayLike | None = None,
) -> Uniform:
    """Compute the error 𝓜u − u of the quasi-interpolant (1.2) on a uniform grid in 1-D.

    Parameters
    ----------
    {D}
    {h}
    {order}
    {function}
    window : array_like, optional
        The interval (lo, hi) in which the error is evaluated. By default it is (−1, 1), or
        (−12h, 12h) if that is shorter.

    Returns
    -------
    Uniform
        `error` is 𝓜u − u at the points `x`, and `saturation` is the part of it that no smaller h
        removes. `steps` and `errors` give the convergence curve for this D, order and function.

    Examples
    --------
    For u = 1, the whole error is saturation.

    >>> from aaviz import paper
    >>> result = paper.uniform(D=1, function="1")
    >>> print(f"{result.max_error:.2e} {result.saturation_level:.2e}")
    1.03e-04 1.03e-04
    """
    D, h = real("D", D, 0.1, 100), real("h", h, 1e-9, 10)
    order, u = check_order(order), as_function(function, 1)

    box = chosen_window(window, cube(min(1, _WINDOW * h), 1))
    j = lattice_indices(around(box, box, h * (1 + window_radius(D, order))), h)
    x, Mu = probes(box, [601], h), LatticeSum.dense(h, D, order, j[0], u(h * j))
    errors, worst_place = _errors_by_step(u, D, order)
    if x[1] - x[0] > h:
        # Probes over a step apart could miss a kink or a jump, so add some at the largest error.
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
        notes=function_notes(function, around(box, cube(1, 1), 0)) + notes,
        construction=Terms(parts, exact, close_up=2 * _WINDOW * h),
        h=h,
        order=order,
        saturation=saturation,
        saturation_level=saturation_level(D, order=order),
        steps=_STEPS.copy(),
        errors=errors,
    )


def _errors_by_step(u: Callable[[Floats], Floats], D: float, order: int) -> tuple[Floats, float]:
    """Return the largest error on [−1, 1] for each of `_STEPS`, and its position for the last.

    A fine lattice has too many cells to sample them all. So `_CELLS` cells across the interval are
    sampled, and also those around the largest error of the previous step. In this way the search
    keeps track of a kink or a jump as h shrinks.
    """
    radius = window_radius(D, order)
    offsets, phases = np.arange(-radius, radius + 1), np.arange(_PHASES) / _PHASES
    # The weight of a sample depends only on its offset and on the point's position in its cell.
    weights = generator_1d((phases - offsets[:, None]) / math.sqrt(D), order) / math.sqrt(D)
    errors, worst_place = [], 0.0
    for h in _STEPS:
        nearby = worst_place + h * np.arange(-_WINDOW, _WINDOW + 1)
        places = np.r_[np.linspace(-1, 1, _CELLS), nearby].clip(-1, 1)
        j = np.unique(np.floor(places / h))[:, None]
        x, nodes = h * (j + phases), h * (j + offsets)
        samples = u(nodes.reshape(-1, 1)).reshape(nodes.shape)
        exact = u(x.reshape(-1, 1)).reshape(x.shape)
        error = np.where(x <= 1, np.abs(samples @ weights - exact), 0)
        errors.append(error.max())
        worst_place = x.flat[error.argmax()]
    return np.array(errors), worst_place
