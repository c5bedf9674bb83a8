"""Chapter 5: Θ − 1 across a refined region, and the nodes that serve each scale."""

import numpy as np
from matplotlib.axes import Axes

from ... import paper
from ...paper._scales import TwoScales
from ..drawing._canvas import BLUE, DASHED, DOTS, DOTTED, RED, frame, line, rug
from ..drawing._constructions import theta_layout
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve, draw_nodes, level_line, log_curve
from ..explorer._sliders import ladder, menu, slider
from ._experiment import Controls, Experiment, local_sliders


def _scales_error(r: TwoScales, ax: Axes) -> None:
    """Draw Θ − 1; in 1-D its size on a logarithmic axis, with the nodes and the edge of Ω."""
    if r.x.ndim > 1:
        curve(r, ax, r.error, "Θ − 1")
        return
    level_line(r, ax, "level", r.level, "exp(−π²D(1−H²))", DASHED)
    _border(r, ax)
    draw_nodes(r, ax)
    log_curve(r, ax, r.error, "|Θ − 1|", (1e-16, 10))


def _border(r: TwoScales, ax: Axes, label: str = "edge of Ω") -> None:
    """Draw the two ends of the refined interval Ω as vertical lines."""
    x, y = r.radius * np.array([-1, -1, np.nan, 1, 1]), [0, 1, np.nan, 0, 1]
    line(ax, "border", x, y, label, transform=ax.get_xaxis_transform(), **DOTTED)


def _serving(r: TwoScales, ax: Axes) -> None:
    """Draw the nodes that serve each scale, and in 1-D the weights of each scale's grid points."""
    if r.x.ndim == 1:
        _border(r, ax, "")
    for k, (scale, name) in enumerate(zip(r.partition.scales, ("coarse", "fine"), strict=False)):
        is_coarse = k == 0
        colour, marker = (BLUE, "s") if is_coarse else (RED, ".")
        nodes = r.nodes[scale.serving]
        if r.x.ndim > 1:
            dots = {
                "color": colour,
                "marker": marker,
                "markersize": 4 if is_coarse else 3,
                "markerfacecolor": "none",
            }
            line(ax, name, nodes[:, 0], nodes[:, 1], f"{name} Σ", **DOTS | dots)
            continue
        style = {"color": colour, "marker": marker, "markersize": 4}
        line(ax, name, scale.lattice[:, 0], scale.weights, f"{name} grid", **DOTS | style)
        # The nodes stand in two rows below the weight 0, where the y-axis is not drawn.
        height, tick = (0.2, "|") if is_coarse else (0.07, "1")
        rug(ax, f"{name} nodes", nodes[:, 0], f"{name} Σ", height, color=colour, marker=tick)
    window = r.x[[0, -1]].T
    if r.x.ndim > 1:
        ax.set_aspect(1)
        frame(ax, "x₁", "x₂", *window)
    else:
        frame(ax, "x", "weight", window, (-0.6, 1.15))
        ax.set_yticks([0, 0.5, 1])
        ax.spines["left"].set_bounds(0, 1)


@layout_of.register
def _layout(r: TwoScales) -> Layout:
    return theta_layout(r, [_scales_error, _serving])


def _controls(dim: int) -> Controls:
    controls = {
        "ratio": ladder("H, step ratio", (1 / 2, 1 / 3, 1 / 4) if dim == 1 else (1 / 2,)),
        "D": slider("D, width²", 1, 3, 0.05),
        **local_sliders(dim),
        "radius": slider("radius of Ω", 3, 16 if dim == 1 else 8, 0.25),
        "split": menu(
            "split", [("collar serves both scales", "collar"), ("as in the paper", "paper")]
        ),
    }
    return controls, {
        "with the collar": {"split": "collar"},
        "the paper's split": {"split": "paper"},
        "a small Ω": {"radius": 5.0, "ratio": 0.5, "D": 2.0},
    }


EXPERIMENT = Experiment(paper.two_scales, _controls)
