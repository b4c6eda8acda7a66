"""A result as the sentences, tables and vectors that it prints, with as many digits as it has."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvreg.errors import MvregError
from mvreg.settings import overriding
from mvreg.transcripts.figures import STARS, Cell
from mvreg.transcripts.pasted import Line, plain, statements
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
    """The parts of a result, each with the place of the heading (`Response mpg :`) that it stands under."""

    def __init__(self, result: object) -> None:
        self._result = result
        self.parts = [_refined(part, result) for part in _parts(result, _ALL_DIGITS)]
        self.sections: list[int | None] = []
        section = None
        for place, part in enumerate(self.parts):
            section = place if isinstance(part, Sentence) and SECTION.match(part.text) else section
            self.sections.append(section)

    def as_printed(self, values: Sequence[Shown]) -> set[Shown]:
        """Those of `values` that are printed letter for letter, under the one `digits` that fits the most.

        R rounds some numbers twice and pads others with zeros, so they can be more than half a digit off.
        """
        same = (
            {value for value in values if parts[value.place].cell(value.row, value.column).text == value.text}
            for parts in self._usual_prints
        )
        return max(same, key=len, default=set())

    @cached_property
    def _usual_prints(self) -> list[list[Part]]:
        if not hasattr(self._result, "_blocks") or isinstance(self._result, pd.Series):
            return []
        prints = (_parts(self._result, digits) for digits in _USUAL_DIGITS)
        return [parts for parts in prints if list(map(type, parts)) == list(map(type, self.parts))]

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


def _parts(result: Any, digits: int) -> list[Part]:
    if not hasattr(result, "_blocks"):
        return [_plain_part(result)]
    with overriding(digits=digits, width=10_000, max_print=sys.maxsize, signif_stars=True):
        blocks = list(result._blocks())
    parts: list[Part] = []
    for is_text, run in groupby(blocks, lambda block: isinstance(block, str)):
        alike = list(run)
        parts += _sentences("\n".join(alike)) if is_text else map(_block_part, alike)
    return [*parts, _plain_part(result)] if isinstance(result, Real) else [*parts, *_response_heading(parts)]


def _response_heading(parts: Sequence[Part]) -> list[Sentence]:
    """The heading that the print of one response has when it is cut from that of many."""
    responses = [part.response for part in parts if isinstance(part, Sentence) and part.response]
    return [Sentence(f"Response {responses[0]} :")] if len(responses) == 1 else []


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


def _refined(part: Part, result: Any) -> Part:
    """`part` with the digits that its print drops, if it is the result's main table."""
    if not isinstance(part, Matrix) or not hasattr(result, "_as_frame"):
        return part
    if not any(column and column[0].is_rounded for column in part.cells):
        return part
    frame = pd.DataFrame(result._as_frame())
    rows = Names(_labels(frame.index)).texts
    if len(set(rows)) < len(rows):
        return part
    exact = {
        (row, plain(str(name))): value
        for name, column in frame.select_dtypes("floating").items()
        for row, value in zip(rows, column.tolist())
    }
    cells = [
        [
            cell.refined(exact[row, name]) if (row, name) in exact else cell
            for row, cell in zip(part.rows.texts, column)
        ]
        for name, column in zip(part.columns.texts, part.cells)
    ]
    return replace(part, cells=cells)


def _plain_part(result: Any) -> Part:
    if isinstance(result, pd.DataFrame):
        columns = [_cells(column) for _, column in result.items()]
        return Matrix(Names(_labels(result.index)), Names(_labels(result.columns)), columns)
    if isinstance(result, pd.Series):
        return Entries(Names(_labels(result.index)), _cells(result))
    if isinstance(result, Mapping):
        return Entries(Names(_labels(result)), _cells(result.values()))
    is_values = isinstance(result, Real | np.bool_ | np.ndarray | Sequence) and not isinstance(
        result, str | bytes
    )
    values = np.asarray(result, dtype=object) if is_values else None
    if values is None or values.ndim > 2:
        raise MvregError(
            "the first argument of compare must be a result, a number, a vector or a table, "
            f"not {type(result).__name__}."
        )
    if values.ndim == 2:
        n_rows, n_columns = values.shape
        return Matrix(Names([""] * n_rows), Names([""] * n_columns), [_cells(column) for column in values.T])
    return Entries(Names([""] * values.size), _cells(values.ravel()))


def _labels(keys: Iterable[object]) -> list[str]:
    return [":".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys]


def _cells(values: Iterable[object]) -> list[Cell]:
    return [Cell(_spelt(value)) for value in values]


def _spelt(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if pd.isna(value) is True:
        return "NA"
    return repr(float(value)).replace("inf", "Inf") if isinstance(value, Real) else plain(str(value))
