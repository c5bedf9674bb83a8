"""Chapter 2: gridded centres, one of their stars, and the errors at several steps."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ... import paper
from ..._common.arrays import Floats
from ..._common.checks import AccuracyWarning
from ...paper._convergence import observed_orders
from ...paper._gridded import Gridded
from ...paper._setting import cube
from ..drawing._against_h import against_h
from ..drawing._canvas import LOG_FLOOR, RING, line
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
    if len(table):
        h, errors = table["h"].to_numpy(), table.iloc[:, 1].to_numpy()
        here = h == result.h
        line(ax, "here", h[here], np.maximum(np.abs(errors[here]), LOG_FLOOR), "this h", **RING)
        against_h(ax, h, errors, table.attrs["order"], ("error", table.columns[1]))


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


def steps_table(dim: int) -> Callable[[Mapping[str, Any]], pd.DataFrame]:
    """Return a function from the parameters of `paper.gridded` to its errors at several h.

    The table always uses generated nodes and its own window. The last one is cached, so that a zoom
    or a moved node does not compute it again.
    """
    last: dict[str, Any] = {"key": None}

    def table(parameters: Mapping[str, Any]) -> pd.DataFrame:
        fixed = {k: v for k, v in parameters.items() if k not in ("h", "nodes", "window", "dim")}
        h = np.union1d(_TABLE_STEPS[dim], parameters.get("h", []))[::-1]  # with the current h
        if (fixed, h.tolist()) != last["key"]:
            with noting(AccuracyWarning):
                last.update(table=_errors_by_step(dim, h, fixed), key=(fixed, h.tolist()))
        made = last["table"].copy()
        if parameters.get("nodes") is not None:
            unmoved = "The table and the error against h use unmoved random nodes, not those shown."
            made.attrs["notes"] = [unmoved, *made.attrs["notes"]]
        return made

    return table


def _errors_by_step(dim: int, steps: Floats, fixed: dict[str, Any]) -> pd.DataFrame:
    """Return a table of h, the error, the observed order, and the error divided by hᴺ.

    In 1-D the error is the maximum. In 2-D it is the error at 0, as in the paper's Table 1,
    because spikes in the maximum would hide the order. A note names the steps that are refused.
    """
    window = None if dim == 1 else cube(steps.min(), dim)  # few probes, around 0
    found, refused = {}, {}
    for step in steps:
        try:
            r = paper.gridded(h=step, dim=dim, window=window, **fixed)
            found[step] = r.max_error if dim == 1 else r.error[len(r.x) // 2]
        except ValueError as refusal:  # A large step needs u far beyond the window.
            refused[fraction(step)] = refusal
    h, errors = np.array(list(found)), np.array(list(found.values()))
    name = "max on [−1, 1]" if dim == 1 else "error at 0"
    ratio = errors / h ** fixed["order"]
    table = pd.DataFrame(
        {"h": h, name: errors, "order": observed_orders(h, errors), "error / hᴺ": ratio}
    )
    notes = [
        f"The table lacks h = {', '.join(refused)}: {why}." for why in [*refused.values()][-1:]
    ]
    table.attrs = {"order": fixed["order"], "notes": notes}
    return table


EXPERIMENT = Experiment(paper.gridded, _controls, steps=steps_table)
