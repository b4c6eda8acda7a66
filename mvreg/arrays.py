"""Names for the types of NumPy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]  # always doubles, though NumPy's own annotations often cannot tell
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
