"""The functions of base R that make a data frame, add columns to one, or choose its rows."""

from __future__ import annotations

from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, integers, logicals, texts, vector
from mvreg.expressions.extraction import selection
from mvreg.expressions.functions.binding import frame_of_arguments
from mvreg.expressions.joining import frame_columns, frame_of, joined, matrix_columns
from mvreg.expressions.structures import Frame, RList, as_array, as_list, named_list, plain, syntactic_names
from mvreg.expressions.values import Factor, Text
from mvreg.language.deparse import bare_text
from mvreg.replaying.data_sets import with_factors
from mvreg.replaying.functions.grouping import columns_in, is_complete
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.state import TEXT_AS_FACTORS


def makes_factors(given: Invocation) -> bool:
    """Whether text becomes a factor: by the argument, or else by the option, or else by R's version."""
    if "stringsAsFactors" in given:
        return given.flag("stringsAsFactors")
    if (option := given.state.options.get("stringsAsFactors")) is not None:
        return bool(as_array(option).flat[0])
    return given.state.follows(TEXT_AS_FACTORS)


def in_order_met(x: Array) -> Array:
    """Text as a factor whose levels are in the order in which they are met. Other vectors keep their type."""
    if type(text := x.entries) is not Text:
        return vector(text)
    met = pd.unique(text.codes[text.codes >= 0])
    return vector(Factor(text.codes, text.levels).with_levels([text.levels[code] for code in met]))


def with_row_names(frame: Frame, labels: Array) -> Frame:
    names = labels.labels
    are_distinct = len(set(names)) == len(names) and not labels.entries.missing().any()
    if not are_distinct or (frame.items and len(names) != frame.n_rows):
        raise DataError("each row needs a name of its own")
    return replace(frame, row_names=names or None, n_rows=len(names))


def column_numbers(frame: Frame) -> dict[str, RValue]:
    """A mask in which each column's name stands for its position."""
    return {name: integers(number) for number, name in enumerate(frame.names, 1)}


def _finished(given: Invocation, frame: Frame, *, check_names: bool) -> Frame:
    if check_names:
        frame = replace(frame, names=syntactic_names(frame.names))
    if any(one.mode == "character" for one in frame.items) and makes_factors(given):
        frame = with_factors(frame)
    return with_row_names(frame, given.array("row.names")) if "row.names" in given else frame


@page_function("data.frame", "... row.names check.names stringsAsFactors")
def _data_frame(given: Invocation) -> Frame:
    frame = frame_of_arguments(given)
    if given.has("row.names"):  # NULL too sets aside the columns' own
        frame = replace(frame, row_names=None)
    return _finished(given, frame, check_names=given.flag("check.names", True))


@page_function("as.data.frame", "x row.names stringsAsFactors")
def _as_data_frame(given: Invocation) -> Frame:
    x = given.plain("x")
    if isinstance(x, Frame):
        return replace(x, is_tibble=False, groups=())
    if isinstance(x, Array) and x.is_matrix and x.form != "table":
        columns = matrix_columns(x, "V")
    else:
        columns = frame_columns(None, bare_text(given.node("x")), x)
    return _finished(given, frame_of(columns, given.budget), check_names=isinstance(x, RList))


@page_function("stack", "x")
def _stack(given: Invocation) -> Frame:
    parts = [(name, as_array(part)) for name, part in as_list(given.value("x")).named_items()]
    parts = [(name, part) for name, part in parts if part.is_vector and part.mode not in ("factor", "date")]
    if not parts or not all(name for name, _ in parts):
        raise DataError("it needs a list of vectors with names")
    sources = np.repeat(np.arange(len(parts)), [len(part) for _, part in parts])
    labels = in_order_met(texts(name for name, _ in parts).taking(sources))
    values = vector(joined([part.entries for _, part in parts]))
    return Frame((values, labels), ("values", "ind"), len(values))


@page_function("expand.grid", "... KEEP.OUT.ATTRS stringsAsFactors")
def _expand_grid(given: Invocation) -> Frame:
    parts = named_list(given.rest_values())
    if len(parts) == 1 and isinstance(only := plain(parts.items[0]), RList):
        parts = only
    axes = [vector(axis.entries) for axis in columns_in(parts)]
    if given.flag("stringsAsFactors", True):
        axes = list(map(in_order_met, axes))
    shape = tuple(map(len, axes))
    given.budget.check(prod(shape), len(shape))
    cells = np.indices(shape).reshape(len(shape), -1, order="F")
    names = tuple(name or f"Var{number}" for number, (name, _) in enumerate(parts.named_items(), 1))
    return Frame(tuple(map(Array.taking, axes, cells)), names, prod(shape))


@page_function("with", "data expr", visible=None)
def _with(given: Invocation) -> RValue:
    return given.masked(given.promise("expr"), given.value("data"))


@page_function("within", "data expr")
def _within(given: Invocation) -> Frame:
    """New columns come in the reverse of the order in which they are made."""
    frame = given.frame("data")
    scope = given.mask(given.promise("expr"), frame)
    given.interpreter.evaluate(given.node("expr"), scope)
    for name in dict.fromkeys([*frame.names, *reversed(scope.variables)]):
        value = given.interpreter.variable(name, scope) if name in scope.variables else None
        frame = frame.with_column(name, None if value is None else as_array(value))
    return frame


@page_function("transform", "_data ...")
def _transform(given: Invocation) -> Frame:
    """Every expression sees the columns as they were. All names are made syntactic."""
    frame = old = given.frame("_data")
    for name, promise in given.rest:
        if not name:
            raise DataError("each new column needs a name")
        value = given.masked(promise, old)
        if name in old.names:
            frame = frame.with_column(name, None if value is None else as_array(value))
            continue
        for label, column in frame_columns(name, name, value):
            frame = frame.with_column(label, column)
    return Frame(frame.items, syntactic_names(frame.names), frame.n_rows, frame.row_names)


def _where(condition: RValue, length: int) -> IntArray:
    if (truths := as_array(condition)).mode != "logical" or len(truths) > max(length, 1):
        raise DataError("'subset' must be logical, and no longer than the data")
    return np.flatnonzero(vector(truths.recycled(length)).flat == 1)


@page_function("subset", "x subset select drop")
def _subset(given: Invocation) -> RValue:
    if not isinstance(x := given.plain("x"), Frame):
        if not (x := as_array(x)).is_vector:
            raise DataError("it needs a vector or a data frame")
        return x.taking(_where(given.value("subset"), len(x)))
    is_kept = given.masked(given.promise("subset"), x) if given.has("subset") else logicals(True)
    rows = integers(_where(is_kept, x.n_rows) + 1)
    columns = None
    if given.has("select"):
        columns = as_array(given.masked(given.promise("select"), column_numbers(x)))
    return selection(x, [rows, columns], given.budget, given.flag("drop"))


@page_function("complete.cases", "...")
def _complete_cases(given: Invocation) -> Array:
    return logicals(is_complete([column for _, value in given.rest_values() for column in columns_in(value)]))


@page_function("na.omit", "object")
def _without_missing(given: Invocation) -> RValue:
    if isinstance(x := given.plain("object"), Frame):
        return x.taking_rows(np.flatnonzero(is_complete(x.items))) if x.items else x
    x = as_array(x)
    is_kept = is_complete([x])
    kept = x.taking_rows(np.flatnonzero(is_kept))
    if len(gone := np.flatnonzero(~is_kept)):
        omitted = integers(gone + 1, x.taking_rows(gone).dimnames[0])
        kept.attributes = (("na.action", replace(omitted, attributes=(("class", texts(["omit"])),))),)
    return kept
