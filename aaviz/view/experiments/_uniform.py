"""Chapter 1: the error on the uniform grid, and its floor as h shrinks."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ... import paper
from ...paper._uniform import Uniform
from ..drawing._canvas import DASHED, LOG_FLOOR, RING, frame, line
from ..drawing._constructions import terms_panel
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve_along
from ..explorer._sliders import ladder, menu, slider
from ._experiment import Controls, Experiment, step_slider


def _uniform(r: Uniform, ax: Axes) -> None:
    """Draw the error, and u times the saturation term, which it approaches as h shrinks."""
    low, high = r.x[[0, -1]] if r.ripple is None else r.ripple
    part = (low <= r.x) & (r.x <= high)
    x, saturation = r.x[part], r.saturation[part]
    line(ax, "saturation", x, saturation, "u × saturation term", **DASHED)
    label = "error" if r.ripple is None else "error, close up"
    curve_along(ax, x, r.error[part], "Mu − u", label, saturation)


def _uniform_steps(r: Uniform, ax: Axes) -> None:
    """Draw the maximum error against h, with the saturation level and a ring at the current h."""
    line(ax, "curve", r.steps, np.maximum(r.errors, LOG_FLOOR), marker="o", markersize=3)
    line(ax, "level", r.steps[[0, -1]], [r.saturation_level] * 2, "saturation level", **DASHED)
    logs = np.log([r.steps[::-1], np.maximum(r.errors[::-1], LOG_FLOOR)])
    line(ax, "here", [r.h], [np.exp(np.interp(np.log(r.h), *logs))], "this h", **RING)
    # The axes stay fixed over the slider's range of h, 2⁻²⁰ to 1/2, with a factor of 2 to spare.
    frame(
        ax,
        "h",
        "max error on [−1, 1]",
        (min(5e-7, r.h / 2), max(1, 2 * r.h)),
        (LOG_FLOOR, 10),
        log="xy",
    )


@layout_of.register
def _layout(r: Uniform) -> Layout:
    terms = partial(terms_panel, ("bumps", "their sum", "u"))
    panels, by_step = [_uniform, _uniform_steps], {"h": r.steps, "max on [−1, 1]": r.errors}
    return Layout(
        "main terms | second",
        panels,
        {"terms": terms},
        stacked=False,
        against_h=pd.DataFrame(by_step),
    )


def _controls(dim: int) -> Controls:
    controls = {
        "D": slider("D, width²", 0.5, 5, 0.05),
        "h": step_slider(1, 20),
        "order": ladder("N, order", (2, 4, 6, 8)),
        "function": menu("u, function", paper.FUNCTIONS),
    }
    return controls, {
        "converging": {"D": 2.0, "h": 1 / 8, "order": 2},
        "saturated": {"D": 1.0, "h": 1 / 1024, "order": 2},
        "down to round-off": {"D": 5.0, "h": 1 / 512, "order": 8},
    }


EXPERIMENT = Experiment(paper.uniform, _controls)
