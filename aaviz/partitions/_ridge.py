"""Many small least-squares problems whose columns are nearly dependent."""

import numpy as np

from .._common.arrays import Floats

_LEAST_RIDGE = 1e-100  # This keeps R invertible when a ridge of 0 is asked for.


def triangular_factor(matrices: Floats) -> Floats:
    """Return the R of each matrix's QR factorisation."""
    return np.asarray(np.linalg.qr(matrices, "r"))


def ridge_least_squares(A: Floats, b: Floats, ridge: float) -> Floats:
    """Return, for each A and b, the c that minimises |Ac − b|² + ridge²·Σ_k |A_k c_k|².

    The columns A_k are scaled to length 1, the ridge is appended as rows, and b as a last column.
    Then R alone holds the solution, and no normal equation squares the condition number.
    """
    sets, height, unknowns = A.shape
    norms = np.sqrt(np.einsum("sij,sij->sj", A, A)) + np.finfo(float).tiny
    system = np.zeros((sets, height + unknowns, unknowns + 1))
    np.divide(A, norms[:, None], out=system[:, :height, :-1])
    system[:, :height, -1] = b
    system[:, height:, :-1] = max(ridge, _LEAST_RIDGE) * np.eye(unknowns)
    R = triangular_factor(system)
    return np.linalg.solve(R[:, :-1, :-1], R[:, :-1, -1:])[..., 0] / norms
