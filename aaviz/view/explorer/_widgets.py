"""Buttons and lines of text, in a style that follows JupyterLab's theme."""

import contextlib
import html
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import ipywidgets as w
import pandas as pd

from ..._common.progress import silence
from ..drawing._labels import fraction, number
from ..drawing._tables import show_table

# The layout of a row of widgets that continues on the next line when it is too long.
WRAP = {"flex_flow": "row wrap", "align_items": "center"}
# The default width of a control in pixels, chosen by eye. In an explorer the style sheet overrides
# it, so that the controls fill each row.
_WIDTH = 300
# All labels have the same width, chosen by eye, so that the sliders line up.
_LABEL = {"description_width": "100px"}

# Two threads that record warnings at once would leave them redirected for good.
_RECORDING = threading.RLock()


def look(label: str, width: int | None = None) -> dict[str, Any]:
    """Return the keywords that give a control its label and its size.

    By default the control fits the grid of sliders. With a `width` in pixels, it has that width,
    and its label takes only the room that it needs.
    """
    style = _LABEL if width is None else {"description_width": "initial"}
    return {"description": label, "style": style, "layout": {"width": f"{width or _WIDTH}px"}}


def button(label: str, action: Callable[[], object], **options: Any) -> w.Button:
    """Return a button that calls `action` without arguments. `options` go to the widget."""
    widget = w.Button(description=label, layout={"width": "auto"}, **options)
    widget.on_click(lambda _: action())
    return widget


def text(lines: Iterable[str], alarm: bool = False) -> str:
    """Return HTML that shows the lines literally. With `alarm`, they have the colour of errors."""
    colour = "var(--jp-error-color1, #b00020)" if alarm else "inherit"
    style = f"color:{colour};line-height:18px;overflow-wrap:anywhere"
    # JupyterLab would typeset whatever stands between dollar signs.
    return "".join(
        f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{html.escape(line)}</div>'
        for line in lines
    )


def figures(numbers: Mapping[str, float], covers: Mapping[str, str]) -> str:
    """Return HTML for a row of labelled numbers.

    `covers` maps some labels to a remark on the region that the number refers to.
    """
    cell = '<span style="margin-right:1.2em;white-space:nowrap">{} <b>{}</b> {}</span> '
    parts = ((label, number(value), covers.get(label, "")) for label, value in numbers.items())
    return "".join(cell.format(*map(html.escape, part)) for part in parts)


def unused_name(stem: str, suffix: str) -> Path:
    """Return the first free file name in the working folder, such as a.png, a-2.png or a-3.png."""
    endings = ("" if k == 1 else f"-{k}" for k in range(1, 10**6))
    names = (Path(f"{stem}{ending}{suffix}") for ending in endings)
    return next(name for name in names if not name.exists())


def code(line: str, short: str) -> str:
    """Return HTML for a line of Python. If `short` differs, it is shown until it is clicked."""
    inner = f"<code>{html.escape(short)}</code>"
    if short != line:
        inner = f"<details><summary>{inner} (in full)</summary><p>{html.escape(line)}</p></details>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{inner}</div>'


def table_html(table: pd.DataFrame, across: bool = False) -> str:
    """Return a table as HTML. With `across` it is transposed, so that it takes little height."""
    if not across:
        return f'<div class="jp-RenderedHTMLCommon">{show_table(table).data}</div>'
    rows = []
    for name, values in table.items():
        write = fraction if name == "h" else number
        cells = "".join(f"<td>{'' if pd.isna(value) else write(value)}</td>" for value in values)
        rows.append(f"<tr><th>{html.escape(str(name))}</th>{cells}</tr>")
    return f"<table>{''.join(rows)}</table>"


@contextlib.contextmanager
def noting(category: type[Warning]) -> Iterator[list[str]]:
    """Collect the warnings of a block as distinct lines of text, and hide its progress bars.

    The yielded list is filled when the block ends. Warnings of `category` are collected whatever
    the warning filters say, and others only if the filters let them through.
    """
    lines: list[str] = []
    with _RECORDING, warnings.catch_warnings(record=True) as caught, silence():
        warnings.simplefilter("always", category)
        yield lines
    lines += dict.fromkeys(str(warning.message) for warning in caught)
