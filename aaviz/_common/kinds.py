"""The names by which programs and pickles know our code, and where that code lives now.

After a move, only this file changes. No stub stays behind: an import hook makes an old module from
the new ones when it is asked for.
"""

import importlib
import importlib.abc
import importlib.machinery
import types
from typing import Any

# Both sides are relative to `aaviz`. Only pickles name the old paths with an underscore.
MOVED = {
    "_checks": ["_common.checks"],
    "_expansion": ["partitions._expansion"],
    "_lattice": ["lattices._sums"],
    "_local": ["partitions._local_problem"],
    "_samples": ["_common.samples"],
    "advisor": ["partitions._advisor"],
    "basis_partition": ["partitions._any_basis", "partitions._profiles"],
    "cli": ["commands._main"],
    "generators": ["basics._generators"],
    "gridded": ["fitting._quasi_interpolant", "lattices._series"],
    "hermite": ["basics._hermite", "basics._polynomials"],
    "multiscale": ["partitions._several_scales"],
    "nodes": ["basics._nodes", "basics._cells"],
    "partition": ["partitions._one_scale"],
    "potentials": ["cubature._potential"],
    "reading": ["files._reading"],
    "refinement": ["partitions._refinement"],
    "regions": ["basics._regions"],
    "scattered": ["partitions._scattered_centres"],
    "sweeps": ["paper._sweeps"],
    "validation": ["fitting._validation"],
}
RENAMED = {"ValueLayout": "Layout", "Series": "_Column"}  # today's name, and that in format 1

# From format 2 on, a pickle names the kind of each object, and no module.
KINDS = {
    "advice": "partitions._advisor.Advice",
    "ball": "basics._regions.Ball",
    "basis partition": "partitions._any_basis.BasisPartition",
    "box": "basics._regions.Box",
    "covariance": "fitting.model._covariance.Covariance",
    "cross-validation": "fitting._validation.CrossValidation",
    "edge": "partitions._edges.Edge",
    "expansion": "partitions._expansion.Expansion",
    "frame": "lattices._series.Frame",
    "gridded quasi-interpolant": "lattices._gridded_operator.GriddedQuasiInterpolant",
    "labels": "_common.labels.Labels",
    "lattice sum": "lattices._sums.LatticeSum",
    "local problem": "partitions._local_problem.LocalProblem",
    "local scales": "partitions._local_scales.LocalScales",
    "mask": "partitions._refinement.Mask",
    "multiscale partition": "partitions._several_scales.MultiscalePartition",
    "node polynomials": "partitions._node_polynomials.NodePolynomials",
    "partition": "partitions._one_scale.PartitionOfUnity",
    "polynomial theta": "partitions._polynomial_theta.PolynomialTheta",
    "profile": "partitions._profiles.Profile",
    "quasi-interpolant": "fitting._quasi_interpolant.QuasiInterpolant",
    "result of basis_partition": "paper._bases.Basis",
    "result of cubature": "paper._cubature.Cubature",
    "result of gridded": "paper._gridded.Gridded",
    "result of hermite": "paper._hermite.Hermite",
    "result of local_problem": "paper._theta.Local",
    "result of scattered": "paper._scattered.Scattered",
    "result of sharp_feature": "paper._scattered.SharpFeature",
    "result of theta": "paper._theta.Theta",
    "result of two_scales": "paper._scales.TwoScales",
    "result of uniform": "paper._uniform.Uniform",
    "scale": "partitions._several_scales.Scale",
    "scattered quasi-interpolant": "partitions._scattered_centres.ScatteredQuasiInterpolant",
    "series": "lattices._series.Series",
    "stars": "paper._construction.Stars",
    "terms": "paper._construction.Terms",
    "value layout": "_common.samples.ValueLayout",
}


class OldPaths(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """The import hook for `MOVED`."""

    def find_spec(self, fullname: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        package, _dot, path = fullname.partition(".")
        if package == "aaviz" and path in MOVED:
            return importlib.machinery.ModuleSpec(fullname, self)
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        for home in MOVED[module.__name__.removeprefix("aaviz.")]:
            for name, value in vars(importlib.import_module(f"aaviz.{home}")).items():
                if not name.startswith("__"):
                    setattr(module, name, value)
                    setattr(module, RENAMED.get(name, name), value)
