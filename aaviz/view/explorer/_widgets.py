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

WRAP = {"flex_flow": "row wrap", "align_items": "center"}
_WIDTH = 300  # pixels of a control; in an explorer, the style sheet fills a row with them
_LABEL = {"description_width": "100px"}


def slider(label: str, low: float, high: float, step: float = 1) -> w.Widget:
    """Of whole numbers if the limits and the step are."""
    if all(isinstance(value, int) for value in (low, high, step)):
        return w.IntSlider(min=low, max=high, step=step, **look(label))
    digits = max(2, -math.floor(math.log10(step)))
    return w.FloatSlider(min=low, max=high, step=step, readout_format=f".{digits}f", **look(label))


def ladder(label: str, values: Iterable[Any], name: Callable[[Any], str] = str) -> w.Widget:
    return w.SelectionSlider(options=[(name(value), value) for value in values], **look(label))


def menu(label: str, options: Iterable[Any], width: int | None = None) -> w.Dropdown:
    return w.Dropdown(options=list(options), **look(label, width))


def look(label: str, width: int | None = None) -> dict[str, Any]:
    """A control in the grid of sliders; or, with a `width`, one whose label takes what it needs."""
    style = _LABEL if width is None else {"description_width": "initial"}
    return {"description": label, "style": style, "layout": {"width": f"{width or _WIDTH}px"}}


def button(label: str, action: Callable[[], object], **options: Any) -> w.Button:
    widget = w.Button(description=label, layout={"width": "auto"}, **options)
    widget.on_click(lambda _: action())
    return widget


def assign(control: w.Widget, value: Any, limits: tuple[float, float] | None = None) -> None:
    """Set a control and its range. The range widens if need be, so that no value is changed.

    Meanwhile `continuous_update` is off, for then the browser reports only what a hand does.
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
    """The traits to set, in order, so that the control can hold the value."""
    if hasattr(control, "options"):
        pairs = [o if isinstance(o, tuple) else (str(o), o) for o in control.options]
        if value in [option for _, option in pairs]:
            return []
        label = value if isinstance(value, str) else getattr(value, "__name__", str(value))
        pairs.append((label, value))
        if isinstance(control, w.SelectionSlider):
            pairs.sort(key=lambda pair: pair[1], reverse=pairs[0][1] > pairs[-2][1])
        return [("options", pairs)]
    if not hasattr(control, "max"):
        return []
    low, high = limits or (control.min, control.max)
    low, high = min(low, value), max(high, value)
    if (low, high) == (control.min, control.max):
        return []
    return [("min", min(low, control.min)), ("max", high), ("min", low)]


def setting(control: w.Widget) -> Any:
    """A control's value, without the round-off that the browser adds to a slider's."""
    return round(control.value, 12) if isinstance(control, w.FloatSlider) else control.value


def notch(control: w.Widget, value: Any) -> Any:
    """Where the browser puts the control's handle for that value."""
    if not isinstance(control, w.FloatSlider):
        return value
    return round(control.min + control.step * round((value - control.min) / control.step), 12)


def text(lines: Iterable[str], alarm: bool = False) -> str:
    """Lines as HTML that shows them as they are."""
    colour = "var(--jp-error-color1, #b00020)" if alarm else "inherit"
    style = f"color:{colour};line-height:18px;overflow-wrap:anywhere"
    # JupyterLab would typeset whatever stands between dollar signs.
    return "".join(
        f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{html.escape(line)}</div>'
        for line in lines
    )


def figures(numbers: Mapping[str, str], covers: Mapping[str, str]) -> str:
    """Labelled numbers in a row, as HTML, each with what it `covers`."""
    cell = '<span style="margin-right:1.2em;white-space:nowrap">{} <b>{}</b> {}</span> '
    parts = ((label, value, covers.get(label, "")) for label, value in numbers.items())
    return "".join(cell.format(*map(html.escape, part)) for part in parts)


def unused_name(stem: str, suffix: str) -> Path:
    """A file name in the working folder that is not taken."""
    names = (Path(f"{stem}{f'-{k}' * (k > 1)}{suffix}") for k in range(1, 10**6))
    return next(name for name in names if not name.exists())


def code(line: str, short: str) -> str:
    """A line of Python as HTML. If its `short` form differs, that is shown, and opens the line."""
    inner = f"<code>{html.escape(short)}</code>"
    if short != line:
        inner = f"<details><summary>{inner} (in full)</summary><p>{html.escape(line)}</p></details>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{inner}</div>'


def table_html(table: pd.DataFrame, across: bool = False) -> str:
    """With `across`, each column becomes a row, which takes little height."""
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
    """Collects warnings as lines of text, and hides progress bars."""
    lines: list[str] = []
    with warnings.catch_warnings(record=True) as caught, silence():
        warnings.simplefilter("always", category)
        yield lines
    lines += dict.fromkeys(str(warning.message) for warning in caught)
