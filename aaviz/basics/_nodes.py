"""Lattices, and the paper's random nodes: one in each ball B(hj, κh)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from .._common.arrays import Floats, Ints, box_of
from .._common.checks import integer, labelled_bounds, positive, real
from .._common.docstrings import shared_parameters
from .._common.wrappers import one_unit
from ._cells import exact_product, product_grid

MAX_NODES = 50_000_000  # A larger lattice is refused, so that a mistaken h cannot fill the memory.
# The allowance for round-off, in lattice steps. Without it, the end 0.3 of an interval would be
# lost for h = 0.1, because 0.3 / 0.1 is slightly below 3.
ROUNDING_SLACK = 1e-9
_MOST_SLACK = 0.25  # Beyond this many steps, neighbouring lattice points could be mistaken.
# 2⁶⁴ divided by the golden ratio. Its multiples spread evenly over the 64-bit integers.
GOLDEN_64 = np.uint64(0x9E3779B97F4A7C15)
# The (shift, factor) of each round of the hash function of the SplitMix64 random number generator.
_SPLITMIX_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
_MANTISSA_BITS = 52  # A double holds an integer of this many bits, plus one half, exactly.


@shared_parameters
def jittered_nodes(bounds: ArrayLike, h: float, *, kappa: float = 0.5, seed: int = 0) -> Floats:
    """Draw one uniformly random node in the ball B(hj, κh) of each lattice point hj in a box.

    These are the nodes of the paper's experiments. A node's offset from hj, in units of h, depends
    on the seed, on κ and on j alone. It stays the same when `h` or `bounds` change.

    Parameters
    ----------
    bounds : sequence of (lo, hi)
        The box, with one pair for each axis and the ends included. The lattice points lie in it;
        their nodes may lie up to κh outside.
    {h}
    kappa : float
        κ₁ of Condition 2.1: the radius of the balls in steps. 0 gives the lattice itself.
    {seed}

    Returns
    -------
    ndarray of shape (m, n)
        The nodes, one a row, with the last index of j running fastest.

    Examples
    --------
    >>> import aaviz
    >>> aaviz.jittered_nodes([(0, 1), (0, 2)], 0.5).shape
    (15, 2)
    """
    h = positive("h", h)
    kappa = real("kappa", kappa, 0)
    seed = integer("seed", seed)
    box, labels = labelled_bounds("bounds", bounds)
    one_unit("bounds", set(labels.units))  # The same h serves all axes.
    indices = lattice_indices(box, h)
    return h * (indices + kappa * unit_jitter(indices, seed))


def rounding_slack(points: Floats, h: float) -> float:
    """Return the allowance for round-off at these points, in steps. It grows far from 0."""
    return ROUNDING_SLACK + 2 * float(np.spacing(np.abs(points).max(initial=0))) / h


def lattice_origin(nodes: Floats, h: float) -> Floats:
    """Return the lattice point from which to measure: that of the nodes' box nearest to 0.

    Far from 0, the points hj are rounded by a noticeable share of h, and Gaussians on them no
    longer add up to 1. A node's difference from this point is exact, and the lattice is laid out
    from it.
    """
    if rounding_slack(nodes, h) > _MOST_SLACK:
        raise ValueError(
            f"h={h:g} is lost in the round-off of coordinates as large as "
            f"{np.abs(nodes).max():.3g}. Subtract a constant from the nodes, or raise h"
        )
    return h * np.round(np.clip(0, *box_of(nodes).T) / h)


def measured_from(origin: Floats, lattice: Floats, h: float) -> Floats:
    """Return the differences of lattice points from the `lattice_origin`, free of rounding."""
    return h * np.round((lattice - origin) / h)


def lattice_axes(bounds: Floats, h: float) -> list[Ints]:
    """Return, for each row (lo, hi) of `bounds`, the integers j with lo <= hj <= hi."""
    slack = min(rounding_slack(bounds, h), _MOST_SLACK)
    first, last = np.ceil(bounds[:, 0] / h - slack), np.floor(bounds[:, 1] / h + slack)
    count = exact_product(last - first + 1)
    if not 1 <= count <= MAX_NODES:
        raise ValueError(
            f"h={h:g} puts {count:.3g} lattice points in bounds={bounds.tolist()}; "
            f"from 1 to {MAX_NODES:,} are allowed"
        )
    return [np.arange(int(a), int(b) + 1) for a, b in zip(first, last, strict=True)]


def lattice_indices(bounds: Floats, h: float = 1.0) -> Ints:
    """Return the (m, n) integer vectors j with hj in the box `bounds`, whose rows are (lo, hi)."""
    return product_grid(lattice_axes(bounds, h))


def unit_jitter(indices: Ints, seed: int) -> Floats:
    """Return, for each row j, a uniform point of the unit ball that depends on (seed, j) alone.

    NumPy's generators give a stream in which a number depends on how many were drawn before it.
    So the seed and j are hashed instead, into n + 1 uniform numbers for the radius and direction.
    """
    count, dim = indices.shape
    keys = np.random.SeedSequence(seed).generate_state(dim + 1, np.uint64)
    state = np.tile(keys.astype(np.uint64), (count, 1))
    for column in indices.astype(np.int64).view(np.uint64).T:
        state = _scramble(_scramble(state) + column[:, None] * GOLDEN_64)
    leading_bits = state >> np.uint64(64 - _MANTISSA_BITS)
    uniform = (leading_bits + 0.5) / 2.0**_MANTISSA_BITS

    radius = uniform[:, :1] ** (1 / dim)
    direction = ndtri(uniform[:, 1:])  # A vector of normal variates has a uniform direction.
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    return direction * radius


def _scramble(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Hash each 64-bit integer by the output function of SplitMix64."""
    for shift, factor in _SPLITMIX_ROUNDS:
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
    return z
