"""Chapter 3: both sides of Lemma 5.1, and the polynomials T_β."""

from functools import partial

from matplotlib.axes import Axes

from ... import paper
from ...paper._hermite import Hermite
from ..drawing._canvas import DASHED, line
from ..drawing._constructions import terms_panel
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve
from ..explorer._sliders import slider
from ._experiment import Controls, Experiment, width_sliders


def _lemma(r: Hermite, ax: Axes) -> None:
    """Draw both sides of Lemma 5.1, which should coincide."""
    line(ax, "derivatives", r.x, r.derivatives, "Sᵦ(∂) exp(−x²)", **DASHED)
    curve(r, ax, r.monomial, "", "xᵝ exp(−x²)")


def _hermite_T(r: Hermite, ax: Axes) -> None:
    """Draw the polynomial T_β times its Gaussian weight."""
    curve(r, ax, r.weighted_T, "", "Tᵦ(x) exp(−x²/D₀)")


@layout_of.register
def _layout(r: Hermite) -> Layout:
    terms = partial(terms_panel, ("derivatives of exp(−x²)", "their sum", "xᵝ exp(−x²)"))
    return Layout("main terms | second", [_lemma, _hermite_T], {"terms": terms})


def _controls(dim: int) -> Controls:
    presets = {"the paper's D₀": {"D": 2.0, "D0": 1.5}, "D₀ = D/2": {"D": 2.0, "D0": 1.0}}
    return {"beta": slider("β, power", 0, 8), **width_sliders()}, presets


EXPERIMENT = Experiment(paper.hermite, _controls)
