"""The parts of a print. A sentence is found by its words, and a table's cell by its row and its column."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from mvreg.transcripts.figures import FIGURE, shortened
from mvreg.transcripts.pasted import plain

SECTION = re.compile(r"Response .*:$|Term:|\$|\[\[\d+\]\]")
# The digits in these lines belong to names.
NAMING = re.compile(rf"{SECTION.pattern}|Response:|Levels:|Multivariate Tests:|Model \d+:")
_FIGURE = re.compile(rf"(?<![^ =:(])({FIGURE})(?![^ ,)])")
_CHOSEN = re.compile("data: |Multivariate Tests:")  # what follows is a name that the caller chose
_CALL = re.compile(r"(?:(?:Call|Fit): ?)?(?:\w+::)?(?:lm|biglm|aov|manova)\((?:formula ?=)?(.*)\)")
_CUT_LEVELS = re.compile(r"(\d{1,9}) (Levels: .*? )\.\.\.( .*)")
_GROUPS = re.compile(r" between group .* and group .*?(?= is )")  # older versions of t.test do not name them
_POSITION = re.compile(r"\[,?([0-9]{1,9}),?\]")


def squeezed(text: str) -> str:
    """`text` without what differs among versions of R's packages: its spaces, and a colon at its end."""
    return text.replace(" ", "").removesuffix(":")


@dataclass(frozen=True)
class Sentence:
    """A line that is not in a table. If it `is_literal`, its digits belong to names and are not rounded."""

    text: str
    is_literal: bool = False

    @cached_property
    def _pieces(self) -> list[str]:
        """Its words and its figures, in turn."""
        text = self.text
        is_name = self.is_literal or "~" in text or any(one.match(text) for one in (NAMING, _CHOSEN, _CALL))
        return [text] if is_name else _FIGURE.split(text)

    @property
    def n_figures(self) -> int:
        return len(self._pieces) // 2

    @property
    def is_heading(self) -> bool:
        """Whether it opens a section, as `Response mpg :` does."""
        return SECTION.match(self.text) is not None

    @property
    def brief(self) -> str:
        """Its start, with few digits."""
        return "".join(shortened(piece, 4) for piece in self._pieces)[:60]

    @property
    def response(self) -> str | None:
        """The response, if this is a call with a formula."""
        call = _CALL.fullmatch(self.text)
        return call[1].partition("~")[0].strip() if call and "~" in call[1] else None

    def cell(self, _row: int, index: int) -> str:
        return self._pieces[2 * index + 1]

    def label(self, _row: int, index: int) -> str:
        before = "_".join(self._pieces[: 2 * index + 1 : 2]).strip()
        return f"after '{before}'" if before.strip("(") else f"before '{self._pieces[2].strip()}'"

    def figures_in(self, text: str) -> list[str] | None:
        """The figures of `text`, or None if its words are not this sentence's."""
        if text[0] != self.text[0] and self._pieces[0] and self.text[0] not in "#L":
            return None
        if text.endswith("...") and text != self.text:  # as `str` and `glimpse` cut a line at the width
            return [] if self.text.startswith(text.removesuffix("...").rstrip()) else None
        if text != self.text and text == _GROUPS.sub("", self.text):
            return []
        if (cut := _CUT_LEVELS.fullmatch(text)) and self.text.startswith(cut[2]):
            n_levels = self.text.count(" < ") + 1 if " < " in self.text else self.text.count(" ")
            return [] if self.text.endswith(cut[3]) and n_levels == int(cut[1]) else None
        pieces = _FIGURE.split(text) if self.n_figures else [text]
        return pieces[1::2] if _words(pieces) == _words(self._pieces) else None

    def is_abridged_in(self, text: str) -> bool:
        """Whether dots in `text` stand for more than the last values, which `str` cuts at the width."""
        if text == self.text or not text.endswith("..."):
            return False
        is_narrower = self.text.endswith("...") and self.text.startswith(text.removesuffix("..."))
        return not is_narrower or text.count(" ") < 4

    def resembles(self, text: str) -> bool:
        """Whether `text` is this line but for the data's name, a call's arguments, or where it is cut."""
        if (ours := _CALL.fullmatch(self.text)) and (theirs := _CALL.fullmatch(text)):
            return _is_same_model(_first_argument(ours[1]), _first_argument(theirs[1]))
        if self.text.endswith("..."):
            return text.startswith(self.text.removesuffix("...").rstrip())
        is_open = self.text.startswith("data: ") or self.text == "Multivariate Tests:"
        return is_open and text.partition(":")[0] == self.text.partition(":")[0]


def _words(pieces: Sequence[str]) -> list[str]:
    """A sentence's words without its figures. In pasted text, a # that R printed was taken for a prefix."""
    return [squeezed(words).lstrip("#") for words in pieces[::2]]


def _first_argument(arguments: str) -> str:
    depth = 0
    for index, character in enumerate(arguments):
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            return squeezed(arguments[:index])
    return squeezed(arguments)


def _is_same_model(ours: str, theirs: str) -> bool:
    """Whether two calls' formulas have the same response and variables, as far as they spell them out."""
    if "~" not in ours or "~" not in theirs:
        return True
    responses, right_sides = zip(ours.split("~", 1), theirs.split("~", 1))
    is_matrix = any(one.startswith("cbind(") for one in responses) and any(map(str.isidentifier, responses))
    first, second = (set(re.findall(r"[\w.]+", terms)) - {"0", "1"} for terms in right_sides)
    return (responses[0] == responses[1] or is_matrix) and (first == second or "." in first | second)


class Label(str):
    """A cell that is text, and must be spelt alike even if it looks like a number."""


def plain_cells(cells: Sequence[str]) -> list[str]:
    return [Label(plain(cell)) if isinstance(cell, Label) else plain(cell) for cell in cells]


class Names:
    """The names along one side of a table. They may hold spaces, be numbers, be blank or repeat.

    If it `takes_positions`, R's `[2,]` or `[,2]` stands for the second, whatever its name.
    """

    def __init__(self, names: Sequence[str], *, takes_positions: bool = False) -> None:
        self._takes_positions = takes_positions
        self.texts = [plain(name) for name in names]
        self._indices: dict[str, list[int]] = {}
        for index, text in enumerate(self.texts):
            self._indices.setdefault(text, []).append(index)
        self._most_words = max((text.count(" ") + 1 for text in self._indices), default=1)

    def __len__(self) -> int:
        return len(self.texts)

    def label(self, index: int) -> str:
        return f"'{self.texts[index]}'" if self.texts[index] else str(index + 1)

    def other_than(self, indices: Container[int]) -> list[int]:
        return [index for index in range(len(self)) if index not in indices]

    def leading(self, words: Sequence[str], after: int, start: int = 0) -> list[tuple[int, int]]:
        """The index and the number of words of each name that begins at `words[start]`, longest first.

        Of equal names, the first beyond the index `after` is taken.
        """
        found = []
        for length in range(min(self._most_words, len(words) - start), 0, -1):
            name = " ".join(words[start : start + length])
            position = _POSITION.fullmatch(name) if self._takes_positions and "," in name else None
            if position and 0 < int(position[1]) <= len(self):
                found.append((int(position[1]) - 1, length))
            elif indices := self._indices.get(name):
                found.append((indices[bisect_right(indices, after) % len(indices)], length))
        return found

    def heading(self, words: Sequence[str], after: int) -> list[int]:
        """The indices that `words` name, or none if they are not all names."""
        indices: list[int] = []
        start = 0
        while start < len(words):
            if not (found := self.leading(words, indices[-1] if indices else after, start)):
                return []
            index, n_words = found[0]
            indices.append(index)
            start += n_words
        return indices

    def with_blanks(self, indices: Sequence[int], used: Container[int], stop: int) -> list[int]:
        """`indices`, with the unnamed ones that stand before the first, and after each up to `stop`."""
        first = indices[0]
        while first and not self.texts[first - 1] and first - 1 not in used:
            first -= 1
        filled = list(range(first, indices[0]))
        for index, following in zip(indices, [*indices[1:], stop]):
            filled += [index, *takewhile(lambda blank: not self.texts[blank], range(index + 1, following))]
        return filled


@dataclass(frozen=True)
class Table:
    """Cells, held by column, with the significance stars of each row. A vector has one row, with no name."""

    rows: Names
    columns: Names
    cells: Sequence[Sequence[str]]
    stars: Sequence[str] = ()
    is_vector: bool = False
    is_heading = False

    @classmethod
    def of_vector(cls, names: Sequence[str] | None, cells: Sequence[str]) -> Table:
        columns = Names([""] * len(cells) if names is None else names)
        return cls(Names([""]), columns, [[cell] for cell in cells], is_vector=True)

    @cached_property
    def text(self) -> str:
        """Its heading, or the start of a long one."""
        return " ".join(self.columns.texts[: 12 if self.is_vector else 100]).strip()

    def cell(self, row: int, column: int) -> str:
        return self.cells[column][row]

    @property
    def may_have_stars(self) -> bool:
        return bool(self.stars) or self.columns.texts[-1].startswith(("Pr(", "P("))

    def n_words(self, row: int, column: int) -> int:
        return self.cell(row, column).count(" ") + 1

    def entries_from(self, start: int, n_words: int) -> range:
        """The entries of a vector, from `start` on, that have about so many words."""
        stop = start
        while n_words > 0 and stop < len(self.columns):
            n_words -= self.n_words(0, stop)
            stop += 1
        return range(start, stop)

    def label(self, row: int, column: int) -> str:
        if self.is_vector:
            return f"entry {self.columns.label(column)}"
        return f"row {self.rows.label(row)}, column {self.columns.label(column)}"


Part = Sentence | Table
