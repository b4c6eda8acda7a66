"""A table in a text file, block after block."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mvreg.reading import numerals, records
from mvreg.reading.choices import Choices
from mvreg.reading.columns import NUMBERS, TEXT_DTYPE, ColumnReader, Kind
from mvreg.reading.dialects import Row, dialect_of, is_rule
from mvreg.reading.headers import header_of
from mvreg.reading.sources import Source, text_pieces
from mvreg.reading.spelling import tidied

Array = NDArray[Any]
_SAMPLE_LINES = 1_000
_SAMPLE_SIZE = 1 << 16
_SEP_LINE = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_TOTAL = re.compile(rb'[ "]*(grand total|totals?|sum)[:" ]*($|[^\w -]| \d)', re.IGNORECASE)
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,17}")
# Before 3.1, pandas finds the nearest double only on request.
_EXACT = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}


class TextTable:
    """Its layout is learnt from the first lines, and every later row is held to it."""

    def __init__(self, source: Source, choices: Choices) -> None:
        self._source = source
        self._choices = choices
        start = next(text_pieces(source, choices, quiet=True), "")
        declared = _SEP_LINE.match(start)
        skip = max(choices.skip or 0, bool(declared))
        # Skipped lines stay as blanks, so that the others keep their numbers.
        lines = _sample(start, skip)
        self._dialect = dialect_of(lines, choices.sep or (declared[1] if declared else None))
        rows = self._dialect.rows([""] * skip + ["" if is_rule(line) else line for line in lines])
        self._header = header_of(rows, source, choices)
        self._above = max(self._header.lines, skip)
        if any(map(is_rule, lines[self._above - skip :][:1])):
            self._above += 1
        self._decimal = choices.decimal or _decimal_mark(rows, self._dialect.sep)
        self.names = list(self._header.places)

    def frames(self, kinds: Mapping[str, Kind], *, can_retype: bool) -> Iterator[pd.DataFrame]:
        """The columns that `kinds` names."""
        readers = {
            self._header.places[name]: ColumnReader(
                name, kind, self._source, self._choices, self._decimal, can_retype
            )
            for name, kind in kinds.items()
        }
        row = 1
        block = None
        for block in self._blocks():
            yield self._frame(block, readers, row)
            row += block.rows
        if block and (total := _TOTAL.match(block.text[block.text.rfind(b"\n", 0, -1) + 1 :])):
            self._source.warn(
                f"the last row begins with '{total[1].decode()}', and is read as data like the rest."
            )

    def _blocks(self) -> Iterator[records.Block]:
        pieces = text_pieces(self._source, self._choices)
        body = chain([next(pieces).split("\n", self._above)[-1]], pieces)
        standard = map(self._dialect.standard, filter(None, body))
        return records.blocks(standard, self._dialect.sep, self._header.width, self._source, self._above + 1)

    def _frame(self, block: records.Block, readers: Mapping[int, ColumnReader], row: int) -> pd.DataFrame:
        """pandas reads the plain numbers; all else is read as text, and typed by each column's reader."""
        numeric = {place for place, reader in readers.items() if reader.kind.name in (None, NUMBERS)}
        numeric -= block.zero_led
        labels = set(self._header.labels)
        parsed = self._parse(block, {*readers, *labels, *self._header.spare}, numeric, numerals.MISSING)
        failed = {place for place in numeric if not self._is_plain(parsed[place], readers[place])}
        # A mark such as "." is missing only in a column that is known to hold numbers.
        gappy = {place for place in failed if readers[place].kind.name}
        parsed |= self._parse(block, gappy, gappy, numerals.MISSING | numerals.GAPS)
        failed -= {place for place in gappy if self._is_plain(parsed[place], readers[place])}
        parsed |= self._parse(block, failed | {place for place in labels if pd.isna(parsed[place]).any()})
        self._check_spare(parsed, row)
        columns = {}
        plain = numeric - failed
        for place, reader in readers.items():
            values = parsed[place]
            columns[reader.name] = reader.accept(values) if place in plain else reader.read(values, row)
        index = _row_names(parsed[labels.pop()]) if labels else pd.RangeIndex(row, row + block.rows)
        return pd.DataFrame(columns, index=index)

    def _is_plain(self, values: Array, reader: ColumnReader) -> bool:
        is_mark_known = reader.decimal == (self._decimal or ".")
        return values.dtype == np.int64 or (values.dtype == np.float64 and is_mark_known)

    def _parse(
        self,
        block: records.Block,
        places: Set[int],
        numeric: Set[int] = frozenset(),
        missing: Set[str] = frozenset(),
    ) -> dict[int, Array]:
        """The columns at `places`: as text, but for the `numeric` ones, whose type pandas finds."""
        if not places:
            return {}
        frame = pd.read_csv(
            io.BytesIO(block.text),
            sep=r"\s+" if self._dialect.sep == " " else self._dialect.sep,
            header=None,
            usecols=list(places) if len(places) < self._header.width else None,
            dtype=dict.fromkeys(places - numeric, object),
            na_values=list(missing),
            keep_default_na=False,
            decimal=self._decimal or ".",
            skipinitialspace=True,
            low_memory=False,
            **_EXACT,
        )
        if len(frame) != block.rows:
            raise self._source.error("the quotes leave it unclear where the rows end.")
        return {place: column.to_numpy() for place, column in frame.items()}

    def _check_spare(self, parsed: Mapping[int, Array], row: int) -> None:
        for place in self._header.spare:
            for at in np.flatnonzero(pd.notna(parsed[place])):
                if cell := parsed[place][at].strip():
                    raise self._source.error(
                        f"column {place + 1} has no name, but has {cell!r} in row {row + at:,}."
                    )


def _sample(text: str, skip: int) -> list[str]:
    """The first lines after those skipped: fewer if they are long."""
    lines = text.split("\n", skip + _SAMPLE_LINES)[skip:-1]
    return lines[: max(int(np.searchsorted(np.cumsum([len(line) for line in lines]), _SAMPLE_SIZE)), 20)]


def _decimal_mark(rows: Sequence[Row], sep: str) -> str | None:
    """The file's decimal mark, or None if each column has to show its own."""
    shown = numerals.marks_shown(cell for row in rows for cell in row.cells)
    if len(shown) == 1:
        return shown.pop()
    return None if sep == ";" else "."


def _row_names(cells: Array) -> pd.Index:
    names = [tidied(cell) for cell in cells.tolist()]
    if all(map(_PLAIN_INTEGER.fullmatch, names)):
        return pd.Index(np.array(names, dtype=object).astype(np.int64))
    return pd.Index(names, dtype=TEXT_DTYPE)
