"""A tibble's print: broom's column names, a line of types, numbered rows, and names and text cut short."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from mvreg.transcripts.figures import Cell
from mvreg.transcripts.pasted import Line
from mvreg.transcripts.plain_values import plain_part
from mvreg.transcripts.tables import Matrix, Names

_TYPES = re.compile(r"(\* )?(<[\w\[\],+]+> ?)+")
_SIZE = re.compile(r"(?:# )?A tibble: ([\d,]{1,20}) [×x] \d+")
_FOOTER = re.compile(r"#|(\.\.\.|ℹ|i) (with|\d|abbreviated|Use)")
_SPACED_EXPONENT = re.compile(r"(?<=\de[-+]) (?=\d)")
_CUT = re.compile(r"(\.\.\.|~)[⁰¹²³⁴⁵⁶⁷⁸⁹˟\d]*`?$")
_NAME = re.compile(r"`[^`]*`(?!\S)|\S+")


def as_tibble(frame: pd.DataFrame, lines: Sequence[Line]) -> tuple[Matrix, list[Line]] | None:
    """If `lines` hold a tibble: `frame` with the columns that it shows, and the lines of its table."""
    place = next((place for place, line in enumerate(lines) if place and _TYPES.fullmatch(line.text)), None)
    if place is None:
        return None
    heading = lines[place - 1]
    before = [line for line in lines[: place - 1] if not _states_size(line, len(frame))]
    rows = []
    for line in lines[place + 1 :]:
        if _FOOTER.match(line.text):
            break
        rows.append(replace(line, text=_SPACED_EXPONENT.sub("", line.text)))
    table = plain_part(pd.DataFrame(frame).reset_index(names=".rownames", allow_duplicates=True))
    assert isinstance(table, Matrix)
    chosen = _columns_named(_NAME.findall(heading.text), table.columns.texts)
    texts = {row.text.partition(" ")[0]: row.text for row in rows}
    cells = [
        [_as_cut(cell, texts.get(str(row), "")) for row, cell in enumerate(table.cells[column], 1)]
        for column in chosen
    ]
    numbers = Names([str(row + 1) for row in range(len(frame))])
    return Matrix(numbers, Names(list(chosen.values())), cells), [*before, heading, *rows]


def _states_size(line: Line, n_rows: int) -> bool:
    size = _SIZE.fullmatch(line.text)
    return size is not None and size[1].replace(",", "") == str(n_rows)


def _columns_named(theirs: Sequence[str], ours: Sequence[str]) -> dict[int, str]:
    """The place of each column that the tibble names, with its name there. `std.error` is `std_error`."""
    unused = {place: name.replace("_", ".") for place, name in enumerate(ours)}
    chosen = {}
    for name in theirs:
        start = _CUT.sub("", name).strip("`").replace("_", ".")
        is_cut = bool(_CUT.search(name))
        fitting = (
            place for place, own in unused.items() if own == start or (is_cut and own.startswith(start))
        )
        if (place := next(fitting, None)) is not None:
            chosen[place] = name
            del unused[place]
    return chosen


def _as_cut(cell: Cell, row: str) -> Cell:
    """`cell`, cut short if `row` shows it so."""
    if ("..." not in row and "~" not in row) or cell.text in row:
        return cell
    starts = (cell.text[:length] for length in range(min(len(cell.text), 200), 0, -1))
    cuts = (start + mark for start in starts for mark in ("...", "~"))
    return next((Cell(cut) for cut in cuts if f" {cut}" in row), cell)
