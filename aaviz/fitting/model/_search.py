"""The search for the likeliest covariance of one column of values.

It moves on a grid of whole numbers. So round-off does not change its result, and columns that visit
the same point share the work. Scores are compared only on the same metric, since another metric has
other conditioning sets.

The search starts from long ranges and from short ones, since a cycle of a few samples looks like
noise from afar. In a thin box, as with ocean casts or boreholes, it is repeated with the box
stretched to a cube. `likeliest` describes two more reasons to search again.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from ..._common.arrays import Floats
from .._neighbours import NEIGHBOURS
from .._tolerances import PRECISE
from ._covariance import LEAST_NOISE, Covariance
from ._likelihood import NOTCHES, Likelihood, Point
from ._samples import few_means, samples_for

# The positions of a point's entries. Each axis but the first has a stretch, from `_STRETCH` on.
_SMOOTHNESS, _RANGE, _NOISE, _STRETCH = range(4)
_LOW, _HIGH = range(2)  # the ends of a row of limits
# These are in notches (see `NOTCHES`). The smoothness runs from 1/4 to 16, the range from 2⁻²⁵ to 4
# times the box, the noise over all that double precision can tell, and a stretch up to 2³⁰.
_LIMITS = np.array([(-8, 16), (-50, 4), (-60, 60), (-60, 60)])
# The starting points, the first strides and `_THIN` are empirical choices.
_STARTS = [(2, -2, -4), (12, -2, -40), (8, -2, 4)]  # rough; smooth and exact; smooth and noisy
_SHORT_STARTS = [(12, 2, -4), (12, 4, -4)]  # Their ranges are two and four node spacings.
_FIRST_STRIDE = np.array([4, 4, 8, 4])  # factors of 2, 4, 256 and 4

_WORTH_A_MOVE = 0.05  # the least gain in log-likelihood; less is far within chance
_WORTH_A_STRETCH = 4.0  # the least gain for each stretched axis, which chance rarely reaches
_BEYOND_REGRESSION = 1.5  # far beyond the chance error of either estimate of the noise
_GRADED = 50  # Nodes are graded if the sparse ones are so many times as far apart as most.
_THIN = 4  # a box this much longer than wide may have axes in different units


def likeliest(likelihood: Likelihood, u: Floats, amplitude: float) -> Covariance:
    """Find the likeliest covariance for values u that were divided by `amplitude`.

    A noise that a regression on the neighbours can predict is signal, and the values then count as
    exact.

    Among very noisy nodes or near repeats, a node's neighbours show the noise and little else. The
    search is then repeated on the means over cells, with that noise as their known error.
    """
    found = _Search(likelihood, u, amplitude).best()
    most = max(likelihood.most_noise(u), PRECISE)
    if likelihood.errors is None and found.noise_deviation > _BEYOND_REGRESSION * most:
        exact = Likelihood(likelihood.nodes, likelihood.extent, None, exact=True)
        return _Search(exact, u, amplitude).best()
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
    """One search, for values u that were divided by `amplitude`."""

    def __init__(self, likelihood: Likelihood, u: Floats, amplitude: float) -> None:
        self._likelihood, self._u, self._amplitude = likelihood, u, amplitude
        self._even: Point = (0,) * (len(likelihood.extent) - 1)  # the metric with no stretch
        # A field whose range is below the node spacing, or whose smoothness is below 1, looks like
        # noise at the nodes. The first is never allowed, and the second only beside a true noise
        # and on enough nodes to tell the two apart. On graded nodes, the sparse ones count.
        limits, terms = _LIMITS.copy(), likelihood.terms(self._even)
        is_graded = terms.wide_spacing > _GRADED * terms.spacing
        spacing = terms.wide_spacing if is_graded else terms.spacing
        spacing_notch = NOTCHES[_RANGE] * math.log2(spacing + np.finfo(float).tiny)
        limits[_RANGE, _LOW] = max(limits[_RANGE, _LOW], spacing_notch)
        has_no_noise = likelihood.has_no_noise(u)
        if has_no_noise or is_graded or len(u) <= NEIGHBOURS:
            limits[_SMOOTHNESS, _LOW] = 0  # a smoothness of 1
        if has_no_noise:
            limits[_NOISE, _HIGH] = limits[_NOISE, _LOW]
        self._limits = limits

    def best(self) -> Covariance:
        """Return the best covariance, searched from even axes and in a thin box from a cube."""
        point, metric = self._from_even_axes(), self._even
        if self._likelihood.extent.max() > _THIN * self._likelihood.extent.min():
            point, metric = self._from_a_cube(point)
        stretch = point[_STRETCH:]
        change = np.abs(np.subtract(stretch, metric)).max(initial=0)
        if change >= NOTCHES[_STRETCH]:  # a factor of 2 brings other neighbours
            point, metric = self._minimise(point, stretch)[1], stretch
        variance = self._likelihood.score(point, metric, self._u, self._amplitude)[1]
        return dataclasses.replace(self._likelihood.covariance(point, metric), variance=variance)

    def _from_even_axes(self) -> Point:
        """Search without a stretch and then with one, which is kept only if it gains enough."""
        least, plain = self._minimise(self._start(self._even), self._even, stretching=False)
        lower, stretched = self._minimise(plain, self._even)
        return stretched if lower < least - _WORTH_A_STRETCH * len(self._even) else plain

    def _from_a_cube(self, found: Point) -> tuple[Point, Point]:
        """Search again with the box stretched to a cube. Returns the better point and its metric.

        With unstretched axes, all neighbours of a node on a line may lie on that line. The point
        `found` with them then knows nothing of the other directions.
        """
        extent = self._likelihood.extent
        notches = NOTCHES[_STRETCH] * np.log2(extent[0] / extent[1:])
        boxed = tuple(np.round(notches).astype(int).tolist())
        _, start = self._minimise(self._start(boxed), boxed, stretching=False)
        _, other = self._minimise(start, boxed)
        if self._nodes_lie_across():
            return other, boxed
        # Scores on two metrics cannot be compared, so both points predict the nodes from the same
        # neighbours, and the smaller mean miss wins. `rival` is `found`, tuned to those neighbours.
        _, rival = self._minimise(found, boxed, stretching=False)
        new, old = (
            np.abs(self._likelihood.misses(p, boxed, self._u)).mean() for p in (other, rival)
        )
        return (other, boxed) if new < old else (found, self._even)

    def _nodes_lie_across(self) -> bool:
        """Say whether the nodes lie in lines or planes across the longest axis, as boreholes do."""
        likelihood = self._likelihood
        spreads = np.ptp(likelihood.nodes[likelihood.terms(self._even).neighbours], axis=1)
        flat = _THIN * spreads[:, likelihood.extent.argmax()] < spreads.max(axis=1)
        # Only about half of the likelihood's terms take their neighbours from all nodes, and the
        # others from thinned samples, which hide the lines. A third is thus most of the former.
        return bool(flat.mean() > 1 / 3)

    def _start(self, metric: Point) -> Point:
        """Return the best of `_STARTS`. The smooth ones are also tried with an estimated noise.

        Their ranges are scaled to the box without its outlying nodes. From so long a range, a cycle
        of a few nodes looks like noise, so the `_SHORT_STARTS` are tried too.
        """
        bulk = self._likelihood.bulk.max()
        starts = np.add(_STARTS, [0, NOTCHES[_RANGE] * int(math.log2(bulk)), 0])
        matched = starts[1:].copy()
        spacing = self._likelihood.terms(metric).spacing + np.finfo(float).tiny
        short = np.add(_SHORT_STARTS, [0, round(NOTCHES[_RANGE] * math.log2(spacing)), 0])
        for start in matched:
            start[_NOISE] = self._noise_notch((*start, *metric), metric)
        starts = np.vstack([starts, matched, short]).clip(*self._limits[:_STRETCH].T)
        return min(((*start, *metric) for start in starts.tolist()), key=self._scorer(metric))

    def _noise_notch(self, point: Point, metric: Point) -> int:
        """Estimate the noise's notch, taking the field's variance to be that of the values.

        The noise comes from the known errors, or else from the differences between nearest nodes.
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

    def _minimise(
        self, point: Point, metric: Point, stretching: bool = True
    ) -> tuple[float, Point]:
        """Descend from the point by compass search. Returns the least score and its point.

        Each entry moves up or down by its stride for as long as that gains; the stretches do so
        only with `stretching`. When none can move, all strides are halved, down to one notch.
        """
        score = self._scorer(metric)
        free = len(point) if stretching else _STRETCH
        kinds = np.minimum(np.arange(free), _STRETCH)
        strides = _FIRST_STRIDE[kinds]
        while strides.any():
            before = point
            for k, sign in itertools.product(range(free), (1, -1)):
                while strides[k]:
                    moved = int(np.clip(point[k] + sign * strides[k], *self._limits[kinds[k]]))
                    trial = (*point[:k], moved, *point[k + 1 :])
                    if not score(trial) < score(point) - _WORTH_A_MOVE:
                        break
                    point = trial
            if point == before:
                strides = strides // 2
        return score(point), point

    def _scorer(self, metric: Point) -> Callable[[Point], float]:
        """Return the score as a function of the point alone, which remembers its values."""
        score = self._likelihood.score
        return functools.cache(lambda point: score(point, metric, self._u, self._amplitude)[0])
