"""A value's names, dimensions, levels, contrasts and class, and assignment to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, Names, RValue, integers, logicals, matrix, texts, to_array, vector
from mvreg.expressions.contrast_matrices import completed, contrast_matrix
from mvreg.expressions.extraction import dropped
from mvreg.expressions.given import Given, r_function
from mvreg.expressions.joining import factor_of
from mvreg.expressions.replacement import changeable
from mvreg.expressions.structures import Frame, Result, RFormula, RList, as_array, as_list
from mvreg.expressions.values import ContrastChoice, Factor, Numbers
from mvreg.settings import CONTRASTS, current


def _as_value(names: Names) -> Array | None:
    return None if names is None else texts(None if name == "<NA>" else name for name in names)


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


@r_function("names", "x")
def _names(given: Given) -> RValue:
    if isinstance(x := given.value("x"), Result):
        return _as_value(x.part_names())
    return _as_value(x.names) if isinstance(x, Array | RList) else None


def with_names(x: RValue, value: RValue) -> RValue:
    if isinstance(x, Frame):
        names = _as_names(value, len(x), may_be_short=True) or ("",) * len(x)
        return replace(x, names=names, groups=tuple(names[x.names.index(name)] for name in x.groups))
    if isinstance(x, RList):
        return RList(x.items, _as_names(value, len(x), may_be_short=True))
    if x is None or len((x := as_array(x)).shape) > 1:
        raise DataError("mvreg gives names only to a vector, a list or a data frame")
    return replace(x, dimnames=(_as_names(value, len(x), may_be_short=True),))


@r_function("names<-", "x value")
@r_function("setNames", "object nm")
def _set_names(given: Given) -> RValue:
    target, names = ("object", "nm") if given.name == "setNames" else ("x", "value")
    return with_names(changeable(given.value(target)), given.value(names))


@r_function("unname", "obj", rows="each")
def _unname(given: Given) -> RValue:
    if isinstance(x := given.plain("obj"), Array):
        return Array(x.entries, x.shape, (None,) * len(x.shape), None, x.form)
    return RList(x.items) if type(x) is RList else as_array(x) if x is not None else None


@r_function("dim nrow ncol NROW NCOL", "x")
def _dimensions(given: Given) -> RValue:
    shape = _shape(x := given.plain("x"))
    if shape is None and given.name.isupper():
        shape = (len(x) if isinstance(x, RList) else len(as_array(x)), 1)
    if shape is None or given.name == "dim":
        return shape and integers(shape)  # type: ignore[return-value]
    return integers((*shape, 1 if given.name.isupper() else np.nan)[given.name.lower() == "ncol"])


@r_function("dim<-", "x value")
def _set_dimensions(given: Given) -> Array:
    x = given.array("x")
    if "value" not in given:
        return vector(x.entries)
    shape = tuple(map(int, given.array("value").flat))
    if prod(shape) != len(x) or min(shape) < 0:
        raise DataError("the dimensions do not match the length")
    return Array(x.entries, shape, (None,) * len(shape), form="array" if len(shape) == 1 else "plain")


@r_function("drop", "x")
def _drop(given: Given) -> RValue:
    x = given.plain("x")
    return dropped(x) if isinstance(x, Array) and len(x.shape) > 1 else x


@r_function("dimnames rownames row.names colnames", "x")
def _dimension_names(given: Given) -> RValue:
    if (axes := _axes(x := given.plain("x"))) is None:
        return None
    if given.name == "dimnames":
        return RList(tuple(map(_as_value, axes)), x.titles if isinstance(x, Array) else None)
    return _as_value((*axes, None)[given.name == "colnames"])


@r_function("dimnames<- rownames<- row.names<- colnames<-", "x value")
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
        return (
            with_names(replace(x, row_names=rows), changes[1]) if 1 in changes else replace(x, row_names=rows)
        )
    return with_dimnames(as_array(x), changes, titles)


def with_dimnames(x: Array, changes: dict[int, RValue], titles: Names) -> Array:
    if max(changes, default=0) >= len(x.shape):
        raise DataError("it has names for too many dimensions")
    axes = (
        _as_names(changes[k], x.shape[k]) if k in changes else names for k, names in enumerate(x.dimnames)
    )
    return replace(x, dimnames=tuple(axes), titles=titles)


@r_function("levels", "x")
@r_function("nlevels", "x", rows="summary")
def _levels(given: Given) -> RValue:
    x = given.plain("x")
    levels = x.entries.level_names if isinstance(x, Array) and isinstance(x.entries, Factor) else None
    return integers(len(levels or ())) if given.name == "nlevels" else _as_value(levels)


def _factor(given: Given) -> Factor:
    x = given.array("x")
    if x.mode == "logical":
        return factor_of(x.entries).with_levels(("FALSE", "TRUE"))
    if not isinstance(x.entries, Factor):
        raise DataError("it needs a factor")
    return x.entries


@r_function("levels<-", "x value")
def _set_levels(given: Given) -> Array:
    """A list gives each new level the old ones that it takes in. Levels that get one name are merged."""
    factor = _factor(given)
    new: Sequence[str | None]
    if isinstance(value := given.plain("value"), RList):
        renaming = {old: name for name, olds in value.named_items() for old in as_array(olds).labels}
        new = [renaming.get(level) for level in factor.levels]
        levels = value.names or ()
    else:
        new = as_array(value).strings
        levels = tuple(dict.fromkeys(level for level in new if level is not None))
    if len(new) < len(factor.levels) or given.array("x").mode != "factor":
        raise DataError("it needs a factor, and a name for each of its levels")
    indices = {level: index for index, level in enumerate(levels)}
    codes = np.array([*(-1 if level is None else indices[level] for level in new), -1])[factor.codes]
    return given.array("x").holding(replace(factor, codes=codes, levels=levels, from_numbers=False))


def own_contrasts(factor: Factor) -> Array | None:
    """The matrix of contrasts that has been assigned to a factor, if one has."""
    if factor.contrasts is None or factor.contrasts.matrix is None:
        return None
    own = to_array(factor.contrasts.matrix).as_column()
    return replace(own, dimnames=(factor.level_names, own.dimnames[1]))


@r_function("contrasts", "x")
def _contrasts(given: Given) -> Array:
    factor = _factor(given)
    if (own := own_contrasts(factor)) is not None:
        return own
    choice = factor.contrasts or ContrastChoice()
    if choice.base or choice.how_many:
        raise DataError("mvreg cannot show these contrasts")
    given.budget.check(len(factor.levels), len(factor.levels))
    name = choice.name or current().contrasts[factor.ordered]
    numbers, columns = contrast_matrix(name, factor.level_names)
    return matrix(numbers, None if name == "contr.poly" else factor.level_names, columns)


@r_function("contrasts<-", "x how.many value")
def _set_contrasts(given: Given) -> Array:
    factor = _factor(given)
    n_levels = len(factor.levels)
    value = given.plain("value")
    if value is None or (isinstance(value, Array) and value.mode == "character"):
        name = value and given.option("value", CONTRASTS)
        return vector(replace(factor, contrasts=ContrastChoice(name) if isinstance(name, str) else None))
    if not isinstance(value, Array):  # a function such as contr.sum, which is called with the count of levels
        if (name := getattr(value, "name", "")) not in CONTRASTS:
            raise DataError("mvreg takes a matrix, or one of R's own functions of contrasts")
        numbers, columns = contrast_matrix(name, tuple(map(str, range(1, n_levels + 1))))
        value = matrix(numbers, None, columns)
    chosen = value.as_column()
    if chosen.shape[0] != n_levels:
        raise DataError(f"the contrasts need a row for each of the {n_levels} levels")
    given.budget.check(n_levels, n_levels)
    how_many = given.count("how.many", n_levels - 1)
    whole = (completed(chosen.numbers) if how_many > chosen.shape[1] else chosen.numbers)[:, :how_many]
    names = chosen.dimnames[1] and (*chosen.dimnames[1], *[""] * how_many)[:how_many]
    return vector(
        replace(factor, contrasts=ContrastChoice(matrix=Numbers(whole, names=names), how_many=how_many))
    )


@r_function("attr", "x which")
def _attribute(given: Given) -> RValue:
    if (found := dict(given.array("x").attributes).get(given.string("which"))) is None:
        raise DataError("mvreg does not keep this attribute")
    return found


def classes_of(x: RValue) -> Sequence[str]:
    if isinstance(x, Result):
        return x.classes()
    if isinstance(x, Frame):
        return [*["grouped_df"] * bool(x.groups), *["tbl_df", "tbl"] * x.is_tibble, "data.frame"]
    if not isinstance(x, Array):
        return [
            "NULL"
            if x is None
            else x.r_class
            if isinstance(x, RList)
            else "formula"
            if isinstance(x, RFormula)
            else "function"
        ]
    if own := dict(x.attributes).get("class"):
        return as_array(own).labels
    if x.form == "table" or not x.is_vector:
        return ["table"] if x.form == "table" else [*["matrix"] * x.is_matrix, "array"]
    if isinstance(x.entries, Factor) and x.entries.ordered:
        return ["ordered", "factor"]
    return [{"double": "numeric", "date": "Date"}.get(x.mode, x.mode)]


@r_function("class", "x")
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


@r_function(f"is.null is.list is.data.frame is.matrix {' '.join(_MODES)}", "x")
def _is(given: Given) -> Array:
    if given.name == "is.null":
        return logicals(given.value("x") is None)
    x = given.plain("x")
    if given.name in ("is.list", "is.data.frame"):
        return logicals(isinstance(x, RList if given.name == "is.list" else Frame))
    return logicals(
        isinstance(x, Array) and (x.is_matrix if given.name == "is.matrix" else x.mode in _MODES[given.name])
    )
