"""How the emmeans package prints a table of means or contrasts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.experiments.means.estimands import groups_of
from mvreg.printing.grids import Block, Grid, padded, printable
from mvreg.printing.lines import Caption, Note
from mvreg.printing.numbers import format_numbers, justify, rounded, spell, zap_small
from mvreg.settings import current


def means_blocks(table: pd.DataFrame, name: str, by: Sequence[str], notes: Sequence[str]) -> list[Block]:
    """`name` is that of the column of estimates. Each group of the `by` columns has a table of its own."""
    digits = _digits(table[name].to_numpy(), table["SE"].to_numpy())
    is_estimable = table["df"].notna().tolist()
    numbers = list(table.columns[table.columns.get_loc(name) :])
    cells = {}
    for heading, column in table.items():
        if heading in numbers and pd.api.types.is_float_dtype(column):
            texts = _numbers(str(heading), column.tolist(), digits)
            blank = "nonEst" if heading == name else "NA"
            is_shown = [True] * len(texts) if heading == "null" else is_estimable
            cells[heading] = justify([text if known else blank for text, known in zip(texts, is_shown)])
        else:
            cells[heading] = level_texts(column, digits)
    shown = dict(
        _aligned(str(heading), table[heading], cells[heading]) for heading in table if heading not in by
    )
    blocks: list[Block] = []
    for rows in groups_of(table, by):
        if by:
            title = ", ".join(f"{heading} = {cells[heading][rows[0]]}" for heading in by)
            blocks.append(Caption(f"{printable(title)}:"))
        grid = Grid(
            [""] * len(rows), list(shown), [[column[row] for row in rows] for column in shown.values()]
        )
        blocks += [*grid.cut(), ""]
    return [*blocks, *(Note(f"{printable(note)} ") for note in notes)] if notes else blocks


def _digits(estimates: FloatArray, errors: FloatArray) -> int:
    """Enough digits to tell each estimate from the ends of its interval. The rule was found by experiment."""
    usable = np.isfinite(estimates) & (errors > 0) & np.isfinite(errors)
    reaches = (np.abs(estimates[usable]) + 2 * errors[usable]) / (4 * errors[usable])
    return min(max(round(1.51 + np.log10(reaches.max(initial=1))), 3), current().digits + 1)


def _numbers(heading: str, values: list[float], digits: int) -> list[str]:
    values = zap_small(values, current().digits)
    if heading == "t.ratio":
        return spell(rounded(values, 3), ".3f", "NaN")
    if heading == "df":
        values = rounded(values, 2)
    if heading == "p.value":
        return ["<.0001" if text == "0.0000" else text for text in spell(values, ".4f", "NaN")]
    return [text.strip() for text in format_numbers(values, digits, "NaN")]


def level_texts(column: pd.Series, digits: int) -> list[str]:
    """A column that says what the rows are, as R spells it."""
    if pd.api.types.is_bool_dtype(column):
        return justify(["TRUE" if value else "FALSE" for value in column])
    if pd.api.types.is_numeric_dtype(column):
        return format_numbers(column.astype(float).tolist(), digits)
    return [printable(str(value)) for value in column]


def _aligned(heading: str, column: pd.Series, cells: list[str]) -> tuple[str, list[str]]:
    """Numbers stand to the right, and anything else to the left."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return heading, cells
    heading, *cells = padded([printable(heading), *cells], left=True)
    return heading, cells
