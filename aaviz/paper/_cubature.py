"""Section 5's cubature: the potential of e^(−|x|²) from scattered samples."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import choice, integer, positive
from .._common.docstrings import shared_parameters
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
from ._own_nodes import coverage, given_nodes, without_noted_warnings
from ._results import Result
from ._setting import around, chosen_window, contains_box, cube, probes

_HALF_WIDTH = 4.5  # The samples fill [−4.5, 4.5]ⁿ. At the edge, e^(−x²) has fallen to 2e-9.
# At this many widths from its centre, a Gaussian is e^(−3.5²) ≈ 5e-6, too small to see in a plot.
_VISIBLE_WIDTHS = 3.5
# This is roughly the error that remains from saturation and from cutting u off at that edge.
_ERROR_FLOOR = 2e-8


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cubature(Result):
    """The result of `aaviz.paper.cubature`: a computed potential beside the exact one.

    Attributes
    ----------
    x : ndarray
        The positions of the evaluation points on the first axis, as a flat array.
    error : ndarray
        `computed` minus `exact`.
    {result_fields}
    computed : ndarray
        The potential of the quasi-interpolant at `x`.
    exact : ndarray
        The potential of the density itself at `x`.
    count : int
        The number of nodes.
    """

    computed: Floats
    exact: Floats
    count: int

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error and the number of nodes.

        Returns
        -------
        {readout}
        """
        return super().readout() | {"nodes": self.count}


class CubaturePreview(Cubature):
    """A cheaper version of `Cubature` that is shown while a slider is dragged."""

    is_preview: ClassVar = True


@shared_parameters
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
    """Compute a potential of e^(−|x|²) from scattered samples, and compare it with the exact one.

    The density is sampled at random nodes in [−4.5, 4.5]ⁿ and replaced by a quasi-interpolant,
    which is then integrated against the kernel (Section 5). The potential is evaluated along the
    first axis.

    Parameters
    ----------
    kernel : {"laplace", "yukawa", "gaussian", "heat"}
        The kernel: the fundamental solution of −Δ, that of −Δ + 1, e^(−r²), or the heat kernel.
    centres : {"gridded", "scattered"}
        The quasi-interpolant: that of Section 2 with D = 3, or that of Section 4 with D = 2.
    order : int
        N, its order: 2, 4, 6 or 8 for gridded centres, and from 1 to 8 for scattered ones.
    {h}
    {seed}
    dim : {1, 2, 3}
        n, the dimension. It is ignored if `nodes` are given.
    {own_nodes}
    window : array_like, optional
        The interval (lo, hi) of the first axis on which to evaluate, by default (0, 6).
    domain : {"whole", "box", "ball"}
        The domain of integration: all of ℝⁿ, the box [−1, 1]ⁿ, or the unit ball.
    t : float, optional
        The time of the heat kernel, by default 1.

    Returns
    -------
    Cubature
        `computed` and `exact` are the two potentials at the positions `x`, and `error` is their
        difference.

    Examples
    --------
    >>> from aaviz import paper
    >>> paper.cubature(kernel="gaussian", dim=1, h=1 / 16).max_error < 1e-3
    True
    """
    h, u = positive("h", h), FUNCTIONS["exp(−x²)"]
    points, dim = given_nodes(nodes, dim if nodes is None else 1)
    cover, samples = coverage(points, h, 0.5), cube(_HALF_WIDTH, integer("dim", dim, 1, 3))
    notes = cover.notes
    if points is None:
        points = jittered_nodes(samples, h, seed=seed)
    elif not contains_box(around(box_of(points), box_of(points), h), samples):
        notes += (f"The nodes end before ±{_HALF_WIDTH}, so part of the density is cut off.",)
    f: QuasiInterpolant | ScatteredQuasiInterpolant
    if choice("centres", centres, ("gridded", "scattered")) == "gridded":
        f = QuasiInterpolant(points, u(points), order=order, h=h, D=3.0)
        parts = _bumps_near_the_ray(f.gaussians().components[0])
    else:
        with without_noted_warnings():
            f = ScatteredQuasiInterpolant(points, u(points), h, order=order)
        parts = f.gaussians().components[0]

    r = probes(chosen_window(window, np.array([[0.0, 6.0]])), [121], h)
    ray = np.outer(r, np.eye(dim)[0])
    bodies = {"whole": None, "box": Box(cube(1, dim)), "ball": Ball(np.zeros(dim), 1)}
    body = bodies[choice("domain", domain, bodies)]
    computed = potential(f, kernel, ray, domain=box_of(f.nodes) if body is None else body, t=t)
    if body is None:
        exact, density = radial_potential(kernel, r, dim, t=t), u(ray)
    else:
        exact, density = cut_potential(kernel, r, dim, domain, t), u(ray) * body(ray)
    if body is None and np.abs(computed - exact).max() < _ERROR_FLOOR:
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
    """Run `cubature` with gridded centres in place of scattered ones, which are much slower.

    Gridded centres need an even order, so an odd one is rounded up.
    """
    if parameters.get("centres") != "scattered":
        return cubature(**parameters)
    order = parameters.get("order", 4)
    gridded: dict[str, Any] = {"centres": "gridded", "order": order + order % 2}
    result = cubature(**parameters | gridded)
    fields: dict[str, Any] = vars(result) | {
        "notes": ("A preview, with gridded centres on these nodes.",)
    }
    del fields["max_error"]  # The constructor computes this field, and does not accept it.
    return CubaturePreview(**fields)


def _bumps_near_the_ray(series: Series) -> Expansion:
    """Return the terms of the lattice sum that are large enough to see along the first axis."""
    (lattice,), frame = series.levels, series.frame
    centres = frame.origin + frame.scale * product_grid(lattice.axes)
    h = frame.unit * lattice.h
    near = np.linalg.norm(centres[:, 1:], axis=1) < _VISIBLE_WIDTHS * h * math.sqrt(lattice.D)
    heights = series.amplitude * lattice.tiles.ravel()
    near &= np.abs(heights) > math.exp(-(_VISIBLE_WIDTHS**2))
    return bumps(centres[near], heights[near], h, lattice.D, lattice.order)
