"""The model's best predictor, mean + Σ α_i K(x − x_i), from the solution of Kα = u.

A solver is set up once for the nodes and the covariance, and then takes any number of columns u.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.distance import pdist, squareform

from ..._common.arrays import Floats, Ints
from ..._common.threads import one_blas_thread
from ...basics._cells import mean_spacing
from ...lattices._sums import LatticeSum
from .._neighbours import (
    MORE_NEIGHBOURS,
    NEIGHBOURS,
    cell_keys,
    coarse_to_fine,
    predecessors,
    shuffled,
)
from ._covariance import LEAST_NOISE, Covariance
from ._lattices import D_for
from ._predictor import predictor
from ._product import Product
from ._samples import BEYOND_ALL, DENSE, Samples, cell_means, local_prediction

_ITERATED_NOISE = 1e-7  # conjugate gradients need at least this nugget, over the field's variance
# If a node's nearest neighbours leave more than this share of the variance, then so do all nodes
# together more than `_ITERATED_NOISE`: they were seen to leave up to 10,000 times less.
_WORTH_A_TRY = 1e-3
# Of the whitened residual. The few coarse nodes hold little of it, and must converge too.
_TOLERANCE = 1e-6
_STEPS = (40, 200)  # the most with a preconditioner on few neighbours, and then on more
_MOST_WEIGHTS = 20_000_000  # of that preconditioner, for the sake of memory
_LAST = 20  # one node in so many, at the end of the order, shows the predictor's error
# The numbers below are empirical choices.
# Whether a subset of the nodes is enough is first judged by the variance at `_PROBES` others, in
# which the worst twentieth is overlooked. If that leaves doubt, `_TESTED` others are predicted.
_PROBES, _QUANTILE, _TESTED = 300, 0.95, 3000
_BLUR_SAMPLE = 3000  # the most nodes at which the blur is measured
# Round-off grows with the size of K. These nuggets are tried in turn, until K can be factorised.
_NUGGETS = LEAST_NOISE * 10.0 ** np.arange(1, 14)
_BELOW_DETAIL = 10  # A level's saturation stays this many times below the detail between nodes.
_CUT_TAILS = 1000  # The tails that the sparse matrix cuts off are this many times below its levels.
# From 3-D on a step of the iteration is dear, and a preconditioner on more neighbours saves most of
# the steps. The smoother the field, the more it needs: so many for each unit of the exponent p,
# within this range.
_NEIGHBOURS_PER_EXPONENT, _NEIGHBOURS_RANGE = 15, (60, 110)


class Solution(NamedTuple):
    """The predictor for one column of values is constant + Σ levels."""

    constant: float
    levels: list[LatticeSum]
    error: float  # the typical error of predicting a node from the nodes before it
    blur: float  # the RMS, at the nodes, of the narrow Gaussians that the lattices leave out
    misfit: float = 0.0  # the relative residual of an iteration that did not converge

    def expected_misses(self, model: Covariance, samples: Samples) -> Floats:
        """The standard deviation of each value from the predictor: its noise, and the blur."""
        return np.sqrt(model.variance * samples.noise + self.blur**2)


Solver = Callable[[Floats], Solution]


@one_blas_thread()
def solver_for(model: Covariance, samples: Samples, box: Floats) -> Solver:
    """Choose the cheapest way to solve for values like those of the `samples`.

    Few nodes are factorised. Of many, those that lie closer than their noise can tell are merged.
    If many are left, an evenly spread subset may already predict them all; else we iterate.
    The solutions are valid in the `box`, which is (2, n).
    """
    box = box.clip(-BEYOND_ALL, BEYOND_ALL)

    def merged(u: Floats) -> Samples:
        column = samples._replace(u=u)
        return column if len(u) <= DENSE else cell_means(model, column)

    means = merged(samples.u)
    method: Solver
    if len(means.u) <= DENSE:
        method = _Factorisation(model, means, shuffled(len(means.u)), box)
    else:
        order, _ = coarse_to_fine(means.nodes)
        method = _from_subset(model, means, order, box) or _Iteration(model, means, order, box)

    @one_blas_thread()
    def solve(u: Floats) -> Solution:
        return method(means.u if u is samples.u else merged(u).u)

    return solve


def _from_subset(model: Covariance, samples: Samples, order: Ints, box: Floats) -> Solver | None:
    """Return a solver on the first `DENSE` nodes of the order, or None if they are not enough.

    They are enough if they predict the others to within the iteration's own nugget, which the
    iteration could not beat.
    """
    first = order[shuffled(DENSE)]
    rest = order[DENSE:]
    others = samples.take(rest[shuffled(len(rest))[:_TESTED]])
    variances = local_prediction(model, samples.take(first), others.nodes[:_PROBES])[0]
    variance = np.quantile(variances, _QUANTILE)
    if variance < _ITERATED_NOISE:
        return _Factorisation(model, samples, first, box)
    if variance > _WORTH_A_TRY or others.noise.mean() > _ITERATED_NOISE:
        return None
    solver = _Factorisation(model, samples, first, box)
    solution = solver(samples.u)
    misses = solution.constant + sum(level(others.nodes) for level in solution.levels) - others.u
    return solver if np.mean(misses**2) / model.variance < _ITERATED_NOISE else None


class _Factorisation:
    """A solver by the Cholesky factor of K on some `rows` of the samples."""

    def __init__(self, model: Covariance, samples: Samples, rows: Ints, box: Floats) -> None:
        from ._conditionals import covariances

        self._model, self._samples, self._rows, self._box = model, samples.take(rows), rows, box
        nodes, _, noise = self._samples
        K = squareform(covariances(pdist(nodes, "sqeuclidean"), model.amplitudes))
        K += 1  # the variance of the unknown mean
        for nugget in _NUGGETS:
            np.fill_diagonal(K, 2 + np.maximum(noise, nugget))  # 1 for the field, 1 for the mean
            self._L, failed = linalg.lapack.dpotrf(K.T, lower=True, clean=False)
            if not failed:
                break

    def __call__(self, u: Floats) -> Solution:
        L, samples = self._L, self._samples._replace(u=u[self._rows])
        whitened = linalg.solve_triangular(L, samples.u, lower=True, check_finite=False)
        alpha = linalg.solve_triangular(L, whitened, trans="T", lower=True, check_finite=False)
        # Each entry is a value less its prediction from all earlier ones.
        squares = (whitened * np.diag(L))[-1 - len(L) // _LAST :] ** 2
        # The worst are capped, or a lone node would set the lattices' accuracy for all others.
        cap = np.quantile(squares, _QUANTILE, method="lower")
        error = float(np.sqrt(squares.clip(max=cap).mean()))
        levels = predictor(samples.nodes, alpha, self._model.amplitudes, error, self._box)
        return _solution(samples, alpha, levels, error)


class _Iteration:
    """A solver by conjugate gradients on W K Wᵀ.

    The preconditioner W is the sparse inverse Cholesky factor of Vecchia's approximation, with the
    nodes in the given `order`. It makes that matrix nearly the identity.
    """

    def __init__(self, model: Covariance, samples: Samples, order: Ints, box: Floats) -> None:
        # In Z-order, consecutive nodes touch the same part of a lattice, which stays in the cache.
        self._rows = np.argsort(cell_keys(samples.nodes)[0], kind="stable")
        nodes, u, noise = samples.take(self._rows)
        detail = model.variogram(mean_spacing(np.ptp(nodes, axis=0), len(u)))
        D = D_for(detail / _BELOW_DETAIL)
        self._product = product = Product(nodes, model.amplitudes, D, box, _ITERATED_NOISE)
        # The nugget takes the levels that no lattice holds. It also outweighs the tails that the
        # sparse part cuts off, so that K stays positive definite.
        left_out = (model.amplitudes - product.amplitudes).sum()
        least = max(_ITERATED_NOISE, product.sparse.max() / _CUT_TAILS)
        self._samples = Samples(nodes, u, np.maximum(noise + left_out, least))
        first = NEIGHBOURS
        if nodes.shape[1] >= 3:
            first = int(np.clip(_NEIGHBOURS_PER_EXPONENT * model.smoothness, *_NEIGHBOURS_RANGE))
        self._neighbours = (first, max(first, MORE_NEIGHBOURS))
        place = np.argsort(self._rows)[order]
        self._preconditioner = functools.cache(
            functools.partial(_whitening, self._samples, place, product.amplitudes)
        )

    def __call__(self, u: Floats) -> Solution:
        u = u[self._rows]
        alpha: Floats = np.zeros(len(u))
        for neighbours, steps in zip(self._neighbours, _STEPS, strict=True):
            count = min(neighbours, max(_MOST_WEIGHTS // len(u), NEIGHBOURS))
            W, deviation = self._preconditioner(count)
            alpha, residual = _conjugate_gradients(self._times_K, W, u, alpha, steps)
            if residual == 0:
                break
        error = float(np.median(np.abs(W @ u * deviation)))
        levels = self._product.predictor(alpha, error)
        solution = _solution(self._samples._replace(u=u), alpha, levels, error)
        return solution._replace(misfit=residual)

    def _times_K(self, alpha: Floats) -> Floats:
        """Kα, with the nugget and with the variance 1 of the unknown mean."""
        return self._product(alpha) + self._samples.noise * alpha + alpha.sum()


def _solution(samples: Samples, alpha: Floats, levels: list[LatticeSum], error: float) -> Solution:
    """Measure the blur: at the nodes, the exact predictor is u less the nugget times α."""
    rows = slice(None, None, 1 + len(alpha) // _BLUR_SAMPLE)
    nodes, u, noise = samples.take(rows)
    misfit = alpha.sum() + sum(level(nodes) for level in levels) - (u - noise * alpha[rows])
    return Solution(alpha.sum(), levels, error, float(np.sqrt(np.mean(misfit**2))))


def _conjugate_gradients(
    K: Callable[[Floats], Floats], W: csr_array, u: Floats, start: Floats, steps: int
) -> tuple[Floats, float]:
    """Improve α from the `start` by at most so many steps.

    Also returns the norm of the whitened residual over that of Wu, or 0 if it converged.
    """
    size = np.linalg.norm(W @ u)
    operator = LinearOperator(W.shape, lambda y: W @ K(y @ W), dtype=float)
    misfit = W @ (u - K(start) if start.any() else u)
    y, unfinished = cg(operator, misfit, rtol=0, atol=_TOLERANCE * size, maxiter=steps)
    return start + y @ W, float(np.linalg.norm(operator @ y - misfit) / size) if unfinished else 0


def _whitening(
    samples: Samples, order: Ints, amplitudes: Floats, count: int
) -> tuple[csr_array, Floats]:
    """Return Vecchia's sparse W, and the standard deviation of each prediction.

    Row i of W takes from value i what its `count` nearest predecessors in the `order` predict, and
    divides by that deviation. So the entries of Wu are nearly independent, with variance 1.
    """
    from ._conditionals import conditionals

    nodes, u, noise = samples
    near = np.empty((len(u), count), np.intp)
    near[order] = np.append(order, -1)[predecessors(nodes[order], count)]
    given = conditionals(nodes, near, nodes, noise, u, amplitudes)
    deviation = np.sqrt(given.variance + noise)
    entries = np.c_[-np.ones(len(u)), given.weights]
    entries /= -deviation[:, None]
    columns = np.c_[np.arange(len(u)), near].clip(0).astype(np.int32)  # which speeds products up
    starts = np.arange(len(u) + 1, dtype=np.int32) * (count + 1)
    return csr_array((entries.ravel(), columns.ravel(), starts), (len(u), len(u))), deviation
