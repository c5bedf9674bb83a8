"""Fill Numba's cache before a user waits for it: ``python -m aaviz.fitting._compiling``."""

import numpy as np

from ._quasi_interpolant import QuasiInterpolant


def compile_all() -> None:
    """Compile every loop, or load it from the cache.

    A fit to a few nodes runs them all, since it tries both the stars and the model.
    """
    nodes = np.random.default_rng(0).random((100, 2))
    QuasiInterpolant(nodes, np.sin(nodes.sum(axis=1)))


if __name__ == "__main__":
    compile_all()
