"""The model's best predictor, mean + Σ α_i K(x − x_i) with Kα = u, and its standard error."""

import warnings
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
from ._covariance import LEAST_NOISE, WIDEST, WIDTHS, Covariance
from ._model_levels import D_for, Product, predictor
from ._neighbours import (
    NEIGHBOURS,
    cell_keys,
    coarse_to_fine,
    nearest,
    predecessors,
    search_tree,
    shuffled,
)

DENSE = 3000  # up to so many nodes, K is factorised
_ITERATED_NOISE = 1e-7  # conjugate gradients need this much, over the variance
_TOLERANCE = 1e-6  # of their misfit; the few coarse nodes hold little of it, and must converge too
_MOST_STEPS = 300
_BIAS = 0.25  # the squared bias that a cell's mean may have, over its noise
_CURVATURE = 1 / 12  # that squared bias for one level, over a_l (side/w_l)⁴, roughly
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
    shares = np.ones(len(u)) if errors is None else errors**2 / np.mean(errors**2)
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
    if _tells_all(model, samples, order[:DENSE], order[DENSE:]):
        return _solve_densely(model, samples.take(order[shuffled(DENSE)]), box)
    return _solve_by_iteration(model, samples, order, box)


def _cell_means(model: Covariance, samples: Samples) -> Samples:
    """Nodes merged in the largest cells across which the field varies less than their noise."""
    keys, depth = cell_keys(samples.nodes)
    order, dim = np.argsort(keys, kind="stable"), samples.nodes.shape[1]
    keys, typical = keys[order], np.median(samples.noise)
    for level in range(1, depth + 1):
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


def _tells_all(model: Covariance, samples: Samples, first: Ints, others: Ints) -> bool:
    """Whether the `first` nodes predict the others better than the iteration could fit them."""
    targets = samples.nodes[others[shuffled(len(others))[: DENSE // 10]]]
    variance, _ = _local(model, samples.take(first), targets)
    return bool(np.quantile(variance, 0.95) < _ITERATED_NOISE)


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

    near, earlier = np.empty((len(u), NEIGHBOURS), np.intp), predecessors(nodes[place])
    near[place] = np.append(place, -1)[earlier]
    W, deviation = _whitening(Samples(nodes, u, noise), near, product.amplitudes)

    def whitened_product(y: Floats) -> Floats:
        alpha = y @ W
        return W @ (product(alpha) + noise * alpha + alpha.sum())

    target = W @ u
    operator = LinearOperator(W.shape, whitened_product, dtype=float)
    y, unfinished = cg(operator, target, rtol=_TOLERANCE, maxiter=_MOST_STEPS)
    if unfinished:
        left = np.linalg.norm(whitened_product(y) - target) / np.linalg.norm(target)
        warnings.warn(
            f"the solve did not converge in {_MOST_STEPS} steps: its misfit is {left:.2g} times "
            "the error of predicting a node. Check the fit with cross_validate, or set smoothing",
            AccuracyWarning,
            stacklevel=2,
        )
    error = float(np.median(np.abs(target * deviation)))
    alpha = y @ W
    return _solution(Samples(nodes, u, noise), alpha, product.predictor(alpha, error), error)


def _whitening(samples: Samples, near: Ints, amplitudes: Floats) -> tuple[csr_array, Floats]:
    """W takes from each value what its neighbours predict, and divides by the `deviation`."""
    from ._conditionals import conditionals

    nodes, u, noise = samples
    given = conditionals(nodes, near, nodes, noise, u, amplitudes)
    deviation = np.sqrt(given.variance + noise)
    entries = np.c_[-np.ones(len(u)), given.weights]
    entries /= -deviation[:, None]
    columns = np.c_[np.arange(len(u)), near].clip(0)
    starts = np.arange(len(u) + 1) * (NEIGHBOURS + 1)
    return csr_array((entries.ravel(), columns.ravel(), starts), (len(u), len(u))), deviation


def _local(model: Covariance, samples: Samples, targets: Floats) -> tuple[Floats, Floats]:
    """From the nodes nearest to each target: its variance, and how lively the field is there."""
    from ._conditionals import conditionals

    near = nearest(search_tree(samples.nodes), targets, _WITNESSES)[1]
    given = conditionals(targets, near, samples.nodes, samples.noise, samples.u, model.amplitudes)
    return given.variance, given.energy / (near.shape[1] - 1)


def standard_error(model: Covariance, samples: Samples, targets: Floats) -> Floats:
    """Of a new measurement at targets in the stretched box, scaled by the local variance."""
    variance, liveliness = _local(model, samples, targets.clip(-_BEYOND_ALL, _BEYOND_ALL))
    return np.maximum(np.sqrt((variance + model.noise) * liveliness), model.blur)
