"""R's other values: lists, data frames, formulas and the results of models. NULL is None."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from mvreg.arrays import IntArray
from mvreg.errors import DataError, listing
from mvreg.expressions.atomic import (
    PART_SIZE,
    STRING_SIZE,
    Array,
    Names,
    RValue,
    Structure,
    check_room,
    logicals,
    names_at,
    numbered,
    vector,
)
from mvreg.language.deparse import syntactic_name
from mvreg.language.tree import Node


@dataclass(eq=False)
class RList(Structure):
    """A list. A part that has no name, beside others that have, has the name ""."""

    items: tuple[RValue, ...]
    names: Names = None
    r_class: ClassVar[str] = "list"

    def __len__(self) -> int:
        return len(self.items)

    def get(self, name: str) -> RValue:
        """The first part of this name, or NULL."""
        return self.items[self.names.index(name)] if self.names and name in self.names else None

    def named_items(self) -> list[tuple[str, RValue]]:
        return list(zip(self.names or ("",) * len(self), self.items))

    def as_variables(self) -> dict[str, RValue]:
        """The first part of each name, as R's `with` finds them."""
        return dict(reversed(self.named_items()))


@dataclass(eq=False)
class Frame(RList):
    """A data frame or a tibble. A column is a vector without names, or a matrix."""

    items: tuple[Array, ...]
    names: tuple[str, ...] = ()
    n_rows: int = 0
    row_names: Names = None  # None for R's automatic 1, 2, ...
    is_tibble: bool = False
    groups: tuple[str, ...] = ()

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Array]], n_rows: int, *, is_tibble: bool = False) -> Frame:
        """A frame of named columns, each of which has `n_rows` already."""
        names = tuple(name for name, _ in columns)
        return cls(tuple(column for _, column in columns), names, n_rows, None, is_tibble)

    @property
    def columns(self) -> list[tuple[str, Array]]:
        return list(zip(self.names, self.items))

    def column(self, name: str) -> Array:
        if name not in self.names:
            raise DataError(f"there is no column '{name}', only {listing(self.names)}")
        return self.items[self.names.index(name)]

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_rows, len(self)

    @property
    def row_labels(self) -> tuple[str, ...]:
        check_room(self.n_rows, STRING_SIZE)
        return self.row_names or numbered(self.n_rows)

    @property
    def is_numbered(self) -> bool:
        """Whether the rows are named 1, 2 and so on, automatically or not."""
        return self.row_labels == numbered(self.n_rows)

    def taking_rows(self, indices: IntArray) -> Frame:
        """Some rows, with names made unique as R makes them. A row at -1 is missing."""
        row_names: Names = None
        if not self.is_tibble:
            check_room(len(indices), STRING_SIZE)
            numbers = (str(one + 1) if one >= 0 else "NA" for one in indices.tolist())
            row_names = made_unique(names_at(self.row_names, indices, "NA") or numbers)
        columns = tuple(column.taking_rows(indices) for column in self.items)
        return Frame(columns, self.names, len(indices), row_names or None, self.is_tibble, self.groups)

    def taking_columns(self, indices: Iterable[int]) -> Frame:
        indices = list(indices)
        names = made_unique(self.names[index] for index in indices)
        groups = tuple(name for name in self.groups if name in names)
        return replace(self, items=tuple(self.items[index] for index in indices), names=names, groups=groups)

    def with_column(self, name: str | int, column: Array | None) -> Frame:
        """This frame with a column added, replaced or, if None, removed. A short one is recycled."""
        index = name if isinstance(name, int) else (*self.names, name).index(name)
        if column is None:
            return self.taking_columns(one for one in range(len(self)) if one != index)
        height = column.shape[0]
        can_recycle = not column.is_matrix and 0 < height < self.n_rows and self.n_rows % height == 0
        if height != self.n_rows and not can_recycle:
            raise DataError(f"the new column has {height:,} rows, and the data frame has {self.n_rows:,}")
        column = column if column.is_matrix else vector(column.recycled(self.n_rows))
        label = name if isinstance(name, str) else f"V{index + 1}"
        names = self.names if index < len(self) else (*self.names, label)
        return replace(self, items=(*self.items[:index], column, *self.items[index + 1 :]), names=names)


@dataclass(eq=False)
class RFormula(Structure):
    """A formula, with the environment in which its variables are sought."""

    node: Node
    environment: Any = field(repr=False)


class Result(Structure):
    """A result of mvreg's, which stays as it is until R's code looks inside it."""

    report: Any

    @property
    def is_list(self) -> bool:
        """Whether R holds it as a list, whose parts can be had one by one."""
        raise NotImplementedError

    def plain(self) -> RValue:
        """The vector, matrix, data frame or list that R has for it."""
        raise NotImplementedError

    def part(self, name: str, *, by_prefix: bool) -> RValue:
        """R's `result$name`, or `result[["name"]]`."""
        raise NotImplementedError

    def restyled(self, changed: RValue) -> RValue:
        """Some rows or columns of this result, or all of it rounded, in the layout that R would keep."""
        raise NotImplementedError

    def part_names(self) -> Names:
        """R's `names(result)`."""
        raise NotImplementedError

    def classes(self) -> Sequence[str]:
        """R's `class(result)`."""
        raise NotImplementedError


def named_list(parts: Iterable[tuple[str | None, RValue]]) -> RList:
    """A list, which has names only if one of its parts has."""
    parts = list(parts)
    names = tuple(name or "" for name, _ in parts)
    return RList(tuple(value for _, value in parts), names if any(names) else None)


def plain(value: RValue) -> RValue:
    """`value`, or R's own structure for it if it is a result of mvreg's."""
    return value.plain() if isinstance(value, Result) else value


def as_array(value: RValue) -> Array:
    """`value`, which must be a vector or a matrix. NULL is an empty vector."""
    if isinstance(value := plain(value), Array):
        return value
    if value is not None:
        raise DataError(f"it needs a vector or a matrix, and was given {described(value)}")
    return logicals([])


def as_list(value: RValue) -> RList:
    """The parts of a list, or each entry of a vector."""
    if isinstance(value := plain(value), RList):
        return value
    x = as_array(value)
    check_room(len(x), PART_SIZE)
    return RList(tuple(vector(x.entries.taking(slice(index, index + 1))) for index in range(len(x))), x.names)


def described(value: RValue) -> str:
    """What `value` is, for a message."""
    kinds = {
        Frame: "a data frame",
        RList: "a list",
        Array: "a vector",
        RFormula: "a formula",
        Result: "a result",
    }
    found = (text for kind, text in kinds.items() if isinstance(value, kind))
    return "NULL" if value is None else next(found, "a function")


def made_unique(names: Iterable[str], separator: str = ".") -> tuple[str, ...]:
    """R's `make.unique`: a second `x` is `x.1`."""
    names = names if isinstance(names, tuple) else tuple(names)
    taken = set(names)
    if len(taken) == len(names):
        return names
    copies = Counter[str]()
    unique = []
    for original in names:
        name = original
        while original in copies and name in taken:
            name = f"{original}{separator}{copies[original]}"
            copies[original] += 1
        copies.setdefault(original, 1)
        taken.add(name)
        unique.append(name)
    return tuple(unique)


def syntactic_names(names: Sequence[str]) -> tuple[str, ...]:
    """R's `make.names(unique = TRUE)`. A name that needs no change has first claim to its spelling."""
    order = sorted(range(len(names)), key=lambda index: syntactic_name(names[index]) != names[index])
    unique = dict(zip(order, made_unique(syntactic_name(names[index]) for index in order)))
    return tuple(unique[index] for index in range(len(names)))
