"""The polynomials S_β (Lemma 5.1) and T_β (Section 6.2) in 1-D, by three-term recurrences."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats


def S_values(t: ArrayLike, degree: int) -> Floats:
    """Return S_0(t) … S_degree(t) along a new last axis.

    The recurrence is S_{k+1} = −(t/2) S_k + (k/2) S_{k−1}.
    """
    return _recurrence(-np.asarray(t, float) / 2, 0.5, degree)


def T_values(x: ArrayLike, degree: int, D: float, D0: float | Floats) -> Floats:
    """Return T_0(x) … T_degree(x) along a new last axis.

    The recurrence is T_{k+1} = (√D x / D0) T_k + (k/2)(1 − D/D0) T_{k−1}.
    """
    return _recurrence(math.sqrt(D) / D0 * np.asarray(x, float), (1 - D / D0) / 2, degree)


def _recurrence(a: Floats, b: float | Floats, degree: int) -> Floats:
    """Return p_0 … p_degree along a new last axis, for p_0 = 1, p_{k+1} = a p_k + k b p_{k−1}."""
    p = np.ones((degree + 1, *a.shape))
    for k in range(degree):
        p[k + 1] = a * p[k]
        if k:
            p[k + 1] += k * b * p[k - 1]
    return np.moveaxis(p, 0, -1)
