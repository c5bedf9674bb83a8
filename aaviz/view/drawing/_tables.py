"""Tables for people: in a notebook, in Markdown and in LaTeX."""

import math
import re
from typing import Any

import pandas as pd

from ._canvas import fraction, number

_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def show_table(table: pd.DataFrame) -> Any:
    """The table with readable numbers and wrapped text, for display in a notebook."""
    from IPython.display import HTML

    page = _cells(table).to_html(index=False, escape=True, border=0, classes="mathjax_ignore")
    return HTML(re.sub("<(t[dh])>", r'<\1 style="text-align:left">', page))


def markdown(table: pd.DataFrame) -> str:
    cells = _cells(table)
    rows = [list(cells.columns), ["---"] * cells.shape[1], *cells.to_numpy().tolist()]
    return "".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows
    )


def latex(table: pd.DataFrame) -> str:
    """A tabular, for a table of numbers."""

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
    def cell(name: Any, value: Any) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if math.isnan(value):
            return ""
        if name in ("order", "share"):
            return f"{value:.2f}" if name == "order" else f"{100 * value:.0f}%"
        return (
            fraction(value) if name == "h" else number(value, plain=table[name].abs().max() > 0.1)
        )

    return pd.DataFrame(
        {str(name): [cell(name, v) for v in table[name].tolist()] for name in table}
    )
