"""A user's own experiment: a function of the probes x that returns named curves and numbers."""

import inspect
import math
import numbers
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from ..._common.arrays import Floats
from ..._common.checks import as_bounds, choice, positive
from ...paper._setting import chosen_window
from ..explorer._calls import call_of, function_source, keywords
from ..explorer._parameters import is_number, same
from ..explorer._sliders import ladder, log_slider, menu, slider
from ._curves import Curves, sorted_into_curves

# The number of probes. It exceeds the pixels across a picture, and is odd so that one probe lies in
# the middle of the window.
_PROBES = 2001
# A slider of floats whose step is not given divides its range into so many steps, a round number.
_POSITIONS = 100


class OwnExperiment:
    """A user's function as an experiment: it takes keywords and a window, and returns a result.

    The docstring of `aaviz.view.explore` describes the arguments.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        window: Any,
        log: Collection[str] | str,
        log_x: bool,
        limits: Mapping[str, Any],
    ) -> None:
        self.function, self._usual = function, as_bounds("window", window)
        if len(self._usual) != 1:
            raise ValueError(f"window must be one (lo, hi), got {window!r}")
        names = list(inspect.signature(function).parameters)
        if not names or "window" in names[1:]:
            raise TypeError(
                f"the function must take the probes x first, and no window, got {names}"
            )
        name = getattr(function, "__name__", "")
        self.__name__ = name if name.isidentifier() else "experiment"
        self._log = frozenset([log] if isinstance(log, str) else log)
        self._limits = {k: _checked_limits(k, ends) for k, ends in limits.items()}
        self._log_x = choice("log_x", log_x, (False, True))
        self._has_run = False

    def __call__(self, /, *, window: Any = None, **parameters: Any) -> Curves:
        low, high = chosen_window(window, self._usual)[0]
        if self._log_x and low <= 0:
            raise ValueError(f"with log_x, window must be above 0, got ({low:g}, {high:g})")
        x = _probes(low, high, self._log_x)
        result = sorted_into_curves(x, self.function(x.copy(), **parameters))
        if not self._has_run:  # Later, a curve may come and go.
            for label in (*self._log, *self._limits):
                choice("each entry of log and limits", label, [k for p in result.panels for k in p])
        self._has_run = True
        return replace(result, log=self._log, log_x=self._log_x, limits=self._limits)


@call_of.register
def _call(own: OwnExperiment, parameters: Mapping[str, Any], explorer: str, short: bool) -> str:
    """The user's function takes the probes x in place of a window."""
    given = keywords({k: v for k, v in parameters.items() if k != "window"}, explorer, short)
    name = function_source(own.function, f"{explorer}._experiment.function")
    return f"{name}({', '.join([f'{explorer}.result.x', *given])})"


def own_controls(
    function: Callable[..., Any],
    sliders: Mapping[str, Any],
    presets: Mapping[str, Mapping[str, Any]],
    given: Mapping[str, Any],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Check a user's sliders and presets. Returns the widgets, and the initial parameters."""
    _, *arguments = inspect.signature(function).parameters.values()
    if all(argument.kind != argument.VAR_KEYWORD for argument in arguments):
        for name in sliders:
            choice("each key of sliders", name, [argument.name for argument in arguments])
    for name in (name for preset in presets.values() for name in preset):
        choice("each key of a preset", name, sliders)
    start = {a.name: a.default for a in arguments if a.name in sliders and a.default is not a.empty}
    start |= given
    settings = [start, *presets.values()]
    return {
        name: _control(name, values, [setting[name] for setting in settings if name in setting])
        for name, values in sliders.items()
    }, start


def _checked_limits(label: str, ends: Any) -> tuple[float, float]:
    (low, high), *others = as_bounds(f"limits[{label!r}]", ends).tolist()
    if others or low == high:
        raise ValueError(f"limits[{label!r}] must be one (lo, hi) with lo < hi, got {ends!r}")
    return low, high


def _probes(low: float, high: float, log_x: bool) -> Floats:
    """Return sorted probes from `low` to `high`, with a fixed random jitter.

    On even probes, a ripple finer than their spacing would alias to a slow wave. On these it shows
    as a band.
    """
    steps = np.arange(float(_PROBES))
    steps[1:-1] += np.random.default_rng(0).uniform(-0.5, 0.5, _PROBES - 2)
    steps[_PROBES // 2] = _PROBES // 2  # Kinks and peaks often lie exactly in the middle.
    if log_x:
        return np.append(low * (high / low) ** (steps[:-1] / steps[-1]), high)
    return np.interp(steps, [0, _PROBES - 1], [low, high])


def _control(name: str, values: Any, settings: list[Any]) -> Any:
    """Return the widget for one entry of `sliders`, which should be able to show the `settings`.

    Numbers give a slider: over a range for a tuple (low, high), (low, high, step) or
    (low, high, "log"), and else through the values. Anything else gives a menu.
    """
    if not isinstance(values, Sequence | np.ndarray) or isinstance(values, str) or not len(values):
        raise TypeError(f"sliders[{name!r}] must be (low, high, step) or a list, got {values!r}")
    is_range = isinstance(values, tuple) and len(values) in (2, 3)
    is_log = is_range and len(values) == 3 and same(values[2], "log")
    given = list(values)[: 2 if is_log else None]
    if not all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in given):
        return menu(name, values)
    if not is_range:
        return ladder(name, values.tolist() if isinstance(values, np.ndarray) else values)
    low, high, *step = given
    if not (-math.inf < low < high < math.inf and all(0 < size <= high - low for size in step)):
        raise ValueError(f"sliders[{name!r}] needs low < high and a step within, got {values!r}")
    has_fractions = any(is_number(setting) and setting % 1 for setting in settings)
    are_whole = all(isinstance(value, numbers.Integral) for value in given) and not has_fractions
    if is_log:
        positive(f"the low end of sliders[{name!r}]", low)
        return log_slider(name, *map(int if are_whole else float, given))
    if are_whole:
        return slider(name, *map(int, given))
    even = (Decimal(str(float(high))) - Decimal(str(float(low)))) / _POSITIONS  # free of round-off
    return slider(name, float(low), float(high), float(step[0] if step else even))
