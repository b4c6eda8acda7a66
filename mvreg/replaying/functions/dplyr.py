"""dplyr's functions that work on a table group by group: they make columns, sum them up, or choose rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import replace
from itertools import product

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, doubles, integers, vector
from mvreg.expressions.collation import collation_key
from mvreg.expressions.functions.sorting import ordering, sort_key
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import Frame, RList, as_array
from mvreg.expressions.values import Text
from mvreg.language.program import Block
from mvreg.language.tree import Name, Unary
from mvreg.replaying.functions.grouping import first_rows, group_numbers, group_rows
from mvreg.replaying.functions.selecting import applied, chosen, passing
from mvreg.replaying.functions.tibbles import combined, new_columns, recycled, with_columns, with_rows
from mvreg.replaying.invocation import Invocation, page_function

TableFunction = Callable[[Invocation, Frame], Frame]

_group: ContextVar[Frame | None] = ContextVar("group", default=None)  # whose rows n() and across() refer to
_C_LOCALE = "since version 1.1, dplyr sorts all capitals before the small letters"
_DISTINCT_ORDER = "since version 1.1, distinct() keeps the order in which the columns are named"


def _table_function(names: str, parameters: str) -> Callable[[TableFunction], TableFunction]:
    """Enter a function whose first argument is a table. Any `.by` groups that for this one call."""

    def register(implementation: TableFunction) -> TableFunction:
        @page_function(names, parameters)
        def call(given: Invocation) -> Frame:
            frame = given.frame(parameters.split()[0])
            if not given.has(".by"):
                return implementation(given, frame)
            grouped = replace(frame, groups=chosen(given, frame, ".by"))
            return replace(implementation(given, grouped), groups=())

        return implementation

    return register


def _note_sorting(given: Invocation, keys: Sequence[Array]) -> None:
    for key in keys:
        words = key.entries.used() if type(key.entries) is Text else []
        if sorted(words) != sorted(words, key=collation_key):
            given.state.caveats.add(_C_LOCALE)


def _numbers(given: Invocation, frame: Frame) -> IntArray:
    """The number of each row's group. Those of `.by` stay in the order in which they are met."""
    keys = list(map(frame.column, frame.groups))
    if not given.has(".by"):
        _note_sorting(given, keys)
    return group_numbers(keys, frame.n_rows, sort=not given.has(".by"))


def _groups(given: Invocation, frame: Frame) -> list[IntArray]:
    """The rows of each group. Even a table without rows has one group."""
    return group_rows(_numbers(given, frame), 1)


def _part(frame: Frame, rows: IntArray) -> Frame:
    return with_rows(frame, rows) if frame.groups else frame


def _keys(frame: Frame, rows: IntArray) -> Frame:
    """The columns that a table is grouped by, at the first row of each group."""
    keys = [(name, frame.column(name).taking(rows)) for name in frame.groups]
    return Frame.of(keys, len(rows) if keys else 1, is_tibble=frame.is_tibble)


def _evaluated(given: Invocation, promise: Promise, group: Frame) -> RValue:
    """An expression's value on the rows of a group."""
    for node in promise.node.walk():
        match node:
            case Unary("!", Unary("!")) | Block((Block(),)):  # these mean something else than in plain R
                raise DataError("mvreg has neither !! nor {{ }}")
    token = _group.set(group)
    try:
        return given.masked(promise, group)
    finally:
        _group.reset(token)


def _current_group() -> Frame:
    if (group := _group.get()) is None:
        raise DataError("it can be used only inside a function such as mutate or summarise")
    return group


@page_function("n row_number", "")
def _group_size(given: Invocation) -> Array:
    n_rows = _current_group().n_rows
    return integers(n_rows if given.name == "n" else np.arange(n_rows) + 1)


@page_function("across", ".cols .fns ... .names")
def _across(given: Invocation) -> Frame:
    group = _current_group()
    others = with_columns(group, [name for name in group.names if name not in group.groups])
    names = chosen(given, others, ".cols", others.names)
    if ".fns" not in given:
        return with_columns(others, names)
    functions = given.value(".fns")
    pattern = given.string(".names", "{.col}_{.fn}" if isinstance(functions, RList) else "{.col}")
    labelled = functions.named_items() if isinstance(functions, RList) else [("", functions)]
    columns = {}
    for name, (number, (label, function)) in product(names, enumerate(labelled, 1)):
        new = pattern.replace("{.col}", name).replace("{col}", name).replace("{.fn}", label or str(number))
        if "{" in new:
            raise DataError("mvreg has only {.col} and {.fn} for '.names'")
        columns[new] = applied(given, function, group.column(name), given.rest)
    return Frame.of(list(columns.items()), max(map(len, columns.values()), default=0))


def _whole_column(parts: Sequence[Array | None], groups: Sequence[IntArray]) -> Array | None:
    """A column from its part in each group, or None if it is to be removed."""
    if parts[0] is None:
        return None
    columns = [recycled(as_array(part), len(rows)) for part, rows in zip(parts, groups)]
    if len(columns) == 1:
        return columns[0]
    if any(len(column) != column.shape[0] for column in columns):
        raise DataError("mvreg cannot make a matrix within groups")
    whole = combined(columns).taking(np.argsort(np.concatenate(groups)))
    return whole.as_column() if columns[0].is_matrix else whole


def _mutated(given: Invocation, frame: Frame) -> tuple[Frame, list[str]]:
    """The frame with the columns that the arguments make, and their names."""
    groups, made = _groups(given, frame), []
    for tag, promise in given.rest:
        values = (_evaluated(given, promise, _part(frame, rows)) for rows in groups)
        results = [new_columns(tag, promise, value) for value in values]
        for by_group in zip(*results, strict=True):
            names, columns = zip(*by_group)
            frame = frame.with_column(names[0], _whole_column(columns, groups))
            made.append(names[0])
    return frame, [name for name in made if name in frame.names]


@_table_function("mutate transmute", ".data ... .by .keep .before .after")
def _mutate(given: Invocation, frame: Frame) -> Frame:
    given.refuse(".keep", ".before", ".after")
    frame, made = _mutated(given, frame)
    if given.name == "mutate":
        return frame
    return with_columns(frame, [name for name in frame.groups if name not in made] + made)


@_table_function("mutate_at", ".tbl .vars .funs ...")
@_table_function("mutate_if", ".tbl .predicate .funs ...")
def _mutate_some(given: Invocation, frame: Frame) -> Frame:
    if frame.groups:
        raise DataError("mvreg needs across() for a table with groups")
    is_tested = given.name == "mutate_if"
    names = passing(given, frame, given.value(".predicate")) if is_tested else chosen(given, frame, ".vars")
    for name in names:
        column = applied(given, given.value(".funs"), frame.column(name), given.rest)
        frame = frame.with_column(name, recycled(column, frame.n_rows))
    return frame


@_table_function("summarise summarize", ".data ... .by .groups")
def _summarise(given: Invocation, frame: Frame) -> Frame:
    """Each summary is found for every group before the next, which decides the order of random draws."""
    groups = _groups(given, frame)
    parts = [_part(frame, rows) for rows in groups]
    summaries = [Frame((), (), 1)] * len(groups)
    for (tag, promise), (index, group) in product(given.rest, enumerate(parts)):
        seen = dict(group.columns + summaries[index].columns)  # a summary hides a column of its name
        mask = replace(group, items=tuple(seen.values()), names=tuple(seen))
        for name, column in new_columns(tag, promise, _evaluated(given, promise, mask)):
            summary = None if column is None else recycled(vector(column.entries), 1)
            summaries[index] = summaries[index].with_column(name, summary)
    result = _keys(frame, np.concatenate([rows[:1] for rows in groups]))
    for name in summaries[0].names:
        column = combined([summary.column(name) for summary in summaries])
        result = result.with_column(name, column.taking(np.arange(result.n_rows)))
    kept = {"drop_last": frame.groups[:-1], "drop": (), "keep": frame.groups}
    return replace(result, groups=kept[given.option(".groups", list(kept))])


def _grouped(given: Invocation, frame: Frame, kept: Sequence[str]) -> Frame:
    """The frame grouped by the columns that are `kept`, and then by those that the arguments name or make."""
    for tag, promise in given.rest:
        if not tag and isinstance(promise.node, Name):
            frame.column(promise.node.name)  # a variable of the page's will not do
    frame, made = _mutated(given, replace(frame, groups=()))
    return replace(frame, groups=tuple(dict.fromkeys([*kept, *made])))


@_table_function("group_by", ".data ... .add .drop")
def _group_by(given: Invocation, frame: Frame) -> Frame:
    if not given.flag(".drop", True):
        raise DataError("mvreg keeps no empty groups")
    grouped = _grouped(given, frame, frame.groups if given.flag(".add") else ())
    return replace(grouped, is_tibble=True, row_names=None)


@_table_function("ungroup", "x")
def _ungroup(given: Invocation, frame: Frame) -> Frame:
    return replace(frame, groups=())


@_table_function("count tally", "x ... wt sort name .drop")
def _count(given: Invocation, data: Frame) -> Frame:
    given.refuse("wt", ".drop")
    frame = _grouped(given, data, data.groups)
    numbers = _numbers(given, frame)
    result = _keys(frame, first_rows(numbers))
    sizes = np.bincount(numbers, minlength=result.n_rows)
    result = result.with_column(given.string("name", "nn" if "n" in frame.groups else "n"), integers(sizes))
    result = replace(result, groups=data.groups if given.name == "count" else data.groups[:-1])
    return with_rows(result, np.argsort(-sizes, kind="stable")) if given.flag("sort") else result


@_table_function("distinct", ".data ... .keep_all")
def _distinct(given: Invocation, data: Frame) -> Frame:
    frame = _grouped(given, data, data.groups if given.rest else data.names)
    rows = first_rows(group_numbers(map(frame.column, frame.groups), frame.n_rows, sort=False))
    names = tuple(name for name in frame.names if name in frame.groups or given.flag(".keep_all"))
    if names != frame.groups and not given.flag(".keep_all"):
        given.state.caveats.add(_DISTINCT_ORDER)
    return with_rows(with_columns(replace(frame, groups=data.groups), names), rows)


@page_function("desc", "x")
def _descending(given: Invocation) -> Array:
    x = given.array("x")
    _note_sorting(given, [x])
    if x.mode in ("double", "date"):
        return doubles(-sort_key(x.entries))
    return integers(-sort_key(x.entries) - (x.mode != "integer"))  # levels and ranks count from 1


@_table_function("arrange", ".data ... .by_group")
def _arrange(given: Invocation, frame: Frame) -> Frame:
    keys = list(map(frame.column, frame.groups if given.flag(".by_group") else ()))
    for tag, promise in given.rest:
        columns = new_columns(tag, promise, _evaluated(given, promise, frame))
        keys += [recycled(vector(as_array(column).entries), frame.n_rows) for _, column in columns]
    _note_sorting(given, keys)
    return with_rows(frame, ordering([key.entries for key in keys])) if keys else frame


def _meeting_conditions(given: Invocation, group: Frame) -> IntArray:
    is_kept = np.ones(group.n_rows, bool)
    for tag, promise in given.rest:
        condition = recycled(as_array(_evaluated(given, promise, group)), group.n_rows)
        if tag or condition.mode != "logical":
            raise DataError("it needs conditions, as in x == 1")
        is_kept &= condition.flat == 1
    return np.flatnonzero(is_kept)


def _at_positions(given: Invocation, group: Frame) -> IntArray:
    numbers = np.concatenate([as_array(_evaluated(given, one, group)).flat for _, one in given.rest])
    if not (numbers < 0).any():
        return numbers[(numbers >= 1) & (numbers <= group.n_rows)].astype(np.intp) - 1
    if (numbers > 0).any():
        raise DataError("the positions must be all positive or all negative")
    return np.setdiff1d(np.arange(group.n_rows), -numbers - 1)


def _at_end(given: Invocation, group: Frame) -> IntArray:
    if given.rest:
        raise DataError("mvreg takes only n =")
    size = min(given.count("n", 1), group.n_rows)
    return np.arange(size) + (0 if given.name == "slice_head" else group.n_rows - size)


def _at_random(given: Invocation, group: Frame) -> IntArray:
    arguments = map(doubles, (group.n_rows, given.count("size"), given.flag("replace")))
    return as_array(given.invoke("sample.int", *arguments)).flat.astype(np.intp) - 1


@_table_function("filter slice", ".data ... .by")
@_table_function("slice_head slice_tail", ".data ... n")
@_table_function("sample_n", "tbl size replace")
def _some_rows(given: Invocation, frame: Frame) -> Frame:
    """Only `filter` leaves the rows in their order. The others give one group after another."""
    ways = {"filter": _meeting_conditions, "slice": _at_positions, "sample_n": _at_random}
    choose = ways.get(given.name, _at_end)
    kept = np.concatenate([rows[choose(given, _part(frame, rows))] for rows in _groups(given, frame)])
    return with_rows(frame, np.sort(kept) if given.name == "filter" else kept)
