"""The search for the likeliest model of one column of values.

It moves on a grid of whole numbers. So round-off does not change its result, and columns that
visit the same point share the work. Scores on different metrics are never compared.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from ..._common.arrays import Floats, Ints
from .._neighbours import NEIGHBOURS
from ._covariance import LEAST_NOISE, Covariance
from ._likelihood import NOTCHES, Likelihood, Point
from ._samples import few_means, samples_for

# All in notches, in the order of a point's entries. Each further axis has a stretch of its own.
_SMOOTHNESS, _RANGE, _NOISE, _STRETCH = range(4)
_LOW, _HIGH = range(2)  # the ends of a row of limits
_LIMITS = np.array([(-8, 16), (-50, 4), (-60, 60), (-60, 60)])
_STARTS = [(2, -2, -4), (12, -2, -40), (8, -2, 4)]  # rough; smooth and exact; smooth and noisy
_FIRST_STRIDE = np.array([4, 4, 8, 4])

_WORTH_A_MOVE = 0.05  # in log-likelihood
_WORTH_A_STRETCH = 4.0  # for each axis; chance alone rarely gains that much
_THIN = 4  # a box this much longer than wide may have axes in different units


def likeliest(likelihood: Likelihood, u: Floats, amplitude: float) -> Covariance:
    """The covariance for values u that were divided by `amplitude`.

    Among very noisy nodes or near repeats, a node's neighbours show the noise and little else.
    The search is then repeated on the means over cells, with that noise as their known error.
    """
    found = _Search(likelihood, u, amplitude).best()
    samples = samples_for(found, likelihood.nodes, u, likelihood.errors)
    means = few_means(found, samples)
    if means is None:
        return found
    has_noise = found.noise > LEAST_NOISE
    errors = np.sqrt(found.variance * means.noise) if has_noise else None
    on_means = Likelihood(means.nodes / found.stretch, likelihood.extent, errors, not has_noise)
    better = _Search(on_means, means.u, 1.0).best()
    noise = found.noise * found.variance / better.variance if has_noise else 0
    return dataclasses.replace(better, noise=max(noise, LEAST_NOISE))


class _Search:
    """For values u that were divided by `amplitude`."""

    def __init__(self, likelihood: Likelihood, u: Floats, amplitude: float) -> None:
        self._likelihood, self._u, self._amplitude = likelihood, u, amplitude
        self._even: Point = (0,) * (len(likelihood.extent) - 1)
        # A field with a shorter range than the spacing, or very rough, is noise in disguise.
        limits, spacing = _LIMITS.copy(), likelihood.terms(self._even).spacing
        spacing_notch = NOTCHES[_RANGE] * math.log2(spacing + np.finfo(float).tiny)
        limits[_RANGE, _LOW] = max(limits[_RANGE, _LOW], spacing_notch)
        has_no_noise = likelihood.has_no_noise(u)
        if has_no_noise or len(u) <= NEIGHBOURS:
            limits[_SMOOTHNESS, _LOW] = 0  # a smoothness of 1
        if has_no_noise:
            limits[_NOISE, _HIGH] = limits[_NOISE, _LOW]
        self._limits = limits

    def best(self) -> Covariance:
        """The likeliest model."""
        point, metric = self._from_even_axes(), self._even
        if self._likelihood.extent.max() > _THIN * self._likelihood.extent.min():
            point, metric = self._from_the_box(point)
        stretch = point[_STRETCH:]
        change = np.abs(np.subtract(stretch, metric)).max(initial=0)
        if change >= NOTCHES[_STRETCH]:  # a factor of 2 brings other neighbours
            point, metric = self._settled(point, stretch)[1], stretch
        variance = self._likelihood.score(point, metric, self._u, self._amplitude)[1]
        return dataclasses.replace(self._likelihood.covariance(point, metric), variance=variance)

    def _from_even_axes(self) -> Point:
        least, plain = self._settled(self._start(self._even), self._even, stretching=False)
        lower, stretched = self._settled(plain, self._even)
        return stretched if lower < least - _WORTH_A_STRETCH * len(self._even) else plain

    def _from_the_box(self, found: Point) -> tuple[Point, Point]:
        """A search from even axes may never see across the gaps between lines, so try a cube."""
        extent = self._likelihood.extent
        notches = NOTCHES[_STRETCH] * np.log2(extent[0] / extent[1:])
        boxed = tuple(np.round(notches).astype(int).tolist())
        _, start = self._settled(self._start(boxed), boxed, stretching=False)
        _, other = self._settled(start, boxed)
        if self._nodes_lie_across():
            return other, boxed
        _, rival = self._settled(found, boxed, stretching=False)
        new, old = (
            np.abs(self._likelihood.misses(p, boxed, self._u)).mean() for p in (other, rival)
        )
        return (other, boxed) if new < old else (found, self._even)

    def _nodes_lie_across(self) -> bool:
        """Whether they lie in lines across the longest axis, as casts do."""
        likelihood = self._likelihood
        spreads = np.ptp(likelihood.nodes[likelihood.terms(self._even).neighbours], axis=1)
        flat = _THIN * spreads[:, likelihood.extent.argmax()] < spreads.max(axis=1)
        return bool(flat.mean() > 1 / 3)  # half of the terms are on sparser samples

    def _start(self, metric: Point) -> Point:
        """The best of `_STARTS`, of which the smooth ones are also tried with a suitable noise.

        Their ranges suit the box without its outliers.
        """
        starts = np.add(_STARTS, [0, NOTCHES[_RANGE] * int(math.log2(self._likelihood.bulk)), 0])
        matched = starts[1:].copy()
        for start in matched:
            start[_NOISE] = self._noise_notch((*start, *metric), metric)
        starts = np.vstack([starts, matched]).clip(*self._limits[:_STRETCH].T)
        return min(((*start, *metric) for start in starts.tolist()), key=self._scorer(metric))

    def _noise_notch(self, point: Point, metric: Point) -> int:
        """The notch for a field as large as the values, and a noise as large as it seems to be.

        That is the known errors, or else what separates a node's value from its nearest one's.
        """
        likelihood, u, tiny = self._likelihood, self._u, np.finfo(float).tiny
        terms = likelihood.terms(metric)
        if likelihood.errors is None:
            steps = u[terms.targets] - u[terms.neighbours[:, 0]]
            noise = np.mean(steps[: terms.on_all] ** 2) / 2
        else:
            noise = likelihood.known_noise(self._amplitude)
        signal = np.var(u) * likelihood.covariance(point, metric).variogram(terms.spacing)
        return round(NOTCHES[_NOISE] * (math.log2(noise + tiny) - math.log2(signal + tiny)))

    def _settled(self, start: Point, metric: Point, stretching: bool = True) -> tuple[float, Point]:
        free = len(start) if stretching else _STRETCH
        return _descend(self._scorer(metric), start, self._limits, free)

    def _scorer(self, metric: Point) -> Callable[[Point], float]:
        score = self._likelihood.score
        return functools.cache(lambda point: score(point, metric, self._u, self._amplitude)[0])


def _descend(
    score: Callable[[Point], float], point: Point, limits: Ints, free: int
) -> tuple[float, Point]:
    """Compass search in the first `free` entries, with strides that halve down to one notch."""
    kinds = np.minimum(np.arange(free), _STRETCH)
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
