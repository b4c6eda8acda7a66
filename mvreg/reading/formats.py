"""Which format a file has, and the columns that are asked of it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import PurePath

from mvreg.errors import listing, suggestion
from mvreg.reading.choices import Choices
from mvreg.reading.columns import TEXT, Kind
from mvreg.reading.delimited import TextTable
from mvreg.reading.parquet import ParquetTable
from mvreg.reading.sources import Source
from mvreg.reading.workbooks import sheet_as_csv

Table = TextTable | ParquetTable
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(source: Source) -> bool:
    return source.start().startswith(_WORKBOOK_SIGNATURES)


def is_workspace(source: Source) -> bool:
    """Whether R's `save` wrote the file, so that its objects have names."""
    return bool(re.match(rb"RD[XAB][23]\r?\n", source.start()))


def open_table(source: Source, choices: Choices) -> Table:
    """The table in a file, whose first bytes tell its format."""
    if is_workbook(source):
        return TextTable(sheet_as_csv(source, choices), replace(choices, sep=",", encoding="utf-8"))
    if choices.sheet is not None:
        raise source.error(f"there is no sheet '{choices.sheet}': it is not a workbook.")
    start = source.start()
    is_parquet = start.startswith(b"PAR1") and not start[4:5].decode("latin-1").isprintable()
    if is_parquet or PurePath(source.name).suffix.lower() == ".parquet":
        return ParquetTable(source, choices)
    return TextTable(source, choices)


def check_columns(wanted: Iterable[str], names: list[str], source: Source) -> None:
    present = set(names)
    for name in wanted:
        if name not in present:
            raise source.error(
                f"there is no column '{name}'.{suggestion(str(name), names)} It has {listing(names)}."
            )


def fresh_kinds(columns: Iterable[str], text: Collection[str]) -> dict[str, Kind]:
    return {name: Kind(TEXT if name in text else None) for name in columns}
