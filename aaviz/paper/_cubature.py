"""Section 5's cubature: the potential of e^(−|x|²) from scattered samples."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import choice, integer, positive
from ..basics._cells import product_grid
from ..basics._nodes import jittered_nodes
from ..basics._regions import Ball, Box
from ..cubature._potential import potential, radial_potential
from ..fitting._quasi_interpolant import QuasiInterpolant
from ..lattices._series import Series
from ..partitions._expansion import Expansion
from ..partitions._scattered_centres import ScatteredQuasiInterpolant
from ._construction import Terms, bumps
from ._cut_gaussian import cut_potential
from ._functions import FUNCTIONS
from ._results import Result
from ._setting import around, chosen_window, coverage, cube, given_nodes, holds, probes

_HALF_WIDTH = 4.5  # of the box of samples; e^(−x²) is 2e-9 at its edge
_SEEN = 3.5  # widths of a Gaussian that a picture shows
_FLOOR = 2e-8  # about what the cut there and the saturation leave


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cubature(Result):
    """`x` is the distance along the first axis, and `error` is `computed` less `exact`."""

    computed: Floats
    exact: Floats
    count: int

    def readout(self) -> dict[str, float]:
        return super().readout() | {"nodes": self.count}


class CubaturePreview(Cubature):
    """A quick stand-in for `Cubature` while a slider is dragged."""

    is_preview: ClassVar = True


def cubature(
    *,
    kernel: str = "laplace",
    centres: str = "gridded",
    order: int = 4,
    h: float = 1 / 4,
    seed: int = 0,
    dim: int = 2,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
    domain: str = "whole",
    t: float | None = None,
) -> Cubature:
    """The potential along a ray, from jittered samples in [−4.5, 4.5]ⁿ, beside its closed form.

    `centres` is "gridded" (Section 2) or "scattered" (Section 4). `domain` cuts the density off at
    the "box" [−1, 1]ⁿ or at the "ball" of radius 1. `t` is the time of the heat kernel.
    """
    h, u = positive("h", h), FUNCTIONS["exp(−x²)"]
    points, dim = given_nodes(nodes, dim if nodes is None else 1)
    cover, samples = coverage(points, h, 0.5), cube(_HALF_WIDTH, integer("dim", dim, 1, 3))
    notes = cover.notes
    if points is None:
        points = jittered_nodes(samples, h, seed=seed)
    elif not holds(around(box_of(points), box_of(points), h), samples):
        notes += (f"The nodes end before ±{_HALF_WIDTH}, so part of the density is cut off.",)
    f: QuasiInterpolant | ScatteredQuasiInterpolant
    if choice("centres", centres, ("gridded", "scattered")) == "gridded":
        f = QuasiInterpolant(points, u(points), order=order, h=h, D=3.0)
        parts = _bumps_near_the_ray(f.gaussians().components[0])
    else:
        f = ScatteredQuasiInterpolant(points, u(points), h, order=order)
        parts = f.gaussians().components[0]

    r = probes(chosen_window(window, np.array([[0.0, 6.0]])), [121], h)
    ray = np.outer(r, np.eye(dim)[0])
    bodies = {"whole": None, "box": Box(cube(1, dim)), "ball": Ball(np.zeros(dim), 1)}
    body = bodies[choice("domain", domain, bodies)]
    computed = potential(f, kernel, ray, domain=body, t=t)
    if body is None:
        exact, density = radial_potential(kernel, r, dim, t=t), u(ray)
    else:
        exact, density = cut_potential(kernel, r, dim, domain, t), u(ray) * body(ray)
    if body is None and np.abs(computed - exact).max() < _FLOOR:
        notes += ("Saturation and the cut at the box now limit the result.",)
    return Cubature(
        x=r,
        error=computed - exact,
        notes=notes,
        construction=Terms(parts, density),
        computed=computed,
        exact=exact,
        count=len(points),
    )


def cubature_preview(**parameters: Any) -> Cubature:
    """`cubature` with gridded centres, which are many times as quick as scattered ones."""
    if parameters.get("centres") != "scattered":
        return cubature(**parameters)
    order = parameters.get("order", 4)
    gridded: dict[str, Any] = {"centres": "gridded", "order": order + order % 2}
    result = cubature(**parameters | gridded)
    fields: dict[str, Any] = vars(result) | {
        "notes": ("A preview, with gridded centres on these nodes.",)
    }
    del fields["max_error"]
    return CubaturePreview(**fields)


def _bumps_near_the_ray(series: Series) -> Expansion:
    """The terms that show along the first axis, as far as a picture can tell."""
    (lattice,), frame = series.levels, series.frame
    centres = frame.origin + frame.scale * product_grid(lattice.axes)
    h = frame.unit * lattice.h
    near = np.linalg.norm(centres[:, 1:], axis=1) < _SEEN * h * math.sqrt(lattice.D)
    heights = series.amplitude * lattice.tiles.ravel()
    near &= np.abs(heights) > math.exp(-(_SEEN**2))
    return bumps(centres[near], heights[near], h, lattice.D, lattice.order)
