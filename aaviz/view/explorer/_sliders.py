"""Sliders and menus: how they are made, how they show any value, and what they report."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import ipywidgets as w
import numpy as np
import traitlets

from ..drawing._labels import distinct_labels
from ._parameters import is_number, same
from ._widgets import look

_ROUND_OFF = 1e-6  # The browser's arithmetic misses a notch by less than this share of a step.
_PLAIN = (1e-4, 1e6)  # A readout has no exponent if its step and its ends lie within these sizes.
_ELSEWHERE = "aaviz-elsewhere"  # the CSS class of a slider that cannot show its parameter
_PER_DECADE, _LEAST_NOTCHES = 10, 20  # of a logarithmic slider


def slider(label: str, low: float, high: float, step: float = 1) -> w.Widget:
    """Return a slider, which takes integers if the limits and the step are all integers."""
    if all(isinstance(value, int) for value in (low, high, step)):
        return w.IntSlider(min=low, max=high, step=step, **look(label))
    return _readable(w.FloatSlider(min=low, max=high, step=step, **look(label)))


class _WholeLogSlider(w.FloatLogSlider):
    """A logarithmic slider that reports the integer nearest to its handle."""


def log_slider(label: str, low: float, high: float) -> w.Widget:
    """Return a slider whose notches have equal ratios. It takes integers if its limits are such."""
    first, last = math.log10(low), math.log10(high)
    step = (last - first) / max(round(_PER_DECADE * (last - first)), _LEAST_NOTCHES)
    digits = 1 - math.floor(math.log10(min(step, 0.1)))  # one more than tells the notches apart
    ends = {"min": first, "max": last, "step": step}
    if isinstance(low, int) and isinstance(high, int):
        return _WholeLogSlider(low, readout_format=",.0f", **ends, **look(label))
    return w.FloatLogSlider(low, readout_format=f".{digits}e", **ends, **look(label))


def ladder(label: str, values: Iterable[Any]) -> w.Widget:
    """Return a slider that steps through numbers."""
    return w.SelectionSlider(options=_labelled(values), **look(label))


def menu(label: str, options: Iterable[Any], width: int | None = None) -> w.Dropdown:
    """Return a drop-down menu. Each option is a value, or a pair of a string and a value."""
    return w.Dropdown(options=_labelled(options), equals=same, **look(label, width))


def _labelled(options: Iterable[Any]) -> list[tuple[str, Any]]:
    options = list(options)
    return [
        o if isinstance(o, tuple) and len(o) == 2 and isinstance(o[0], str) else (label, o)
        for o, label in zip(options, distinct_labels(options), strict=True)
    ]


def labelled_options(control: w.Widget) -> list[tuple[str, Any]]:
    """Return the options of any menu or selection slider as (label, value) pairs."""
    options = control.options.items() if isinstance(control.options, Mapping) else control.options
    return [o if isinstance(o, tuple) else (str(o), o) for o in options]


def extent(control: w.Widget) -> Any:
    """Return the options of a ladder or the ends of a slider, and None for any other control."""
    if isinstance(control, w.SelectionSlider):
        return labelled_options(control)
    return (control.min, control.max) if _has_range(control) else None


def assign(control: w.Widget, value: Any, usual: Any = None) -> None:
    """Make a control show the value, and extend its `extent`, or the `usual` one, to hold it.

    The browser reports every change of a slider, also one that we cause, and snapped to a notch. So
    `continuous_update` is turned off before a change, and the caller may turn it on again.
    """
    if hasattr(control, "options"):
        _choose(control, value, usual or labelled_options(control))
    elif _has_range(control):
        _place(control, value, *(usual or extent(control)))
    else:
        with contextlib.suppress(traitlets.TraitError):
            control.value = value


def reported(control: w.Widget) -> Any:
    """Return a control's value, without the round-off that the browser adds to a notch."""
    if isinstance(control, _WholeLogSlider):
        return round(control.value)
    if not isinstance(control, w.FloatSlider | w.FloatLogSlider) or is_between_notches(control):
        return control.value
    if isinstance(control, w.FloatLogSlider):
        return float(f"{control.value:.12g}")
    notch = Decimal(repr(control.min)) + round(_steps(control)) * Decimal(repr(control.step))
    return float(notch) if control.value < control.max else control.max


def is_between_notches(control: w.Widget) -> bool:
    """Return whether the browser would snap the control's value to another."""
    return _has_range(control) and abs(math.remainder(_steps(control), 1)) > _ROUND_OFF


def _has_range(control: w.Widget) -> bool:
    return isinstance(control, w.IntSlider | w.FloatSlider | w.FloatLogSlider)


def _position(control: w.Widget, value: float) -> float:
    """Return the value in the units of a slider's ends, which on a log slider are exponents."""
    return math.log(value, control.base) if isinstance(control, w.FloatLogSlider) else value


def _steps(control: w.Widget) -> float:
    return (_position(control, control.value) - control.min) / control.step


def _choose(control: w.Widget, value: Any, pairs: list[tuple[str, Any]]) -> None:
    """Select the value among these options, to which it is added if it is new."""
    if not any(same(option, value) for _, option in pairs):
        pairs = [*pairs, (distinct_labels([*dict(pairs).values(), value])[-1], value)]
        if isinstance(control, w.SelectionSlider) and all(is_number(v) for _, v in pairs):
            is_descending = pairs[0][1] > pairs[-2][1]  # the last pair is the new one
            pairs.sort(key=lambda pair: pair[1], reverse=is_descending)
    matching = [k for k, (_, option) in enumerate(pairs) if same(option, value)]
    index = control.index if control.index in matching else matching[0]
    with control.hold_sync():
        if dict(pairs).keys() != dict(labelled_options(control)).keys():
            control.continuous_update = False
            control.options = pairs
        control.index = index
        control.index = index  # Choosing the value None clears the index once.


def _place(control: w.Widget, value: Any, low: float, high: float) -> None:
    """Put a slider's handle at the value. A slider that cannot hold it fades."""
    fits = is_number(value) and (value > 0 or not isinstance(control, w.FloatLogSlider))
    fits = fits and (value % 1 == 0 or not isinstance(control, w.IntSlider | _WholeLogSlider))
    if not fits:
        control.add_class(_ELSEWHERE)
        return
    control.remove_class(_ELSEWHERE)
    place, slack = _position(control, value), _ROUND_OFF * control.step
    if place < low - slack:  # Whole steps keep the notches where they are.
        steps = math.ceil((low - place - slack) / control.step)
        low = min(float(Decimal(str(low)) - steps * Decimal(str(control.step))), place)
    high = place if place > high + slack else high
    if (low, high) != (control.min, control.max) or not same(reported(control), value):
        with control.hold_sync():
            control.continuous_update = False
            # ipywidgets rejects min > max at any moment, so the minimum is raised last.
            control.min = min(low, control.min)
            control.max, control.min = high, low
        control.value = value


def _readable(control: w.FloatSlider) -> w.FloatSlider:
    """Keep the slider's readout in a format that suits its range and its value."""

    def update(_: object = None) -> None:
        control.readout_format = _readout_format(control)

    update()
    control.observe(update, ["value", "min", "max"])
    return control


def _readout_format(control: w.Widget) -> str:
    """Return a format, in the notation of d3, that tells the notches apart and shows the value."""
    value, size = Decimal(repr(reported(control))), max(abs(control.min), abs(control.max))
    power = math.floor(math.log10(control.step))
    if control.step < _PLAIN[0] or size >= _PLAIN[1]:
        least = math.floor(math.log10(size)) - power + 1
        return f".{np.clip(len(value.normalize().as_tuple().digits) - 1, least, least + 2)}e"
    shown = (Decimal(repr(control.min)), Decimal(repr(control.step)), value)
    decimals = max(-int(number.as_tuple().exponent) for number in shown)
    return f".{max(min(decimals, 2 - power), 2)}f"
