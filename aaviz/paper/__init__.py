"""The paper's experiments and claims: parameters in, frozen dataclasses of arrays out.

The public names are those of ``__init__.pyi``. Each experiment takes keywords only, so it can be
handed to `aaviz.sweep` (`_sweeps`). Start with `_theta`, Figures 4 to 9. `_gridded` has Figures 1
to 3, `_table` Table 1, and `_claims` puts the paper's statements to the test.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
