"""Functions that make a vector from a pattern, and those that run along one."""

from __future__ import annotations

from dataclasses import replace
from math import isfinite

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.arithmetic import by_column
from mvreg.expressions.atomic import (
    Array,
    RValue,
    Whole,
    doubles,
    integers,
    names_at,
    tallies,
    to_array,
    to_columns,
    vector,
    with_undefined,
)
from mvreg.expressions.functions.attributes import length_of
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import without_contrasts
from mvreg.expressions.precision import in_precision_of
from mvreg.expressions.structures import Frame, RList, as_array
from mvreg.expressions.values import Numbers, scalar

_RUNNING = {"cumsum": np.add, "cumprod": np.multiply, "cummax": np.maximum, "cummin": np.minimum}


@function("rep", "x times length.out each", "order")
def _repeat(given: Given) -> RValue:
    if (x := given.plain("x")) is None:
        return None
    indices = _repeated(given, length_of(x))
    if isinstance(x, RList):
        return RList(tuple(x.items[index] for index in indices.tolist()), names_at(x.names, indices))
    x = as_array(x)
    is_filler = isinstance(x.entries, Whole) and len(x) == 1  # `rep(0, n)` must not reach Python as integers
    x = doubles(x.flat, x.names) if is_filler else x.holding(without_contrasts(x.entries))
    return x.taking(indices)


def _repeated(given: Given, size: int) -> IntArray:
    each = given.count("each", 1)
    given.budget.check(size * each)
    indices = np.arange(size).repeat(each if size else 0)
    if "length.out" in given:
        length = given.count("length.out")
        if length and not len(indices):
            raise DataError("there is nothing to repeat")
        given.budget.check(length)
        return np.tile(indices, length // max(len(indices), 1) + 1)[:length]
    times = np.trunc(given.numbers("times")) if "times" in given else np.ones(1)
    if len(times) not in (1, len(indices)) or (times < 0).any():
        raise DataError("'times' must be one count, or one for each value")
    given.budget.check(times[0] * max(len(indices), 1) if len(times) == 1 else times.sum())
    counts = times.astype(np.intp)
    return np.tile(indices, counts[0]) if len(counts) == 1 else indices.repeat(counts)


@function("seq", "from to by length.out along.with", "learns")
def _sequence(given: Given) -> Array:
    given_too = [name for name in ("to", "by", "length.out") if name in given]
    if not given_too and given.has("from") != given.has("along.with"):
        length = given.measured("from" if given.has("from") else "along.with", "length", length_of)
        if length != 1 or not given.has("from"):
            return _counting(given, length)
        return vector(operators.sequence(scalar(1), given.setting("from").entries, given.budget))
    x = _progression(given)
    start = operators.numbers(given.setting("from").entries) if "from" in given else scalar(1)
    return vector(replace(start, stored=x.flat)) if start.kind == "date" else x


def _progression(given: Given) -> Array:
    if given.has("along.with"):
        return _of_length(given, given.measured("along.with", "length", length_of))
    if "length.out" in given:
        return _of_length(given, int(np.ceil(_finite(given, "length.out"))))
    start = _finite(given, "from")
    stop = _finite(given, "to")
    if "by" not in given or start == stop:
        return vector(operators.sequence(scalar(start), scalar(stop), given.budget))
    step = _finite(given, "by")
    if step == 0 or (stop - start) / step < 0:
        raise DataError("'by' must lead from 'from' towards 'to'")
    n_steps = (stop - start) / step + 1e-10  # so that rounding does not lose the last
    given.budget.check(n_steps + 1)
    numbers = start + step * np.arange(int(n_steps) + 1)
    numbers = np.minimum(numbers, stop) if step > 0 else np.maximum(numbers, stop)
    terms = [operators.numbers(given.setting(name).entries) for name in ("from", "by") if name in given]
    return vector(Numbers(numbers, operators.kind_of_arithmetic(terms)))


def _finite(given: Given, parameter: str) -> float:
    if not isfinite(number := given.number(parameter, 1)):
        raise DataError(f"'{parameter}' must be one finite number")
    return float(number)


def _of_length(given: Given, length: int) -> Array:
    if length < 0:
        raise DataError("'length.out' cannot be negative")
    if all(parameter in given for parameter in ("from", "to", "by")):
        raise DataError("give no more than three of 'from', 'to', 'by' and 'length.out'")
    given.budget.check(length)
    if "from" in given and "to" in given:
        return doubles(np.linspace(_finite(given, "from"), _finite(given, "to"), length))
    steps = _finite(given, "by") * np.arange(length)
    return doubles(_finite(given, "to") - steps[::-1] if "to" in given else _finite(given, "from") + steps)


@function("seq_along", "along.with", "learns")
def _along(given: Given) -> Array:
    return _counting(given, given.measured("along.with", "length", length_of))


@function("seq_len", "length.out", "learns")
def _up_to(given: Given) -> Array:
    return _counting(given, given.count("length.out"))


def _counting(given: Given, length: int) -> Array:
    given.budget.check(length)
    return integers(np.arange(1, length + 1))


@function("diff", "x lag differences", "order")
def _difference(given: Given) -> Array:
    array = given.array("x")
    x = operators.numbers(to_columns(array))
    lag = given.whole_number("lag", 1)
    order = given.whole_number("differences", 1)
    if lag < 1 or not 1 <= order <= 100:
        raise DataError("'lag' must be at least 1, and 'differences' from 1 to 100")
    lag = min(lag, len(x) + 1)
    for _ in range(order):
        x = operators.binary("-", x.taking(slice(lag, None)), x.taking(slice(-lag)), given.budget)
    result = to_array(Whole(x.stored) if isinstance(array.entries, Whole) and array.is_vector else x)
    rows = names_at(array.dimnames[0], np.arange(array.shape[0] - len(x), array.shape[0]))
    return replace(result, dimnames=(rows or None, *array.dimnames[1:2]))


@function(" ".join(_RUNNING), "x", "order")
def _running(given: Given) -> RValue:
    """R adds and multiplies in extended precision."""

    def of(x: Array) -> Array:
        run = _RUNNING[given.name].accumulate
        numbers = run(x.flat, dtype=np.longdouble).astype(float)
        if np.isnan(numbers[-1:]).any():
            numbers = with_undefined(numbers, np.cumsum(np.where(np.isinf(x.flat), 0, x.flat)))
        kind = operators.kind_of_arithmetic([entries := operators.numbers(x.entries)])
        if given.name in ("cummax", "cummin"):
            return vector(in_precision_of(Numbers(numbers, kind), [entries], run), x.names)
        return (tallies if (given.name, kind) == ("cumsum", "integer") else doubles)(numbers, x.names)

    return by_column(x, of) if isinstance(x := given.plain("x"), Frame) else of(as_array(x))
