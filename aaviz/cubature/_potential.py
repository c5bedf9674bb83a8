"""Cubature of integral operators with radial kernels (Section 5)."""

import functools
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning, as_targets, derivative_orders, finite_array, integer
from .._common.progress import progress_bar
from .._common.samples import Gaussians
from ..basics._regions import Region
from ..lattices._series import Series
from ..partitions._expansion import Expansion
from ._bodies import Body, body_for
from ._convolution import convolve
from ._densities import gridded_densities, lattice_steps, scattered_densities, without_border
from ._emptiness import check_filled
from ._far_field import FAR, differences, smooth_length
from ._kernels import Kernel, resolve
from ._masses import trapezoidal_masses

_MOST_DERIVATIVES = 2
_CHECKED = 8  # targets at which a predicate's rule is compared with a coarser one


@runtime_checkable
class Approximant(Protocol):
    """What `potential` needs of a quasi-interpolant."""

    nodes: Floats

    def gaussians(self) -> Gaussians[Series] | Gaussians[Expansion]:
        """Its terms, and where they hold."""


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
    """∫ g(|x − y|) u(y) dy over a body, at any points x, with the quasi-interpolant f for u.

    On a box and with a named kernel, the order of f holds up to the faces and corners. On a ball,
    and with a function as the kernel, it holds outside a layer at the surface. For a predicate,
    a warning states the accuracy.

    Parameters
    ----------
    f : QuasiInterpolant, or ScatteredQuasiInterpolant on Gaussians
    kernel : str, or a real function g(r)
        "laplace": the fundamental solution of −Δ, so that −Δ of the result is u.
        "yukawa": that of −Δ + k². "gaussian": e^(−r²/width²). "heat": that of ∂_t − Δ at time t.
        A function may have an integrable singularity at r = 0.
    x : (m, n) array, or flat in 1-D
    domain : Box, Ball, or a function from points (m, n) to m booleans, optional
        The body, in 1-D to 3-D. It may reach into the margin of f. By default the data's box.
    nu : n integers, optional
        The order of a derivative along each axis, at most 2 in all.
    k, width, t : float
        The kernel's parameter, 1 by default.

    Examples
    --------
    >>> import numpy as np, aaviz
    >>> y = aaviz.jittered_nodes([(-6, 6)], 0.02)[:, 0]
    >>> f = aaviz.QuasiInterpolant(y, np.exp(-(y**2)), order=6)
    >>> float(aaviz.potential(f, "gaussian", 0.0).round(8)), round((np.pi / 2) ** 0.5, 8)
    (1.25331414, 1.25331414)
    >>> force = aaviz.potential(f, "laplace", -1.0, domain=aaviz.Box([(0, 5)]), nu=1)
    >>> float(force.round(8)), round(np.pi**0.5 / 4, 8)
    (0.44311346, 0.44311346)
    """
    if not isinstance(f, Approximant):
        raise TypeError(f"f must be a QuasiInterpolant or a ScatteredQuasiInterpolant, got {f!r}")
    gaussians, dim = f.gaussians(), f.nodes.shape[1]
    resolved = resolve(kernel, dim, k=k, width=width, t=t)
    (points, shape), orders = as_targets("x", x, dim), derivative_orders(nu, dim)
    if sum(orders) > _MOST_DERIVATIVES:
        raise ValueError(f"nu may hold at most {_MOST_DERIVATIVES} derivatives in all, got {nu}")
    if dim > 3 and (domain is not None or any(orders)):
        raise ValueError(f"domain and nu need 1 to 3 dimensions, and f has {dim}")
    body = body_for(domain, f.nodes, gaussians.margin)
    if domain is None:
        check_filled(f.nodes, gaussians)

    def integral(component: Series | Expansion, targets: Floats, of: Body) -> Floats:
        of_body = functools.partial(_integral, component, len(f.nodes), of, resolved)
        return _near_and_far(of_body, of.box, resolved, targets - of.corner, orders)

    with progress_bar("potential", None):
        totals = [integral(component, points, body) for component in gaussians.components]
        if body.predicate is not None and len(points):
            rows = np.argsort(-np.abs(totals).max(axis=0))[:: 1 + len(points) // _CHECKED]
            coarse = [
                integral(part, points[rows], body.coarsely()) for part in gaussians.components
            ]
            _state_accuracy(np.array(totals)[:, rows], np.array(coarse))
    return gaussians.layout.assemble(totals, shape)


def _near_and_far(
    integral: Callable[[Floats, list[int]], Floats],
    box: Floats,
    kernel: Kernel,
    x: Floats,
    nu: list[int],
) -> Floats:
    """`integral(x, nu)`, but by differences for a derivative far from the body in the box."""
    if not (any(nu) and kernel.smooth and kernel.heat):  # all but Laplace's and Yukawa's kernels
        return integral(x, nu)
    length, result = smooth_length(box, x, kernel.heat.k), np.zeros(len(x))
    far = length > FAR * np.ptp(box, axis=1).max()
    if far.any():
        result[far] = differences(lambda y: integral(y, [0] * len(nu)), x[far], length[far], nu)
    if not far.all():
        result[~far] = integral(x[~far], nu)
    return result


def _integral(
    component: Series | Expansion, count: int, body: Body, kernel: Kernel, x: Floats, nu: list[int]
) -> Floats:
    total: Floats = np.zeros(len(x))
    squeeze: Floats = np.ones(len(nu))
    if isinstance(component, Expansion):
        densities = scattered_densities(component, body.corner, body.box)
    elif len(nu) <= 3:
        steps = lattice_steps(component, body.box, count, even=not body.is_box)
        densities = gridded_densities(component, body.corner, body.box, steps)
        squeeze = steps / steps.max()
    else:
        density = without_border(component, body.corner, body.box, count)
        return convolve(trapezoidal_masses(density, body.box), kernel, x, total)
    for density in densities:
        if density.tiles.any():
            total += body.potential(density, squeeze, kernel, x, nu, total)
    return total


def _state_accuracy(fine: Floats, coarse: Floats) -> None:
    warnings.warn(
        f"a predicate's surface is found by counting cells: the result errs by about "
        f"{np.abs(fine - coarse).max():.0e}, where it is up to {np.abs(fine).max():.2g}, and by "
        "more at the surface. A Box or a Ball is integrated to full order",
        AccuracyWarning,
        stacklevel=3,
    )


def radial_potential(
    kernel: str | Callable[[Floats], Floats],
    r: ArrayLike,
    dim: int,
    *,
    k: float | None = None,
    width: float | None = None,
    t: float | None = None,
) -> Floats:
    """The paper's 𝓛(r) = ∫ g(|x − y|) e^(−|y|²) dy at |x| = r, in `dim` dimensions.

    Named kernels (see `potential`) use closed forms, except Yukawa's outside 1-D and 3-D. A
    function goes through the Bessel integral.
    """
    dim, radii = integer("dim", dim, 1), np.abs(finite_array("r", r))
    profile = resolve(kernel, dim, k=k, width=width, t=t).profile(1.0)
    return math.pi ** (dim / 2) * profile(radii.ravel()).reshape(radii.shape)
