"""The body that holds a density, and the potential of one lattice of Gaussians within it."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Bools, Floats, Ints
from .._common.checks import format_point
from ..basics._cells import product_grid
from ..basics._regions import Ball, Box, Region, contains
from ..lattices._sums import LatticeSum
from ._convolution import Masses, convolve
from ._heat import heated, short_times
from ._kernels import Kernel, gaussian_kernel
from ._masses import SPREAD_D, ball_masses, box_masses, predicate_masses, trapezoidal_masses
from ._surface_layer import Estimate, is_forgiving, unblurred

# Each D is the squared width of a Gaussian in lattice steps. The values are empirical choices.
# The masses of `_by_heat` are so wide that the FFT's result is smooth enough to be interpolated.
_VALUES_D, _DERIVATIVES_D = 5.0, 10.0
_LOCAL_D = 24.0  # A Gaussian kernel up to this D is summed directly around each target.
_FADED = 1e-6  # A density below this share of its peak on all faces needs no care at the faces.
_ROUND_OFF = 1e-12  # A domain may exceed the margin by this share of the coordinates' size.
_ON_FACE = 1e-12  # Nearer to a face than this share of the side, a point lies on it to round-off.
_SCANNED = 200_000  # A predicate is evaluated at about this many points to find its body.


@dataclass(frozen=True, eq=False)
class Body:
    """The domain of integration: a box, a ball, or the part of a box where a predicate holds."""

    corner: Floats  # The data's lowest corner, from which all other coordinates are measured.
    box: Floats  # (n, 2): the ends, along each axis, of a box that contains the body.
    round: bool = False  # Whether the body is the ball that is inscribed in the box.
    predicate: Region | None = None  # It takes points in the user's own coordinates.
    coarse: bool = False  # Whether the predicate is integrated with the coarser of two rules.

    def potential(
        self,
        density: LatticeSum,
        squeeze: Floats,
        kernel: Kernel,
        x: Floats,
        nu: list[int],
        so_far: Floats,
    ) -> Estimate:
        """Return the derivative `nu` of the density's potential, at the points x of shape (m, n).

        `so_far` is the potential of the lattices before this one, which sets the accuracy needed.
        In a box, the density's lattice is shrunk by the factor `squeeze` along each axis.
        """
        if self.is_box:
            has_edge = self.has_edge(density)
            sharp = has_edge or squeeze.min() < 1
            if kernel.heat and (sharp or (any(nu) and not is_forgiving(kernel, density.h, nu))):
                values = self._by_heat(density, squeeze, kernel, x, nu, so_far)
                if has_edge and kernel.is_laplace_or_yukawa:
                    values[self._on_edge(x, nu)] = np.nan
                return Estimate(values)
            if not (sharp or any(nu)):
                return Estimate(convolve(trapezoidal_masses(density, self.box), kernel, x, so_far))
        return unblurred(density.h, *self._masses(density, squeeze, nu), kernel, x, nu, so_far)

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
        """Return the potential over a box for a named kernel, by splitting the heat flow in time.

        The masses on the lattice equal the body after diffusion for a time τ, so their potential
        accounts for all later times. The times before τ are a local sum in closed form.
        """
        assert kernel.heat
        (k, time, mass), h = kernel.heat, density.h
        temperature = functools.partial(heated, density, self.box, squeeze, nu)
        # A Gaussian kernel is the heat kernel at a single time, and has the squared width 4·time.
        if time is not None and 4 * time <= _LOCAL_D * h * h:
            return temperature(x, np.array([time]), np.array([mass]))
        D = _DERIVATIVES_D if any(nu) else _VALUES_D
        tau = (SPREAD_D + D) * h * h / 4
        first, values = box_masses(density, self.box, squeeze, nu)
        masses = Masses(h * first, h, h * math.sqrt(D), values)
        if time is not None:
            return convolve(masses, gaussian_kernel(len(nu), 4 * (time - tau), mass), x, so_far)
        later = math.exp(-k * k * tau) * convolve(masses, kernel, x, so_far)
        return later + short_times(temperature, self.box, x, tau, k, any(nu))

    def _on_edge(self, x: Floats, nu: list[int]) -> Bools:
        """Return which points lie on an edge across which the mixed derivative `nu` is infinite."""
        across, (low, high) = np.flatnonzero(nu), self.box.T
        slack = _ON_FACE * (high - low)
        in_box = np.all((low - slack <= x) & (x <= high + slack), axis=1)
        on_face = np.minimum(np.abs(x - low), np.abs(x - high)) <= slack
        return in_box & (on_face[:, across].sum(axis=1) > 1)

    def has_edge(self, density: LatticeSum, faded: float = _FADED) -> bool:
        """Return whether the density exceeds the share `faded` of its peak next to a face."""
        values, on_faces = np.abs(density.tiles[0]), []
        for axis, (x, (low, high)) in enumerate(zip(density.axes, self.box, strict=True)):
            within = (low - density.h < x) & (x < high + density.h)
            values = values.compress(within, axis)
            on_faces.append((x[within] < low + density.h) | (high - density.h < x[within]))
        edge = max(values.compress(face, axis).max(initial=0) for axis, face in enumerate(on_faces))
        return edge > faded * values.max(initial=0)

    def _masses(self, density: LatticeSum, squeeze: Floats, nu: list[int]) -> tuple[Ints, Floats]:
        """Return the index of the first lattice point, and the body's masses from that point on."""
        if self.is_box:
            return box_masses(density, self.box, squeeze, nu)
        covered = np.array([x[[0, -1]] for x in density.axes])
        covers_body = np.all((covered[:, 0] < self.box[:, 0]) & (self.box[:, 1] < covered[:, 1]))
        if self.round and covers_body:
            return density.first, ball_masses(density, self._ball.centre, self._ball.radius, nu)
        # A patch of finer stars may lie wholly inside the ball, and then the surface cuts nothing.
        if self.round and self.inside(product_grid(list(covered))).all():
            return box_masses(density, self.box, squeeze, nu)
        return density.first, predicate_masses(density, self.inside, nu, self.coarse)

    def inside(self, points: Floats) -> Bools:
        """Return which of the points (m, n) lie in the ball, or in the predicate's body."""
        if self.predicate is None:
            return self._ball(points)
        return contains(self.predicate, points + self.corner) & Box(self.box)(points)


def body_for(region: Region | None, nodes: Floats, margin: Floats) -> Body:
    """Return the `Body` for a user's domain, or for the box of the nodes if that is None.

    Raises ValueError if the domain reaches further than `margin` beyond the box of the nodes.
    """
    corner, extent = nodes.min(axis=0), np.ptp(nodes, axis=0)
    if region is None:
        return Body(corner, np.c_[0 * extent, extent])
    allowed = np.c_[-margin, extent + margin]
    slack = _ROUND_OFF * (extent + np.abs(corner))[:, None] * [-1, 1]
    if isinstance(region, Box | Ball):
        if len(region.bounds) != len(corner):
            raise ValueError(f"domain has {len(region.bounds)} dimensions, and f has {len(corner)}")
        box = region.bounds - corner[:, None]
        body = Body(corner, box, round=isinstance(region, Ball) and len(corner) > 1)
        reached = box.T
    else:
        # The outermost points of the scan lie just beyond the margin, to detect a body that does.
        count = round(_SCANNED ** (1 / len(corner)))
        scan = product_grid([np.linspace(a, b, count) for a, b in allowed + 2 * slack])
        reached = scan[contains(region, scan + corner)]
        if len(reached) == 0:
            raise ValueError("domain holds no point of the data's box, or is too small to be found")
        body = Body(corner, allowed, predicate=region)
    low, high = (allowed + slack).T
    beyond = np.any((reached < low) | (reached > high), axis=1)
    if beyond.any():
        first, last = (format_point(end + corner) for end in allowed.T)
        raise ValueError(
            f"domain reaches {format_point(reached[beyond][0] + corner)}, but f is known only from "
            f"{first} to {last}; take a smaller domain, or a QuasiInterpolant with a larger margin"
        )
    return body
