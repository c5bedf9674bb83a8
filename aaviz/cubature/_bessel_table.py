"""A table of the potential F of one Gaussian, which `_bessel_integral` computes slowly.

Lengths are in widths of the Gaussian: t = r/w. An *octave* is a range from t to 2t. It is split
into *panels*, on each of which one Chebyshev series holds F.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning
from .._common.warning import warn
from ._bessel_integral import POINTS, REACH, TAIL, TOLERANCE, bessel_integral

# These numbers are empirical choices.
_FAILED = 1e-6  # An integral with a larger relative error is refused.
# A panel is split if its smallest value is below `_STEEP` times its largest, to keep the relative
# accuracy. It is never split if it is below `_VANISHED` times the largest value of the table.
_STEEP = 1e-3
_VANISHED = 1e-100
_DEEPEST = 12  # An octave is halved at most this many times.


def on_arrays(g: Callable[[Any], Any], r: float) -> Callable[[Floats], Any]:
    """Return a user's kernel g as a function of arrays. It is tried at distances of about r."""
    try:
        np.broadcast_to(g(np.array([r, 2 * r, 3 * r])), 3)
    except (TypeError, ValueError):  # g takes only one number at a time.
        return np.vectorize(g, otypes=[float])
    return g


class BesselTable:
    """A table of F as piecewise Chebyshev series, which is called with the distances r.

    Each octave 2^k ≤ r/w < 2^(k+1) is tabulated when a distance first falls into it.
    """

    def __init__(self, g: Callable[[Any], Any], dim: int, w: float) -> None:
        self._g, self._dim, self._w, self._largest = on_arrays(g, w), dim, w, 0.0
        self._octaves: dict[int, list[Chebyshev]] = {}

    def __call__(self, r: Floats) -> Floats:
        t, result = r.ravel() / self._w, np.empty(r.size)
        octaves = np.maximum(np.frexp(t)[1] - 1, 0)  # Octave 0 reaches down to t = 0.
        for octave in np.flatnonzero(np.bincount(octaves)).tolist():
            if octave not in self._octaves:
                low = 2.0**octave if octave else 0.0
                self._octaves[octave] = self._panels(low, 2.0 ** (octave + 1))
            rows, panels = np.flatnonzero(octaves == octave), self._octaves[octave]
            which = np.searchsorted([panel.domain[0] for panel in panels], t[rows], "right") - 1
            for k in np.flatnonzero(np.bincount(which)):
                here = rows[which == k]
                result[here] = panels[k](t[here])
        return result.reshape(r.shape)

    def _panels(self, low: float, high: float, depth: int = 0) -> list[Chebyshev]:
        """Return series of F(wt) for t from `low` to `high`, bisecting until each is accurate."""
        x = chebyshev.chebpts1(POINTS)
        values = self._values((low + high + (high - low) * x) / 2)
        series, size = chebyshev.chebfit(x, values, POINTS - 1), np.abs(values).max()
        self._largest = max(self._largest, size)

        resolved = np.abs(series[-TAIL:]).max() <= TOLERANCE * size
        one_sign = np.all(values > 0) or np.all(values < 0)
        steep = one_sign and np.abs(values).min() < _STEEP * size
        narrow = high - low <= 1  # F is as smooth as the Gaussian, so one width needs no split.
        negligible = size <= _VANISHED * self._largest
        accurate = (resolved and not steep) or narrow or negligible
        if not accurate and depth < _DEEPEST:
            middle = (low + high) / 2
            return self._panels(low, middle, depth + 1) + self._panels(middle, high, depth + 1)
        if not (accurate or resolved):
            message = f"the kernel varies too fast near r={low * self._w:.3g} to be tabulated"
            warn(message, AccuracyWarning)
        return [Chebyshev(series, domain=[low, high])]

    def _values(self, t: Floats) -> Floats:
        """Return F(wt) by the Bessel integral, and raise ValueError if that does not converge."""
        values, error = bessel_integral(self._g, self._dim, self._w, t)
        if error > _FAILED * max(np.abs(values).max(), self._largest):
            raise ValueError(
                f"kernel cannot be integrated to {_FAILED:g} between "
                f"r={max(t.min() - REACH, 0) * self._w:.3g} and "
                f"{(t.max() + REACH) * self._w:.3g}: it is too singular there, or varies too fast"
            )
        return values
