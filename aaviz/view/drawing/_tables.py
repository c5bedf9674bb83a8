"""Tables for people: in a notebook, in Markdown and in LaTeX."""

import math
import re
from typing import Any

import pandas as pd

from ._labels import digits_apart, fraction, number, rounded
from ._latex import tabular

_DIGITS = 3  # the significant digits of a result
# A computed number has about 16 digits, so one with at most this many was probably typed.
_TYPED_DIGITS = 8


def show_table(table: pd.DataFrame) -> Any:
    r"""Format a table for display in a notebook, with readable numbers and wrapped text.

    Floats get three significant digits, as in 5.35×10⁻⁹, and NaN and None are blank. Floats in a
    column ``h`` are written as fractions where possible, in one whose name ends in ``order`` with
    two decimals, and in ``share`` as percentages. The index is not shown.

    A parameter's column gets the digits that tell its values apart. The parameters are the first
    columns, as many as it takes to tell the rows apart, and any column of short decimals such as
    273.15 and 273.16. A column with "error" in its name always keeps three digits.

    Parameters
    ----------
    table : pandas.DataFrame
        The table, which is not changed.

    Returns
    -------
    IPython.display.HTML
        An object that shows itself as the last value of a cell. Its ``data`` is the HTML. Its
        ``latex`` is the table as a LaTeX ``tabular`` for a paper, which needs no package. A wide
        table is set in a smaller size, to fit the text of the class ``article``.

    Examples
    --------
    >>> import pandas as pd
    >>> from aaviz import view
    >>> page = view.show_table(pd.DataFrame({"h": [0.125], "max_error": [5.347e-9]}))
    >>> "1/8" in page.data, "5.35×10⁻⁹" in page.data
    (True, True)
    >>> r"$1/8$ & $5.35\cdot 10^{-9}$" in page.latex
    True
    """
    from IPython.display import HTML

    page = cells_of(table).to_html(index=False, escape=True, border=0, classes="mathjax_ignore")
    shown: Any = HTML(re.sub("<(t[dh])>", r'<\1 style="text-align:left">', page))
    shown.latex = tabular(cells_of(table, zeros=True))
    return shown


def markdown(table: pd.DataFrame) -> str:
    """Return the table in Markdown, with its numbers written as by `show_table`."""
    cells = cells_of(table)
    rows = [list(cells.columns), ["---"] * cells.shape[1], *cells.to_numpy().tolist()]
    return "".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows
    )


def plain_text(table: pd.DataFrame) -> list[str]:
    """Return the lines of the table for a font of fixed width."""
    spaced = cells_of(table).map("  {}".format).add_prefix("  ")  # Names may hold spaces.
    return spaced.to_string(index=False).splitlines() if len(table) else []


def cells_of(table: pd.DataFrame, zeros: bool = False) -> pd.DataFrame:
    """Return the table with every cell as text, by the rules that `show_table` describes.

    With `zeros`, the numbers of a column all have as many digits as the longest needs.
    """
    columns = []
    for k, (name, values) in enumerate(table.items()):
        is_key = k == 0 or table.iloc[:, :k].astype(str).duplicated().any()
        columns.append(_column(str(name), values.tolist(), is_key, zeros and not is_key))
    return pd.DataFrame(zip(*columns, strict=True), columns=list(map(str, table)), dtype=object)


def _column(name: str, values: list[Any], is_key: bool, zeros: bool) -> list[str]:
    """Write a column's values. `is_key` says that the columns before it leave some rows alike."""
    floats = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    digits = _DIGITS if "error" in name.lower() else _digits(floats, is_key)
    # A column that holds only small numbers has exponents throughout.
    plain = max(map(abs, floats), default=0) > 0.1
    # Zeros must not lend further digits to published values such as 6.2e-3.
    needed = (k for k in range(1, digits) if all(rounded(value, k) == value for value in floats))
    shown = next(needed, digits) if zeros else digits

    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if math.isnan(value):
            return ""
        if name.split()[-1:] == ["order"] and digits == _DIGITS:
            return f"{value:.2f}".replace("-", "−")
        if name == "share":
            return f"{100 * value:.0f}%" if digits == _DIGITS else f"{100 * value:.{digits}g}%"
        if name == "h":
            return fraction(value, digits)
        return number(value, plain=plain, digits=shown, zeros=zeros)

    return [cell(value) for value in values]


def _digits(values: list[float], is_key: bool) -> int:
    """Return the significant digits for a column: more than usual if it holds a parameter."""
    needed = digits_apart(values, _DIGITS)
    if is_key or needed > _DIGITS:
        for digits in range(needed, _TYPED_DIGITS + 1):
            if all(rounded(value, digits) == value for value in values):
                return digits  # Numbers that someone has typed are shown in full.
    return needed if is_key else _DIGITS
