"""Fill Numba's cache before a user waits for it: ``python -m aaviz.fitting._compiling``."""

import numpy as np

from ._quasi_interpolant import QuasiInterpolant


def compile_all() -> None:
    """Compile every loop, or load it from the cache.

    Smooth values are fitted by the stars, and noisy ones by the model. The two run every loop.
    """
    rng = np.random.default_rng(0)
    nodes = rng.random((100, 2))
    smooth = np.sin(nodes.sum(axis=1))
    QuasiInterpolant(nodes, smooth)
    QuasiInterpolant(nodes, smooth + rng.normal(scale=0.1, size=len(nodes)))


if __name__ == "__main__":
    compile_all()
