"""Functions of numbers that work on each entry alone, and conversions between types."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvreg.arrays import BoolArray, FloatArray
from mvreg.errors import warn
from mvreg.expressions import operators
from mvreg.expressions.arithmetic import by_column, recycled, shaped_like
from mvreg.expressions.atomic import Array, RValue, Whole, doubles, is_undefined, logicals, to_columns, vector
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import as_characters, frame_as_matrix, joined, single_parts, undated, unlisted
from mvreg.expressions.precision import in_precision_of, numbers_of
from mvreg.expressions.structures import Frame, Result, RList, as_array, plain
from mvreg.expressions.subscripts import picked
from mvreg.expressions.values import Numbers, Text, logical, read_numbers, without_levels

_MATHS: dict[str, Callable[[FloatArray], FloatArray]] = {
    **{name: getattr(np, name) for name in ("log2", "log10", "log1p", "exp", "expm1", "sqrt", "sign")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "floor", "trunc")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan")},
    "ceiling": np.ceil,
}
_HYPERBOLIC = {"sinh": np.sinh, "cosh": np.cosh, "asinh": np.arcsinh, "atanh": np.arctanh}
_TESTS: dict[str, Callable[..., BoolArray]] = {
    "is.finite": np.isfinite,
    "is.infinite": np.isinf,
    "is.nan": is_undefined,
}
_EXACT_LOGS = {np.e: np.log, 2.0: np.log2, 10.0: np.log10}
_TRUTHS = {"TRUE": 1, "true": 1, "True": 1, "T": 1, "FALSE": 0, "false": 0, "False": 0, "F": 0}


def _each_column(given: Given, change: Callable[[Array], Array]) -> RValue:
    """The argument `x` once changed. A data frame is changed by column, and a result keeps its layout."""
    value = given.value("x")
    result = by_column(x, change) if isinstance(x := plain(value), Frame) else change(as_array(x))
    return value.restyled(result) if isinstance(value, Result) else result


def _each_number(given: Given, change: Callable[[Numbers], Numbers]) -> RValue:
    return _each_column(given, lambda x: x.holding(change(operators.numbers(x.entries))))


def _is_long(x: Numbers) -> bool:
    return x.kind == "integer" and x.long_integers is not None


@function(" ".join(_MATHS), "x", "each", overridable=False)
@function(" ".join(_HYPERBOLIC), "x", "each")
def _maths(given: Given) -> RValue:
    def of(x: Numbers) -> Numbers:
        if given.name in ("floor", "ceiling", "trunc") and _is_long(x):
            return x
        return Numbers(given.noting_nans((_MATHS.get(given.name) or _HYPERBOLIC[given.name])(x.data), x.data))

    return _each_number(given, of)


@function("abs", "x", "each", overridable=False)
def _size(given: Given) -> RValue:
    def of(x: Numbers) -> Numbers:
        if isinstance(x, Whole) and len(x) > 1:
            return Whole(np.abs(x.stored))
        return in_precision_of(Numbers(np.abs(x.data), operators.kind_of_arithmetic([x])), [x], np.abs)

    return _each_number(given, of)


@function("log", "x base", "each", overridable=False)
def _log(given: Given) -> RValue:
    def of(x: Array) -> Array:
        base = given.array("base", doubles(np.e))
        a, b = (operators.numbers(one).data for one in recycled([x, base]))
        exact = _EXACT_LOGS.get(b.item()) if len(b) == 1 else None
        logs = exact(a) if exact else np.log(a) / np.log(b)
        return shaped_like([x, base], Numbers(given.noting_nans(logs, a, b)))

    return _each_column(given, of)


@function("round", "x digits", "each", overridable=False)
def _round(given: Given) -> RValue:
    """As R's help describes it: the nearer of the two candidates as doubles, and the even one in a tie."""

    def of(x: Numbers) -> Numbers:
        digits = given.whole_number("digits", 0)
        if _is_long(x) and digits >= 0:
            return x
        unit = np.float64(10.0) ** digits
        size = np.abs(x.data)
        steps = np.floor(size * unit)
        down = steps / unit
        up = np.ceil(size * unit) / unit
        rounds_down = (size - down < up - size) | ((size - down == up - size) & (steps % 2 == 0))
        rounded = np.copysign(np.where(rounds_down, down, up), x.data) + 0.0
        return Numbers(np.where(size * unit < 1e15, rounded, x.data))

    return _each_number(given, of)


@function("signif", "x digits", "each")
def _significant(given: Given) -> RValue:
    """A number is scaled before it is rounded, so 0.15 counts as a tie, as it does in R."""
    digits = int(np.clip(given.number("digits", 6) + 0.5, 1, 22))

    def of(x: Numbers) -> Numbers:
        decimals = digits - 1 - np.floor(np.log10(np.abs(x.data)))
        unit = 10.0 ** np.abs(decimals)
        rounded = np.where(decimals >= 0, np.rint(x.data * unit) / unit, np.rint(x.data / unit) * unit)
        return Numbers(np.where(np.isfinite(rounded) & (digits < 17), rounded, x.data))

    return _each_number(given, of)


def _leading(given: Given, arrays: Sequence[Array]) -> Array:
    """The argument whose shape the result takes. In R that is the first, and in a formula the largest."""
    if not given.in_formula:
        return arrays[0]
    operators.check_widths(one.shape[1] for one in arrays if one.is_matrix)
    return max(arrays, key=lambda one: (len(one) != 1, len(one), one.is_matrix))


@function("pmin pmax", "... na.rm", "each", overridable=False)
def _parallel_extreme(given: Given) -> Array:
    arrays = given.rest_arrays()
    leading = _leading(given, arrays)
    operands = list(map(operators.numbers, recycled(arrays)))
    zone = next((one.zone for one in operands if one.zone is not None), None)
    operands = [operators.as_dates(one, zone) for one in operands]
    keeping, skipping = (np.minimum, np.fmin) if given.name == "pmin" else (np.maximum, np.fmax)
    extremes = reduce(skipping if given.flag("na.rm") else keeping, [one.data for one in operands])
    if operands[0].kind == "date":
        return shaped_like([leading], Numbers(extremes, "date", zone=zone))
    result = Numbers(extremes, operators.kind_of_arithmetic(operands))
    return shaped_like([leading], in_precision_of(result, operands, lambda *parts: reduce(keeping, parts)))


@function("ifelse", "test yes no", "each", overridable=False)
def _ifelse(given: Given) -> Array:
    """In R a branch that no entry takes has no say in the type. In a formula, other rows may yet take it."""
    test = given.array("test")
    takers = {"yes": np.abs(test.flat) > 0, "no": test.flat == 0}
    branches = [
        given.array(name) if given.in_formula or takers[name].any() else logicals(np.nan) for name in takers
    ]
    leading = _leading(given, [test, *branches])
    truths = vector(test.recycled(len(leading))).flat
    yes, no = (
        without_levels(one.entries if len(one) == 1 else one.recycled(len(leading))) for one in branches
    )

    def choose(first: NDArray[Any], second: NDArray[Any], missing: float = np.nan) -> NDArray[Any]:
        return np.where(np.isnan(truths), missing, np.where(truths != 0, first, second))

    if isinstance(yes, Numbers) and isinstance(no, Numbers):
        kind = "logical" if yes.kind == no.kind == "logical" else operators.kind_of_arithmetic([yes, no])
        return leading.holding(in_precision_of(Numbers(choose(yes.data, no.data), kind), [yes, no], choose))
    positions = choose(np.arange(len(yes)), len(yes) + np.arange(len(no)), -1)
    return leading.holding(picked(joined([yes, no]), positions))


@function("is.na", "x", "each", overridable=False)
@function("is.finite is.infinite", "x", "each")
@function("is.nan", "x")  # a formula's columns do not tell NaN from NA
def _is_missing(given: Given) -> Array:
    def of(x: Array) -> Array:
        truths = x.entries.missing() if given.name == "is.na" else _TESTS[given.name](x.flat)
        return x.as_truths(logical(truths))

    if isinstance(x := given.plain("x"), Frame):
        return frame_as_matrix(by_column(x, of))
    if given.wants_rows and given.name == "is.na":  # a row is missing if any of its entries is
        return logicals(to_columns(as_array(x)).missing())
    return of(as_array(x))


@function("I", "x", "each", overridable=False)
@function("offset", "object", "each", overridable=False)
def _as_is(given: Given) -> RValue:
    x = given.value("x" if given.name == "I" else "object")
    if not isinstance(x, Array):
        return x
    entries = x.entries if given.name == "I" else operators.numbers(x.entries)
    return x.holding(Numbers(entries.stored) if isinstance(entries, Whole) and len(x) == 1 else entries)


def _entries_of(given: Given) -> Array:
    """The argument `x`, which may be a list of single values."""
    if isinstance(x := given.plain("x"), RList):
        return as_array(unlisted([(None, part) for part in single_parts(x)], given.budget))
    return as_array(x)


@function("as.numeric as.double as.integer", "x", "each", overridable=False)
def _as_numeric(given: Given) -> Array:
    array = _entries_of(given)
    x = without_levels(array.entries)
    if isinstance(x, Text):
        if np.isnan(read := read_numbers(x.levels)).any():
            stray = x.levels[np.isnan(read).argmax()]
            warn(f"{given.text} cannot read '{stray}' as a number. Such rows count as missing.")
        x = numbers_of(x)
    if x.long_integers is None:
        x = _truncated(given, x.data) if given.name == "as.integer" else Numbers(x.as_seen)
    if given.in_formula and array.shape[1:] > (1,):  # its rows stay the data's
        return Array(x, array.shape, (None, None))
    return vector(x)


def _truncated(given: Given, x: FloatArray) -> Numbers:
    if np.isinf(x).any():
        warn(f"{given.text} has no integer for an infinite value. Such rows count as missing.")
    return Numbers(np.where(np.isfinite(x), np.trunc(x) + 0.0, np.nan), "integer")


@function("as.character", "x", "each", overridable=False)
def _as_character(given: Given) -> Array:
    return vector(_entries_of(given).text)


@function("as.logical", "x", "each")
def _as_logical(given: Given) -> Array:
    if isinstance(x := given.array("x").entries, Numbers):
        return logicals(np.where(x.missing(), np.nan, x.data != 0))
    return logicals(x.spread([_TRUTHS.get(level, np.nan) for level in x.levels]))


@function("as.vector", "x", "each")
def _as_vector(given: Given) -> RValue:
    if isinstance(x := given.plain("x"), Array):
        return vector(undated(as_characters(x.entries)))
    return RList(x.items, x.names) if isinstance(x, Frame) else x
