"""The default fit on layouts, fields and flaws, beside linear interpolation and an earlier commit.

Only the cases that got worse, or have twice linear's error, are printed.
All figures go to build/battery, as CSV.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull
from tqdm import tqdm

from .battery_cases import Case, Floats, Sample, all_cases, quick_cases, sample

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "build/battery"
KEYS = list(Case._fields)

_WORSE = 2  # the factor of an error or a time that is reported
_ROUND_OFF = 1e-9  # smaller errors count as equal
_SHORT = 0.5  # seconds; so do shorter times
_COVERAGE_LOST = 0.1  # below 95 %
_SKIPPED = 10  # one target in so many is enough for the coverage


def measure(method: str, case: Case) -> dict[str, float | str]:
    """The errors of one method. The overall one counts targets inside the nodes' hull only."""
    from aaviz import QuasiInterpolant

    data = sample(case)
    if method == "linear":
        return _errors(_linear(data), data)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.perf_counter()
        try:
            f = QuasiInterpolant(data.points, data.values)
        except (ValueError, MemoryError) as error:
            return {"error": np.inf, "far error": np.inf, "warning": repr(error)}
        seconds = time.perf_counter() - start
    values = np.where(_in_hull(data), f(data.targets), np.nan)
    row = _errors(values, data) | {"seconds": seconds, "stars": f.resolved.mean()}
    if hasattr(f, "standard_error"):  # the first release has none
        rows = np.flatnonzero(np.isfinite(values))[::_SKIPPED]
        stated = 1.96 * f.standard_error(data.targets[rows]) + _ROUND_OFF
        row["covers"] = np.mean(np.abs(values - data.measured)[rows] < stated)
    return row | {"warning": "; ".join(str(warning.message)[:60] for warning in caught)}


def _errors(values: Floats, data: Sample) -> dict[str, float | str]:
    squares = pd.Series((values - data.truth) ** 2)  # its mean skips NaN
    return {"error": squares.mean() ** 0.5, "far error": squares[data.far].mean() ** 0.5}


def _linear(data: Sample) -> Floats:
    if data.points.shape[1] > 1:
        return LinearNDInterpolator(data.points, data.values)(data.targets)
    order = np.argsort(data.points[:, 0])
    return np.interp(data.targets[:, 0], data.points[order, 0], data.values[order], np.nan, np.nan)


def _in_hull(data: Sample) -> NDArray[np.bool_]:
    if data.points.shape[1] == 1:
        return (data.points.min() <= data.targets[:, 0]) & (data.targets[:, 0] <= data.points.max())
    facets = ConvexHull(data.points).equations
    return np.all(data.targets @ facets[:, :-1].T + facets[:, -1] <= 0, axis=1)


def write_figures(method: str, path: str) -> None:
    """Measure the cases that a CSV file lists, and write the figures beside them."""
    cases = [Case(*row) for row in pd.read_csv(path)[KEYS].to_numpy().tolist()]
    if method != "linear":  # compile, so that no case is charged for it
        measure(method, Case("holes", "smooth", "jump", 2, 6000))
    rows = [case._asdict() | measure(method, case) for case in tqdm(cases, method, disable=None)]
    pd.DataFrame(rows).to_csv(path, index=False)


def figures(method: str, cases: list[Case], reuse: bool) -> pd.DataFrame:
    """Of "linear", of "now" or of a commit, from a process that imports that code."""
    path, wanted = FOLDER / f"{method}.csv", pd.DataFrame(cases)
    if reuse and path.exists() and len(stored := wanted.merge(pd.read_csv(path))) == len(cases):
        return stored.set_index(KEYS)
    code = ROOT if method in ("linear", "now") else exported(method)
    scratch = FOLDER / f"{method}.partial"
    wanted.to_csv(scratch, index=False)
    program = "import sys, benchmarks.battery as battery; battery.write_figures(*sys.argv[1:])"
    subprocess.run(
        [sys.executable, "-c", program, method, scratch],
        cwd=code,  # which Python searches first
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        check=True,
    )
    return pd.read_csv(scratch.replace(path)).set_index(KEYS)


def exported(commit: str) -> Path:
    """A folder with the package as it was at that commit."""
    if not (FOLDER / commit).exists():
        archive = subprocess.check_output(["git", "archive", commit, "aaviz"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(FOLDER / commit, filter="data")
    return FOLDER / commit


def worse(now: pd.DataFrame, before: pd.DataFrame) -> pd.Series:
    """For each case, the names of the figures that got worse."""
    before = before.reindex(columns=now.columns)
    lost = {
        "error": now["error"] > _WORSE * before["error"].clip(_ROUND_OFF),
        "far error": now["far error"] > _WORSE * before["far error"].clip(_ROUND_OFF),
        "covers": now["covers"] < before["covers"].clip(upper=0.95) - _COVERAGE_LOST,
        "seconds": now["seconds"] > _WORSE * before["seconds"].clip(_SHORT),
    }
    return pd.DataFrame(lost).apply(lambda row: ", ".join(row.index[row]), axis=1)


def report(now: pd.DataFrame, before: pd.DataFrame, linear: pd.DataFrame) -> None:
    """Print the cases that got worse or lose to linear, and a few lines on all of them."""
    from .common import show

    over_linear = now["error"].clip(_ROUND_OFF) / linear["error"].clip(_ROUND_OFF)
    table = pd.DataFrame({"worse": worse(now, before), "error over linear's": over_linear})
    for name in ("error", "far error", "covers", "seconds"):
        table[name], table[f"{name} before"] = now[name], before.get(name)
    got_worse, loses = table["worse"] != "", over_linear > _WORSE
    if (got_worse | loses).any():
        show(table[got_worse | loses].reset_index().to_dict("records"))
    print(f"{loses.sum()} of {len(table)} cases have over {_WORSE} times linear's error.")
    print(f"{got_worse.sum()} got worse. Geometric means of now over before:")
    for name in ("error", "far error", "seconds"):
        ratios = now[name].clip(_ROUND_OFF) / before[name].clip(_ROUND_OFF)
        print(f"{name} {np.exp(np.log(ratios).mean()):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.battery", description=__doc__)
    add = parser.add_argument
    add("commit", help="the earlier commit, such as the released main")
    add("--full", action="store_true", help="all cases, which takes hours")
    add("--where", metavar="QUERY", help="those of all cases with, say, \"flaw == 'jump'\"")
    add("--reuse", action="store_true", help="keep the last figures of the commit and of linear")
    options = parser.parse_args()

    cases = all_cases() if options.full or options.where else quick_cases()
    if options.where:
        cases = [cases[k] for k in pd.DataFrame(cases).query(options.where).index]
    if not cases:
        parser.error(f"no case has {options.where}")
    try:
        words = ["git", "rev-parse", "--short", "--verify", f"{options.commit}^{{commit}}"]
        commit = subprocess.check_output(words, cwd=ROOT, text=True).strip()
    except subprocess.CalledProcessError:
        parser.error(f"{options.commit} is not a commit")
    FOLDER.mkdir(parents=True, exist_ok=True)
    before, linear = (figures(method, cases, options.reuse) for method in (commit, "linear"))
    report(figures("now", cases, reuse=False), before, linear)


if __name__ == "__main__":
    main()
