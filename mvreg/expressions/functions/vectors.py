"""Vectors and lists: making them, and taking their ends."""

from __future__ import annotations

from dataclasses import replace
from math import ceil, floor

import numpy as np

from mvreg.errors import DataError, warn
from mvreg.expressions.atomic import Array, RValue, TopRows, doubles, integers, logicals, texts, vector
from mvreg.expressions.extraction import selection
from mvreg.expressions.functions.attributes import length_of
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import tagged, undated, unlisted
from mvreg.expressions.structures import Frame, Result, RList, as_array, as_list, named_list, plain
from mvreg.expressions.values import Factor, without_levels


@function("c", "... recursive use.names", "learns", overridable=False)
def _combine(given: Given) -> RValue:
    given.refuse("recursive", "use.names")
    parts = [(tag, plain(value)) for tag, value in given.rest_values()]
    if len(parts) > 1:
        given.note_row_order()
    if given.in_formula and len({as_array(value).mode == "factor" for _, value in parts}) > 1:
        warn(
            f"in {given.text}, a factor gives the numbers of its levels, as in R. "
            "For its labels, put it in as.character()."
        )
    if all(value is None or isinstance(value, Array) for _, value in parts):
        x = unlisted(parts, given.budget)
        # R keeps a factor or dates only if they come first, so `c(NULL, f)` gives the codes.
        return x if x is None or parts[0][1] is not None else x.holding(undated(without_levels(x.entries)))
    items: list[tuple[str | None, RValue]] = []
    for tag, value in parts:
        inner = as_list(value) if value is None or isinstance(value, Array | RList) else RList((value,))
        given.budget.check(len(items) + len(inner))
        names = inner.names or ("",) * len(inner)
        items += zip(tagged(tag, names, 0, len(inner)) if tag else names, inner.items)
    return named_list(items)


@function("list", "...")
def _list(given: Given) -> RList:
    return named_list(given.rest_values())


@function("as.list", "x")
def _as_list(given: Given) -> RList:
    parts = as_list(given.value("x"))
    return RList(parts.items, parts.names)


@function("unlist", "x recursive use.names")
def _unlist(given: Given) -> RValue:
    if not isinstance(x := given.plain("x"), RList):
        return x
    if not given.flag("recursive", True) and any(isinstance(plain(part), RList) for part in x.items):
        raise DataError("mvreg lacks recursive = FALSE for a list of lists")
    if (flat := unlisted([(None, x)], given.budget)) is None:
        return None
    entries = replace(flat.entries, ordered=False) if isinstance(flat.entries, Factor) else flat.entries
    return vector(entries, flat.names if given.flag("use.names", True) else None)


@function("isTRUE", "x")
def _is_true(given: Given) -> Array:
    x = given.plain("x")
    return logicals(isinstance(x, Array) and x.mode == "logical" and x.flat.tolist() == [1])


@function("numeric double integer logical character", "length")
@function("vector", "mode length")
def _blank(given: Given) -> RValue:
    given.budget.check(length := given.count("length", 0))
    modes = ("logical", "numeric", "double", "integer", "character", "list")
    mode = given.option("mode", modes) if given.name == "vector" else given.name
    if mode in ("list", "character"):
        return RList((None,) * length) if mode == "list" else texts([""] * length)
    return {"integer": integers, "logical": logicals}.get(mode, doubles)(np.zeros(length))


@function("rev", "x", "order")
def _reverse(given: Given) -> RValue:
    backwards = integers(np.arange(length_of(given.value("x")), 0, -1))
    return selection(given.value("x"), [backwards], given.budget)


@function("head tail", "x n", "order")
def _end(given: Given) -> RValue:
    if (x := given.plain("x")) is None:
        return None
    if isinstance(x, Array) and len(x.shape) > 2:
        raise DataError("it needs a vector, a matrix or a data frame")
    length = x.shape[0] if isinstance(x, Frame | Array) else length_of(x)
    n = min(given.number("n", 6), length)
    share = n if n >= 0 else max(length + n, 0)
    size = ceil(share) if given.name == "tail" else floor(share)  # as R does with `0.2 * nrow(d)`
    indices = np.arange(size) + (length - size if given.name == "tail" else 0)
    if not isinstance(x, Frame | Array):
        return selection(x, [integers(indices + 1)], given.budget)
    rows = x.taking_rows(indices)
    if isinstance(x, Array) and isinstance(rows, Array):
        rows.form, rows.titles = x.form, x.titles
        if given.name == "tail" and x.is_matrix and x.dimnames[0] is None:
            labels = tuple(f"[{index + 1},]".rjust(len(str(length)) + 3) for index in indices)
            rows.dimnames = (labels, x.dimnames[1])
        elif x.is_matrix and not any(x.dimnames):
            return TopRows(rows.entries, rows.shape, rows.dimnames)
    return value.restyled(rows) if isinstance(value := given.value("x"), Result) else rows
