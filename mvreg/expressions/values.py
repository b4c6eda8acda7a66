"""The three kinds of value that an expression can have. A scalar is a value of length one."""

from __future__ import annotations

from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from decimal import Decimal
from functools import cached_property
from math import isfinite
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mvreg.arrays import BoolArray, FloatArray, IntArray
from mvreg.expressions.collation import collation_key
from mvreg.expressions.dates import spell_dates
from mvreg.number_text import LARGEST_EXACT, number_text

Kind = Literal["double", "integer", "logical", "date"]

scipen = ContextVar("scipen", default=0)  # R's option, if the page that is running has set it


@dataclass(frozen=True)
class Numbers:
    """A vector or a matrix of doubles, with NaN where one is missing. `kind` decides only how they are spelt.

    A column of integers or of shorter floats is `stored` as it came, and converted as it is read, so that a
    model of many such columns never holds a copy of them all.
    """

    stored: NDArray[Any]
    kind: Kind = "double"
    names: tuple[str, ...] | None = None  # of a matrix's columns
    zone: tzinfo | None = field(default=None, kw_only=True)  # in which dates are read and spelt
    exact: NDArray[Any] | None = field(default=None, kw_only=True)  # integers that `stored` had to round

    def __len__(self) -> int:
        return len(self.stored)

    @property
    def is_matrix(self) -> bool:
        return self.stored.ndim == 2

    @property
    def width(self) -> int:
        return self.stored.shape[1] if self.is_matrix else 1

    @property
    def data(self) -> FloatArray:
        return np.asarray(self.stored, dtype=float)

    @property
    def is_short(self) -> bool:
        """Whether these are floats of less than double precision."""
        return self.stored.dtype.kind == "f" and self.stored.dtype.itemsize < 8

    @cached_property
    def long_integers(self) -> NDArray[Any] | None:
        """The exact integers, if some exceed a double's precision. Missing entries hold arbitrary ones."""
        is_long = self.stored.dtype.kind in "iu" and self.stored.dtype.itemsize == 8
        return self.stored if is_long and exceeds_doubles(self.stored) else self.exact

    @property
    def as_seen(self) -> NDArray[Any]:
        """The numbers in the precision that the user gave them."""
        if self.long_integers is not None:
            return self.long_integers
        return self.stored if self.is_short else self.data

    @property
    def matrix(self) -> FloatArray:
        return self.rows(slice(None))

    def rows(self, indices: slice | IntArray) -> FloatArray:
        """Some rows, as a matrix."""
        rows = np.asarray(self.stored[indices], dtype=float)
        return rows if rows.ndim == 2 else rows[:, None]

    def taking(self, indices: slice | IntArray) -> Numbers:
        exact = None if self.exact is None else self.exact[indices]
        return type(self)(self.stored[indices], self.kind, self.names, zone=self.zone, exact=exact)

    def missing(self) -> BoolArray:
        return self._in_any_column(np.isnan(self.stored))

    def infinite(self) -> BoolArray:
        return self._in_any_column(np.isinf(self.stored))

    def _in_any_column(self, where: BoolArray) -> BoolArray:
        return np.asarray(where.any(axis=1)) if self.is_matrix else where

    def spell(self, number: float) -> str:
        """`number` as the level of a factor."""
        return self.spell_all(np.array([number]))[0]

    def spell_all(self, numbers: NDArray[Any]) -> list[str]:
        if self.kind == "logical":
            return ["TRUE" if number else "FALSE" for number in numbers]
        if self.kind == "date":
            return spell_dates(numbers.astype(float), self.zone)
        if self.is_short:  # by the fewest digits that tell it from its neighbours
            return [number_text(float(str(number))) for number in numbers.astype(self.stored.dtype)]
        if self.kind == "integer":
            return [str(int(one)) if isfinite(one) else number_text(one) for one in numbers.tolist()]
        penalty = scipen.get()
        return [number_text(one if isinstance(one, int) else float(one), penalty) for one in numbers.tolist()]


class Durations(Numbers):
    """A column of lengths of time, in days. It cannot replace a column of plain numbers in new data."""


@dataclass(frozen=True)
class Text:
    """Strings, as codes into their distinct values, which stand in no order. A missing one has code -1."""

    codes: IntArray
    levels: tuple[str, ...]
    from_numbers: bool = field(default=False, kw_only=True)

    def __len__(self) -> int:
        return len(self.codes)

    def missing(self) -> BoolArray:
        return self.codes < 0

    def taking(self, indices: slice | IntArray) -> Text:
        return replace(self, codes=self.codes[indices])

    def spread(self, by_level: Sequence[float] | FloatArray) -> FloatArray:
        """The number of each row, given a number for each level. A missing row gets NaN."""
        return np.append(np.asarray(by_level, dtype=float), np.nan)[self.codes]

    def used(self, rows: IntArray | None = None) -> list[str]:
        """The levels that occur in `rows`."""
        codes = self.codes if rows is None else self.codes[rows]
        counts = np.bincount(codes + 1, minlength=len(self.levels) + 1)[1:]
        return [level for level, occurs in zip(self.levels, counts.tolist()) if occurs]


@dataclass(frozen=True)
class ContrastChoice:
    """What `C()` asks for. With neither a name nor a matrix, it is the default for the factor."""

    name: str | None = None
    matrix: Numbers | None = None
    base: int | None = None
    how_many: int | None = None


class MissingLevel(str):
    """The level that `addNA` makes. A coefficient's name spells it NA, but it is not that text."""


@dataclass(frozen=True)
class Factor(Text):
    """Text whose levels have an order."""

    ordered: bool = False
    contrasts: ContrastChoice | None = None
    position_error: Exception | None = None  # why the levels' positions cannot be relied on, if they cannot

    @property
    def level_names(self) -> tuple[str, ...]:
        """The levels as the names of a table or a list, among which a missing one is "<NA>"."""
        return tuple("<NA>" if isinstance(level, MissingLevel) else level for level in self.levels)

    def without_missing_level(self) -> Factor:
        """This factor, with missing values in place of the level that `addNA` makes."""
        return self.with_levels([level for level in self.levels if not isinstance(level, MissingLevel)])

    def without_unused(self) -> Factor:
        """This factor, with only the levels that occur."""
        return self.with_levels(self.used())

    def with_known_positions(self) -> Factor:
        """This factor, for a use that depends on the positions of its levels."""
        if self.position_error is not None:
            raise self.position_error
        return self

    def with_levels(self, levels: Sequence[str]) -> Factor:
        """The same strings, coded by `levels`; one that is not among them becomes missing."""
        if tuple(levels) == self.levels:
            return self
        codes = np.array([*self.positions_in(levels), -1], dtype=np.intp)[self.codes]
        return replace(self, codes=codes, levels=tuple(levels))

    def positions_in(self, levels: Sequence[str]) -> list[int]:
        """Where each level stands in `levels`, or -1. The number 6 matches "6" and "6.0"."""
        indices = {level: index for index, level in enumerate(levels)}
        found = [indices.get(level, -1) for level in self.levels]
        if self.from_numbers and -1 in found:
            by_value = {exact_number(level): index for level, index in indices.items()}
            values = map(exact_number, self.levels)
            found = [index if index >= 0 else by_value.get(value, -1) for index, value in zip(found, values)]
        return found


Value: TypeAlias = Numbers | Text


def scalar(number: float, kind: Kind = "double") -> Numbers:
    is_long = isinstance(number, int) and abs(number) > LARGEST_EXACT
    return Numbers(np.array([number], dtype=float), kind, exact=np.array([number]) if is_long else None)


def logical(
    truth: BoolArray, missing: BoolArray | None = None, names: tuple[str, ...] | None = None
) -> Numbers:
    numbers = truth.astype(float) if missing is None else np.where(missing, np.nan, truth)
    return Numbers(numbers, "logical", names)


def text_of(codes: IntArray, labels: Sequence[str]) -> Text:
    """Text from codes into `labels`, which may repeat."""
    indices: dict[str, int] = {}
    merged = [indices.setdefault(label, len(indices)) for label in labels]
    if len(indices) < len(labels):
        codes = np.array([*merged, -1], dtype=np.intp)[codes]
    return Text(codes, tuple(indices))


def as_factor(value: Value) -> Factor:
    """`value` as a factor, with numbers in rising order and text in R's."""
    if isinstance(value, Factor):
        return value
    if isinstance(value, Text):
        return in_any_order(value).with_levels(sorted(value.levels, key=collation_key))
    codes, distinct = _distinct(value)
    text = text_of(codes, value.spell_all(distinct))
    return Factor(text.codes, text.levels, from_numbers=value.kind in ("double", "integer"))


def _distinct(numbers: Numbers) -> tuple[IntArray, NDArray[Any]]:
    """The code of each number, or -1 if it is missing, and the distinct numbers in rising order."""
    if numbers.long_integers is None:
        codes, distinct = pd.factorize(numbers.data.ravel(), sort=True)
        return codes, distinct
    known = ~np.isnan(numbers.stored.ravel())
    codes = np.full(len(known), -1, dtype=np.intp)
    codes[known], distinct = pd.factorize(numbers.long_integers.ravel()[known], sort=True)
    return codes, distinct


def in_any_order(value: Value) -> Factor:
    """`value` as a factor, without the cost of sorting text."""
    if isinstance(value, Text) and not isinstance(value, Factor):
        return Factor(value.codes, value.levels, from_numbers=value.from_numbers)
    return as_factor(value)


def without_levels(value: Value) -> Value:
    """A factor's codes, or any other value as it is."""
    if not isinstance(value, Factor):
        return value
    return Numbers(value.with_known_positions().spread(np.arange(1.0, len(value.levels) + 1)), "integer")


def as_text(value: Value) -> Text:
    return value if isinstance(value, Text) else as_factor(value)


def strings(value: Value) -> list[str | None]:
    """Each element of `value` as R spells it."""
    text = as_text(value)
    return [text.levels[code] if code >= 0 else None for code in text.codes.tolist()]


def agree(first: Value, second: Value) -> bool:
    """Whether two values hold the same strings, or the same numbers but for rounding."""
    if isinstance(first, Text) or isinstance(second, Text):
        return strings(first) == strings(second)
    a = first.data
    b = second.data
    return a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True)


def describe(value: Value) -> str:
    """What `value` is, for a message."""
    if isinstance(value, Text):
        return "a factor" if isinstance(value, Factor) else "text"
    if value.is_matrix:
        return f"a matrix of {value.width} columns"
    return {"logical": "logical", "date": "a date"}.get(value.kind, "numeric")


def read_numbers(texts: Sequence[str]) -> FloatArray:
    """The number that each string spells, or NaN."""

    def read(text: str) -> float:
        try:
            return np.nan if "_" in text else float(text)
        except ValueError:
            return np.nan

    return np.array([read(text) for text in texts], dtype=float)


def exact_number(text: str) -> float:
    """The number that `text` spells, or NaN. A whole one keeps every digit."""
    number = float(read_numbers([text])[0])
    is_long = LARGEST_EXACT <= abs(number) < np.inf and text.strip().lstrip("+-").isdecimal()
    return int(Decimal(text)) if is_long else number


def exceeds_doubles(integers: NDArray[Any]) -> bool:
    return bool(integers.size) and max(int(integers.max()), -int(integers.min())) > LARGEST_EXACT
