"""Panels that show what an approximation is made of: its terms, or one of its stars.

In 2-D, the terms are shown on the section: the line in the direction of x₁ through the focus.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ...paper._construction import Stars, Terms
from ...paper._results import Result
from ._canvas import DASHED, DOTS, DOTTED, PINK, RED, RING, THIN, curves, frame, line, round_range
from ._layout import IN_THE_PLANE, FocusPanel, Layout
from ._plots import curve_along, draw_sigma

# The number of points at which a panel's curves are evaluated. Chosen by eye.
_POINTS = 241
# A term that is narrower than so many spacings of those points gets an extra point at its centre.
# Otherwise its peak could fall between them.
_NARROW = 2
# The room around a star, in lattice steps. Chosen by eye.
_STAR_MARGIN = 1.5


def _section(result: Result, values: Floats, focus: Floats) -> tuple[Floats, Floats]:
    """Return x₁ and the values along the row of probes nearest to the focus. In 1-D that is all."""
    if result.x.ndim == 1:
        return result.x, values
    x2 = result.x[:, 1]
    row = x2 == x2[np.abs(x2 - focus[1]).argmin()]
    return result.x[row, 0], values[row]


def _close_up(result: Result, focus: Floats) -> tuple[Floats, Floats]:
    """Return points (m, n) on the section around the focus, and the terms' target at them.

    The points cover only a stretch short enough for single terms to be told apart.
    """
    terms: Terms = result.construction
    probes, target = _section(result, terms.target, focus)
    low, high = probes[[0, -1]] if terms.stretch is None else terms.stretch
    half = min(terms.close_up, (high - low) / 2)
    middle = np.clip(focus[0], low + half, high - half)
    x, parts = np.linspace(middle - half, middle + half, _POINTS), terms.parts
    narrow = parts.centres[parts.scales < _NARROW * (x[1] - x[0]), 0]
    x = np.union1d(x, narrow[np.abs(narrow - middle) < half])
    points = np.zeros((len(x), parts.centres.shape[1]))
    points[:, 0] = x
    if result.x.ndim > 1:
        points[:, 1] = _section(result, result.x[:, 1], focus)[1][0]
    return points, np.interp(points[:, 0], probes, target)


def _draw_terms(
    ax: Axes, result: Result, x: Floats, rows: Floats, names: tuple[str, str], *others: Floats
) -> None:
    """Draw the `rows` as thin curves, and their sum as the main curve. `names` label the two."""
    curves(ax, "terms", x, rows, names[0], **THIN)
    axis = "x" if result.x.ndim == 1 else "x₁"
    extremes = np.array([rows.min(initial=0), rows.max(initial=0)])
    curve_along(ax, x, rows.sum(axis=0), "", names[1], extremes, *others, axis=axis)


def terms_panel(names: tuple[str, str, str], result: Result, ax: Axes, focus: Floats) -> None:
    """Draw the terms, their sum and the target that it approximates. `names` label the three."""
    points, target = _close_up(result, focus)
    line(ax, "target", points[:, 0], target, names[2], **DASHED)
    _draw_terms(ax, result, points[:, 0], result.construction.at(points), names[:2], target)


# That panel for a partition of unity, and for an approximation of u.
terms_of_theta = functools.partial(terms_panel, ("Pⱼηⱼ", "Θ", "1"))
terms_of_u = functools.partial(terms_panel, ("terms", "their sum", "u"))


def plain_panel(result: Result, ax: Axes, focus: Floats) -> None:
    """Draw the basis functions of a Θ without their polynomials, whose plain sum misses 1."""
    points, target = _close_up(result, focus)
    line(ax, "target", points[:, 0], target, "1", **DASHED)
    rows = result.construction.plain(points)
    _draw_terms(ax, result, points[:, 0], rows, ("plain ηⱼ", "their sum"), target)


def section_panel(result: Result, ax: Axes, focus: Floats) -> None:
    """Draw the error of a result in 2-D as a curve along the section."""
    x, error = _section(result, result.error, focus)
    curve_along(ax, x, error, "error", "on the dotted line", axis="x₁")


def mark_section(result: Result, ax: Axes, focus: Floats) -> None:
    """Draw the section as a dotted line on a field."""
    x, x2 = _section(result, result.x[:, 1], focus)
    line(ax, "section", x[[0, -1]], x2[[0, -1]], **DOTTED | {"color": "black"})


def star_panel(result: Result, ax: Axes, focus: Floats) -> None:
    """Draw the star nearest to the focus: in 1-D with its polynomial, and in 2-D as a map."""
    stars: Stars = result.construction
    star = stars.near(focus)
    reach = np.abs(star.nodes - star.point).max() / stars.h
    half = stars.h * (math.ceil(reach - 0.5) + _STAR_MARGIN)
    box = star.point[:, None] + [-half, half]
    near = np.all(np.abs(stars.nodes - star.point) < half, axis=1)
    # Rings mark the star's nodes, and a square the lattice point to which it carries the values.
    chosen: dict[str, Any] = RING | {"color": PINK, "markeredgewidth": 1.6}
    carried: dict[str, Any] = DOTS | {"marker": "s", "markersize": 6, "color": RED}
    dots: dict[str, Any] = DOTS | {"markersize": 4}
    if len(focus) > 1:
        line(ax, "samples", stars.nodes[near, 0], stars.nodes[near, 1], "nodes", **dots)
        line(ax, "star", star.nodes[:, 0], star.nodes[:, 1], "star", **chosen)
        line(ax, "carried", star.point[:1], star.point[1:], "hj", **carried)
        ax.set_aspect(1)
        frame(ax, "x₁", "x₂", *box)
        return

    x = np.linspace(box[0, 0], box[0, 1], _POINTS)
    polynomial, samples = star.polynomial(x[:, None]), stars.values[near]
    line(ax, "polynomial", x, polynomial, "polynomial", **THIN | {"linewidth": 1.5})
    line(ax, "samples", stars.nodes[near, 0], samples, "u", **dots)
    line(ax, "star", star.nodes[:, 0], star.values, "star", **chosen)
    line(ax, "carried", star.point, star.polynomial(star.point[None]), "Λⱼ", **carried)
    frame(ax, "x", "", box[0], round_range(samples))


def theta_layout(result: Result, panels: Sequence[Callable[[Any, Axes], None]]) -> Layout:
    """Arrange two panels of a Θ made of Gaussians beside its terms, and mark the focus's Σ."""
    columns = "main second | plain terms" if result.x.ndim == 1 else IN_THE_PLANE
    construction: dict[str, FocusPanel] = {"plain": plain_panel, "terms": terms_of_theta}
    return Layout(columns, panels, construction, marks=_mark_sigma)


def _mark_sigma(result: Any, ax: Axes, focus: Floats) -> None:
    """Mark the lattice point nearest to the focus, and its Σ. A preview is left unmarked."""
    if not result.is_preview:
        draw_sigma(ax, *result.sigma_near(focus))
