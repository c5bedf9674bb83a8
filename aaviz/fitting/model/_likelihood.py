"""The likelihood of a covariance: how well neighbours predict a node, and judge their error.

Each term conditions one node on its nearest neighbours, as in Vecchia's approximation. Half of the
terms take them from all nodes, and the others from ever sparser samples, which see larger scales.
Which nodes are nearest depends on the `metric`, a stretch of the axes in the notches of a `Point`.
"""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from ..._common.arrays import Floats, Ints
from .._neighbours import NEIGHBOURS, NUDGE, TWIN, nearest, search_tree, shuffled
from .._tolerances import PRECISE
from ._covariance import LEAST_NOISE, Covariance, noise_shares

# The likelihood has a term for one node in 20, but from 800 to 2,000 terms in all: enough for a
# handful of parameters, at a cost that does not grow with the data.
_TERMS, _NODES_PER_TERM = (800, 2000), 20
_THINNER = 4  # each sample has a quarter of the nodes of the one before
_LEAST_TERMS = 40  # on each sample
_SPARE = 8  # further neighbours are sought, to take the place of a node's repeats
# Repeats agree if nine tenths of them differ by less than a hundredth of the usual difference
# between neighbours.
_MOST_REPEATS, _AGREEING = 0.9, 0.01
_TERMS_PER_WEIGHT = 10  # of the regression in `most_noise`, which then fits little by chance
_SPARSE = 0.95  # the quantile of the spacing that stands for the sparse parts
_BULK = (0.05, 0.95)  # the quantiles of each coordinate that bound the nodes without their outliers
_STRAY = 2  # A node so many times the bulk's size from all others says nothing about the field.
_TINY = np.finfo(float).eps ** 2  # keeps a variance above 0
# Prediction errors follow Student's t with so many degrees of freedom, so that a few faulty values
# do not pass for noise everywhere. Its tails end in a Gaussian of 100 times the variance, so that
# the score cannot overlook a jump either.
_FREEDOM = 10
_WIDE_GAUSSIAN = 100
_REWEIGHINGS = 4  # fixed-point steps towards the likeliest scale of that distribution
# An error earns no better score once it is below this share of the RMS error, or below `PRECISE`.
# Else the last digits in smooth parts would outweigh a jump or a gap, and the fit would ring there.
_NEGLIGIBLE = 0.05
# Values between −1 and 1 differ by 2 at most. So a model may expect a difference of at most 10
# between points that are a quarter of the box apart. One that expects more swings wildly between
# the nodes, and its round-off can pose as their noise.
_MOST_DIFFERENCE, _APART = 10, 1 / 4
# A `Point` of the search holds whole numbers: the logarithms of the smoothness, the range, the
# noise, and a stretch for each axis but the first. These are the notches for a factor of 2 in each.
NOTCHES = np.array([4, 2, 1, 2])
_REMEMBERED = 500  # points whose prediction weights are kept, as further columns visit them too
Point = tuple[int, ...]


class LikelihoodTerms(NamedTuple):
    """The terms of the likelihood: the node that each predicts, and its conditioning set."""

    targets: Ints
    neighbours: Ints  # (terms, size of a set)
    on_all: int  # so many of the first terms take their neighbours from all nodes
    repeats: Ints  # (pairs, 2): a target, and a node at nearly the same place
    spacing: float  # the typical distance to a target's nearest neighbours
    wide_spacing: float  # and that distance where the nodes are sparse
    places: Floats  # (n, uses): the neighbours' coordinates, once for every use
    shares: Floats  # and their shares of the noise


class Likelihood:
    """The likelihood on nodes in the box from 0 to `extent`, for any column of values.

    `errors` are the values' known standard errors, if any. With `exact`, there is no noise.
    """

    def __init__(self, nodes: Floats, extent: Floats, errors: Floats | None, exact: bool) -> None:
        self.nodes, self.extent, self.errors, self._exact = nodes, extent, errors, exact
        self._rms_error = 0.0 if errors is None else np.hypot.reduce(errors) / len(errors) ** 0.5
        self._shares = noise_shares(errors, len(nodes))
        inner = np.quantile(nodes[:: 1 + len(nodes) // _TERMS[1]], _BULK, axis=0)
        sides = np.ptp(inner, axis=0)
        self.bulk = sides if sides.any() else extent  # the box's sides without outliers
        self.terms = functools.cache(self._find_terms)
        self._predictions = functools.lru_cache(maxsize=_REMEMBERED)(self._predict)

    def known_noise(self, amplitude: float) -> float:
        """Return the mean square of the known errors, for values divided by `amplitude`."""
        return max((self._rms_error / amplitude) ** 2, _TINY)

    def has_no_noise(self, u: Floats) -> bool:
        """Say whether the search should leave the noise at its least.

        It should if the user said so, if there are too few nodes to tell noise from the field, or
        if repeated measurements agree.
        """
        too_few = len(u) <= NEIGHBOURS and self.errors is None
        even = (0,) * (len(self.extent) - 1)
        return self._exact or too_few or self._repeats_agree(u, self.terms(even))

    def most_noise(self, u: Floats) -> float:
        """Return the RMS miss of a regression of each value on those of its nearest neighbours.

        No prediction can miss by less than the noise. This one learns its weights from the values,
        so on regular nodes it follows even a cycle of three samples, which kriging cannot.
        """
        terms = self.terms((0,) * (len(self.extent) - 1))
        size = min(terms.on_all // _TERMS_PER_WEIGHT, NEIGHBOURS)
        if size < 2:
            return math.inf
        given = u[terms.neighbours[: terms.on_all, :size]]
        wanted = u[terms.targets[: terms.on_all]]
        misses = given @ np.linalg.lstsq(given, wanted)[0] - wanted
        return math.sqrt(misses @ misses / (len(misses) - size))

    def _repeats_agree(self, u: Floats, terms: LikelihoodTerms) -> bool:
        """Whether repeated measurements show that there is no noise, however rough the field."""
        if len(terms.repeats) < _LEAST_TERMS or self.errors is not None:
            return False
        usual = np.median(np.abs(u[terms.targets] - u[terms.neighbours[:, 0]]))
        differences = np.abs(np.diff(u[terms.repeats]))
        return bool(np.quantile(differences, _MOST_REPEATS) < _AGREEING * usual)

    def _stretch(self, notches: Point) -> Floats:
        """Return the factor for each axis, such that the stretched box's longest side is 1."""
        stretch = 2.0 ** (np.array([0, *notches]) / NOTCHES[3])
        return stretch / (stretch * self.extent).max()

    def covariance(self, point: Point, metric: Point) -> Covariance:
        """Return the covariance at a point of the search.

        The point gives the noise relative to the variogram at one node spacing. The best value of
        that ratio hardly depends on the other parameters, so the search can move them one at a
        time.
        """
        smoothness, reach, ratio = 2.0 ** (np.array(point[:3]) / NOTCHES[:3])
        clean = Covariance(smoothness, reach, LEAST_NOISE, self._stretch(point[3:]))
        noise = ratio * clean.variogram(self.terms(metric).spacing)
        return dataclasses.replace(clean, noise=max(noise, LEAST_NOISE))

    def _find_terms(self, metric: Point) -> LikelihoodTerms:
        """Choose the terms and their conditioning sets, on all nodes and on sparser samples."""
        order = shuffled(len(self.nodes))
        nodes = self.nodes[order] * self._stretch(metric)
        farthest = _STRAY * ((self.bulk * self._stretch(metric)).max() + NUDGE)
        targets: list[Ints] = []
        neighbours, size = [], len(nodes)
        count = int(np.clip(size // _NODES_PER_TERM, *_TERMS)) // 2
        while size > 1 and (size >= NEIGHBOURS + _SPARE or not targets):
            rows = np.arange(size)[-max(count, _LEAST_TERMS) :]
            distance, near = nearest(search_tree(nodes[:size]), nodes[rows], NEIGHBOURS + _SPARE)
            if not targets:
                repeats = order[near[distance[:, 1] <= TWIN * distance[:, -1], :2]]
            distance, near = _without_twins(distance, near)
            is_stray = distance[:, 0] > farthest
            rows, distance, near = rows[~is_stray], distance[~is_stray], near[~is_stray]
            if not targets:
                spacing, wide = np.quantile(distance[:, :3], [0.5, _SPARSE])
            targets.append(order[rows])
            neighbours.append(order[near])
            size, count = size // _THINNER, count // 2
        used = np.concatenate(neighbours)
        places, shares = self.nodes[used.ravel()].T.copy(), self._shares[used.ravel()]
        return LikelihoodTerms(
            np.concatenate(targets), used, len(targets[0]), repeats, spacing, wide, places, shares
        )

    def _predict(self, point: Point, metric: Point) -> tuple[Floats, Floats, Covariance]:
        """Return each term's weights and the variance of its error, and the covariance."""
        from ._conditionals import conditionals

        model, terms = self.covariance(point, metric), self.terms(metric)
        given = conditionals(
            self.nodes.take(terms.targets, axis=0) * model.stretch,
            np.arange(terms.neighbours.size).reshape(terms.neighbours.shape),
            np.stack(list(terms.places * model.stretch[:, None]), axis=1),
            np.maximum(model.noise * terms.shares, LEAST_NOISE),
            np.zeros(terms.neighbours.size),
            model.amplitudes,
        )
        own_noise = np.maximum(model.noise * self._shares[terms.targets], LEAST_NOISE)
        return given.weights, given.variance + own_noise, model

    def misses(self, point: Point, metric: Point, u: Floats) -> Floats:
        """Return each term's value less what its neighbours predict."""
        terms, weights = self.terms(metric), self._predictions(point, metric)[0]
        return u[terms.targets] - np.einsum("tk,tk->t", weights, u.take(terms.neighbours))

    def score(
        self, point: Point, metric: Point, u: Floats, amplitude: float
    ) -> tuple[float, float]:
        """Return the negative log-likelihood of u, and the field's variance that minimises it."""
        _, variances, model = self._predictions(point, metric)
        squares = self.misses(point, metric, u) ** 2
        floor = PRECISE**2 + _NEGLIGIBLE**2 * squares[: self.terms(metric).on_all].mean()
        most = _MOST_DIFFERENCE**2 / (2 * model.variogram(_APART))
        variance = min(_likeliest_variance(squares, variances, floor), most)
        if self.errors is not None:
            # The noise is a share of the variance, so known errors fix the variance. Only the
            # least noise stands for any smaller share too, and so allows any larger variance.
            implied = self.known_noise(amplitude) / model.noise
            variance = implied if model.noise > LEAST_NOISE else max(implied, variance)
        expected = variance * variances + floor
        ratios = (squares + floor) / expected
        tails = (_FREEDOM + 1) * np.log1p(ratios / _FREEDOM) + ratios / _WIDE_GAUSSIAN
        score = (np.log(expected) + tails).sum() / 2
        # Known errors can force a variance above the most that is plausible, which is penalised.
        score += len(squares) * max(math.log(variance / most), 0)
        return (score if np.isfinite(score) else math.inf), float(variance)


def _likeliest_variance(squares: Floats, variances: Floats, floor: float) -> float:
    """Return the factor for the `variances` that makes the squared errors likeliest.

    The `floor` is added to both the squares and the variances.
    """
    factor = np.mean(squares / variances) + _TINY
    for _ in range(_REWEIGHINGS):
        expected = factor * variances + floor
        ratios, weights = (squares + floor) / expected, variances / expected
        slopes = (_FREEDOM + 1) / (_FREEDOM + ratios) + 1 / _WIDE_GAUSSIAN  # of a term's score
        factor *= weights @ (slopes * ratios) / weights.sum()
    return float(factor)


def _without_twins(distance: Floats, near: Ints) -> tuple[Floats, Ints]:
    """Drop each node itself from its neighbours, and its repeats, which predict it too well."""
    twins = (distance <= TWIN * distance[:, -1:]).sum(axis=1, keepdims=True)
    size = min(NEIGHBOURS, near.shape[1] - 1)
    kept = twins.clip(1, near.shape[1] - size) + np.arange(size)
    return np.take_along_axis(distance, kept, 1), np.take_along_axis(near, kept, 1)
