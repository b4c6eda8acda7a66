"""Values side by side, and one under another."""

from __future__ import annotations

from dataclasses import replace

from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.atomic import Array, RValue, vector
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given, Promise
from mvreg.expressions.joining import frame_columns, frame_of, matrix_columns, side_by_side, stacked
from mvreg.expressions.structures import Frame, RList, as_array, as_list, plain
from mvreg.expressions.values import Factor, Numbers, Text, Value, describe
from mvreg.language.deparse import bare_text
from mvreg.language.tree import Call, Name, Node


def frame_of_arguments(given: Given) -> Frame:
    columns = []
    for tag, promise in given.rest:
        text = bare_text(promise.node)
        if isinstance(promise.node, Call) and promise.node.function == "I":  # a matrix stays one column
            columns.append((tag or bare_text(promise.node.arguments[0].value), as_array(promise.force())))
        else:
            columns += frame_columns(tag, text, promise.force())
    return frame_of(columns, given.budget)


@function("cbind", "... deparse.level", "each", overridable=False)
def _bind_columns(given: Given) -> RValue:
    given.refuse("deparse.level")
    if given.in_formula:
        n_rows = operators.common_length(one.shape[0] for one in given.rest_arrays())
        return side_by_side([part for one in given.rest for part in _labelled(*one, n_rows)], given.budget)
    parts = _parts(given)
    frames = [value for _, value in parts if isinstance(value, Frame)]
    if not frames:
        return (
            side_by_side([(name, as_array(value)) for name, value in parts], given.budget) if parts else None
        )
    bound = frame_of_arguments(given)
    if not frames[0].groups:
        return bound
    if len(set(bound.names)) < len(bound):  # dplyr has a method of its own
        raise DataError("two columns would have the same name")
    return replace(bound, is_tibble=True, groups=frames[0].groups if frames[0] is parts[0][1] else ())


@function("rbind", "...")
def _bind_rows(given: Given) -> RValue:
    parts = _parts(given)
    frames = [value for _, value in parts if isinstance(value, Frame)]
    if not frames:
        arrays = [(name, as_array(value)) for name, value in parts]
        columns = [(name, one.transposed() if one.is_matrix else one) for name, one in arrays]
        return side_by_side(columns, given.budget).transposed() if parts else None
    tagged = [(tag, plain(value)) for tag, value in given.rest_values() if value is not None]
    rows = [(tag, value) for tag, value in tagged if not isinstance(value, Frame) or len(value)]
    if (first := next(filter(len, frames), None)) is not None:
        return stacked([(tag, _as_rows(value, first, given)) for tag, value in rows], given.budget)
    if rows:
        raise DataError("mvreg needs a data frame that has columns, to name those of the new rows")
    return frames[0]


def _parts(given: Given) -> list[tuple[str, RValue]]:
    """What is to be bound, but for NULL. A vector is named by its tag, or else by its variable."""
    if {"deparse.level", "stringsAsFactors", "make.row.names", "row.names"} & dict(given.rest).keys():
        raise DataError("mvreg takes only what is to be bound")
    parts = [(tag or promise.variable, plain(promise.force())) for tag, promise in given.rest]
    return [(name, value) for name, value in parts if value is not None]


def _labelled(tag: str | None, promise: Promise, n_rows: int) -> list[tuple[str, Array]]:
    """Columns for a formula. Responses are chosen by name, so one that R leaves blank gets its expression."""
    x = as_array(promise.force()).as_column()
    label = tag or bare_text(promise.node)
    if isinstance(x.entries, Text):
        raise DataError(f"'{label}' is {describe(x.entries)}, and a matrix holds numbers")
    names = x.dimnames[1] or tuple(f"{label}{index + 1}" for index in range(x.shape[1]))
    if x.shape[1] == 1 and not (x.dimnames[1] and isinstance(promise.node, Name)):
        names = (label,)
    columns = Array(Numbers(x.entries.stored), x.shape, (None, names))
    return [("", columns)] if x.shape[0] == n_rows else matrix_columns(columns, "")  # one row is repeated


def without_made_up_names(node: Node, value: Value) -> Value:
    """The `value` of `node`, without names if it is a `cbind` to which R would give none."""
    match node, value:
        case Call("cbind", parts), Numbers() if not any(tag or isinstance(one, Name) for tag, one in parts):
            return replace(value, names=None)
    return value


def _as_rows(value: RValue, like: Frame, given: Given) -> Frame:
    """What is bound under a data frame: another, a matrix, or one row as a list or a vector."""
    if isinstance(value, Frame):
        return value
    if isinstance(value, Array) and value.is_matrix:
        return frame_of(matrix_columns(value, "V"), given.budget)
    parts = as_list(value)
    if len(parts) != len(like):
        raise DataError("a new row needs a value for each column")
    names = parts.names if isinstance(value, RList) and parts.names else like.names
    for name, part in zip(names, parts.items):
        old = as_array(like.get(name)).entries
        if isinstance(old, Factor) and not set(as_array(part).strings) <= {*old.levels, None}:
            raise DataError(f"the new row has a value that is not a level of '{name}'")
    row = [(name, vector(as_array(part).entries)) for name, part in zip(names, parts.items)]
    return replace(frame_of(row, given.budget), row_names=None if isinstance(value, RList) else ("",))
