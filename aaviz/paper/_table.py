"""Table 1: 𝕄u(0) − u(0) in 2-D, beside the published values and the spread over draws."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._common.arrays import Floats
from .._common.checks import integer, real
from .._common.progress import batches
from ..basics._generators import D_RANGE
from ..lattices._gridded_operator import GriddedQuasiInterpolant
from ._convergence import observed_orders
from ._functions import FUNCTIONS
from ._gridded import padded_nodes
from ._own_nodes import without_noted_warnings
from ._setting import cube

STEPS = 2.0 ** -np.arange(4, 9)  # The values of h in Table 1.
# The errors that Table 1 prints for those steps, by D.
PUBLISHED = {
    2.0: (-6.2e-3, -1.6e-3, -3.9e-4, -9.8e-5, -2.4e-5),
    4.0: (-1.3e-2, -3.3e-3, -8.3e-4, -2.1e-4, -5.2e-5),
}
KAPPA = 0.5  # the paper's κ₁
DRAWS = 1000  # The published values lie near the end of the band, which fewer draws do not settle.
_TOGETHER = 25  # So many draws share one operator, which saves most of the time for setting it up.


def origin_errors(D: float, kappa: float, seeds: Sequence[int]) -> Floats:
    """Return 𝕄u(0) − u(0), with a row for each seed and a column for each of `STEPS`.

    Each seed gives one pattern of nodes. Scaling it by h is the same as sampling u(hx) on the
    unscaled pattern. So a single operator with step 1 does the work, with one column of values for
    each h. The patterns lie side by side in it, and each is wider than η.
    """
    patterns = np.array([padded_nodes(cube(0, 2), 1.0, D, 2, kappa, seed) for seed in seeds])
    u = FUNCTIONS["1/(1+x²)"]
    values = np.column_stack([u(h * patterns.reshape(-1, 2)) for h in STEPS])
    middles = np.sqrt(patterns.shape[1]) * np.arange(len(seeds))  # A pattern is a square.
    patterns[..., 0] += middles[:, None]
    # Some draws have a nearly singular star. Their errors belong to the spread that is shown.
    with without_noted_warnings():
        M = GriddedQuasiInterpolant(patterns.reshape(-1, 2), values, 1, order=2, D=D, star="paper")
    return M.grid(middles, [0])[:, 0] - 1  # u(0) = 1


def one_draw(D: float, kappa: float, seed: int) -> pd.DataFrame:
    """Return the columns `h`, `ours`, `order` and `published` of `table1` for one D."""
    (ours,) = origin_errors(D, kappa, [seed])
    orders, published = observed_orders(STEPS, ours), PUBLISHED.get(D, np.nan)
    return pd.DataFrame({"h": STEPS, "ours": ours, "order": orders, "published": published})


def table1(
    *,
    D: float | Sequence[float] = tuple(PUBLISHED),
    kappa: float = KAPPA,
    seed: int = 0,
    draws: int = DRAWS,
) -> pd.DataFrame:
    """Repeat Table 1, the error 𝕄u(0) − u(0) in 2-D for u = 1/(1 + x² + y²) and order 2.

    The error depends on the random nodes, which the paper does not give. So each published value
    is shown beside that of one draw and the spread over many draws.

    Parameters
    ----------
    D : float or sequence of float
        The squared widths of the Gaussians in lattice steps. The paper has 2 and 4.
    kappa : float
        κ₁ of Condition 2.1, from 0 to 1/2. The published values are those for 1/2.
    seed : int
        Selects the draw of nodes for the columns `ours` and `order`.
    draws : int
        The number of draws for the spread. They have the seeds 0, 1, 2, and so on.

    Returns
    -------
    pandas.DataFrame
        One row for each `D` and `h` (2⁻⁴ to 2⁻⁸). `ours` is the error of our draw,
        `order` its observed order, and `published` the paper's value. `low`, `median` and `high`
        are the 2.5th, 50th and 97.5th percentiles over the draws. `percentile` is the percentage
        of draws that lie below the published value. If the paper lacks that D, `published` and
        `percentile` are NaN.

    Examples
    --------
    >>> from aaviz import paper
    >>> table = paper.table1(draws=3)
    >>> len(table), round(float(table["order"].median()), 1)
    (10, 2.0)
    """
    widths = [real("D", width, *D_RANGE) for width in np.ravel(np.array(D, object))]
    if not widths:
        raise ValueError(f"D must have at least one value, got {D!r}")
    parts = []
    for width in widths:
        part = one_draw(width, kappa, seed)
        spread = drawn_errors(width, kappa, integer("draws", draws, 1))
        part.insert(0, "D", width)
        part[["low", "median", "high"]] = np.percentile(spread, [2.5, 50, 97.5], axis=0).T
        below = 100 * (spread < part["published"].to_numpy()).sum(axis=0) / len(spread)
        parts.append(part.assign(percentile=below if width in PUBLISHED else np.nan))
    return pd.concat(parts, ignore_index=True)


def drawn_errors(D: float, kappa: float, count: int) -> Floats:
    """Return `origin_errors` for the seeds 0 to count − 1."""

    def errors(part: slice) -> Floats:
        return origin_errors(D, kappa, range(count)[part])

    return np.concatenate(batches(errors, count, _TOGETHER, "draws"))
