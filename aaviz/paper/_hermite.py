"""Lemma 5.1 and the polynomials T_β, in numbers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite as hermite_series
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import integer
from ..basics._generators import generator_polynomial
from ..basics._hermite import S_values, T_values
from ..partitions._expansion import Expansion
from ..partitions._local_problem import LocalProblem
from ._construction import Terms
from ._results import Result
from ._setting import chosen_window, cube, probes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hermite(Result):
    """`monomial` is x^β e^(−x²), `derivatives` is S_β(∂)e^(−x²), and `error` their difference."""

    beta: int
    monomial: Floats
    derivatives: Floats
    weighted_T: Floats  # T_β(x) e^(−x²/D0)

    def readout(self) -> dict[str, float]:
        return {"max |S(∂) exp(−x²) − xᵝ exp(−x²)|": self.max_error}


def hermite(
    *, beta: int = 3, D: float = 2.0, D0: float | None = None, window: ArrayLike | None = None
) -> Hermite:
    """Both sides of x^β e^(−x²) = S_β(∂) e^(−x²) on [−5, 5], and T_β with its Gaussian."""
    beta, problem = integer("beta", beta, 0, 12), LocalProblem.checked(D, D0, 0, 1, 0)
    x = probes(chosen_window(window, cube(5, 1)), [801])
    # The coefficients of S_β, from its values at Chebyshev points.
    t = 2 * np.polynomial.chebyshev.chebpts1(beta + 1)
    powers = polynomial.polyfit(t, S_values(t, beta)[:, beta], beta)
    # The k-th derivative of the Gaussian is (−1)ᵏ H_k times it.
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
    """The terms powers[k]·∂ᵏe^(−x²), one by one."""
    count = len(powers)
    coefficients = np.zeros((count, count))
    for k, power in enumerate(powers):
        coefficients[k, : k + 1] = power * math.sqrt(math.pi) * generator_polynomial(2, k)
    return Expansion(np.zeros((count, 1)), np.ones(count), coefficients, count - 1)
