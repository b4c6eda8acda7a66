"""R's atomic vectors with their attributes: names, dimensions, and the titles of a table.

A value is never changed in place, so any number of variables can share one.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mvreg.arrays import BoolArray, FloatArray, IntArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.budget import Budget
from mvreg.expressions.subscripts import flattened, picked
from mvreg.expressions.values import Factor, Numbers, Text, Value, as_text, strings

Names: TypeAlias = tuple[str, ...] | None
Form = Literal["plain", "array", "table"]  # an "array" has one dimension, as the result of `tapply` may
# R has two kinds of NaN too. Here NumPy's own is NA, and this one, which arithmetic passes on, is R's NaN.
UNDEFINED = float(np.array(0x7FF8_0000_0000_07A3, dtype=np.uint64).view(float))
# The budget of the page that is running. Strings and the parts of a list cost far more than numbers do.
page_budget: ContextVar[Budget | None] = ContextVar("page_budget", default=None)
STRING_SIZE = 8  # in entries of eight bytes
PART_SIZE = 20


def check_room(count: int, size: int) -> None:
    """Refuse to make so many strings or parts, if the page has no room for them."""
    if count > 1000 and (budget := page_budget.get()) is not None:
        budget.check(count, size)


class Whole(Numbers):
    """Doubles that were typed as whole numbers, or are sums or products of such. Python gets integers."""


class Tally(Numbers):
    """R's integers that are sums, extremes or ranks. Python gets floats."""


def is_whole(numbers: Numbers) -> bool:
    """Whether Python gets `numbers` as integers."""
    return isinstance(numbers, Whole) or (numbers.kind != "double" and not isinstance(numbers, Tally))


class PandasNames(tuple[str, ...]):
    """Names that remember the index that they were spelt from, such as one of dates."""

    origin: Any
    chosen: IntArray | None = None  # their positions in it, if they are not all of it


class Structure:
    """Any R value but NULL."""

    charge: Any = None  # its share of a page's memory, which is given back when the value is dropped
    origin: Any = None  # its form in Python, if it has been converted from or to that


RValue: TypeAlias = Structure | None


@dataclass(eq=False)
class Array(Structure):
    """A vector, factor, matrix or table: the entries, column after column, with each dimension's names."""

    entries: Value
    shape: tuple[int, ...]
    dimnames: tuple[Names, ...]
    titles: Names = None  # R's `names(dimnames(x))`
    form: Form = "plain"
    attributes: tuple[tuple[str, RValue], ...] = ()  # any others that R prints, such as "scaled:center"

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def is_matrix(self) -> bool:
        return len(self.shape) == 2

    @property
    def is_vector(self) -> bool:
        """Whether R's `dim` is NULL."""
        return len(self.shape) == 1 and self.form == "plain"

    @property
    def names(self) -> Names:
        return self.dimnames[0] if len(self.shape) == 1 else None

    @property
    def mode(self) -> str:
        """One of "double", "integer", "logical", "date", "character" and "factor"."""
        if isinstance(self.entries, Numbers):
            return self.entries.kind
        return "factor" if isinstance(self.entries, Factor) else "character"

    @property
    def flat(self) -> FloatArray:
        """The entries, which must be numbers."""
        return operators.numbers(self.entries).data

    @property
    def numbers(self) -> FloatArray:
        return self.flat.reshape(self.shape, order="F")

    @property
    def text(self) -> Text:
        """The entries as R's `as.character` spells them."""
        check_room(len(self), STRING_SIZE if isinstance(self.entries, Numbers) else 1)
        text = as_text(self.entries)
        text = text.without_missing_level() if self.mode == "factor" and isinstance(text, Factor) else text
        if self.mode == "double" and (undefined := is_undefined(self.flat)).any():
            return Text(np.where(undefined, len(text.levels), text.codes), (*text.levels, "NaN"))
        return Text(text.codes, text.levels)

    @property
    def strings(self) -> list[str | None]:
        return strings(self.text)

    @property
    def labels(self) -> tuple[str, ...]:
        """The entries as names, in which a missing one is "NA"."""
        return tuple("NA" if one is None else one for one in self.strings)

    def holding(self, entries: Value) -> Array:
        """Other entries, with these attributes."""
        return Array(entries, self.shape, self.dimnames, self.titles, self.form, self.attributes)

    def as_truths(self, truths: Numbers) -> Array:
        """The result of a test of each entry, which keeps the names and dimensions but is no table."""
        form: Form = "array" if len(self.shape) == 1 and not self.is_vector else "plain"
        return Array(truths, self.shape, self.dimnames, self.titles, form)

    def taking(self, indices: IntArray) -> Array:
        """The entries at `indices`, as a vector. One at -1 is missing."""
        return vector(picked(self.entries, indices), names_at(self.names, indices))

    def taking_rows(self, indices: IntArray) -> Array:
        """Some entries of a vector, or some rows of a matrix."""
        if not self.is_matrix:
            return self.taking(indices)
        n_rows, width = self.shape
        cells = np.where(indices < 0, -1, indices + n_rows * np.arange(width)[:, None]).ravel()
        dimnames = (names_at(self.dimnames[0], indices), self.dimnames[1])
        return Array(picked(self.entries, cells), (len(indices), width), dimnames, self.titles, self.form)

    def column(self, index: int) -> Array:
        """A column of a matrix, under the names of the rows."""
        n_rows = self.shape[0]
        return vector(self.entries.taking(slice(index * n_rows, (index + 1) * n_rows)), self.dimnames[0])

    def recycled(self, length: int) -> Value:
        """The entries, repeated or cut to `length`."""
        if len(self) == length:
            return self.entries
        if not len(self) and length:
            raise DataError("an empty vector cannot be repeated")
        return self.entries.taking(np.arange(length) % len(self))

    def as_column(self) -> Array:
        """This matrix, or this vector as a matrix of one column."""
        if len(self.shape) > 2:
            raise DataError("it needs a vector or a matrix")
        return self if self.is_matrix else Array(self.entries, (len(self), 1), (self.names, None))

    def transposed(self) -> Array:
        x = self.as_column()
        order = np.arange(len(x)).reshape(x.shape, order="F").ravel()
        titles = x.titles and x.titles[::-1]
        return Array(x.entries.taking(order), x.shape[::-1], x.dimnames[::-1], titles, x.form, x.attributes)


class Literals(Array):
    """A vector that was typed out, as in `c(1, 2)`. Python gets it as a list."""


class TopRows(Array):
    """The `head` of a matrix. The user gets a `Table`, as for its `tail`, also if it has no names."""


def vector(entries: Value, names: Names = None) -> Array:
    return Array(entries, (len(entries),), (names,))


def doubles(numbers: ArrayLike, names: Names = None) -> Array:
    return vector(Numbers(np.array(numbers, dtype=float, ndmin=1)), names)


def integers(numbers: ArrayLike, names: Names = None) -> Array:
    return vector(Numbers(np.array(numbers, dtype=float, ndmin=1), "integer"), names)


def tallies(numbers: ArrayLike, names: Names = None) -> Array:
    return vector(Tally(np.array(numbers, dtype=float, ndmin=1), "integer"), names)


def logicals(truths: ArrayLike, names: Names = None) -> Array:
    return vector(Numbers(np.array(truths, dtype=float, ndmin=1), "logical"), names)


def texts(words: Iterable[str | None], names: Names = None) -> Array:
    levels: dict[str, int] = {}
    codes = [-1 if word is None else levels.setdefault(word, len(levels)) for word in words]
    return vector(Text(np.array(codes, dtype=np.intp), tuple(levels)), names)


def matrix(numbers: FloatArray, rows: Names = None, columns: Names = None) -> Array:
    return Array(Numbers(numbers.ravel(order="F")), numbers.shape, (rows, columns))


def is_undefined(numbers: FloatArray) -> BoolArray:
    """Where `numbers` are R's NaN, and not its NA."""
    last_bits = np.asarray(numbers, dtype=float).view(np.uint64) & np.uint64(0xFFFF)
    return np.asarray(np.isnan(numbers) & (last_bits == 0x7A3))


def with_undefined(result: Any, *operands: Any) -> Any:
    """`result`, in which a NaN that no operand accounts for has become R's NaN."""
    made = np.isnan(result)
    if not np.count_nonzero(made):  # for a few numbers, far quicker than `any`
        return result
    for operand in operands:
        made = made & ~(np.isnan(operand) & ~is_undefined(operand))
    return np.where(made, UNDEFINED, result)


def numbered(count: int) -> tuple[str, ...]:
    """The names "1", "2" and so on."""
    return tuple(map(str, range(1, count + 1)))


def names_at(names: Names, indices: IntArray, missing: str = "<NA>") -> Names:
    if names is None:
        return None
    chosen = tuple([names[index] if index >= 0 else missing for index in indices.tolist()])
    if isinstance(names, PandasNames) and (indices >= 0).all():
        chosen = PandasNames(chosen)
        chosen.origin = names.origin
        chosen.chosen = indices if names.chosen is None else names.chosen[indices]
    return chosen


def to_array(value: Value) -> Array:
    """A formula's value as one of R's."""
    if isinstance(value, Text) or not value.is_matrix:
        return vector(value)
    return Array(flattened(value), value.stored.shape, (None, value.names))


def to_columns(x: Array) -> Value:
    """One of R's values as a formula's. A matrix keeps the names of its columns."""
    if not x.is_matrix:
        return x.entries
    numbers = operators.numbers(x.entries)
    return Numbers(numbers.stored.reshape(x.shape, order="F"), numbers.kind, x.dimnames[1])
