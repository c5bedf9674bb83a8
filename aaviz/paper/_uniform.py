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
from ..lattices._sums import window_radius
from ._construction import Terms, bumps
from ._functions import Function, as_function, function_notes
from ._results import Result, rows
from ._setting import around, chosen_window, cube, probes

# A close-up shows so many steps on each side, with so many probes in a step. Chosen by eye.
_CLOSE_UP, _FINE_PROBES = 12, 25
# In a window of more steps than this, a picture shows the saturation term only as a band.
_MOST_RIPPLES = 100
_MOST_TERMS = 4000  # Of a longer window, only the terms of the close-up are kept.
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
        The largest error found on [−1, 1] at each of `steps`, whatever the window is. It is NaN
        if u is not finite as far around that interval as the step needs.
    ripple : ndarray or None
        Where saturation dominates a window of many steps, the few steps (lo, hi) around the
        largest |u|. The picture shows those.
    """

    h: float
    order: int
    saturation: Floats
    saturation_level: float
    steps: Floats
    errors: Floats
    ripple: Floats | None = None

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
        The interval (lo, hi) in which the error is evaluated. By default it is (−1, 1).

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

    box = chosen_window(window, cube(1, 1))
    x = probes(box, [2 * _CLOSE_UP * _FINE_PROBES + 1], h)
    error, (errors, kink) = _error(u, x, h, D, order), _errors_by_step(u, D, order)
    peak = _peak(u, box)
    if np.ptp(box) > 2 * _CLOSE_UP * h:
        # The probes are coarse, so add some where the error or the ripple may be largest.
        more = _probes_around(np.array([x[np.abs(error).argmax()], kink, peak]), h).clip(*box[0])
        x, first = np.unique(np.r_[x, more], return_index=True)
        error = np.r_[error, _error(u, more, h, D, order)][first]
    exact = u(rows(x))
    saturation, ripple = exact * saturation_term(rows(x) / h, D, order), None
    close_up = (peak + cube(_CLOSE_UP * h, 1)).clip(*box[0])
    notes: tuple[str, ...] = ()
    if np.abs(error).max() < _ROUND_OFF * np.abs(exact).max():
        notes = ("Round-off limits the result.",)
    elif np.abs(error - saturation).max() < np.abs(saturation).max():
        notes = ("Saturation dominates: a smaller h gains nothing, a larger D does.",)
        ripple = close_up[0] if np.ptp(box) > _MOST_RIPPLES * h else None
    stretch = box if np.ptp(box) <= _MOST_TERMS * h else close_up
    lattice = h * lattice_indices(around(stretch, stretch, h * window_radius(D, order)), h)
    parts = bumps(lattice, u(lattice), h, D, order)
    return Uniform(
        x=x,
        error=error,
        notes=function_notes(function, around(box, cube(1, 1), 0)) + notes,
        construction=Terms(parts, exact, close_up=2 * _CLOSE_UP * h, stretch=stretch[0]),
        h=h,
        order=order,
        saturation=saturation,
        saturation_level=saturation_level(D, order=order),
        steps=_STEPS.copy(),
        errors=errors,
        ripple=ripple,
    )


def _error(u: Callable[[Floats], Floats], x: Floats, h: float, D: float, order: int) -> Floats:
    """Return 𝓜u − u at the points x. A fine lattice is long, so u is sampled only near them."""
    radius = window_radius(D, order)
    cells, cell_of_x = np.unique(np.floor(x / h), return_inverse=True)
    j = cells[:, None] + np.arange(1 - radius, radius + 1)
    samples = u(h * j.reshape(-1, 1)).reshape(j.shape)
    weights = generator_1d((x[:, None] / h - j[cell_of_x]) / math.sqrt(D), order) / math.sqrt(D)
    return np.vecdot(samples[cell_of_x], weights) - u(rows(x))


def _peak(u: Callable[[Floats], Floats], box: Floats) -> float:
    """Return a place in the box where |u| is largest, and of several the nearest to its middle."""
    x = np.linspace(box[0, 0], box[0, 1], _CELLS)
    x = x[np.argsort(np.abs(x - box.mean()), kind="stable")]
    return x[np.abs(u(rows(x))).argmax()]


def _probes_around(places: Floats, h: float) -> Floats:
    """Return the probes of a close-up around the lattice point nearest to each of the places."""
    count = _CLOSE_UP * _FINE_PROBES
    k = _FINE_PROBES * np.round(places / h)[:, None] + np.arange(-count, count + 1)
    return np.unique(h * (k / _FINE_PROBES))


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
    errors, worst_place = np.full(len(_STEPS), np.nan), 0.0
    for k, h in enumerate(_STEPS):
        nearby = worst_place + h * np.arange(-_CLOSE_UP, _CLOSE_UP + 1)
        places = np.r_[np.linspace(-1, 1, _CELLS), nearby].clip(-1, 1)
        j = np.unique(np.floor(places / h))[:, None]
        x, nodes = h * (j + phases), h * (j + offsets)
        try:
            samples = u(nodes.reshape(-1, 1)).reshape(nodes.shape)
            exact = u(x.reshape(-1, 1)).reshape(x.shape)
        except ValueError:  # A large step needs u far beyond the interval.
            continue
        error = np.where(x <= 1, np.abs(samples @ weights - exact), 0)
        errors[k], worst_place = error.max(), x.flat[error.argmax()]
    return errors, worst_place
