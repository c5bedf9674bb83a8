"""Controls and lines of text, in a style that follows JupyterLab's theme."""

import contextlib
import html
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import ipywidgets as w
import pandas as pd

from ..._common.progress import silence
from ..drawing._canvas import fraction, number
from ..drawing._tables import show_table

# The layout of a row of widgets that continues on the next line when it is too long.
WRAP = {"flex_flow": "row wrap", "align_items": "center"}
# The default width of a control in pixels, chosen by eye. In an explorer the style sheet overrides
# it, so that the controls fill each row.
_WIDTH = 300
# All labels have the same width, chosen by eye, so that the sliders line up.
_LABEL = {"description_width": "100px"}


def slider(label: str, low: float, high: float, step: float = 1) -> w.Widget:
    """Return a slider, which takes integers if the limits and the step are all integers."""
    if all(isinstance(value, int) for value in (low, high, step)):
        return w.IntSlider(min=low, max=high, step=step, **look(label))
    digits = max(2, -math.floor(math.log10(step)))
    return w.FloatSlider(min=low, max=high, step=step, readout_format=f".{digits}f", **look(label))


def ladder(label: str, values: Iterable[Any], name: Callable[[Any], str] = str) -> w.Widget:
    """Return a slider that steps through `values`, and shows each as `name(value)`."""
    return w.SelectionSlider(options=[(name(value), value) for value in values], **look(label))


def menu(label: str, options: Iterable[Any], width: int | None = None) -> w.Dropdown:
    """Return a drop-down menu. Each option is a value or a pair (label, value)."""
    return w.Dropdown(options=list(options), **look(label, width))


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


def assign(control: w.Widget, value: Any, limits: tuple[float, float] | None = None) -> None:
    """Set a control's value, and with `limits` a slider's range.

    The range or the list of options is extended if necessary, so that the value is never clamped.
    Meanwhile `continuous_update` is off, so that the browser reports only the user's own moves.
    """
    changes = _range_for(control, value, limits)
    if not changes and setting(control) == value:
        return
    continuous = getattr(control, "continuous_update", False)
    try:
        with control.hold_sync():
            control.continuous_update = False
            for name, change in changes:
                setattr(control, name, change)
        control.value = value
    finally:
        control.continuous_update = continuous


def _range_for(
    control: w.Widget, value: Any, limits: tuple[float, float] | None
) -> list[tuple[str, Any]]:
    """Return the pairs (trait, value) to set, in order, so that the control can hold `value`."""
    if hasattr(control, "options"):
        pairs = labelled_options(control)
        if value in [option for _, option in pairs]:
            return []
        label = value if isinstance(value, str) else getattr(value, "__name__", str(value))
        pairs.append((label, value))
        if isinstance(control, w.SelectionSlider):
            is_descending = pairs[0][1] > pairs[-2][1]  # the last pair is the new one
            pairs.sort(key=lambda pair: pair[1], reverse=is_descending)
        return [("options", pairs)]
    if not hasattr(control, "max"):
        return []
    low, high = limits or (control.min, control.max)
    low, high = min(low, value), max(high, value)
    if (low, high) == (control.min, control.max):
        return []
    # ipywidgets rejects min > max at any moment, so the minimum is raised only after the maximum is
    # set.
    return [("min", min(low, control.min)), ("max", high), ("min", low)]


def labelled_options(control: w.Widget) -> list[tuple[str, Any]]:
    """Return the options of a menu or a selection slider as (label, value) pairs."""
    return [o if isinstance(o, tuple) else (str(o), o) for o in control.options]


def setting(control: w.Widget) -> Any:
    """Return a control's value, without the round-off that the browser adds to a slider's."""
    return round(control.value, 12) if isinstance(control, w.FloatSlider) else control.value


def snapped(control: w.Widget, value: Any) -> Any:
    """Return `value` as the browser would report it: at the nearest step of a float slider."""
    if not isinstance(control, w.FloatSlider):
        return value
    return round(control.min + control.step * round((value - control.min) / control.step), 12)


def text(lines: Iterable[str], alarm: bool = False) -> str:
    """Return HTML that shows the lines literally. With `alarm`, they have the colour of errors."""
    colour = "var(--jp-error-color1, #b00020)" if alarm else "inherit"
    style = f"color:{colour};line-height:18px;overflow-wrap:anywhere"
    # JupyterLab would typeset whatever stands between dollar signs.
    return "".join(
        f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{html.escape(line)}</div>'
        for line in lines
    )


def figures(numbers: Mapping[str, str], covers: Mapping[str, str]) -> str:
    """Return HTML for a row of labelled numbers.

    `covers` maps some labels to a remark on the region that the number refers to.
    """
    cell = '<span style="margin-right:1.2em;white-space:nowrap">{} <b>{}</b> {}</span> '
    parts = ((label, value, covers.get(label, "")) for label, value in numbers.items())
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
    with warnings.catch_warnings(record=True) as caught, silence():
        warnings.simplefilter("always", category)
        yield lines
    lines += dict.fromkeys(str(warning.message) for warning in caught)
