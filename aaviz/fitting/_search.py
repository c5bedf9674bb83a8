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

from .._common.arrays import Floats, Ints
from ._covariance import Covariance
from ._likelihood import NOTCHES, Likelihood, Point

# All in notches, in the order of a point's entries. Each further axis has a stretch of its own.
_ROUGHNESS, _RANGE, _NOISE, _STRETCH = range(4)
_LOW, _HIGH = range(2)  # the ends of a row of limits
_LIMITS = np.array([(-8, 16), (-50, 4), (-60, 24), (-60, 60)])
_STARTS = [(2, -2, -4), (12, -2, -40), (8, -2, 4)]  # rough; smooth and exact; smooth and noisy
_FIRST_STRIDE = np.array([4, 4, 8, 4])
_CALM = 6  # a roughness of 2.8, at which a jump causes little ringing

_WORTH_A_MOVE = 0.05  # in log-likelihood
_WORTH_A_STRETCH = 4.0  # for each axis; chance alone rarely gains that much
_THIN = 4  # a box this much longer than wide may have axes in different units
_CLEARLY = 0.8  # less in the squared misses is more than chance
_CORNERS = 2  # terms that extrapolate, and so miss by much without any fault


class Search:
    """For values u that were divided by `amplitude`, and a roughness up to `smoothest`."""

    def __init__(
        self, likelihood: Likelihood, u: Floats, amplitude: float, smoothest: float = math.inf
    ) -> None:
        self._likelihood, self._u, self._amplitude = likelihood, u, amplitude
        self._even: Point = (0,) * (len(likelihood.extent) - 1)
        # A field with a shorter range than the spacing, or very rough, is noise in disguise.
        limits, spacing = _LIMITS.copy(), likelihood.terms(self._even).spacing
        smoothest_notch = NOTCHES[_ROUGHNESS] * math.log2(smoothest)
        spacing_notch = NOTCHES[_RANGE] * math.log2(spacing + np.finfo(float).tiny)
        limits[_ROUGHNESS, _HIGH] = min(limits[_ROUGHNESS, _HIGH], smoothest_notch)
        limits[_RANGE, _LOW] = max(limits[_RANGE, _LOW], spacing_notch)
        if likelihood.has_no_noise(u):
            limits[_ROUGHNESS, _LOW] = 0  # a roughness of 1
            limits[_NOISE, _HIGH] = limits[_NOISE, _LOW]
        self._limits = limits

    def best(self) -> Covariance:
        """The likeliest model that does not ring."""
        point, metric = self._from_even_axes(), self._even
        if self._likelihood.extent.max() > _THIN * self._likelihood.extent.min():
            point, metric = self._from_the_box(point)
        stretch = point[_STRETCH:]
        change = np.abs(np.subtract(stretch, metric)).max(initial=0)
        if change >= NOTCHES[_STRETCH]:  # a factor of 2 brings other neighbours
            point, metric = self._settled(point, stretch)[1], stretch
        point = self._without_ringing(point, metric)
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

    def _without_ringing(self, point: Point, metric: Point) -> Point:
        """Student's t overlooks a jump or a faulty value, around which a smooth fit would ring."""

        def squares(point: Point) -> float:
            misses = self._likelihood.misses(point, metric, self._u)
            return np.sort(misses[: self._likelihood.terms(metric).on_all] ** 2)[:-_CORNERS].sum()

        calm = (_CALM, *point[_RANGE:])
        if point[_ROUGHNESS] <= _CALM or squares(calm) >= _CLEARLY * squares(point):
            return point
        self._limits[_ROUGHNESS, _HIGH] = _CALM
        return self._settled(calm, metric)[1]

    def _start(self, metric: Point) -> Point:
        """The best of `_STARTS`, with ranges that suit the box without its outliers."""
        starts = np.add(_STARTS, [0, NOTCHES[_RANGE] * int(math.log2(self._likelihood.bulk)), 0])
        starts = starts.clip(*self._limits[:_STRETCH].T)
        return min(((*start, *metric) for start in starts.tolist()), key=self._scorer(metric))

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
