"""What every approximate partition of unity Θ = Σ P_j η_j offers."""

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints
from .._common.checks import as_targets
from .._common.storage import Stored
from ._expansion import Expansion


class Theta(Stored):
    """Base of the partitions. `nodes` is the (m, n) array of the x_j."""

    nodes: Floats
    _expansion: Expansion
    _owners: Ints  # the node of each term of the expansion

    def __call__(self, x: ArrayLike) -> Floats:
        """Θ at points (m, n), or flat in 1-D."""
        points, shape = self._targets(x)
        return self._expansion(points).reshape(shape)

    def absolute_sum(self, x: ArrayLike) -> Floats:
        """Σ_j |P_j η_j|: 1 where no terms cancel. It multiplies round-off and Section 4's error."""
        points, shape = self._targets(x)
        return self._expansion.absolute_sum(points).reshape(shape)

    def terms(self) -> tuple[Expansion, Ints]:
        """The P_j η_j, and the row in `nodes` of each: what Section 4 builds on."""
        return self._expansion, self._owners

    def _targets(self, x: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
        return as_targets("x", x, self.nodes.shape[1])

    def _adopt(self, expansion: Expansion, owners: Ints | None = None) -> None:
        self._expansion = expansion
        self._owners = np.arange(len(self.nodes)) if owners is None else owners
