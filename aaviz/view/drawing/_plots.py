"""One plot for each kind of result. The same function draws the static picture and each frame."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ...paper._bases import Basis
from ...paper._cubature import Cubature, CubaturePreview
from ...paper._gridded import Gridded
from ...paper._hermite import Hermite
from ...paper._results import Result
from ...paper._scales import TwoScales
from ...paper._scattered import Scattered, SharpFeature
from ...paper._theta import Local, Theta, ThetaPreview
from ...paper._uniform import Uniform
from ._canvas import (
    BLUE,
    DASHED,
    DOTS,
    DOTTED,
    PINK,
    RED,
    RING,
    SOLID,
    THIN,
    curves,
    decades,
    field,
    frame,
    line,
    round_up,
    rug,
    shown,
)

_POSITIVE = ("s = Σ η", "Σ |Pη|")  # all other fields are errors
_STRIP = 0.15  # of the curves' height


def draw_panels(result: Result, axes: Sequence[Axes]) -> None:
    """The result's main panel on the first axes, and its second on the next, if there is one."""
    for panel, ax in zip(PANELS[type(result)], axes, strict=False):
        panel(result, ax)


def curve(result: Result, ax: Axes, values: Any, name: str, label: str = "", *others: Any) -> None:
    """Values at the probes: a curve on limits that also hold `others`, or a field in 2-D."""
    if result.x.ndim > 1:
        field(ax, result.x, values, name, signed=name not in _POSITIVE)
    else:
        curve_along(ax, result.x, values, name, label, *others)


def curve_along(
    ax: Axes, x: Floats, values: Floats, name: str, label: str = "", *others: Any, axis: str = "x"
) -> None:
    """The panel's main curve, on round limits that also hold `others` and a pinned curve."""
    line(ax, "curve", x, values, label, zorder=1.9, **SOLID)
    everything = np.concatenate([values, *others, _pinned(ax)])
    top = round_up(everything)
    low, high = (_limit(sign * everything, top) for sign in (-1, 1))
    if shown(ax, "nodes"):  # they get a strip of their own below the curves
        low += _STRIP * (low + high)
    frame(ax, axis, name, x[[0, -1]], (-low, high))


def _limit(values: Floats, top: float) -> float:
    """On the positive side: `top`, or a half or a tenth of it where that holds the values."""
    return next((share * top for share in (0.1, 0.5) if values.max() < 0.9 * share * top), top)


def _pinned(ax: Axes) -> Floats:
    pinned = shown(ax, "pinned")
    return np.zeros(0) if pinned is None else pinned.get_ydata()


def _log_curve(
    result: Result, ax: Axes, values: Any, name: str, limits: Sequence[float], label: str = ""
) -> None:
    line(ax, "curve", result.x, np.maximum(np.abs(values), 1e-20), label, linewidth=1.1, zorder=1.9)
    frame(ax, "x", name, result.x[[0, -1]], limits, log="y")


def _level(
    result: Result, ax: Axes, key: str, value: float, label: str, style: dict[str, Any]
) -> None:
    line(ax, key, result.x[[0, -1]], [value] * 2, label, **style)


def draw_nodes(result: Any, ax: Axes, nodes: Floats | None = None) -> None:
    """The nodes, and in red the lattice points at which they break Condition 2.1."""
    nodes = result.nodes if nodes is None else nodes
    gaps = () if result.gaps is None else result.gaps
    cross: dict[str, Any] = {"marker": "x", "color": RED, "markersize": 6}
    if result.x.ndim == 1:
        rug(ax, "nodes", nodes.ravel(), "nodes")
        if len(gaps):
            rug(ax, "gaps", np.ravel(gaps), "gaps", **cross)
        return
    rings: dict[str, Any] = DOTS | {"markerfacecolor": "white", "markersize": 3.5}
    line(ax, "nodes", nodes[:, 0], nodes[:, 1], **rings)
    if len(gaps):
        line(ax, "gaps", result.gaps[:, 0], result.gaps[:, 1], "gaps", **DOTS | cross)


def _uniform(r: Uniform, ax: Axes) -> None:
    line(ax, "saturation", r.x, r.saturation, "u × saturation term", **DASHED)
    curve(r, ax, r.error, "Mu − u", "error", r.saturation)


def _uniform_steps(r: Uniform, ax: Axes) -> None:
    line(ax, "curve", r.steps, np.maximum(r.errors, 1e-17), marker="o", markersize=3)
    line(ax, "level", r.steps[[0, -1]], [r.saturation_level] * 2, "saturation level", **DASHED)
    line(ax, "here", [r.h], [max(r.max_error, 1e-17)], "this h", **RING)
    frame(ax, "h", "max error", (5e-7, 1), (1e-17, 10), log="xy")


def _gridded(r: Gridded, ax: Axes) -> None:
    if r.x.ndim == 1:
        draw_nodes(r, ax)
    curve(r, ax, r.error, "𝕄u − u", "error")


def _lemma(r: Hermite, ax: Axes) -> None:
    line(ax, "derivatives", r.x, r.derivatives, "Sᵦ(∂) exp(−x²)", **DASHED)
    curve(r, ax, r.monomial, "", "xᵝ exp(−x²)")


def _hermite_T(r: Hermite, ax: Axes) -> None:
    curve(r, ax, r.weighted_T, "", "Tᵦ(x) exp(−x²/D₀)")


def _theta(r: Theta | ThetaPreview, ax: Axes) -> None:
    if r.x.ndim == 1:
        line(ax, "saturation", r.x, r.saturation, "saturation term", **DASHED)
    draw_nodes(r, ax)
    curve(r, ax, r.error, "Θ − 1", "Θ − 1", r.saturation)


def _remainder(r: Theta, ax: Axes) -> None:
    if r.x.ndim > 1:
        curve(r, ax, r.remainder, "Θ − 1 − saturation")
        return
    _level(r, ax, "level", r.saturation_level, "saturation level", DASHED)
    _level(r, ax, "bound", r.bound + r.round_off, "bound of Lemma 6.2", DOTTED)
    _log_curve(r, ax, r.remainder, "remainder", (1e-18, 1e2), "|Θ − 1 − saturation|")


def _terms(r: Local, ax: Axes) -> None:
    curves(ax, "terms", r.x, r.terms.T, "terms", **THIN)
    line(ax, "target", r.x, r.target, "lattice Gaussian", **DASHED)
    draw_nodes(r, ax, r.all_nodes)
    draw_sigma(ax, np.zeros(1), r.nodes[:, None])
    curve(r, ax, r.target + r.error, "Pη", "their sum", r.terms.ravel(), r.target)


def draw_sigma(ax: Axes, point: Floats, sigma: Floats) -> None:
    """Mark a lattice point and its Σ."""
    ring: dict[str, Any] = {
        "marker": "o",
        "markersize": 9,
        "markerfacecolor": "none",
        "color": PINK,
    }
    mark: dict[str, Any] = {"marker": "v", "markersize": 6, "color": PINK}
    if len(point) == 1:
        rug(ax, "sigma", sigma[:, 0], "Σ of ▼", **ring)
        rug(ax, "point", point, height=0.17, **mark)
    else:
        line(
            ax, "sigma", sigma[:, 0], sigma[:, 1], "Σ of ▼", **DOTS | ring | {"markeredgewidth": 2}
        )
        line(ax, "point", point[:1], point[1:], **DOTS | mark)


def _omega(r: Local, ax: Axes) -> None:
    line(ax, "bound", r.x, np.maximum(r.bound, 1e-20), "bound of Lemma 6.2", **DOTTED)
    _log_curve(r, ax, r.error, "|ω|", (1e-18, 1e2), "local error")


def _scales_error(r: TwoScales, ax: Axes) -> None:
    if r.x.ndim > 1:
        curve(r, ax, r.error, "Θ − 1")
        return
    _level(r, ax, "level", r.level, "exp(−π²D(1−H²))", DASHED)
    _border(r, ax)
    draw_nodes(r, ax)
    _log_curve(r, ax, r.error, "|Θ − 1|", (1e-16, 10))


def _border(r: TwoScales, ax: Axes, label: str = "edge of Ω") -> None:
    x, y = r.radius * np.array([-1, -1, np.nan, 1, 1]), [0, 1, np.nan, 0, 1]
    line(ax, "border", x, y, label, transform=ax.get_xaxis_transform(), **DOTTED)


def _serving(r: TwoScales, ax: Axes) -> None:
    if r.x.ndim == 1:
        _border(r, ax, "")
    for k, (scale, name) in enumerate(zip(r.partition.scales, ("coarse", "fine"), strict=False)):
        colour, nodes = (BLUE, RED)[k], r.nodes[scale.serving]
        if r.x.ndim > 1:
            dots = {
                "color": colour,
                "marker": "s."[k],
                "markersize": 4 - k,
                "markerfacecolor": "none",
            }
            line(ax, name, nodes[:, 0], nodes[:, 1], f"{name} Σ", **DOTS | dots)
            continue
        style = {"color": colour, "marker": "s."[k], "markersize": 4}
        line(ax, name, scale.lattice[:, 0], scale.weights, f"{name} grid", **DOTS | style)
        below: dict[str, Any] = {
            "color": colour,
            "marker": "|1"[k],
        }  # in a strip that the axis does not reach
        rug(ax, f"{name} nodes", nodes[:, 0], f"{name} Σ", (0.2, 0.07)[k], **below)
    window = r.x[[0, -1]].T
    if r.x.ndim > 1:
        ax.set_aspect(1)
        frame(ax, "x₁", "x₂", *window)
    else:
        frame(ax, "x", "weight", window, (-0.6, 1.15))
        ax.set_yticks([0, 0.5, 1])
        ax.spines["left"].set_bounds(0, 1)


def _basis_error(r: Basis, ax: Axes) -> None:
    draw_nodes(r, ax)
    curve(r, ax, r.error, "Θ − 1")


def _basis_sum(r: Basis, ax: Axes) -> None:
    curve(r, ax, r.basis_sum, "s = Σ η")


def _scattered(r: Scattered, ax: Axes) -> None:
    if r.x.ndim == 1:
        draw_nodes(r, ax)
    curve(r, ax, r.error, "Mu − u")


def _stability(r: Scattered, ax: Axes) -> None:
    curve(r, ax, r.absolute_sum, "Σ |Pη|")


def _peak_errors(r: SharpFeature, ax: Axes) -> None:
    line(
        ax,
        "one",
        r.x,
        np.abs(r.one_scale),
        "one scale",
        **DASHED,
    )
    limits = decades(r.error, r.one_scale, _pinned(ax), most=7)
    _log_curve(r, ax, r.error, "|Mu − u|", limits, "two scales")


def _peak(r: SharpFeature, ax: Axes) -> None:
    draw_nodes(r, ax)
    curve(r, ax, r.u, "u")


def _potential(r: Cubature, ax: Axes) -> None:
    line(ax, "exact", r.x, r.exact, "closed form", **DASHED)
    curve(r, ax, r.computed, "potential", "cubature")


def _cubature_error(r: Cubature, ax: Axes) -> None:
    _log_curve(r, ax, r.error, "|error|", (1e-12, 1))


PANELS: dict[type, list[Callable[[Any, Axes], None]]] = {
    Uniform: [_uniform, _uniform_steps],
    Gridded: [_gridded],
    Hermite: [_lemma, _hermite_T],
    Theta: [_theta, _remainder],
    ThetaPreview: [_theta, _remainder],
    Local: [_terms, _omega],
    TwoScales: [_scales_error, _serving],
    Basis: [_basis_error, _basis_sum],
    Scattered: [_scattered, _stability],
    SharpFeature: [_peak_errors, _peak],
    CubaturePreview: [_potential, _cubature_error],
    Cubature: [_potential, _cubature_error],
}
