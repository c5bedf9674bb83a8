"""Franke's function, 100,000 random nodes, 1,000,000 random targets; fit plus evaluation."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import interpolate
from scipy.spatial import KDTree

from aaviz import QuasiInterpolant
from aaviz._common.arrays import Floats
from aaviz.fitting._compiling import compile_all
from aaviz.view.drawing._canvas import SERIES, frame, new_figure

from .common import franke, isolated, show, timed

PART = 10  # RBFInterpolator is run on one target in PART, and that time is multiplied by PART
BASELINE = "RBF quintic, 50 neighbours"


def _in_strips(kind: Any) -> Callable[..., Any]:
    """A triangulation's walk is short when the targets are sorted; the sort is timed too."""

    def build(nodes: Floats, values: Floats) -> Callable[[Floats], Floats]:
        model = kind(nodes, values)

        def evaluate(x: Floats) -> Floats:
            order, result = np.argsort(np.floor(300 * x[:, 0]) + x[:, 1]), np.empty(len(x))
            result[order] = model(x[order])
            return result

        return evaluate

    return build


def _ferreus(kernel: str, nodes: Any, values: Any) -> Any:
    from ferreus_rbf import RBFInterpolator
    from ferreus_rbf.interpolant_config import InterpolantSettings, RBFKernelType

    settings = InterpolantSettings(getattr(RBFKernelType, kernel))
    return RBFInterpolator(nodes, values[:, None], settings).evaluate


def _wlsqm(nodes: Floats, values: Floats) -> Callable[[Floats], Floats]:
    """A polynomial of degree 4 for each node; a target takes that of the nearest, on all cores."""
    import wlsqm

    count, size, tree = len(nodes), 30, KDTree(nodes, balanced_tree=False)
    near = tree.query(nodes, size + 1, workers=-1)[1][:, 1:]
    solver = wlsqm.ExpertSolver(
        dimension=2,
        nk=np.full(count, size, np.int32),
        order=np.full(count, 4, np.int32),
        knowns=np.full(count, wlsqm.b2_F, np.int64),
        weighting_method=np.full(count, wlsqm.WEIGHT_CENTER, np.int32),
        ntasks=os.cpu_count(),
    )
    coefficients = np.zeros((count, wlsqm.number_of_dofs(2, 4)))
    coefficients[:, 0] = values
    solver.prepare(xi=nodes, xk=nodes[near])
    solver.solve(fk=values[near], fi=coefficients)
    solver.prep_interpolate()
    return lambda x: solver.interpolate(x, I=tree.query(x, workers=-1)[1])[0]


_rbf = partial(interpolate.RBFInterpolator, neighbors=50)
METHODS: dict[str, Callable[..., Any]] = {
    **{f"aaviz order {N}": partial(QuasiInterpolant, order=N) for N in (4, 6, 8)},
    "RBF thin plate, 50 neighbours": _rbf,
    BASELINE: partial(_rbf, kernel="quintic"),
    "RBF quintic, degree 5": partial(_rbf, kernel="quintic", degree=5),
    "Clough–Tocher": interpolate.CloughTocher2DInterpolator,
    "Clough–Tocher, sorted": _in_strips(interpolate.CloughTocher2DInterpolator),
    "linear, sorted": _in_strips(interpolate.LinearNDInterpolator),
    "ferreus_rbf thin plate": partial(_ferreus, "ThinPlateSpline"),
    "ferreus_rbf cubic": partial(_ferreus, "Cubic"),
    "wlsqm degree 4": _wlsqm,
}


def measure(name: str) -> tuple[float, float]:
    rng, ours = np.random.default_rng(0), name.startswith("aaviz")
    nodes, x = rng.random((100_000, 2)), rng.random((1_000_000, 2))
    part, values = PART if name.startswith("RBF") else 1, franke(nodes)
    if ours:
        compile_all()
    model, fit = timed(lambda: METHODS[name](nodes, values), 3 if ours else 1)
    result, evaluation = timed(lambda: model(x[::part]), 3 if ours else 1)
    return fit + part * evaluation, np.nanmax(np.abs(np.ravel(result) - franke(x[::part])))


def first_call(cache: str) -> float:
    os.environ["NUMBA_CACHE_DIR"] = cache
    return timed(compile_all)[1]


def run() -> None:
    results = {name: isolated(measure, name) for name in METHODS}
    baseline = results[BASELINE][0][0]
    rows = [
        {
            "method": name,
            "seconds": t,
            "speed-up": baseline / t,
            "max error": error,
            "peak MB": peak,
        }
        for name, ((t, error), peak) in results.items()
    ]
    show(rows)
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (isolated(first_call, cache)[0] for _ in range(2))
    print(f"The first call takes {cold:.1f} s when it compiles, and {warm:.1f} s from the cache.")
    _draw(rows, Path(__file__).parent.parent / "docs/error-against-time.png")


def _draw(rows: list[dict[str, Any]], path: Path) -> None:
    figure, (ax,) = new_figure(height=4.6)
    for style, family in zip(
        SERIES, ("aaviz", "RBF", ("Clough", "linear"), ("ferreus", "wlsqm")), strict=False
    ):
        for k, row in enumerate(row for row in rows if row["method"].startswith(family)):
            place = row["seconds"], row["max error"]
            ax.plot(*place, **style)[0].set_markersize(7)
            shift = (7, (3, -10)[k % 2] if family != "aaviz" else -3)
            ax.annotate(row["method"], place, shift, textcoords="offset points", size=9)
    frame(ax, "seconds for fit and evaluation", "max error", (0.1, 2000), (1e-11, 10), "xy")
    figure.savefig(path, dpi=130)
