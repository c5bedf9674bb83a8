"""The choice of h, D and the margin from the data, and the limit on a lattice's size."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from ..basics._cells import cell_of, exact_product, mean_spacing
from ..basics._generators import D_for_tolerance
from ..lattices._gridded_centres import GriddedCentres
from ..lattices._least_squares_stars import Blocks
from ..lattices._sums import MAX_LATTICE, window_radius
from ._options import USUAL_ORDER, Options

# The step h over the nodes' mean spacing. Half leaves the lattice's error below that of the stars.
# The odd digits keep the edges of a regular grid off the lattice, where round-off would decide
# which side they are on.
_STEP = 0.4973
_COARSE_FROM = 4  # from this dimension on the step is twice that, or the lattice would not fit
# A block's side is rounded up if its fraction is above 1 − 0.3713, and else down. The odd digits
# again keep the usual cases away from that border.
_SIDE_OFFSET = 0.3713
# The most points along a block's side. A star would lose accuracy if it had to cover a larger one.
_MOST_SIDE, _MOST_SIDE_FROM_3D = 8, 4
# The default D puts the saturation error this far below the method's own error. That is of the size
# spacing^N, or h^N if h is given.
# It stays within the range below: less would be round-off, and more would show in derivatives.
_SATURATION_SHARE = 1e-4
_SATURATION_RANGE = (1e-14, 1e-10)
# The default margin, in spacings. Two cover the gap between random nodes and the edge of the region
# that they come from. In 1-D that gap is often several spacings.
_MARGIN, _MARGIN_IN_1D = 2, 8
_WIDEST_MARGIN = 0.3  # of the box's longest side; it limits extrapolation from very few nodes
_WIDER = 1.1  # the factor by which h grows until the lattice fits into memory
_LEAST_STEP = 1e-100  # keeps divisions by h finite


@dataclass(frozen=True)
class Plan(GriddedCentres):
    """The operator on the first lattice, for data in the box from 0 to `extent`."""

    extent: Floats
    spacing: float  # of the nodes if they filled their box evenly; wider if `_widened` raised h
    star_length: float  # the length over which the stars average, in spacings
    automatic: bool  # h was not given, so finer lattices may follow
    stretch: Floats | float = 1.0  # of each axis of the unit box; `extent` includes it

    def stretched(self, stretch: Floats | float, count: int) -> "Plan":
        """Return the plan for the same `count` nodes, after each axis is stretched."""
        extent = self.extent * stretch
        spacing = mean_spacing(extent, count)
        h = self.h * spacing / self.spacing
        plan = dataclasses.replace(self, h=h, extent=extent, spacing=spacing, stretch=stretch)
        return _widened(plan, 1.0)

    @property
    def ghost(self) -> Floats:
        """The ghost layer along each axis. The margin is stretched too, up to the box's length."""
        margins = np.minimum(self.margin * self.stretch, max(self.margin, 1))
        return window_radius(self.D, self.order) + margins / self.h

    @property
    def dim(self) -> int:
        return len(self.extent)

    @property
    def resolution(self) -> float:
        """The spacing that the stars work at. Smoothing widens it, and widths add in squares."""
        return self.spacing * math.hypot(1, self.star_length)

    @property
    def side(self) -> int:
        """The points along each side of a block that shares one star: two spacings' worth."""
        most = _MOST_SIDE if self.dim < 3 else _MOST_SIDE_FROM_3D
        return int(cell_of(np.clip(2 * self.resolution / self.h, 1, most), _SIDE_OFFSET))

    @property
    def first_blocks(self) -> Blocks:
        """The blocks of the first lattice, with those beyond the box that its sum needs."""
        return self.blocks(self.extent / self.h, self.side)

    @property
    def size(self) -> float:
        """The number of points of the first lattice."""
        return exact_product(self.first_blocks.counts * float(self.side))


def plan_fit(extent: Floats, count: int, options: Options, star_length: float, unit: float) -> Plan:
    """Choose the h, D and margin that the user left open, for `count` nodes in a box.

    The box reaches from 0 to `extent`. Length 1 in it is `unit` in the user's coordinates, in which
    a given h or margin is stated.
    """
    dim, spacing, order = len(extent), mean_spacing(extent, count), options.order or USUAL_ORDER
    if options.h is None:
        h = _STEP * (1 if dim < _COARSE_FROM else 2) * spacing * math.hypot(1, star_length)
    else:
        h = max(options.h / unit, _LEAST_STEP)
    expected_error = (spacing if options.h is None else min(h, 1.0)) ** order
    saturation = float(np.clip(_SATURATION_SHARE * expected_error, *_SATURATION_RANGE))
    usual_margin = min((_MARGIN_IN_1D if dim == 1 else _MARGIN) * spacing, _WIDEST_MARGIN)
    wanted = Plan(
        h=h,
        D=options.D or D_for_tolerance(saturation, order=order, dim=dim),
        order=order,
        margin=usual_margin if options.margin is None else options.margin / unit,
        extent=extent,
        spacing=spacing,
        star_length=star_length,
        automatic=options.h is None,
    )
    plan = _widened(wanted, unit)
    if options.h is not None and plan is not wanted:
        enough = 1.01 * plan.h * unit  # still enough when it is printed with three digits
        raise ValueError(
            f"h={options.h:g} needs a lattice of {wanted.size:.3g} points, and {MAX_LATTICE:,} is "
            f"the limit. h={enough:.3g} or more fits; h=None chooses one"
        )
    return plan


def _widened(wanted: Plan, unit: float) -> Plan:
    """Return the plan itself if its lattice fits into memory, and else one with a wider step."""
    plan = wanted
    while plan.size > MAX_LATTICE:
        if plan.h > 1:
            raise ValueError(
                f"the lattice would have {wanted.size:.3g} points in {plan.dim}-D with "
                f"D={plan.D:.3g} and margin={plan.margin * unit:.3g}, and {MAX_LATTICE:,} is the "
                "limit. No h helps: lower D, the margin or the dimension"
            )
        spacing = _WIDER * plan.spacing if plan.automatic else plan.spacing
        plan = dataclasses.replace(plan, h=_WIDER * plan.h, spacing=spacing)
    return plan
