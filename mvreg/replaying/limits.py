"""How much memory and time a page of R may take."""

from __future__ import annotations

import gc
from math import prod
from time import monotonic

from mvreg.errors import DataError, MvregError
from mvreg.expressions.atomic import STRING_SIZE, Array, Names, RValue, Structure
from mvreg.expressions.budget import Budget
from mvreg.expressions.structures import Frame, RList
from mvreg.expressions.values import Numbers, Text, Value
from mvreg.replaying.environments import Closure

MOST_IN_ONE = 4_000_000  # entries of eight bytes, in one value
MOST_IN_ALL = 20_000_000  # in all the values that are alive at once
_MULTIPLE = 10  # of the caller's largest data, which one value may have besides
_OVERHEAD = 60  # what a value costs before its first entry
_MOST_NESTING = 100


class _Charge:
    """A value's share of the memory in use. The value holds it, so it ends when the value does."""

    __slots__ = ("_memory", "_own", "depth", "total")

    def __init__(self, memory: Memory, own: int) -> None:
        self._memory = memory
        self._own = own
        self.total = own  # with its parts, each counted as often as it occurs
        self.depth = 1
        memory.in_use += own

    def include(self, part: _Charge) -> None:
        self.total += part.total
        self.depth = max(self.depth, 1 + part.depth)

    def __del__(self) -> None:
        self._memory.in_use -= self._own


class Memory(Budget):
    """Counts the values of a page that are alive, with those that it has printed and its fits."""

    def __init__(self) -> None:
        super().__init__()
        self.in_use = 0
        self.supplied_rows = 0
        self.most_in_all = MOST_IN_ALL
        self._most_in_one = MOST_IN_ONE

    def note_supplied(self, value: RValue) -> None:
        """Make room for work on data of the caller's."""
        if isinstance(value, Array | Frame):
            self.supplied_rows = max(self.supplied_rows, value.shape[0])
        besides = 0 if value is None else _MULTIPLE * self._charged(value).total
        self._most_in_one = max(self._most_in_one, MOST_IN_ONE + besides)
        self.most_in_all = max(self.most_in_all, MOST_IN_ALL + _MULTIPLE * besides)

    def note_data(self, value: object) -> None:
        """What a function is handed may have been made by the page, so it earns no room."""

    def check(self, n_rows: float, width: int = 1) -> None:
        entries = n_rows * width
        if not entries <= self._most_in_one:
            raise DataError(f"it would make more than {self._most_in_one:,} values, which is the limit")
        if self._lacks_room(entries):
            raise self._full()

    def spend(self, entries: int) -> None:
        self.check(entries)

    def charge(self, value: Value) -> None:
        self.check(len(value))

    def keep(self, value: RValue, size: int = 0) -> RValue:
        """Count a new value for as long as it lives. `size` is that of what R's code cannot see in it."""
        if value is not None and value.charge is None:
            charge = self._charged(value, size)
            if charge.total > self.most_in_all or self._lacks_room(0):
                raise self._full()
            if charge.depth > _MOST_NESTING:
                raise DataError(f"lists may be nested {_MOST_NESTING} deep")
        return value

    def _charged(self, value: Structure, size: int = 0) -> _Charge:
        if value.charge is None:
            value.charge = _Charge(self, _OVERHEAD + size + _own_size(value))
            for part in value.items if isinstance(value, RList) else ():
                if part is not None:
                    value.charge.include(self._charged(part))
        return value.charge

    def _lacks_room(self, entries: float) -> bool:
        if self.in_use + entries > self.most_in_all:
            gc.collect()  # a function and its variables can hold each other after the call has ended
        return self.in_use + entries > self.most_in_all

    def _full(self) -> DataError:
        return DataError(f"a page may hold {self.most_in_all:,} values at once, and this would make more")


def is_slight(value: RValue) -> bool:
    """Whether `value` is a few numbers, which need be counted only once a variable or a list holds them."""
    if type(value) is not Array or not isinstance(value.entries, Numbers):
        return False
    return len(value.shape) == 1 and value.shape[0] < 64


def _own_size(value: Structure) -> int:
    """The size of `value` without its parts."""
    if isinstance(value, Array):
        levels = value.entries.levels if isinstance(value.entries, Text) else None
        has_text = levels or any(value.dimnames)
        return prod(value.shape) + (_size_of_text(*value.dimnames, levels) if has_text else 0)
    if isinstance(value, RList):
        return len(value) + _size_of_text(value.names, value.row_names if isinstance(value, Frame) else None)
    if isinstance(value, Closure) and value.environment.parent is not None:
        return _OVERHEAD * len(value.environment.variables)
    return 0


def _size_of_text(*sets: Names) -> int:
    return sum([STRING_SIZE * len(words) + sum(map(len, words)) // 8 for words in sets if words])


class Clock:
    """The time that is left."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._end = monotonic() + seconds

    def check(self) -> None:
        if monotonic() > self._end:
            raise MvregError(f"the time is up: the limit is seconds={self.seconds:g}.")
