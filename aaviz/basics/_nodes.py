"""Lattices, and the paper's random nodes: one in each ball B(hj, κh)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from .._common.arrays import Floats, Ints
from .._common.checks import as_bounds, integer, positive, real
from ._cells import exact_product, product_grid

MAX_NODES = 50_000_000
ROUNDING_SLACK = 1e-9  # in steps: keeps an end such as 0.3 with h = 0.1, which division misses
GOLDEN_64 = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio: it spreads integers evenly
_SPLITMIX_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))  # shift, factor
_MANTISSA_BITS = 52


def jittered_nodes(bounds: ArrayLike, h: float, *, kappa: float = 0.5, seed: int = 0) -> Floats:
    """One uniformly random node in the ball B(hj, κh) of each lattice point hj in a box.

    A node's jitter, in units of h, depends on the seed and on j alone. It stays the same
    when `h` or `bounds` change.

    Parameters
    ----------
    bounds : [(lo, hi), ...]
        The box, ends included.
    h : float
        The lattice step h.
    kappa : float
        κ₁ of Condition 2.1; 0 gives the lattice itself.
    seed : int
        Selects the draw.

    Returns
    -------
    (m, n) array, with the last index of j running fastest.
    """
    h = positive("h", h)
    kappa = real("kappa", kappa, 0)
    seed = integer("seed", seed)
    indices = lattice_indices(as_bounds("bounds", bounds), h)
    return h * (indices + kappa * unit_jitter(indices, seed))


def lattice_axes(bounds: Floats, h: float) -> list[Ints]:
    """For each axis, the integers j with lo <= hj <= hi."""
    first = np.ceil(bounds[:, 0] / h - ROUNDING_SLACK)
    last = np.floor(bounds[:, 1] / h + ROUNDING_SLACK)
    count = exact_product(last - first + 1)
    if not 1 <= count <= MAX_NODES:
        raise ValueError(
            f"h={h:g} puts {count:.3g} lattice points in bounds={bounds.tolist()}; "
            f"from 1 to {MAX_NODES:,} are allowed"
        )
    return [np.arange(int(a), int(b) + 1) for a, b in zip(first, last, strict=True)]


def lattice_indices(bounds: Floats, h: float = 1.0) -> Ints:
    """The (m, n) integer vectors j with hj in the box, whose rows are (lo, hi)."""
    return product_grid(lattice_axes(bounds, h))


def unit_jitter(indices: Ints, seed: int) -> Floats:
    """For each row j, a uniform point of the unit ball that is a function of (seed, j)."""
    count, dim = indices.shape
    keys = np.random.SeedSequence(seed).generate_state(dim + 1, np.uint64)
    state = np.tile(keys.astype(np.uint64), (count, 1))
    for column in indices.astype(np.int64).view(np.uint64).T:
        state = _scramble(_scramble(state) + column[:, None] * GOLDEN_64)
    leading_bits = state >> np.uint64(64 - _MANTISSA_BITS)
    uniform = (leading_bits + 0.5) / 2.0**_MANTISSA_BITS

    radius = uniform[:, :1] ** (1 / dim)
    direction = ndtri(uniform[:, 1:])  # normal coordinates favour no direction
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    return direction * radius


def _scramble(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's output function. NumPy's generators cannot be indexed by an array."""
    for shift, factor in _SPLITMIX_ROUNDS:
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
    return z
