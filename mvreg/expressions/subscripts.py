"""R's subscripts: positions from 1, negative positions, names and logicals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError, count
from mvreg.expressions.lookalikes import nearest_column
from mvreg.expressions.values import Factor, Numbers, Text, Value

Labels: TypeAlias = Sequence[Any] | pd.Index | None
_FARTHEST = 2**31 - 1


def positions(subscript: Value, size: int, names: Labels = None) -> IntArray:
    """The positions, from 0, that `subscript` picks among `size`. It is -1 where the subscript is missing.

    Positions, and names that are unknown, may reach beyond the end, as an assignment needs.
    """
    if isinstance(subscript, Factor):  # as in R, by the level's number and not by its name
        return subscript.with_known_positions().codes
    if isinstance(subscript, Text):
        return _by_name(subscript, names, size)
    numbers = subscript.data
    if subscript.kind == "logical":
        truths = np.resize(numbers, max(size, len(numbers)) if len(numbers) else 0)
        indices = np.flatnonzero(truths != 0)
        return np.where(np.isnan(truths[indices]), -1, indices)
    if len(numbers) == 1 and 1 <= numbers[0] <= size:
        return numbers.astype(np.intp) - 1
    numbers = np.trunc(numbers)
    numbers = numbers[numbers != 0]
    if not (numbers < 0).any():
        return np.where(np.isnan(numbers), 0, np.minimum(numbers, _FARTHEST)).astype(np.intp) - 1
    if not (numbers < 0).all():
        raise DataError("negative positions cannot be mixed with others")
    return np.delete(np.arange(size), (-numbers[numbers >= -size]).astype(np.intp) - 1)


def _by_name(subscript: Text, names: Labels, size: int) -> IntArray:
    indices: dict[str, int] = {}
    for index, name in enumerate(() if names is None else map(str, names)):
        indices.setdefault(name, index)
    used = (subscript.levels[code] for code in dict.fromkeys(subscript.codes.tolist()) if code >= 0)
    unknown = [name for name in used if name not in indices]
    indices.update(zip(unknown, range(size, size + len(unknown))))
    by_level = np.array([*(indices.get(name, -1) for name in subscript.levels), -1], dtype=np.intp)
    return by_level[subscript.codes]


def existing(subscript: Value, size: int, names: Labels, noun: str) -> IntArray:
    """The `positions`, which must not lie beyond the end."""
    indices = positions(subscript, size, names)
    if not (beyond := indices >= size).any():
        return indices
    if type(subscript) is not Text:
        raise DataError(f"it has only {count(size, noun)}")
    if names is None:
        raise DataError("it has no names to choose by")
    name = subscript.levels[subscript.codes[beyond.argmax()]]
    hint = nearest_column(name, names).replace("Did you mean", "The nearest is")
    raise DataError(f"it has no {noun} '{name}'.{hint}".rstrip(".?"))


def is_lookup(subscript: Value) -> bool:
    """Whether each entry of `subscript` picks one entry, whatever the others are."""
    return isinstance(subscript, Text) or (subscript.kind != "logical" and not (subscript.stored < 1).any())


def picked(value: Value, indices: IntArray) -> Value:
    """The rows of `value` at `indices`, with a missing value where an index is -1."""
    absent = indices < 0
    if not absent.any():
        return value.taking(indices)
    if isinstance(value, Text):
        return replace(value, codes=np.append(value.codes, -1)[indices])
    gap = np.full((1, *value.stored.shape[1:]), np.nan, dtype=value.stored.dtype if value.is_short else float)
    integers = value.long_integers
    exact = None if integers is None else np.concatenate([integers, np.zeros(gap.shape, integers.dtype)])
    return replace(value, stored=np.concatenate([value.stored, gap]), exact=exact).taking(indices)


def flattened(value: Value) -> Value:
    """A matrix as one vector, column after column."""
    if isinstance(value, Numbers) and value.is_matrix:
        return Numbers(value.stored.ravel(order="F"), value.kind, zone=value.zone)
    return value
