"""Text tables as R's `read.table` and readr's `read_csv` take them.

`read_table` finds a file's layout by itself. These do only what their arguments say, so that a page of R gets
the columns and types that it had in R. A table that R would garble is refused.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd

from mvreg.errors import DataError, count
from mvreg.reading.options import ReadOptions
from mvreg.reading.sources import Source, text_pieces

Cells = Sequence[str]

_LOGICALS = {"T": True, "TRUE": True, "F": False, "FALSE": False}
_READR_LOGICALS = {
    spelling: truth for word, truth in _LOGICALS.items() for spelling in (word, word.lower(), word.title())
}
_INTEGER = re.compile(r"\s*[-+]?\d{1,10}", re.ASCII)
_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_DOUBLE = re.compile(
    rf"\s*(?:{_DECIMAL}(?:[eE][-+]?\d*)?|[-+]?(?i:inf|infinity|0x[\da-f]+)|NaN|nan)\s*", re.ASCII
)
_READR_EXPONENT = re.compile(r"(?<=[\d.])[defls]", re.IGNORECASE)  # so readr takes 2L and 3D for numbers
_READR_DOUBLE = re.compile(rf"(?!0\d){_DECIMAL}(?:[eE][-+]?\d*)?|-?(?i:inf)|NaN", re.ASCII)
_READR_GROUPED = re.compile(r"(?!0\d)-?\d[\d,]*(?:\.[\d,]*)?", re.ASCII)
_READR_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d", re.ASCII)


@dataclass(frozen=True)
class TextFormat:
    """How the lines are split. An empty `sep` stands for any run of blanks."""

    sep: str = ""
    quotes: str = "\"'"
    comment: str = "#"
    strips: bool = False  # whether the blanks around a field go
    quotes_anywhere: bool = True  # whether a quote opens in the middle of a field too

    def rows(self, text: str) -> Iterator[list[str]]:
        """The fields of each line that is not blank. A quoted field may hold line breaks."""
        if len(self.sep) > 1 or len(self.comment) > 1 or set(self.sep) & set(self.quotes):
            raise DataError("the separator and the comment mark must each be one character, and not a quote.")
        text += "\n"
        is_special = re.compile(f"[{re.escape(self.quotes + self.comment)}\n]")
        quoted, field = self._patterns()
        position = 0
        while special := is_special.search(text, position):
            is_quoted = special[0] in self.quotes
            if special[0] == "\n":
                row = text[position : special.start()].split(self.sep or None)
                row = [cell.strip() for cell in row] if self.strips else row
                position = special.end()
            else:
                row = []
                while True:
                    match = field.match(text, position)
                    if match is None:
                        line = text.count("\n", 0, position) + 1
                        raise DataError(f"a quote in line {line:,} is never closed.")
                    cell = match["field"].strip() if self.strips else match["field"]
                    if cell or self.sep:
                        cell = quoted.sub(self._unquoted, cell)
                        row.append(cell if self.quotes_anywhere or not self.strips else cell.strip())
                    position = match.end()
                    if match["end"] is not None:
                        break
            if row and (row != [""] or (is_quoted and not self.quotes_anywhere)):
                yield row

    def _patterns(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        """The patterns of a quoted part, and of a field with what ends it."""
        inside = "(?:[^{0}]|{0}{0})*" if self.sep else r"(?:[^{0}\\]|\\.)*"
        quoted = "|".join(f"{q}{inside.format(q)}{q}" for q in map(re.escape, self.quotes)) or "(?!)"
        stops = re.escape((self.sep or " \t") + self.comment) + "\n"
        marks = re.escape(self.quotes) + "\n"
        end = rf"(?P<end>(?:{re.escape(self.comment) or '(?!)'}[^\n]*)?\n)"
        if not self.sep:
            field = (
                rf"[ \t]*(?P<field>{quoted}|[^{stops}{marks}][^{stops}]*|(?=[{stops}])(?![ \t]))[ \t]*{end}?"
            )
            return re.compile(f"^(?:{quoted})", re.DOTALL), re.compile(field, re.DOTALL)
        ending = f"(?:{re.escape(self.sep)}|{end})"
        if self.quotes_anywhere:
            # A closing quote is never followed by another, which keeps the search linear.
            parts = (
                "|".join(f"{q}{inside.format(q)}{q}(?!{q})" for q in map(re.escape, self.quotes)) or "(?!)"
            )
            return re.compile(quoted), re.compile(f"(?P<field>(?:[^{stops}{marks}]|{parts})*){ending}")
        field = f"(?P<field> *(?:{quoted}) *|(?! *[{marks[:-1] or chr(0)}])[^{stops}]*){ending}"
        return re.compile(f"^ *(?:{quoted})"), re.compile(field)

    def _unquoted(self, match: re.Match[str]) -> str:
        part = match[0].lstrip(" ")
        quote = part[0]
        return part[1:-1].replace(quote * 2 if self.sep else "\\" + quote, quote)


class RawTable(NamedTuple):
    header: list[str] | None  # it is one name short if the first column holds row names
    columns: list[Cells]


def text_of(source: Source, encoding: str | None = None) -> str:
    """The whole text of a file, which may be packed."""
    return "".join(text_pieces(source, ReadOptions(encoding=encoding)))


def split_table(
    text: str,
    layout: TextFormat,
    *,
    header: bool | None,
    skip: int = 0,
    n_rows: int | None = None,
    fill: bool = False,
) -> RawTable:
    """The header and the columns of cells. If `header` is None, there is one if it is one name short."""
    lines = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").split("\n", skip)
    body = lines[-1] if len(lines) > skip else ""
    rows = list(islice(layout.rows(body), None if n_rows is None else n_rows + 5))
    if not rows:
        raise DataError("there are no lines to read.")
    n_seen = min(n_rows + bool(header), 5) if n_rows else 5  # the lines from which R counts the columns
    width = max(map(len, rows[:n_seen]))
    has_header = len(rows[0]) == width - 1 if header is None else header
    names = rows.pop(0) if has_header else None
    if names and layout.quotes_anywhere and "".join(names).strip():
        names = next(replace(layout, strips=True).rows(body))  # R keeps a name's blanks only within quotes
    if names is not None and width > len(names) + 1:
        raise DataError(f"the header has {count(len(names), 'name')}, and the rows have {width:,} fields.")
    rows = rows[:n_rows]
    for number, row in enumerate(rows, 1):
        if len(row) > width or (len(row) < width and not fill):
            raise DataError(f"row {number:,} has {count(len(row), 'field')} where the table has {width:,}.")
    if width * len(rows) > 10 * len(text) + 1_000:
        raise DataError("the rows are far shorter than the header.")
    columns = zip_longest([""] * width, *rows, fillvalue="")
    return RawTable(names, [column[1:] for column in columns])


def _text_column(cells: Cells, missing: Collection[str]) -> pd.Series:
    return pd.Series([None if cell in missing else cell for cell in cells], dtype=object)


def base_column(cells: Cells, missing: Collection[str] = ("NA",), decimal: str = ".") -> pd.Series:
    """Logicals, integers, doubles or text: the first that holds every cell, as by R's `type.convert`."""
    column = _text_column(cells, missing)
    words = [word for word in column.dropna().unique() if word.strip()]
    if all(word in _LOGICALS for word in words):
        return column.map(_LOGICALS).astype("boolean")
    numerals = {word: word.translate(str.maketrans(decimal + ".", "." + decimal)) for word in words}
    if not all(map(_DOUBLE.fullmatch, numerals.values())):
        return column
    numbers = column.map({word: _double(numeral.strip()) for word, numeral in numerals.items()}).astype(float)
    is_integer = all(map(_INTEGER.fullmatch, words)) and numbers.abs().max() < 2**31
    return numbers.astype("Int64") if is_integer else numbers


def _double(numeral: str) -> float:
    return float.fromhex(numeral) if "x" in numeral.lower() else float(numeral.rstrip("eE+-"))


def readr_column(cells: Cells, missing: Collection[str] = ("", "NA"), decimal: str = ".") -> pd.Series:
    """Logicals, doubles, dates or text, as readr guesses. It has no integers, and keeps 007 as text."""
    column = _text_column(cells, missing)
    words = column.dropna().unique().tolist()
    if not cells:
        return column
    if all(word in _READR_LOGICALS for word in words):
        return column.map(_READR_LOGICALS).astype("boolean")
    marks = str.maketrans(decimal + ".", "." + decimal)
    numerals = {word: _READR_EXPONENT.sub("e", word.translate(marks)) for word in words}
    if all(_READR_DOUBLE.fullmatch(one) or _READR_GROUPED.fullmatch(one) for one in numerals.values()):
        return column.map({word: _double(one.replace(",", "")) for word, one in numerals.items()}).astype(
            float
        )
    if all(map(_READR_DATE.fullmatch, words)):
        dates = pd.to_datetime(column.str.replace("/", "-"), format="%Y-%m-%d", errors="coerce")
        return dates if np.array_equal(dates.isna(), column.isna()) else column
    return column
