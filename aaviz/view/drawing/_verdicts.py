"""The checks at the end of a chapter, as a table of verdicts."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._canvas import number
from ._tables import show_table

_ROUND_OFF = 1e-12  # a value below this differs from machine to machine, and shows as that bound


def check(*checks: tuple[str, ArrayLike, float]) -> None:
    """Show each (statement, values, limit) with its verdict, and then raise if one fails.

    A check passes if no absolute value is above its limit. NaN fails.
    """
    from IPython.display import display

    rows, failed = [], []
    for statement, values, limit in checks:
        value = float(np.abs(np.asarray(values, float)).max())
        passes = value <= limit
        tiny = passes and limit > 0 and value < _ROUND_OFF
        shown = f"< {number(_ROUND_OFF)}" if tiny else number(float(f"{value:.2g}"))
        rows.append((statement, shown, number(limit), "✓ passes" if passes else "✗ FAILS"))
        if not passes:
            failed.append(f"{statement}: {value:.3g} is not within {limit:.3g}")
    display(show_table(pd.DataFrame(rows, columns=["statement", "value", "limit", "verdict"])))
    if failed:
        raise AssertionError("; ".join(failed))
