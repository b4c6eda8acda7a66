"""Vectors and lists: making them, sorting them, and asking about their entries."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.arithmetic import by_column
from mvreg.expressions.atomic import Array, RValue, doubles, integers, is_undefined, logicals, texts, vector
from mvreg.expressions.extraction import selection
from mvreg.expressions.given import Given, r_function
from mvreg.expressions.joining import as_characters, frame_as_matrix, tagged, unlisted
from mvreg.expressions.structures import Frame, Result, RList, as_array, as_list, named_list, plain
from mvreg.expressions.values import Factor, Numbers, Text


@r_function("c", "...")
def _combine(given: Given) -> RValue:
    parts = [(tag, plain(value)) for tag, value in given.rest_values()]
    if all(value is None or isinstance(value, Array) for _, value in parts):
        return unlisted(parts, given.budget)
    items: list[tuple[str | None, RValue]] = []
    for tag, value in parts:
        inner = as_list(value) if value is None or isinstance(value, Array | RList) else RList((value,))
        given.budget.check(len(items) + len(inner))
        names = inner.names or ("",) * len(inner)
        items += zip(tagged(tag, names, 0, len(inner)) if tag else names, inner.items)
    return named_list(items)


@r_function("list", "...")
def _list(given: Given) -> RList:
    return named_list(given.rest_values())


@r_function("as.list", "x")
def _as_list(given: Given) -> RList:
    parts = as_list(given.value("x"))
    return RList(parts.items, parts.names)


@r_function("unlist", "x use.names")
def _unlist(given: Given) -> RValue:
    if not isinstance(x := given.plain("x"), RList):
        return x
    entries = unlisted([(None, x)], given.budget)
    return entries if entries is None or given.flag("use.names", True) else vector(entries.entries)


@r_function("as.vector", "x", rows="each")
def _as_vector(given: Given) -> RValue:
    x = given.plain("x")
    return vector(as_characters(x.entries)) if isinstance(x, Array) else x


@r_function("as.logical", "x", rows="each")
def _as_logical(given: Given) -> Array:
    x = given.array("x").entries
    if isinstance(x, Numbers):
        return logicals(np.where(x.missing(), np.nan, x.data != 0))
    words = dict.fromkeys(("TRUE", "true", "True", "T"), 1.0) | dict.fromkeys(
        ("FALSE", "false", "False", "F"), 0.0
    )
    return logicals(x.spread([words.get(level, np.nan) for level in x.levels]))


@r_function("numeric double integer logical character", "length")
@r_function("vector", "mode length")
def _blank(given: Given) -> RValue:
    given.budget.check(length := given.count("length", 0))
    mode = (
        given.option("mode", ("logical", "numeric", "double", "integer", "character", "list"))
        if given.name == "vector"
        else given.name
    )
    if mode in ("list", "character"):
        return RList((None,) * length) if mode == "list" else texts([""] * length)
    return {"integer": integers, "logical": logicals}.get(mode, doubles)(np.zeros(length))


def length_of(value: RValue) -> int:
    if isinstance(value, Result) and (names := value.part_names()):
        return len(names)
    value = plain(value)
    return len(value) if isinstance(value, Array | RList) else len(as_array(value))


@r_function("length", "x")
def _length(given: Given) -> Array:
    return integers(length_of(given.value("x")))


@r_function("seq_along", "along.with")
@r_function("seq_len", "length.out")
def _counting(given: Given) -> Array:
    length = given.count("length.out") if given.name == "seq_len" else length_of(given.value("along.with"))
    given.budget.check(length)
    return integers(np.arange(1, length + 1))


@r_function("gl", "n k length labels ordered", rows="order")
def _generate_levels(given: Given) -> Array:
    n_levels = given.count("n")
    run = given.count("k")
    length = given.count("length", n_levels * run)
    given.budget.spend_on_text(n_levels, 100)
    given.budget.check(length)
    levels = given.strings("labels") if "labels" in given else tuple(map(str, range(1, n_levels + 1)))
    if len(set(levels)) != n_levels or not n_levels * run:
        raise DataError(f"it needs {n_levels:,} different labels")
    return vector(Factor(np.arange(length) // run % n_levels, levels, given.flag("ordered")))


@r_function("rev", "x", rows="order")
def _reverse(given: Given) -> RValue:
    return selection(
        given.value("x"), [integers(np.arange(length_of(given.value("x")), 0, -1))], given.budget
    )


@r_function("is.na is.nan", "x")  # a formula's columns do not tell NaN from NA
@r_function("is.finite is.infinite", "x", rows="each")
def _is_missing(given: Given) -> Array:
    def of(x: Array) -> Array:
        if given.name == "is.na":
            return x.holding(logicals(x.entries.missing()).entries)
        test = {"is.nan": is_undefined, "is.finite": np.isfinite, "is.infinite": np.isinf}[given.name]
        return x.holding(logicals(test(x.flat)).entries)  # type: ignore[operator]

    x = given.plain("x")
    return frame_as_matrix(by_column(x, of)) if isinstance(x, Frame) else of(as_array(x))


@r_function("isTRUE", "x")
def _is_true(given: Given) -> Array:
    x = given.plain("x")
    return logicals(isinstance(x, Array) and x.mode == "logical" and x.flat.tolist() == [1])


@r_function("identical", "x y")
@r_function("all.equal", "target current tolerance check.attributes check.names")
def _alike(given: Given) -> Array:
    """Of the differences that R's `all.equal` puts into words, only that between plain numbers is given."""
    if given.name == "identical":
        return logicals(_differences(given.value("x"), given.value("y"), None, with_names=True) is None)
    with_names = given.flag("check.attributes", True) and given.flag("check.names", True)
    tolerance = given.number("tolerance", 1.5e-8)
    found = _differences(given.value("target"), given.value("current"), tolerance, with_names=with_names)
    if found is None:
        return logicals(True)
    if found:
        return texts([found])
    a, b = given.plain("target"), given.plain("current")
    if (
        isinstance(a, Array)
        and isinstance(b, Array)
        and a.is_vector
        and b.is_vector
        and (a.names is None) != (b.names is None)
    ):
        named, other = ("current", "target") if a.names is None else ("target", "current")
        if (rest := _differences(a, b, tolerance, with_names=False)) != "":
            return texts([f"names for {named} but not for {other}", *filter(None, [rest])])
    raise DataError("the two differ, and mvreg cannot say how in R's words")


def _differences(first: RValue, second: RValue, tolerance: float | None, *, with_names: bool) -> str | None:
    """None if two values are alike, R's words if numbers differ by too much, and otherwise no words."""
    a = plain(first)
    b = plain(second)
    if isinstance(a, RList) and isinstance(b, RList) and type(a) is type(b) and len(a) == len(b):
        labels = [(one.names, one.row_labels if isinstance(one, Frame) else None) for one in (a, b)]
        parts = (_differences(x, y, tolerance, with_names=with_names) for x, y in zip(a.items, b.items))
        return (
            "" if (with_names and labels[0] != labels[1]) or any(one is not None for one in parts) else None
        )
    if not (isinstance(a, Array) and isinstance(b, Array)):
        if a is not b and type(a) is type(b) and not isinstance(a, RList):
            raise DataError("mvreg does not compare formulas or functions")
        return None if a is b else ""
    modes = {one.mode if tolerance is None else one.mode.replace("integer", "double") for one in (a, b)}
    if len(modes) > 1 or a.shape != b.shape or (with_names and (a.dimnames, a.form) != (b.dimnames, b.form)):
        return ""
    others = named_list(a.attributes), named_list(b.attributes)
    if with_names and _differences(*others, tolerance, with_names=True) is not None:
        return ""
    if len({(x.levels, x.ordered) for x in (a.entries, b.entries) if isinstance(x, Factor)}) > 1:
        return ""
    if isinstance(a.entries, Text):
        return None if a.strings == b.strings else ""
    kinds_of_missing = (np.isnan, is_undefined) if tolerance is None else (np.isnan,)
    if any((is_kind(a.flat) != is_kind(b.flat)).any() for is_kind in kinds_of_missing):
        return ""
    if not (unequal := (a.flat != b.flat) & ~np.isnan(a.flat)).any():
        return None
    if tolerance is None or a.mode == "logical":
        return ""
    gap = np.abs(a.flat - b.flat)[unequal].mean()
    size = np.abs(a.flat[unequal]).mean()
    is_relative = np.isfinite(size) and size > tolerance
    gap = gap / size if is_relative else gap
    return (
        None if gap < tolerance else f"Mean {'relative' if is_relative else 'absolute'} difference: {gap:.7g}"
    )


@r_function("head tail", "x n", rows="order")
def _end(given: Given) -> RValue:
    if (x := given.plain("x")) is None:
        return None
    x = x if isinstance(x, RList) else as_array(x)
    length = len(x) if type(x) is RList else x.shape[0]  # type: ignore[union-attr]
    n = int(min(given.number("n", 6), length))
    size = n if n >= 0 else max(length + n, 0)
    indices = np.arange(size) + (length - size if given.name == "tail" else 0)
    if isinstance(x, Frame):
        return x.taking_rows(indices)
    if not (isinstance(x, Array) and x.is_matrix):
        part = selection(x, [integers(indices + 1)], given.budget)
        return (
            replace(part, form=x.form, titles=x.titles)
            if isinstance(x, Array) and isinstance(part, Array)
            else part
        )
    rows = x.taking_rows(indices)
    if given.name == "tail" and x.dimnames[0] is None:
        rows.dimnames = (
            tuple(f"[{index + 1},]".rjust(len(str(length)) + 3) for index in indices),
            x.dimnames[1],
        )
    return rows
