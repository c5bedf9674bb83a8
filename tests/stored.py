"""Objects of every kind that users may pickle, and what can be seen of them from outside.

Run as a script beside a release, it writes that release's pickles into tests/data. Format 1
comes from commit 36af4eb, format 2 from commit 214762e, and format 3 from 7e323bb:

    git worktree add ../released 214762e
    PYTHONPATH=../released python tests/stored.py 2

With the argument `operators` it writes the `OPERATORS` and the names in the release's docs. Both
come from commit a06cfdb.
"""

import dataclasses
import inspect
import json
import lzma
import pickle
import re
import sys
from pathlib import Path

import numpy as np
from helpers import bell, runge, wave

import aaviz
from aaviz import paper

OBJECTS = {k: Path(__file__).parent / f"data/format-{k}-all.pickle.xz" for k in (1, 2, 3)}
STORED_OPERATORS = Path(__file__).parent / "data/format-3-operators.pickle.xz"
NAMES = Path(__file__).parent / "data/released-names.json"


def crowded(dim, count, width):
    """Random nodes in the unit cube, and as many again in a cluster."""
    rng = np.random.default_rng(dim)
    return np.r_[rng.random((count, dim)), rng.normal(0.5, width, (count, dim))]


def noisy(nodes):
    return wave(nodes) + np.random.default_rng(0).normal(0, 0.2, len(nodes))


def fit(nodes, function, **options):
    return aaviz.QuasiInterpolant(nodes, function(nodes), **options)


def complex_pair(nodes):
    return np.c_[wave(nodes) + 1j * runge(nodes), bell(nodes)]


LINE = aaviz.jittered_nodes([(-3, 3)], 0.1)
PLANE = aaviz.jittered_nodes([(-0.5, 1.5)] * 2, 0.25)
BUILDERS = {
    "2-D fit on finer lattices": lambda: fit(crowded(2, 300, 0.02), wave),
    "2-D fit of noise": lambda: fit(crowded(2, 60, 0.1), noisy, max_distance=0.1, fill_value=-1),
    "3-D fit on several lattices": lambda: fit(crowded(3, 20, 0.1), noisy, D=1.0, order=2),
    "complex fit": lambda: fit(PLANE, complex_pair, order=6),
    "rescaled fit": lambda: fit(PLANE * [1, 3], wave, rescale=True, margin=0.1),
    "smoothed fit": lambda: fit(LINE, noisy, smoothing=2),
    "fit with h": lambda: fit(PLANE, wave, h=0.25, D=2.0),
    "fit on exact stars": lambda: fit(PLANE, wave, h=0.25, order=2, star="paper"),
    "cross-validation": lambda: fit(LINE, wave).cross_validate(folds=3),
    "2-D partition": lambda: aaviz.PartitionOfUnity(PLANE, 0.25, degree=2, sigma_size=2),
    "three scales": lambda: aaviz.MultiscalePartition(
        aaviz.jittered_nodes([(-9, 9)], 0.125), 0.5, [[(-7, 7)], aaviz.Ball(0, 3)], degree=2
    ),
    "B-spline partition": lambda: aaviz.BasisPartition(
        PLANE, basis="bspline", degree=2, region=aaviz.Ball((0.5, 0.5), 0.7)
    ),
    "Gaussian partition": lambda: aaviz.BasisPartition(LINE, basis="gaussian"),
    "partition of a user's basis": lambda: aaviz.BasisPartition(LINE, basis=np.cos, support=1.5),
    "complex scattered centres": lambda: aaviz.ScatteredQuasiInterpolant(
        LINE, complex_pair(LINE), 0.1
    ),
    "scattered centres on a partition": lambda: aaviz.ScatteredQuasiInterpolant(
        PLANE, wave(PLANE), order=2, partition=aaviz.BasisPartition(PLANE, degree=2)
    ),
    "box": lambda: aaviz.Box([(0, 0.5), (0.2, 1)]),
    "ball": lambda: aaviz.Ball((0, 0), 0.8),
    "mask": lambda: aaviz.refinement_mask(0.5, 2.0, 2),
    "advice": lambda: aaviz.advise(LINE, 1e-5, h=0.1),
    "warning": lambda: aaviz.AccuracyWarning("limited"),
    "uniform": paper.uniform,
    "gridded": paper.gridded,
    "hermite": paper.hermite,
    "theta": paper.theta,
    "local_problem": paper.local_problem,
    "two_scales": paper.two_scales,
    "basis_partition": paper.basis_partition,
    "scattered": paper.scattered,
    "sharp_feature": paper.sharp_feature,
    "cubature": lambda: paper.cubature(dim=1),
}
OPERATORS = {
    "least-squares stars": lambda: aaviz.GriddedQuasiInterpolant(
        LINE, complex_pair(LINE), 0.1, order=6
    ),
    "exact stars": lambda: aaviz.GriddedQuasiInterpolant(
        PLANE, wave(PLANE), 0.25, order=2, star="paper"
    ),
}
METHODS = ("absolute_sum", "saturation", "error_bound", "basis_sum")


def dimension(thing):
    if hasattr(thing, "centre"):
        return len(thing.centre)
    if hasattr(thing, "bounds"):
        return len(thing.bounds)
    return (thing.offsets if hasattr(thing, "offsets") else thing.nodes).shape[1]


def observed(thing):
    """Its public attributes and the results of its methods, as a flat dict of plain values."""
    seen = {"repr": repr(thing)}
    for name, value in vars(thing).items():
        if name.startswith("_") or name == "construction":
            continue
        parts = value if name in ("scales", "masks") else [value]
        for k, part in enumerate(parts):
            if type(part).__module__.startswith("aaviz"):
                seen |= {f"{name}[{k}].{key}": v for key, v in observed(part).items()}
            else:
                seen[name] = part
    if dataclasses.is_dataclass(thing) and hasattr(thing, "readout"):
        seen["readout"] = list(thing.readout().values())
        seen["columns"] = list(thing.table())
    if callable(thing):
        dim = dimension(thing)
        x = np.random.default_rng(0).normal(0.5, 0.2, (25, dim))
        seen["values"] = thing(x)
        seen |= {name: getattr(thing, name)(x) for name in METHODS if hasattr(thing, name)}
    if isinstance(thing, aaviz.PartitionOfUnity):
        seen["local_error"] = thing.local_error(np.zeros(dim), x)
    if isinstance(thing, aaviz.QuasiInterpolant):
        seen["slopes"] = thing(x, nu=np.eye(dim, dtype=int)[0])
        seen["grid"] = thing.grid(*[np.linspace(-1, 1, 7)] * dim)
    return seen


def released_names():
    """The public names, and the members that the reference shows, with their arguments' names."""
    reference = (Path(aaviz.__file__).parent.parent / "docs/reference.md").read_text("utf-8")
    words, found = set(re.findall(r"\w+", " ".join(re.findall("`(.*?)`", reference)))), {}
    for module in (aaviz, paper, aaviz.symbolic, aaviz.view):
        for name in module.__all__:
            found[f"{module.__name__}:{name}"] = value = getattr(module, name)
            members = words & set(dir(value)) if inspect.isclass(value) else ()
            found |= {f"{module.__name__}:{name}.{m}": getattr(value, m) for m in sorted(members)}
    found = {name: value for name, value in found.items() if "Widget" not in repr(value)}
    return {name: arguments_of(value) for name, value in found.items()}


def arguments_of(value):
    try:
        return list(inspect.signature(value).parameters)
    except (TypeError, ValueError):
        return None


if __name__ == "__main__":
    written = sys.argv[1]
    builders = OPERATORS if written == "operators" else BUILDERS
    things = {name: build() for name, build in builders.items()}
    records = {name: (pickle.dumps(thing), observed(thing)) for name, thing in things.items()}
    path = STORED_OPERATORS if written == "operators" else OBJECTS[int(written)]
    path.write_bytes(lzma.compress(pickle.dumps(records)))
    if written == "operators":
        NAMES.write_text(json.dumps(released_names(), indent=1) + "\n")
    for name, (data, seen) in records.items():
        print(f"{name}: {len(data):,} bytes, {seen['repr'][:80]}")
    print(f"written by {Path(aaviz.__file__).parent}")
