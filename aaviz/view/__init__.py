"""Plots of the experiments' results, and explorers: widgets around a plot.

The public names are those of ``__init__.pyi``.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
