"""A file for each experiment: its panels, their places, its controls and its presets.

`_hermite` is the shortest. Importing a file registers its layout with `layout_of`.
"""

from . import (
    _basis_partition,
    _cubature,
    _gridded,
    _hermite,
    _local_problem,
    _scattered,
    _sharp_feature,
    _theta,
    _two_scales,
    _uniform,
)

_FILES = (
    _basis_partition,
    _cubature,
    _gridded,
    _hermite,
    _local_problem,
    _scattered,
    _sharp_feature,
    _theta,
    _two_scales,
    _uniform,
)
EXPERIMENTS = {file.EXPERIMENT.function.__name__: file.EXPERIMENT for file in _FILES}
