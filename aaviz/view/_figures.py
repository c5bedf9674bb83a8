"""The paper's Figures 1 to 9, and four for the parts that it states without computing."""

import functools
import string
import textwrap
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import paper
from .._common.checks import choice
from ..paper._sweeps import sweep
from ._explore import plot
from .drawing._canvas import DASHED, GREY, SOLID, frame, line, new_figure, round_up, rug
from .drawing._captions import CAPTIONS
from .drawing._studies import plot_bands, plot_convergence
from .drawing._style import house_style
from .drawing._ticks import RoomyTicks

# The characters in a line of a caption, and the inches that it adds to a figure. Chosen by eye.
_CAPTION_WIDTH = 125
_LINE_HEIGHT = 0.18


@house_style()
def figure(number: int, *, seed: int = 0, caption: bool = True) -> Figure:
    """Compute and draw one of the paper's figures.

    `FIGURES` maps each number to the parameters of that figure.

    Parameters
    ----------
    number : int
        From 1 to 13. Figures 1 to 9 are the paper's. Figures 10 to 13 show what it states without
        computing: two scales, other bases, scattered centres and the cubature of potentials.
    seed : int, default 0
        Selects the random draw of the nodes.
    caption : bool, default True
        Whether to write the caption below the panels.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which shows itself in a notebook. Write it to a file with ``savefig``.

    Examples
    --------
    >>> from aaviz import view
    >>> [ax.get_title("right") for ax in view.figure(4).axes]
    ['|Σ| = 1, L = 1', '|Σ| = 1, L = 2']
    >>> view.FIGURES[4]["degrees"]
    [1, 2]
    """
    draw, settings = _FIGURES[choice("number", number, _FIGURES)]
    picture = draw(seed=seed, **settings)
    for letter, ax in zip(string.ascii_lowercase, picture.axes, strict=False):
        ax.annotate(
            f"({letter})", (0, 1), (-24, 8), "axes fraction", "offset points", weight="bold"
        )
    if caption:
        lines = textwrap.wrap(f"Figure {number}. {CAPTIONS[number]}", _CAPTION_WIDTH)
        picture.set_figheight(picture.get_figheight() + _LINE_HEIGHT * len(lines))
        picture.supxlabel("\n".join(lines), x=0.01, ha="left", size=9.5)
    return picture


def _gridded_pair(functions: list[str], steps: list[float], **fixed: Any) -> Figure:
    """Draw Figure 1 or 2: a panel for each of two functions, with the error at two steps."""
    picture, axes = new_figure(1, 2, 3.2)
    for ax, name in zip(axes, functions, strict=True):
        for h, style in zip(steps, (DASHED, SOLID), strict=True):
            result = paper.gridded(h=h, function=name, **fixed)
            line(ax, str(h), result.x, result.error, f"h = 1/{1 / h:g}", **style)
        ax.axhline(0, color=GREY, linewidth=0.6)
        frame(ax, "x", "𝕄u − u", (-1, 1))
        ax.yaxis.set_major_locator(RoomyTicks(10))
        ax.set_title(f"u = {name}", loc="right", size=10.5)
    return picture


def _gridded_field(**settings: Any) -> Figure:
    """Draw Figure 3: the error of gridded centres in the plane, and along the first axis."""
    result = paper.gridded(**settings)
    picture, (left, right) = new_figure(1, 2, 3.5)
    plot(result, left)
    # A few nearly collinear stars would take up the whole colour scale.
    limit = round_up(result.rms_error * 3)
    left.images[0].set_clim(-limit, limit)
    left.child_axes[0].set_ylabel("𝕄u − u, spikes clipped")
    middle = result.x[:, 1] == 0
    line(right, "cut", result.x[middle, 0], result.error[middle], "along x₂ = 0", linewidth=1)
    frame(right, "x₁", "𝕄u − u", (-1, 1))
    return picture


def _theta_pair(degrees: list[int], saturation: bool, **fixed: Any) -> Figure:
    """Draw one of Figures 4 to 9: Θ − 1 for two degrees, with or without the saturation term."""
    picture, axes = new_figure(1, 2, 3.2)
    for ax, degree in zip(axes, degrees, strict=True):
        result = paper.theta(degree=degree, **fixed)
        line(ax, "error", result.x, result.error, "Θ − 1", **SOLID)
        if saturation:
            line(ax, "saturation", result.x, result.saturation, "saturation", **DASHED)
        rug(ax, "nodes", result.nodes[:, 0], "" if saturation else "nodes")
        top = 1.25 * result.max_error
        frame(ax, "x", "Θ − 1", (-5, 5), (-1.15 * top, top))  # with room for the nodes
        ax.set_title(f"|Σ| = {fixed['sigma_size']}, L = {degree}", loc="right", size=10.5)
    return picture


def _two_scales(**settings: Any) -> Figure:
    """Draw Figure 10: Θ − 1 on two scales for both ways to split the nodes, and the weights."""
    picture, axes = new_figure(3, 1, 6.2)
    plot(paper.two_scales(split="paper", **settings), axes[0])
    plot(paper.two_scales(split="collar", **settings), axes[1:])
    axes[0].set_title("the node split as printed", loc="right", size=10.5)
    axes[1].set_title("nodes in the collar serve both scales", loc="right", size=10.5)
    return picture


def _bases(seed: int, draws: int, **settings: Any) -> Figure:
    """Draw Figure 11: Θ − 1 for Wendland's function, and its maximum for several bases."""
    picture, (left, right) = new_figure(1, 2, 3.2)
    plot(paper.basis_partition(seed=seed), left)
    left.set_title("Wendland, L = 6", loc="right", size=10.5)
    table = sweep(
        paper.basis_partition, seeds=range(seed, seed + draws), progress=False, **settings
    )
    plot_bands(table, "degree", by="basis", ax=right)
    right.legend(frameon=False, labels=settings["basis"], handles=list(right.lines))
    return picture


def _scattered(orders: list[int], steps: list[float], seed: int) -> Figure:
    """Draw Figure 12: the convergence of scattered centres, and the error at a sharp peak."""
    picture, (left, right) = new_figure(1, 2, 3.4)
    _convergence(left, paper.scattered, orders, steps, seed=seed)
    plot(paper.sharp_feature(seed=seed), right)
    right.set_xlim(-0.4, 0.4)
    return picture


def _cubature(orders: list[int], steps: list[float], **fixed: Any) -> Figure:
    """Draw Figure 13: a potential beside its closed form, and the convergence of its cubature."""
    picture, (left, right) = new_figure(1, 2, 3.4)
    plot(paper.cubature(**fixed), left)
    _convergence(right, paper.cubature, orders, steps, **fixed)
    return picture


def _convergence(ax: Axes, run: Any, orders: list[int], steps: list[float], **fixed: Any) -> None:
    """Draw the error of the experiment `run` against the step h, with a line for each order."""
    tables = {f"N = {N}": paper.convergence(run, steps, order=N, **fixed) for N in orders}
    plot_convergence(tables, ax)
    ax.legend(frameon=False, fontsize=9.5)


def _theta_setting(sigma_size: int, degrees: list[int], saturation: bool = False) -> dict[str, Any]:
    """Return the keywords of `_theta_pair`, with the values that Figures 4 to 9 share."""
    return _setting(
        D=2.0, D0=1.5, h=1.0, sigma_size=sigma_size, degrees=degrees, saturation=saturation
    )


_RUNGE = "1/(1+x²)"  # Runge's function, by its name in `paper.FUNCTIONS`
_STEPS = [1 / 32, 1 / 64]  # the steps h of Figures 1 and 2
# Makes a dict of keywords that includes κ = 1/2, which Figures 1 to 9 share.
_setting: Callable[..., dict[str, Any]] = functools.partial(dict, kappa=0.5)
# For each number, the function that draws the figure, and its keywords apart from the seed.
_FIGURES: dict[int, tuple[Callable[..., Figure], dict[str, Any]]] = {
    1: (_gridded_pair, _setting(D=2.0, order=2, steps=_STEPS, functions=["x²", _RUNGE])),
    2: (_gridded_pair, _setting(D=4.0, order=4, steps=_STEPS, functions=["x⁴", _RUNGE])),
    3: (_gridded_field, _setting(D=2.0, order=2, h=1 / 128, function=_RUNGE, dim=2)),
    4: (_theta_pair, _theta_setting(sigma_size=1, degrees=[1, 2])),
    5: (_theta_pair, _theta_setting(sigma_size=1, degrees=[3, 4])),
    6: (_theta_pair, _theta_setting(sigma_size=3, degrees=[1, 2])),
    7: (_theta_pair, _theta_setting(sigma_size=3, degrees=[3, 4], saturation=True)),
    8: (_theta_pair, _theta_setting(sigma_size=5, degrees=[1, 2])),
    9: (_theta_pair, _theta_setting(sigma_size=5, degrees=[3, 4], saturation=True)),
    10: (_two_scales, {"ratio": 0.5, "D": 2.0, "degree": 4, "sigma_size": 5, "radius": 10.0}),
    11: (
        _bases,
        {"basis": ["bspline", "gaussian", "wendland"], "degree": [0, 4, 8, 12, 16], "draws": 5},
    ),
    12: (_scattered, {"orders": [2, 3, 4], "steps": [1 / 8, 1 / 16, 1 / 32, 1 / 64]}),
    13: (
        _cubature,
        {
            "kernel": "laplace",
            "dim": 2,
            "orders": [2, 4, 6],
            "steps": [1 / 6, 1 / 8, 1 / 12, 1 / 16],
        },
    ),
}
#: A read-only mapping from the number of each figure to its parameters.
FIGURES: Mapping[int, Mapping[str, Any]] = MappingProxyType(
    {k: MappingProxyType(settings) for k, (_, settings) in _FIGURES.items()}
)
