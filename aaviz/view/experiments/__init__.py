"""A file for each experiment: its panels, their places, its controls and its presets.

Start with `_hermite`, the shortest. The files all have the same parts:

- Functions `(r, ax)`, each of which draws one panel of the result `r`.
- `_layout`, which arranges the panels. Importing the file registers it with `layout_of`.
- `_controls(dim)`, which returns new widgets by parameter, and the presets by name.
- `EXPERIMENT`, the record that `explore` reads. `_experiment` describes its fields.

`_own` and `_curves` do the same for a user's function. Chapters are the numbered notebooks.
"""

import importlib
import pkgutil

# The records, by the name of the experiment's function in `aaviz.paper`.
_FILES = [importlib.import_module(m.name) for m in pkgutil.iter_modules(__path__, f"{__name__}.")]
EXPERIMENTS = {
    file.EXPERIMENT.function.__name__: file.EXPERIMENT
    for file in _FILES
    if "EXPERIMENT" in vars(file)
}
