"""The approximate partition of unity with Gaussians on one scale (Section 6)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats
from .._common.checks import as_points, as_targets, format_point, integer, positive
from ..basics._coverage import served_lattice
from ..basics._generators import saturation_term
from ..basics._polynomials import multi_indices
from ._expansion import Expansion
from ._local_problem import DEFAULT_RIDGE, LocalProblem
from ._theta import Theta

_ON_THE_LATTICE = 1e-6  # in steps: how far a point may be from the one that it means


def edge_steps(D: float) -> float:
    """The steps from which a Gaussian is below e^(−π²D), and one step for the jitter."""
    return math.pi * D + 1


class PartitionOfUnity(Theta):
    r"""Θ ≈ 1 as a sum of polynomials times Gaussians centred at scattered nodes.

    .. math:: Θ(x) = (πD)^{-n/2} \sum_j P_j\Big(\frac{x-x_j}{h\sqrt D}\Big) e^{-|x-x_j|^2/h^2D}

    Each Gaussian of the lattice hZⁿ is rebuilt from the nodes Σ nearest to it. Θ falls to 0
    beyond the nodes; the edge is felt up to `edge_width` inside them.

    Parameters
    ----------
    nodes : (m, n) array, or flat in 1-D
        The x_j.
    h : float
        The lattice step h.
    D, D0 : float
        D sets the saturation level; D₀ in (0, D) weights the local fit, 3D/4 by default.
    degree : int
        L, the total degree of each P_j.
    sigma_size : int
        |Σ|, the number of nodes that rebuild one lattice Gaussian.
    ridge : float
        Damping of the scaled least-squares problem. Larger values give smaller coefficients.
    kappa : float
        κ₁ of Condition 2.1. A lattice point among the nodes with none within κ₁h is an error.

    Attributes
    ----------
    coefficients, exponents : (m, K) and (K, n) arrays
        P_j(z) = Σ_k coefficients[j, k] · z^exponents[k].
    lattice, sigma : (g, n) and (g, |Σ|) arrays
        The lattice points, and the rows of `nodes` in each one's Σ, nearest first.
    r : (g,) array
        The minimum of Q at each lattice point, as attained in double precision.

    Examples
    --------
    >>> import aaviz
    >>> theta = aaviz.PartitionOfUnity(aaviz.jittered_nodes([(-20, 20)], 1.0), 1.0)
    >>> bool(abs(theta(0.3) - 1 - theta.saturation(0.3)) < 1e-10)
    True
    """

    def __init__(
        self,
        nodes: ArrayLike,
        h: float,
        *,
        D: float = 2.0,
        D0: float | None = None,
        degree: int = 4,
        sigma_size: int = 5,
        ridge: float = DEFAULT_RIDGE,
        kappa: float = 1.0,
    ) -> None:
        self.nodes, self.h = as_points("nodes", nodes), positive("h", h)
        problem = LocalProblem.checked(D, D0, degree, sigma_size, ridge)
        self.D, self.D0, self.degree = problem.D, problem.D0, problem.degree
        self.sigma_size, self.ridge = problem.sigma_size, problem.ridge
        tree = KDTree(self.nodes)
        self.lattice = served_lattice(tree, self.h, positive("kappa", kappa))
        self.sigma, self._local, self.r = problem.solve_at(tree, self.lattice, self.h)
        self.exponents = multi_indices(self._dim, self.degree)
        self.coefficients = np.zeros((len(self.nodes), len(self.exponents)))
        np.add.at(self.coefficients, self.sigma, self._local)
        self._adopt(problem.gaussians(self.nodes, self.h, self.coefficients))
        self._problem = problem

    def __repr__(self) -> str:
        return (
            f"PartitionOfUnity({len(self.nodes)} nodes in {self._dim}-D, h={self.h:g}, "
            f"D={self.D:g}, D0={self.D0:g}, degree={self.degree}, sigma_size={self.sigma_size})"
        )

    @property
    def _dim(self) -> int:
        return self.nodes.shape[1]

    @property
    def edge_width(self) -> float:
        """How far inside the nodes the missing lattice Gaussians still exceed saturation."""
        return self.h * edge_steps(self.D)

    def saturation(self, x: ArrayLike) -> Floats:
        r"""The Θ − 1 of the uniform grid: :math:`\sum_{k≠0} e^{-π^2D|k|^2} e^{2πi(x,k)/h}`."""
        points, shape = self._targets(x)
        return saturation_term(points / self.h, self.D).reshape(shape)

    def polynomial(self, j: int) -> dict[tuple[int, ...], float]:
        """P_j for row j of `nodes`, as {β: c_β} in the variable (x − x_j)/(h√D)."""
        row = self.coefficients[integer("j", j, 0, len(self.nodes) - 1)]
        return dict(zip(map(tuple, self.exponents.tolist()), row.tolist(), strict=True))

    def local_terms(self, g: ArrayLike, x: ArrayLike) -> Floats:
        """The |Σ| terms, along a last axis, that rebuild the Gaussian at lattice point `g`."""
        k, (points, shape) = self._row(g), self._targets(x)
        terms = [
            self._problem.gaussians(self.nodes[[j]], self.h, c[None])(points)
            for j, c in zip(self.sigma[k], self._local[k], strict=True)
        ]
        return np.stack(terms, axis=-1).reshape(*shape, self.sigma_size)

    def local_error(self, g: ArrayLike, x: ArrayLike) -> Floats:
        """ω at x: the sum of `local_terms` less (πD)^(−n/2) e^(−|x−g|²/h²D)."""
        target = np.exp(-self._square_distance(g, x) / self.D)
        return self.local_terms(g, x).sum(axis=-1) - target / (math.pi * self.D) ** (self._dim / 2)

    def local_bound(self, g: ArrayLike, x: ArrayLike) -> Floats:
        """Lemma 6.2's bound on |ω| at x: c₃ √r e^(−ρ|x−g|²/h²)."""
        c3, rho = self._lemma_constants()
        return c3 * math.sqrt(self.r[self._row(g)]) * np.exp(-rho * self._square_distance(g, x))

    @property
    def r_bound(self) -> Floats:
        """Lemma 6.4's bound on each entry of `r`. It counts on the nearest node alone."""
        square = ((self.nodes[self.sigma[:, 0]] - self.lattice) ** 2).sum(axis=1) / self.h**2
        power = (self.D * square / self.D0**2) ** (self.degree + 1)
        return (math.pi * self.D / 2) ** (self._dim / 2) * power / math.factorial(self.degree + 1)

    def error_bound(self, x: ArrayLike, *, a_priori: bool = False) -> Floats:
        """A bound on |Θ − 1 − saturation| away from the edge, round-off aside.

        It sums Lemma 6.2 over the lattice, with the computed `r`, or with `r_bound` if `a_priori`.
        """
        points, shape = self._targets(x)
        c3, rho = self._lemma_constants()
        heights = c3 * np.sqrt(self.r_bound if a_priori else self.r)
        scales = np.full(len(heights), self.h / math.sqrt(rho))
        return Expansion(self.lattice, scales, heights[:, None], 0)(points).reshape(shape)

    def _lemma_constants(self) -> tuple[float, float]:
        """c₃ and ρ of Lemma 6.2."""
        D, D0 = self.D, self.D0
        mixed = (D - D0) ** 2 + D * D0
        c3 = (D / (2 * math.pi**3 * D0 * (D - D0) * mixed)) ** (self._dim / 4)
        rho = (D - D0) / mixed
        return c3, rho

    def _square_distance(self, g: ArrayLike, x: ArrayLike) -> Floats:
        points, shape = self._targets(x)
        return (((points - self.lattice[self._row(g)]) / self.h) ** 2).sum(axis=1).reshape(shape)

    def _row(self, g: ArrayLike) -> int:
        point = as_targets("g", np.reshape(g, (1, -1)), self._dim)[0]
        distance = np.abs(self.lattice - point).max(axis=1)
        if distance.min() > _ON_THE_LATTICE * self.h:
            raise ValueError(
                f"g must be a lattice point, got {format_point(point)}; "
                f"the nearest is {format_point(self.lattice[distance.argmin()])}"
            )
        return int(distance.argmin())
