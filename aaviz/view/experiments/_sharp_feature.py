"""Chapter 7: a narrow peak, on one scale and on two."""

import numpy as np
from matplotlib.axes import Axes

from ... import paper
from ...paper._scattered import SharpFeature
from ..drawing._canvas import DASHED, line
from ..drawing._constructions import terms_of_u
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve, decades_beside_pinned, draw_nodes, log_curve
from ..explorer._sliders import ladder, slider
from ._experiment import Controls, Experiment


def _peak_errors(r: SharpFeature, ax: Axes) -> None:
    """Draw the size of the error with two scales, and with one for comparison."""
    line(ax, "one", r.x, np.abs(r.one_scale), "one scale", **DASHED)
    limits = decades_beside_pinned(ax, r.error, r.one_scale, most=7)
    log_curve(r, ax, r.error, "|Mu − u|", limits, "two scales")


def _peak(r: SharpFeature, ax: Axes) -> None:
    """Draw the function u and the nodes."""
    draw_nodes(r, ax)
    curve(r, ax, r.u, "u")


@layout_of.register
def _layout(r: SharpFeature) -> Layout:
    return Layout("main | second terms", [_peak_errors, _peak], {"terms": terms_of_u})


def _controls(dim: int) -> Controls:
    controls = {
        "width": slider("peak's width", 0.02, 0.2, 0.01),
        "h": ladder("h, step", (1 / 12, 1 / 16, 1 / 24, 1 / 32, 1 / 48)),
        "ratio": ladder("H, step ratio", (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8)),
        "order": slider("N, order", 1, 6),
    }
    return controls, {"a needle": {"width": 0.02, "ratio": 1 / 8}, "a broad hill": {"width": 0.2}}


EXPERIMENT = Experiment(paper.sharp_feature, _controls)
