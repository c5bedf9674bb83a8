"""Around a fit of a user's data: the axes of a grid, and a comparison with SciPy."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import interpolate
from scipy.spatial import QhullError

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning, integer, positive
from ._quasi_interpolant import QuasiInterpolant

_MAX_CELLS = 50_000_000
_Model = Callable[[Floats], Floats]


def grid_axes(
    f: QuasiInterpolant, spacing: Sequence[float] | None = None, shape: Sequence[int] | None = None
) -> list[Floats]:
    """Axes across the data's box. One `spacing` or `shape` serves all axes."""
    dim, (low, high) = len(f.bounds), f.bounds.T
    name, given = ("spacing", spacing) if spacing else ("shape", shape)
    if given and len(given) not in (1, dim):
        raise ValueError(f"{name} must have 1 or {dim} entries, got {list(given)}")
    if spacing:
        steps = np.broadcast_to([positive("spacing", step) for step in spacing], dim)
        counts = np.floor((high - low) / np.maximum(steps, (high - low) * 1e-30) + 1e-9) + 1
        high = np.minimum(low + steps * (counts - 1), high + 1e-6 * steps)
    elif shape:
        counts = np.broadcast_to([float(integer("shape", count, 2)) for count in shape], dim)
    else:  # about two cells a node spacing, within sizes that draw and save quickly
        least, most = ((1000, 100_000), (300, 1000), (40, 100), (12, 30))[min(dim, 4) - 1]
        longest = min(max(2 * f._unit / f.spacing, least), most)
        counts = np.maximum(np.round(longest * (high - low) / f._scale), 2)
    if math.prod(counts.tolist()) > _MAX_CELLS:
        raise ValueError(
            f"that {name} gives a grid of {math.prod(counts.tolist()):.3g} cells, "
            f"and {_MAX_CELLS:,} is the limit"
        )
    return [np.linspace(a, b, int(n)) for a, b, n in zip(low, high, counts, strict=True)]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Errors and times on one held-out part, aaviz's residuals there, and a peer to draw."""

    table: pd.DataFrame
    points: Floats
    residuals: Floats
    peer_name: str
    peer: _Model


def compare(f: QuasiInterpolant) -> Comparison:
    """Hold out a tenth of the nodes, at most 3,000, and predict them by each method."""
    count, dim = f.nodes.shape
    if count < 2 * dim + 4:
        raise ValueError(f"{count} distinct points are too few to hold some out; {2 * dim + 4} do")
    tested, kept = np.split(
        np.random.default_rng(0).permutation(count), [min(-(-count // 10), 3000)]
    )
    nodes, values = f._inner(f.nodes), f.values
    x, u = nodes[kept], values[kept]

    def ours() -> _Model:
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            return QuasiInterpolant(x, u, order=f.order, smoothing=f.smoothing)

    builders: dict[str, Callable[[], _Model]] = {"aaviz": ours}
    if dim == 1:
        order = np.argsort(x[:, 0])
        builders["linear"] = lambda: interpolate.make_interp_spline(x[order, 0], u[order], 1)
        builders["cubic spline"] = lambda: interpolate.CubicSpline(x[order, 0], u[order])
    else:
        builders["linear"] = lambda: interpolate.LinearNDInterpolator(x, u)
    if dim == 2:
        builders["Clough–Tocher"] = lambda: interpolate.CloughTocher2DInterpolator(x, u)
    builders["thin plate, 50 neighbours"] = lambda: interpolate.RBFInterpolator(x, u, neighbors=50)

    models, errors, seconds = {}, {}, {}
    for name, build in builders.items():
        start = time.perf_counter()
        try:
            models[name] = build()
            errors[name] = np.ravel(models[name](nodes[tested])) - values[tested]
        except (np.linalg.LinAlgError, QhullError):  # a peer that fails gets an empty row
            continue
        seconds[name] = time.perf_counter() - start
    # Triangulations give no value outside the hull, so all are scored inside it.
    scores = pd.DataFrame(errors).dropna().abs()
    rows = {
        "held-out RMS error": (scores**2).mean() ** 0.5,
        "max error": scores.max(),
        "seconds": seconds,
    }
    table = pd.DataFrame(rows).reindex(list(builders)).rename_axis("method").reset_index()
    quick = [name for name in errors if name != "aaviz" and not name.startswith("thin")]
    best = min(quick, key=lambda name: (scores[name] ** 2).sum(), default="none succeeded")
    peer = models.get(best, lambda points: np.full(len(points), np.nan))
    residuals = np.nan_to_num(errors["aaviz"])
    return Comparison(
        table, f.nodes[tested], residuals, best, lambda p: np.ravel(peer(f._inner(p)))
    )
