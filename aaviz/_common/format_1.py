"""This file serves pickles of format 1, which name each class by the module that it was then in.

`pickle.load` imports aaviz before it looks for such a module, and so finds the stubs made here.
Format 1 also names these ten results in `aaviz.paper`, which therefore must keep their places:
`_bases.Basis`, `_cubature.Cubature`, `_gridded.Gridded`, `_hermite.Hermite`,
`_scales.TwoScales`, `_scattered.Scattered`, `_scattered.SharpFeature`, `_theta.Local`,
`_theta.Theta` and `_uniform.Uniform`.
"""

import pkgutil
import sys
import types
from typing import Any

from .kinds import KINDS

# For each name in a pickle, its present place. Both are relative to `aaviz`.
_PLACES = {
    "_checks.AccuracyWarning": "_common.warning.AccuracyWarning",
    "_expansion.Expansion": KINDS["expansion"],
    "_lattice.LatticeSum": KINDS["lattice sum"],
    "_local.LocalProblem": KINDS["local problem"],
    "_samples.Layout": KINDS["value layout"],
    "advisor.Advice": KINDS["advice"],
    "basis_partition.BasisPartition": KINDS["basis partition"],
    "basis_partition._b_spline": "partitions._profiles._b_spline",
    "basis_partition._cut": "partitions._profiles._cut",
    "basis_partition._wendland": "partitions._profiles._wendland",
    "gridded.QuasiInterpolant": KINDS["quasi-interpolant"],
    "gridded._Column": KINDS["series"],
    "multiscale.MultiscalePartition": KINDS["multiscale partition"],
    "multiscale.Scale": KINDS["scale"],
    "partition.PartitionOfUnity": KINDS["partition"],
    "refinement.Mask": KINDS["mask"],
    "regions.Ball": KINDS["ball"],
    "regions.Box": KINDS["box"],
    "scattered.ScatteredQuasiInterpolant": KINDS["scattered quasi-interpolant"],
    "validation.CrossValidation": KINDS["cross-validation"],
}


class _Stub(types.ModuleType):
    """A module that has only its names in `_PLACES`, and imports each when it is asked for."""

    def __getattr__(self, name: str) -> Any:
        place = _PLACES.get(f"{self.__name__.removeprefix('aaviz.')}.{name}")
        if place is None:
            raise AttributeError(f"{self.__name__} only serves old pickles, and has no {name!r}")
        return pkgutil.resolve_name(f"aaviz.{place}")


def add_stubs() -> None:
    """Put a stub into `sys.modules` for each module of format 1."""
    for old in _PLACES:
        module = f"aaviz.{old.partition('.')[0]}"
        sys.modules[module] = _Stub(module)
