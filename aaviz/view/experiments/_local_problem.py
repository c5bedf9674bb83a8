"""Chapter 4: one lattice Gaussian, rebuilt from the nodes of its Σ."""

import numpy as np
from matplotlib.axes import Axes

from ... import paper
from ...paper._theta import Local
from ..drawing._canvas import DASHED, DOTTED, THIN, curves, line
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve, decades_beside_pinned, draw_nodes, draw_sigma, log_curve
from ._experiment import Controls, Experiment, local_sliders, node_sliders, width_sliders

# The most decades on the axis of the local error ω, chosen by eye. Its tails fall much further, and
# would squeeze the rest of the curve.
_DECADES = 12


def _terms(r: Local, ax: Axes) -> None:
    """Draw the lattice Gaussian, the terms that rebuild it, their sum, and the nodes with Σ."""
    curves(ax, "terms", r.x, r.terms.T, "terms", **THIN)
    line(ax, "target", r.x, r.target, "lattice Gaussian", **DASHED)
    draw_nodes(r, ax, r.all_nodes)
    draw_sigma(ax, np.zeros(1), r.nodes[:, None])
    curve(r, ax, r.target + r.error, "Pη", "their sum", r.terms.ravel(), r.target)


def _omega(r: Local, ax: Axes) -> None:
    """Draw the size of the local error ω, and its bound from Lemma 6.2."""
    line(ax, "bound", r.x, np.maximum(r.bound, 1e-20), "bound of Lemma 6.2", **DOTTED)
    log_curve(
        r,
        ax,
        r.error,
        "|ω|",
        decades_beside_pinned(ax, r.error, r.bound, most=_DECADES),
        "local error",
    )


@layout_of.register
def _layout(r: Local) -> Layout:
    return Layout("main second", [_terms, _omega])


def _controls(dim: int) -> Controls:
    # The presets' (L, |Σ|). They also fix the seed, since the size of the terms depends on it.
    sizes = {"one node": (3, 1), "three nodes": (2, 3), "large terms that cancel": (5, 3)}
    fixed = {"D": 2.0, "D0": 1.5, "kappa": 0.5, "seed": 0}
    presets = {name: fixed | {"degree": L, "sigma_size": n} for name, (L, n) in sizes.items()}
    return width_sliders() | local_sliders() | node_sliders(), presets


EXPERIMENT = Experiment(paper.local_problem, _controls)
