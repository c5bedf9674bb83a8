"""Chapter 6: Θ − 1 from any basis, and the plain sum s of that basis."""

from matplotlib.axes import Axes

from ... import paper
from ...paper._bases import Basis
from ..drawing._constructions import plain_panel, terms_of_theta
from ..drawing._layout import IN_THE_PLANE, Layout, layout_of
from ..drawing._plots import curve, draw_nodes
from ..explorer._sliders import menu, slider
from ._experiment import Controls, Experiment


def _basis_error(r: Basis, ax: Axes) -> None:
    """Draw Θ − 1 and the nodes."""
    draw_nodes(r, ax)
    curve(r, ax, r.error, "Θ − 1")


def _basis_sum(r: Basis, ax: Axes) -> None:
    """Draw the sum s of the basis functions without their polynomials."""
    curve(r, ax, r.basis_sum, "s = Σ η", signed=False)


@layout_of.register
def _layout(r: Basis) -> Layout:
    panels = [_basis_error, _basis_sum]
    if r.x.ndim > 1:
        return Layout(IN_THE_PLANE, panels, {"terms": terms_of_theta})
    return Layout("main | second terms", panels, {"second": plain_panel, "terms": terms_of_theta})


def _controls(dim: int) -> Controls:
    controls = {
        "basis": menu("η, basis", ("wendland", "bspline", "gaussian")),
        "degree": slider("L, degree", 0, 16 if dim == 1 else 8),
        "count": slider("node count", 20, 200),
        "overlap": slider("radii, factor", 0.15, 3, 0.05),
        "grading": slider("grading", 1, 3, 0.1),
        "seed": slider("seed of nodes", 0, 99),
    }
    return controls, {
        "graded nodes": {"grading": 2.5},
        "wide Gaussians": {"basis": "gaussian", "overlap": 2.0},
    }


EXPERIMENT = Experiment(paper.basis_partition, _controls)
