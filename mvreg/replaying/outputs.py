"""The verdict on one statement: what it printed, set against some lines of R's output."""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from mvreg.errors import count
from mvreg.expressions.structures import Frame
from mvreg.replaying import known_differences
from mvreg.replaying.printed_values import cells, prints
from mvreg.replaying.rounding_error import RoundingError
from mvreg.replaying.session import Outcome
from mvreg.replaying.tibble_print import shown_columns, title_lines, type_abbreviation
from mvreg.settings import overriding
from mvreg.transcripts.matching import OMITTED, Difference, Reading, Stray, best_start, in_order
from mvreg.transcripts.parts import Names, Sentence, Table, plain_cells
from mvreg.transcripts.pasted import Line, has_message, line_numbers, looks_printed, printed_lines
from mvreg.transcripts.printed import Printout
from mvreg.transcripts.tibbles import as_tibble, in_any_version, is_tibble

_CUT_GLIMPSE = re.compile(r"(\$ .* <\w+> .*)(\.\.\.|~)")
_MOST_LISTED = 10
_MOST_STRAYS = 30  # after which the rest of an output is not read
_LEAST_DIGITS = 3  # a page may set `digits` in code that it hides, but hardly to fewer


class Verdict(NamedTuple):
    word: str  # "agrees", "differs", "ran" or "skipped"
    notes: tuple[str, ...] = ()
    compared: Collection[int] = ()  # the numbers of the lines, if it agrees


class Finding(NamedTuple):
    """A verdict on the first `n_lines`. They `line_up` if they show it all, and only figures differ."""

    verdict: Verdict
    n_lines: int
    line_up: bool = True
    starts_late: bool = False  # after a line that has no place in the print


class Output:
    """What a statement printed."""

    def __init__(self, outcome: Outcome) -> None:
        self.n_lines_read = 0  # in all the searches for its start
        self._outcome = outcome
        self._prints = prints(outcome.printed)
        self._settings = outcome.printed[-1].settings
        self._texts = [text for one in self._prints for text in printed_lines(one.text())]
        # R's vectors, matrices and frames have a layout that never varies, as that of a result may.
        self._is_plain = all(one.report is None for one in self._prints)
        value = self._prints[0].value
        is_one_tibble = len(self._prints) == 1 and isinstance(value, Frame) and value.is_tibble
        self._tibble = value if is_one_tibble and isinstance(value, Frame) else None

    def at_start_of(self, lines: Sequence[Line]) -> Finding | None:
        """The verdict on as many of `lines` as belong to this print, if they line up with it."""
        if self._texts and [line.text for line in lines[: len(self._texts)]] == self._texts:
            return _identical(lines[: len(self._texts)])
        reading = Reading(self._printout, is_strict=True)
        n_lines = 0
        for index, line in enumerate(lines):
            if reading.take(line):
                n_lines = index + 1
            elif not line.may_be_aside or index > n_lines + _MOST_STRAYS:
                break
        self.n_lines_read += n_lines
        if not n_lines or not reading.is_whole():
            return None
        reading.strays = [one for one in reading.strays if one.line.number < lines[n_lines - 1].number]
        finding = self._finding(reading, lines[:n_lines], n_lines, is_excerpt=False)
        return finding if finding.line_up else None

    def as_all_of(self, lines: Sequence[Line], *, is_excerpt: bool) -> Finding:
        """The verdict on all of `lines`. They are known to be an excerpt if the page has put dots in them."""
        if self._is_printed_as([line.text for line in lines]):
            return _identical(lines)
        to_read = lines
        if self._tibble is not None:
            printout, to_read = self._as_tibble(self._tibble, lines)
        elif any(OMITTED.fullmatch(line.text) for line in lines):
            printout = self._printed_up_to(sys.maxsize)
        else:
            printout = self._printout
        reading = _read(printout, to_read, 0)
        if reading.figures and not reading.is_whole() and (start := best_start(printout, to_read)):
            reading = _read(printout, to_read, start)
        return self._finding(reading, lines, len(to_read) - len(reading.strays), is_excerpt=is_excerpt)

    def _is_printed_as(self, texts: Sequence[str]) -> bool:
        if self._tibble is not None and not self._tibble.n_rows:
            return in_any_version(" ".join(texts)) == in_any_version(" ".join(self._texts))
        return len(texts) == len(self._texts) and all(map(_shows, texts, self._texts))

    @cached_property
    def _printout(self) -> Printout:
        return self._printed_up_to(self._settings.max_print)

    def _printed_up_to(self, max_print: int) -> Printout:
        least = min(_LEAST_DIGITS, *(one.settings.digits for one in self._prints))
        results = [one if one.report is None else one.report for one in self._prints]
        return Printout(*results, least_digits=least, max_print=max_print)

    def _as_tibble(self, frame: Frame, lines: Sequence[Line]) -> tuple[Printout, Sequence[Line]]:
        if not is_tibble(lines):  # as in a paged table
            whole = replace(self._prints[0], value=replace(frame, is_tibble=False))
            return Printout(whole, least_digits=_LEAST_DIGITS, max_print=self._settings.max_print), lines
        top = shown_columns(frame.taking_rows(np.arange(min(frame.n_rows, len(lines) + _MOST_LISTED))))
        with overriding(digits=17):
            columns = [plain_cells(cells(column)) for _, column in top]
        table = Table(Names([""] * frame.n_rows), Names([name.replace("`", "") for name, _ in top]), columns)
        shown, rest = as_tibble(table, lines, [type_abbreviation(column) for _, column in top])
        titles = [Sentence(in_any_version(title), is_literal=True) for title in title_lines(frame)]
        return Printout(*titles, shown, least_digits=_LEAST_DIGITS), rest

    def _finding(self, reading: Reading, lines: Sequence[Line], n_lines: int, *, is_excerpt: bool) -> Finding:
        """Only lines of which every one has its place and its figures can agree. All else is in the notes."""
        rounding = RoundingError(reading, self._outcome.caveats)
        differences = rounding.real
        shows_all = reading.is_whole(with_titles=True)
        titles_may_vary = not self._is_plain or self._tibble is not None
        is_whole = reading.is_whole() if titles_may_vary else shows_all
        is_rigid = self._is_plain or len(reading.printout.parts) == 1
        strays = [stray for stray in reading.strays if not _is_aside(stray, reading.last_line, shows_all)]
        of_value = takewhile(lambda stray: not stray.line.text.startswith("attr(,"), strays)
        is_wrong = any(_is_wrong(stray, is_rigid) for stray in of_value)
        is_contradicted = is_wrong and (is_rigid or n_lines > len(strays))
        unread = [*(stray.line for stray in strays), *reading.resembling]
        if differences or is_contradicted:
            verdict = self._differs(in_order(differences + [stray.difference() for stray in strays]))
        elif not reading.figures and (strays or not shows_all or not n_lines):
            verdict = Verdict("ran", ("R's output has another form than mvreg's, and is not compared.",))
        else:
            lost = _listed([Difference(line, f" is not compared: '{line.text[:200]}'") for line in unread])
            notes = (*lost, *self._left_out(reading), *rounding.notes)
            if unread:
                verdict = Verdict("ran", (*notes, "the rest agrees."))
            elif is_rigid and not is_whole and not is_excerpt:
                verdict = Verdict("ran", (*notes, "what it shows agrees, but it may be another value."))
            else:
                compared = line_numbers(lines) - line_numbers(stray.line for stray in reading.strays)
                verdict = Verdict("ran" if rounding.is_unsure else "agrees", notes, compared)
        line_up = bool(n_lines) and is_whole and not strays and all(one.figure for one in differences)
        starts_late = bool(strays) and strays[0].line.number == lines[0].number
        return Finding(verdict, n_lines, line_up, starts_late)

    def _differs(self, differences: Sequence[Difference]) -> Verdict:
        notes = _listed(differences)
        evidence = "\n".join([self._outcome.statement.text, *notes])
        reasons = known_differences.explaining(self._outcome.caveats, evidence)
        return Verdict("differs", (*notes, *(f"mvreg may differ on purpose: {one}." for one in reasons)))

    def _left_out(self, reading: Reading) -> list[str]:
        """A note that names all of the print that the page does not show, if there is any."""
        by_kind = defaultdict(list)
        for kind, name in reading.left_out():
            by_kind[kind].append(name)
        named = [
            f"{count(len(names), kind)} ({', '.join(_listed(names))})" for kind, names in by_kind.items()
        ]
        if reading.missing_stars and self._settings.signif_stars:
            named.append("the significance stars")
        return [f"R's output leaves out {'; '.join(named)}."] if named else []


def _identical(lines: Sequence[Line]) -> Finding:
    return Finding(Verdict("agrees", compared=line_numbers(lines)), len(lines))


def _shows(text: str, ours: str) -> bool:
    """Whether a line is ours, or a line of `glimpse` that a narrower page has cut shorter."""
    cut = _CUT_GLIMPSE.fullmatch(text)
    return text == ours or (cut is not None and ours.startswith(cut[1]))


def _read(printout: Printout, lines: Sequence[Line], start: int) -> Reading:
    reading = Reading(printout, start, is_strict=True)
    n_strays = 0
    for line in lines:
        if n_strays > _MOST_STRAYS:
            reading.strays.append(Stray(line))
        elif not reading.take(line) and not line.may_be_aside:
            n_strays += 1
    return reading


def _is_aside(stray: Stray, last_line: int, shows_all: bool) -> bool:
    """Whether a stray is prose or a message. It is not, if it could be a part that is missing."""
    is_unlike = stray.nearest is None and not any(map(str.isdigit, stray.line.text))
    is_apart = stray.line.number > last_line or has_message([stray.line])
    return stray.line.may_be_aside and (shows_all or (is_unlike and is_apart))


def _is_wrong(stray: Stray, is_rigid: bool) -> bool:
    """Whether a stray contradicts the result, and is not just something more that R printed."""
    return stray.nearest is not None or stray.is_row or (is_rigid and looks_printed(stray.line.text))


def _listed(items: Sequence[object]) -> list[str]:
    more = [f"and {len(items) - _MOST_LISTED:,} more"] if len(items) > _MOST_LISTED else []
    return [*map(str, items[:_MOST_LISTED]), *more]
