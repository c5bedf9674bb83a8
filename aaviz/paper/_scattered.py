"""Section 4's quasi-interpolant: its error and stability, on one scale and on two."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import choice, positive, real
from .._common.docstrings import shared_parameters
from ..basics._nodes import jittered_nodes
from ..partitions._expansion import Expansion
from ..partitions._one_scale import PartitionOfUnity, edge_steps
from ..partitions._scattered_centres import ScatteredQuasiInterpolant
from ..partitions._several_scales import MultiscalePartition, multiscale_nodes
from ._construction import Terms
from ._functions import Function, as_function, function_notes
from ._own_nodes import (
    Coverage,
    beyond_notes,
    coverage,
    edge_notes,
    given_nodes,
    without_noted_warnings,
)
from ._results import Result, rows
from ._scales import scales_coverage
from ._setting import around, chosen_window, cube, probes
from ._windows import window_for

# The ridge parameter for each choice of `theta`. A 0 selects the quasi-interpolant's own Θ.
_RIDGES = {"default": 0.0, "ridge 1e-8": 1e-8, "ridge 1e-13": 1e-13}
# The half-widths of the pictures of single terms, chosen for legibility. The first is in steps,
# for `scattered`. The second is in units of x, for `sharp_feature`.
_CLOSE_UP = 8
_PEAK_CLOSE_UP = 0.6
# The fine Gaussians cover this many widths on each side of the peak, which is e^(−16) there.
_PEAK_WIDTHS = 4
# A margin in coarse steps. It exceeds the radius of the refinement mask at D = 2, and is about the
# width of the zone at the edge of the nodes in which Θ falls off.
_COLLAR = 7


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scattered(Result):
    """The result of `aaviz.paper.scattered`: the error of the quasi-interpolant of Section 4.

    Attributes
    ----------
    {result_x}
    error : ndarray
        Mu − u at `x`.
    {result_fields}
    nodes : ndarray
        All nodes, of shape (m, n), including those beyond the window.
    absolute_sum : ndarray
        The sum of the absolute values of the terms P_j η_j of Θ, at `x`.
    stability : float
        The maximum of `absolute_sum`. It is 1 if no terms cancel, and the error grows with it.
    star_quality : float
        1 over the factor by which the worst star can magnify errors in the values. It stands for
        the c of Condition 4.1.
    """

    nodes: Floats
    absolute_sum: Floats
    stability: float
    star_quality: float

    _usual_sides: ClassVar = (2, 1)
    covers: ClassVar = {"worst star": "of all nodes, also beyond the window"}

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error, the `stability` and the `star_quality`.

        Returns
        -------
        {readout}
        """
        return super().readout() | {"max Σ|Pη|": self.stability, "worst star": self.star_quality}


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SharpFeature(Result):
    """The result of `aaviz.paper.sharp_feature`: the errors with two scales and with one.

    Attributes
    ----------
    {result_x}
    error : ndarray
        Mu − u at `x`, with two scales.
    {result_fields}
    nodes : ndarray
        The nodes of the two scales, of shape (m, 1).
    u : ndarray
        The function u at `x`.
    one_scale : ndarray
        Mu − u at `x`, with nodes of one density throughout.
    one_scale_error : float
        The largest absolute value of `one_scale`.
    one_scale_count : int
        The number of those nodes. It is about that of `nodes`.
    """

    nodes: Floats
    u: Floats
    one_scale: Floats
    one_scale_error: float
    one_scale_count: int

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error with two scales, and that with one.

        Returns
        -------
        {readout}
        """
        return {"two scales": self.max_error, "one scale": self.one_scale_error}


@shared_parameters
def scattered(
    *,
    order: int = 4,
    h: float = 1 / 32,
    D: float = 2.0,
    kappa: float = 0.5,
    seed: int = 0,
    function: Function = "1/(1+x²)",
    theta: str = "default",
    dim: int = 1,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Scattered:
    """Compute the error Mu − u of the quasi-interpolant with centres at the nodes (Section 4).

    The default window is [−1, 1] in 1-D and [−½, ½]² in 2-D, or the box of your own nodes if they
    do not span that. If they fill a domain that is no box, such as a disc, the error is measured
    in that domain, and is NaN outside it.

    Parameters
    ----------
    order : int
        N, the order of approximation, from 1 to 8.
    {h}
    {D}
    {jitter}
    {seed}
    {function}
    theta : {"default", "ridge 1e-8", "ridge 1e-13"}
        The partition of unity Θ. The default has one node in each Σ and a high degree L, so its
        terms do not cancel. The others are the Θ of Figure 9, with five nodes in each Σ and L = 4,
        solved with that ridge parameter. With the smaller ridge, the terms can cancel badly.
    dim : {1, 2}
        n, the dimension.
    {own_nodes}
    {window}

    Returns
    -------
    Scattered
        `error` is Mu − u at the points `x`, and `max_error` is its largest absolute value.
        `stability` is 1 if the terms of Θ do not cancel, and the error grows with it.

    Examples
    --------
    >>> from aaviz import paper
    >>> result = paper.scattered(order=4, h=1 / 32)
    >>> result.max_error < 1e-6, round(result.stability, 1)
    (True, 1.0)
    """
    points, dim = given_nodes(nodes, dim, window)
    u, ridge = as_function(function, dim), _RIDGES[choice("theta", theta, _RIDGES)]
    h, usual = positive("h", h), cube(1 / dim, dim)
    where = window_for(window, usual, points, h)
    cover = coverage(points, h, kappa, inside=where.inside)
    box, x = where.box, probes(where.box, (801, 31), h)
    # The default Θ is continued beyond the nodes, so a margin of one step is enough. The others
    # fall off at the edge of the nodes, and need two more steps for the five nodes of each Σ.
    pad = h * (edge_steps(positive("D", D)) + 2 if ridge else 1)
    if points is None:
        kappa = real("kappa", kappa, 0, 0.5)
        points = jittered_nodes(around(usual, box, pad), h, kappa=kappa, seed=seed)
    partition = PartitionOfUnity(points, h, D=D, ridge=ridge) if ridge else None
    with without_noted_warnings():
        g = ScatteredQuasiInterpolant(points, u(points), h, order=order, D=D, partition=partition)
        approximation = g(x)

    exact = where.sampled(u, rows(x))
    measured = ~np.isnan(exact)
    absolute_sum = np.where(measured, g.absolute_sum(x), np.nan)
    at_edge = edge_notes(points, box, partition.edge_width) if partition else ()
    at_edge = at_edge or beyond_notes(points, rows(x)[measured], h)
    return Scattered(
        x=x,
        error=approximation - exact,
        notes=cover.notes + at_edge + function_notes(function, box),
        construction=Terms(_terms(g), exact, close_up=_CLOSE_UP * h),
        gaps=cover.gaps,
        nodes=points,
        absolute_sum=absolute_sum,
        stability=float(np.nanmax(absolute_sum)),
        star_quality=g.star_quality,
    )


@shared_parameters
def sharp_feature(
    *,
    width: float = 0.04,
    h: float = 1 / 24,
    ratio: float = 0.25,
    order: int = 4,
    seed: int = 0,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> SharpFeature:
    """Approximate a narrow peak in 1-D, with and without finer nodes around it.

    The function is u(x) = e^(−(x/width)²) + cos(x)/2. The quasi-interpolant of Section 4 is built
    twice: on two scales as in Section 6.1, and on one. Both have about the same number of nodes.

    Parameters
    ----------
    width : float
        The width of the peak at 0.
    h : float
        h₁, the coarse step. The nodes are finer within 4·width + 7h₁ of the peak.
    ratio : float
        H, the fine step divided by the coarse step, between 0 and 1.
    order : int
        N, the order of approximation, from 1 to 8.
    {seed}
    nodes : array_like, optional
        Your own nodes for the two scales, as a flat array or of shape (m, 1).
    window : array_like, optional
        The interval (lo, hi) in which the errors are evaluated, by default (−2, 2).

    Returns
    -------
    SharpFeature
        `error` and `max_error` belong to the two scales, and `one_scale` and `one_scale_error` to
        the single scale.

    Examples
    --------
    >>> from aaviz import paper
    >>> result = paper.sharp_feature()
    >>> round(result.max_error, 3), round(result.one_scale_error, 2)
    (0.001, 0.04)
    """

    def u(x: Floats) -> Floats:
        return np.exp(-((x / positive("width", width)) ** 2)) + np.cos(x) / 2

    usual, h = cube(2, 1), positive("h", h)
    box = chosen_window(window, usual)
    omega = cube(_PEAK_WIDTHS * width + _COLLAR * h, 1)
    points, dim = given_nodes(nodes, 1, window)
    if points is None:
        reach = around(usual, box, (_COLLAR + 1) * h)
        points = multiscale_nodes(reach, h, omega, ratio=ratio, seed=seed)
    elif dim > 1:
        raise ValueError(f"nodes must be flat or (m, 1), got shape {points.shape}")
    partition = MultiscalePartition(points, h, omega, ratio=ratio, degree=12, sigma_size=1)
    two = ScatteredQuasiInterpolant(points, u(points[:, 0]), order=order, partition=partition)
    x = probes(box, [2001], partition.scales[-1].h)
    with without_noted_warnings():
        error = two(x) - u(x)
    cover = Coverage() if nodes is None else scales_coverage(partition)

    # For comparison, spread about as many nodes evenly over [−2, 2] and the window.
    span = around(usual, box, 0)
    step = float(np.ptp(span)) / 2 / (len(points) // 2)
    even = jittered_nodes(span, step, seed=seed)
    one = ScatteredQuasiInterpolant(even, u(even[:, 0]), step, order=order)(x) - u(x)
    counts = f"Two scales have {len(points)} nodes, and one scale has {len(even)}."
    return SharpFeature(
        x=x,
        error=error,
        notes=(*cover.notes, *edge_notes(points, box, (_COLLAR - 1) * h), counts),
        construction=Terms(_terms(two), u(x), close_up=_PEAK_CLOSE_UP),
        gaps=cover.gaps,
        nodes=points,
        u=u(x),
        one_scale=one,
        one_scale_error=float(np.abs(one).max()),
        one_scale_count=len(even),
    )


def _terms(g: ScatteredQuasiInterpolant) -> Expansion:
    """Return the terms of Mu, each a polynomial times a Gaussian."""
    return g.gaussians().components[0]
