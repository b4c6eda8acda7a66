"""The tables and vectors of a print, with their cells found by name."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass

from mvreg.transcripts.figures import Cell
from mvreg.transcripts.pasted import plain

_POSITION = re.compile(r"\[,?([0-9]{1,9}),?\]")


class Names:
    """The names along one side of a table. They may hold spaces, be numbers, be blank or repeat."""

    def __init__(self, names: Sequence[str]) -> None:
        self.texts = [plain(name) for name in names]
        self._places: dict[str, list[int]] = {}
        for place, text in enumerate(self.texts):
            self._places.setdefault(text, []).append(place)
        self._most_words = max((text.count(" ") + 1 for text in self.texts), default=1)

    def __len__(self) -> int:
        return len(self.texts)

    def label(self, place: int) -> str:
        return f"'{self.texts[place]}'" if self.texts[place] else str(place + 1)

    def leading(self, words: Sequence[str], used: Container[int], start: int = 0) -> list[tuple[int, int]]:
        """The place and the number of words of each name that begins at `words[start]`, longest first."""
        found = []
        for length in range(min(self._most_words, len(words) - start), 0, -1):
            if places := self._places_of(" ".join(words[start : start + length])):
                found.append((next((place for place in places if place not in used), places[0]), length))
        return found

    def _places_of(self, name: str) -> list[int]:
        position = _POSITION.fullmatch(name) if "," in name else None
        if position and 0 < int(position[1]) <= len(self):
            return [int(position[1]) - 1]
        return self._places.get(name, [])

    def heading(self, words: Sequence[str], used: set[int]) -> list[int] | None:
        """The places that `words` name, or None if they are not all names."""
        places: list[int] = []
        start = 0
        taken = used if len(self._places) == len(self) else set(used)
        while start < len(words):
            found = self.leading(words, taken, start)
            if not found:
                return None
            places.append(found[0][0])
            start += found[0][1]
            if taken is not used:
                taken.add(places[-1])
        return places

    def from_one(self) -> Names:
        """These names, with Python's 0, 1, 2 ... counted as R counts."""
        is_count = all(text == str(place) for place, text in enumerate(self.texts))
        return Names([str(place + 1) for place in range(len(self))]) if is_count and self.texts else self


@dataclass(frozen=True)
class Matrix:
    """A table, held by column, with the significance stars of its rows."""

    rows: Names
    columns: Names
    cells: Sequence[Sequence[Cell]]
    stars: Sequence[str] = ()

    @property
    def text(self) -> str:
        return " ".join(self.columns.texts)

    def cell(self, row: int, column: int) -> Cell:
        return self.cells[column][row]

    def label(self, row: int, column: int) -> str:
        return f"row {self.rows.label(row)}, column {self.columns.label(column)}"


@dataclass(frozen=True)
class Entries:
    """A vector, which R prints as one row under its names."""

    columns: Names
    cells: Sequence[Cell]

    @property
    def text(self) -> str:
        return " ".join(self.columns.texts[:12]).strip()

    def cell(self, _row: int, column: int) -> Cell:
        return self.cells[column]

    def label(self, _row: int, column: int) -> str:
        return f"entry {self.columns.label(column)}"
