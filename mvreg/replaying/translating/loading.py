"""The Python that loads a page's data. A plain reader is written only if it gives the frame that R's did."""

from __future__ import annotations

import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from mvreg.errors import MvregError
from mvreg.expressions.atomic import RValue
from mvreg.expressions.structures import Frame
from mvreg.language.deparse import deparse
from mvreg.language.tree import Call, Name
from mvreg.reading.read_table import read_table
from mvreg.reading.sources import Source
from mvreg.replaying.conversion import to_python
from mvreg.replaying.data_sets import package_with
from mvreg.replaying.files import files_named
from mvreg.replaying.python_text import FOLDER, call_text, literal, mapped
from mvreg.replaying.state import State
from mvreg.replaying.translating.expr import Expr, Untranslatable, of_type, require
from mvreg.replaying.translating.idioms import Page
from mvreg.replaying.translating.seen import seen_of

_READERS = ("read.", "read_", "readRDS")


def data_set(state: State, name: str, value: RValue, package: str | None = None) -> Expr:
    if source := next(files_named(state.files, name), None):
        with suppress(Untranslatable):
            return _reading(state, source, value)
        env = mapped({FOLDER: literal(str(state.files))})
        return of_type(call_text("evaluate", literal(deparse(Name(name))), env=env), seen_of(value))
    found = package_with(state, name, package)
    text = call_text("datasets.load", *map(literal, filter(None, [name, found])))
    if found and not isinstance(value, Frame):
        text = call_text("evaluate", literal(f"{found}::{deparse(Name(name))}"))
    return of_type(text, seen_of(value))


def file_reading(page: Page, call: Call, value: RValue) -> Expr:
    require(call.bare_function.startswith(_READERS) and page.is_rs_own(call.function))
    require(len(page.record.files) == 1)
    return _reading(page.state, page.record.files[0], value)


def _reading(state: State, source: Source, value: RValue) -> Expr:
    """mvreg's `read_table`, followed by whatever renaming and factors make its frame R's."""
    seen = seen_of(value)
    require(seen.form == "frame")
    path = Path(state.files) / Path(str(source.content)).relative_to(Path(state.files).expanduser().resolve())
    wanted = to_python(value)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = read_table(path)
    except MvregError:
        raise Untranslatable from None
    text = f"read_table({literal(path.as_posix())})"
    if seen.labels[0] is not None and frame.shape[1] == wanted.shape[1] + 1:
        text += f".set_index({literal(str(frame.columns[0]))}).rename_axis(None)"
        frame = frame.set_index(frame.columns[0])
    require(frame.shape == wanted.shape and frame.columns.is_unique)
    if renamed := {old: literal(new) for old, new in zip(frame.columns, wanted.columns) if old != new}:
        text += f".rename(columns={mapped(renamed)})"
    require(list(map(str, frame.index)) == list(map(str, wanted.index)))
    types, kinds = {}, {}
    for (_, read), (name, column) in zip(frame.items(), wanted.items()):
        require(_have_equal_entries(read, column))
        if seen.columns[name] == "factor" and _levels(read) != _levels(column):
            require(_levels(read.astype("category")) == _levels(column))
            types[name] = '"category"'
        elif seen.columns[name] == "text" and _levels(read):
            types[name] = "object"
        kinds[name] = {"i": "int", "f": "float"}.get(read.dtype.kind, seen.columns[name])
    return of_type(f"{text}.astype({mapped(types)})" if types else text, seen._replace(columns=kinds))


def _have_equal_entries(read: pd.Series, column: pd.Series) -> bool:
    if (read.dtype.kind in "iuf") != (column.dtype.kind in "iuf"):
        return False
    if read.dtype.kind in "iuf":
        first, second = (one.to_numpy(float, na_value=np.nan) for one in (read, column))
        return np.allclose(first, second, rtol=1e-14, atol=0, equal_nan=True)
    return bool(np.array_equal(*(one.to_numpy(object, na_value=None) for one in (read, column))))


def _levels(column: pd.Series) -> tuple[list[object], bool] | None:
    """A factor's levels in their order, and whether it is ordered."""
    is_factor = isinstance(column.dtype, pd.CategoricalDtype)
    return (list(column.cat.categories), column.cat.ordered) if is_factor else None
