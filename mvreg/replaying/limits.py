"""How much memory and time a page of R may take."""

from __future__ import annotations

import gc
from math import prod
from time import monotonic

from mvreg.errors import DataError, MvregError
from mvreg.expressions.atomic import STRING_SIZE, Array, RValue
from mvreg.expressions.budget import Budget
from mvreg.expressions.structures import Frame, RList
from mvreg.expressions.values import Text, Value
from mvreg.replaying.environments import Closure

MOST_IN_ONE = 4_000_000  # entries of eight bytes, in one value
MOST_IN_ALL = 20_000_000  # in all the values that are alive at once
_MULTIPLE = 10  # of the caller's largest data, which one value may have besides
_OVERHEAD = 60  # what a value costs before its first entry
_MOST_NESTING = 100


class _Charge:
    """A value's share of the memory in use. The value holds it, so it ends when the value does."""

    __slots__ = ("_memory", "_own", "depth", "total")

    def __init__(self, memory: Memory, own: int, total: int, depth: int) -> None:
        self._memory = memory
        self._own = own
        self.total = total  # with its parts, each counted as often as it occurs
        self.depth = depth
        memory.in_use += own

    def __del__(self) -> None:
        self._memory.in_use -= self._own


class Memory(Budget):
    """Counts the values of a page that are alive, with those that it has printed and its fits."""

    def __init__(self) -> None:
        super().__init__()
        self.in_use = 0
        self.supplied_rows = 0
        self._besides = 0

    @property
    def most_in_all(self) -> int:
        return MOST_IN_ALL + _MULTIPLE * self._besides

    def note_supplied(self, value: RValue) -> None:
        """Make room for work on data of the caller's."""
        if isinstance(value, Array | Frame):
            self.supplied_rows = max(self.supplied_rows, value.shape[0])
        self._besides = max(self._besides, _MULTIPLE * self._charged(value).total)

    def note_data(self, value: object) -> None:
        """What a function is handed may have been made by the page, so it earns no room."""

    def check(self, n_rows: float, width: int = 1) -> None:
        entries = n_rows * width
        if not entries <= (most := MOST_IN_ONE + self._besides):
            raise DataError(f"it would make more than {most:,} values, which is the limit")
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

    def _charged(self, value: RValue, size: int = 0) -> _Charge:
        if value is not None and value.charge is not None:
            return value.charge
        own = _OVERHEAD + size
        parts = []
        if isinstance(value, Array):
            own += prod(value.shape) + sum([_size_of_text(names) for names in value.dimnames if names])
            own += _size_of_text(value.entries.levels) if isinstance(value.entries, Text) else 0
        elif isinstance(value, RList):
            own += len(value) + _size_of_text(value.names or ())
            own += _size_of_text(value.row_names or ()) if isinstance(value, Frame) else 0
            parts = [part.charge or self._charged(part) for part in value.items if part is not None]
        elif isinstance(value, Closure) and value.environment.parent is not None:
            own += _OVERHEAD * len(value.environment.variables)
        total = own + sum([part.total for part in parts])
        charge = _Charge(self, own, total, 1 + max([part.depth for part in parts], default=0))
        if value is not None:
            value.charge = charge
        return charge

    def _lacks_room(self, entries: float) -> bool:
        if self.in_use + entries > self.most_in_all:
            gc.collect()  # a function and its variables can hold each other after the call has ended
        return self.in_use + entries > self.most_in_all

    def _full(self) -> DataError:
        return DataError(f"a page may hold {self.most_in_all:,} values at once, and this would make more")


def _size_of_text(words: tuple[str, ...]) -> int:
    return STRING_SIZE * len(words) + sum(map(len, words)) // 8


class Clock:
    """The time that is left."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._end = monotonic() + seconds

    def check(self) -> None:
        if monotonic() > self._end:
            raise MvregError(f"the time is up: the limit is seconds={self.seconds:g}.")
