"""The base class of the approximate partitions of unity Θ = Σ P_j η_j."""

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints
from .._common.checks import as_targets
from .._common.docstrings import shared_parameters
from .._common.labels import Labelled
from ._expansion import Expansion


class Partition(Labelled):
    """Base of the partitions. `nodes` is the (m, n) array of the x_j."""

    nodes: Floats
    _expansion: Expansion
    _owners: Ints  # For each term of the expansion, the row of its node in `nodes`.

    @shared_parameters
    def __call__(self, x: ArrayLike) -> Floats:
        """Evaluate Θ.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            Θ(x), with one value for each point.
        """
        points, shape = self._targets(x)
        return self._expansion(points).reshape(shape)

    @shared_parameters
    def absolute_sum(self, x: ArrayLike) -> Floats:
        """Evaluate Σ_j |P_j η_j|, which shows how much the terms of Θ cancel.

        It is about 1 where no terms cancel. The round-off in Θ, and the error of a
        `ScatteredQuasiInterpolant` that is built on Θ, are proportional to it.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            The sum, with one value for each point.
        """
        points, shape = self._targets(x)
        return self._expansion.absolute_sum(points).reshape(shape)

    def terms(self) -> tuple[Expansion, Ints]:
        """Return the terms P_j η_j, and for each term the row of its node in `nodes`."""
        return self._expansion, self._owners

    def _targets(self, x: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
        """Return a user's points as an (m, n) array, and the shape for the m results."""
        return as_targets("x", x, self.nodes.shape[1], labels=self._labels)

    def _adopt(self, expansion: Expansion, owners: Ints | None = None) -> None:
        """Store the terms of Θ. Without `owners`, there is one term for each node, in order."""
        self._expansion = expansion
        self._owners = np.arange(len(self.nodes)) if owners is None else owners
