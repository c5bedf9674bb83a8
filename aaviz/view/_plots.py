"""One plot for each kind of result. The same function draws the static picture and each frame."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..paper._bases import Basis
from ..paper._cubature import Cubature
from ..paper._gridded import Gridded
from ..paper._hermite import Hermite
from ..paper._results import Result
from ..paper._scales import TwoScales
from ..paper._scattered import Scattered, SharpFeature
from ..paper._theta import Local, Theta
from ..paper._uniform import Uniform
from ._canvas import (
    BLUE,
    DASHED,
    GREEN,
    GREY,
    RED,
    SOLID,
    decades,
    field,
    fraction,
    frame,
    line,
    new_figure,
    round_up,
    rug,
)

_DOTTED: dict[str, Any] = {"color": GREY, "linestyle": ":"}
_DOTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "color": "black"}
_Axes = Sequence[Axes]


def plot(result: Result, axes: Axes | _Axes | None = None) -> Figure:
    """Draw the result of an experiment of `aaviz.paper`, on a new figure or on the given axes.

    Most results take two axes; given one, they draw their main panel alone.
    """
    if type(result) not in _PANELS:
        raise TypeError(f"result must come from an experiment of aaviz.paper, got {result!r}")
    if result.x.ndim > 1 and result.x.shape[1] > 2:
        raise ValueError(f"only results in 1-D and 2-D can be drawn, got {result.x.shape[1]}-D")
    panels = _PANELS[type(result)]
    if axes is None:
        stacked = result.x.ndim == 1 and len(panels) > 1 and type(result) is not Uniform
        axes = new_figure(*((2, 1, 4.6) if stacked else (1, len(panels), 3.6)))[1]
    axes = [axes] if isinstance(axes, Axes) else list(axes)
    for panel, ax in zip(panels, axes, strict=False):
        panel(result, ax)
    figure = axes[0].figure.figure
    assert isinstance(figure, Figure)
    return figure


def _curve(result: Result, ax: Axes, values: Any, name: str, label: str = "", *others: Any) -> None:
    """Values at the probes: a curve on limits that also hold `others`, or a field in 2-D."""
    if result.x.ndim > 1:
        field(ax, result.x, values, name, signed=values.min() < 0)
        return
    line(ax, "curve", result.x, values, label, zorder=1.9, **SOLID)
    everything = np.concatenate([values, *others])
    top = round_up(everything)
    low, high = (top if np.any(sign * everything > top / 20) else top / 10 for sign in (-1, 1))
    frame(ax, "x", name, result.x[[0, -1]], (-low, high))


def _log_curve(
    result: Result, ax: Axes, values: Any, name: str, limits: Sequence[float], label: str = ""
) -> None:
    line(ax, "curve", result.x, np.maximum(np.abs(values), 1e-20), label, linewidth=1.1, zorder=1.9)
    frame(ax, "x", name, result.x[[0, -1]], limits, log="y")


def _level(
    result: Result, ax: Axes, key: str, value: float, label: str, style: dict[str, Any]
) -> None:
    line(ax, key, result.x[[0, -1]], [value] * 2, label, **style)


def _nodes(result: Any, ax: Axes) -> None:
    if result.x.ndim == 1:
        rug(ax, "nodes", result.nodes.ravel(), "nodes")
    else:
        rings: dict[str, Any] = _DOTS | {"markerfacecolor": "white", "markersize": 3.5}
        line(ax, "nodes", result.nodes[:, 0], result.nodes[:, 1], **rings)


def _uniform(r: Uniform, ax: Axes) -> None:
    line(ax, "saturation", r.x, r.saturation, "u × saturation term", **DASHED)
    _curve(r, ax, r.error, "Mu − u", "error", r.saturation)


def _uniform_steps(r: Uniform, ax: Axes) -> None:
    line(ax, "errors", r.steps, np.maximum(r.errors, 1e-17), marker="o", markersize=3)
    line(ax, "level", r.steps[[0, -1]], [r.saturation_level] * 2, "saturation level", **DASHED)
    ring = {
        "marker": "o",
        "markersize": 10,
        "markerfacecolor": "none",
        "linestyle": "",
        "color": "black",
    }
    line(ax, "here", [r.h], [max(r.max_error, 1e-17)], f"h = {fraction(r.h)}", **ring)
    frame(ax, "h", "max error", (5e-7, 1), (1e-17, 10), log="xy")


def _gridded(r: Gridded, ax: Axes) -> None:
    if r.x.ndim == 1:
        _nodes(r, ax)
    _curve(r, ax, r.error, "𝕄u − u", "error")


def _lemma(r: Hermite, ax: Axes) -> None:
    line(ax, "derivatives", r.x, r.derivatives, "Sᵦ(∂) exp(−x²)", **DASHED)
    _curve(r, ax, r.monomial, f"β = {r.beta}", "xᵝ exp(−x²)")


def _hermite_T(r: Hermite, ax: Axes) -> None:
    _curve(r, ax, r.weighted_T, f"β = {r.beta}", "Tᵦ(x) exp(−x²/D₀)")


def _theta(r: Theta, ax: Axes) -> None:
    if r.x.ndim == 1:
        line(ax, "saturation", r.x, r.saturation, "saturation term", **DASHED)
    _nodes(r, ax)
    _curve(r, ax, r.error, "Θ − 1", "Θ − 1", r.saturation)


def _remainder(r: Theta, ax: Axes) -> None:
    if r.x.ndim > 1:
        _curve(r, ax, r.remainder, "Θ − 1 − saturation")
        return
    _level(r, ax, "level", r.saturation_level, "saturation level", DASHED)
    _level(r, ax, "bound", r.bound + r.round_off, "bound of Lemma 6.2", _DOTTED)
    _log_curve(r, ax, r.remainder, "remainder", (1e-18, 1e2), "|Θ − 1 − saturation|")


def _terms(r: Local, ax: Axes) -> None:
    for k, term in enumerate(r.terms.T):
        line(
            ax,
            f"term{k}",
            r.x,
            term,
            "terms" * (k == 0),
            color=GREEN,
            linewidth=0.9,
            linestyle="-.",
            zorder=1.8,
        )
    line(ax, "target", r.x, r.target, "lattice Gaussian", **DASHED)
    rug(ax, "nodes", r.nodes, "Σ")
    _curve(r, ax, r.target + r.error, "Pη", "their sum", r.terms.ravel(), r.target)


def _omega(r: Local, ax: Axes) -> None:
    line(ax, "bound", r.x, np.maximum(r.bound, 1e-20), "bound of Lemma 6.2", **_DOTTED)
    _log_curve(r, ax, r.error, "|ω|", (1e-18, 1e2), "local error")


def _scales_error(r: TwoScales, ax: Axes) -> None:
    if r.x.ndim > 1:
        _curve(r, ax, r.error, "Θ − 1")
        return
    _level(r, ax, "level", r.level, "exp(−π²D(1−H²))", DASHED)
    _border(r, ax)
    _log_curve(r, ax, r.error, "|Θ − 1|", (1e-14, 10))


def _border(r: TwoScales, ax: Axes, label: str = "edge of Ω") -> None:
    x, y = r.radius * np.array([-1, -1, np.nan, 1, 1]), [0, 1, np.nan, 0, 1]
    line(ax, "border", x, y, label, transform=ax.get_xaxis_transform(), **_DOTTED)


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
            line(ax, name, nodes[:, 0], nodes[:, 1], f"{name} Σ", **_DOTS | dots)
            continue
        style = {"color": colour, "marker": "s."[k], "markersize": 4}
        line(ax, name, scale.lattice[:, 0], scale.weights, f"{name} grid", **_DOTS | style)
        height = (0.2, 0.07)[k]
        rug(ax, f"{name} nodes", nodes[:, 0], f"{name} Σ", height, color=colour, marker="|1"[k])
    window = r.x.min(), r.x.max()
    if r.x.ndim > 1:
        ax.set_aspect(1)
        frame(ax, "x₁", "x₂", window, window)
    else:
        frame(ax, "x", "weight", window, (-0.5, 1.15))


def _basis_error(r: Basis, ax: Axes) -> None:
    _nodes(r, ax)
    _curve(r, ax, r.error, "Θ − 1")


def _basis_sum(r: Basis, ax: Axes) -> None:
    _curve(r, ax, r.basis_sum, "s = Σ η")


def _scattered(r: Scattered, ax: Axes) -> None:
    if r.x.ndim == 1:
        _nodes(r, ax)
    _curve(r, ax, r.error, "Mu − u")


def _stability(r: Scattered, ax: Axes) -> None:
    _curve(r, ax, r.absolute_sum, "Σ |Pη|")


def _peak_errors(r: SharpFeature, ax: Axes) -> None:
    line(
        ax,
        "one",
        r.x,
        np.abs(r.one_scale),
        f"one scale, {r.one_scale_count} nodes",
        **DASHED,
    )
    limits = decades(r.error, r.one_scale, most=7)
    _log_curve(r, ax, r.error, "|Mu − u|", limits, f"two scales, {len(r.nodes)} nodes")


def _peak(r: SharpFeature, ax: Axes) -> None:
    _nodes(r, ax)
    _curve(r, ax, r.u, "u")


def _potential(r: Cubature, ax: Axes) -> None:
    line(ax, "exact", r.x, r.exact, "closed form", **DASHED)
    _curve(r, ax, r.computed, "potential", "cubature")


def _cubature_error(r: Cubature, ax: Axes) -> None:
    _log_curve(r, ax, r.error, "|error|", (1e-12, 1))


_PANELS: dict[type, list[Callable[[Any, Axes], None]]] = {
    Uniform: [_uniform, _uniform_steps],
    Gridded: [_gridded],
    Hermite: [_lemma, _hermite_T],
    Theta: [_theta, _remainder],
    Local: [_terms, _omega],
    TwoScales: [_scales_error, _serving],
    Basis: [_basis_error, _basis_sum],
    Scattered: [_scattered, _stability],
    SharpFeature: [_peak_errors, _peak],
    Cubature: [_potential, _cubature_error],
}
