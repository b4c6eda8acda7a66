"""Each line of a transcript finds its place in a result by its names. Only then are its numbers checked."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain, islice, takewhile
from typing import Literal

from mvreg.errors import count
from mvreg.transcripts.figures import MISSING, STARS, Cell, is_figure
from mvreg.transcripts.pasted import Line, has_number
from mvreg.transcripts.printed import Printed, Shown
from mvreg.transcripts.sentences import NAMING, SECTION, Sentence
from mvreg.transcripts.tables import Entries, Matrix

_OMITTED = re.compile(r"\[ reached .* -- omitted (\d{1,15}) (?:rows?|entry|entries) \]")
_POSITION = re.compile(r"\[(\d{1,15})\]")
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_MOST_CANDIDATES = 60  # parts in which a stray line's counterpart is sought


@dataclass(frozen=True)
class Difference:
    """What a line has that the result has not: another "value", other "names", or something "foreign" to it.

    A value has the text that was `shown`, the result's own `cell`, and the name of its `column`.
    """

    message: str
    line: Line
    kind: Literal["value", "names", "foreign"] = "names"
    shown: str = ""
    cell: Cell = Cell("")  # noqa: RUF009
    column: str = ""

    def __str__(self) -> str:
        return f"line {self.line.number}{self.message}"


class Reading:
    """One pass over a transcript, which looks for its first line from part `start` of the result on.

    With `stops_at_end`, the lines that follow the result's last part are left unread, as the `rest`.
    """

    def __init__(
        self, printed: Printed, lines: Sequence[Line], start: int = 0, *, stops_at_end: bool = False
    ) -> None:
        self.differences: list[Difference] = []
        self.rest: Sequence[Line] = ()
        self.first_place: int | None = None
        self._printed = printed
        self._parts = printed.parts
        self._place = start
        self._columns: list[int] | None = None  # of the block that is being read
        self._bare_heading: Line | None = None  # names that have had no values yet
        self._block_rows: set[int] = set()
        self._seen_rows: dict[int, set[int]] = defaultdict(set)
        self._seen_columns: dict[int, set[int]] = defaultdict(set)
        self._follows_aside = False
        self._shown: list[Shown] = []
        self._doubts: dict[int, Shown] = {}  # by their place in `differences`
        for index, self._line in enumerate(lines):
            if stops_at_end and self._is_past_end():
                self.rest = lines[index:]
                break
            self._read(_WORD.findall(self._line.text))
        self._end_block()
        self._excuse_rounding()

    @property
    def is_match(self) -> bool:
        return bool(self._shown) and not self.differences

    @property
    def n_checked(self) -> int:
        """How many of the transcript's values found their place in the result."""
        return len(self._shown)

    def _is_past_end(self) -> bool:
        """Whether the result's last values have been read, and the line is none of its closing sentences."""
        part = self._parts[self._place]
        if self.first_place is None or self._place < self._printed.last_with_values or self._bare_heading:
            return False
        if not isinstance(part, Sentence) and len(self._seen_columns[self._place]) < len(part.columns):
            return False
        if isinstance(part, Matrix) and len(self._block_rows) < len(part.rows):
            return False
        closing = [one for one in self._parts[self._place + 1 :] if isinstance(one, Sentence)]
        return all(sentence.figures_in(self._line.text) is None for sentence in closing)

    def _excuse_rounding(self) -> None:
        as_printed = self._printed.as_printed(self._shown) if self._doubts else set()
        excused = {index for index, value in self._doubts.items() if value in as_printed}
        self.differences = [
            one
            for index, one in enumerate(self.differences)
            if index not in excused and not self._printed.is_tie(one.shown, one.cell)
        ]

    def left_out(self) -> int:
        """How many rows and entries are missing from the tables and vectors that the transcript shows."""
        return sum(self._n_unseen(place) for place in list(self._seen_columns))

    def _n_unseen(self, place: int) -> int:
        part = self._parts[place]
        if isinstance(part, Matrix):
            return len(part.rows) - len(self._seen_rows[place])
        return len(part.columns) - len(self._seen_columns[place]) if isinstance(part, Entries) else 0

    def _read(self, words: list[str]) -> None:
        # A row goes first only if it agrees: where names are numbers, a heading looks like a row.
        is_command = self._is_command()
        is_placed = not is_command and (
            self._entries(words)
            or self._row(words, must_agree=True)
            or (not self._heads_next_part() and self._sentence())
            or self._heading(words)
            or self._row(words)
            or self._row_without_heading(words)
            or self._omission()
        )
        self._follows_aside = is_command or (not is_placed and self._is_aside())
        if self._follows_aside:
            self._end_block()
        elif not is_placed:
            self._report_stray(words)

    def _differ(self, message: str, line: Line | None = None) -> None:
        self.differences.append(Difference(message, line or self._line))

    def _check(self, shown: str, row: int, column: int) -> None:
        part = self._parts[self._place]
        section = self._printed.sections[self._place]
        self._shown.append(Shown(shown, self._place, row, column))
        cell = part.cell(row, column)
        if not cell.agrees(shown):
            self._doubts[len(self.differences)] = self._shown[-1]
            under = "" if section is None else f", {self._parts[section].text.rstrip(' :')}"
            where = f"{under}, {part.label(row, column)}"
            message = f"{where}: the transcript has {shown}, the result {cell.beside(shown)}"
            name = part.label(row, column) if isinstance(part, Sentence) else part.columns.texts[column]
            self.differences.append(Difference(message, self._line, "value", shown, cell, name))

    def _reach(self) -> Iterator[int]:
        """The parts that the next line may belong to, nearest first. Only a heading opens a section."""
        printed = self._printed
        if self.first_place is None:
            return chain(range(self._place, len(self._parts)), range(self._place))
        own = printed.section_around(self._place)
        later = range(self._place + 1, own.stop)
        earlier = range(own.start, self._place + 1)
        if printed.sections[self._place] is None:
            return chain(later, earlier, range(own.stop, len(self._parts)))
        if SECTION.match(self._line.text):
            return printed.headings_after(self._place)
        return chain(later, earlier, printed.opening)

    def _move(self, place: int, columns: list[int] | None = None) -> None:
        self._end_block()
        self._place = place
        self._columns = columns
        self.first_place = place if self.first_place is None else self.first_place
        if columns is not None:
            self._seen_columns[place].update(columns)

    def _end_block(self) -> None:
        if self._bare_heading:
            self._differ(f": '{self._bare_heading.text}' has no values under it", self._bare_heading)
        self._columns = None
        self._bare_heading = None
        self._block_rows = set()

    def _heads_next_part(self) -> bool:
        """A table of one column may have the same heading as an earlier sentence."""
        following = self._parts[self._place + 1 : self._place + 2]
        return any(isinstance(part, Matrix) and part.text == self._line.text for part in following)

    def _sentence(self) -> bool:
        for place in self._reach():
            part = self._parts[place]
            if isinstance(part, Sentence) and (figures := part.figures_in(self._line.text)) is not None:
                self._move(place)
                for column, shown in enumerate(figures):
                    self._check(shown, 0, column)
                return True
        return False

    def _heading(self, words: list[str]) -> bool:
        """Column names, which begin a table or carry on with one that was wrapped."""
        for place, must_be_new in chain([(self._place, True)], ((place, False) for place in self._reach())):
            part = self._parts[place]
            seen = self._seen_columns.get(place, set())
            if isinstance(part, Sentence):
                continue
            columns = part.columns.heading(words, seen)
            if columns is None and isinstance(part, Matrix) and len(words) > 2 and not has_number(words[0]):
                is_row = bool(
                    part.rows.leading(words, ())
                )  # or else the first word may say what the rows are
                columns = None if is_row else part.columns.heading(words[1:], seen)
            if columns and not (must_be_new and seen.intersection(columns)):
                self._report_repeats(part, columns, seen)
                self._move(place, columns)
                self._bare_heading = self._line if not isinstance(part, Matrix) or len(part.rows) else None
                return True
        return False

    def _report_repeats(self, part: Matrix | Entries, columns: list[int], seen: set[int]) -> None:
        """A name may come again only when the whole table does."""
        is_anew = len(seen) == len(part.columns)
        for column, times in Counter(columns).items():
            if times > 1 or (column in seen and not is_anew):
                self._differ(f": the transcript has the name {part.columns.label(column)} twice")

    def _entries(self, words: list[str]) -> bool:
        """Values of a vector: under their names, after their position, or where the vector has no names."""
        position = _POSITION.fullmatch(words[0])
        part = self._parts[self._place]
        if isinstance(part, Entries) and self._bare_heading and self._columns and not position:
            columns = self._columns
            self._bare_heading = None
            if len(words) > len(columns) and not any(part.columns.texts[columns[-1] + 1 :]):
                columns = [*columns, *range(columns[-1] + 1, len(part.columns))][: len(words)]
        else:
            place = self._printed.section_around(self._place).stop - 1 if position else self._place
            part = self._parts[place]
            if not isinstance(part, Entries) or not (position or all(map(is_figure, words))):
                return False
            start = int(position[1]) - 1 if position else len(self._seen_columns.get(place, ()))
            if start < 0 or (not position and any(part.columns.texts[start : start + 1] or "no more")):
                return False
            words = words[1:] if position else words
            columns = list(range(len(part.columns))[start : start + len(words)])
            self._move(place)
        self._seen_columns[self._place].update(columns)
        if len(words) != len(columns):
            self._differ(f": the transcript has {count(len(words), 'value')}, the result {len(columns)}")
        else:
            for shown, column in zip(words, columns):
                self._check(shown, 0, column)
        return True

    def _row(self, words: list[str], must_agree: bool = False) -> bool:
        part = self._parts[self._place]
        if not isinstance(part, Matrix) or self._columns is None:
            return False
        for row, length in [
            *part.rows.leading(words, self._block_rows),
            *self._unnamed(part, words, must_agree),
        ]:
            values = words[length:]
            stars = values.pop() if values and values[-1] in STARS and self._has_p_values(part) else ""
            is_wrapped_stars = not values and row in self._block_rows and self._has_p_values(part)
            pairs = [] if is_wrapped_stars else _paired(values, part, row, self._columns)
            if must_agree and (pairs is None or not all(part.cell(row, at).agrees(one) for one, at in pairs)):
                continue
            self._check_row(part, row, values, pairs, stars)
            return True
        return False

    def _unnamed(self, part: Matrix, words: list[str], must_agree: bool) -> Iterator[tuple[int, int]]:
        """The rows with no name that `words` could fill. One that differs is taken to be the next."""
        first = max(self._block_rows, default=-1) + 1
        for row in range(len(part.rows))[first : first + (_MOST_CANDIDATES if must_agree else 1)]:
            if not part.rows.texts[row] and _paired(words, part, row, self._columns or []):
                yield row, 0

    @staticmethod
    def _has_p_values(part: Matrix) -> bool:
        return bool(part.stars) or any(name.startswith(("Pr(", "P(")) for name in part.columns.texts)

    def _check_row(
        self, part: Matrix, row: int, values: list[str], pairs: list[tuple[str, int]] | None, stars: str
    ) -> None:
        if values and row in self._block_rows:
            self._differ(f": the transcript has the row {part.rows.label(row)} twice")
        self._bare_heading = None
        self._block_rows.add(row)
        self._seen_rows[self._place].add(row)
        where = f", row {part.rows.label(row)}: the transcript has"
        if pairs is None:
            ours = " ".join(filter(None, (part.cell(row, at).short(7) for at in self._columns or ())))
            self._differ(f"{where} '{' '.join(values)}', the result '{ours}'")
        for shown, column in pairs or ():
            self._check(shown, row, column)
        if stars and stars != (ours := part.stars[row] if part.stars else ""):
            self._differ(f"{where} the mark '{stars}', the result '{ours}'")

    def _row_without_heading(self, words: list[str]) -> bool:
        # What was passed over as an aside may have been this row's heading, with other names.
        if self._follows_aside or not any(map(is_figure, words[1:])):
            return False
        for place in self._reach():
            part = self._parts[place]
            if isinstance(part, Matrix) and self._columns is None and part.rows.leading(words, ()):
                self._move(place, list(range(len(part.columns))))
                return self._row(words, must_agree=True) or self._row(words)
        return False

    def _omission(self) -> bool:
        match = _OMITTED.fullmatch(self._line.text)
        if match and int(match[1]) != (ours := self._n_unseen(self._place)):
            self._differ(f": the transcript omits {match[1]}, and the result has {ours} more")
        return bool(match)

    def _nearest(self) -> str | None:
        texts = [self._parts[place].text[:500] for place in islice(self._reach(), _MOST_CANDIDATES)]
        return next(iter(get_close_matches(self._line.text[:500], texts, n=1)), None)

    def _is_command(self) -> bool:
        """Whether the line is an assignment or a model's call that was typed, and not printed."""
        text = self._line.text
        follows_call = self.first_place is not None and self._parts[self._place].text == "Call:"
        is_printed = follows_call or NAMING.match(text) or re.match(r"(Call: ?)?\w+\(formula =", text)
        return self._line.may_be_aside and not is_printed and ("<-" in text or "~" in text)

    def _is_aside(self) -> bool:
        """Whether a line that fits nowhere is a command or a title, and not output that differs."""
        text = self._line.text
        if NAMING.match(text) or "~" in text:
            return False
        is_title = self.first_place is None and not has_number(text) and not re.search("[=~]", text)
        return (self._line.may_be_aside or is_title) and self._nearest() is None

    def _report_stray(self, words: list[str]) -> None:
        name = " ".join([words[0], *takewhile(lambda word: not is_figure(word), words[1:])])
        in_table = isinstance(self._parts[self._place], Matrix) and self._columns is not None
        nearest = self._nearest()
        if in_table and name != self._line.text and not nearest:
            self._bare_heading = None
            self._differ(f": the result has no row '{name}'")
        else:
            self._end_block()
            ours = f"the result '{nearest}'" if nearest else "which the result lacks"
            message = f": the transcript has '{self._line.text}', {ours}"
            self.differences.append(Difference(message, self._line, "names" if nearest else "foreign"))


def _paired(values: list[str], table: Matrix, row: int, columns: list[int]) -> list[tuple[str, int]] | None:
    """Each value of a row with its column. Pasting loses blank cells, so the result's are passed over."""
    for skipped in ((), ("",), MISSING):
        filled = [column for column in columns if table.cell(row, column).text not in skipped]
        widths = [table.cell(row, column).text.count(" ") + 1 for column in filled]
        if sum(widths) == len(values):
            words = iter(values)
            return [(" ".join(next(words) for _ in range(width)), at) for width, at in zip(widths, filled)]
    return None
