"""A CSV of a million rows: reading it, and the whole of `aaviz grid`."""

import contextlib
import io
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import aaviz
from aaviz.commands._main import main

from .common import franke, isolated, show, timed


def grid(path: Path) -> float:
    with contextlib.redirect_stdout(io.StringIO()):
        status, seconds = timed(
            lambda: main(["grid", str(path), "--out", str(path.with_suffix(".nc"))])
        )
    assert status == 0
    return seconds


def run() -> None:
    rng = np.random.default_rng(0)
    rows: list[dict[str, object]] = []
    points = rng.random((1_000_000, 2))
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "value": franke(points)})
    noisy = table.assign(value=table["value"] + 0.01 * rng.normal(size=len(table))).round(6)
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (("smooth, 17 digits", table), ("noisy, 6 digits", noisy)):
            path = Path(folder) / f"{len(rows)}.csv"
            content.to_csv(path, index=False)
            ours, theirs = (
                timed(partial(read, path), 5)[1] for read in (aaviz.read_points, pd.read_csv)
            )
            seconds, peak = isolated(grid, path)
            rows.append(
                {
                    "values": name,
                    "read_points, s": ours,
                    "read_csv, s": theirs,
                    "ratio": ours / theirs,
                    "aaviz grid, s": seconds,
                    "peak MB": peak,
                }
            )
    show(rows)
