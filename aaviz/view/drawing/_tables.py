"""Tables for people: in a notebook, in Markdown and in LaTeX."""

import math
import re
from typing import Any

import pandas as pd

from ._labels import digits_apart, fraction, number, rounded

_DIGITS = 3  # the significant digits of a result
# A computed number has about 16 digits, so one with at most this many was probably typed.
_TYPED_DIGITS = 8
# Turns superscript digits and minus signs back into ASCII, for LaTeX.
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def show_table(table: pd.DataFrame) -> Any:
    """Format a table for display in a notebook, with readable numbers and wrapped text.

    Floats get three significant digits, as in 5.35×10⁻⁹, and NaN and None are blank. Floats in a
    column ``h`` are written as fractions where possible, in ``order`` with two decimals, and in
    ``share`` as percentages. The index is not shown.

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
        An object that shows itself as the last value of a cell. Its ``data`` is the HTML.

    Examples
    --------
    >>> import pandas as pd
    >>> from aaviz import view
    >>> page = view.show_table(pd.DataFrame({"h": [0.125], "max_error": [5.347e-9]}))
    >>> "1/8" in page.data, "5.35×10⁻⁹" in page.data
    (True, True)
    """
    from IPython.display import HTML

    page = _cells(table).to_html(index=False, escape=True, border=0, classes="mathjax_ignore")
    return HTML(re.sub("<(t[dh])>", r'<\1 style="text-align:left">', page))


def markdown(table: pd.DataFrame) -> str:
    """Return the table in Markdown, with its numbers written as by `show_table`."""
    cells = _cells(table)
    rows = [list(cells.columns), ["---"] * cells.shape[1], *cells.to_numpy().tolist()]
    return "".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows
    )


def latex(table: pd.DataFrame) -> str:
    """Return a table of numbers as a LaTeX tabular, with each cell in math mode."""

    def formula(cell: str) -> str:
        raised = re.sub(r"[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^{\g<0>}", cell)
        return f"${raised.translate(_PLAIN)}$".replace("×", r"\cdot ") if cell else ""

    cells = _cells(table)
    lines = [
        " & ".join(cells.columns),
        *(" & ".join(map(formula, row)) for row in cells.to_numpy()),
    ]
    head, body = lines[0] + r" \\ \hline", [line + r" \\" for line in lines[1:]]
    return "\n".join(
        [rf"\begin{{tabular}}{{{'r' * cells.shape[1]}}}", head, *body, r"\end{tabular}", ""]
    )


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with every cell as text, by the rules that `show_table` describes."""
    columns = {}
    for k, name in enumerate(table):
        is_key = k == 0 or table.iloc[:, :k].astype(str).duplicated().any()
        columns[str(name)] = _column(str(name), table[name].tolist(), is_key)
    return pd.DataFrame(columns)


def _column(name: str, values: list[Any], is_key: bool) -> list[str]:
    """Write a column's values. `is_key` says that the columns before it leave some rows alike."""
    floats = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    digits = _DIGITS if "error" in name.lower() else _digits(floats, is_key)
    # A column that holds only small numbers has exponents throughout.
    plain = max(map(abs, floats), default=0) > 0.1

    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if math.isnan(value):
            return ""
        if name == "order" and digits == _DIGITS:
            return f"{value:.2f}"
        if name == "share" and digits == _DIGITS:
            return f"{100 * value:.0f}%"
        if name == "h":
            return fraction(value, digits)
        return number(value, plain=plain, digits=digits)

    return [cell(value) for value in values]


def _digits(values: list[float], is_key: bool) -> int:
    """Return the significant digits for a column: more than usual if it holds a parameter."""
    needed = digits_apart(values, _DIGITS)
    if is_key or needed > _DIGITS:
        for digits in range(needed, _TYPED_DIGITS + 1):
            if all(rounded(value, digits) == value for value in values):
                return digits  # Numbers that someone has typed are shown in full.
    return needed if is_key else _DIGITS
