"""Tables for people: in a notebook, in Markdown and in LaTeX."""

import math
import re
from typing import Any

import pandas as pd

from ._labels import fraction, number

# Turns superscript digits and minus signs back into ASCII, for LaTeX.
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def show_table(table: pd.DataFrame) -> Any:
    """Format a table for display in a notebook, with readable numbers and wrapped text.

    Floats get three significant digits, as in 5.35×10⁻⁹, and NaN and None are blank. Floats in a
    column ``h`` are written as fractions where possible, in ``order`` with two decimals, and in
    ``share`` as percentages. The index is not shown.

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

    def cell(name: Any, value: Any) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if math.isnan(value):
            return ""
        if name == "order":
            return f"{value:.2f}"
        if name == "share":
            return f"{100 * value:.0f}%"
        if name == "h":
            return fraction(value)
        # A column that holds only small numbers has exponents throughout.
        return number(value, plain=table[name].abs().max() > 0.1)

    return pd.DataFrame(
        {str(name): [cell(name, v) for v in table[name].tolist()] for name in table}
    )
