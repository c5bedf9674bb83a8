"""Chapter 4: Θ − 1 beside the saturation term, and the advisor."""

import numpy as np
from matplotlib.axes import Axes

from ... import paper
from ..._common.progress import silence
from ...basics._nodes import jittered_nodes
from ...paper._results import with_defaults
from ...paper._setting import around, cube
from ...paper._theta import Theta, ThetaPreview, theta_preview
from ...partitions._advisor import advise
from ..drawing._canvas import DASHED, DOTTED, decades, line
from ..drawing._constructions import theta_layout
from ..drawing._labels import number
from ..drawing._layout import Layout, layout_of
from ..drawing._plots import curve, draw_nodes, level_line, log_curve, pinned_values
from ..explorer._explorer import Explorer
from ..explorer._sliders import menu
from ._experiment import Controls, Experiment, local_sliders, node_sliders, width_sliders

# The remainder's axis reaches at least this factor below its maximum. Chosen by eye.
_DEPTH = 30
# A remainder below this level does not lower the axis further. It is round-off, which differs
# between machines.
_ROUND_OFF = 1e-15


def _theta(r: Theta | ThetaPreview, ax: Axes) -> None:
    """Draw Θ − 1 and the nodes, and in 1-D the saturation term."""
    if r.x.ndim == 1:
        line(ax, "saturation", r.x, r.saturation, "saturation term", **DASHED)
    draw_nodes(r, ax)
    curve(r, ax, r.error, "Θ − 1", "Θ − 1", r.saturation)


def _remainder(r: Theta, ax: Axes) -> None:
    """Draw Θ − 1 minus the saturation term; in 1-D with the saturation level and the bound."""
    if r.x.ndim > 1:
        curve(r, ax, r.remainder, "Θ − 1 − saturation")
        return
    level_line(r, ax, "level", r.saturation_level, "saturation level", DASHED)
    level_line(r, ax, "bound", r.bound + r.round_off, "bound of Lemma 6.2", DOTTED)
    levels = [r.saturation_level, r.bound + r.round_off, r.max_remainder]
    top = decades(levels, pinned_values(ax))[1]
    lowest = max(r.max_remainder / _DEPTH, _ROUND_OFF)
    bottom = decades([min(r.saturation_level, lowest)])[0]
    log_curve(r, ax, r.remainder, "remainder", (bottom, top), "|Θ − 1 − saturation|")


@layout_of.register
def _layout(r: Theta | ThetaPreview) -> Layout:
    return theta_layout(r, [_theta, _remainder])


def _controls(dim: int) -> Controls:
    # Figures 4 to 9 are two for each |Σ|: the first has L = 1 and 2, and the second L = 3 and 4.
    presets = {
        f"Figure {3 + size + (degree > 2)}: |Σ| = {size}, L = {degree}": {
            "D": 2.0,
            "D0": 1.5,
            "degree": degree,
            "sigma_size": size,
            "kappa": 0.5,
        }
        for size in (1, 3, 5)
        for degree in (1, 2, 3, 4)
    }
    if dim > 1:
        # The paper's figures are in 1-D, so the names lose their numbers.
        presets = {name.split(": ")[1]: preset for name, preset in presets.items()}
    return width_sliders() | local_sliders(dim) | node_sliders(), presets


def _add_advisor(explorer: Explorer, dim: int) -> None:
    """Add the button Advise and its menu of tolerances, in 1-D only."""
    if dim > 1:
        return
    tolerance = menu("tolerance", [(number(10.0**-k), 10.0**-k) for k in range(3, 13)], 140)
    tolerance.index = 3  # 10⁻⁶

    def apply() -> str:
        """Set the cheapest D, D₀, L and |Σ| that meet the tolerance on these nodes."""
        now = with_defaults(paper.theta, explorer.parameters)
        usual = cube(5 * now.h, 1)  # the default window of `paper.theta` in 1-D
        nodes, bounds = now.nodes, usual if now.window is None else now.window
        if nodes is None:
            # Generate the experiment's nodes, on a box wide enough for any Θ that may be advised.
            box = around(usual, np.array(bounds), 20 * now.h)
            nodes = jittered_nodes(box, now.h, kappa=now.kappa, seed=now.seed)
        elif explorer.result is not None:
            bounds = [explorer.result.x[[0, -1]]]
        with silence():
            advice = advise(nodes, tolerance.value, h=now.h, bounds=bounds)
        explorer.set(**{k: v for k, v in advice.parameters.items() if k != "h"})
        return f"The cheapest that meets {tolerance.label} here has {advice.unknowns} unknowns."

    explorer.add_tool("Advise", apply, tolerance)


EXPERIMENT = Experiment(
    paper.theta, _controls, previews={2: theta_preview, 3: theta_preview}, tools=_add_advisor
)
