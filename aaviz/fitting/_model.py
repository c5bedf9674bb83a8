"""The model's best predictor, mean + Σ α_i K(x − x_i) with Kα = u, and its standard error."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.distance import pdist, squareform

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning
from .._common.threads import one_blas_thread
from ..basics._cells import mean_spacing
from ..lattices._sums import LatticeSum
from ._covariance import LEAST_NOISE, WIDEST, WIDTHS, Covariance, noise_shares
from ._model_levels import D_for, Product, predictor
from ._neighbours import (
    NEIGHBOURS,
    TWIN,
    cell_keys,
    coarse_to_fine,
    nearest,
    predecessors,
    search_tree,
    shuffled,
)

DENSE = 3000  # up to so many nodes, K is factorised
_ITERATED_NOISE = 1e-7  # conjugate gradients need this much, over the variance
_WORTH_A_TRY = 1e-3  # a variance given the nearest nodes; all nodes may leave 10,000 times less
_TOLERANCE = 1e-6  # of their misfit; the few coarse nodes hold little of it, and must converge too
# Neighbours in the preconditioner, and steps. Smooth fields on lines need the second round.
_ROUNDS = ((NEIGHBOURS, 40), (100, 200))
_MOST_WEIGHTS = 20_000_000  # in that round, for the sake of memory
_BIAS = 0.25  # the squared bias that a cell's mean may have, over its noise
_CURVATURE = 1 / 12  # that squared bias for one level, over a_l (side/w_l)⁴, roughly
_FEWER = 4  # nodes for each cell mean, from which on the means tell more than the nodes
_BEYOND_ALL = 7 * WIDEST  # no level reaches farther
_WITNESSES = 30  # nodes that a standard error is taken from
_LAST = 20  # one node in so many, at the end of the order, shows the predictor's error


class Samples(NamedTuple):
    """Nodes in the stretched box, their values, and their noise over the field's variance."""

    nodes: Floats
    u: Floats
    noise: Floats

    def take(self, rows: Ints | slice) -> "Samples":
        return Samples(*(part[rows] for part in self))


class Solution(NamedTuple):
    """The predictor is constant + Σ levels."""

    constant: float
    levels: list[LatticeSum]
    error: float  # typical, at nodes given those before them
    blur: float  # RMS, at the nodes, of what the lattices leave out


def samples_for(model: Covariance, nodes: Floats, u: Floats, errors: Floats | None) -> Samples:
    shares = noise_shares(errors, len(u))
    return Samples(nodes * model.stretch, u, np.maximum(model.noise * shares, LEAST_NOISE))


@one_blas_thread()
def solve(model: Covariance, samples: Samples, box: Floats) -> Solution:
    """For use in the box (2, n): directly from few nodes or the few that tell all, or iterated."""
    box = box.clip(-_BEYOND_ALL, _BEYOND_ALL)
    if len(samples.u) > DENSE:
        samples = _cell_means(model, samples)
    if len(samples.u) <= DENSE:
        return _solve_densely(model, samples.take(shuffled(len(samples.u))), box)
    order, _ = coarse_to_fine(samples.nodes)
    direct = _solve_from_few(model, samples, order, box)
    return direct or _solve_by_iteration(model, samples, order, box)


def _cell_means(model: Covariance, samples: Samples, halvings: int = 1) -> Samples:
    """Nodes merged in the largest cells across which the field varies less than their noise.

    A cell's side is that of the box after at least so many `halvings`.
    """
    keys, depth = cell_keys(samples.nodes)
    order, dim = np.argsort(keys, kind="stable"), samples.nodes.shape[1]
    keys, typical = keys[order], np.median(samples.noise)
    for level in range(halvings, depth + 1):
        cells = keys >> (dim * (depth - level))
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        crowd = np.mean(np.diff(starts, append=len(cells)) ** 2.0) * len(starts) / len(cells)
        bias = model.amplitudes @ np.minimum(_CURVATURE * (2.0**-level / WIDTHS) ** 4, 1)
        if bias * crowd <= _BIAS * typical:
            break
    nodes, u, noise = samples.take(order)
    weights = np.add.reduceat(1 / noise, starts)
    means = np.add.reduceat(np.c_[nodes, u] / noise[:, None], starts) / weights[:, None]
    return Samples(means[:, :-1], means[:, -1], np.maximum(1 / weights, LEAST_NOISE))


def few_means(model: Covariance, samples: Samples) -> Samples | None:
    """The cell means if they are far fewer than the nodes, as with much noise or near repeats.

    The cells stay small enough to show detail that a model which is too smooth would deny.
    """
    count, dim = samples.nodes.shape
    cells = max(min(count / _FEWER, DENSE), 2**dim)
    means = _cell_means(model, samples, int(math.log2(cells) / dim))
    return means if NEIGHBOURS / 2 < len(means.u) <= len(samples.u) / _FEWER else None


def _solve_from_few(
    model: Covariance, samples: Samples, order: Ints, box: Floats
) -> Solution | None:
    """From the first nodes, if they predict the others better than the iteration could fit them.

    Their nearest ones alone say whether that is certain, or at least worth a try.
    """
    first = samples.take(order[shuffled(DENSE)])
    others = samples.take(order[DENSE:][shuffled(len(order) - DENSE)[:DENSE]])
    variance = np.quantile(_local(model, first, others.nodes[: DENSE // 10])[0], 0.95)
    if variance > _WORTH_A_TRY:
        return None
    solution = _solve_densely(model, first, box)
    misses = solution.constant + sum(level(others.nodes) for level in solution.levels) - others.u
    return (
        solution if min(variance, np.mean(misses**2) / model.variance) < _ITERATED_NOISE else None
    )


def _solve_densely(model: Covariance, samples: Samples, box: Floats) -> Solution:
    from ._conditionals import covariances

    K = squareform(covariances(pdist(samples.nodes, "sqeuclidean"), model.amplitudes))
    K += 1  # for the unknown mean
    # Round-off grows with the size, and may need more than the least noise.
    for floor in LEAST_NOISE * 10.0 ** np.arange(1, 14):
        np.fill_diagonal(K, 2 + np.maximum(samples.noise, floor))
        L, failed = linalg.lapack.dpotrf(K.T, lower=True, clean=False)
        if not failed:
            break
    whitened = linalg.solve_triangular(L, samples.u, lower=True, check_finite=False)
    alpha = linalg.solve_triangular(L, whitened, trans="T", lower=True, check_finite=False)
    surprises = (whitened * np.diag(L))[-1 - len(L) // _LAST :]
    error = float(np.sqrt(np.mean(surprises**2)))
    levels = predictor(samples.nodes, alpha, model.amplitudes, error, box)
    return _solution(samples, alpha, levels, error)


def _solution(samples: Samples, alpha: Floats, levels: list[LatticeSum], error: float) -> Solution:
    rows = slice(None, None, 1 + len(alpha) // DENSE)
    nodes, u, noise = samples.take(rows)
    misfit = alpha.sum() + sum(level(nodes) for level in levels) - (u - noise * alpha[rows])
    return Solution(alpha.sum(), levels, error, float(np.sqrt(np.mean(misfit**2))))


def _solve_by_iteration(model: Covariance, samples: Samples, order: Ints, box: Floats) -> Solution:
    """Conjugate gradients on W K Wᵀ, where Vecchia's sparse W makes that nearly the identity."""
    along = np.argsort(cell_keys(samples.nodes)[0], kind="stable")  # quick for the lattices
    place = np.argsort(along)[order]
    nodes, u, noise = samples.take(along)
    # The saturation of a level must not pass for the detail of finer ones.
    D = D_for(model.variogram(mean_spacing(np.ptp(nodes, axis=0), len(u))) / 10)
    product = Product(nodes, model.amplitudes, D, box)
    least = max(_ITERATED_NOISE, product.widest_cut / 1000)
    noise = np.maximum(noise + (model.amplitudes - product.amplitudes).sum(), least)

    def K(alpha: Floats) -> Floats:
        return product(alpha) + noise * alpha + alpha.sum()

    samples = Samples(nodes, u, noise)
    alpha: Floats = np.zeros(len(u))
    for neighbours, steps in _ROUNDS:
        count = min(neighbours, max(_MOST_WEIGHTS // len(u), NEIGHBOURS))
        W, deviation = _whitening(samples, place, count, product.amplitudes)
        alpha, left = _conjugate_gradients(K, W, u, alpha, steps)
        if left == 0:
            break
    else:
        warnings.warn(
            f"the solve did not converge: its misfit is {left:.2g} times the error of predicting "
            "a node. Check the fit with cross_validate, or set smoothing",
            AccuracyWarning,
            stacklevel=2,
        )
    error = float(np.median(np.abs(W @ u * deviation)))
    return _solution(samples, alpha, product.predictor(alpha, error), error)


def _conjugate_gradients(
    K: Callable[[Floats], Floats], W: csr_array, u: Floats, start: Floats, steps: int
) -> tuple[Floats, float]:
    """A better α than the `start`, and its whitened misfit over u's; that is 0 if it converged."""
    size = np.linalg.norm(W @ u)
    operator = LinearOperator(W.shape, lambda y: W @ K(y @ W), dtype=float)
    misfit = W @ (u - K(start) if start.any() else u)
    y, unfinished = cg(operator, misfit, rtol=0, atol=_TOLERANCE * size, maxiter=steps)
    return start + y @ W, float(np.linalg.norm(operator @ y - misfit) / size) if unfinished else 0


def _whitening(
    samples: Samples, order: Ints, count: int, amplitudes: Floats
) -> tuple[csr_array, Floats]:
    """W takes from each value what `count` predecessors predict, and divides by the `deviation`."""
    from ._conditionals import conditionals

    nodes, u, noise = samples
    near = np.empty((len(u), count), np.intp)
    near[order] = np.append(order, -1)[predecessors(nodes[order], count)]
    given = conditionals(nodes, near, nodes, noise, u, amplitudes)
    deviation = np.sqrt(given.variance + noise)
    entries = np.c_[-np.ones(len(u)), given.weights]
    entries /= -deviation[:, None]
    columns = np.c_[np.arange(len(u)), near].clip(0)
    starts = np.arange(len(u) + 1) * (count + 1)
    return csr_array((entries.ravel(), columns.ravel(), starts), (len(u), len(u))), deviation


def _local(model: Covariance, samples: Samples, targets: Floats) -> tuple[Floats, Floats]:
    """From the nodes nearest to each target: its variance, and how lively the field is there."""
    from ._conditionals import conditionals

    near = nearest(search_tree(samples.nodes), targets, _WITNESSES)[1]
    given = conditionals(targets, near, samples.nodes, samples.noise, samples.u, model.amplitudes)
    return given.variance, given.energy / (near.shape[1] - 1)


def expected_misses(model: Covariance, samples: Samples, solution: Solution) -> Floats:
    """The standard deviation of each value from the predictor: its noise and the lattices' blur."""
    return np.sqrt(model.variance * samples.noise + solution.blur**2)


def leave_one_out(model: Covariance, samples: Samples, rows: Ints) -> Floats:
    """By how much the values in these rows differ from what their neighbours predict."""
    from ._conditionals import conditionals

    nodes, u, noise = samples
    distance, near = nearest(search_tree(nodes), nodes[rows], _WITNESSES)
    near[distance <= TWIN * distance[:, -1:]] = -1  # a node itself and its repeats
    weights = conditionals(nodes[rows], near, nodes, noise, u, model.amplitudes).weights
    return u[rows] - np.einsum("tk,tk->t", weights, u[near])


def standard_error(model: Covariance, samples: Samples, targets: Floats) -> Floats:
    """Of a new measurement at targets in the stretched box, scaled by the local variance."""
    targets = targets.clip(-_BEYOND_ALL, _BEYOND_ALL)
    variance, liveliness = _local(model, samples, targets)
    of_field = variance * liveliness
    if (means := few_means(model, samples)) is not None:  # the nearest nodes see too little
        of_field = np.multiply(*_local(model, means, targets))
    return np.maximum(np.sqrt(of_field + model.noise * liveliness), model.blur)
