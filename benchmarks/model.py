"""The model for rough, noisy or few data: accuracy and cost beside peers."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate, linalg
from scipy.spatial.distance import cdist

from aaviz import QuasiInterpolant
from aaviz._common.arrays import Floats
from aaviz.basics._cells import product_grid
from aaviz.fitting._compiling import compile_all

from .common import franke, isolated, show, timed
from .peers import by_gpboost, scores

Row = dict[str, Any]
DRAWS = 3
# Covariances e^(−(2r)^power), with a noise, and with one axis so many times as fine as the other.
LAWS = {"rough": (1, 0, 1), "noisy": (1.8, 0.1, 1), "layered 8 to 1": (1.5, 0, 8)}


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def covered(f: QuasiInterpolant, x: Floats, truth: Floats) -> float:
    return float(np.mean(np.abs(f(x) - truth) < 1.96 * f.standard_error(x)))


def fields() -> Iterator[Row]:
    """4,000 nodes outside three holes, and targets everywhere."""
    for name, (power, noise, layers) in LAWS.items():
        results = []
        for rng in np.random.default_rng(0).spawn(DRAWS):
            nodes, x = rng.random((6000, 2)), rng.random((1000, 2))
            nodes = nodes[cdist(nodes, rng.random((3, 2))).min(axis=1) > 0.1][:4000]
            stretched = np.r_[nodes, x] * [1, layers]
            law = np.exp(-((2 * cdist(stretched, stretched)) ** power))
            L = linalg.cholesky(law + (noise**2 + 1e-10) * np.eye(len(law)), lower=True)
            white = rng.normal(size=len(L))
            seen, truth = np.split(L @ white, [len(nodes)])
            best = L[len(nodes) :, : len(nodes)] @ white[: len(nodes)]
            f = QuasiInterpolant(nodes, seen)
            results.append((rms(f(x) - truth) / rms(best - truth), covered(f, x, truth)))
        ratios, shares = (" ".join(f"{v:.2f}" for v in part) for part in zip(*results, strict=True))
        yield {"field": name, "error over the true law's": ratios, "95 % interval covers": shares}


def layers(p: Floats) -> Floats:
    return np.tanh((p[:, -1] - 100 - 50 * np.sin(p[:, 0] / 6e4)) / 40)


def cases(rng: np.random.Generator) -> Iterator[tuple[str, Floats, Floats, Floats, Floats, str]]:
    """A name, nodes, values, targets, the truth there, and the peer."""
    x = rng.random((2000, 2))
    for count in (100, 300, 1000, 2000):
        nodes = rng.random((count, 2))
        yield f"Franke, {count:,} nodes", nodes, franke(nodes), x, franke(x), "quintic"
    noisy = franke(nodes) + 0.05 * rng.normal(size=len(nodes))
    yield "the same with noise 0.05", nodes, noisy, x, franke(x), "smoothed spline"
    casts = product_grid([np.cumsum(rng.uniform(1e4, 2e4, 20)), np.arange(0, 200, 0.5)])
    between = casts[0] + x * (casts[-1] - casts[0])
    yield "20 casts", casts, layers(casts), between, layers(between), "linear"
    holes = np.array([(*top, z) for top in 2e5 * rng.random((30, 2)) for z in range(200)])
    between = rng.uniform([5e4, 5e4, 0], [15e4, 15e4, 199], (2000, 3))
    yield "30 boreholes", holes, layers(holes), between, layers(between), "linear"


PEERS: dict[str, list[Callable[..., Any]]] = {  # of several settings, the best one counts
    "quintic": [partial(interpolate.RBFInterpolator, kernel="quintic")],
    "smoothed spline": [
        partial(interpolate.RBFInterpolator, smoothing=s) for s in (0.03, 0.1, 0.3)
    ],
    "linear": [partial(interpolate.LinearNDInterpolator, rescale=r) for r in (False, True)],
}


def accuracy() -> Iterator[Row]:
    rows = [
        {
            "case": name,
            "peer": peer,
            "aaviz": rms(QuasiInterpolant(nodes, values)(x) - truth),
            "its error": min(rms(fit(nodes, values)(x) - truth) for fit in PEERS[peer]),
        }
        for rng in np.random.default_rng(0).spawn(DRAWS)
        for name, nodes, values, x, truth, peer in cases(rng)
    ]
    medians = pd.DataFrame(rows).groupby(["case", "peer"], sort=False).median().reset_index()
    yield from medians[["case", "aaviz", "peer", "its error"]].to_dict("records")


def cost(kind: str, size: int) -> float:
    rng = np.random.default_rng(0)
    compile_all()
    if kind == "columns":
        nodes, t = rng.random((800, 2)), np.linspace(0, 3, size)
        wave = np.sin(4 * nodes[:, :1] + t) * np.cos(3 * nodes[:, 1:] - t / 2)
        values = wave + 0.05 * rng.normal(size=wave.shape)
        return timed(lambda: QuasiInterpolant(nodes, values, joint=size > 1), 3)[1]
    if kind == "noisy":
        nodes = rng.random((size, 2))
        values = franke(nodes) + 0.01 * rng.normal(size=size)
    else:
        nodes = rng.normal(size=(size, 3)) if kind == "sphere" else rng.random((size, 3))
        nodes /= np.linalg.norm(nodes, axis=1, keepdims=True) if kind == "sphere" else 1
        values = np.sin(2 * nodes.sum(axis=1))
    return timed(lambda: QuasiInterpolant(nodes, values))[1]


def costs() -> Iterator[Row]:
    for name, large, small in (
        ("100 joint noisy columns on 800 nodes, over one", ("columns", 100), ("columns", 1)),
        ("a million noisy rows, over 100,000", ("noisy", 1_000_000), ("noisy", 100_000)),
        ("20,000 nodes on a sphere, over a cube", ("sphere", 20_000), ("cube", 20_000)),
    ):
        (seconds, peak), (base, _) = isolated(cost, *large), isolated(cost, *small)
        yield {"fit": name, "seconds": seconds, "ratio": seconds / base, "peak MB": peak}


def by_gmt(seen: Floats, x: Floats) -> Floats:
    """`blockmean` and `surface` with tension 0.25, on the satellite's own grid."""
    axes = [np.unique(column) for column in np.r_[seen[:, :2], x].T]
    region = "-R" + "/".join(f"{end:.17g}" for axis in axes for end in axis[[0, -1]])
    steps = "/".join(f"{np.ptp(axis) / (len(axis) - 1):.17g}" for axis in axes)
    grid = f"{region} -I{steps} -Ve -bi3d"
    with tempfile.TemporaryDirectory() as folder:

        def gmt(command: str, data: bytes) -> bytes:
            words = ["gmt", *command.split()]
            return subprocess.check_output(words, input=data, cwd=folder)

        gmt(f"surface {grid} -T0.25 -Gg.nc", gmt(f"blockmean {grid} -bo3d", seen.tobytes()))
        return np.frombuffer(gmt("grdtrack -Gg.nc -N -bi2d -bo3d", x.tobytes()))[2::3]


def satellite(folder: Path) -> Iterator[Row]:
    table = pd.read_csv(folder / "satellite-temperature.csv.xz")
    parts = table.pop("part")
    seen, tested = (table[mask].to_numpy() for mask in (parts == "train", parts != "train"))
    x, truth = tested[:, :2], tested[:, 2]
    f, fit = timed(lambda: QuasiInterpolant(seen[:, :2], seen[:, 2]), 3)
    values, evaluation = timed(lambda: f(x))
    errors, bars = timed(lambda: f.standard_error(x))
    seconds = {"seconds": fit + evaluation, "with error bars": fit + evaluation + bars}
    yield {"method": "aaviz", **seconds, **scores(values, errors, truth)}
    (values, errors), whole = timed(lambda: by_gpboost(seen[:, :2], seen[:, 2], x, 1 / 2))
    yield {"method": "GPBoost", "with error bars": whole, **scores(values, errors, truth)}
    if shutil.which("gmt"):
        values, whole = timed(lambda: by_gmt(seen, x), 3)
        yield {"method": "GMT", "RMS error": rms(values - truth), "seconds": whole}


def run(folder: Path | None) -> None:
    compile_all()
    for rows in (*([satellite(folder)] if folder else []), fields(), accuracy(), costs()):
        show(list(rows))
        print()
