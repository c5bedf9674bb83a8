"""The paper's experiments and claims: parameters in, frozen dataclasses of arrays out.

The public names are those of ``__init__.pyi``. Each experiment takes keywords only, so it can be
handed to `aaviz.sweep`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
