"""A numerical check of Lemma 5.1, and the values of the polynomials T_β of Section 6."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite as hermite_series
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import integer
from .._common.docstrings import shared_parameters
from ..basics._generators import generator_polynomial
from ..basics._hermite import S_values, T_values
from ..partitions._expansion import Expansion
from ..partitions._local_problem import LocalProblem
from ._construction import Terms
from ._results import Result
from ._setting import chosen_window, cube, probes


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hermite(Result):
    """The result of `aaviz.paper.hermite`: both sides of the identity in Lemma 5.1.

    Attributes
    ----------
    {result_x}
    error : ndarray
        `derivatives` minus `monomial`. By the lemma, this is only round-off.
    {result_fields}
    beta : int
        The exponent β.
    monomial : ndarray
        The left side, x^β e^(−x²), at `x`.
    derivatives : ndarray
        The right side, S_β(∂) e^(−x²), at `x`.
    weighted_T : ndarray
        T_β(x) e^(−x²/D₀) at `x`.
    """

    beta: int
    monomial: Floats
    derivatives: Floats
    weighted_T: Floats

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest difference between the two sides of the identity.

        Returns
        -------
        {readout}
        """
        return {"max |S(∂) exp(−x²) − xᵝ exp(−x²)|": self.max_error}


def hermite(
    *, beta: int = 3, D: float = 2.0, D0: float | None = None, window: ArrayLike | None = None
) -> Hermite:
    """Evaluate both sides of x^β e^(−x²) = S_β(∂) e^(−x²) (Lemma 5.1) in 1-D, and also T_β.

    Parameters
    ----------
    beta : int
        The exponent β, from 0 to 12.
    D : float
        D in the definition T_β(x) = e^(x²/D₀) S_β(√D ∂) e^(−x²/D₀). It affects only `weighted_T`.
    D0 : float, optional
        D₀ in that definition, between 0 and D. By default it is 3D/4.
    window : array_like, optional
        The interval (lo, hi) of the evaluation points, by default (−5, 5).

    Returns
    -------
    Hermite
        `monomial` and `derivatives` are the two sides at the points `x`, and `error` is their
        difference. `weighted_T` is T_β(x) e^(−x²/D₀).

    Examples
    --------
    >>> from aaviz import paper
    >>> paper.hermite(beta=3).max_error < 1e-13
    True
    """
    beta = integer("beta", beta, 0, 12)
    problem = LocalProblem.checked(D, D0, 0, 1, 0)  # It only checks D and D₀, and fills in D₀.
    x = probes(chosen_window(window, cube(5, 1)), [801])
    # Interpolation at Chebyshev points gives the coefficients of S_β in the monomial basis.
    t = 2 * np.polynomial.chebyshev.chebpts1(beta + 1)
    powers = polynomial.polyfit(t, S_values(t, beta)[:, beta], beta)
    # The k-th derivative of the Gaussian is H_k(−x) e^(−x²), with the Hermite polynomial H_k.
    derivatives = hermite_series.hermval(-x, powers) * np.exp(-x * x)
    monomial = x**beta * np.exp(-x * x)
    return Hermite(
        x=x,
        error=derivatives - monomial,
        construction=Terms(_derivatives(powers), monomial),
        beta=beta,
        monomial=monomial,
        derivatives=derivatives,
        weighted_T=T_values(x, beta, problem.D, problem.D0)[:, beta] * np.exp(-x * x / problem.D0),
    )


def _derivatives(powers: Floats) -> Expansion:
    """Return S_β(∂)e^(−x²) as an expansion with one term powers[k]·∂ᵏe^(−x²) for each k."""
    count = len(powers)
    coefficients = np.zeros((count, count))
    for k, power in enumerate(powers):
        coefficients[k, : k + 1] = power * math.sqrt(math.pi) * generator_polynomial(2, k)
    return Expansion(np.zeros((count, 1)), np.ones(count), coefficients, count - 1)
