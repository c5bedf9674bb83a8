"""Matplotlib's ticks and their labels, adapted to small panels with a legend above them."""

import re
from typing import Any

import numpy as np
from matplotlib import rc_context, ticker

from ..._common.arrays import Floats
from ._labels import number, raised
from ._style import literal

# Matplotlib's `get_tick_space` counts the labels that fit on an axis. The room that it gives to
# each holds so many characters on an x-axis, and so many lines on a y-axis.
_CHARACTERS, _LINES = 4.7, 1.6
_OVERHANG = 2.5  # the characters by which a label may reach beyond the right end of its axis
_PLAIN_POWERS = (-3, 5)  # Labels have an exponent from these powers of ten outwards.
_FLAT = 1e-6  # Ticks that differ by less than this share of their size are counted from an offset.
_MARKUP = re.compile(r"\\[a-z]+|[${}^]")
_CORNER = re.compile(r"^(?:1e([-−]?\d+))?(.*)")  # a power of ten and an offset, as in 1e−9+1.5


class RoomyTicks(ticker.Locator):
    """Round numbers for at most `bins` intervals, and fewer where their labels would touch."""

    axis: Any

    def __init__(self, bins: int) -> None:
        self._bins = bins

    def __call__(self) -> Any:
        is_x = self.axis.axis_name == "x"
        room = self.axis.get_tick_space() * (_CHARACTERS if is_x else _LINES)
        for bins in range(self._bins, 0, -1):
            ticks, places = self._round_numbers(bins)
            labels = self.axis.get_major_formatter().format_ticks(ticks)
            size = max((len(_MARKUP.sub("", label)) for label in labels), default=0) if is_x else 0
            if np.all(np.diff(places) * room >= size + 1):
                break
        else:
            ticks, places = ticks[[0, -1]], places[[0, -1]]
        return ticks[(1 - places) * room + _OVERHANG >= size / 2]

    def _round_numbers(self, bins: int) -> tuple[Floats, Floats]:
        """Return the ticks in view, and their places from 0 to 1 along the axis."""
        ends, scale = sorted(self.axis.get_view_interval()), self.axis.get_transform().transform
        # The first locator is taken that has enough ticks in view but not too many, or the last.
        choices: list[Any] = [(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10]), 0)]
        if self.axis.get_scale() == "log":
            powers = ticker.LogLocator(numticks=bins + 1)
            between = ticker.LogLocator(subs=(1, 2, 5), numticks=bins + 1)
            choices = [(powers, 3), (between, 3), (powers, 2), *choices]
            if ends[1] >= 100 * ends[0]:  # Even steps would all crowd at the upper end.
                choices.pop()
        for locator, enough in choices:
            ticks = locator.tick_values(*ends)
            places = (scale(ticks) - scale(ends)[0]) / np.ptp(scale(ends))
            in_view = np.abs(places - 0.5).round(9) <= 0.5
            if enough <= in_view.sum() <= bins + 1:
                break
        return ticks[in_view], places[in_view]


class TickLabels(ticker.ScalarFormatter):
    """Matplotlib's numbers, each with the power of ten that it would write once, in a corner."""

    axis: Any

    def __init__(self) -> None:
        with rc_context({"text.usetex": False}):  # `literal` makes the formulas.
            super().__init__(useMathText=False)
        self.set_powerlimits(_PLAIN_POWERS)

    def format_ticks(self, values: Any) -> list[str]:
        self.set_useOffset(len(values) > 1 and bool(np.ptp(values) < _FLAT * abs(values[0])))
        labels = super().format_ticks(values)
        if power := _CORNER.sub(r"\1", super().get_offset()):
            labels = [f"{label}×10{raised(int(power.replace('−', '-')))}" for label in labels]
        if self.axis.get_scale() == "log" and len(values) and np.ptp(values) >= min(values):
            are_powers = np.allclose(np.log10(values), np.log10(values).round())
            labels = [number(value, plain=not are_powers) for value in values]
        labels = ["0" if re.fullmatch("0[.0]*(×.*)?", label) else label for label in labels]
        return [literal(self.axis.axes, label) for label in labels]

    def get_offset(self) -> str:
        return literal(self.axis.axes, _CORNER.sub(r"\2", super().get_offset()))
