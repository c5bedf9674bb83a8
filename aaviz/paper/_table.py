"""Table 1: 𝕄u(0) − u(0) in 2-D, beside the published values and the spread over draws."""

import numpy as np
import pandas as pd

from .._common.arrays import Floats
from .._common.checks import integer
from .._common.progress import batches
from ..fitting._quasi_interpolant import QuasiInterpolant
from ._functions import FUNCTIONS
from ._gridded import padded_nodes
from ._setting import cube

STEPS = 2.0 ** -np.arange(4, 9)
PUBLISHED = {
    2.0: (-6.2e-3, -1.6e-3, -3.9e-4, -9.8e-5, -2.4e-5),
    4.0: (-1.3e-2, -3.3e-3, -8.3e-4, -2.1e-4, -5.2e-5),
}


def origin_errors(D: float, seed: int) -> Floats:
    """The error at each of `STEPS`, for one jitter pattern scaled to every h."""
    pattern, u = padded_nodes(cube(0, 2), 1.0, D, 2, 0.5, seed), FUNCTIONS["1/(1+x²)"]
    values = np.column_stack([u(h * pattern) for h in STEPS])
    return (
        QuasiInterpolant(pattern, values, order=2, D=D, h=1.0, star="paper").grid([0], [0])[0, 0]
        - 1
    )


def table1(*, seed: int = 0, draws: int = 200) -> pd.DataFrame:
    """Our draw `seed`, its observed order, the published value, and the band over `draws` seeds.

    `low` and `high` bound the central 95 % of the draws, and `percentile` places the published
    value among them.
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
    """`origin_errors` for the seeds below `count`, one a row."""
    return np.array(batches(lambda seeds: origin_errors(D, seeds.start), count, 1, "draws"))
