"""The checks at the end of a chapter, as a table of verdicts."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._labels import number
from ._tables import show_table

# A value below this is taken for round-off, which differs between machines. It is shown as "<
# 10⁻¹²", so that a notebook's output is the same everywhere.
_ROUND_OFF = 1e-12


def check(*checks: tuple[str, ArrayLike, float]) -> None:
    """Show a table of numerical checks with their verdicts, and then raise if any fails.

    Parameters
    ----------
    *checks : tuple of (str, array_like, float)
        Each is ``(statement, values, limit)``. It passes if no absolute value is above the limit.
        NaN fails.

    Raises
    ------
    AssertionError
        If a check fails. The message lists all that do.

    Examples
    --------
    >>> import numpy as np
    >>> from aaviz import view
    >>> view.check(("sin vanishes at π and 2π", np.sin([np.pi, 2 * np.pi]), 1e-15))
    <IPython.core.display.HTML object>
    """
    from IPython.display import display

    rows, failed = [], []
    for statement, values, limit in checks:
        value = float(np.abs(np.asarray(values, complex)).max())
        passes = value <= limit
        tiny = passes and limit > 0 and value < _ROUND_OFF
        shown = f"< {number(_ROUND_OFF)}" if tiny else number(float(f"{value:.2g}"))
        rows.append((statement, shown, number(limit), "✓ passes" if passes else "✗ FAILS"))
        if not passes:
            failed.append(f"{statement}: {value:.3g} is not within {limit:.3g}")
    display(show_table(pd.DataFrame(rows, columns=["statement", "value", "limit", "verdict"])))
    if failed:
        raise AssertionError("; ".join(failed))
