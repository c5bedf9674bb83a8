"""Chapter 7: scattered centres, and the sum that governs their stability."""

from matplotlib.axes import Axes

from ... import paper
from ...paper._scattered import Scattered
from ..drawing._constructions import terms_of_u
from ..drawing._layout import IN_THE_PLANE, Layout, layout_of
from ..drawing._plots import curve, draw_nodes
from ..explorer._sliders import menu, slider
from ._experiment import Controls, Experiment, node_sliders, step_slider


def _scattered(r: Scattered, ax: Axes) -> None:
    """Draw the error, and in 1-D the nodes."""
    if r.x.ndim == 1:
        draw_nodes(r, ax)
    curve(r, ax, r.error, "Mu − u")


def _stability(r: Scattered, ax: Axes) -> None:
    """Draw Σ |Pη|, which is large where the terms of Θ cancel each other."""
    curve(r, ax, r.absolute_sum, "Σ |Pη|", signed=False)


@layout_of.register
def _layout(r: Scattered) -> Layout:
    columns = "main terms | second" if r.x.ndim == 1 else IN_THE_PLANE
    return Layout(columns, [_scattered, _stability], {"terms": terms_of_u})


def _controls(dim: int) -> Controls:
    controls = {
        "order": slider("N, order", 1, 6),
        "h": step_slider(3, 8 if dim == 1 else 5),
        **node_sliders(),
        "function": menu("u, function", paper.FUNCTIONS),
        "theta": menu("Θ, partition", ("default", "ridge 1e-8", "ridge 1e-13")),
    }
    fine = {"h": 1 / 128 if dim == 1 else 1 / 16, "order": 4}
    return controls, {
        "a stable Θ": fine | {"theta": "default"},
        "terms that cancel": fine | {"theta": "ridge 1e-13"},
    }


EXPERIMENT = Experiment(paper.scattered, _controls)
