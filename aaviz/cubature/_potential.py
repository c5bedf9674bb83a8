"""Cubature of integral operators with radial kernels (Section 5)."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arrays import Floats
from .._common.checks import as_targets, finite_array, integer
from .._common.progress import progress_bar
from .._common.samples import ValueLayout
from ..lattices._series import Series
from ..partitions._expansion import Expansion
from ._convolution import convolve
from ._densities import gridded_masses, scattered_masses
from ._kernels import resolve


@runtime_checkable
class Approximant(Protocol):
    """What `potential` needs of a quasi-interpolant."""

    nodes: Floats

    def gaussians(self) -> tuple[ValueLayout, Sequence[Series | Expansion]]:
        """The layout of the values, and each real component as a sum of Gaussians."""


def potential(
    f: Approximant,
    kernel: str | Callable[[Floats], Floats],
    x: ArrayLike,
    *,
    k: float | None = None,
    width: float | None = None,
    t: float | None = None,
) -> NDArray[Any]:
    """∫ g(|x − y|) u(y) dy at any points x, with the quasi-interpolant f in place of u.

    The density is taken as 0 outside the data's box. The order N of f holds if u decays before
    the edge of the box; otherwise the cut leaves an error of order h².

    Parameters
    ----------
    f : QuasiInterpolant, or ScatteredQuasiInterpolant on Gaussians
    kernel : str, or a real function g(r)
        "laplace": the fundamental solution of −Δ, so that −Δ of the result is u.
        "yukawa": that of −Δ + k². "gaussian": e^(−r²/width²). "heat": that of ∂_t − Δ at time t.
        A function may have an integrable singularity at r = 0.
    x : (m, n) array, or flat in 1-D
    k, width, t : float
        The kernel's parameter, 1 by default.

    Examples
    --------
    >>> import numpy as np, aaviz
    >>> y = aaviz.jittered_nodes([(-6, 6)], 0.02)[:, 0]
    >>> f = aaviz.QuasiInterpolant(y, np.exp(-(y**2)), order=6)
    >>> float(aaviz.potential(f, "gaussian", 0.0).round(8)), round((np.pi / 2) ** 0.5, 8)
    (1.25331414, 1.25331414)
    """
    if not isinstance(f, Approximant):
        raise TypeError(f"f must be a QuasiInterpolant or a ScatteredQuasiInterpolant, got {f!r}")
    layout, components = f.gaussians()
    corner, extent = f.nodes.min(axis=0), np.ptp(f.nodes, axis=0)
    resolved = resolve(kernel, len(corner), k=k, width=width, t=t)
    points, shape = as_targets("x", x, len(corner))
    totals: list[Floats] = [np.zeros(len(points)) for _ in components]
    with progress_bar("potential", None):
        for component, total in zip(components, totals, strict=True):
            if isinstance(component, Series):
                parts = gridded_masses(component, corner, extent, len(f.nodes))
            else:
                parts = scattered_masses(component, corner)
            for masses in parts:
                if masses.values.any():
                    total += convolve(masses, resolved, points - corner, total)
    return layout.assemble(totals, shape)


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
