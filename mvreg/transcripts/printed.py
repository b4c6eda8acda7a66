"""A result as the sentences, tables and vectors that it prints, with as many digits as it has."""

from __future__ import annotations

import re
import sys
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvreg.settings import overriding
from mvreg.transcripts.figures import STARS, Cell
from mvreg.transcripts.pasted import Line, plain, statements
from mvreg.transcripts.plain_values import labels, plain_part
from mvreg.transcripts.sentences import SECTION, Sentence
from mvreg.transcripts.tables import Entries, Matrix, Names

Part = Sentence | Matrix | Entries

_ALL_DIGITS = 20  # a summary prints three fewer, which is all that a float has
_USUAL_DIGITS = range(1, 16)
_ROUNDED_COLUMN = re.compile(r"[tzF]( [vV]alue)?|Chisq|Pr? ?[(>].*|.*p[-_]value|Bonferroni p")


class Shown(NamedTuple):
    """What a transcript has in one cell."""

    text: str
    place: int
    row: int
    column: int


class Printed:
    """The parts of some results, each with the place of the heading (`Response mpg :`) that it stands under.

    The results are printed one after another. A `Sentence` or a `Matrix` among them stands for itself.
    """

    def __init__(self, *results: Any) -> None:
        self._results = results
        self.parts = [part for result in results for part in _refined(_parts(result, _ALL_DIGITS), result)]
        self.sections: list[int | None] = []
        section = None
        for place, part in enumerate(self.parts):
            section = place if isinstance(part, Sentence) and SECTION.match(part.text) else section
            self.sections.append(section)
        self._headings = [place for place, section in enumerate(self.sections) if section == place]
        self.opening = range(self._headings[0] if self._headings else len(self.parts))
        self.last_with_values = max(
            (
                place
                for place, part in enumerate(self.parts)
                if not isinstance(part, Sentence) or part.n_figures
            ),
            default=0,
        )
        if len(results) == 1:
            self._add_other_spelling(results[0])

    def _add_other_spelling(self, result: object) -> None:
        """A number that prints as a sentence may be shown bare, and one response under a heading."""
        responses = [part.response for part in self.parts if isinstance(part, Sentence) and part.response]
        if isinstance(result, Real) and hasattr(result, "_blocks"):
            self.parts.append(plain_part(result))
        elif len(responses) == 1 and not self._headings:
            self.parts.append(Sentence(f"Response {responses[0]} :"))
        else:
            return
        self.sections.append(self.sections[-1])

    def section_around(self, place: int) -> range:
        """The places of the parts that stand under the same heading as this one."""
        following = bisect_right(self._headings, place)
        stop = self._headings[following] if following < len(self._headings) else len(self.parts)
        return range(self.sections[place] or 0, stop)

    def headings_after(self, place: int) -> Iterator[int]:
        """The places of all headings, from the next one round to the last before it."""
        following = bisect_right(self._headings, place)
        n_headings = len(self._headings)
        return (self._headings[(following + step) % n_headings] for step in range(n_headings))

    def as_printed(self, values: Sequence[Shown]) -> set[Shown]:
        """Those of `values` that are printed letter for letter, under the one `digits` that fits the most.

        R rounds some numbers twice and pads others with zeros, so they can be more than half a digit off.
        """
        same = ({value for value in values if _has(parts, value)} for parts in self._usual_prints)
        return max(same, key=len, default=set())

    def is_tie(self, shown: str, cell: Cell) -> bool:
        """Whether a number of the result lies halfway between `shown` and the `cell` that it prints as."""
        middle = cell.halfway_to(shown)
        return middle is not None and bool(np.isclose(self._numbers, middle, rtol=1e-13, atol=0).any())

    @cached_property
    def _numbers(self) -> Any:
        frames = (pd.DataFrame(one._as_frame()) for one in self._results if _has_frame(one))
        return np.concatenate(
            [[], *(one.select_dtypes("floating").to_numpy(float).ravel() for one in frames)]
        )

    @cached_property
    def _usual_prints(self) -> list[list[Part]]:
        if all(not hasattr(result, "_blocks") or isinstance(result, pd.Series) for result in self._results):
            return []
        return [
            [part for result in self._results for part in _parts(result, digits)] for digits in _USUAL_DIGITS
        ]

    def count_from_one(self) -> bool:
        """Name rows 0, 1, 2 ... as R would, and say whether there were any."""
        before = self.parts
        self.parts = [
            replace(part, rows=part.rows.from_one(), columns=part.columns.from_one())
            if isinstance(part, Matrix)
            else replace(part, columns=part.columns.from_one())
            if isinstance(part, Entries)
            else part
            for part in before
        ]
        return self.parts != before


def _has_frame(result: Any) -> bool:
    """Some parts of a trace are only text."""
    return hasattr(result, "_as_frame") and type(result)._as_frame.__qualname__ != "Report._as_frame"


def _has(parts: Sequence[Part], value: Shown) -> bool:
    try:
        return parts[value.place].cell(value.row, value.column).text == value.text
    except IndexError:  # this print has fewer parts or figures than the fullest one
        return False


def _parts(result: Any, digits: int) -> list[Part]:
    if isinstance(result, Part):
        return [result]
    if not hasattr(result, "_blocks"):
        return [plain_part(result)]
    with overriding(digits=digits, width=10_000, max_print=sys.maxsize, signif_stars=True):
        blocks = [one for block in result._blocks() for one in _as_read(block)]
    parts: list[Part] = []
    for is_text, run in groupby(blocks, lambda block: isinstance(block, str)):
        alike = list(run)
        parts += _sentences("\n".join(alike)) if is_text else map(_block_part, alike)
    return parts or [Sentence("NULL")]


def _as_read(block: Any) -> list[Any]:
    return block.as_read() if hasattr(block, "as_read") else [block]


def _sentences(text: str) -> Iterator[Sentence]:
    lines = [Line(number, plain(line)) for number, line in enumerate(text.splitlines())]
    in_hypothesis = False
    for line in statements(lines):
        in_hypothesis = in_hypothesis and "=" in line.text
        yield Sentence(line.text, is_literal=in_hypothesis)
        in_hypothesis = in_hypothesis or line.text == "Hypothesis:"


def _block_part(block: Any) -> Part:
    """A block of a print that is not text: a vector has `names`, and a table has `rows` and `columns`."""
    if hasattr(block, "names"):
        return Entries(Names(block.names), [Cell(plain(text)) for text in block.cells])
    names = list(block.columns)
    columns = [list(map(plain, column)) for column in block.cells]
    has_stars = bool(names) and not names[-1] and set(columns[-1]) <= STARS | {""}
    stars = columns.pop() if has_stars else []
    cells = [
        [Cell(text, is_rounded) for text in column]
        for is_rounded, column in zip((bool(_ROUNDED_COLUMN.fullmatch(name)) for name in names), columns)
    ]
    return Matrix(Names(block.rows), Names(names[: len(columns)]), cells, stars)


def _refined(parts: list[Part], result: Any) -> list[Part]:
    """`parts`, with the digits that the print drops from the result's main table."""
    if not hasattr(result, "_as_frame") or not any(map(_has_rounded_cells, parts)):
        return parts
    frame = pd.DataFrame(result._as_frame())
    rows = Names(labels(frame.index)).texts
    if len(set(rows)) < len(rows):
        return parts
    exact = {
        (row, plain(str(name))): value
        for name, column in frame.select_dtypes("floating").items()
        for row, value in zip(rows, column.tolist())
    }
    return [_with_digits(part, exact) if isinstance(part, Matrix) else part for part in parts]


def _has_rounded_cells(part: Part) -> bool:
    return isinstance(part, Matrix) and any(column and column[0].is_rounded for column in part.cells)


def _with_digits(table: Matrix, exact: Mapping[tuple[str, str], float]) -> Matrix:
    cells = [
        [
            cell.refined(exact[row, name]) if (row, name) in exact else cell
            for row, cell in zip(table.rows.texts, column)
        ]
        for name, column in zip(table.columns.texts, table.cells)
    ]
    return replace(table, cells=cells)
