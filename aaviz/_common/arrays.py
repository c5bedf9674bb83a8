"""Short names for the types of arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]  # float64 throughout; NumPy's stubs often lose the width
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
