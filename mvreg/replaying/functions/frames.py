"""Data frames: making them, binding them, and choosing their rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, integers, texts, vector
from mvreg.expressions.extraction import selection
from mvreg.expressions.joining import factor_of, frame_columns, frame_of, matrix_columns
from mvreg.expressions.library.binding import frame_of_arguments
from mvreg.expressions.structures import Frame, RList, as_array, made_unique
from mvreg.language.deparse import bare_text, syntactic_name
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.state import TEXT_AS_FACTORS


def makes_factors(given: Invocation) -> bool:
    """Whether text becomes a factor: by the argument, or else by the option, or else by R's version."""
    if "stringsAsFactors" in given:
        return given.flag("stringsAsFactors")
    if (option := given.state.options.get("stringsAsFactors")) is not None:
        return bool(as_array(option).flat[0])
    return given.state.follows(TEXT_AS_FACTORS)


def _finished(given: Invocation, frame: Frame, *, check_names: bool) -> Frame:
    if check_names:
        frame = replace(frame, names=made_unique(map(syntactic_name, frame.names)))
    if any(one.mode == "character" for one in frame.items) and makes_factors(given):
        columns = (vector(factor_of(one.entries)) if one.mode == "character" else one for one in frame.items)
        frame = replace(frame, items=tuple(columns))
    if not given.has("row.names"):
        return frame
    labels = given.strings("row.names") or None
    if labels and (len(set(labels)) != len(labels) or (len(frame) and len(labels) != frame.n_rows)):
        raise DataError("'row.names' must have a different name for each row")
    return replace(frame, row_names=labels, n_rows=len(labels) if labels else frame.n_rows)


@page_function("data.frame", "... row.names check.names stringsAsFactors")
def _data_frame(given: Invocation) -> Frame:
    return _finished(given, frame_of_arguments(given), check_names=given.flag("check.names", True))


@page_function("as.data.frame", "x row.names stringsAsFactors")
def _as_data_frame(given: Invocation) -> Frame:
    x = given.plain("x")
    if isinstance(x, Frame):
        return replace(x, is_tibble=False, groups=())
    is_matrix = isinstance(x, Array) and x.is_matrix and x.form != "table"
    columns = (
        matrix_columns(as_array(x), "V") if is_matrix else frame_columns(None, bare_text(given.node("x")), x)
    )
    return _finished(given, frame_of(columns, given.budget), check_names=isinstance(x, RList))


@page_function("with", "data expr", visible=None)
def _with(given: Invocation) -> RValue:
    return given.masked(given.promise("expr"), given.value("data"))


@page_function("subset", "x subset select drop")
def _subset(given: Invocation) -> RValue:
    if not isinstance(x := given.plain("x"), Frame):
        if not (x := as_array(x)).is_vector:
            raise DataError("it needs a vector or a data frame")
        return x.taking(_where(given.value("subset"), len(x)))
    rows = (
        integers(_where(given.masked(given.promise("subset"), x), x.n_rows) + 1)
        if given.has("subset")
        else None
    )
    numbers = {name: integers(number) for number, name in enumerate(x.names, 1)}
    columns = as_array(given.masked(given.promise("select"), numbers)) if given.has("select") else None
    return selection(x, [rows, columns], given.budget, given.flag("drop"))


def _where(condition: RValue, length: int) -> IntArray:
    if (truths := as_array(condition)).mode != "logical" or len(truths) > max(length, 1):
        raise DataError("'subset' must be logical, and no longer than the data")
    return np.flatnonzero(vector(truths.recycled(length)).flat == 1)


@page_function("na.omit", "object")
def _without_missing(given: Invocation) -> RValue:
    x = given.plain("object")
    whole = x if isinstance(x, Frame) else as_array(x)
    is_missing = np.zeros(whole.shape[0], dtype=bool)
    for column in whole.items if isinstance(whole, Frame) else [whole]:
        is_missing |= column.entries.missing().reshape(column.as_column().shape, order="F").any(axis=1)
    kept = whole.taking_rows(np.flatnonzero(~is_missing))
    if isinstance(kept, Array) and is_missing.any():
        gone = np.flatnonzero(is_missing)
        omitted = integers(gone + 1, whole.taking_rows(gone).dimnames[0])  # type: ignore[union-attr]
        kept.attributes = (("na.action", replace(omitted, attributes=(("class", texts(["omit"])),))),)
    return kept
