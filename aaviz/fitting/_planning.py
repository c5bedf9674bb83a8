"""The choice of h, D and the margin from the data, and the limit on a lattice's size."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from ..basics._cells import mean_spacing
from ..basics._generators import D_for_tolerance
from ..lattices._sums import MAX_LATTICE, window_radius


@dataclass(frozen=True)
class Plan:
    """The settings of one fit, for data in the box from 0 to `extent`."""

    extent: Floats
    order: int
    D: float
    h: float
    spacing: float  # of the nodes, were they to fill their box evenly
    margin: float
    smoothing: float
    automatic: bool  # h was not given, so finer lattices may follow

    @property
    def resolution(self) -> float:
        """The spacing that the stars work at, which smoothing widens."""
        return self.spacing * math.hypot(1, self.smoothing)

    @property
    def side(self) -> int:
        """Lattice points along each side of the block that shares a star."""
        return int(min(max(2 * self.resolution / self.h + 0.3713, 1), 8 if self.dim < 3 else 4))

    @property
    def dim(self) -> int:
        return len(self.extent)

    @property
    def ghost(self) -> float:
        """How many steps the first lattice reaches beyond the data."""
        return window_radius(self.D, self.order) + self.margin / self.h

    @property
    def blocks(self) -> tuple[int, Floats]:
        """The first block of the first lattice, and the number of blocks along each axis."""
        before = math.ceil(self.ghost / self.side - 0.2929)
        return -before, before + np.ceil((self.extent / self.h + self.ghost) / self.side + 0.0711)

    @property
    def size(self) -> float:
        """The number of points of the first lattice."""
        return math.prod((self.blocks[1] * self.side).tolist())


def plan_fit(
    extent: Floats,
    count: int,
    order: int,
    D: float | None,
    h: float | None,
    margin: float | None,
    smoothing: float,
    unit: float,
) -> Plan:
    """Fill in what the user left open. `h` and `margin` are divided by `unit` on the way in."""
    dim, spacing = len(extent), mean_spacing(extent, count)
    # Half the spacing leaves the lattice's error below the stars'. The odd factor keeps the
    # edges of a regular grid off the lattice, where round-off would decide which side they are on.
    step = 0.4973 * (1 if dim < 4 else 2) * spacing * math.hypot(1, smoothing)
    if D is None:
        expected = (spacing if h is None else min(h / unit, 1.0)) ** order
        D = D_for_tolerance(min(max(1e-4 * expected, 1e-14), 1e-10), order=order, dim=dim)
    # In 1-D the gap between the last of some random nodes and the end is often several spacings.
    reach = min((8 if dim == 1 else 2) * spacing, 0.3) if margin is None else margin / unit
    asked = step if h is None else max(h / unit, 1e-100)
    plan = wanted = Plan(extent, order, D, asked, spacing, reach, smoothing, h is None)
    while plan.size > MAX_LATTICE:
        if plan.h > 1:
            raise ValueError(
                f"the lattice would have {wanted.size:.3g} points in {dim}-D with D={D:.3g} and "
                f"margin={reach * unit:.3g}, and {MAX_LATTICE:,} is the limit. No h helps: lower "
                "D, the margin or the dimension"
            )
        wider = 1.1 * plan.spacing if h is None else spacing
        plan = dataclasses.replace(plan, h=1.1 * plan.h, spacing=wider)
    if h is not None and plan is not wanted:
        raise ValueError(
            f"h={h:g} needs a lattice of {wanted.size:.3g} points, and {MAX_LATTICE:,} is the "
            f"limit. h={1.01 * plan.h * unit:.3g} or more fits; h=None chooses one"
        )
    return plan
