"""Section 2's experiments: scattered nodes, gridded centres, and the paper's exact stars."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import positive, real
from .._common.docstrings import shared_parameters
from ..basics._generators import D_RANGE, check_order, saturation_level
from ..basics._nodes import jittered_nodes
from ..lattices._gridded_operator import GriddedQuasiInterpolant
from ..lattices._sums import window_radius
from ._construction import Stars
from ._functions import Function, as_function, function_notes
from ._own_nodes import beyond_notes, coverage, given_nodes, without_noted_warnings
from ._results import Result, rows
from ._setting import around, cube, probe_axes, probes
from ._windows import nearest_nodes, window_for

# The least number of probes along each axis, in 1-D, 2-D and 3-D. They shrink with the dimension to
# keep a run short, and are odd so that the middle of the window is a probe.
_PROBES = (1025, 257, 33)
# These empirical thresholds only decide which notes a result gets.
_ROUND_OFF = 1e-13  # A relative error below this is attributed to round-off.
_SATURATED = 3  # An error within this factor of the saturation level is attributed to saturation.
_NEARLY_SINGULAR = 0.01  # A star with a smaller |det V| is reported as nearly singular.


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gridded(Result):
    """The result of `aaviz.paper.gridded`: the error of the quasi-interpolant of Section 2.

    Attributes
    ----------
    {result_x}
    error : ndarray
        𝕄u − u at `x`.
    {result_fields}
    {h}
    nodes : ndarray
        All nodes, of shape (m, n), including those beyond the window.
    rms_error : float
        The root mean square of `error`.
    saturation_level : float
        The largest error for u = 1, which remains however small h is.
    min_determinant : float
        The least absolute determinant of a star's Vandermonde matrix V, over all stars. It is the
        constant c of Condition 2.2. It is NaN for least-squares stars.
    """

    h: float
    nodes: Floats
    rms_error: float
    saturation_level: float
    min_determinant: float

    _usual_sides: ClassVar = (2, 2, 2)
    covers: ClassVar = {
        "saturation level": "for u = 1",
        "least |det V|": "over all stars, also beyond the window",
    }

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error, the saturation level, and the least determinant of a star.

        Returns
        -------
        {readout}
        """
        exact = {} if np.isnan(self.min_determinant) else {"least |det V|": self.min_determinant}
        return super().readout() | {"saturation level": self.saturation_level} | exact


def padded_nodes(box: Floats, h: float, D: float, order: int, kappa: float, seed: int) -> Floats:
    """Draw nodes that extend so far beyond the box that their edge has no effect in it.

    The margin is the reach of η, plus that of a star, plus one step. D is checked here
    already, since a huge one would draw too many.
    """
    pad = h * (window_radius(real("D", D, *D_RANGE), order) + order / 2 + 1)
    return jittered_nodes(around(box, box, pad), h, kappa=real("kappa", kappa, 0, 0.5), seed=seed)


def _have_exact_stars(nodes: Floats, h: float) -> bool:
    """Return whether each lattice point of the nodes' box has a nearby node of its own."""
    nearest = nearest_nodes(nodes, h)
    return nearest is not None and len(np.unique(nearest)) == len(nearest)


@shared_parameters
def gridded(
    *,
    D: float = 2.0,
    order: int = 2,
    h: float = 1 / 32,
    kappa: float = 0.5,
    seed: int = 0,
    function: Function = "1/(1+x²)",
    dim: int = 1,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Gridded:
    """Compute the error 𝕄u − u for scattered nodes and gridded centres, as in Figures 1 to 3.

    𝕄 is the quasi-interpolant of Section 2. It estimates u at each lattice point hj from the
    paper's star of nearby nodes. The default window is [−1, 1]ⁿ, or the box of your own nodes if
    they do not span that.

    The paper's stars need a node of its own for each lattice point of a box. If your nodes in 2-D
    or 3-D lack that, least squares take their place. If they fill a domain such as a disc, the
    error is by default measured in that domain, and is NaN outside it.

    Parameters
    ----------
    {D}
    {order}
    {h}
    {jitter}
    {seed}
    {function}
    dim : {1, 2, 3}
        n, the dimension.
    {own_nodes}
    {window}

    Returns
    -------
    Gridded
        `error` is 𝕄u − u at the points `x`, and `max_error` and `rms_error` measure it. A small
        `min_determinant` shows that some star is nearly singular, which causes a spike.

    Examples
    --------
    >>> from aaviz import paper
    >>> result = paper.gridded(order=2, D=2, h=1 / 32)  # Figure 1
    >>> round(result.max_error, 4)
    0.0012
    """
    h, order = positive("h", h), check_order(order)
    points, dim = given_nodes(nodes, dim, window)
    u, where = as_function(function, dim), window_for(window, cube(1, dim), points, h)
    cover = coverage(points, h, kappa, inside=where.inside)
    star = "paper" if points is None or dim == 1 or _have_exact_stars(points, h) else None
    axes, x = probe_axes(where.box, _PROBES, h), probes(where.box, _PROBES, h)
    if points is None:
        points = padded_nodes(around(cube(1, dim), where.box, 0), h, D, order, kappa, seed)
    values, exact = u(points), where.sampled(u, rows(x))
    with cover.explaining_errors(), without_noted_warnings():
        M = GriddedQuasiInterpolant(points, values, h, order=order, D=D, star=star)
    error, measured = M.grid(*axes).ravel() - exact, ~np.isnan(exact)
    if np.isnan(error[measured]).any():
        bounds, asked = box_of(points).tolist(), where.box.tolist()
        raise ValueError(f"window must lie among the nodes, in {bounds}, got {asked}")

    level, largest = saturation_level(D, order=order, dim=dim), np.nanmax(np.abs(error))
    size, determinant = np.nanmax(np.abs(exact)), M.min_determinant
    notes = [*cover.notes, *function_notes(function, where.box)]
    if nodes is not None:
        notes += beyond_notes(points, rows(x)[measured], h)
    if largest < _ROUND_OFF * size:
        notes.append("Round-off limits the result.")
    elif largest < _SATURATED * level * size:
        notes.append("Saturation dominates: a smaller h gains nothing, a larger D does.")
    if determinant is None:
        notes.append("These nodes do not suit the paper's stars, so least squares are used.")
    elif determinant < _NEARLY_SINGULAR:
        notes.append("Some stars are nearly singular (Condition 2.2), which causes spikes.")
    return Gridded(
        x=x,
        error=error,
        notes=tuple(notes),
        construction=Stars(points, values, h, order, exact) if star else None,
        gaps=cover.gaps,
        h=h,
        nodes=points,
        rms_error=float(np.sqrt(np.nanmean(error**2))),
        saturation_level=level,
        min_determinant=np.nan if determinant is None else determinant,
    )
