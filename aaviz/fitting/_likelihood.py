"""The model's parameters by likelihood: how well do neighbours predict a node, and know it?

Each term conditions one node on its nearest neighbours, as in Vecchia's approximation. Half of the
terms take them from all nodes, and the others from ever sparser samples, which see larger scales.

The search moves on a grid of whole numbers. So round-off does not change its result, and columns
that visit the same point share the work.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats, Ints
from ._covariance import LEAST_NOISE, Covariance
from ._neighbours import NEIGHBOURS, nearest, search_tree, shuffled

_TERMS, _NODES_PER_TERM = (800, 4000), 20  # more nodes make the fit dearer, and pay for more terms
_LEAST_TERMS = 40  # on each sample
_SPARE = 8  # further neighbours, in the place of a node's repeats
_TWIN = 1e-3  # of the distance to the last neighbour; a nearer one is a repeat
_AGREEING = 0.01  # of the difference between neighbours
_TINY = np.finfo(float).eps ** 2
_FREEDOM = 10  # of Student's t, so that a few faulty values do not pass for noise everywhere
_REWEIGHINGS = 4  # steps towards its scale
# A smaller miss earns no more. Else the last digits along a dense line would outweigh the gaps.
_PRECISE = 1e-6
_MOST_VARIANCE = 1e3  # for values of size 1; with more, round-off could pose as their noise
_THINNER = 4  # from one sample to the next
# A point of the search is (roughness, range, noise, a stretch for each further axis), in notches.
_NOTCHES = np.array([4, 2, 1, 2])  # for each factor of 2
_LIMITS = np.array([(-8, 16), (-50, 4), (-60, 24), (-60, 60)])
_STARTS = [(2, -2, -4), (12, -2, -40), (8, -2, 4)]  # rough; smooth and exact; smooth and noisy
_FIRST_STRIDE = np.array([4, 4, 8, 4])
_WORTH_A_MOVE = 0.05  # in log-likelihood
_WORTH_A_STRETCH = 4.0  # for each axis; chance alone rarely gains that much
_THIN = 4  # a box this much longer than wide may have axes in different units
_CALM = 6  # notches: a roughness of 2.8, at which a jump causes little ringing
_CLEARLY = 0.8  # less in the squared misses is more than chance
_CORNERS = 2  # terms that extrapolate, and so miss by much without any fault
_REMEMBERED = 500  # points of the search, for further columns
_Point = tuple[int, ...]


class _Terms(NamedTuple):
    targets: Ints
    neighbours: Ints
    on_all: int  # so many of the first terms take their neighbours from all nodes
    repeats: Ints  # (pairs, 2): a target, and a node at nearly the same place
    spacing: float  # the typical distance to a target's nearest neighbours
    places: Floats  # (n, uses): the neighbours' coordinates, once for every use
    shares: Floats  # and their shares of the noise


class Likelihood:
    """For nodes in a box from 0. `errors` are the values' known standard errors, if any."""

    def __init__(self, nodes: Floats, errors: Floats | None, exact: bool) -> None:
        self._nodes, self._extent, self._exact = nodes, nodes.max(axis=0), exact
        self._known = None if errors is None else float(np.mean(errors**2))
        self._shares = np.ones(len(nodes)) if errors is None else errors**2 / np.mean(errors**2)
        # Without outliers, the box is this many notches of the range smaller.
        inner = np.quantile(nodes[:: 1 + len(nodes) // _TERMS[1]], [0.01, 0.99], axis=0)
        self._bulk = _NOTCHES[1] * int(math.log2(np.ptp(inner, axis=0).max() or 1.0))
        self._terms = functools.cache(self._find_terms)
        self._predictions = functools.lru_cache(maxsize=_REMEMBERED)(self._predict)

    def best(self, u: Floats, amplitude: float, smoothest: float = math.inf) -> Covariance:
        """The likeliest model for the values u, which were divided by `amplitude`."""
        even = (0,) * (len(self._extent) - 1)
        limits = self._limits(u, self._terms(even))
        limits[0, 1] = min(limits[0, 1], _NOTCHES[0] * math.log2(smoothest))
        starts = np.clip(np.add(_STARTS, [0, self._bulk, 0]), *limits[:3].T).tolist()

        def settle(metric: _Point, start: _Point | None, free: int) -> tuple[float, _Point]:
            """The least score, and its point. The metric says which nodes are neighbours."""
            score = functools.cache(lambda point: self._score(point, metric, u, amplitude)[0])
            first = start or min(((*point, *metric) for point in starts), key=score)
            return _descend(score, first, limits, free)

        # Scores on different metrics are never compared. With 3 free entries the stretch is fixed.
        metric, (least, point) = even, settle(even, None, 3)
        freed = settle(even, point, len(point))
        if freed[0] < least - _WORTH_A_STRETCH * len(even):
            point = freed[1]

        # That search may never see across the gaps between lines, so another starts from the box.
        if self._extent.max() > _THIN * self._extent.min():
            notches = np.round(_NOTCHES[3] * np.log2(self._extent[0] / self._extent[1:]))
            boxed = tuple(notches.astype(int).tolist())
            rivals = settle(boxed, point, 3), settle(boxed, settle(boxed, None, 3)[1], len(point))
            plain, other = (np.abs(self._misses(p, boxed, u)).mean() for _, p in rivals)
            if other < plain or self._lie_across(self._terms(even)):
                metric, point = boxed, rivals[1][1]

        if np.abs(np.subtract(point[3:], metric)).max(initial=0) >= _NOTCHES[3]:  # other neighbours
            metric = point[3:]
            point = settle(metric, point, len(point))[1]

        # Student's t overlooks a jump or a faulty value, around which a smooth fit would ring.
        calm = (min(point[0], _CALM), *point[1:])
        if self._ringing(calm, metric, u) < _CLEARLY * self._ringing(point, metric, u):
            limits[0, 1] = _CALM
            point = settle(metric, calm, len(point))[1]
        variance = self._score(point, metric, u, amplitude)[1]
        return dataclasses.replace(self._covariance(point, metric), variance=variance)

    def _ringing(self, point: _Point, metric: _Point, u: Floats) -> float:
        """The squared misses among all nodes, but for the worst few, which may be corners."""
        squares = self._misses(point, metric, u)[: self._terms(metric).on_all] ** 2
        return float(np.sort(squares)[:-_CORNERS].sum())

    def _lie_across(self, terms: _Terms) -> bool:
        """Whether nodes lie in lines across the longest axis, as casts do."""
        spreads = np.ptp(self._nodes[terms.neighbours], axis=1)
        flat = _THIN * spreads[:, self._extent.argmax()] < spreads.max(axis=1)
        return bool(flat.mean() > 1 / 3)  # half of the terms are on sparser samples

    def _limits(self, u: Floats, terms: _Terms) -> Ints:
        """A field with a shorter range than the spacing, or very rough, is noise in disguise."""
        limits = _LIMITS.copy()
        limits[1, 0] = max(limits[1, 0], _NOTCHES[1] * math.log2(terms.spacing + _TINY))
        too_few = len(u) <= NEIGHBOURS and self._known is None  # to tell noise from the field
        if self._exact or too_few or self._repeats_agree(u, terms):
            limits[0, 0], limits[2, 1] = 0, limits[2, 0]  # a roughness from 1, and the least noise
        return limits

    def _repeats_agree(self, u: Floats, terms: _Terms) -> bool:
        """Whether repeated measurements show that there is no noise, however rough the field."""
        if len(terms.repeats) < _LEAST_TERMS or self._known is not None:
            return False
        usual = np.median(np.abs(u[terms.targets] - u[terms.neighbours[:, 0]]))
        return bool(np.quantile(np.abs(np.diff(u[terms.repeats])), 0.9) < _AGREEING * usual)

    def _stretch(self, notches: _Point) -> Floats:
        stretch = 2.0 ** (np.array([0, *notches]) / _NOTCHES[3])
        return stretch / (stretch * self._extent).max()

    def _covariance(self, point: _Point, metric: _Point) -> Covariance:
        """The noise counts from the variogram at the spacing, so that it is free of the rest."""
        roughness, reach, ratio = 2.0 ** (np.array(point[:3]) / _NOTCHES[:3])
        clean = Covariance(roughness, reach, LEAST_NOISE, self._stretch(point[3:]))
        noise = ratio * clean.variogram(self._terms(metric).spacing)
        return dataclasses.replace(clean, noise=max(noise, LEAST_NOISE))

    def _find_terms(self, metric: _Point) -> _Terms:
        order = shuffled(len(self._nodes))
        nodes = self._nodes[order] * self._stretch(metric)
        targets: list[Ints] = []
        neighbours, spacing, size = [], 0.0, len(nodes)
        count = int(np.clip(size // _NODES_PER_TERM, *_TERMS)) // 2
        while size > 1 and (size >= NEIGHBOURS + _SPARE or not targets):
            rows = np.arange(size)[-max(count, _LEAST_TERMS) :]
            distance, near = nearest(search_tree(nodes[:size]), nodes[rows], NEIGHBOURS + _SPARE)
            if not targets:
                repeats = order[near[distance[:, 1] <= _TWIN * distance[:, -1], :2]]
            distance, near = _without_twins(distance, near)
            spacing = spacing or float(np.median(distance[:, :3]))
            targets.append(order[rows])
            neighbours.append(order[near])
            size, count = size // _THINNER, count // 2
        used = np.concatenate(neighbours)
        places, shares = self._nodes[used.ravel()].T.copy(), self._shares[used.ravel()]
        return _Terms(
            np.concatenate(targets), used, len(targets[0]), repeats, spacing, places, shares
        )

    def _predict(self, point: _Point, metric: _Point) -> tuple[Floats, Floats, float]:
        """The weights of each term's neighbours, the variance of its error, and the noise."""
        from ._conditionals import conditionals

        model, terms = self._covariance(point, metric), self._terms(metric)
        given = conditionals(
            self._nodes.take(terms.targets, axis=0) * model.stretch,
            np.arange(terms.neighbours.size).reshape(terms.neighbours.shape),
            np.stack(list(terms.places * model.stretch[:, None]), axis=1),
            np.maximum(model.noise * terms.shares, LEAST_NOISE),
            np.zeros(terms.neighbours.size),
            model.amplitudes,
        )
        own_noise = np.maximum(model.noise * self._shares[terms.targets], LEAST_NOISE)
        return given.weights, given.variance + own_noise, model.noise

    def _misses(self, point: _Point, metric: _Point, u: Floats) -> Floats:
        terms, weights = self._terms(metric), self._predictions(point, metric)[0]
        return u[terms.targets] - np.einsum("tk,tk->t", weights, u.take(terms.neighbours))

    def _score(
        self, point: _Point, metric: _Point, u: Floats, amplitude: float
    ) -> tuple[float, float]:
        """The negative log-likelihood, and the variance of the field that goes with it."""
        _, variances, noise = self._predictions(point, metric)
        squares = self._misses(point, metric, u) ** 2
        if self._known is None:
            variance = min(_likeliest_variance(squares, variances), _MOST_VARIANCE)
        else:
            variance = self._known / amplitude**2 / noise
        expected = variance * variances + _PRECISE**2
        tails = (_FREEDOM + 1) * np.log1p((squares + _PRECISE**2) / (_FREEDOM * expected))
        score = (np.log(expected) + tails).sum() / 2
        score += len(squares) * max(math.log(variance / _MOST_VARIANCE), 0)  # with known errors
        return (score if np.isfinite(score) else math.inf), float(variance)


def _likeliest_variance(squares: Floats, variances: Floats) -> float:
    """The factor of the `variances` that suits the squared misses, by reweighing."""
    factor = np.mean(squares / variances) + _TINY
    for _ in range(_REWEIGHINGS):
        expected = factor * variances + _PRECISE**2
        ratios, weights = (squares + _PRECISE**2) / expected, variances / expected
        factor *= weights @ ((_FREEDOM + 1) * ratios / (_FREEDOM + ratios)) / weights.sum()
    return float(factor)


def _without_twins(distance: Floats, near: Ints) -> tuple[Floats, Ints]:
    """Drop each node itself from its neighbours, and its repeats, which predict it too well."""
    twins = (distance <= _TWIN * distance[:, -1:]).sum(axis=1, keepdims=True)
    size = min(NEIGHBOURS, near.shape[1] - 1)
    kept = twins.clip(1, near.shape[1] - size) + np.arange(size)
    return np.take_along_axis(distance, kept, 1), np.take_along_axis(near, kept, 1)


def _descend(
    score: Callable[[_Point], float], point: _Point, limits: Ints, free: int
) -> tuple[float, _Point]:
    """Compass search in the first `free` entries, with strides that halve down to one notch."""
    kinds = np.minimum(np.arange(free), 3)
    strides = _FIRST_STRIDE[kinds]
    while strides.any():
        before = point
        for k, sign in itertools.product(range(free), (1, -1)):
            while strides[k]:
                moved = int(np.clip(point[k] + sign * strides[k], *limits[kinds[k]]))
                trial = (*point[:k], moved, *point[k + 1 :])
                if not score(trial) < score(point) - _WORTH_A_MOVE:
                    break
                point = trial
        if point == before:
            strides = strides // 2
    return score(point), point
