"""Names for the types of NumPy arrays, and a safe copy of a pandas index."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PANDAS_3 = int(pd.__version__.partition(".")[0]) >= 3  # which copies on write, and guards an index's array
TINY = 100  # entries, for which the number of calls to NumPy matters more than the speed of each

FloatArray = NDArray[np.floating[Any]]  # always doubles, though NumPy's own annotations often cannot tell
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


def own_index(index: pd.Index) -> pd.Index:
    """An index that no change to `index`, or to an array behind it, can reach."""
    is_immutable = isinstance(index, pd.RangeIndex) or getattr(index.dtype, "storage", None) == "pyarrow"
    return index.view() if is_immutable and PANDAS_3 else index.copy(deep=True)
