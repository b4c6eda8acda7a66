"""A result as the sentences and tables that it prints, with as many digits as it has."""

from __future__ import annotations

import re
import sys
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, groupby
from typing import Any, NamedTuple

import pandas as pd

from mvreg.settings import overriding
from mvreg.transcripts.figures import STARS, agrees, half_unit, n_digits, number_in, shortened
from mvreg.transcripts.parts import Label, Names, Part, Sentence, Table, plain_cells
from mvreg.transcripts.pasted import SUMMARY_LABEL, Line, printed_lines

_ALL_DIGITS = 20  # a summary prints three fewer, which is all that a float has
_FEWEST_KEPT = 4  # of the digits of a statistic or a p-value
_USUAL_DIGITS = range(1, 16)


class Figure(NamedTuple):
    """What a line of a transcript shows for one cell of a part."""

    line: Line
    shown: str
    part: int
    row: int
    column: int


class Printout:
    """The parts of some results, which are printed one after another. A part among them stands for itself.

    A figure stands for at least `least_digits` digits, as it does where R has dropped only zeros. The
    tables of a result keep fewer digits of some numbers, so there that holds only for a whole number.
    """

    def __init__(self, *results: Any, least_digits: int = 0, max_print: int = sys.maxsize) -> None:
        self._results = results
        self._least_digits = least_digits
        self._max_print = max_print
        self._agreements: dict[tuple[object, ...], bool] = {}
        self._reports = [result for result in results if hasattr(result, "_as_frame")]
        self.parts = self._parts_with(_ALL_DIGITS)
        self.headings = [index for index, part in enumerate(self.parts) if part.is_heading]

    def cell(self, figure: Figure) -> str:
        return self.parts[figure.part].cell(figure.row, figure.column)

    def agrees(self, figure: Figure) -> bool:
        if (key := figure[1:]) not in self._agreements:  # a row is tried before it is taken
            self._agreements[key] = self._agrees(figure)
        return self._agreements[key]

    def _agrees(self, figure: Figure) -> bool:
        ours = self.cell(figure)
        shown = figure.shown
        if isinstance(ours, Label):
            return ours == shown
        if (label := SUMMARY_LABEL.match(ours)) and shown.startswith(label[0]):
            ours, shown = ours[label.end() :], shown[label.end() :]
            return agrees(ours, shown, least_digits=self._least_digits if shown.isdigit() else 0)
        least = self._least_digits if not self._reports or shown.lstrip("-").isdigit() else 0
        if agrees(ours, shown, is_rounded=bool(self._reports), least_digits=least):
            return True
        # A print keeps few digits of a statistic or a p-value, under any options. The result has them all.
        exact = (value for value in self._exact_values(figure) if agrees(value, shown, least_digits=least))
        return any(agrees(value, shortened(ours, 15)) for value in exact)

    def is_too_short_for(self, figure: Figure) -> bool:
        """Whether a result's print may have rounded away the digits that would decide on a figure."""
        ours, shown = number_in(self.cell(figure)), number_in(figure.shown)
        if not self._reports or ours is None or shown is None or n_digits(ours) < _FEWEST_KEPT:
            return False
        return abs(ours - shown) <= max(half_unit(ours), half_unit(shown)) and n_digits(shown) >= _FEWEST_KEPT

    def wrong_among(self, figures: Sequence[Figure]) -> list[Figure]:
        """The figures that neither agree nor are printed letter for letter under the `digits` that fits most.

        R rounds some numbers twice and pads others with zeros, so they can be more than half a digit off.
        """
        wrong = [figure for figure in figures if not self.agrees(figure)]
        if not any(_shows(parts, figure) for figure in wrong for parts in self._usual_prints):
            return wrong
        best = max(self._usual_prints, key=lambda parts: sum(_shows(parts, figure) for figure in figures))
        return [figure for figure in wrong if not _shows(best, figure)]

    def contrasted(self, figure: Figure) -> str:
        """The place of a figure, and the result's own value there, with two more digits."""
        heading = self.heading_of(figure.part)
        under = "" if heading is None else f", {heading.rstrip(' :')}"
        label = self.parts[figure.part].label(figure.row, figure.column)
        shown = number_in(figure.shown)
        ours = shortened(self.cell(figure), min(n_digits(shown) + 2, 15) if shown else 7)
        return f"{under}, {label}: the transcript has {figure.shown}, the result {ours or 'a blank'}"

    def section_of(self, index: int) -> range:
        """The parts under the same heading as this one, such as `Response mpg :`, or under none."""
        following = bisect_right(self.headings, index)
        start = self.headings[following - 1] if following else 0
        return range(start, self.headings[following] if following < len(self.headings) else len(self.parts))

    def heading_of(self, index: int) -> str | None:
        is_headed = self.headings and self.headings[0] <= index
        return self.parts[self.section_of(index).start].text if is_headed else None

    def headings_after(self, index: int) -> Iterator[int]:
        """The indices of all headings, from the next one round to the last before it."""
        following = bisect_right(self.headings, index)
        return map(self.headings.__getitem__, range(following - len(self.headings), following))

    def _parts_with(self, digits: int) -> list[Part]:
        with overriding(digits=digits, width=10_000, max_print=self._max_print, signif_stars=True):
            return [part for result in self._results for part in parts_of(result)]

    @cached_property
    def _usual_prints(self) -> list[list[Part]]:
        is_exact = all(isinstance(report, pd.Series) for report in self._reports)
        return [] if is_exact else [self._parts_with(digits) for digits in _USUAL_DIGITS]

    def _exact_values(self, figure: Figure) -> list[str]:
        part = self.parts[figure.part]
        if isinstance(part, Sentence):
            return []
        return self._exact.get((part.rows.texts[figure.row], _stem(part.columns.texts[figure.column])), [])

    @cached_property
    def _exact(self) -> dict[tuple[str, str], list[str]]:
        """The numbers of each result's main table, by row and column. A print may leave its rows unnamed."""
        exact = defaultdict(list)
        for report in self._reports:
            with suppress(NotImplementedError):  # some parts of a trace are only text
                frame = pd.DataFrame(report._as_frame())
                rows = Names(labels(frame.index)).texts
                for name, column in frame.select_dtypes("floating").items():
                    for row, value in chain(zip(rows, column), zip([""] * len(rows), column)):
                        exact[row, _stem(str(name))].append(repr(float(value)))
        return exact


def labels(keys: Iterable[object]) -> list[str]:
    return [":".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys]


def _stem(name: str) -> str:
    return re.sub(r"[ ._]", "", name)


def _shows(parts: Sequence[Part], figure: Figure) -> bool:
    try:
        return parts[figure.part].cell(figure.row, figure.column) == figure.shown
    except IndexError:  # this print has fewer parts or figures than the fullest one
        return False


def parts_of(result: Any) -> list[Part]:
    """The parts of whatever prints as blocks, under the options in force."""
    if isinstance(result, Part):
        return [result]
    blocks: list[Any] = []
    for block in result._blocks():
        blocks += block.as_read() if hasattr(block, "as_read") else [block]
    parts: list[Part] = []
    for is_table, run in groupby(blocks, lambda block: hasattr(block, "cells")):
        alike = list(run)
        parts += map(_table, alike) if is_table else _sentences("\n".join(alike))
    return parts


def _sentences(text: str) -> Iterator[Sentence]:
    in_hypothesis = False
    for line in printed_lines(text):
        in_hypothesis = in_hypothesis and "=" in line
        yield Sentence(line, is_literal=in_hypothesis)
        in_hypothesis = in_hypothesis or line == "Hypothesis:"


def _table(block: Any) -> Table:
    """A block that has cells: a grid of `rows` and `columns`, or else a vector, which may have `names`."""
    if not hasattr(block, "rows"):
        return Table.of_vector(getattr(block, "names", None), plain_cells(block.cells))
    names = list(block.columns)
    cells = list(map(plain_cells, block.cells))
    has_stars = bool(names) and not names[-1] and set(cells[-1]) <= STARS | {""}
    stars = cells.pop() if has_stars else []
    return Table(Names(block.rows), Names(names[: len(cells)]), cells, stars)
