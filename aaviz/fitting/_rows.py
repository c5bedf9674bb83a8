"""The user's rows of points and values, before they become distinct nodes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .._common.arrays import Floats, Ints, box_of
from .._common.checks import format_point
from .._common.samples import ValueLayout, checked_errors, checked_samples, require_full_span
from ..lattices._series import Frame
from ._neighbours import SAMPLE, shuffled
from ._repeats import Merged, merged, originals
from ._suspects import find_suspects
from .model._covariance import WIDTHS

# The smallest group of nodes that a fit resolves, as a share of the box. The model needs some of
# its narrowest Gaussians across the group. In 1-D the stars take over, until round-off stops them.
_SMALLEST_GROUP, _SMALLEST_IN_1D = 10 * WIDTHS[-1], 1e-13


class Rows(NamedTuple):
    """The samples in the user's order, which warnings and `suspects` refer to."""

    points: Floats  # (m, n)
    values: Floats  # (m, columns); a complex value takes two columns
    errors: Floats | None  # (m,), the known standard errors
    original: Ints  # (m,), the row of which each row is a copy, or else the row itself

    @property
    def without_copies(self) -> Ints:
        return np.flatnonzero(self.original == np.arange(len(self.points)))

    def require_one_scale(self, rescale: bool) -> None:
        """Raise if three quarters of the points lie in groups that are too small for the box.

        A point's group is the nearest third of all points, so repeats and graded nodes pass.
        """
        frame = Frame.around(box_of(self.points), rescale)
        sample = np.unique(self.points[shuffled(len(self.points))[:SAMPLE]], axis=0)
        inner, (count, dim) = frame.inner(sample), sample.shape
        if count < 3:
            return
        radii = np.sort(cdist(inner, inner))[:, count // 3 + 1]
        if np.quantile(radii, 3 / 4) < (_SMALLEST_GROUP if dim > 1 else _SMALLEST_IN_1D):
            centre = sample[radii.argmin()]
            far = self.points[np.abs(self.points - centre).max(axis=1).argmax()]
            raise ValueError(
                f"points crowd around {format_point(centre)}, but reach as far as "
                f"{format_point(far)}. One fit cannot resolve both scales. Correct or leave out "
                "the far points, or fit each group by itself"
            )

    def suspects(self, rescale: bool, joint: bool) -> Ints:
        """Return the rows whose values their neighbours contradict, and the copies of those."""
        rows = self.without_copies
        in_unit_box = Frame.around(box_of(self.points), rescale).inner(self.points[rows])
        errors = None if self.errors is None else self.errors[rows]
        found = rows[find_suspects(in_unit_box, self.values[rows], errors, joint)]
        return np.flatnonzero(np.isin(self.original, found))

    def distinct(self, dropped: Ints) -> Merged:
        """Leave out the copies and the `dropped` rows, and average the rest at each point."""
        rows = self.without_copies
        if len(dropped):
            rows = np.setdiff1d(rows, dropped)
            require_full_span("the points that are not suspect", self.points[rows])
        errors = None if self.errors is None else self.errors[rows]
        return merged(self.points[rows], self.values[rows], errors)


def checked_rows(
    points: ArrayLike, values: ArrayLike, errors: ArrayLike | None
) -> tuple[Rows, ValueLayout]:
    """Check a user's samples. The layout turns real columns back into the shape of `values`."""
    x, u, layout = checked_samples("points", points, values)
    require_full_span("points", x)
    if errors is None:
        return Rows(x, u, None, originals(x, u)), layout
    known = checked_errors(errors, points, values, len(x))
    return Rows(x, u, known, originals(x, np.c_[u, known])), layout
