"""Rough fields in 2-D to 4-D beside GPBoost, the growth of the time, and the longest waits."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import cbook
from scipy import ndimage

from aaviz import QuasiInterpolant
from aaviz._common.arrays import Floats
from aaviz.fitting._compiling import compile_all

from .common import isolated, show, timed
from .peers import by_gpboost, scores

Row = dict[str, Any]
TARGETS = 2000
SIZES = {2: (10_000,), 3: (10_000, 100_000), 4: (1000, 10_000)}
_WAVES = 1000


def rough_field(points: Floats, smoothness: float, rng: np.random.Generator) -> Floats:
    """A Matérn field of variance 1 and range 0.3, as a sum of waves drawn from its spectrum."""
    widths = np.sqrt(rng.chisquare(2 * smoothness, (_WAVES, 1)) / (2 * smoothness))
    waves = rng.normal(size=(_WAVES, points.shape[1])) / widths / 0.3
    phases = rng.uniform(0, 2 * np.pi, _WAVES)
    parts = np.array_split(points, 1 + len(points) // 2000)
    sums = [np.cos(part @ waves.T + phases).sum(axis=1) for part in parts]
    return np.concatenate(sums) * np.sqrt(2 / _WAVES)


def by_aaviz(nodes: Floats, values: Floats, x: Floats) -> tuple[Floats, Floats]:
    f = QuasiInterpolant(nodes, values)
    return f(x), f.standard_error(x)


def one_field(method: str, dim: int, count: int) -> Row:
    """The fit, the values at the targets and their standard errors, on a field with ν = 1/2."""
    rng = np.random.default_rng(0)
    points = rng.random((count + TARGETS, dim))
    values = rough_field(points, 1 / 2, rng)
    compile_all()
    work = by_aaviz if method == "aaviz" else partial(by_gpboost, smoothness=1 / 2)
    (found, errors), seconds = timed(lambda: work(points[:count], values[:count], points[count:]))
    return {"seconds": seconds} | scores(found, errors, values[count:])


def fields() -> Iterator[Row]:
    for dim, counts in SIZES.items():
        for count in counts:
            ours, peak = isolated(one_field, "aaviz", dim, count)
            theirs, _ = isolated(one_field, "GPBoost", dim, count)
            yield {
                "dimension": dim,
                "nodes": f"{count:,}",
                "seconds": ours["seconds"],
                "over GPBoost's": ours["seconds"] / theirs["seconds"],
                "RMS error": ours["RMS error"],
                "GPBoost's": theirs["RMS error"],
                "peak MB": peak,
            }


def stations() -> Floats:
    """Longitude, latitude, height and gravity at 14,500 cells of Matplotlib's sample terrain.

    The gravity, in mGal, is that of a slab up to the station, less a smooth root below the
    mountains, plus a rough field from the geology and a noise of 0.2.
    """
    rng = np.random.default_rng(0)
    heights = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]  # type: ignore[index]
    i, j = np.unravel_index(rng.permutation(heights.size)[:14_500], heights.shape)
    root = ndimage.gaussian_filter(heights.astype(float), 15)
    geology = rough_field(np.c_[i, j] / len(heights), 1, rng)
    gravity = 0.11 * heights[i, j] - 0.08 * root[i, j] + 8 * geology + 0.2 * rng.normal(size=len(i))
    return np.c_[-84.4 + j / 1200, 36.7 - i / 1200, heights[i, j], gravity]


# Each is a program's work, on the table `data`, and whether Numba's cache starts empty.
WAITS = {
    "14,500 gravity stations, a fit": ("aaviz.QuasiInterpolant(data[:, :3], data[:, 3])", False),
    "the same by `aaviz grid`": ("main(['grid', file, '--out', file + '.nc', '--force'])", False),
    "the first fit, of 300 nodes": ("aaviz.QuasiInterpolant(data[:300, :2], data[:300, 3])", True),
}
_PROGRAM = """
import sys, time, aaviz, numpy as np
from aaviz.commands._main import main
file = sys.argv[1]
data = np.loadtxt(file)
if not {is_cold}:
    aaviz.QuasiInterpolant(data[:300, :2], data[:300, 3])
start = time.perf_counter()
{work}
print(time.perf_counter() - start)
"""


def wait(work: str, is_cold: bool) -> float:
    """The seconds that the work takes in a new process."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "stations.xyz"
        np.savetxt(file, stations())
        printed = subprocess.run(
            [sys.executable, "-c", _PROGRAM.format(work=work, is_cold=is_cold), file],
            env=os.environ | ({"NUMBA_CACHE_DIR": folder} if is_cold else {}),
            capture_output=True,
            check=True,
        )
    return float(printed.stdout.split()[-1])


def waits() -> Iterator[Row]:
    for name, task in WAITS.items():
        yield {"work": name, "seconds": wait(*task)}


def growth() -> Iterator[Row]:
    """200 plane waves in 3-D. On many nodes they are smooth, which costs the solve most steps."""
    rng = np.random.default_rng(0)
    directions, phases = rng.normal(size=(3, 200)), rng.uniform(0, 2 * np.pi, 200)
    waves = directions * np.geomspace(2, 50, 200) / np.linalg.norm(directions, axis=0)
    nodes = rng.random((80_000, 3))
    values = np.sin(nodes @ waves + phases) @ np.geomspace(1, 0.08, 200)
    compile_all()
    few = timed(lambda: QuasiInterpolant(nodes[:8000], values[:8000]), 3)[1]
    many = timed(lambda: QuasiInterpolant(nodes, values))[1]
    yield {"8,000 nodes, s": few, "80,000 nodes, s": many, "ratio": many / few}


def run() -> None:
    for rows in (waits(), growth(), fields()):
        show(list(rows))
        print()
