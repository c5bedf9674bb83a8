"""Where the ticks of an axis stand, and how their numbers are written."""

from collections.abc import Sequence

from matplotlib import ticker

from ._labels import PLAIN_BELOW, PLAIN_FROM, number, raised


class TickLabels(ticker.Formatter):
    """Writes all ticks of an axis with one power of ten, and enough digits to tell them apart."""

    def __init__(self, log: bool = False) -> None:
        self._log = log

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, plain=not self._log)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if self._log or len(values) < 2:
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


def _power(value: float) -> int:
    """Return the power of ten of the leading digit, where 0.0999999 counts as 0.1."""
    return int(f"{value:.2e}".split("e")[1])
