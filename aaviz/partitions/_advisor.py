"""The cheapest parameters of Θ that meet a tolerance on given nodes, found by trying them."""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, box_of
from .._common.checks import format_point, labelled_bounds, labelled_points, positive
from .._common.progress import progress_bar
from .._common.storage import Stored
from ..basics._cells import mean_spacing, product_grid
from ..basics._coverage import box_lattice, meets_condition, served, served_lattice
from ..basics._generators import D_for_tolerance, saturation_level
from ..basics._polynomials import monomial_count
from ._one_scale import PartitionOfUnity, edge_steps

# The |Σ|, L and D0/D that are tried, and the limit on the size of one local problem. The paper has
# D0/D = 3/4; a ratio nearer to 1 often gives a smaller error.
_SIZES = (1, 2, 3, 4, 5, 7, 9)
_DEGREES = range(9)
_D0_RATIOS = (0.75, 0.9)
_MAX_UNKNOWNS = 200
_SLIDER_STEPS = 20  # D and D0 are multiples of 1/20, so that a slider can show them.

# The estimate of max |Θ − 1| from probe points. These four numbers are empirical choices.
_PROBES_PER_STEP = (16, 4, 3)  # Along each axis, in 1-D, in 2-D, and from 3-D on.
_SAFETY_FACTOR = 1.25  # Θ − 1 − saturation may be this much larger between the probes.
_ROUND_OFF = 1e-15  # The round-off in Θ is taken as this multiple of Σ|P_j η_j|.
_THINNING = 9  # That sum is smooth, so it is evaluated at every ninth probe only.

# An L and |Σ| that miss the tolerance by this empirical factor are not tried with another D0.
_GIVE_UP_FACTOR = 300
_LEAST_TOLERANCE = 1e-14  # Round-off in double precision allows no smaller tolerance.
_NEAR_ROUND_OFF = 1e-12  # If the search fails with an error below this, round-off is blamed.
_STEP_GROWTH = 1.1  # The default h grows by this factor until Condition 2.1 holds.
_ROOM_FOR_SIGMA = 1.5  # The steps beyond a part of the lattice within which its nodes Σ lie.


class _Trial(NamedTuple):
    """The error of one Θ, as measured at the probe points."""

    upper: float  # An estimate from above of |Θ − 1|, which also covers the points between probes.
    max_error: float  # The largest |Θ − 1| at the probes.
    spot: Floats  # The probe at which |Θ − 1 − saturation| is largest.


@dataclass(frozen=True, eq=False)
class Advice(Stored):
    """Parameters of a `PartitionOfUnity` that met a tolerance, as returned by `advise`.

    Attributes
    ----------
    h : float
        h, the step of the lattice.
    D : float
        D, the squared width of the Gaussians in lattice steps.
    D0 : float
        D₀, the squared width in the quadratic form Q of the local problems.
    degree : int
        L, the degree of the polynomial P_j at each node.
    sigma_size : int
        |Σ|, the number of nearest nodes from which each Gaussian of the lattice is rebuilt.
    max_error : float
        The largest |Θ − 1| that was found on a grid of probe points.
    unknowns : int
        The number of unknowns of one local problem. This is the cost that was minimised.
    bounds : list of (lo, hi)
        A box in which Θ was checked. If the nodes do not fill their own box, as on a disc, it
        holds only a part of the probe points.
    """

    h: float
    D: float
    D0: float
    degree: int
    sigma_size: int
    max_error: float
    unknowns: int
    bounds: list[tuple[float, float]]

    @property
    def parameters(self) -> dict[str, Any]:
        """The dict of keywords for ``PartitionOfUnity(nodes, **advice.parameters)``."""
        return {name: getattr(self, name) for name in ("h", "D", "D0", "degree", "sigma_size")}


def advise(
    nodes: ArrayLike, tolerance: float, *, h: float | None = None, bounds: ArrayLike | None = None
) -> Advice:
    """Find the D, D₀, L and |Σ| with the fewest unknowns for which |Θ − 1| ≤ `tolerance`.

    D is chosen so that the saturation level is at most a third of the tolerance. Then L ≤ 8 and
    |Σ| ≤ 9 are tried in order of cost, with D₀ near 3D/4 and 9D/10. Each candidate Θ is built on
    the given nodes and checked on a grid of probe points, so the result is measured, not proved.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j. In 1-D the array may be flat.
    tolerance : float
        The largest |Θ − 1| that is acceptable, from 1e-14 to below 1.
    h : float, optional
        h, the step of the lattice. By default it starts at the nodes' mean spacing, and grows by
        10 % at a time until Condition 2.1 holds with κ₁ = 1.
    bounds : sequence of (lo, hi), optional
        The box in which Θ must meet the tolerance. By default Θ must meet it in all of the domain
        that the nodes fill, less the strip along its edge in which Θ falls off.

    Returns
    -------
    Advice
        The parameters, and the error that was measured with them.

    Raises
    ------
    ValueError
        If no candidate meets the tolerance, or the nodes do not reach far enough beyond `bounds`.
        The message says why.

    Examples
    --------
    >>> import aaviz
    >>> nodes = aaviz.jittered_nodes([(-20, 20)], 1.0)
    >>> advice = aaviz.advise(nodes, 1e-6, h=1.0)
    >>> bool(abs(aaviz.PartitionOfUnity(nodes, **advice.parameters)(0.3) - 1) < 1e-6)
    True
    """
    points, labels = labelled_points("nodes", nodes)
    tree, given = KDTree(points), None
    if bounds is not None:
        given, own = labelled_bounds("bounds", bounds)
        labels.require_same("bounds", own)
    if not _LEAST_TOLERANCE <= positive("tolerance", tolerance) < 1:
        raise ValueError(
            f"tolerance must be from {_LEAST_TOLERANCE:g} to below 1, got {tolerance:g}; "
            "round-off allows no less"
        )
    h = _covering_step(tree) if h is None else positive("h", h)
    served_lattice(tree, h, 1.0)  # This raises unless Condition 2.1 holds.
    D = math.ceil(_SLIDER_STEPS * D_for_tolerance(tolerance / 3, dim=tree.m)) / _SLIDER_STEPS
    probes, box = _probes(tree, given, h, D)
    limits = [(lo, hi) for lo, hi in box.tolist()]

    settings = _settings(tree)
    spot = box.mean(axis=1)
    closest = (math.inf, "")  # The least error so far and its setting, for the error message.
    with progress_bar("advising", len(settings)) as bar:
        for unknowns, degree, size in settings:
            for D0 in _D0_candidates(D):
                candidate = Advice(h, D, D0, degree, size, math.inf, unknowns, limits)
                # The place that failed last is tried by itself first, which is far cheaper.
                upper = _upper_at(spot, tree, candidate)
                if upper <= tolerance:
                    theta = PartitionOfUnity(tree.data, **candidate.parameters)
                    upper, max_error, spot = _measure(theta, probes)
                if upper <= tolerance:
                    return dataclasses.replace(candidate, max_error=max_error)
                closest = min(closest, (upper, f"L={degree} and |Σ|={size}"))
                if upper > _GIVE_UP_FACTOR * tolerance:
                    break
            bar.update()
    least, best = closest
    cause = "round-off is the limit" if least < _NEAR_ROUND_OFF else "add nodes there, or raise h"
    raise ValueError(
        f"no L ≤ {_DEGREES[-1]} and |Σ| ≤ {_SIZES[-1]} with at most {_MAX_UNKNOWNS} unknowns reach "
        f"tolerance={tolerance:g} on these nodes. The best, {best}, leave {least:.1e} or more, "
        f"last near {format_point(spot)}; {cause}"
    )


def _measure(theta: PartitionOfUnity, x: Floats) -> _Trial:
    """Measure Θ − 1 at the probe points x."""
    error = theta(x) - 1
    remainder = np.abs(error - theta.saturation(x))
    round_off = _ROUND_OFF * theta.absolute_sum(x[::_THINNING]).max()
    upper = saturation_level(theta.D, dim=x.shape[1]) + _SAFETY_FACTOR * remainder.max() + round_off
    return _Trial(upper, float(np.abs(error).max()), x[remainder.argmax()])


def _upper_at(spot: Floats, tree: KDTree, candidate: Advice) -> float:
    """Estimate |Θ − 1| from above at one point, from a Θ built on the nodes around it alone.

    Returns 0, which passes every tolerance, if those nodes are too few for Σ, or so many that this
    test would cost nearly as much as the full one, or if cutting them out leaves a gap.
    """
    reach = candidate.h * (edge_steps(candidate.D) + _ROOM_FOR_SIGMA)
    near = np.abs(tree.data - spot).max(axis=1) <= reach
    too_few = near.sum() < candidate.sigma_size
    saves_little = near.sum() >= tree.n / 2
    if too_few or saves_little or not meets_condition(KDTree(tree.data[near]), candidate.h):
        return 0.0
    theta = PartitionOfUnity(tree.data[near], **candidate.parameters)
    return _measure(theta, spot[None]).upper


def _D0_candidates(D: float) -> list[float]:
    """Return the values of D0 to try, rounded to a slider's steps and kept below D."""
    below = round(_SLIDER_STEPS * D) - 1
    return [min(round(_SLIDER_STEPS * share * D), below) / _SLIDER_STEPS for share in _D0_RATIOS]


def _settings(tree: KDTree) -> list[tuple[int, int, int]]:
    """Return the (unknowns, L, |Σ|) to try, with the fewest unknowns first."""
    pairs = itertools.product(_DEGREES, (size for size in _SIZES if size <= tree.n))
    settings = sorted((size * monomial_count(tree.m, L), L, size) for L, size in pairs)
    return [setting for setting in settings if setting[0] <= _MAX_UNKNOWNS]


def _covering_step(tree: KDTree) -> float:
    """Return the first h, growing from the nodes' mean spacing, for which Condition 2.1 holds."""
    extent = tree.maxes - tree.mins
    if not extent.all():
        raise ValueError(
            f"nodes must spread along all {tree.m} axes, got extents {extent.tolist()}"
        )
    h = mean_spacing(extent, len(np.unique(tree.data, axis=0)))
    while not meets_condition(tree, h):
        h *= _STEP_GROWTH
    return h


def _probes(tree: KDTree, bounds: Floats | None, h: float, D: float) -> tuple[Floats, Floats]:
    """Return the points at which Θ is checked, and a box that they fill.

    They lie in the `bounds`, or else wherever Θ does not fall off towards the nodes' edge.
    """
    edge = h * edge_steps(D)
    inner = np.column_stack([tree.mins + edge, tree.maxes - edge])
    box = inner if bounds is None else bounds
    if box.shape != inner.shape:
        raise ValueError(
            f"bounds must have one (lo, hi) for each of {tree.m} axes, got {box.tolist()}"
        )
    if np.all((inner[:, 0] <= box[:, 0]) & (box[:, 0] <= box[:, 1]) & (box[:, 1] <= inner[:, 1])):
        density = _PROBES_PER_STEP[min(tree.m, len(_PROBES_PER_STEP)) - 1] / h
        x = product_grid([np.linspace(a, b, math.ceil((b - a) * density) + 1) for a, b in box])
        # Θ also falls off towards the lattice points of the box that lie outside the domain.
        lattice = box_lattice(tree, h)
        depth = KDTree(lattice[~served(tree, lattice, h, 1.0)]).query(x)[0]
        deep = depth >= edge
        if deep.all():
            return x, box
        if deep.any() and bounds is None:
            return x[deep], _box_around(x[depth.argmax()], x, deep)
    raise ValueError(
        f"no parameters can do it: at this tolerance Θ falls off within {edge:.3g} of the "
        "nodes' edge, and they do not reach that far beyond "
        + ("any point" if bounds is None else "the bounds")
        + ". Add nodes around them, or raise the tolerance"
    )


def _box_around(centre: Floats, x: Floats, allowed: Bools) -> Floats:
    """Return the largest cube of points x around `centre` in which all of them are `allowed`."""
    half_side = np.abs(x - centre).max(axis=1)
    return box_of(x[half_side < half_side[~allowed].min()])
