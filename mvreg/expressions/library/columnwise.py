"""The functions that formulas have too. Their numbers come from there, and their shapes from here."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.arithmetic import by_column, cells, recycled, shaped_like
from mvreg.expressions.atomic import (
    Array,
    RValue,
    Whole,
    doubles,
    integers,
    logicals,
    names_at,
    tallies,
    texts,
    to_array,
    to_columns,
    vector,
    with_undefined,
)
from mvreg.expressions.bridges import by_columns
from mvreg.expressions.given import Given, Promise, r_function
from mvreg.expressions.joining import refuse_nan_level, single_parts, unlisted
from mvreg.expressions.structures import Frame, Result, RList, as_array, as_list, plain
from mvreg.expressions.values import Factor, Numbers, without_levels
from mvreg.language.tree import Name, String


@r_function("abs sqrt exp expm1 log log2 log10 log1p sign floor ceiling trunc round", "x ...")
@r_function("sin cos tan tanh asin acos atan sinh cosh asinh atanh cumsum", "x ...")
def _mathematics(given: Given) -> RValue:
    def of(x: Array) -> Array:
        result = by_columns(given, x=x.entries)
        assert isinstance(result, Numbers)
        if given.name == "cumsum":
            return (doubles if x.mode == "double" else tallies)(result.stored, x.names)
        if given.name == "abs" and isinstance(x.entries, Whole):
            result = Whole(result.stored)
        elif result.kind == "double":
            result = Numbers(with_undefined(result.stored, x.flat))
        return shaped_like([x], result)

    value = given.value("x")
    result = by_column(x, of) if isinstance(x := plain(value), Frame) else of(as_array(x))
    return value.restyled(result) if isinstance(value, Result) else result


@r_function("pmin pmax", "... na.rm")
def _parallel_extreme(given: Given) -> Array:
    arrays = [as_array(value) for _, value in given.rest_values()]
    parts = [
        (None, Promise(one.node, vector(entries))) for (_, one), entries in zip(given.rest, recycled(arrays))
    ]
    skipping = [("na.rm", given.promise("na.rm"))] if given.has("na.rm") else []
    return shaped_like(arrays[:1], by_columns(given, [*parts, *skipping]))


@r_function("ifelse", "test yes no")
def _ifelse(given: Given) -> Array:
    """As in R, a branch that no entry takes is not evaluated, and has no say in the type."""
    test = given.array("test")
    branches = {
        name: without_levels(given.array(name).recycled(len(test)))
        if is_taken.any()
        else logicals(np.nan).entries
        for name, is_taken in (("yes", np.abs(test.flat) > 0), ("no", test.flat == 0))
    }
    if np.isnan(test.flat).all():
        return test.holding(logicals(test.flat).entries)
    return test.holding(by_columns(given, None, test=test.entries, **branches))


@r_function("factor ordered as.factor as.ordered droplevels addNA relevel", "x ...")
def _factor(given: Given) -> RValue:
    def of(x: Array) -> Array:
        if given.name == "relevel" and x.mode != "factor":
            raise DataError("it needs a factor")
        if not given.rest:
            refuse_nan_level(x)
        factor = by_columns(given, x=x.entries)
        assert isinstance(factor, Factor)
        return vector(factor if given.name.startswith("as.") else replace(factor, contrasts=None), x.names)

    if isinstance(x := given.plain("x"), Frame) and given.name == "droplevels":
        return by_column(x, lambda column: of(column) if column.mode == "factor" else column)
    return of(as_array(x))


@r_function("cut interaction as.Date months weekdays", "...")
def _without_names(given: Given) -> Array:
    return vector(by_columns(given))


@r_function("C", "object contr ...")
def _with_contrasts(given: Given) -> Array:
    if not given.has("contr"):
        return vector(by_columns(given))
    is_name = isinstance(given.node("contr"), Name | String) and not _holds_numbers(given, "contr")
    return vector(
        by_columns(given, contr=Numbers(np.empty(0)) if is_name else to_columns(given.array("contr")))
    )


def _holds_numbers(given: Given, parameter: str) -> bool:
    """Whether an argument is a variable of numbers, where it might be a bare word such as `helmert`."""
    try:
        return given.array(parameter).mode != "character"
    except DataError:
        return False


@r_function("as.numeric as.double as.integer as.character", "x")
def _converted(given: Given) -> Array:
    x = given.plain("x")
    if isinstance(x, RList):
        x = unlisted([(None, part) for part in single_parts(x)], given.budget)
    if given.name == "as.character":
        return texts(as_array(x).strings)
    return vector(by_columns(given, x=as_array(x).entries))


@r_function("I offset", "x")
def _as_is(given: Given) -> RValue:
    return given.value("x")


@r_function("rep", "x ...")
def _repeat(given: Given) -> RValue:
    if (x := given.plain("x")) is None:
        return None
    x = x if isinstance(x, RList) else as_array(x)
    indices = vector(by_columns(given, x=Numbers(np.arange(len(x))))).flat.astype(np.intp)
    if isinstance(x, Array):  # `rep(0, n)` is there to be filled, so Python must not get integers
        is_filler = isinstance(x.entries, Whole) and len(x) == 1
        return (doubles(x.flat, x.names) if is_filler else x).taking(indices)
    return RList(tuple(x.items[index] for index in indices.tolist()), names_at(x.names, indices))


@r_function("seq", "from to by length.out along.with")
def _sequence(given: Given) -> Array:
    lone = "along.with" if given.has("along.with") else "from"
    if len(given.supplied) == 1 and given.has(lone) and isinstance(given.plain(lone), RList):
        return integers(np.arange(len(as_list(given.value(lone)))) + 1)
    return vector(by_columns(given))


@r_function("diff", "x lag differences")
def _difference(given: Given) -> Array:
    x = given.array("x")
    result = to_array(by_columns(given, x=to_columns(x)))
    rows = names_at(x.dimnames[0], np.arange(x.shape[0] - result.shape[0], x.shape[0]))
    return replace(result, dimnames=(rows or None, *x.dimnames[1:]))


@r_function("rank", "x na.last ties.method")
def _rank(given: Given) -> Array:
    ranks = vector(by_columns(given), given.array("x").names)
    return (
        ranks if given.string("ties.method", "average").startswith("a") else tallies(ranks.flat, ranks.names)
    )


@r_function("which", "x")
def _which(given: Given) -> Array:
    found = vector(by_columns(given))
    return vector(found.entries, names_at(given.array("x").names, found.flat.astype(np.intp) - 1))


@r_function("scale", "x center scale")
def _scale(given: Given) -> Array:
    x = cells(given.value("x")).as_column()
    counts = (~np.isnan(x.numbers)).sum(axis=0)

    def setting(parameter: str, learnt: FloatArray) -> FloatArray | None:
        if not given.has(parameter) or given.array(parameter).mode == "logical":
            return learnt if given.flag(parameter, True) else None
        return given.array(parameter).flat

    centers = setting("center", np.nansum(x.numbers, axis=0) / counts)
    scaled = to_array(by_columns(given, x=to_columns(x)))
    squares = np.nansum((x.numbers - (0 if centers is None else centers)) ** 2, axis=0)
    used = {"scaled:center": centers, "scaled:scale": setting("scale", np.sqrt(squares / (counts - 1)))}
    attributes = tuple((name, doubles(one, x.dimnames[1])) for name, one in used.items() if one is not None)
    return replace(scaled, dimnames=x.dimnames, attributes=attributes)


@r_function("poly polym bs ns", "x ...")
def _basis(given: Given) -> Array:
    x = given.array("x")
    basis = to_array(by_columns(given, x=to_columns(x)))
    degrees = np.arange(1, basis.shape[1] + 1)
    if given.name == "poly" and x.is_vector and basis.dimnames[1] == tuple(map(str, degrees)):
        is_raw = np.array_equal(basis.column(0).flat, x.flat, equal_nan=True)
        coefs = [] if is_raw else [("coefs", _recurrence(x.flat, basis.numbers))]
        basis.attributes = (*coefs, ("degree", integers(degrees)), ("class", texts(["poly", "matrix"])))
    return basis


def _recurrence(x: FloatArray, basis: FloatArray) -> RList:
    """The constants of the three-term recurrence of orthonormal polynomials, as R prints them."""
    q = np.column_stack([np.full(len(x), len(x) ** -0.5), basis])
    squared_norms = np.cumprod([1, len(x), *(x @ (q[:, :-1] * q[:, 1:])) ** 2])
    return RList((doubles(x @ q[:, :-1] ** 2), doubles(squared_norms)), ("alpha", "norm2"))


@r_function("contr.treatment contr.sum contr.helmert contr.SAS contr.poly", "n ...")
def _contrast_matrix(given: Given) -> Array:
    result = to_array(by_columns(given))
    n = given.array("n")
    rows = n.labels if len(n) > 1 else tuple(map(str, range(1, result.shape[0] + 1)))
    return replace(result, dimnames=(None if given.name == "contr.poly" else rows, result.dimnames[1]))
