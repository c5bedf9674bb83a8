"""Chapter 2: gridded centres, one of their stars, and the errors at several steps."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from ... import paper
from ..._common.arrays import Floats
from ..._common.checks import AccuracyWarning
from ...paper._gridded import Gridded
from ...paper._setting import cube
from ..drawing._canvas import DOTTED, LOG_FLOOR, RING, decades, frame, line, shown
from ..drawing._constructions import star_panel
from ..drawing._labels import fraction
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve, draw_nodes
from ..explorer._sliders import ladder, menu, slider
from ..explorer._widgets import noting
from ._experiment import Controls, Experiment, node_sliders, step_slider

# The steps h in the table of errors, by dimension: from 1/8 to 1/256, and in 2-D to 1/64. There
# each halving of h takes four times as many nodes.
_TABLE_STEPS = {1: 2.0 ** -np.arange(3, 9), 2: 2.0 ** -np.arange(3, 7)}


def _gridded(r: Gridded, ax: Axes) -> None:
    """Draw the error, and in 1-D the nodes."""
    if r.x.ndim == 1:
        draw_nodes(r, ax)
    curve(r, ax, r.error, "𝕄u − u", "error")


def _steps_panel(result: Any, ax: Axes, table: pd.DataFrame) -> None:
    """Draw the error against h, beside the slope that Theorem 2.1 promises."""
    h, errors = table["h"].to_numpy(), np.maximum(table.iloc[:, 1].abs().to_numpy(), LOG_FLOOR)
    # The reference line passes a factor of 3 below the second error, so that the two do not
    # overlap.
    slope = errors[1] / 3 * (h / h[1]) ** result.construction.order
    line(ax, "curve", h, errors, "error", marker="o", markersize=4)
    line(ax, "slope", h, slope, "slope N", **DOTTED)
    line(ax, "here", h[h == result.h], errors[h == result.h], "this h", **RING)
    pinned = shown(ax, "pinned")
    limits = decades(errors, [] if pinned is None else pinned.get_ydata())
    frame(ax, "h", table.columns[1], (h.min() / 1.3, h.max() * 1.3), limits, "xy")
    ax.xaxis.set_major_locator(ticker.LogLocator(2))
    ax.xaxis.set_major_formatter(lambda step, _: fraction(step))


@layout_of.register
def _layout(r: Gridded) -> Layout:
    columns = "main star | steps" if r.x.ndim == 1 else "main | star | section steps"
    return Layout(columns, [_gridded], {"star": star_panel}, steps=_steps_panel)


def _controls(dim: int) -> Controls:
    controls = {
        "D": slider("D, width²", 0.5, 5, 0.05),
        "order": ladder("N, order", (2, 4, 6, 8) if dim == 1 else (2, 4)),
        "h": step_slider(3, 9 if dim == 1 else 7),
        **node_sliders(),
        "function": menu("u, function", paper.FUNCTIONS),
    }
    second, fourth = {"D": 2.0, "order": 2, "kappa": 0.5}, {"D": 4.0, "order": 4, "kappa": 0.5}
    runge = {"function": "1/(1+x²)"}
    if dim > 1:
        return controls, {"Figure 3": second | runge | {"h": 1 / 128}}
    return controls, {
        "Figure 1, left": second | {"h": 1 / 64, "function": "x²"},
        "Figure 1, right": second | runge | {"h": 1 / 64},
        "Figure 2, left": fourth | {"h": 1 / 64, "function": "x⁴"},
        "Figure 2, right": fourth | runge | {"h": 1 / 64},
    }


def steps_table(dim: int) -> Callable[[Mapping[str, Any]], pd.DataFrame | None]:
    """Return a function from the parameters of `paper.gridded` to its errors at several h.

    The table always uses generated nodes and its own window, and is None if the experiment refuses
    those. The last table is cached, so that a zoom or a moved node does not compute it again.
    """
    last: dict[str, Any] = {"key": None}

    def table(parameters: Mapping[str, Any]) -> pd.DataFrame | None:
        fixed = {k: v for k, v in parameters.items() if k not in ("h", "nodes", "window", "dim")}
        h = np.union1d(_TABLE_STEPS[dim], parameters.get("h", []))[::-1]  # with the current h
        if (fixed, h.tolist()) != last["key"]:
            last.update(key=(fixed, h.tolist()), table=None)
            # A user's function need not exist on the usual window.
            with noting(AccuracyWarning), contextlib.suppress(ValueError):
                last["table"] = _errors_by_step(dim, h, fixed)
        return last["table"]

    return table


def _errors_by_step(dim: int, h: Floats, fixed: dict[str, Any]) -> pd.DataFrame:
    """Return a table of h, the error, the observed order, and the error divided by hᴺ.

    In 1-D the error is the maximum. In 2-D it is the error at 0, as in the paper's Table 1,
    because spikes in the maximum would hide the order.
    """
    window = None if dim == 1 else cube(h.min(), dim)  # few probes, around 0
    results = [paper.gridded(h=step, dim=dim, window=window, **fixed) for step in h]
    errors = np.array([r.max_error if dim == 1 else r.error[len(r.x) // 2] for r in results])
    log_errors, log_h = np.log([np.abs(errors) + np.finfo(float).tiny, h])
    orders = np.diff(log_errors, prepend=np.nan) / np.diff(log_h, prepend=np.nan)
    name = "max on [−1, 1]" if dim == 1 else "error at 0"
    ratio = errors / h ** fixed["order"]
    return pd.DataFrame({"h": h, name: errors, "order": orders, "error / hᴺ": ratio})


EXPERIMENT = Experiment(paper.gridded, _controls, steps=steps_table)
