"""R's values behind what `evaluate` has returned, where pandas and NumPy cannot hold all of them.

A script passes such a value from one `evaluate` to the next: a grouped tibble, or a factor with contrasts.
"""

from __future__ import annotations

import weakref
from contextlib import suppress
from copy import copy
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from mvreg.expressions.atomic import Array, RValue
from mvreg.expressions.structures import Frame, RList
from mvreg.expressions.values import Factor, Numbers

_ORIGINALS: dict[int, tuple[RValue, Any]] = {}  # by the id of the Python object, with a copy of that


class _Parts(dict[Any, Any]):
    """A dict that a weak reference can follow."""


def has_gaps(value: RValue) -> TypeGuard[Array]:
    """Whether `value` is integers or truths of which some are missing, which NumPy holds only as floats."""
    if not isinstance(value, Array) or not isinstance(x := value.entries, Numbers):
        return False
    return x.kind in ("integer", "logical") and x.long_integers is None and bool(x.missing().any())


def is_richer(value: RValue) -> bool:
    """Whether `value` has more than its form in Python does."""
    if isinstance(value, Frame):
        return bool(value.groups) or any(column.is_matrix or is_richer(column) for column in value.items)
    if not isinstance(value, Array):
        return isinstance(value, RList) and type(value) is not RList
    is_rich_factor = isinstance(value.entries, Factor) and (
        value.entries.contrasts is not None or bool(value.names)
    )
    return is_rich_factor or value.form != "plain" or bool(value.attributes or value.titles)


def remembered(value: RValue, converted: Any) -> Any:
    """`converted`, which is `value` in Python. For as long as it lives, `original_of` gives `value`."""
    if type(value) is RList:
        return {key: remembered(part, one) for part, (key, one) in zip(value.items, converted.items())}
    if value is not None and (is_richer(value) or has_gaps(value)):
        converted = _Parts(converted) if isinstance(converted, dict) else converted
        original = copy(value)
        original.origin = None  # or it would keep `converted` alive
        with suppress(TypeError):  # a plain number cannot be followed
            weakref.finalize(converted, _ORIGINALS.pop, id(converted), None)
            _ORIGINALS[id(converted)] = original, converted.copy()
    return converted


def original_of(item: Any) -> RValue:
    """R's value for an object that was remembered and has not been changed since, or else None."""
    if id(item) not in _ORIGINALS:
        return None
    value, as_it_was = _ORIGINALS[id(item)]
    if isinstance(item, dict):
        is_unchanged = list(map(id, item.values())) == list(map(id, as_it_was.values()))
    elif isinstance(item, np.ndarray):
        is_unchanged = pd.Series(item.ravel()).equals(pd.Series(as_it_was.ravel()))
    else:
        is_unchanged = item.equals(as_it_was)
    return copy(value) if is_unchanged else None
