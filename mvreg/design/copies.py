"""Copies of the user's data that no later write can reach."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import own_index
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
    copy.index = own_index(copy.index)
    return copy


@dataclass(frozen=True)
class FrameColumns:
    """The columns of a pandas frame, by place.

    A Series takes ten times as long to make as a column's array takes to fetch, and a small frame's copy as
    long as the rest of its fit, so neither is made where an array will do.
    """

    arrays: Sequence[Any]
    columns: pd.Index
    index: pd.Index
    shared: pd.DataFrame | None = None  # while it lives, pandas copies an array before it writes to it

    @classmethod
    def of(cls, frame: pd.DataFrame, n_columns: int, *, copy: bool) -> FrameColumns:
        shared = None if copy else frame.copy(deep=False)
        fetch = getattr(frame, "_get_column_array", lambda place: frame.iloc[:, place].array)
        arrays = [fetch(place).copy() if copy else fetch(place) for place in range(n_columns)]
        return cls(arrays, frame.columns, own_index(frame.index), shared)

    def __reduce__(self) -> tuple[Any, ...]:
        return FrameColumns, (self.arrays, self.columns, self.index)

    def __getitem__(self, place: int) -> Any:
        array = self.arrays[place]
        if not isinstance(array, np.ndarray) or array.dtype == object:
            return pd.Series(array, self.index, array.dtype, self.columns[place], copy=False)
        view = array.view()
        view.setflags(write=False)
        return view

    def head(self, n_rows: int) -> pd.DataFrame:
        index = self.index[:n_rows]
        parts = {place: pd.Series(one[:n_rows], index, one.dtype) for place, one in enumerate(self.arrays)}
        return pd.DataFrame(parts, index).set_axis(self.columns, axis=1)


def _arrow_copy(thing: Any) -> Any:
    """Only plain numbers are read in place, so only they are copied."""
    if hasattr(thing, "columns"):
        return type(thing).from_arrays(list(map(_arrow_copy, thing.columns)), schema=thing.schema)
    is_plain = str(getattr(thing, "type", "")).startswith(_ARROW_NUMBERS)
    return thing.take(np.arange(len(thing))) if is_plain else thing
