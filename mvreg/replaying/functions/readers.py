"""R's functions that read files, each with its own defaults, names and types."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.atomic import UNDEFINED, Array, RValue, doubles, logicals, texts, vector
from mvreg.expressions.columns import to_value
from mvreg.expressions.extraction import within
from mvreg.expressions.joining import factor_of
from mvreg.expressions.structures import Frame, as_array, made_unique
from mvreg.expressions.values import Numbers, Text
from mvreg.language.deparse import syntactic_name
from mvreg.language.tree import Call, Name, Node
from mvreg.number_text import number_text
from mvreg.reading import r_text
from mvreg.reading.options import ReadOptions
from mvreg.reading.r_frames import saved_objects
from mvreg.reading.sources import Source
from mvreg.reading.workbooks import sheet_cells
from mvreg.replaying.environments import Unknown
from mvreg.replaying.files import find_file, require_file
from mvreg.replaying.functions.frames import makes_factors
from mvreg.replaying.functions.reshaping import in_order_met
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.saved_values import saved_value

_NANS = {"NaN", "nan"}
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d(:[\d.]+)?Z?")
_CSV = "file header sep quote dec fill comment.char"
_OTHERS = (
    "row.names col.names na.strings colClasses nrows skip check.names strip.white stringsAsFactors as.is"
)
_OTHERS += " fileEncoding encoding text"
_SEPARATORS = {"read.table": "", "read.csv": ",", "read.csv2": ";", "read.delim": "\t", "read.delim2": "\t"}
_SEPARATORS |= {"read_table": "", "read_table2": "", "read_csv": ",", "read_csv2": ";", "read_tsv": "\t"}


def _source(given: Invocation, parameter: str = "file") -> Source:
    source = require_file(given.state.files, given.string(parameter))
    given.state.record.files.append(source)
    return source


def _array(column: pd.Series, cells: r_text.Cells = ()) -> Array:
    """A column as one of R's vectors. Its `cells` tell NaN from NA."""
    if column.dtype == object:
        return texts(None if pd.isna(cell) else cell for cell in column)
    if column.dtype == float and not _NANS.isdisjoint(cells):
        return doubles(np.where([cell in _NANS for cell in cells], UNDEFINED, column))
    return vector(to_value(column, ""))


def _limit(given: Invocation, parameter: str) -> int | None:
    number = given.number(parameter, -1)
    is_limit = number > 0 or (number == 0 and parameter == "n_max")  # read.table ignores nrows = 0
    return int(number) if is_limit and number < np.inf else None


@page_function("read.table", f"file header sep quote dec fill comment.char {_OTHERS}", effect="file")
@page_function("read.csv read.csv2 read.delim read.delim2", f"{_CSV} {_OTHERS}", effect="file")
def _read_table(given: Invocation) -> Frame:
    is_plain = given.name == "read.table"
    if given.has("text"):
        text = "\n".join(given.strings("text"))
    else:
        encoding = given.string("fileEncoding", given.string("encoding", "")).lower().removesuffix("-bom")
        text = r_text.text_of(_source(given), None if encoding in ("", "unknown") else encoding)
    layout = r_text.TextFormat(
        sep=given.string("sep", _SEPARATORS[given.name]),
        quotes=given.string("quote", "\"'" if is_plain else '"'),
        comment=given.string("comment.char", "#" if is_plain else ""),
        strips=given.flag("strip.white"),
    )
    header, cells = r_text.split_table(
        text,
        layout,
        header=given.flag("header", True) if given.has("header") or not is_plain else None,
        skip=given.count("skip", 0),
        n_rows=_limit(given, "nrows"),
        fill=given.flag("fill", not is_plain),
    )
    given.budget.check(len(cells[0]), len(cells))
    names = header or [f"V{index + 1}" for index in range(len(cells))]
    if "col.names" in given:
        names = list(given.strings("col.names"))
    if given.flag("check.names", True):
        names = _syntactic(names)
    has_row_names = header is not None and len(header) < len(cells)
    names = ["row.names"] * has_row_names + names
    if len(names) != len(cells):
        raise DataError(f"'col.names' needs {len(cells) - has_row_names} names")
    columns = _base_columns(given, names, cells, has_row_names)
    frame = Frame(tuple(columns.values()), tuple(names[index] for index in columns), len(cells[0]))
    if given.has("row.names"):
        return _with_row_names(frame, given.array("row.names")) if "row.names" in given else frame
    return _with_row_names(frame, texts(["row.names"])) if has_row_names else frame


def _syntactic(names: Sequence[str]) -> list[str]:
    """Names that need no change keep their spelling when the others are made unique."""
    order = sorted(range(len(names)), key=lambda index: syntactic_name(names[index]) != names[index])
    unique = dict(zip(order, made_unique(syntactic_name(names[index]) for index in order)))
    return [unique[index] for index in range(len(names))]


def _base_columns(
    given: Invocation, names: Sequence[str], cells: Sequence[r_text.Cells], has_row_names: bool
) -> dict[int, Array]:
    """The columns by position, as `colClasses` asks or else as their cells show."""
    missing = given.strings("na.strings") if "na.strings" in given else ("NA",)
    decimal = given.string("dec", "," if given.name.endswith("2") else ".")
    classes: list[str | None] = [None] * len(names)
    if "colClasses" in given:
        asked = given.array("colClasses")
        by_name = dict(zip(asked.names or (), asked.strings))
        classes = list(map(by_name.get, names)) if by_name else vector(asked.recycled(len(names))).strings
    if has_row_names:
        classes[0] = "character"
    columns = {}
    for index, (kind, words) in enumerate(zip(classes, cells)):
        is_text = kind in ("character", "factor", "NULL")
        words = [word.strip() for word in words] if kind and not is_text else words
        column = _array(
            r_text.text_column(words, missing) if is_text else r_text.base_column(words, missing, decimal),
            words,
        )
        is_open = kind is None and column.mode == "character"
        if kind == "factor" or (is_open and not _stays_text(given, names, index)):
            column = vector(factor_of(column.entries))
        elif kind in ("numeric", "double") and column.mode != "character":
            column = vector(Numbers(column.flat))
        elif kind not in (None, "NULL", column.mode):
            raise DataError(f"mvreg cannot read the column '{names[index]}' as {kind}")
        if kind != "NULL":
            columns[index] = column
    return columns


def _stays_text(given: Invocation, names: Sequence[str], index: int) -> bool:
    """`as.is` chooses the columns by name, by number or with logicals."""
    if "as.is" not in given:
        return not makes_factors(given)
    return index in within(given.array("as.is"), len(names), tuple(names), "column")


def _with_row_names(frame: Frame, labels: Array) -> Frame:
    """`labels` are the row names, or the name or number of the column that holds them."""
    if len(labels) == 1:
        index = frame.names.index(labels.labels[0]) if labels.mode == "character" else int(labels.flat[0]) - 1
        labels, frame = frame.items[index], frame.with_column(index, None)
    if len(set(labels.labels)) != frame.n_rows or labels.entries.missing().any():
        raise DataError("each row needs a name of its own")
    return replace(frame, row_names=labels.labels)


def _tibble(given: Invocation, header: Sequence[str], columns: Sequence[Array]) -> Frame:
    """A name that is blank or repeated gets its position, as in `...1` and `x...3`."""
    if "col_names" in given and given.array("col_names").mode == "character":
        header = given.strings("col_names")
    if len(header) != len(columns):
        raise DataError(f"there are {len(columns)} columns and {len(header)} names")
    uses = Counter(header)
    names = (
        name if name and uses[name] == 1 else f"{name}...{number}" for number, name in enumerate(header, 1)
    )
    return Frame(tuple(columns), tuple(names), len(columns[0]), is_tibble=True)


def _has_header(given: Invocation) -> bool:
    return "col_names" not in given or (
        given.array("col_names").mode != "character" and given.flag("col_names")
    )


_READR = "col_names col_types na quote comment trim_ws skip n_max show_col_types progress"


@page_function("read_csv read_csv2 read_tsv read_table read_table2", f"file {_READR}", effect="file")
@page_function("read_delim", f"file delim {_READR}", effect="file")
def _read_delim(given: Invocation) -> Frame:
    location = given.string("file")
    text = location if "\n" in location else r_text.text_of(_source(given))
    sep = given.string("delim") if given.name == "read_delim" else _SEPARATORS[given.name]
    layout = r_text.TextFormat(
        sep=sep,
        quotes=given.string("quote", '"' if sep else ""),
        comment=given.string("comment", ""),
        strips=given.flag("trim_ws", given.name != "read_delim"),
        quotes_anywhere=False,
    )
    header, cells = r_text.split_table(
        text,
        layout,
        header=_has_header(given),
        skip=given.count("skip", 0),
        n_rows=_limit(given, "n_max"),
        fill=True,
    )
    given.budget.check(len(cells[0]), len(cells))
    missing = given.strings("na") if "na" in given else ("", "NA")
    types = (
        given.string("col_types")
        if "col_types" in given and given.array("col_types").mode == "character"
        else ""
    )
    if types and len(types) != len(cells):
        raise DataError(f"'col_types' needs {len(cells)} letters")
    decimal = "," if given.name == "read_csv2" else "."
    columns = [
        _readr_column(words, letter, missing, decimal)
        for words, letter in zip(cells, types or "?" * len(cells))
    ]
    table = _tibble(given, header or [f"X{index + 1}" for index in range(len(cells))], columns)
    for name, column in zip(table.names, table.items):
        if isinstance(one := column.entries, Text) and one.levels and all(map(_TIME.fullmatch, one.levels)):
            given.state.notes.append(f"'{name}' stays text, where readr would read times.")
    return table


def _readr_column(cells: r_text.Cells, letter: str, missing: Sequence[str], decimal: str) -> Array:
    """A column of the type that a letter of `col_types` stands for."""
    if letter in "cf":
        column = _array(r_text.text_column(cells, missing))
        return vector(factor_of(in_order_met(column.entries))) if letter == "f" else column
    column = _array(r_text.readr_column(cells, missing, decimal), cells)
    if letter == "i" and column.mode == "double" and not (column.flat % 1 > 0).any():
        return vector(Numbers(column.flat, "integer"))
    if letter != "?" and column.mode != {"d": "double", "n": "double", "l": "logical", "D": "date"}.get(
        letter
    ):
        raise DataError(f"mvreg cannot read a column of type {column.mode} as '{letter}'")
    return column


@page_function("cols", "...")
def _no_column_types(given: Invocation) -> Array:
    """Pages write `col_types = cols()` only to silence readr."""
    if given.rest:
        raise DataError('mvreg takes the types only as letters, as in col_types = "fdd"')
    return logicals([])


@page_function(
    "read_excel read_xlsx read_xls",
    "path sheet range col_names col_types na trim_ws skip n_max",
    effect="file",
)
def _read_excel(given: Invocation) -> Frame:
    given.refuse("range", "col_types", "trim_ws")
    is_named = "sheet" in given and given.array("sheet").mode == "character"
    sheet = given.string("sheet") if is_named else given.count("sheet", 1) - 1
    (rows,) = sheet_cells(_source(given, "path"), sheet).values()
    table = pd.DataFrame(rows[given.count("skip", 0) :], dtype=object)
    given.budget.check(*table.shape)
    table = table.map(lambda cell: cell.strip() if isinstance(cell, str) else cell).astype(object)
    filled_rows, filled_columns = np.nonzero((table != "").to_numpy())
    if not len(filled_rows):
        raise DataError("the sheet is empty")
    cells = table.to_numpy()[
        filled_rows.min() : filled_rows.max() + 1, filled_columns.min() : filled_columns.max() + 1
    ]
    header = list(map(_cell_text, cells[0])) if _has_header(given) else [""] * cells.shape[1]
    missing = {"", *(given.strings("na") if "na" in given else ())}
    body = cells[_has_header(given) :][: _limit(given, "n_max")]
    return _tibble(
        given,
        header,
        [_sheet_column([None if _cell_text(one) in missing else one for one in column]) for column in body.T],
    )


def _cell_text(cell: Any) -> str:
    return (
        str(cell).upper()
        if isinstance(cell, bool)
        else number_text(cell)
        if isinstance(cell, float)
        else str(cell)
    )


def _sheet_column(cells: Sequence[Any]) -> Array:
    """One cell of text makes the whole column text."""
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds <= {bool, int, float}:
        return vector(Numbers(np.array(cells, dtype=float), "logical" if kinds <= {bool} else "double"))
    if kinds <= {datetime.date, datetime.datetime}:
        return _array(pd.to_datetime(pd.Series(cells)))
    if not kinds <= {bool, int, float, str}:
        raise DataError("a column has times, or mixes dates with other cells")
    return texts(None if cell is None else _cell_text(cell) for cell in cells)


@page_function("readRDS read_rds", "file", effect="file")
def _read_rds(given: Invocation) -> RValue:
    objects = saved_objects(source := _source(given), ReadOptions())
    if "" not in objects:
        raise DataError("the file is a workspace, which needs load()")
    return saved_value(objects[""], source, given.budget)


@page_function("load", "file envir verbose", visible=False)
def _load(given: Invocation) -> Array:
    given.refuse("envir")
    if given.environment is not given.state.globals:
        raise DataError("mvreg loads a workspace only at the top level of a page")
    objects = saved_objects(source := _source(given), ReadOptions())
    if "" in objects:
        raise DataError("the file holds one object, which needs readRDS()")
    for name, saved in objects.items():
        supplied = given.state.supplied(name)
        try:
            given.state.assign(
                name, saved_value(saved, source, given.budget) if supplied is None else supplied
            )
        except DataError as error:  # a fitted model or a function should not cost the page its data
            given.state.globals.variables[name] = Unknown(given.state.line, True, saved.type == "CLO")
            given.state.notes.append(f"'{name}' is not loaded: {error}")
    return texts(objects)


@page_function("url file gzfile", "description open")
def _connection(given: Invocation) -> Array:
    """A connection is only ever given to a reader, so the location can stand for it."""
    return texts([given.string("description")])


def _is_authors_folder(given: Invocation, node: Node) -> bool:
    """Whether this is `getwd()`, or a variable that the page does not show being set."""
    if not isinstance(node, Name):
        return isinstance(node, Call) and node.bare_function == "getwd"
    is_set = node.name in given.environment.owner(node.name).variables
    return not is_set and given.state.callers(node.name) is None


@page_function("file.path here system.file", "... package")
def _path(given: Invocation) -> Array:
    """The author's own folders are left out, since a file is found by the end of its path."""
    parts = [
        as_array(promise.force()).labels
        for number, (_, promise) in enumerate(given.rest, 1)
        if number == len(given.rest) or not _is_authors_folder(given, promise.node)
    ]
    if any(len(part) != 1 for part in parts):
        raise DataError("mvreg needs one string for each part")
    return texts(["/".join(part[0] for part in parts) or "."])


@page_function("basename", "path")
def _basename(given: Invocation) -> Array:
    return texts(path.rstrip("/").rpartition("/")[2] for path in given.strings("path"))


@page_function("file.exists", "path")
def _file_exists(given: Invocation) -> Array:
    return logicals([find_file(given.state.files, path) is not None for path in given.strings("path")])
