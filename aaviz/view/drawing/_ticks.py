"""Where the ticks of an axis stand, and how their numbers are written."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib import ticker

from ._labels import PLAIN_BELOW, PLAIN_FROM, digits_apart, number, raised

_EXPONENT = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TO_MATHTEXT = str.maketrans(
    dict(zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", strict=True)) | {"×": r"{\times}", ",": "{,}"}
)


class LogTicks(ticker.LogLocator):
    """Puts ticks at powers of ten, and also between them if fewer than two would be in view."""

    def __init__(self) -> None:
        super().__init__(numticks=6)

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((vmin, vmax))
        powers = super().tick_values(low, high)
        ones_twos_fives = ticker.LogLocator(subs=(1, 2, 5), numticks=6).tick_values(low, high)
        for ticks, least in ((powers, 2), (ones_twos_fives, 3)):
            if sum(low <= tick <= high for tick in ticks) >= least:
                return ticks
        even = ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [tick for tick in even if tick > 0]


class TickLabels(ticker.Formatter):
    """Writes all ticks of an axis with one power of ten, and enough digits to tell them apart.

    With `typeset` they are formulas, which is slower but suits a font without raised digits.
    """

    def __init__(self, log: bool = False, typeset: bool = False) -> None:
        self._log, self._typeset = log, typeset

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, plain=not self._log)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        labels = self._on_log_axis(values) if self._log else self._on_linear_axis(values)
        return [as_formula(label) for label in labels] if self._typeset else labels

    def _on_log_axis(self, values: Sequence[float]) -> list[str]:
        are_powers = np.allclose(np.log10(values), np.log10(values).round(), 0, 1e-12)
        digits = digits_apart(values)
        return [number(value, plain=not are_powers, digits=digits) for value in values]

    def _on_linear_axis(self, values: Sequence[float]) -> list[str]:
        if len(values) < 2:
            return [self(value) for value in values]
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        step = abs(values[1] - values[0])
        top = max([step, *(abs(value) for value in values if low <= value <= high)])
        power = 0 if PLAIN_FROM <= top < PLAIN_BELOW else _power(top)
        digits = max(0, power - _power(step))
        unit = f"×10{raised(power)}" if power else ""
        labels = (f"{value / 10.0**power:.{digits}f}{unit}" for value in values)
        return [
            "0" if abs(value) < step / 2 else label.replace("-", "−")
            for value, label in zip(values, labels, strict=True)
        ]


def as_formula(text: str) -> str:
    """Turn a text such as 2×10⁻⁶ into a formula that Matplotlib sets in the text's own font."""
    formula = _EXPONENT.sub(r"^{\g<0>}", text).translate(_TO_MATHTEXT)
    return rf"$\mathdefault{{{formula}}}$"


def _power(value: float) -> int:
    """Return the power of ten of the leading digit, where 0.0999999 counts as 0.1."""
    return int(f"{value:.2e}".split("e")[1])
