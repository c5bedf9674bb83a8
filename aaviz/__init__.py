"""Approximate approximations from scattered data, after Lanzara, Maz'ya and Schmidt.

The public names are those of ``__init__.pyi``. Each loads on first use, so that
``import aaviz`` pays for none of Matplotlib, SymPy, pandas or Numba.

The folders follow the paper: `lattices` has Sections 1 and 2, `partitions` Sections 3, 4 and 6,
`cubature` Section 5, and `paper` its experiments. `fitting` and `files` go beyond it.
"""

import lazy_loader

from ._common.format_1 import add_stubs as _add_stubs
from ._common.storage import _blank as _blank  # pickles call it by this name

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_add_stubs()
