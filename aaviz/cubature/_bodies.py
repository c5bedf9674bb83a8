"""The body that holds a density, and the potential of one lattice of Gaussians within it."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._common.arrays import Bools, Floats, Ints
from .._common.checks import format_point
from ..basics._cells import product_grid
from ..basics._regions import Ball, Box, Region, as_region, contains
from ..lattices._sums import LatticeSum
from ._convolution import TERMS, Masses, convolve, sharpened
from ._heat import heated, short_times
from ._kernels import Kernel, gaussian_kernel
from ._masses import SPREAD_D, ball_masses, box_masses, predicate_masses, trapezoidal_masses

_OWN_D = 3.0  # of the Gaussians that carry the masses
# The same at sharp faces, for values and for derivatives: the FFT's result must be smooth.
_EXACT_D = (5.0, 10.0)
_LOCAL_D = 24.0  # Gaussian kernels up to this squared width, in steps, are summed locally
_FADED = 1e-6  # a density below this share of its peak has no edge
_ROUND_OFF = 1e-12
_SCANNED = 200_000  # points at which a predicate is asked where its body lies


@dataclass(frozen=True, eq=False)
class Body:
    """A box (n, 2), which counts from the `corner`; or a ball or a predicate's body within it."""

    corner: Floats
    box: Floats
    round: bool = False
    predicate: Region | None = None
    coarse: bool = False

    def coarsely(self) -> Self:
        """The same with a coarser rule for the predicate."""
        return dataclasses.replace(self, coarse=True)

    def potential(
        self,
        density: LatticeSum,
        squeeze: Floats,
        kernel: Kernel,
        x: Floats,
        nu: list[int],
        so_far: Floats,
    ) -> Floats:
        """The derivative `nu` at points (m, n), accurate enough to be added to `so_far`.

        In a box, the density's lattice is shrunk by the factor `squeeze` along each axis.
        """
        if self.is_box:
            sharp = squeeze.min() < 1 or self._has_edge(density)
            if sharp and kernel.heat:
                return self._by_heat(density, squeeze, kernel, x, nu, so_far)
            if not (sharp or any(nu)):
                return convolve(trapezoidal_masses(density, self.box), kernel, x, so_far)
        # A filter undoes the diffusion, except in a layer at the surface.
        h, (first, values) = density.h, self._masses(density, squeeze, nu)
        values = sharpened(values, SPREAD_D + _OWN_D)
        masses = Masses(h * (first - TERMS), h, h * math.sqrt(_OWN_D), values)
        return convolve(masses, kernel, x, so_far)

    @property
    def is_box(self) -> bool:
        """Whether the body is all of its box."""
        return not self.round and self.predicate is None

    @property
    def _ball(self) -> Ball:
        return Ball(self.box.mean(axis=1), np.ptp(self.box[0]) / 2)

    def _by_heat(
        self,
        density: LatticeSum,
        squeeze: Floats,
        kernel: Kernel,
        x: Floats,
        nu: list[int],
        so_far: Floats,
    ) -> Floats:
        """The masses are the body after the time τ. Earlier times are added locally."""
        assert kernel.heat
        (k, time, mass), h = kernel.heat, density.h
        temperature = functools.partial(heated, density, self.box, squeeze, nu)
        if time is not None and 4 * time <= _LOCAL_D * h * h:
            return temperature(x, np.array([time]), np.array([mass]))
        D = _EXACT_D[any(nu)]
        tau = (SPREAD_D + D) * h * h / 4
        first, values = box_masses(density, self.box, squeeze, nu)
        masses = Masses(h * first, h, h * math.sqrt(D), values)
        if time is not None:
            return convolve(masses, gaussian_kernel(len(nu), 4 * (time - tau), mass), x, so_far)
        later = math.exp(-k * k * tau) * convolve(masses, kernel, x, so_far)
        return later + short_times(temperature, self.box, x, tau, k, any(nu))

    def _has_edge(self, density: LatticeSum) -> bool:
        values, on_faces = np.abs(density.tiles[0]), []
        for axis, (x, (low, high)) in enumerate(zip(density.axes, self.box, strict=True)):
            within = (low - density.h < x) & (x < high + density.h)
            values = values.compress(within, axis)
            on_faces.append((x[within] < low + density.h) | (high - density.h < x[within]))
        edge = max(values.compress(face, axis).max(initial=0) for axis, face in enumerate(on_faces))
        return edge > _FADED * values.max(initial=0)

    def _masses(self, density: LatticeSum, squeeze: Floats, nu: list[int]) -> tuple[Ints, Floats]:
        """The first lattice point, and the masses from there on."""
        if self.is_box:
            return box_masses(density, self.box, squeeze, nu)
        covered = np.array([x[[0, -1]] for x in density.axes])
        covers_body = np.all((covered[:, 0] < self.box[:, 0]) & (self.box[:, 1] < covered[:, 1]))
        if self.round and covers_body:
            return density.first, ball_masses(density, self._ball.centre, self._ball.radius, nu)
        if self.round and self._inside(product_grid(list(covered))).all():  # a patch of fine stars
            return box_masses(density, self.box, squeeze, nu)
        return density.first, predicate_masses(density, self._inside, nu, self.coarse)

    def _inside(self, points: Floats) -> Bools:
        if self.predicate is None:
            return self._ball(points)
        return contains(self.predicate, points + self.corner) & Box(self.box)(points)


def body_for(domain: Any, nodes: Floats, margin: Floats) -> Body:
    """A user's domain, which must lie in the box of the nodes or within the `margin` around it."""
    corner, extent = nodes.min(axis=0), np.ptp(nodes, axis=0)
    if domain is None:
        return Body(corner, np.c_[0 * extent, extent])
    region, allowed = as_region(domain), np.c_[-margin, extent + margin]
    slack = _ROUND_OFF * (extent + np.abs(corner))[:, None] * [-1, 1]
    if isinstance(region, Box | Ball):
        if len(region.bounds) != len(corner):
            raise ValueError(f"domain has {len(region.bounds)} dimensions, and f has {len(corner)}")
        box = region.bounds - corner[:, None]
        body = Body(corner, box, round=isinstance(region, Ball) and len(corner) > 1)
        reached = box.T
    else:  # the outermost points of the scan lie just beyond the margin
        count = round(_SCANNED ** (1 / len(corner)))
        scan = product_grid([np.linspace(a, b, count) for a, b in allowed + 2 * slack])
        reached = scan[contains(region, scan + corner)]
        if len(reached) == 0:
            raise ValueError("domain holds no point of the data's box, or is too small to be found")
        body = Body(corner, allowed, predicate=region)
    low, high = (allowed + slack).T
    if (beyond := np.any((reached < low) | (reached > high), axis=1)).any():
        first, last = (format_point(end + corner) for end in allowed.T)
        raise ValueError(
            f"domain reaches {format_point(reached[beyond][0] + corner)}, but f is known only from "
            f"{first} to {last}; take a smaller domain, or fit with a larger margin"
        )
    return body
