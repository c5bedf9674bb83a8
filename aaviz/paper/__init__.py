"""The paper's numerical experiments, and checks of its claims.

An experiment takes keyword arguments only, so it can be handed to `aaviz.sweep`. It returns a
frozen dataclass that holds the evaluation points `x`, the `error` at each, and `max_error`.

Start with `theta`, which computes Figures 4 to 9. `gridded` computes Figures 1 to 3, `table1`
repeats Table 1, and `check_claims` tests the paper's quantitative statements.
"""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
