"""The samples as the model sees them, and what their nearest neighbours say about a point."""

import math
from typing import NamedTuple

import numpy as np

from ..._common.arrays import Floats, Ints
from .._neighbours import MORE_NEIGHBOURS, NEIGHBOURS, cell_keys, nearest, search_tree
from ._covariance import LEAST_NOISE, WIDEST, WIDTHS, Covariance, noise_shares

DENSE = 3000  # up to so many nodes K is factorised, which then takes about half a second
BEYOND_ALL = 7 * WIDEST  # at this distance even the widest Gaussian is e^(−49), or nothing
# The mean over a cell differs from the value at its centroid, because the field is curved. For one
# level the square of that bias is roughly `_CURVATURE` · a_l · (side/w_l)⁴. It may reach `_BIAS`
# times the variance of the mean's noise, so half its standard deviation.
_BIAS = 0.25
_CURVATURE = 1 / 12
_FEWER = 4  # from so many nodes a cell on, the means show the field better than the nodes do
_ENOUGH_CELLS = 3000  # so many means show the field's detail, however many nodes there are
_ERROR_NEIGHBOURS = 30  # for a standard error; they give the local variance to about a quarter


class Samples(NamedTuple):
    """Nodes in the stretched box, their values, and their noise over the field's variance."""

    nodes: Floats
    u: Floats
    noise: Floats

    def take(self, rows: Ints | slice) -> "Samples":
        return Samples(*(part[rows] for part in self))


def samples_for(model: Covariance, nodes: Floats, u: Floats, errors: Floats | None) -> Samples:
    """Stretch the nodes by the model's axis scales, and give each value its share of the nugget."""
    shares = noise_shares(errors, len(u))
    return Samples(nodes * model.stretch, u, np.maximum(model.noise * shares, LEAST_NOISE))


def cell_means(model: Covariance, samples: Samples, halvings: int = 1) -> Samples:
    """Merge the samples in the largest cells across which the field varies less than the noise.

    A cell's side is that of the box after at least so many `halvings`. Means are weighted by the
    inverse of the noise, and their own noise is smaller accordingly.
    """
    keys, depth = cell_keys(samples.nodes)
    order, dim = np.argsort(keys, kind="stable"), samples.nodes.shape[1]
    keys, typical = keys[order], np.median(samples.noise)
    for level in range(halvings, depth + 1):
        cells = keys >> (dim * (depth - level))
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        # How many nodes share the cell of a typical node; the mean's noise is so much smaller.
        crowd = np.mean(np.diff(starts, append=len(cells)) ** 2.0) * len(starts) / len(cells)
        bias = model.amplitudes @ np.minimum(_CURVATURE * (2.0**-level / WIDTHS) ** 4, 1)
        if bias * crowd <= _BIAS * typical:
            break
    nodes, u, noise = samples.take(order)
    weights = np.add.reduceat(1 / noise, starts)
    means = np.add.reduceat(np.c_[nodes, u] / noise[:, None], starts) / weights[:, None]
    return Samples(means[:, :-1], means[:, -1], np.maximum(1 / weights, LEAST_NOISE))


def few_means(model: Covariance, samples: Samples) -> Samples | None:
    """Return the cell means if they are far fewer than the nodes, and else None.

    They are fewer with much noise or with near repeats. The cells stay small enough to show detail
    that a model which is too smooth would deny.
    """
    count, dim = samples.nodes.shape
    cells = max(min(count / _FEWER, _ENOUGH_CELLS), 2**dim)
    means = cell_means(model, samples, int(math.log2(cells) / dim))
    return means if NEIGHBOURS / 2 < len(means.u) <= len(samples.u) / _FEWER else None


def local_prediction(
    model: Covariance, samples: Samples, targets: Floats, count: int = _ERROR_NEIGHBOURS
) -> tuple[Floats, Floats, Floats]:
    """Predict each target from its `count` nearest nodes.

    Returns the variance of the prediction's error for a field of variance 1, the field's local
    variance as the values of those nodes estimate it, and the prediction.
    """
    from ._conditionals import conditionals

    near = nearest(search_tree(samples.nodes), targets, count)[1]
    given = conditionals(targets, near, samples.nodes, samples.noise, samples.u, model.amplitudes)
    values = np.einsum("tk,tk->t", given.weights, samples.u[near])
    return given.variance, given.energy / (near.shape[1] - 1), values


def wide_prediction(model: Covariance, samples: Samples, targets: Floats) -> Floats:
    """Predict each target from so many nearest nodes that it comes near the whole model."""
    return local_prediction(model, samples, targets, MORE_NEIGHBOURS)[2]


def prediction(model: Covariance, samples: Samples, targets: Floats) -> tuple[Floats, Floats]:
    """Predict new measurements at targets in the stretched box, with their standard errors.

    That is the kriging error, scaled by the local variance, so it is larger on rough ground.
    """
    targets = targets.clip(-BEYOND_ALL, BEYOND_ALL)
    variance, local_variance, values = local_prediction(model, samples, targets)
    of_field = variance * local_variance
    # Among much noise, the nearest nodes say less about the field than the whole fit knows.
    if (means := few_means(model, samples)) is not None:
        of_field = np.multiply(*local_prediction(model, means, targets)[:2])
    return values, np.sqrt(of_field + model.noise * local_variance)
