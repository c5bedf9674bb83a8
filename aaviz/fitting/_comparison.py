"""Compare a fit with SciPy's interpolators, on nodes that none of them has seen."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate
from scipy.spatial import QhullError

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning
from .._common.warning import ignoring
from ..lattices._series import Frame
from ._quasi_interpolant import QuasiInterpolant
from ._sphere import SphereFit

_ONE_IN = 10  # One node in so many is held out.
_MOST_TESTED = 3000  # nodes; the thin plate spline is slow, as it solves a system for each
_NEIGHBOURS = 50  # in each of those systems; an empirical choice, as in the benchmarks
_THIN_PLATE = f"thin plate, {_NEIGHBOURS} neighbours"
_Model = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Errors and times on one held-out part, aaviz's residuals there, and a peer to draw."""

    table: pd.DataFrame
    points: Floats
    residuals: Floats  # NaN at a node beyond the margin of the others
    peer_name: str
    peer: _Model  # the most accurate peer among those that are quick to evaluate on a map


def compare(f: QuasiInterpolant, smoothing: Any) -> Comparison:
    """Hold out a tenth of the nodes, at most 3,000, and predict them by each method.

    `smoothing` is the argument that f was fitted with.
    """
    count, dim = f.nodes.shape
    least = 2 * (dim + 2)  # an empirical choice, well above the n + 1 nodes that fix a plane
    if count < least:
        raise ValueError(f"{count} distinct points are too few to hold some out; {least} do")
    shuffled = np.random.default_rng(0).permutation(count)
    tested, kept = np.split(shuffled, [min(math.ceil(count / _ONE_IN), _MOST_TESTED)])
    placed = f.in_space if isinstance(f, SphereFit) else Frame.around(f.bounds, f.rescale).inner
    nodes = placed(f.nodes)
    builders = _builders(f, smoothing, nodes[kept], f.values[kept])

    models, errors, seconds = {}, {}, {}
    for name, build in builders.items():
        start = time.perf_counter()
        try:
            models[name] = build()
            errors[name] = np.ravel(models[name](nodes[tested])) - f.values[tested]
        except (np.linalg.LinAlgError, QhullError):  # a peer that fails gets an empty row
            continue
        seconds[name] = time.perf_counter() - start

    # Triangulations give no value outside the hull, so all are scored inside it.
    scores = pd.DataFrame(errors).dropna().abs()
    rms = (scores**2).mean() ** 0.5
    table = pd.DataFrame({"held-out RMS error": rms, "max error": scores.max(), "seconds": seconds})
    table = table.reindex(list(builders)).rename_axis("method").reset_index()
    quick_to_draw = [name for name in errors if name not in ("aaviz", _THIN_PLATE)]
    best = min(quick_to_draw, key=rms.get, default="none succeeded")
    peer = models.get(best, lambda points: np.full(len(points), np.nan))
    return Comparison(
        table=table,
        points=f.nodes[tested],
        residuals=errors["aaviz"],
        peer_name=best,
        peer=lambda points: np.ravel(peer(placed(points))),
    )


def _builders(
    f: QuasiInterpolant, smoothing: Any, x: Floats, u: Floats
) -> dict[str, Callable[[], _Model]]:
    """Return, by name, a function for each method that fits it to the values u at the nodes x."""

    def ours() -> _Model:
        with ignoring(AccuracyWarning, module=__name__):
            return QuasiInterpolant(x, u, order=f.order, smoothing=smoothing)

    builders: dict[str, Callable[[], _Model]] = {"aaviz": ours}
    if isinstance(f, SphereFit):  # Each point of a sphere lies outside the hull of the others.
        builders["nearest"] = lambda: interpolate.NearestNDInterpolator(x, u)
    elif x.shape[1] == 1:
        order = np.argsort(x[:, 0])
        builders["linear"] = lambda: interpolate.make_interp_spline(x[order, 0], u[order], 1)
        builders["cubic spline"] = lambda: interpolate.CubicSpline(x[order, 0], u[order])
    else:
        builders["linear"] = lambda: interpolate.LinearNDInterpolator(x, u)
    if x.shape[1] == 2:
        builders["Clough–Tocher"] = lambda: interpolate.CloughTocher2DInterpolator(x, u)
    builders[_THIN_PLATE] = lambda: interpolate.RBFInterpolator(x, u, neighbors=_NEIGHBOURS)
    return builders
