"""Real data with a random tenth held out: RMS errors, over five such splits."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib import cbook
from scipy import interpolate
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from aaviz import QuasiInterpolant, read_points
from aaviz._common.arrays import Floats, Ints
from aaviz.fitting._repeats import merged

from .common import show, timed

PEERS = {
    "linear": interpolate.LinearNDInterpolator,
    "Clough–Tocher": interpolate.CloughTocher2DInterpolator,
    "thin plate": lambda x, u: interpolate.RBFInterpolator(x, u, neighbors=50, smoothing=1e-12),
}


def data_sets(folder: Path | None) -> Iterator[tuple[str, Floats, Floats]]:
    for name, key, count in (
        ("jacksboro_fault_dem", "elevation", 20_000),
        ("topobathy", "topo", 5000),
    ):
        heights = cbook.get_sample_data(f"{name}.npz")[key]  # type: ignore[index]
        cells = np.random.default_rng(0).choice(heights.size, count, replace=False)
        points = np.column_stack(np.unravel_index(cells, heights.shape)).astype(float)
        yield f"{name}, {count:,} cells", points, heights.flat[cells].astype(float)
    wanted = {
        "baja-bathymetry.csv.xz": ["bathymetry_m"],
        "california-gps.csv.xz": ["velocity_east", "velocity_north", "velocity_up"],
        "texas-wind.csv": ["air_temperature_c", "wind_speed_east_knots", "wind_speed_north_knots"],
    }
    for file, columns in wanted.items():
        for column in columns if folder else []:
            found = read_points(
                Path(folder or "") / file, columns=["longitude", "latitude", column]
            )
            points, values = found
            rows = stations(points) if "gps" in file else slice(None)
            yield f"{file.split('-')[0]} {column}", points[rows], values[rows]


def stations(points: Floats) -> Ints:
    """One row of each GPS station, or a held-out row would leave its copies behind."""
    tree = KDTree(points)
    same = tree.sparse_distance_matrix(tree, 1e-5)  # degrees, or about a metre
    return np.unique(connected_components(same)[1], return_index=True)[1]


def split_errors(points: Floats, values: Floats, seed: int) -> Floats:
    """Ours and then each peer's, at the held-out points inside the hull."""
    tested, kept = np.split(
        np.random.default_rng(seed).permutation(len(points)), [len(points) // 10]
    )
    distinct = merged(points[kept], values[kept, None], None)  # the peers need distinct points
    nodes, data = distinct.nodes, distinct.means[:, 0]
    predictions = [timed(lambda: QuasiInterpolant(points[kept], values[kept])(points[tested]))[0]]
    predictions += [peer(nodes, data)(points[tested]) for peer in PEERS.values()]
    errors = np.array(predictions) - values[tested]
    return np.sqrt(np.mean(errors[:, np.isfinite(errors[1:]).all(axis=0)] ** 2, axis=1))


def run(folder: Path | None) -> None:
    rows = []
    for name, points, values in data_sets(folder):
        errors = np.array([split_errors(points, values, seed) for seed in range(5)])
        ratios = errors[:, 0] / errors[:, 1:].min(axis=1)
        medians = dict(zip(("aaviz", *PEERS), np.median(errors, axis=0), strict=True))
        rows.append(
            {"data": name, **medians, "ours / best, by split": " ".join(f"{r:.2f}" for r in ratios)}
        )
    show(rows)
