"""A value's length, names, dimensions and class, and assignment to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, Names, RValue, integers, logicals, texts, vector
from mvreg.expressions.extraction import dropped
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.replacement import changeable
from mvreg.expressions.structures import Frame, Result, RFormula, RList, as_array, as_list, plain
from mvreg.expressions.values import Factor


def names_as_value(names: Names) -> Array | None:
    return None if names is None else texts(None if name == "<NA>" else name for name in names)


def _listed(names: Names) -> Array | None:
    """Names as a function gives them. The user gets an array, also of a single one."""
    if (x := names_as_value(names)) is not None and len(x) == 1:
        x.origin = np.array(x.strings, dtype=object)
    return x


def _as_names(value: RValue, size: int, *, may_be_short: bool = False) -> Names:
    if value is None:
        return None
    names = tuple("<NA>" if name is None else name for name in as_array(value).strings)
    if len(names) > size or (len(names) < size and not may_be_short):
        raise DataError(f"it has {len(names):,} names for {size:,}")
    return names + ("<NA>",) * (size - len(names))


def _axes(x: RValue) -> tuple[Names, ...] | None:
    """R's `dimnames`."""
    if isinstance(x, Frame):
        return x.row_labels, x.names
    return x.dimnames if isinstance(x, Array) and not x.is_vector and any(x.dimnames) else None


def _shape(x: RValue) -> tuple[int, ...] | None:
    return x.shape if isinstance(x, Frame) or (isinstance(x, Array) and not x.is_vector) else None


@function("names", "x")
def _names(given: Given) -> RValue:
    if isinstance(x := given.value("x"), Result):
        return _listed(x.part_names())
    return _listed(x.names) if isinstance(x, Array | RList) else None


def with_names(x: RValue, value: RValue) -> RValue:
    if isinstance(x, Frame):
        names = _as_names(value, len(x), may_be_short=True) or ("",) * len(x)
        return replace(x, names=names, groups=tuple(names[x.names.index(name)] for name in x.groups))
    if isinstance(x, RList):
        return RList(x.items, _as_names(value, len(x), may_be_short=True))
    if x is None or len((x := as_array(x)).shape) > 1:
        raise DataError("mvreg gives names only to a vector, a list or a data frame")
    return replace(x, dimnames=(_as_names(value, len(x), may_be_short=True),))


@function("names<-", "x value")
@function("setNames", "object nm")
def _set_names(given: Given) -> RValue:
    target, names = ("object", "nm") if given.name == "setNames" else ("x", "value")
    return with_names(changeable(given.value(target)), given.value(names))


@function("unname", "obj", "each")
def _unname(given: Given) -> RValue:
    if isinstance(x := given.plain("obj"), Array):
        return Array(x.entries, x.shape, (None,) * len(x.shape), None, x.form, x.attributes)
    return RList(x.items) if type(x) is RList else as_array(x) if x is not None else None


def length_of(value: RValue) -> int:
    if isinstance(value, Result) and (names := value.part_names()):
        return len(names)
    value = plain(value)
    return len(value) if isinstance(value, RList) else len(as_array(value))


@function("length", "x", "learns")
def _length(given: Given) -> Array:
    return integers(given.measured("x", "length", length_of))


@function("nrow ncol", "x", "learns")
@function("NROW NCOL", "x")
def _extent(given: Given) -> RValue:
    def measure(value: RValue) -> int:
        shape = _shape(plain(value))
        if shape is None and given.name.islower():
            raise DataError("it needs a frame or a matrix. For a vector, use length()")
        return (*(shape or [length_of(value)]), 1)[given.name.lower() == "ncol"]

    if not given.in_formula and given.name.islower():
        shape = _shape(given.plain("x"))
        if shape is None or (given.name, len(shape)) == ("ncol", 1):
            return None if shape is None else integers(np.nan)
    return integers(given.measured("x", given.name, measure))


@function("dim", "x")
def _dimensions(given: Given) -> RValue:
    shape = _shape(given.plain("x"))
    return None if shape is None else integers(shape)


@function("dim<-", "x value")
def _set_dimensions(given: Given) -> Array:
    x = given.array("x")
    if "value" not in given:
        return vector(x.entries)
    shape = tuple(map(int, given.array("value").flat))
    if prod(shape) != len(x) or min(shape) < 0:
        raise DataError("the dimensions do not match the length")
    return Array(x.entries, shape, (None,) * len(shape), form="array" if len(shape) == 1 else "plain")


@function("drop", "x")
def _drop(given: Given) -> RValue:
    x = given.plain("x")
    return dropped(x) if isinstance(x, Array) and len(x.shape) > 1 else x


@function("dimnames rownames row.names colnames", "x")
def _dimension_names(given: Given) -> RValue:
    if (axes := _axes(x := given.plain("x"))) is None:
        return None
    if given.name == "dimnames":
        return RList(tuple(map(names_as_value, axes)), x.titles if isinstance(x, Array) else None)
    return _listed((*axes, None)[given.name == "colnames"])


@function("dimnames<- rownames<- row.names<- colnames<-", "x value")
def _set_dimension_names(given: Given) -> RValue:
    x = changeable(given.value("x"))
    if (shape := _shape(x)) is None:
        raise DataError("it needs a matrix or a data frame")
    value = given.plain("value")
    titles = x.titles if isinstance(x, Array) else None
    if given.name == "dimnames<-":
        changes = dict(enumerate([None] * len(shape) if value is None else as_list(value).items))
        titles = value.names if isinstance(value, RList) else None
    else:
        changes = {int(given.name == "colnames<-"): value}
    if isinstance(x, Frame):
        rows = _as_names(changes[0], x.n_rows) if 0 in changes else x.row_names
        if rows and len(set(rows)) < len(rows):
            raise DataError("a data frame's row names must all differ")
        x = replace(x, row_names=rows)
        return with_names(x, changes[1]) if 1 in changes else x
    return with_dimnames(as_array(x), changes, titles)


def with_dimnames(x: Array, changes: dict[int, RValue], titles: Names) -> Array:
    if max(changes, default=0) >= len(x.shape):
        raise DataError("it has names for too many dimensions")
    axes = (
        _as_names(changes[k], x.shape[k]) if k in changes else names for k, names in enumerate(x.dimnames)
    )
    return replace(x, dimnames=tuple(axes), titles=titles)


@function("attr", "x which")
def _attribute(given: Given) -> RValue:
    if (found := dict(given.array("x").attributes).get(given.string("which"))) is None:
        raise DataError("mvreg does not keep this attribute")
    return found


def classes_of(x: RValue) -> Sequence[str]:
    if isinstance(x, Result):
        return x.classes()
    if isinstance(x, Frame):
        return [*["grouped_df"] * bool(x.groups), *["tbl_df", "tbl"] * x.is_tibble, "data.frame"]
    if isinstance(x, RList):
        return [x.r_class]
    if not isinstance(x, Array):
        return ["NULL" if x is None else "formula" if isinstance(x, RFormula) else "function"]
    if own := dict(x.attributes).get("class"):
        return as_array(own).labels
    if x.form == "table" or not x.is_vector:
        return ["table"] if x.form == "table" else [*["matrix"] * x.is_matrix, "array"]
    if isinstance(x.entries, Factor) and x.entries.ordered:
        return ["ordered", "factor"]
    return [{"double": "numeric", "date": "Date"}.get(x.mode, x.mode)]


@function("class", "x")
def _class(given: Given) -> Array:
    return texts(classes_of(given.value("x")))


_MODES = {
    "is.numeric": ("double", "integer"),
    "is.double": ("double",),
    "is.integer": ("integer",),
    "is.factor": ("factor",),
    "is.character": ("character",),
    "is.logical": ("logical",),
}


@function(f"is.null is.list is.data.frame is.matrix {' '.join(_MODES)}", "x")
def _is(given: Given) -> Array:
    if given.name == "is.null":
        return logicals(given.value("x") is None)
    x = given.plain("x")
    if given.name in ("is.list", "is.data.frame"):
        return logicals(isinstance(x, RList if given.name == "is.list" else Frame))
    if given.name == "is.matrix":
        return logicals(isinstance(x, Array) and x.is_matrix)
    return logicals(isinstance(x, Array) and x.mode in _MODES[given.name])
