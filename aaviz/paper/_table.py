"""Table 1: 𝕄u(0) − u(0) in 2-D, beside the published values and the spread over draws."""

import numpy as np
import pandas as pd

from .._common.arrays import Floats
from .._common.checks import integer
from .._common.progress import batches
from ..lattices._gridded_operator import GriddedQuasiInterpolant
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


def origin_errors(D: float, seed: int) -> Floats:
    """Return 𝕄u(0) − u(0) for each of `STEPS`, with one pattern of nodes scaled to every h.

    Scaling the nodes by h is the same as sampling u(hx) on the unscaled pattern. So a single
    quasi-interpolant with step 1 does the work, with one column of values for each h.
    """
    pattern, u = padded_nodes(cube(0, 2), 1.0, D, 2, 0.5, seed), FUNCTIONS["1/(1+x²)"]
    values = np.column_stack([u(h * pattern) for h in STEPS])
    # Some draws have a nearly singular star. Their errors belong to the spread that is shown.
    with without_noted_warnings():
        M = GriddedQuasiInterpolant(pattern, values, 1.0, order=2, D=D, star="paper")
    return M.grid([0], [0])[0, 0] - 1  # u(0) = 1


def table1(*, seed: int = 0, draws: int = 200) -> pd.DataFrame:
    """Repeat Table 1, the error 𝕄u(0) − u(0) in 2-D for u = 1/(1 + x² + y²) and order 2.

    The error depends on the random nodes, which the paper does not give. So each published value
    is shown beside that of one draw and the spread over many draws.

    Parameters
    ----------
    seed : int
        Selects the draw of nodes for the columns `ours` and `order`.
    draws : int
        The number of draws for the spread. They have the seeds 0, 1, 2, and so on.

    Returns
    -------
    pandas.DataFrame
        One row for each `D` (2 and 4) and `h` (2⁻⁴ to 2⁻⁸). `ours` is the error of our draw,
        `order` its observed order, and `published` the paper's value. `low`, `median` and `high`
        are the 2.5th, 50th and 97.5th percentiles over the draws. `percentile` is the percentage
        of draws that lie below the published value.

    Examples
    --------
    >>> from aaviz import paper
    >>> table = paper.table1(draws=3)
    >>> len(table), round(float(table["order"].median()), 1)
    (10, 2.0)
    """
    parts = []
    for D, published in PUBLISHED.items():
        ours, spread = origin_errors(D, seed), drawn_errors(D, integer("draws", draws, 1))
        low, median, high = np.percentile(spread, [2.5, 50, 97.5], axis=0)
        columns = {
            "D": D,
            "h": STEPS,
            "ours": ours,
            "order": np.append(np.nan, np.log2(np.abs(ours[:-1] / ours[1:]))),
            "published": published,
            "low": low,
            "median": median,
            "high": high,
            "percentile": 100 * (spread < published).mean(axis=0),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def drawn_errors(D: float, count: int) -> Floats:
    """Return `origin_errors` for the seeds 0 to count − 1, with one row for each seed."""
    return np.array(batches(lambda seeds: origin_errors(D, seeds.start), count, 1, "draws"))
