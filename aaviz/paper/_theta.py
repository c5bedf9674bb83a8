"""Section 6's experiments: Θ − 1 on one scale, and one local problem."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import integer, positive, real
from .._common.docstrings import shared_parameters
from ..basics._generators import saturation_level, saturation_term
from ..basics._nodes import jittered_nodes, lattice_indices, lattice_origin
from ..partitions._local_problem import DEFAULT_RIDGE, LocalProblem
from ..partitions._one_scale import PartitionOfUnity, edge_steps
from ._construction import bumps, partition_terms
from ._own_nodes import Coverage, coverage, edge_notes, given_nodes, with_fixed_step
from ._results import NEAR_ROUND_OFF, Result, rows, with_defaults
from ._setting import around, chosen_window, contains_box, cube, probes

# The estimated round-off in Θ for each unit of Σ|P_j η_j|. The factor 8 is empirical.
_ROUND_OFF = 8 * float(np.finfo(float).eps)
# The half-width of the default window in steps, and the probes along each axis, in 1-D, 2-D and
# 3-D. They shrink with the dimension to keep a run short.
_HALF_WIDTHS = (5, 2, 0.5)
_PROBES = (501, 61, 7)
_PREVIEW_PROBES = (251, 31, 7)
_PREVIEW_MARGIN = 1  # A preview solves the local problems up to this many steps beyond the window.
_BOUND_STRIDE = 7  # The bounds vary slowly, so they are evaluated only at every 7th probe.
# At this many widths h√D from its centre, a Gaussian is below round-off: e^(−6.2²) ≈ 2e-17.
_GAUSSIAN_REACH = 6.2
# If every minimum r and the remainder are below these empirical limits, what is left is taken to
# be the round-off of the local solves.
_ROUND_OFF_R = 1e-22
_ROUND_OFF_REMAINDER = 1e-9
_SMALL_D0_RATIO = 0.4  # Below this empirical D₀/D, the notes name D₀ as what limits the result.


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Theta(Result):
    """The result of `aaviz.paper.theta`: Θ − 1, split into the saturation term and a remainder.

    Attributes
    ----------
    {result_x}
    error : ndarray
        Θ − 1 at `x`.
    {result_fields}
    partition : PartitionOfUnity
        Θ itself, which can be evaluated at other points.
    nodes : ndarray
        All nodes, of shape (m, n), including those beyond the window.
    saturation : ndarray
        The saturation term at `x`. It is what Θ − 1 would be on the uniform grid.
    remainder : ndarray
        `error` minus `saturation`, which is the sum of the local errors ω.
    max_remainder : float
        The largest absolute value of `remainder`.
    saturation_level : float
        The maximum of the saturation term, about 2n·e^(−π²D).
    bound : float
        The bound on the remainder from Lemma 6.2, with the computed minima r of Q.
    a_priori_bound : float
        The same bound, with each r replaced by its estimate from Lemma 6.4.
    round_off : float
        An estimate of the round-off in Θ, which neither bound includes.
    unknowns : int
        The number of coefficients in one local problem.
    """

    partition: PartitionOfUnity
    nodes: Floats
    saturation: Floats
    remainder: Floats
    max_remainder: float
    saturation_level: float
    bound: float
    a_priori_bound: float
    round_off: float
    unknowns: int

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error, the saturation level, the largest remainder and its bound.

        The bound is `bound` plus `round_off`.

        Returns
        -------
        {readout}
        """
        return {
            "max |Θ−1|": self.max_error,
            "saturation level": self.saturation_level,
            "max remainder": self.max_remainder,
            "its bound": self.bound + self.round_off,
        }

    def sigma_near(self, x: Floats) -> tuple[Floats, Floats]:
        """Find the lattice point nearest to x, and the nodes Σ that rebuild its Gaussian.

        Parameters
        ----------
        x : ndarray
            One point, of shape (n,).

        Returns
        -------
        point : ndarray
            The lattice point, of shape (n,).
        sigma : ndarray
            The nodes of its Σ, one in each row, nearest first.
        """
        k = np.linalg.norm(self.partition.lattice - x, axis=1).argmin()
        return self.partition.lattice[k], self.nodes[self.partition.sigma[k]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ThetaPreview(Result):
    """A cheaper version of `Theta`, without bounds, that is shown while a slider is dragged."""

    nodes: Floats
    saturation: Floats
    remainder: Floats

    is_preview: ClassVar = True


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Local(Result):
    """The result of `aaviz.paper.local_problem`: one Gaussian, rebuilt from the nodes Σ.

    Attributes
    ----------
    {result_x}
    error : ndarray
        The local error ω at `x`: the sum of the columns of `terms`, minus `target`.
    {result_fields}
    nodes : ndarray
        The nodes of Σ as a flat array, nearest to 0 first.
    terms : ndarray
        The polynomial times Gaussian of each node of Σ at `x`, with one column for each node.
    target : ndarray
        The Gaussian to be rebuilt, (πD)^(−1/2) e^(−x²/D), at `x`.
    bound : ndarray
        The bound of Lemma 6.2 on the absolute value of ω, at `x`.
    r : float
        The minimum r of the quadratic form Q.
    r_bound : float
        The bound of Lemma 6.4 on r.
    all_nodes : ndarray or None
        All nodes from which Σ was chosen, of shape (m, 1).
    """

    nodes: Floats
    terms: Floats
    target: Floats
    bound: Floats
    r: float
    r_bound: float
    all_nodes: Floats | None = None

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest local error, the minimum r of Q, and Lemma 6.4's bound on r.

        Returns
        -------
        {readout}
        """
        return {
            "max |ω|": self.max_error,
            "minimum r of Q": self.r,
            "Lemma 6.4's bound": self.r_bound,
        }


@shared_parameters
def theta(
    *,
    D: float = 2.0,
    D0: float | None = None,
    degree: int = 4,
    sigma_size: int = 5,
    kappa: float = 0.5,
    seed: int = 0,
    h: float = 1.0,
    dim: int = 1,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Theta:
    """Compute the error Θ − 1 of the approximate partition of unity, as in Figures 4 to 9.

    Θ is a sum of polynomials P_j times Gaussians at scattered nodes (Section 6). The default
    window is [−5h, 5h] in 1-D, [−2h, 2h]² in 2-D and [−h/2, h/2]³ in 3-D. If your own nodes do
    not span it, it moves to their centre, and if it still does not fit, it is their box.

    Parameters
    ----------
    {D}
    {D0}
    {degree}
    {sigma_size}
    kappa : float
        κ₁ of Condition 2.1, from 0 to 1. One node is drawn in each ball B(hj, κ₁h), so 0 gives
        the uniform grid.
    {seed}
    {h}
    dim : {1, 2, 3}
        n, the dimension.
    {own_nodes}
    {window}

    Returns
    -------
    Theta
        `error` is Θ − 1 at the points `x`, and `max_error` is its largest absolute value. It is
        the sum of `saturation`, which only a larger D lowers, and `remainder`, which falls as L
        and the size of Σ grow. `partition` is Θ itself.

    Examples
    --------
    >>> from aaviz import paper
    >>> result = paper.theta(degree=4, sigma_size=5)  # Figure 9
    >>> print(f"{result.max_error:.1e} {result.saturation_level:.1e}")
    5.4e-09 5.4e-09
    """
    points, box, cover = _setting(D, sigma_size, kappa, seed, h, dim, nodes, window)
    partition = PartitionOfUnity(
        points, h, D=D, D0=D0, degree=degree, sigma_size=sigma_size, kappa=cover.kappa
    )
    x = probes(box, _PROBES, h)
    error, saturation = partition(x) - 1, partition.saturation(x)
    remainder = error - saturation
    worst, level = float(np.abs(remainder).max()), saturation_level(D, dim=len(box))
    bound_probes = x[::_BOUND_STRIDE]
    round_off = _ROUND_OFF * partition.absolute_sum(bound_probes).max()
    at_edge = () if nodes is None else edge_notes(points, box, partition.edge_width)
    return Theta(
        x=x,
        error=error,
        notes=cover.notes + (at_edge or _limit_notes(partition, worst, level, round_off)),
        construction=partition_terms(partition.terms()[0], x, D),
        gaps=cover.gaps,
        partition=partition,
        nodes=points,
        saturation=saturation,
        remainder=remainder,
        max_remainder=worst,
        saturation_level=level,
        bound=float(partition.error_bound(bound_probes).max()),
        a_priori_bound=float(partition.error_bound(bound_probes, a_priori=True).max()),
        round_off=float(round_off),
        unknowns=sigma_size * len(partition.exponents),
    )


def theta_preview(**parameters: Any) -> ThetaPreview:
    """Approximate `theta` quickly, by solving only the local problems in and beside the window.

    The Gaussians of all other lattice points are treated as if they were rebuilt without error.
    """
    p = with_defaults(theta, parameters)
    points, box, _ = _setting(p.D, p.sigma_size, p.kappa, p.seed, p.h, p.dim, p.nodes, p.window)
    problem = LocalProblem.checked(p.D, p.D0, p.degree, p.sigma_size, DEFAULT_RIDGE)
    origin = lattice_origin(points, p.h)
    near = around(box, box, _PREVIEW_MARGIN * p.h) - origin[:, None]
    lattice = p.h * lattice_indices(near, p.h)
    local = problem.solve_at(points - origin, lattice, p.h)
    # A node may belong to several Σ, and its polynomial is the sum of their contributions.
    coefficients = np.zeros((len(points), local.c.shape[-1]))
    np.add.at(coefficients, local.sigma, local.c)
    rebuilt = problem.gaussians(points, p.h, coefficients).part(np.unique(local.sigma))

    x = probes(box, _PREVIEW_PROBES, p.h)
    wanted = bumps(lattice, np.ones(len(lattice)), p.h, p.D, 2)
    remainder = rebuilt(rows(x)) - wanted(rows(x) - origin)
    saturation = saturation_term((rows(x) - origin) / p.h, p.D)
    return ThetaPreview(
        x=x,
        error=saturation + remainder,
        notes=("A preview, from the local problems in and beside the window alone.",),
        nodes=points,
        saturation=saturation,
        remainder=remainder,
    )


def _setting(
    D: float,
    sigma_size: int,
    kappa: float,
    seed: int,
    h: float,
    dim: int,
    nodes: ArrayLike | None,
    window: ArrayLike | None,
) -> tuple[Floats, Floats, Coverage]:
    """Return the nodes, the window, and how well the nodes meet Condition 2.1."""
    points, dim = given_nodes(nodes, dim, window)
    h, kappa = positive("h", h), real("kappa", kappa, 0, 1)
    usual = cube(h * _HALF_WIDTHS[integer("dim", dim, 1, 3) - 1], dim)
    if points is not None:
        if not contains_box(box_of(points), usual):
            usual += box_of(points).mean(axis=1, keepdims=True)  # Centre it on the nodes.
        return points, chosen_window(window, usual, points), coverage(points, h, kappa)

    box = chosen_window(window, usual)
    # The theory has nodes in all of ℝⁿ. So that their edge has no effect in the window, ours go on
    # for the reach of a Gaussian, plus that of Σ, plus one step.
    pad = (
        _GAUSSIAN_REACH * math.sqrt(positive("D", D)) + integer("sigma_size", sigma_size, 1) / 2 + 1
    )
    if dim > 1:
        # To save nodes, the effect of the edge is only kept below the saturation level.
        pad = min(pad, edge_steps(D) + 0.5)
    return jittered_nodes(around(usual, box, h * pad), h, kappa=kappa, seed=seed), box, Coverage()


def _limit_notes(
    partition: PartitionOfUnity, remainder: float, level: float, round_off: float
) -> tuple[str, ...]:
    """Return a note on what limits Θ − 1, from the largest remainder and the saturation level."""
    solves_at_round_off = partition.r.max() < _ROUND_OFF_R and remainder < _ROUND_OFF_REMAINDER
    at_round_off = solves_at_round_off or remainder < round_off / 2
    if remainder <= level:
        tail = " The remainder is round-off." if at_round_off else ""
        return (f"Θ−1 has reached the saturation term; only a larger D lowers it.{tail}",)
    if at_round_off:
        return ("Round-off limits the result: the saturation term lies below it.",)
    if partition.D0 < _SMALL_D0_RATIO * partition.D:
        return ("D₀ limits the result: so far below D, the local fit attends to the wrong place.",)
    return ("L and |Σ| limit the result; raise either to reach the saturation term.",)


@shared_parameters
def local_problem(
    *,
    D: float = 2.0,
    D0: float | None = None,
    degree: int = 2,
    sigma_size: int = 3,
    kappa: float = 0.5,
    seed: int = 0,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Local:
    """Rebuild the Gaussian of the lattice point 0 from its nearest nodes Σ, in 1-D with h = 1.

    This is one of the least-squares problems of Section 6, whose solutions add up to Θ.

    Parameters
    ----------
    {D}
    {D0}
    {degree}
    {sigma_size}
    kappa : float
        κ₁ of Condition 2.1, from 0 to 1. One node is drawn within κ₁ of each integer.
    {seed}
    nodes : array_like, optional
        Your own nodes in place of the random ones. They must lie on a line, on both sides of 0.
    window : array_like, optional
        The interval (lo, hi) in which the error is evaluated, by default (−7, 7).

    Returns
    -------
    Local
        `error` is the local error ω at the points `x`, and `bound` is Lemma 6.2's bound on it.
        `terms` has one column for each node of Σ, and `r` is the minimum of the quadratic form Q.

    Examples
    --------
    >>> from aaviz import paper
    >>> result = paper.local_problem(degree=2, sigma_size=3)
    >>> bool((abs(result.error) <= result.bound).all()), result.r <= result.r_bound
    (True, True)
    """
    points, dim = given_nodes(nodes, 1)
    cover = coverage(points, 1.0, kappa, lattice=np.zeros((1, dim)))
    if points is None:
        reach = integer("sigma_size", sigma_size, 1) / 2 + 2
        points = jittered_nodes(cube(reach, 1), 1.0, kappa=real("kappa", kappa, 0, 1), seed=seed)
    elif dim > 1 or not contains_box(box_of(points), cube(0, 1)):
        raise ValueError(
            f"nodes must lie on a line around 0, got the box {box_of(points).tolist()}"
        )
    # Only the lattice point 0 matters, so κ₁ is made large enough to accept gaps elsewhere.
    lenient_kappa = max(float(np.ptp(points)), 1.0)
    with with_fixed_step():
        partition = PartitionOfUnity(
            points, 1.0, D=D, D0=D0, degree=degree, sigma_size=sigma_size, kappa=lenient_kappa
        )
    x = probes(chosen_window(window, cube(7, 1)), [561], 1.0)
    k = int(np.abs(partition.lattice).argmin())  # This is the row of the lattice point 0.
    terms, error = partition.local_terms(0, x), partition.local_error(0, x)
    notes = cover.notes
    if np.abs(error).max() < NEAR_ROUND_OFF:
        notes += ("Round-off limits ω, and the bounds do not count it.",)
    return Local(
        x=x,
        error=error,
        notes=notes,
        gaps=cover.gaps,
        all_nodes=points,
        nodes=points[partition.sigma[k], 0],
        terms=terms,
        target=terms.sum(axis=1) - error,
        bound=partition.local_bound(0, x),
        r=float(partition.r[k]),
        r_bound=float(partition.r_bound[k]),
    )
