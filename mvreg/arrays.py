"""Names for the types of NumPy arrays, and quick, safe ways to read a pandas index."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PANDAS_3 = int(pd.__version__.partition(".")[0]) >= 3  # which copies on write, and guards an index's array
TINY = 100  # entries, for which the number of calls to NumPy matters more than the speed of each

FloatArray = NDArray[np.floating[Any]]  # always doubles, though NumPy's own annotations often cannot tell
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


def listed(index: pd.Index) -> list[Any]:
    """The labels in `index`. Arrow lists its strings several times as fast as pandas does for it."""
    if _is_arrow(index) and not (strings := index.array.__arrow_array__()).null_count:
        return strings.to_pylist()
    return index.tolist()


def own_index(index: pd.Index) -> pd.Index:
    """An index that no change to `index`, or to an array behind it, can reach."""
    is_immutable = isinstance(index, pd.RangeIndex) or _is_arrow(index)
    return index.view() if is_immutable and PANDAS_3 else index.copy(deep=True)


def _is_arrow(index: pd.Index) -> bool:
    return getattr(index.dtype, "storage", None) == "pyarrow"
