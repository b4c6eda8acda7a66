"""`read_table`: reading a whole file as one data frame."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvreg.categories import Categories
from mvreg.errors import warn
from mvreg.keywords import checking_keywords
from mvreg.number_text import LARGEST_EXACT
from mvreg.reading.columns import TEXT_DTYPE, MixedColumnError, exact_integers
from mvreg.reading.formats import Table, check_columns, fresh_kinds, open_table
from mvreg.reading.options import checked_options
from mvreg.reading.sources import Source


@checking_keywords
def read_table(
    path: str | os.PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    skip: int | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    text: str | Sequence[str] | None = None,
    na: str | float | Sequence[str | float] | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Read a table as people save it: text, a workbook, Parquet, or a file of R, SPSS, Stata or SAS.

    The format and layout are found from the file. The options are for what a file leaves open, and a message
    names the one that is needed.

    Parameters
    ----------
    path : str or path
        Text may be packed with gzip, bzip2 or xz. All formats but text need the `files` extra.
    sep : str, optional
        The character between cells. `" "` stands for any run of blanks.
    decimal, thousands : str, optional
        The marks in numbers. Either settles a cell such as `1,234`.
    encoding : str, optional
        The encoding of text that has no byte-order mark, such as `"cp1250"`.
    dayfirst : bool, optional
        Whether `01/02/2024` is in February.
    sheet : str, optional
        The name of the sheet, if several hold data.
    skip : int, optional
        The number of lines above the header.
    header : bool, optional
        Whether the first row holds the names. If not, they are `V1`, `V2` and so on.
    row_names : bool, optional
        Whether the first column holds row names. By default it does if it has no name.
    text : str or list of str, optional
        Columns to keep as text, whatever they look like.
    na : str, number or list, optional
        Further marks for a missing value, such as `-99`.
    name : str, optional
        The data frame to read, if a file of R's or a SAS transport file holds several.

    Returns
    -------
    DataFrame
        Its index holds the row names, or else the row numbers from 1. Empty cells, `NA` and `#N/A` are
        missing, and so are `.`, `-`, `?`, `*` and `n/a` among numbers. Codes such as `007` stay text.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trial.csv")
    ...     _ = path.write_text("Field trial\\n\\nplot;dose;yield\\n01;None;4,5\\n02;Low;-\\n")
    ...     read_table(path)
      plot  dose  yield
    1   01  None    4.5
    2   02   Low    NaN
    """
    options = checked_options(
        {
            "sep": sep,
            "decimal": decimal,
            "thousands": thousands,
            "encoding": encoding,
            "dayfirst": dayfirst,
            "sheet": sheet,
            "skip": skip,
            "header": header,
            "row_names": row_names,
            "text": text,
            "na": na,
            "name": name,
        }
    )
    source = Source.at(path)
    table = open_table(source, options)
    check_columns(options.text, table.names, source)
    return whole_columns(table, table.names, options.text)


def whole_columns(table: Table, names: Sequence[str], text: Collection[str]) -> pd.DataFrame:
    """Read all the rows of some columns, starting again if one turns to text far down the file."""
    while True:
        try:
            return _joined(list(table.frames(fresh_kinds(names, text), can_retype=True)), names)
        except MixedColumnError as mixed:
            warn(mixed.notice)
            text = [*text, mixed.column]


def _joined(frames: list[pd.DataFrame], names: Sequence[str]) -> pd.DataFrame:
    if not frames:
        return pd.DataFrame(columns=names, index=pd.RangeIndex(1, 1), dtype=float)
    if len(frames) == 1:
        return frames[0].copy()  # a view of Arrow's memory could not be written to
    index = frames[0].index.append([frame.index for frame in frames[1:]])
    if len({frame.index.dtype for frame in frames}) > 1:
        index = pd.Index([str(label) for label in index], dtype=TEXT_DTYPE)
    dtypes = zip(names, *(frame.dtypes for frame in frames))
    uneven = [name for name, first, *others in dtypes if _differ(first, others)]
    whole = pd.concat([frame.drop(columns=uneven) for frame in frames], ignore_index=True)
    stacked = {name: _stacked([frame[name] for frame in frames]) for name in uneven}
    return pd.concat([whole, pd.DataFrame(stacked, index=whole.index)], axis=1)[names].set_axis(index)


def _differ(first: Any, others: Sequence[Any]) -> bool:
    """Whether a column's blocks may differ in type. pandas ignores the order of categories, so they may."""
    return isinstance(first, pd.CategoricalDtype) or any(other != first for other in others)


def _stacked(parts: list[pd.Series]) -> pd.Series:
    # A block with no values cannot know its column's type, so it takes that of the others.
    empty = next((part for part in parts if part.notna().any()), parts[0]).iloc[:0].reset_index(drop=True)
    empty = empty.astype({"b": "boolean", "i": "Int64", "u": "UInt64"}.get(empty.dtype.kind, empty.dtype))
    parts = [part if part.notna().any() else empty.reindex(range(len(part))) for part in parts]
    if isinstance(empty.dtype, pd.CategoricalDtype):
        return _stacked_categories(parts, is_ordered=empty.cat.ordered)
    if _are_long_integers(parts):
        return pd.Series(exact_integers([number for part in parts for number in part.tolist()]))
    if any(part.dtype.kind == "f" for part in parts):
        parts = [
            part if part.dtype.kind == "f" else pd.Series(part.to_numpy(float, na_value=np.nan))
            for part in parts
        ]
    return pd.concat(parts, ignore_index=True)


def _are_long_integers(parts: list[pd.Series]) -> bool:
    """Whether blocks of several types hold only whole numbers, which pandas would round as it joined them."""
    doubles = [part.dropna() for part in parts if part.dtype.kind == "f"]
    if not doubles:
        return {"i"} < {part.dtype.kind for part in parts}
    integers = [part.dropna() for part in parts if part.dtype.kind != "f"]
    is_long = any((part.abs() >= LARGEST_EXACT).any() for part in integers)
    return is_long and all(((part == part.round()) & (part.abs() < LARGEST_EXACT)).all() for part in doubles)


def _stacked_categories(parts: list[pd.Series], *, is_ordered: bool) -> pd.Series:
    lists = (part.cat.categories.tolist() for part in parts)
    levels = Categories.of_all(lists).order(str(parts[0].name), ordered=is_ordered)
    if levels is None:
        return pd.concat([part.astype(TEXT_DTYPE) for part in parts], ignore_index=True)
    return pd.concat([part.cat.set_categories(levels, is_ordered) for part in parts], ignore_index=True)
