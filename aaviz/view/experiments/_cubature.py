"""Chapter 8: a potential beside its closed form."""

from functools import partial

from matplotlib.axes import Axes

from ... import paper
from ...paper._cubature import Cubature, cubature_preview
from ..drawing._canvas import DASHED, line
from ..drawing._constructions import terms_panel
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve, log_curve
from ..explorer._sliders import ladder, menu, slider
from ._experiment import Controls, Experiment


def _potential(r: Cubature, ax: Axes) -> None:
    """Draw the computed potential and its closed form."""
    line(ax, "exact", r.x, r.exact, "closed form", **DASHED)
    curve(r, ax, r.computed, "potential", "cubature")


def _cubature_error(r: Cubature, ax: Axes) -> None:
    """Draw the size of the error, on a logarithmic axis with fixed limits."""
    log_curve(r, ax, r.error, "|error|", (1e-12, 1))


@layout_of.register
def _layout(r: Cubature) -> Layout:
    terms = partial(terms_panel, ("terms", "their sum", "density"))
    return Layout("main second | terms", [_potential, _cubature_error], {"terms": terms})


def _controls(dim: int) -> Controls:
    steps = (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8) if dim < 3 else (1 / 2, 1 / 3)
    controls = {
        "kernel": menu("kernel", ("laplace", "yukawa", "gaussian", "heat")),
        "centres": menu("centres", ("gridded", "scattered")),
        "domain": menu("domain", ("whole", "box", "ball")),
        "order": ladder("N, order", (2, 4, 6, 8)),
        "h": ladder("h, step", steps),
        "seed": slider("seed of nodes", 0, 99),
    }
    return controls, {"order 2": {"order": 2}, "order 8": {"order": 8}}


EXPERIMENT = Experiment(
    paper.cubature, _controls, previews=dict.fromkeys((1, 2, 3), cubature_preview)
)
