"""The user's rows of points and values, before they become distinct nodes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints, box_of
from .._common.samples import ValueLayout, checked_errors, checked_samples, require_full_span
from ..lattices._series import Frame
from ._repeats import Merged, merged, originals
from ._suspects import find_suspects


class Rows(NamedTuple):
    """The samples in the user's order, which warnings and `suspects` refer to."""

    points: Floats  # (m, n)
    values: Floats  # (m, columns); a complex value takes two columns
    errors: Floats | None  # (m,), the known standard errors
    original: Ints  # (m,), the row of which each row is a copy, or else the row itself

    @property
    def without_copies(self) -> Ints:
        return np.flatnonzero(self.original == np.arange(len(self.points)))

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
