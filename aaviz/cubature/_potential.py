"""Cubature of integral operators with radial kernels (Section 5)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arrays import Floats
from .._common.checks import as_targets, finite_array, integer
from .._common.progress import progress_bar
from ..fitting._quasi_interpolant import QuasiInterpolant
from ..partitions._scattered_centres import ScatteredQuasiInterpolant
from ._convolution import convolve
from ._densities import gridded_masses, scattered_masses
from ._kernels import resolve


def potential(
    f: QuasiInterpolant | ScatteredQuasiInterpolant,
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
    if not isinstance(f, QuasiInterpolant | ScatteredQuasiInterpolant):
        raise TypeError(f"f must be a QuasiInterpolant or a ScatteredQuasiInterpolant, got {f!r}")
    if isinstance(f, ScatteredQuasiInterpolant) and f._theta.profile is not None:
        raise ValueError("f must be built on Gaussians; Lemma 5.1 holds for no other basis")
    dim, corner = f.nodes.shape[1], f.nodes.min(axis=0)
    resolved = resolve(kernel, dim, k=k, width=width, t=t)
    points, shape = as_targets("x", x, dim)
    columns: list[Floats] = [np.zeros(len(points)) for _ in f._columns]
    with progress_bar("potential", None):
        for index, total in enumerate(columns):
            if isinstance(f, QuasiInterpolant):
                parts = gridded_masses(f, index)
            else:
                parts = scattered_masses(f._columns[index], np.flatnonzero(f._at_node), corner)
            for masses in parts:
                if masses.values.any():
                    total += convolve(masses, resolved, points - corner, total)
    return f._layout.assemble(columns, shape)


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
