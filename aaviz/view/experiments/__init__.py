"""A file for each experiment: its panels, their places, its controls and its presets.

Start with `_hermite`, the shortest. The files all have the same parts:

- Functions `(r, ax)`, each of which draws one panel of the result `r`.
- `_layout`, which arranges the panels. Importing the file registers it with `layout_of`.
- `_controls(dim)`, which returns new widgets by parameter, and the presets by name.
- `EXPERIMENT`, the record that `explore` reads. `_experiment` describes its fields.

`_own` makes such a record from a user's function. Chapters are the numbered notebooks.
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
# The records, by the name of the experiment's function in `aaviz.paper`.
EXPERIMENTS = {file.EXPERIMENT.function.__name__: file.EXPERIMENT for file in _FILES}
