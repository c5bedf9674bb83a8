"""The compiled window against the sum written out, on dense and tiled lattices."""

import numpy as np
import pytest
from helpers import worst

from aaviz.basics._cells import product_grid
from aaviz.basics._generators import generator_1d
from aaviz.lattices._sums import LatticeSum


@pytest.mark.parametrize("seed", range(16))
def test_evaluation_and_its_transpose(seed):
    rng, dim = np.random.default_rng(seed), 1 + seed % 4
    D, order, nu = (
        rng.choice([0.1, 1, 3.7]),
        2 * int(rng.integers(1, 5)),
        rng.integers(3, size=dim).tolist(),
    )
    if seed < 8 or dim == 4:
        lattice = LatticeSum.dense(
            0.5, D, order, rng.integers(-5, 0, dim), np.zeros(rng.integers(1, 9, dim))
        )
    else:
        lattice = LatticeSum.around(0.5, D, order, rng.normal(0, 8, (3, dim)), 2, 10**7)
    lattice = lattice.holding(rng.normal(size=lattice.tiles.shape))
    inner = product_grid([np.arange(side) for side in lattice.tiles.shape[1:]])
    centres = 0.5 * (lattice.corners[:, None] + inner).reshape(-1, dim)
    x = np.r_[centres[[0, -1]], rng.choice(centres, 12) + rng.normal(0, 2, (12, dim))]

    def matrix(nu):
        w = 0.5 * np.sqrt(D)
        factors = [
            generator_1d((x[:, [a]] - centres[:, a]) / w, order, k) / w**k for a, k in enumerate(nu)
        ]
        return np.prod(factors, axis=0) / D ** (dim / 2)

    assert worst(lattice(x, nu), matrix(nu) @ lattice.tiles.ravel()) < 1e-12 * worst(matrix(nu))
    weights = rng.normal(size=len(x))
    assert worst(lattice.spread(x, weights).ravel(), weights @ matrix([0] * dim)) < 1e-12 * worst(
        matrix([0] * dim)
    )
