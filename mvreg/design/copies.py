"""Copies of the user's data that no later write can reach."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from mvreg.expressions.columns import is_scalar
from mvreg.expressions.libraries import library_of

_ARROW_NUMBERS = ("int", "uint", "halffloat", "float", "double")


def frozen(thing: Any) -> Any:
    """`thing`, safe from later changes to the original, and to any array behind it."""
    if isinstance(thing, (pd.DataFrame, pd.Series)):
        return with_own_labels(thing.copy())
    if isinstance(thing, np.ndarray):
        return thing.copy(order="F")
    if isinstance(thing, (list, tuple)):
        return [frozen(one) for one in thing] if thing and not is_scalar(thing[0]) else list(thing)
    if isinstance(thing, dict):
        return {key: frozen(one) for key, one in thing.items()}
    if isinstance(thing, (pd.api.extensions.ExtensionArray, pd.Index)):
        return thing.copy(deep=True) if isinstance(thing, pd.Index) else thing.copy()
    if not hasattr(thing, "__len__"):
        return thing
    if library_of(thing) == "polars":
        return thing[np.arange(len(thing))]
    return _arrow_copy(thing) if library_of(thing) == "pyarrow" else thing


def with_own_labels(copy: pd.DataFrame | pd.Series) -> Any:
    """Even a deep copy by pandas shares its row labels."""
    if not isinstance(copy.index, pd.RangeIndex):
        copy.index = copy.index.copy(deep=True)
    return copy


def _arrow_copy(thing: Any) -> Any:
    """Only plain numbers are read in place, so only they are copied."""
    if hasattr(thing, "columns"):
        return type(thing).from_arrays(list(map(_arrow_copy, thing.columns)), schema=thing.schema)
    is_plain = str(getattr(thing, "type", "")).startswith(_ARROW_NUMBERS)
    return thing.take(np.arange(len(thing))) if is_plain else thing
