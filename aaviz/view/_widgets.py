"""Controls and lines of text, in a style that follows JupyterLab's theme."""

import html
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import ipywidgets as w

WRAP = {"flex_flow": "row wrap", "align_items": "center"}
_LOOK: dict[str, Any] = {"style": {"description_width": "74px"}}


def slider(label: str, low: float, high: float, step: float = 1) -> w.Widget:
    kind, extra = (w.IntSlider, {}) if step == 1 else (w.FloatSlider, {"readout_format": ".2f"})
    return kind(
        min=low, max=high, step=step, description=label, layout={"width": "292px"}, **extra, **_LOOK
    )


def ladder(label: str, values: Iterable[Any], name: Callable[[Any], str] = str) -> w.Widget:
    options = [(name(value), value) for value in values]
    return w.SelectionSlider(options=options, description=label, layout={"width": "292px"}, **_LOOK)


def menu(label: str, options: Iterable[Any], width: int = 292) -> w.Dropdown:
    return w.Dropdown(
        options=list(options), description=label, layout={"width": f"{width}px"}, **_LOOK
    )


def button(label: str, action: Callable[[], object], **look: Any) -> w.Button:
    widget = w.Button(description=label, layout={"width": "auto"}, **look)
    widget.on_click(lambda _: action())
    return widget


def assign(control: w.Widget, value: Any) -> None:
    """Set a control, and widen its range if need be, so that no value is silently changed."""
    if hasattr(control, "options"):
        pairs = [o if isinstance(o, tuple) else (str(o), o) for o in control.options]
        if value not in [option for _, option in pairs]:
            control.options = [*pairs, (str(value), value)]
    else:
        control.min, control.max = min(control.min, value), max(control.max, value)
    control.value = value


def setting(control: w.Widget, value: Any = None) -> Any:
    """A control's value, without the round-off that the browser adds to a slider's."""
    value = control.value if value is None else value
    return round(value, 12) if isinstance(control, w.FloatSlider) else value


def text(lines: Iterable[str], alarm: bool = False) -> str:
    """Lines as HTML that shows them as they are."""
    colour = "var(--jp-error-color1, #b00020)" if alarm else "inherit"
    style = f"color:{colour};line-height:1.5;overflow-wrap:anywhere"
    # JupyterLab would typeset whatever stands between dollar signs.
    return "".join(
        f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{html.escape(line)}</div>'
        for line in lines
    )


def figures(numbers: Mapping[str, str]) -> str:
    """Labelled numbers in a row, as HTML."""
    cell = '<span style="margin-right:1.6em;white-space:nowrap">{} <b>{}</b></span> '
    return "".join(cell.format(html.escape(k), html.escape(v)) for k, v in numbers.items())


def unused_name(stem: str, suffix: str) -> Path:
    """A file name in the working folder that is not taken."""
    names = (Path(f"{stem}{f'-{k}' * (k > 1)}{suffix}") for k in range(1, 10**6))
    return next(name for name in names if not name.exists())
