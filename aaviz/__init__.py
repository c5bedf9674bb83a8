"""Approximate approximations from scattered data, after Lanzara, Maz'ya and Schmidt.

The public names are those of ``__init__.pyi``. Each loads on first use, so that
``import aaviz`` pays for none of Matplotlib, SymPy, pandas or Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
