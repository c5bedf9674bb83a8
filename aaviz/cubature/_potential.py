"""Cubature of integral operators with radial kernels (Section 5)."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arrays import Floats
from .._common.checks import (
    AccuracyWarning,
    derivative_orders,
    finite_array,
    integer,
)
from .._common.docstrings import shared_parameters
from .._common.progress import progress_bar
from .._common.samples import Gaussians
from .._common.warning import warn
from .._common.wrappers import one_unit
from ..basics._regions import Box, Region, as_region
from ..lattices._series import Series
from ..partitions._expansion import Expansion
from ._bodies import Body, body_for
from ._convolution import convolve
from ._densities import (
    gridded_densities,
    lattice_steps,
    lean_density,
    require_resolved,
    scattered_densities,
)
from ._emptiness import require_defined, require_filled, require_partition
from ._far_field import differences, smooth_length
from ._heat import heated
from ._kernels import Kernel, resolve
from ._masses import trapezoidal_masses
from ._surface_layer import Estimate

_MOST_DERIVATIVES = 2  # The far field has difference formulas up to this order.
# The integral over a predicate's body is repeated with a coarser rule at no more than this many
# targets, to estimate its error. The number is an empirical choice.
_CHECKED_TARGETS = 8
# From 4-D on, a density counts as faded if it is below this share of its peak next to all faces.
# That is about the error of a fit there.
_FADED = 0.02


@runtime_checkable
class Approximant(Protocol):
    """The interface that `potential` needs of a quasi-interpolant."""

    nodes: Floats

    def gaussians(self) -> Gaussians[Series] | Gaussians[Expansion]:
        """Return the sums of Gaussians that make up the function, and where they are valid."""


@shared_parameters
def potential(
    f: Approximant,
    kernel: str | Callable[[Floats], Floats],
    x: ArrayLike,
    *,
    domain: Region | ArrayLike | None = None,
    nu: int | Sequence[int] | None = None,
    k: float | None = None,
    width: float | None = None,
    t: float | None = None,
) -> NDArray[Any]:
    """Compute the potential ∫_Ω g(‖x − y‖) u(y) dy of a density u that is given by samples.

    This is the cubature of Section 5: the quasi-interpolant f takes the place of u, and each of its
    Gaussians is integrated against the kernel g. The points x may lie inside or outside the body Ω.

    Parameters
    ----------
    f : QuasiInterpolant, GriddedQuasiInterpolant or ScatteredQuasiInterpolant
        The quasi-interpolant of the density u, in n dimensions. A `ScatteredQuasiInterpolant` must
        be built on Gaussians.
    kernel : {"laplace", "yukawa", "gaussian", "heat"} or callable
        g, as a name or as a real function of the distance r.

        - "laplace" is the fundamental solution of −Δ, so that −Δ of the result is u in Ω. It is
          −r/2 in 1-D, −log(r)/(2π) in 2-D, and 1/(4πr) in 3-D.
        - "yukawa" is the fundamental solution of −Δ + k², which is e^(−kr)/(4πr) in 3-D.
        - "gaussian" is e^(−r²/width²).
        - "heat" is the heat kernel at the time t, e^(−r²/(4t))/(4πt)^(n/2).
        - A function may have jumps, and an integrable singularity at r = 0.

    {x}
    domain : Box, Ball, sequence of (low, high) or callable, optional
        Ω. Pairs (low, high) are the sides of a box. A callable is a predicate: it maps points of
        shape (m, n) to m booleans, which are true inside. From 4-D on, Ω must be a box. It must lie
        within the bounding box of the nodes, widened by the margin of f. By default it is that
        bounding box, if the nodes fill it.
    {nu}
    {kernel_constants}

    Returns
    -------
    ndarray
        The potential, or its derivative `nu`, at each point. Points of shape (..., n) give the
        shape (...), followed by the shape of one value if f has several columns. It is NaN where it
        is infinite or cannot be resolved, as the notes explain.

    Raises
    ------
    ValueError
        If no `domain` is given, and the density has not faded in a part of the bounding box that
        has no nodes or is masked. Also if Ω reaches where a `GriddedQuasiInterpolant` is NaN, or
        where a `ScatteredQuasiInterpolant` has no nodes or its Θ falls off.

    Warns
    -----
    AccuracyWarning
        If `domain` is a predicate, with an estimate of the error.

    See Also
    --------
    radial_potential : The potential of a single Gaussian.

    Notes
    -----
    On a box and with a named kernel, the order of f holds up to the faces and corners. On a ball,
    or with a function as the kernel, it holds outside a layer at the surface. If the kernel jumps
    at r = R, there is also such a layer at the distance R from the surface. In a layer the order is
    lower, and the result is NaN where the lattice cannot resolve it. That concerns second
    derivatives, and kernels that are narrower than a few lattice steps.

    Derivatives are available in 1-D to 3-D, and the orders in `nu` may add up to 2 at most. From
    4-D on, kernels other than "gaussian" and "heat" need a density that fades before the faces.

    For the "laplace" and "yukawa" kernels, the second derivative normal to a face of a box jumps
    by u across that face. On the face, to round-off, the result is the mean of the two limits.
    Tangential and mixed second derivatives are continuous there. On an edge (a corner in 2-D), −Δ
    of the Laplace potential comes out as u/4, and at a corner in 3-D as u/8. The mixed derivative
    across an edge is infinite unless u vanishes there, and comes out as NaN.

    Examples
    --------
    The convolution of e^(−y²) with itself is √(π/2) at 0.

    >>> import numpy as np, aaviz
    >>> y = aaviz.jittered_nodes([(-6, 6)], 0.02)[:, 0]
    >>> f = aaviz.QuasiInterpolant(y, np.exp(-(y**2)), order=6)
    >>> float(aaviz.potential(f, "gaussian", 0.0).round(8)), round((np.pi / 2) ** 0.5, 8)
    (1.25331414, 1.25331414)

    In 1-D, the force to the left of a body is half of its mass.

    >>> force = aaviz.potential(f, "laplace", -1.0, domain=aaviz.Box([(0, 5)]), nu=1)
    >>> float(force.round(8)), round(np.pi**0.5 / 4, 8)
    (0.44311346, 0.44311346)
    """
    if not isinstance(f, Approximant):
        raise TypeError(
            "f must be a QuasiInterpolant, a GriddedQuasiInterpolant or a "
            f"ScatteredQuasiInterpolant, got {f!r}"
        )
    gaussians, dim = f.gaussians(), f.nodes.shape[1]
    resolved = resolve(kernel, dim, k=k, width=width, t=t)
    points, shape = gaussians.layout.targets(x, dim)
    orders = derivative_orders(nu, dim)
    if sum(orders) > _MOST_DERIVATIVES:
        raise ValueError(f"nu may hold at most {_MOST_DERIVATIVES} derivatives in all, got {nu}")
    labels = gaussians.layout.labels
    one_unit("the nodes of f", set(labels.units))  # The kernel takes a distance across all axes.
    region = None if domain is None else as_region(domain, labels, "domain")
    body = body_for(region, f.nodes, gaussians.margin)
    if dim > 3 and (not body.is_box or any(orders)):
        raise ValueError(f"nu, a Ball and a predicate need 1 to 3 dimensions, and f has {dim}")
    require_defined(gaussians, body)
    if domain is None:
        require_filled(f.nodes, gaussians)
    require_partition(f.nodes, gaussians, body)

    def integral(component: Series | Expansion, targets: Floats, of: Body) -> Floats:
        of_body = functools.partial(_integral, component, f.nodes, of, resolved)
        return _near_and_far(of_body, of.box, resolved, targets - of.corner, orders)

    with progress_bar("potential", None):
        totals = [integral(component, points, body) for component in gaussians.components]
        if body.predicate is not None and len(points):
            # Estimate the error at targets that range from the largest potential to small ones.
            rows = np.argsort(-np.abs(totals).max(axis=0))[:: 1 + len(points) // _CHECKED_TARGETS]
            coarse_body = dataclasses.replace(body, coarse=True)
            coarse = [integral(part, points[rows], coarse_body) for part in gaussians.components]
            _warn_of_predicate_error(np.array(totals)[:, rows], np.array(coarse))
    return gaussians.layout.assemble(totals, shape)


def _near_and_far(
    integral: Callable[[Floats, list[int]], Floats],
    box: Floats,
    kernel: Kernel,
    x: Floats,
    nu: list[int],
) -> Floats:
    """Return `integral(x, nu)`, but take derivatives far from the box by finite differences.

    There the direct sum would lose its digits by cancellation, as `_far_field` explains.
    """
    if not any(nu):
        return integral(x, nu)
    length, result = smooth_length(box, x, kernel), np.zeros(len(x))
    far = length > 0
    if far.any():
        result[far] = differences(lambda y: integral(y, [0] * len(nu)), x[far], length[far], nu)
    if not far.all():
        result[~far] = integral(x[~far], nu)
    return result


def _integral(
    component: Series | Expansion,
    nodes: Floats,
    body: Body,
    kernel: Kernel,
    x: Floats,
    nu: list[int],
) -> Floats:
    """Return the derivative `nu` of the potential of one real component of a fit to these nodes.

    The component is rewritten as lattices of plain Gaussians, whose potentials are added up. The
    points x are measured from the body's `corner`. `Body.potential` explains `squeeze`, and why it
    is given the `total` so far.
    """
    total = Estimate(np.zeros(len(x)))
    squeeze: Floats = np.ones(len(nu))
    if isinstance(component, Expansion):
        densities = scattered_densities(component, body.corner, body.box)
    elif len(nu) <= 3:
        steps = lattice_steps(component, body.box, len(nodes), even=not body.is_box)
        densities = gridded_densities(component, nodes, body.corner, body.box, steps)
        squeeze = steps / steps.max()
    else:
        return _beyond_3d(component, nodes, body, kernel, x)
    for density in densities:
        if density.tiles.any():
            total = total.plus(body.potential(density, squeeze, kernel, x, nu, total.values))
    return total.trusted(nu)


def _beyond_3d(series: Series, nodes: Floats, body: Body, kernel: Kernel, x: Floats) -> Floats:
    """Return the potential over a box in 4-D or more, where its masses would not fit in memory.

    A Gaussian kernel needs none, and neither does a density that fades before the faces.
    """
    (count, dim), inside = nodes.shape, nodes[Box(body.box)(nodes - body.corner)]
    density = lean_density(series, body.corner, body.box, count, border=False)
    if not body.has_edge(density, _FADED):
        require_resolved(series, density, inside, body.corner)
        return convolve(trapezoidal_masses(density, body.box), kernel, x, np.zeros(len(x)))
    if kernel.heat is None or kernel.heat.time is None:
        raise ValueError(
            f"the density exceeds {_FADED:.0%} of its peak at a face of the box, and in {dim}-D "
            'only the kernels "gaussian" and "heat" can be integrated up to a face. Take one of '
            "them, or sample the density in a box that is wide enough for it to fade"
        )
    density = lean_density(series, body.corner, body.box, count, border=True)
    require_resolved(series, density, inside, body.corner)
    times, weights = np.array([kernel.heat.time]), np.array([kernel.heat.mass])
    return heated(density, body.box, np.ones(dim), [0] * dim, x, times, weights)


def _warn_of_predicate_error(fine: Floats, coarse: Floats) -> None:
    """Warn of the error for a predicate, estimated as the difference between two midpoint rules."""
    known = ~np.isnan(fine - coarse)
    if not known.any():
        return
    fine, coarse = fine[known], coarse[known]
    warn(
        f"a predicate's surface is found by counting cells: the result errs by about "
        f"{np.abs(fine - coarse).max():.0e}, where it is up to {np.abs(fine).max():.2g}, and by "
        "more at the surface. A Box or a Ball is integrated to full order",
        AccuracyWarning,
    )


@shared_parameters
def radial_potential(
    kernel: str | Callable[[Floats], Floats],
    r: ArrayLike,
    dim: int,
    *,
    k: float | None = None,
    width: float | None = None,
    t: float | None = None,
) -> Floats:
    """Compute the paper's 𝓛(r) = ∫ g(‖x − y‖) e^(−‖y‖²) dy, the potential of one Gaussian.

    The integral is over all of ℝⁿ, so it depends only on r = ‖x‖. Named kernels use closed forms,
    except Yukawa's outside 1-D and 3-D. The others use the Bessel integral of Section 5.

    Parameters
    ----------
    kernel : {"laplace", "yukawa", "gaussian", "heat"} or callable
        g, as a name or as a real function of the distance, which may have jumps and an integrable
        singularity at 0. The names stand for the fundamental solutions of −Δ and of −Δ + k², for
        e^(−r²/width²), and for the heat kernel at the time t.
    r : array_like
        The distances from the centre of the Gaussian, in any shape. Their signs are ignored.
    {dim}
    {kernel_constants}

    Returns
    -------
    ndarray
        𝓛(r), in the shape of `r`.

    See Also
    --------
    potential : The potential of a quasi-interpolant.

    Examples
    --------
    In 3-D, the Laplace kernel 1/(4πr) gives √π erf(r)/(4r), by name or as a function.

    >>> import numpy as np, aaviz
    >>> aaviz.radial_potential("laplace", [0, 1, 2], 3).round(6)
    array([0.5     , 0.373412, 0.22052 ])
    >>> aaviz.radial_potential(lambda r: 1 / (4 * np.pi * r), [0, 1, 2], 3).round(6)
    array([0.5     , 0.373412, 0.22052 ])
    """
    dim, radii = integer("dim", dim, 1), np.abs(finite_array("r", r))
    profile = resolve(kernel, dim, k=k, width=width, t=t).profile(1.0)
    return math.pi ** (dim / 2) * profile(radii.ravel()).reshape(radii.shape)
