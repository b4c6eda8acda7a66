"""`summary` of a column or of a data frame: quartiles and the mean, or counts."""

from __future__ import annotations

from collections.abc import Sequence
from math import floor, isfinite
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mvreg.design.tables import to_table
from mvreg.errors import DataError
from mvreg.expressions.columns import is_table, to_value
from mvreg.expressions.values import Factor, Numbers, Value
from mvreg.inference.named_results import NamedResults
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Vector
from mvreg.printing.grids import Block, Grid, Strip, padded, printable, text_width
from mvreg.printing.layouts import table_digits
from mvreg.printing.numbers import format_numbers, significant, zap_small
from mvreg.settings import current, whole_number

_FIGURES = ("Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max.")
_MISSING = "NA's"


class ColumnSummary(Vector):
    """The summary of one column, as a Series that prints as in R."""

    _metadata: ClassVar[list[str]] = [*Vector._metadata, "_digits", "_are_dates"]
    _digits: int | None = None
    _are_dates = False

    def _cells(self) -> list[str]:
        values = self.tolist()
        if self.dtype.kind != "f":
            return list(map(str, values))
        figures = values[: len(_FIGURES)]
        finite = iter(zap_small(list(filter(isfinite, figures)), current().digits))
        figures = [next(finite) if isfinite(one) else one for one in figures]
        cells = format_numbers(figures, self._digits or table_digits())
        if figures[3] != figures[3]:  # the mean of no values is undefined, where their quartiles are missing
            cells = padded([*cells[:3], "NaN", *cells[4:]])
        return [*cells, *(f"{n_missing:.0f}" for n_missing in values[len(_FIGURES) :])]

    def _blocks(self) -> Sequence[Block]:
        cells = [f'"{cell}"' if self._are_dates else cell for cell in self._cells()]
        if self.isna().all():  # the summary of no values is blank, unless it is in that of a frame
            cells = [""] * len(cells)
        return [Strip(list(self.index), cells)] if cells else ["integer(0)"]


class FrameSummary(NamedResults):
    """The summaries of the columns of a data frame. `result["mpg"]` is that of one column."""

    def _blocks(self) -> Sequence[Block]:
        if not self:
            return ["< table of extent 0 x 0 >"]
        n_rows = max(map(len, self.values()))
        headings = []
        columns = []
        for name, summary in self.items():
            labels = padded([printable(label) for label in summary.index] or ["NULL"], left=True)
            cells = padded(summary._cells() or [""], left=summary.dtype.kind != "i")
            lines = [f"{label}:{cell}  " for label, cell in zip(labels, cells)]
            # R centres the name on the colon.
            headings.append(" " * floor(text_width(labels[0]) - text_width(name) / 2) + name)
            columns.append(lines + [""] * (n_rows - len(lines)))
        return [Grid([""] * n_rows, headings, columns, left=True)]


@checking_keywords
def summary(
    data: Any, /, maxsum: int | None = None, digits: int | None = None
) -> ColumnSummary | FrameSummary:
    """Summarise a column, or each column of a table. `maxsum` is the most levels shown for a factor."""
    digits = None if digits is None else whole_number("digits", digits, 1, 22)
    maxsum = None if maxsum is None else whole_number("maxsum", maxsum, 2)
    if is_table(data):
        table = to_table(data)
        columns = {name: to_value(table.column(name), name) for name in table.variables}
    elif isinstance(value := to_value(data, "x"), Numbers) and value.is_matrix:
        names = value.names or [f"V{index + 1}" for index in range(value.width)]
        columns = {name: Numbers(column) for name, column in zip(names, value.data.T)}
    else:
        return column_summary(value, maxsum or 100, digits)
    summaries = {name: column_summary(column, maxsum or 7, 12) for name, column in columns.items()}
    for one in summaries.values():
        one._digits = digits
    return FrameSummary(summaries, "column")


def column_summary(value: Value, most_levels: int, digits: int | None = None) -> ColumnSummary:
    n_missing = int(value.missing().sum())
    missing: dict[str, Any] = {_MISSING: n_missing} if n_missing else {}
    if isinstance(value, Factor):
        counts = _level_counts(value, most_levels - len(missing))
        return ColumnSummary(counts | missing, dtype=np.int64)
    if not isinstance(value, Numbers):
        return ColumnSummary({"Length": len(value), "Class": "character", "Mode": "character"}, dtype=object)
    if value.is_matrix:
        raise DataError("a column that is a matrix has no summary. Summarise it by itself.")
    known = value.data[~value.missing()]
    if value.kind == "logical":
        levels, sizes = np.unique(known, return_counts=True)
        counts = dict(zip(value.spell_all(levels), sizes.tolist()))
        return ColumnSummary({"Mode": "logical"} | counts | missing, dtype=object)
    figures = _six_figures(known)
    if value.kind == "date" and len(known):
        unit = 1 if (known % 1 == 0).all() else 86_400  # dates stay dates, and times are shown to the second
        texts = value.spell_all(np.floor(np.array(figures) * unit + 1e-4) / unit)
        result = ColumnSummary(dict(zip(_FIGURES, texts)) | missing, dtype=object)
        result._are_dates = True
        return result
    if digits is not None:
        figures = [significant(one, digits) for one in figures]
    return ColumnSummary(dict(zip(_FIGURES, figures)) | missing, dtype=float)


def _six_figures(values: Any) -> list[float]:
    if not len(values):
        return [np.nan] * len(_FIGURES)
    positions = (len(values) - 1) * np.linspace(0, 1, 5)
    ordered = np.sort(values)
    below = ordered[np.floor(positions).astype(int)]
    above = ordered[np.ceil(positions).astype(int)]
    share = positions % 1
    with np.errstate(invalid="ignore"):  # NumPy's own quantile gives NaN beside an infinite value
        quartiles = np.where(above == below, below, (1 - share) * below + share * above).tolist()
        mean = float(values.mean(dtype=np.longdouble))
    return [*quartiles[:3], mean, *quartiles[3:]]


def _level_counts(factor: Factor, most: int) -> dict[str, Any]:
    """The size of each level, or if there are more than `most`, of the largest and of the rest together."""
    sizes = pd.Series(np.bincount(factor.codes + 1, minlength=len(factor.levels) + 1)[1:], factor.levels)
    if len(sizes) <= most:
        return sizes.to_dict()
    largest = sizes.sort_values(ascending=False, kind="stable")
    return largest.iloc[: most - 1].to_dict() | {"(Other)": largest.iloc[most - 1 :].sum()}
