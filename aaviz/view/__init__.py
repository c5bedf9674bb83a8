"""Plots of the experiments' results, and explorers: widgets around a plot.

The public names are those of ``__init__.pyi``. Start with one file of `experiments`, which draws
by the calls of `drawing`. `_explore` hands it to the machinery in `explorer`. `_figures` has the
paper's figures, and `data` the maps of a user's own data.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
