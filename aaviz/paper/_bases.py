"""Section 3's construction: Θ − 1 from any basis, on random nodes."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import integer, positive
from .._common.docstrings import shared_parameters
from ..basics._regions import Box
from ..partitions._any_basis import BasisPartition
from ..partitions._covering import default_cores, region_probes
from ..partitions._profiles import peak_and_core, profile_of
from ._construction import Terms
from ._own_nodes import given_nodes
from ._results import Result
from ._setting import chosen_window, contains_box, cube, probes

# The probes wanted between two neighbouring nodes in 1-D. A few are enough, because each basis
# function spans several such gaps.
_PROBES_PER_GAP = 3
_MOST_NODES = 1_000_000  # These take minutes in 1-D, and many more would fill the memory.


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Basis(Result):
    """The result of `aaviz.paper.basis_partition`: Θ − 1 for the construction of Section 3.

    Attributes
    ----------
    {result_x}
    error : ndarray
        Θ − 1 at `x`.
    {result_fields}
    nodes : ndarray
        The nodes, of shape (m, n).
    basis_sum : ndarray
        The sum s = Σ η_j of the basis functions at `x`.
    rms_error : float
        The root mean square of Θ − 1 on a uniform grid in the window.
    min_sum : float
        The least s found in the whole region. It is the constant c of Lemma 3.1.
    """

    nodes: Floats
    basis_sum: Floats
    rms_error: float
    min_sum: float

    _usual_sides: ClassVar = (2, 2)
    covers: ClassVar = {"least s": "in the whole region"}

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error, the RMS error, and the least sum s of the basis functions.

        Returns
        -------
        {readout}
        """
        return {"max |Θ−1|": self.max_error, "RMS": self.rms_error, "least s": self.min_sum}


@shared_parameters
def basis_partition(
    *,
    basis: str = "wendland",
    degree: int = 6,
    count: int = 80,
    overlap: float = 1.0,
    grading: float = 1.0,
    seed: int = 0,
    dim: int = 1,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Basis:
    """Compute Θ − 1 for a partition of unity built from any radial basis (Section 3).

    Θ is Σ P_j η_j, where each polynomial P_j approximates 1/s, and s = Σ η_j. There is no lattice,
    so s ≥ c > 0 takes the place of Condition 2.1. The region and the default window are [−1, 1]ⁿ,
    or the box of your own nodes if they leave that cube or span at most half of a side.

    Parameters
    ----------
    basis : {"wendland", "bspline", "gaussian"}
        The radial function η: Wendland's C² function, the cubic B-spline, or the Gaussian.
    {degree}
    count : int
        The number of random nodes, from 2 to a million.
    overlap : float
        A factor on the default radii h_j of `aaviz.BasisPartition`.
    grading : float
        Each coordinate is drawn uniformly, and its magnitude is raised to this power. A value
        above 1 clusters the nodes at 0.
    {seed}
    dim : {1, 2}
        n, the dimension.
    {own_nodes}
    {window}

    Returns
    -------
    Basis
        `error` is Θ − 1 at the points `x`, and `max_error` and `rms_error` measure it.
        `basis_sum` is s at the same points.

    Examples
    --------
    >>> from aaviz import paper
    >>> paper.basis_partition(degree=6).rms_error < paper.basis_partition(degree=2).rms_error
    True
    """
    points, dim = given_nodes(nodes, dim, window)
    region = cube(1, dim)
    if points is None:
        rng = np.random.default_rng(integer("seed", seed))
        draw = rng.uniform(-1, 1, (integer("count", count, 2, _MOST_NODES), dim))
        points = np.sign(draw) * np.abs(draw) ** positive("grading", grading)
    else:
        inside_cube = contains_box(region, box_of(points))
        spans_over_half = np.all(np.ptp(points, axis=0) > 1)
        if not (inside_cube and spans_over_half):
            region = box_of(points)
    box = chosen_window(window, region)
    even = probes(box, (801, 61))
    x = _refined_at_clusters(even, np.sort(points[:, 0])) if dim == 1 else even
    cores = default_cores(points, region_probes(Box(region), region, len(points)))
    radii = positive("overlap", overlap) * cores / peak_and_core(profile_of(basis, 1.0))[1]
    partition = BasisPartition(points, radii, basis=basis, degree=degree, region=region)
    error = partition(x) - 1
    # The RMS leaves out the extra probes, which would give the clusters too much weight.
    on_even = error[np.isin(x, even)] if dim == 1 else error
    beyond = not contains_box(region, box)
    return Basis(
        x=x,
        error=error,
        notes=("The window reaches beyond the region, where Θ is not fitted.",) if beyond else (),
        construction=Terms(partition.terms()[0], np.ones(len(x)), plain_height=1.0),
        nodes=points,
        basis_sum=partition.basis_sum(x),
        rms_error=float(np.sqrt(np.mean(on_even**2))),
        min_sum=float(partition.min_sum),
    )


def _refined_at_clusters(even: Floats, nodes: Floats) -> Floats:
    """Add probes between the sorted 1-D nodes wherever the `even` probes are too far apart."""
    gaps = np.diff(nodes)
    narrow = gaps < _PROBES_PER_GAP * (even[1] - even[0])
    fractions = np.arange(_PROBES_PER_GAP) / _PROBES_PER_GAP
    more = (nodes[:-1][narrow, None] + gaps[narrow, None] * fractions).ravel()
    return np.union1d(even, more[(even[0] < more) & (more < even[-1])])
