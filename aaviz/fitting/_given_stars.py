"""The fit when the user passes `star`: the paper's operator as it stands, with no choice made.

Its lattice is hZⁿ in the user's own coordinates, so the nodes are not scaled into a unit box.
"""

import numpy as np

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning
from .._common.warning import warn
from ..basics._generators import saturation_level
from ..basics._nodes import lattice_origin
from ..lattices._gridded_centres import GriddedCentres
from ..lattices._series import Frame, Series
from ..lattices._sums import LatticeSum
from ._cautions import wild_stars


def fit_on_given_stars(
    operator: GriddedCentres, nodes: Floats, columns: Floats, offsets: Ints
) -> tuple[list[Series], float]:
    """Return a fit of each of the `columns` (m, c), and the smallest |det V_j| of the stars.

    `offsets` has the rows k of the argument `star`.
    """
    dim = nodes.shape[1]
    sums, min_determinant = operator.on_exact_stars(nodes, columns, offsets)
    # Those sums are functions of x − `lattice_origin`.
    frame = Frame(origin=lattice_origin(nodes, operator.h), scale=np.ones(dim), unit=1.0)

    # An unlucky star can be far off, so the fit near each node is searched for gross misses.
    fit = np.column_stack([_near(frame.inner(nodes), lattice) for lattice in sums])
    saturation = saturation_level(operator.D, order=operator.order, dim=dim)
    if caution := wild_stars(nodes, columns, fit, saturation):
        warn(caution, AccuracyWarning)

    series = [Series(frame, offset=0.0, amplitude=1.0, levels=[lattice]) for lattice in sums]
    return series, min_determinant


def _near(points: Floats, lattice: LatticeSum) -> Floats:
    """Evaluate a lattice sum at the lattice point hj that is nearest to each of the points.

    Evaluating at the points themselves would load Numba, which chapters 1 to 7 do without.
    """
    on_lattice = lattice.grid(lattice.axes)
    j = np.round(points / lattice.h).astype(np.intp)
    index = j - lattice.first  # `first` is the lowest stored j.
    return on_lattice[tuple(index.T)]
