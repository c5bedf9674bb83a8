"""Panels that show the thing itself and not its error: bumps, stars, and the terms of Θ.

In 2-D they show the section along x₁ through a point, the focus.
"""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ...paper._construction import Stars, Terms
from ...paper._results import Result
from ._canvas import DASHED, DOTS, DOTTED, PINK, RED, RING, THIN, curves, frame, line, round_range
from ._plots import curve_along

# The names of the terms, of their sum and of its target.
OF_THETA = ("Pⱼηⱼ", "Θ", "1")
OF_U = ("terms", "their sum", "u")
_POINTS = 241  # along a panel
_NARROW = 2  # a term whose width is below so many steps between those points gets one of its own
_STAR_MARGIN = 1.5  # steps that are shown around a star


def _section(result: Result, values: Floats, focus: Floats) -> tuple[Floats, Floats]:
    """The probes' x₁, and the values there in the row of probes nearest to the focus."""
    if result.x.ndim == 1:
        return result.x, values
    x2 = result.x[:, 1]
    row = x2 == x2[np.abs(x2 - focus[1]).argmin()]
    return result.x[row, 0], values[row]


def _line(result: Result, focus: Floats) -> tuple[Floats, Floats]:
    """Points (m, n) of the section, as far as the terms can be told apart; and the target there."""
    terms: Terms = result.construction
    probes, target = _section(result, terms.target, focus)
    half = min(terms.close_up, np.ptp(probes) / 2)
    middle = np.clip(focus[0], probes[0] + half, probes[-1] - half)
    x, parts = np.linspace(middle - half, middle + half, _POINTS), terms.parts
    narrow = parts.centres[parts.scales < _NARROW * (x[1] - x[0]), 0]
    x = np.union1d(x, narrow[np.abs(narrow - middle) < half])  # or their peaks would be missed
    points = np.zeros((len(x), parts.centres.shape[1]))
    points[:, 0] = x
    if result.x.ndim > 1:
        points[:, 1] = _section(result, result.x[:, 1], focus)[1][0]
    return points, np.interp(points[:, 0], probes, target)


def _sum_of(
    ax: Axes, result: Result, x: Floats, rows: Floats, names: tuple[str, str], *others: Floats
) -> None:
    curves(ax, "terms", x, rows, names[0], **THIN)
    axis = "x" if result.x.ndim == 1 else "x₁"
    extremes = np.array([rows.min(initial=0), rows.max(initial=0)])
    curve_along(ax, x, rows.sum(axis=0), "", names[1], extremes, *others, axis=axis)


def terms_panel(names: tuple[str, str, str], result: Result, ax: Axes, focus: Floats) -> None:
    """The terms, their sum and its target, under those `names`."""
    points, target = _line(result, focus)
    line(ax, "target", points[:, 0], target, names[2], **DASHED)
    _sum_of(ax, result, points[:, 0], result.construction.at(points), names[:2], target)


def plain_panel(result: Result, ax: Axes, focus: Floats) -> None:
    """The basis functions of a Θ without their polynomials, whose sum misses 1."""
    points, target = _line(result, focus)
    line(ax, "target", points[:, 0], target, "1", **DASHED)
    rows = result.construction.plain(points)
    _sum_of(ax, result, points[:, 0], rows, ("plain ηⱼ", "their sum"), target)


def section_panel(result: Result, ax: Axes, focus: Floats) -> None:
    """The error of a result in 2-D, as a curve."""
    x, error = _section(result, result.error, focus)
    curve_along(ax, x, error, "error", "on the dotted line", axis="x₁")


def mark_section(result: Result, ax: Axes, focus: Floats) -> None:
    x, x2 = _section(result, result.x[:, 1], focus)
    line(ax, "section", x[[0, -1]], x2[[0, -1]], **DOTTED | {"color": "black"})


def star_panel(result: Result, ax: Axes, focus: Floats) -> None:
    """The star nearest to the focus: in 1-D with its polynomial, and in 2-D from above."""
    stars: Stars = result.construction
    star = stars.near(focus)
    reach = np.abs(star.nodes - star.point).max() / stars.h
    half = stars.h * (math.ceil(reach - 0.5) + _STAR_MARGIN)
    box = star.point[:, None] + [-half, half]
    near = np.all(np.abs(stars.nodes - star.point) < half, axis=1)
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
