"""A sheet of a workbook as CSV text, so that its titles, header and cells follow the same rules."""

from __future__ import annotations

import csv
import io
from datetime import date
from typing import Any

from mvreg.errors import DataError, import_extra, listing, suggestion
from mvreg.reading.choices import Choices
from mvreg.reading.sources import Source


def sheet_as_csv(source: Source, choices: Choices) -> Source:
    text = io.StringIO()
    rows = (
        [_as_text(cell, choices.decimal or ".") for cell in row] for row in _chosen_sheet(source, choices)
    )
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return Source(source.name, text.getvalue().encode())


def _chosen_sheet(source: Source, choices: Choices) -> list[list[Any]]:
    calamine = import_extra("python_calamine", "files")
    with source.open() as stream:
        content = io.BytesIO(stream.read())
    try:
        book = calamine.CalamineWorkbook.from_filelike(content)
        names = [name for name in book.sheet_names if choices.sheet in (None, name)]
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (calamine.CalamineError, OSError) as error:
        raise DataError(
            f"cannot read '{source.name}' as a workbook: "
            "it is damaged, has a password, or is another kind of archive."
        ) from error
    if choices.sheet is not None and not sheets:
        hint = suggestion(choices.sheet, book.sheet_names)
        raise source.error(
            f"there is no sheet '{choices.sheet}'.{hint} There are {listing(book.sheet_names)}."
        )
    filled = [name for name, rows in sheets.items() if any(cell != "" for row in rows for cell in row)]
    if len(filled) > 1:
        advice = f"Choose one, as in {choices.spell('sheet', filled[0])}."
        raise source.error(f"several sheets hold data: {listing(filled)}. {advice}")
    return sheets[filled[0]] if filled else []


def _as_text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        # A workbook stores whole numbers as doubles too.
        if cell.is_integer() and abs(cell) < 2**53:
            return str(int(cell))
        return repr(cell).replace(".", decimal)
    return cell.isoformat() if isinstance(cell, date) else str(cell)
