"""A user's own experiment: a function of the probes x that returns named curves and numbers."""

import functools
import inspect
import numbers
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ..._common.checks import as_bounds, choice, number_array
from ...paper._results import Result
from ...paper._setting import chosen_window
from ..drawing._canvas import SERIES, decades, fraction, line
from ..drawing._layout import PANEL_NAMES, Layout, layout_of
from ..drawing._plots import curve_along, log_curve, pinned_values
from ..explorer._widgets import ladder, menu, slider
from ._experiment import Experiment

# The number of probes. It exceeds the pixels across a picture, and is odd so that one probe lies in
# the middle of the window.
_PROBES = 2001
# A slider of floats whose step is not given divides its range into so many steps, a round number.
_POSITIONS = 100
# The `Layout.columns` for one, two, three and four panels.
_COLUMNS = ("main", "main second", "main | second third", "main second | third fourth")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curves(Result):
    """The result of a user's function, sorted into curves and numbers.

    Every `Result` has an `error`. Here it is the first curve, with 0 where that is not finite.
    """

    panels: list[dict[str, Floats]]  # for each panel, its curves by label
    numbers: dict[str, float]  # for the readout, by label
    log: frozenset[str]  # curves whose size is drawn on a logarithmic axis

    def readout(self) -> dict[str, float]:
        """Return the function's numbers, or without any the largest size of its first curve."""
        return self.numbers or {f"max |{next(iter(self.panels[0]))}|": self.max_error}

    def table(self) -> pd.DataFrame:
        """Return a table with a column for x and one for each curve."""
        named = (item for panel in self.panels for item in panel.items())
        return pd.DataFrame({"x": self.x, **dict(named)})


def described(
    function: Callable[..., Any],
    sliders: Mapping[str, Any],
    window: Any,
    log: Collection[str] | str,
    presets: Mapping[str, Mapping[str, Any]],
) -> Experiment:
    """Check a user's function and sliders, and wrap them as an `Experiment`.

    Like the paper's experiments, the wrapper takes only keywords, `window` among them, and returns
    a `Result`. The docstring of `aaviz.view.explore` describes the arguments.
    """
    usual, signature = as_bounds("window", window), inspect.signature(function)
    if len(usual) != 1:
        raise ValueError(f"window must be one (lo, hi), got {window!r}")
    keywords = list(signature.parameters.values())[1:]
    if not signature.parameters or "window" in [keyword.name for keyword in keywords]:
        raise TypeError(
            f"the function must take the probes x first, and no window, got {signature}"
        )
    for name in sliders:
        choice("each key of sliders", name, [keyword.name for keyword in keywords])
    for name in (name for preset in presets.values() for name in preset):
        choice("each key of a preset", name, sliders)
    on_log = frozenset([log] if isinstance(log, str) else log)

    def experiment(*, window: Any = None, **parameters: Any) -> Curves:
        x = _probes(*chosen_window(window, usual)[0])
        return _curves(x, function(x.copy(), **parameters), on_log)

    widgets = {name: _control(name, values) for name, values in sliders.items()}
    # A parameter without a default starts where its control does.
    keywords = [
        k.replace(kind=k.KEYWORD_ONLY, default=widgets[k.name].value)
        if k.name in widgets and k.default is k.empty
        else k.replace(kind=k.KEYWORD_ONLY)
        for k in keywords
        if k.kind not in (k.VAR_POSITIONAL, k.VAR_KEYWORD)
    ]
    zoom = inspect.Parameter("window", inspect.Parameter.KEYWORD_ONLY, default=None)
    name = getattr(function, "__name__", "")
    experiment.__name__ = name if name.isidentifier() else "experiment"
    # The explorer reads the keywords from the signature, and recognises a user's function by
    # `takes_probes`.
    vars(experiment).update(__signature__=inspect.Signature([*keywords, zoom]), takes_probes=True)
    return Experiment(experiment, lambda _: (widgets, {k: dict(v) for k, v in presets.items()}))


def _probes(low: float, high: float) -> Floats:
    """Return sorted probes from `low` to `high`, with a fixed random jitter.

    On even probes, a ripple finer than their spacing would alias to a slow wave. On these it shows
    as a band.
    """
    steps = np.arange(float(_PROBES))
    steps[1:-1] += np.random.default_rng(0).uniform(-0.5, 0.5, _PROBES - 2)
    steps[_PROBES // 2] = _PROBES // 2  # Kinks and peaks often lie exactly in the middle.
    return np.interp(steps, [0, _PROBES - 1], [low, high])


def _control(name: str, values: Any) -> Any:
    """Return the widget for one entry of `sliders`.

    Numbers give a slider: over a range for a tuple (low, high) or (low, high, step), and else
    through the values. Anything else gives a menu.
    """
    is_range = isinstance(values, tuple) and len(values) in (2, 3)
    if not isinstance(values, Sequence | np.ndarray) or isinstance(values, str) or not len(values):
        raise TypeError(f"sliders[{name!r}] must be (low, high, step) or a list, got {values!r}")
    if not all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in values):
        return menu(name, values)
    if not is_range:
        return ladder(name, np.asarray(values).tolist(), fraction)
    low, high, *step = values
    if not (low < high and all(0 < size <= high - low for size in step)):
        raise ValueError(f"sliders[{name!r}] needs low < high and a step within, got {values!r}")
    if all(isinstance(value, numbers.Integral) for value in values):
        return slider(name, *map(int, values))
    return slider(
        name, float(low), float(high), float(step[0] if step else (high - low) / _POSITIONS)
    )


def _curves(x: Floats, returned: Any, log: frozenset[str]) -> Curves:
    """Sort what the function returned into curves, numbers and notes."""
    parts = [returned] if isinstance(returned, Mapping) else returned
    if not isinstance(parts, list | tuple) or not all(isinstance(p, Mapping) for p in parts):
        raise TypeError(
            f"the function must return a dict of curves, or a list of such, got {type(returned)}"
        )
    panels, numbers, notes = [], {}, []
    for part in parts:
        curves = {}
        for label, value in part.items():
            if isinstance(value, str):
                notes.append(value)
            elif (values := number_array(repr(label), value)).ndim == 0:
                numbers[str(label)] = float(values)
            elif values.shape == x.shape:
                curves[str(label)] = np.where(np.isfinite(values), values, np.nan)
            else:
                raise ValueError(
                    f"{label!r} must have the shape {x.shape} of x, got {values.shape}"
                )
        if curves:
            panels.append(curves)
    if not 1 <= len(panels) <= len(PANEL_NAMES):
        raise ValueError(f"the function must return 1 to 4 panels of curves, got {len(panels)}")
    named = {label: values for panel in panels for label, values in panel.items()}
    for label in log:
        choice("each entry of log", label, named)
    notes += [
        f"{label} is not finite everywhere." for label, y in named.items() if np.isnan(y).any()
    ]
    first = np.nan_to_num(next(iter(panels[0].values())))
    return Curves(x=x, error=first, notes=tuple(notes), panels=panels, numbers=numbers, log=log)


def _panel(k: int, r: Curves, ax: Axes) -> None:
    """Draw the k-th panel. Its first curve is the main one, which Pin keeps."""
    if k >= len(r.panels):
        return
    (label, values), *others = r.panels[k].items()
    is_log = not r.log.isdisjoint(r.panels[k])
    for j, (name, y) in enumerate(others, 1):
        style = SERIES[j % len(SERIES)] | {"marker": "", "linewidth": 1.2}
        line(
            ax,
            f"other {j}",
            r.x,
            np.abs(y) if is_log else y,
            f"|{name}|" if is_log else name,
            **style,
        )
    if is_log:
        everything = np.concatenate([*r.panels[k].values(), pinned_values(ax)])
        limits = decades(np.append(everything[np.isfinite(everything)], 0))
        log_curve(r, ax, values, "size", limits, f"|{label}|")
    else:
        curve_along(ax, r.x, values, "value", label, *(y for _, y in others))


@layout_of.register
def _layout(r: Curves) -> Layout:
    panels = [functools.partial(_panel, k) for k in range(len(r.panels))]
    return Layout(_COLUMNS[len(panels) - 1], panels)
