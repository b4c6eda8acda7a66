"""R's functions that read a table from text or a spreadsheet, each with its own defaults, names and types."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.atomic import PART_SIZE, UNDEFINED, Array, doubles, integers, logicals, texts, vector
from mvreg.expressions.columns import to_value
from mvreg.expressions.extraction import within
from mvreg.expressions.joining import factor_of
from mvreg.expressions.structures import Frame, syntactic_names
from mvreg.expressions.values import Text
from mvreg.number_text import number_text
from mvreg.reading.r_text import Cells, RawTable, TextFormat, base_column, readr_column, split_table, text_of
from mvreg.reading.workbooks import sheet_cells
from mvreg.replaying.functions.frames import in_order_met, makes_factors, with_row_names
from mvreg.replaying.functions.loading import source_of
from mvreg.replaying.invocation import Invocation, page_function

_NANS = {"NaN", "nan"}
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d(:[\d.]+)?Z?")
_BASE = """file header sep quote dec fill comment.char row.names col.names na.strings colClasses nrows skip
    check.names strip.white stringsAsFactors as.is fileEncoding encoding text"""
_READR = "col_names col_types na quote comment trim_ws skip n_max show_col_types progress"
_READXL = "path sheet range col_names col_types na trim_ws skip n_max"
_READR_TYPES = {"d": "double", "n": "double", "l": "logical", "D": "date"}
_SEPARATORS = {"table": "", "table2": "", "csv": ",", "csv2": ";", "tsv": "\t", "delim": "\t", "delim2": "\t"}


def _array(column: pd.Series, cells: Cells = ()) -> Array:
    """A column as one of R's vectors. Its `cells` tell NaN from NA."""
    if column.dtype == object:
        return texts(None if pd.isna(cell) else cell for cell in column)
    if column.dtype == float and not _NANS.isdisjoint(cells):
        return doubles(np.where([cell in _NANS for cell in cells], UNDEFINED, column))
    return vector(to_value(column, ""))


def _text(cells: Cells, missing: Sequence[str]) -> Array:
    return texts(None if cell in missing else cell for cell in cells)


def _row_limit(given: Invocation) -> int | None:
    """`n_max` may be zero, whereas `read.table` ignores `nrows = 0`."""
    number = given.number("n_max", given.number("nrows", 0) or -1)
    return int(number) if 0 <= number < np.inf else None


def _cells(given: Invocation, text: str, layout: TextFormat, *, header: bool | None, fill: bool) -> RawTable:
    skip, n_rows = given.count("skip", 0), _row_limit(given)
    table = split_table(text, layout, header=header, skip=skip, n_rows=n_rows, fill=fill)
    given.budget.check(len(table.columns), len(table.columns[0]) + PART_SIZE)
    return table


@page_function("read.table read.csv read.csv2 read.delim read.delim2", _BASE, effect="file")
def _read_table(given: Invocation) -> Frame:
    is_plain = given.name == "read.table"
    if given.has("text"):
        text = "\n".join(given.strings("text"))
    else:
        encoding = given.string("fileEncoding", given.string("encoding", "")).lower().removesuffix("-bom")
        text = text_of(source_of(given), None if encoding in ("", "unknown") else encoding)
    layout = TextFormat(
        sep=given.string("sep", _SEPARATORS[given.name.removeprefix("read.")]),
        quotes=given.string("quote", "\"'" if is_plain else '"'),
        comment=given.string("comment.char", "#" if is_plain else ""),
        strips=given.flag("strip.white"),
    )
    has_header = given.flag("header", True) if given.has("header") or not is_plain else None
    header, cells = _cells(given, text, layout, header=has_header, fill=given.flag("fill", not is_plain))
    frame = _base_frame(given, header, cells)
    if given.has("row.names") and "row.names" not in given:
        return frame
    labels = given.array("row.names", texts(["row.names"] if header and len(header) < len(cells) else []))
    if len(labels) == 1:  # the name or number of the column that holds them
        (index,) = within(labels, len(frame), frame.names, "column").tolist()
        return with_row_names(frame.with_column(index, None), frame.items[index])
    return with_row_names(frame, labels) if len(labels) else frame


def _base_frame(given: Invocation, header: list[str] | None, cells: Sequence[Cells]) -> Frame:
    """A header that is one name short leaves the first column for the names of the rows."""
    names = given.strings("col.names", header or [f"V{index + 1}" for index in range(len(cells))])
    names = syntactic_names(names) if given.flag("check.names", True) else names
    has_row_names = header is not None and len(header) < len(cells)
    if len(names) != len(cells) - has_row_names:
        raise DataError(f"'col.names' needs {len(cells) - has_row_names} names")
    names = ("row.names", *names) if has_row_names else names
    asked = given.array("colClasses", texts([None]))
    by_name = dict(zip(asked.names or (), asked.strings))
    classes = list(map(by_name.get, names)) if by_name else vector(asked.recycled(len(names))).strings
    if has_row_names:
        classes[0] = "character"
    columns = []
    for index, (name, kind) in enumerate(zip(names, classes)):
        if kind == "NULL":
            continue
        given.state.clock.check()
        column = _base_column(given, cells[index], kind)
        is_open = kind is None and column.mode == "character"
        if kind == "factor" or (is_open and not _is_as_is(given, names, index)):
            column = vector(factor_of(column.entries))
        elif kind in ("numeric", "double") and column.mode != "character":
            column = doubles(column.flat)
        elif kind not in (None, column.mode):
            raise DataError(f"mvreg cannot read the column '{name}' as {kind}")
        columns.append((name, column))
    return Frame.of(columns, len(cells[0]))


def _base_column(given: Invocation, cells: Cells, kind: str | None) -> Array:
    """Text if `colClasses` asks for it, or else the type that the cells show."""
    missing = given.strings("na.strings", ["NA"])
    if kind in ("character", "factor"):
        return _text(cells, missing)
    cells = [cell.strip() for cell in cells] if kind else cells
    decimal = given.string("dec", "," if given.name.endswith("2") else ".")
    return _array(base_column(cells, missing, decimal), cells)


def _is_as_is(given: Invocation, names: tuple[str, ...], index: int) -> bool:
    """Whether a column of text stays text. `as.is` chooses by name, by number or with logicals."""
    if "as.is" not in given:
        return not makes_factors(given)
    return index in within(given.array("as.is"), len(names), names, "column")


def _words(given: Invocation, parameter: str) -> tuple[str, ...]:
    """The strings of an argument that may also be of another type, in which case there are none."""
    x = given.array(parameter, texts([]))
    return x.labels if x.mode == "character" else ()


def _has_header(given: Invocation) -> bool:
    return not _words(given, "col_names") and given.flag("col_names", True)


def _tibble(given: Invocation, header: Sequence[str], columns: Sequence[Array]) -> Frame:
    """A name that is blank or repeated gets its position, as in `...1` and `x...3`."""
    header = _words(given, "col_names") or header
    if len(header) != len(columns):
        raise DataError(f"there are {len(columns)} columns and {len(header)} names")
    uses = Counter(header)
    names = (name if name and uses[name] == 1 else f"{name}...{k}" for k, name in enumerate(header, 1))
    return Frame(tuple(columns), tuple(names), len(columns[0]), is_tibble=True)


@page_function("read_csv read_csv2 read_tsv read_table read_table2", f"file {_READR}", effect="file")
@page_function("read_delim", f"file delim {_READR}", effect="file")
def _read_delim(given: Invocation) -> Frame:
    text = given.string("file") if "\n" in given.string("file") else text_of(source_of(given))
    kind = given.name.removeprefix("read_")
    sep = given.string("delim") if kind == "delim" else _SEPARATORS[kind]
    layout = TextFormat(
        sep=sep,
        quotes=given.string("quote", '"' if sep else ""),
        comment=given.string("comment", ""),
        strips=given.flag("trim_ws", kind != "delim"),
        quotes_anywhere=False,
    )
    header, cells = _cells(given, text, layout, header=_has_header(given), fill=True)
    types = (_words(given, "col_types") and given.string("col_types")) or "?" * len(cells)
    if len(types) != len(cells):
        raise DataError(f"'col_types' needs {len(cells)} letters")
    columns = [_readr_column(given, words, letter) for words, letter in zip(cells, types)]
    table = _tibble(given, header or [f"X{index + 1}" for index in range(len(cells))], columns)
    for name, column in table.columns:
        if isinstance(one := column.entries, Text) and one.levels and all(map(_TIME.fullmatch, one.levels)):
            given.state.notes.append(f"'{name}' stays text, where readr would read times.")
    return table


def _readr_column(given: Invocation, cells: Cells, letter: str) -> Array:
    """A column of the type that a letter of `col_types` stands for."""
    missing = given.strings("na", ["", "NA"])
    if letter in "cf":
        return in_order_met(_text(cells, missing)) if letter == "f" else _text(cells, missing)
    column = _array(readr_column(cells, missing, "," if given.name == "read_csv2" else "."), cells)
    if letter == "i" and column.mode == "double" and not (column.flat % 1 > 0).any():
        return integers(column.flat)
    if letter != "?" and column.mode != _READR_TYPES.get(letter):
        raise DataError(f"mvreg cannot read a column of type {column.mode} as '{letter}'")
    return column


@page_function("cols", "...")
def _no_column_types(given: Invocation) -> Array:
    """Pages write `col_types = cols()` only to silence readr."""
    if given.rest:
        raise DataError('mvreg takes the types only as letters, as in col_types = "fdd"')
    return logicals([])


@page_function("read_excel read_xlsx read_xls", _READXL, effect="file")
def _read_excel(given: Invocation) -> Frame:
    given.refuse("range", "col_types", "trim_ws")
    sheet = given.string("sheet") if _words(given, "sheet") else given.count("sheet", 1) - 1
    (rows,) = sheet_cells(source_of(given, "path"), sheet).values()
    table = pd.DataFrame(rows[given.count("skip", 0) :], dtype=object)
    given.budget.check(*table.shape)
    cells = table.map(lambda cell: cell.strip() if isinstance(cell, str) else cell).astype(object).to_numpy()
    down, across = np.nonzero(cells != "")
    if not len(down):
        raise DataError("the sheet is empty")
    cells = cells[down.min() : down.max() + 1, across.min() : across.max() + 1]
    header = list(map(_cell_text, cells[0])) if _has_header(given) else [""] * cells.shape[1]
    body = cells[_has_header(given) :][: _row_limit(given)]
    missing = {"", *given.strings("na", ())}
    return _tibble(given, header, [_sheet_column(column, missing) for column in body.T])


def _cell_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return number_text(cell) if isinstance(cell, float) else str(cell)


def _sheet_column(cells: Sequence[Any], missing: set[str]) -> Array:
    """One cell of text makes the whole column text."""
    cells = [None if _cell_text(cell) in missing else cell for cell in cells]
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds <= {bool, int, float}:
        return logicals(cells) if kinds <= {bool} else doubles(cells)
    if kinds <= {datetime.date, datetime.datetime}:
        return _array(pd.to_datetime(pd.Series(cells)))
    if not kinds <= {bool, int, float, str}:
        raise DataError("a column has times, or mixes dates with other cells")
    return texts(None if cell is None else _cell_text(cell) for cell in cells)
