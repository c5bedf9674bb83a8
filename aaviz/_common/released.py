"""Module paths that programs or pickles may name, and where their content lives now.

A module that moves gets a row here. No file stays behind: an import hook makes the old module
from the new ones when it is asked for.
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
    "basis_partition": ["partitions._any_basis"],
    "cli": ["commands._main"],
    "generators": ["basics._generators"],
    "gridded": ["fitting._quasi_interpolant"],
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
