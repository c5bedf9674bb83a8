"""Plots of the experiments' results, and explorers: widgets around a plot.

The public names are those of ``__init__.pyi``. Start with `_plots`, which draws each result by
the calls of `_canvas`. `_figures` has the paper's figures, and `_explorer` the widget.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
