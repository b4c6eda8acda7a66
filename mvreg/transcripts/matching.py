"""Each line of a transcript finds its place in a print by its words. Only then are its figures checked.

No line is passed over here: one that has no place is a stray, and the caller decides what that means.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import chain, islice, pairwise, product, takewhile
from typing import NamedTuple

from mvreg.errors import count
from mvreg.transcripts.figures import MISSING, STARS, is_figure, shortened
from mvreg.transcripts.parts import SECTION, Sentence, Table
from mvreg.transcripts.pasted import Line, has_number
from mvreg.transcripts.printed import Figure, Printout

OMITTED = re.compile(r"\[ reached .* -- omitted (\d{1,15}) (?:rows?|entry|entries) \]")
_POSITION = re.compile(r"\[(\d{1,15})\]")
_MOST_CANDIDATES = 60  # the parts or rows in which the counterpart of a line is sought
_LONGEST_LEAP = 500  # the parts that a page's output may leave out at once, which keeps its reading linear


class Difference(NamedTuple):
    """What a line shows that the result does not. It has a `figure` if that is all that differs."""

    line: Line
    message: str
    figure: Figure | None = None

    def __str__(self) -> str:
        return f"line {self.line.number}{self.message}"


class Stray(NamedTuple):
    """A line with no place. It may be like the `nearest` text of the print, or be a row of the open table."""

    line: Line
    nearest: str | None = None
    is_row: bool = False

    def difference(self) -> Difference:
        if self.is_row:
            first, *others = self.line.text.split()
            name = " ".join([first, *takewhile(lambda word: not is_figure(word), others)])
            return Difference(self.line, f": the result has no row '{name}'")
        ours = "which the result lacks" if self.nearest is None else f"the result '{self.nearest}'"
        return Difference(self.line, f": the transcript has '{self.line.text}', {ours}")


class Reading:
    """Lines set against a print, from its part `start` on.

    If it `is_strict`, they must keep the print's order, and show all their significance stars or none.
    """

    def __init__(self, printout: Printout, start: int = 0, *, is_strict: bool = False) -> None:
        self.printout = printout
        self.figures: list[Figure] = []  # all that were checked
        self.last_line = 0  # the number of the last that has a place
        self.strays: list[Stray] = []
        self.resembling: list[Line] = []  # calls, and names of data, that are only like the result's
        self.first_part: int | None = None
        self.missing_stars: dict[tuple[int, int], Difference] = {}  # by part and row
        self._is_strict = is_strict
        self._parts = printout.parts
        self._index = start
        self._faults: list[Difference] = []
        self._has_stars = False
        self._seen_rows: dict[int, set[int]] = {}  # each part that was reached has an entry
        self._seen_columns: dict[int, set[int]] = defaultdict(set)
        self._headed_columns: dict[int, set[int]] = defaultdict(set)  # those whose names were shown
        self._cut: set[int] = set()  # the sentences that end in dots, and the tables that `max.print` has cut
        self._columns: list[int] = []  # those of the band of a table that is being read
        self._rows: dict[int, None] = {}  # the rows of that band so far, in order
        self._bare_heading: Line | None = None  # names that have had no values yet
        self._follows_stray = False

    def take(self, line: Line) -> bool:
        """Find the place of a line and check it, or else add it to the strays."""
        self._line = line
        words = line.text.split()
        # Where names are numbers, a heading looks like a row. So a row goes first only if it agrees.
        is_placed = (
            self._entries(words)
            or self._row(words, must_agree=self._bare_heading is None)
            or self._next_part(words)
            or self._row(words)
            or self._row_without_heading(words)
            or self._omission()
        )
        if is_placed:
            self.last_line = line.number
        else:
            self._add_stray(words)
        self._follows_stray = not is_placed
        return is_placed

    def differences(self) -> list[Difference]:
        """How the lines that have a place differ from the result."""
        self._end_band()
        wrong = self.printout.wrong_among(self.figures)
        found = [Difference(one.line, self.printout.contrasted(one), one) for one in wrong] + self._faults
        if self._is_strict and self._has_stars:
            found += self.missing_stars.values()
        return in_order(found)

    def n_rows_left_out(self) -> int:
        """How many rows and entries are missing from the tables and vectors that the lines show."""
        return sum(len(self._unseen(index)) for index in self._seen_rows)

    def is_whole(self, *, with_titles: bool = False) -> bool:
        return not any(self.left_out(with_titles=with_titles))

    def left_out(self, *, with_titles: bool = True) -> Iterator[tuple[str, str]]:
        """The kind and the name of all that the lines do not show. A title is a line with no figure."""
        shown = {(figure.part, figure.row, figure.column) for figure in self.figures}
        for index, part in enumerate(self._parts):
            if isinstance(part, Sentence):
                if (index not in self._seen_rows or index in self._cut) and (with_titles or part.n_figures):
                    yield "line", f"'{part.brief}'"
                continue
            columns = self._seen_columns[index]
            if part.is_vector:
                yield from (("value", part.columns.label(column)) for column in self._unseen(index))
            elif index not in self._seen_rows:
                yield "table", f"'{part.text[:60]}'"
            else:
                yield from (("row", part.rows.label(row)) for row in self._unseen(index))
                yield from (("column", part.columns.label(one)) for one in part.columns.other_than(columns))
            for row, column in product([0] if part.is_vector else self._seen_rows.get(index, ()), columns):
                if part.cell(row, column) and (index, row, column) not in shown:
                    yield "cell", part.label(row, column)
            for column in sorted(columns - self._headed_columns[index]):
                if with_titles and part.columns.texts[column]:
                    yield "heading", part.columns.label(column)

    def _unseen(self, index: int) -> list[int]:
        """The rows of a table, or the entries of a vector, that no line has shown or accounted for."""
        part = self._parts[index]
        if isinstance(part, Sentence) or index in self._cut:
            return []
        if part.is_vector:
            return part.columns.other_than(self._seen_columns[index])
        return part.rows.other_than(self._seen_rows.get(index, ()))

    def _reach(self) -> Iterator[int]:
        """The parts that the line may belong to, nearest first. Only a heading opens another section."""
        index = self._index
        if self.first_part is None:
            return chain(range(index, len(self._parts)), range(index))
        section = self.printout.section_of(index)
        is_headed = self.printout.heading_of(index) is not None
        is_heading = SECTION.match(self._line.text)
        later = range(index + 1, section.stop)
        beyond = range(section.stop, len(self._parts))
        if self._is_strict:
            return islice(chain(later, beyond if is_heading or not is_headed else ()), _LONGEST_LEAP)
        if is_headed and is_heading:
            return self.printout.headings_after(index)
        others = range(self.printout.headings[0]) if is_headed else beyond
        return chain(later, range(section.start, index + 1), others)

    def _move(self, index: int, columns: Sequence[int] = ()) -> None:
        self._end_band()
        self._index = index
        self._columns = list(columns)
        self._seen_columns[index].update(columns)
        self._seen_rows.setdefault(index, set())
        if self.first_part is None:
            self.first_part = index

    def _end_band(self) -> None:
        if line := self._bare_heading:
            self._faults.append(Difference(line, f": '{line.text}' has no values under it"))
        self._columns = []
        self._rows = {}
        self._bare_heading = None

    def _differ(self, message: str) -> None:
        self._faults.append(Difference(self._line, message))

    def _next_part(self, words: list[str]) -> bool:
        """A sentence, the heading of a table, or that of the next band of a table that was wrapped."""
        if self.first_part is not None and self._heading(self._index, words, is_next_band=True):
            return True
        return any(self._sentence(index) or self._heading(index, words) for index in self._reach())

    def _sentence(self, index: int) -> bool:
        sentence = self._parts[index]
        if not isinstance(sentence, Sentence):
            return False
        text = self._line.text
        if (figures := sentence.figures_in(text)) is not None:
            self.figures += [Figure(self._line, shown, index, 0, at) for at, shown in enumerate(figures)]
        elif sentence.resembles(text):
            self.resembling.append(self._line)
        else:
            return False
        if figures == [] and sentence.is_abridged_in(text):
            self._cut.add(index)
        self._move(index)
        return True

    def _heading(self, index: int, words: list[str], *, is_next_band: bool = False) -> bool:
        table = self._parts[index]
        if isinstance(table, Sentence):
            return False
        seen = self._seen_columns[index]
        columns = table.columns.heading(words, len(seen) - 1)
        may_name_rows = not (self._is_strict or table.is_vector or has_number(words[0])) and len(words) > 2
        if not columns and may_name_rows and not table.rows.leading(words, -1):
            columns = table.columns.heading(words[1:], len(seen) - 1)  # the first word says what the rows are
        if not columns or (is_next_band and seen.intersection(columns)):
            return False
        for column, times in Counter(columns).items():
            if times > 1 or (column in seen and len(seen) < len(table.columns)):
                self._differ(f": the transcript has the name {table.columns.label(column)} twice")
        if self._is_strict and any(left > right for left, right in pairwise([len(seen) - 1, *columns])):
            self._differ(": the result has these names in another order")
        # The unnamed entries that follow in a vector are known only from the number of its values.
        stop = columns[-1] if table.is_vector else len(table.columns)
        self._move(index, table.columns.with_blanks(columns, seen, stop))
        self._headed_columns[index].update(columns)
        self._bare_heading = self._line if len(table.rows) else None
        return True

    def _entries(self, words: list[str]) -> bool:
        """Some entries of a vector, after the position of the first. Those of an unnamed one need none."""
        position = _POSITION.fullmatch(words[0])
        if not position and (self._columns or not all(map(is_figure, words))):
            return False
        values = words[1:] if position else words
        for index in chain([self._index], self._reach() if position else ()):
            vector = self._parts[index]
            if not isinstance(vector, Table) or not vector.is_vector:
                continue
            n_seen = len(self._seen_columns[index])
            start = int(position[1]) - 1 if position else n_seen
            is_unnamed = start < len(vector.columns) and not vector.columns.texts[start]
            if start >= (n_seen if self._is_strict else 0) and (position or is_unnamed):
                self._move(index, vector.entries_from(start, len(values)))
                self._take_row(vector, 0, values)
                return True
        return False

    def _row(self, words: list[str], *, must_agree: bool = False) -> bool:
        table = self._parts[self._index]
        if not self._columns or isinstance(table, Sentence):
            return False
        if table.is_vector and len(words) > len(self._columns):
            stop = min(self._columns[0] + len(words), len(table.columns))
            self._columns = table.columns.with_blanks(self._columns, self._seen_columns[self._index], stop)
            self._seen_columns[self._index].update(self._columns)
        last = next(reversed(self._rows), -1)
        following = range(len(table.rows))[last + 1 : last + 1 + _MOST_CANDIDATES]
        unnamed = [(row, 0) for row in following if not table.rows.texts[row]]
        stars = words[-1] if table.may_have_stars and words[-1] in STARS else ""
        differing = []
        for row, n_name_words in table.rows.leading(words, last) + unnamed:
            values = words[n_name_words : len(words) - bool(stars)]
            figures = self._paired(table, row, values)
            if figures is not None and all(map(self.printout.agrees, figures)):
                self._take_row(table, row, values, stars)
                return True
            # A line with no name is taken for a row only if it has a row's shape, or is all figures.
            if n_name_words or figures or all(map(is_figure, words)):
                differing.append((row, values))
        if not differing or must_agree or self._line.may_be_aside:
            return False
        self._take_row(table, *differing[0], stars)
        return True

    def _take_row(self, table: Table, row: int, values: list[str], stars: str = "") -> None:
        name = table.rows.label(row)
        if values and row in self._rows:
            self._differ(f": the transcript has the row {name} twice")
        elif values and self._is_strict and row < next(reversed(self._rows), -1):
            self._differ(f": the result has the row {name} further up")
        elif self._is_strict and self._index in self._cut:
            self._differ(": the transcript goes on after its note that the rest is omitted")
        if (figures := self._paired(table, row, values)) is not None:
            self.figures += figures
        elif table.is_vector:
            shown = count(len(values), "value")
            self._differ(f": the transcript has {shown}, the result {len(self._columns)}")
        else:
            cells = " ".join(filter(None, (shortened(table.cell(row, column)) for column in self._columns)))
            self._differ(f", row {name}: the transcript has '{' '.join(values)}', the result '{cells}'")
        self._check_stars(table, row, stars)
        self._bare_heading = None
        self._rows[row] = None
        self._seen_rows[self._index].add(row)
        if table.is_vector:
            self._end_band()

    def _check_stars(self, table: Table, row: int, shown: str) -> None:
        """Stars follow the last column. Those that are missing there may yet come in a band of their own."""
        ours = table.stars[row] if table.stars else ""
        if not shown and (not ours or len(table.columns) - 1 not in self._columns):
            return
        mark = f"the mark '{shown}'" if shown else "no mark"
        message = f", row {table.rows.label(row)}: the transcript has {mark}, the result '{ours}'"
        if not shown:
            self.missing_stars[self._index, row] = Difference(self._line, message)
            return
        self._has_stars = True
        self.missing_stars.pop((self._index, row), None)
        if shown != ours:
            self._differ(message)

    def _paired(self, table: Table, row: int, values: list[str]) -> list[Figure] | None:
        """Each value of a row with its column. Pasting loses blank cells, so the result's are passed over."""
        if not values and row in self._rows and table.stars:  # the stars are wrapped into a band of their own
            return []
        for blanks in ((), ("",), MISSING):
            columns = [column for column in self._columns if table.cell(row, column) not in blanks]
            widths = [table.n_words(row, column) for column in columns]
            if sum(widths) == len(values):
                words = iter(values)
                shown = [" ".join(islice(words, width)) for width in widths]
                return [Figure(self._line, text, self._index, row, at) for text, at in zip(shown, columns)]
        return None

    def _row_without_heading(self, words: list[str]) -> bool:
        # A stray may have been this row's heading, with other names.
        if self._columns or self._follows_stray or not any(map(is_figure, words[1:])):
            return False
        for index in self._reach():
            table = self._parts[index]
            if isinstance(table, Table) and not table.is_vector and table.rows.leading(words, -1):
                self._move(index, range(len(table.columns)))
                return self._row(words)
        return False

    def _omission(self) -> bool:
        """R's note on the rows that `max.print` has cut, which are then accounted for."""
        omitted = OMITTED.fullmatch(self._line.text)
        if not omitted or isinstance(self._parts[self._index], Sentence):
            return False
        n_unseen = len(self._unseen(self._index))
        if int(omitted[1]) != n_unseen:
            self._differ(f": the transcript omits {omitted[1]}, and the result has {n_unseen} more")
        self._rows = {}
        self._cut.add(self._index)
        return True

    def _add_stray(self, words: list[str]) -> None:
        texts = (self._parts[index].text for index in islice(self._reach(), _MOST_CANDIDATES))
        by_start = {text[:500]: text for text in texts}
        nearest = next(map(by_start.get, get_close_matches(self._line.text[:500], by_start, n=1)), None)
        is_row = bool(self._columns) and nearest is None and any(map(is_figure, words[1:]))
        self.strays.append(Stray(self._line, nearest, is_row))
        if is_row:
            self._bare_heading = None
        elif not self._line.may_be_aside or not self._bare_heading:
            self._end_band()


def in_order(differences: Sequence[Difference]) -> list[Difference]:
    return sorted(differences, key=lambda one: one.line.number)


def best_start(printout: Printout, lines: Sequence[Line]) -> int:
    """The part at which some lines begin. An excerpt need not name its response, or its step of a search."""
    opening = list(takewhile(lambda line: not SECTION.match(line.text), lines[:40]))
    faults = {}
    start = 0
    while start < len(printout.parts):
        reading = Reading(printout, start)
        for line in opening:
            reading.take(line)
        if reading.first_part is None or reading.first_part < start:
            break
        faults[start] = len(reading.differences()) + sum(not one.line.may_be_aside for one in reading.strays)
        if not faults[start]:
            break
        start = reading.first_part + 1
    return min(faults, key=faults.__getitem__, default=0)
