"""Section 6's experiments: Θ − 1 on one scale, and one local problem."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, box_of
from .._common.checks import integer, positive, real
from ..basics._generators import saturation_level, saturation_term
from ..basics._nodes import jittered_nodes, lattice_indices
from ..partitions._local_problem import DEFAULT_RIDGE, LocalProblem
from ..partitions._one_scale import PartitionOfUnity, edge_steps
from ._construction import bumps, partition_terms
from ._results import NEAR_ROUND_OFF, Result, rows, with_defaults
from ._setting import (
    Coverage,
    around,
    chosen_window,
    coverage,
    cube,
    edge_notes,
    given_nodes,
    holds,
    probes,
)

_ROUND_OFF = 8 * float(np.finfo(float).eps)  # for each unit of Σ|P_j η_j|
_HALF_WIDTHS = (5, 2, 0.5)  # of the window in steps, by dimension
_PROBES = (501, 61, 7)  # along each axis, by dimension
_PREVIEW_PROBES = (251, 31, 7)
_PREVIEW_RIM = 1  # steps around the window whose local problems a preview solves
_THINNING = 7  # the bounds vary slowly, and are taken at fewer probes
_UNSEEN = 6.2  # widths from which a Gaussian is below round-off
_NOISY_R, _NOISY_REMAINDER = 1e-22, 1e-9  # below both, the local solves are at their round-off
_SMALL_SHARE = 0.4  # a D0 below this share of D is what limits the result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Theta(Result):
    """`error` is Θ − 1, and `remainder` is that less the `saturation` term.

    `bound` (Lemma 6.2) and `a_priori_bound` (with Lemma 6.4) bound the remainder. `round_off` is
    what double precision adds. `unknowns` is the size of one local problem.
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

    def readout(self) -> dict[str, float]:
        return {
            "max |Θ−1|": self.max_error,
            "saturation level": self.saturation_level,
            "max remainder": self.max_remainder,
            "its bound": self.bound + self.round_off,
        }

    def sigma_near(self, x: Floats) -> tuple[Floats, Floats]:
        """The lattice point nearest to x, and its Σ."""
        k = np.linalg.norm(self.partition.lattice - x, axis=1).argmin()
        return self.partition.lattice[k], self.nodes[self.partition.sigma[k]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ThetaPreview(Result):
    """A quick stand-in for `Theta` while a slider is dragged."""

    nodes: Floats
    saturation: Floats
    remainder: Floats

    is_preview: ClassVar = True


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Local(Result):
    """`error` is ω, the sum of the columns of `terms` less `target`; `bound` is Lemma 6.2's."""

    nodes: Floats  # Σ
    terms: Floats
    target: Floats
    bound: Floats
    r: float
    r_bound: float
    all_nodes: Floats | None = None

    def readout(self) -> dict[str, float]:
        return {
            "max |ω|": self.max_error,
            "minimum r of Q": self.r,
            "Lemma 6.4's bound": self.r_bound,
        }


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
    """Θ − 1 for one random node in each ball B(hj, κh): on [−5h, 5h] in 1-D, less otherwise."""
    points, box, cover = _setting(D, sigma_size, kappa, seed, h, dim, nodes, window)
    partition = PartitionOfUnity(
        points, h, D=D, D0=D0, degree=degree, sigma_size=sigma_size, kappa=cover.kappa
    )
    x = probes(box, _PROBES, h)
    error, saturation = partition(x) - 1, partition.saturation(x)
    remainder = error - saturation
    worst, level = float(np.abs(remainder).max()), saturation_level(D, dim=len(box))
    few = x[::_THINNING]
    round_off = _ROUND_OFF * partition.absolute_sum(few).max()
    at_edge = () if nodes is None else edge_notes(points, box, partition.edge_width)
    return Theta(
        x=x,
        error=error,
        notes=cover.notes + (at_edge or _limits(partition, worst, level, round_off)),
        construction=partition_terms(partition.terms()[0], x, D),
        gaps=cover.gaps,
        partition=partition,
        nodes=points,
        saturation=saturation,
        remainder=remainder,
        max_remainder=worst,
        saturation_level=level,
        bound=float(partition.error_bound(few).max()),
        a_priori_bound=float(partition.error_bound(few, a_priori=True).max()),
        round_off=float(round_off),
        unknowns=sigma_size * len(partition.exponents),
    )


def theta_preview(**parameters: Any) -> ThetaPreview:
    """`theta` from the local problems near the window alone; other lattice Gaussians stay exact."""
    p = with_defaults(theta, parameters)
    points, box, _ = _setting(p.D, p.sigma_size, p.kappa, p.seed, p.h, p.dim, p.nodes, p.window)
    problem = LocalProblem.checked(p.D, p.D0, p.degree, p.sigma_size, DEFAULT_RIDGE)
    lattice = p.h * lattice_indices(around(box, box, _PREVIEW_RIM * p.h), p.h)
    local = problem.solve_at(KDTree(points), lattice, p.h)
    coefficients = np.zeros((len(points), local.c.shape[-1]))
    np.add.at(coefficients, local.sigma, local.c)
    rebuilt = problem.gaussians(points, p.h, coefficients).part(np.unique(local.sigma))

    x = probes(box, _PREVIEW_PROBES, p.h)
    remainder = rebuilt(rows(x)) - bumps(lattice, np.ones(len(lattice)), p.h, p.D, 2)(rows(x))
    saturation = saturation_term(rows(x) / p.h, p.D)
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
    """The nodes, the window, and how the nodes meet Condition 2.1."""
    points, dim = given_nodes(nodes, dim)
    h, kappa = positive("h", h), real("kappa", kappa, 0, 1)
    usual = cube(h * _HALF_WIDTHS[integer("dim", dim, 1, 3) - 1], dim)
    if points is not None:
        if not holds(box_of(points), usual):
            usual += box_of(points).mean(axis=1, keepdims=True)
        return points, chosen_window(window, usual, points), coverage(points, h, kappa)

    box = chosen_window(window, usual)
    pad = _UNSEEN * math.sqrt(positive("D", D)) + integer("sigma_size", sigma_size, 1) / 2 + 1
    if dim > 1:  # it is cheaper, and enough, that the edge stays below the saturation level
        pad = min(pad, edge_steps(D) + 0.5)
    return jittered_nodes(around(usual, box, h * pad), h, kappa=kappa, seed=seed), box, Coverage()


def _limits(
    partition: PartitionOfUnity, remainder: float, level: float, round_off: float
) -> tuple[str, ...]:
    """Say what keeps the remainder from being smaller."""
    solved = partition.r.max() < _NOISY_R and remainder < _NOISY_REMAINDER
    floor = solved or remainder < round_off / 2
    if remainder <= level:
        tail = " The remainder is round-off." if floor else ""
        return (f"Θ−1 has reached the saturation term; only a larger D lowers it.{tail}",)
    if floor:
        return ("Round-off limits the result: the saturation term lies below it.",)
    if partition.D0 < _SMALL_SHARE * partition.D:
        return ("D₀ limits the result: so far below D, the local fit attends to the wrong place.",)
    return ("L and |Σ| limit the result; raise either to reach the saturation term.",)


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
    """The Gaussian at the lattice point 0, rebuilt from its |Σ| nearest nodes in 1-D with h = 1."""
    points, dim = given_nodes(nodes, 1)
    cover = coverage(points, 1.0, kappa, lattice=np.zeros((1, dim)))
    if points is None:
        reach = integer("sigma_size", sigma_size, 1) / 2 + 2
        points = jittered_nodes(cube(reach, 1), 1.0, kappa=real("kappa", kappa, 0, 1), seed=seed)
    elif dim > 1 or not holds(box_of(points), cube(0, 1)):
        raise ValueError(
            f"nodes must lie on a line around 0, got the box {box_of(points).tolist()}"
        )
    any_gap = max(float(np.ptp(points)), 1.0)  # only the lattice point 0 matters
    partition = PartitionOfUnity(
        points, 1.0, D=D, D0=D0, degree=degree, sigma_size=sigma_size, kappa=any_gap
    )
    x, k = (
        probes(chosen_window(window, cube(7, 1)), [561], 1.0),
        int(np.abs(partition.lattice).argmin()),
    )
    terms, error = partition.local_terms(0, x), partition.local_error(0, x)
    at_floor = np.abs(error).max() < NEAR_ROUND_OFF
    return Local(
        x=x,
        error=error,
        notes=cover.notes
        + ("Round-off limits ω, and the bounds do not count it.",) * bool(at_floor),
        gaps=cover.gaps,
        all_nodes=points,
        nodes=points[partition.sigma[k], 0],
        terms=terms,
        target=terms.sum(axis=1) - error,
        bound=partition.local_bound(0, x),
        r=float(partition.r[k]),
        r_bound=float(partition.r_bound[k]),
    )
