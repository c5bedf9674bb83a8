"""Section 6's experiments: Θ − 1 on one scale, and one local problem."""

import math
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import integer, positive, real
from ..basics._generators import saturation_level
from ..basics._nodes import jittered_nodes
from ..partitions._one_scale import PartitionOfUnity, edge_steps
from ._results import NEAR_ROUND_OFF, Result, probes

_ROUND_OFF = 8 * float(np.finfo(float).eps)  # for each unit of Σ|P_j η_j|
_HALF_WIDTHS = (5, 2, 0.5)  # of the window in steps, by dimension
_PROBES = (501, 61, 7)  # along each axis, by dimension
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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Local(Result):
    """`error` is ω, the sum of the columns of `terms` less `target`; `bound` is Lemma 6.2's."""

    nodes: Floats  # Σ
    terms: Floats
    target: Floats
    bound: Floats
    r: float
    r_bound: float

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
) -> Theta:
    """Θ − 1 for one random node in each ball B(hj, κh): on [−5h, 5h] in 1-D, less otherwise."""
    half_width = _HALF_WIDTHS[integer("dim", dim, 1, 3) - 1]
    pad = _UNSEEN * math.sqrt(positive("D", D)) + integer("sigma_size", sigma_size, 1) / 2 + 1
    if dim > 1:  # it is cheaper, and enough, that the edge stays below the saturation level
        pad = min(pad, edge_steps(D) + 0.5)
    reach = positive("h", h) * (half_width + pad)
    nodes = jittered_nodes([(-reach, reach)] * dim, h, kappa=real("kappa", kappa, 0, 1), seed=seed)
    partition = PartitionOfUnity(nodes, h, D=D, D0=D0, degree=degree, sigma_size=sigma_size)

    x = probes(h * half_width, dim, _PROBES)[1]
    error, saturation = partition(x) - 1, partition.saturation(x)
    remainder = error - saturation
    worst, level = float(np.abs(remainder).max()), saturation_level(D, dim=dim)
    few = x[::_THINNING]
    round_off = _ROUND_OFF * partition.absolute_sum(few).max()
    return Theta(
        x=x,
        error=error,
        notes=_limits(partition, worst, level, round_off),
        partition=partition,
        nodes=nodes,
        saturation=saturation,
        remainder=remainder,
        max_remainder=worst,
        saturation_level=level,
        bound=float(partition.error_bound(few).max()),
        a_priori_bound=float(partition.error_bound(few, a_priori=True).max()),
        round_off=float(round_off),
        unknowns=sigma_size * len(partition.exponents),
    )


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
) -> Local:
    """The Gaussian at the lattice point 0, rebuilt from its |Σ| nearest nodes in 1-D with h = 1."""
    reach = integer("sigma_size", sigma_size, 1) / 2 + 2
    nodes = jittered_nodes([(-reach, reach)], 1.0, kappa=real("kappa", kappa, 0, 1), seed=seed)
    partition = PartitionOfUnity(nodes, 1.0, D=D, D0=D0, degree=degree, sigma_size=sigma_size)
    x, k = np.linspace(-7, 7, 561), int(np.abs(partition.lattice).argmin())
    terms, error = partition.local_terms(0, x), partition.local_error(0, x)
    at_floor = np.abs(error).max() < NEAR_ROUND_OFF
    return Local(
        x=x,
        error=error,
        notes=("Round-off limits ω, and the bounds do not count it.",) if at_floor else (),
        nodes=nodes[partition.sigma[k], 0],
        terms=terms,
        target=terms.sum(axis=1) - error,
        bound=partition.local_bound(0, x),
        r=float(partition.r[k]),
        r_bound=float(partition.r_bound[k]),
    )
