"""R's values as `evaluate` hands them back, and the originals where Python's form cannot hold all of them.

A script passes such a value from one `evaluate` to the next: a grouped tibble, or a factor with contrasts.
"""

from __future__ import annotations

import weakref
from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from mvreg.arrays import IntArray
from mvreg.expressions.atomic import Array, RValue, TopRows, vector
from mvreg.expressions.columns import to_value
from mvreg.expressions.structures import Frame, RList
from mvreg.expressions.values import Durations, Factor, Numbers, Text
from mvreg.replaying.conversion import as_dict, to_python

_ORIGINALS: dict[int, tuple[RValue, Any]] = {}  # by the id of the Python object, with a copy of that


class _Parts(dict[Any, Any]):
    """A dict that a weak reference can follow."""


class TypedGaps(Array):
    """A vector that was typed with NA in it, as `c(TRUE, NA)` is. The user gets floats, with NaN."""


class Tidied(Frame):
    """broom's tibble. The user gets mvreg's own `table`, whose names, such as `std_error`, serve too."""

    table: pd.DataFrame | None = None  # Only some of its rows keep it, of all that is made from this frame.

    @classmethod
    def of_table(cls, columns: Mapping[str, Array], table: pd.DataFrame) -> Tidied:
        tibble = cls(tuple(columns.values()), tuple(columns), len(table), is_tibble=True)
        tibble.table = table
        return tibble

    def get(self, name: str) -> RValue:
        return super().get(name) if name in self.names else self.as_variables().get(name)

    def as_variables(self) -> dict[str, RValue]:
        own = () if self.table is None else self.table.items()
        others = {name: vector(to_value(column, name)) for name, column in own if name not in self.names}
        return others | super().as_variables()

    def taking_rows(self, indices: IntArray) -> Frame:
        rows = super().taking_rows(indices)
        if self.table is None or (indices < 0).any():
            return rows
        return Tidied.of_table(dict(rows.columns), self.table.iloc[indices])


def _own_table(value: RValue) -> pd.DataFrame | None:
    return value.table if isinstance(value, Tidied) else None


def is_richer(value: RValue) -> bool:
    """Whether `value` has more than its form in Python does."""
    if _own_table(value) is not None:
        return True
    if isinstance(value, Frame):
        return bool(value.groups) or any(column.is_matrix or is_richer(column) for column in value.items)
    if not isinstance(value, Array):
        return isinstance(value, RList) and type(value) is not RList
    if isinstance(value.entries, Factor) and (value.entries.contrasts is not None or value.names):
        return True
    attributes = dict(value.attributes).keys() - {"assign", "contrasts"}  # no result depends on these two
    return value.form != "plain" or bool(attributes or value.titles)


def has_own_form(value: RValue) -> bool:
    """Whether `handed_back` may give other than NumPy's plain form: the caller's object, or one with gaps."""
    if not isinstance(value, Array):
        return False
    has_gaps = value.mode in ("integer", "logical", "character") and bool(value.entries.missing().any())
    has_own_type = isinstance(value, TopRows) or isinstance(value.entries, Durations)
    return has_gaps or has_own_type or value.origin is not None


def handed_back(value: RValue) -> Any:
    """`value` for the user. What came from Python unchanged goes back as the object that it was."""
    if value is not None and value.origin is not None and not isinstance(value, Frame):
        return value.origin
    if type(value) is RList:
        return as_dict(value, handed_back)
    if (converted := copied(_own_table(value))) is None:
        converted = _plain_array(value) if isinstance(value, Array) else to_python(value)
    if value is not None and (is_richer(value) or has_own_form(value)):
        converted = _Parts(converted) if isinstance(converted, dict) else converted
        original = copy(value)
        original.origin = None  # or it would keep `converted` alive
        with suppress(TypeError):  # a plain number cannot be followed
            weakref.finalize(converted, _ORIGINALS.pop, id(converted), None)
            _ORIGINALS[id(converted)] = original, copied(converted)
    return converted


def _plain_array(x: Array) -> Any:
    """Durations are days, integers have 64 bits, and missing text is None."""
    entries = x.entries
    if isinstance(x, TopRows):
        return to_python(replace(x, dimnames=(None, tuple(f"[,{k + 1}]" for k in range(x.shape[1])))))
    if isinstance(entries, Durations) or isinstance(x, TypedGaps):
        return to_python(x.holding(Numbers(x.flat)))
    if isinstance(entries, Numbers) and entries.kind == "integer" and entries.stored.itemsize < 8:
        return to_python(x.holding(replace(entries, stored=entries.data)))
    if type(entries) is Text and len(x.shape) == 1 and not x.names and entries.missing().all():
        return None if len(x) == 1 else np.full(len(x), None)
    return to_python(x)


def original_of(item: Any) -> RValue:
    """R's value for an object that was remembered and has not been changed since, or else None."""
    value, as_it_was = _ORIGINALS.get(id(item), (None, None))
    return copy(value) if value is not None and is_same(item, as_it_was) else None


def copied(item: Any) -> Any:
    """A copy of Python's data, in which `is_same` can later find what has changed."""
    if type(item) in (dict, _Parts):
        return type(item)({key: copied(part) for key, part in item.items()})
    is_mutable = type(item) is list or isinstance(item, (pd.DataFrame, pd.Series, np.ndarray, ExtensionArray))
    return item.copy() if is_mutable else item


def is_same(now: Any, original: Any) -> bool:
    """Whether Python's data still has the type, labels and entries of an earlier copy."""
    if now is original or type(now) is not type(original):
        return now is original
    if isinstance(now, dict):
        return list(now) == list(original) and all(map(is_same, now.values(), original.values()))
    if isinstance(now, list):
        return len(now) == len(original) and all(map(is_same, now, original))
    if isinstance(now, np.ndarray):
        return now.shape == original.shape and is_same(pd.Series(now.ravel()), pd.Series(original.ravel()))
    if isinstance(now, pd.DataFrame):
        columns = zip(now.items(), original.items())
        return now.columns.equals(original.columns) and all(is_same(a, b) for (_, a), (_, b) in columns)
    if isinstance(now, pd.Series | ExtensionArray):
        # `equals` passes over the order of a factor's levels.
        return now.equals(original) and _levels(now) == _levels(original)
    return False


def _levels(column: Any) -> list[Any]:
    return list(getattr(column.dtype, "categories", ()))
