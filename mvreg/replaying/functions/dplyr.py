"""dplyr's functions of one table or two, and tibble's constructors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from itertools import product

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, doubles, integers, texts, vector
from mvreg.expressions.collation import collation_key
from mvreg.expressions.functions.sorting import ordering, sort_key
from mvreg.expressions.given import Promise, Supplied
from mvreg.expressions.joining import as_characters, factor_of, joined, matrix_columns
from mvreg.expressions.structures import Frame, RList, as_array, as_list, plain
from mvreg.expressions.values import Factor, Numbers, Text, Value
from mvreg.language.deparse import bare_text
from mvreg.language.program import Block
from mvreg.language.tree import Name, Node, Unary
from mvreg.replaying.functions.cross_tables import first_rows, group_rows
from mvreg.replaying.functions.reshaping import column_of, matching_rows, other_columns, stacked_keys
from mvreg.replaying.functions.selecting import applied, passing, selected
from mvreg.replaying.invocation import Invocation, page_function

_group: ContextVar[Frame | None] = ContextVar("group", default=None)  # whose rows n() and across() refer to
_C_LOCALE = "since version 1.1, dplyr sorts all capitals before the small letters"


@contextmanager
def _in_group(group: Frame) -> Iterator[None]:
    token = _group.set(group)
    try:
        yield
    finally:
        _group.reset(token)


def _current_group() -> Frame:
    if (group := _group.get()) is None:
        raise DataError("it can be used only inside a function such as mutate or summarise")
    return group


def _is_injection(node: Node) -> bool:
    """Whether this is `!!x` or `{{ x }}`, which mean something else in the tidyverse than in plain R."""
    match node:
        case Unary("!", Unary("!")) | Block((Block(),)):
            return True
    return False


def _evaluated(given: Invocation, promise: Promise, group: Frame, earlier: Frame | None = None) -> RValue:
    """An expression's value on the rows of a group. `earlier` has the summaries that are made so far."""
    if any(map(_is_injection, promise.node.walk())):
        raise DataError("mvreg has neither !! nor {{ }}")
    columns = dict(zip(group.names, group.items)) | (
        dict(zip(earlier.names, earlier.items)) if earlier else {}
    )
    with _in_group(replace(group, items=tuple(columns.values()), names=tuple(columns))):
        return plain(given.masked(promise, columns))


def _note_sorting(given: Invocation, keys: Sequence[Value]) -> None:
    for key in keys:
        if type(key) is Text and sorted(key.used()) != sorted(key.used(), key=collation_key):
            given.state.caveats.add(_C_LOCALE)


def _groups(given: Invocation, frame: Frame) -> list[IntArray]:
    if given.has(".by"):  # these groups stay in the order in which they are met
        return group_rows([column_of(frame, name).entries for name in frame.groups], frame.n_rows, sort=False)
    keys = [column_of(frame, name).entries for name in frame.groups]
    _note_sorting(given, keys)
    return group_rows(keys, frame.n_rows)


def _data(given: Invocation) -> Frame:
    frame = given.frame(".data")
    if not given.has(".by"):
        return frame
    return replace(frame, groups=tuple(selected(given, frame, [(None, given.promise(".by"))])))


def _finished(given: Invocation, frame: Frame) -> Frame:
    return replace(frame, groups=()) if given.has(".by") else frame


def with_rows(frame: Frame, rows: IntArray) -> Frame:
    """Some rows. dplyr keeps row names that are text, and numbers the others afresh."""
    has_text = frame.row_names is not None and not all(map(str.isdigit, frame.row_names))
    chosen = replace(frame, is_tibble=not has_text).taking_rows(rows)
    return replace(chosen, is_tibble=frame.is_tibble)


def _with_columns(frame: Frame, names: dict[str, str]) -> Frame:
    if len(set(names.values())) < len(names):
        raise DataError("two columns would have the same name")
    columns = tuple(column_of(frame, name) for name in names)
    return replace(
        frame, items=columns, names=tuple(names.values()), groups=tuple(map(names.__getitem__, frame.groups))
    )


def combined(parts: Sequence[Value]) -> Value:
    """Vectors end to end, by the tidyverse's rules: a bare NA takes the type of the others."""
    typed = [
        one
        for one in parts
        if not (isinstance(one, Numbers) and one.kind == "logical" and one.missing().all())
    ]
    if len({isinstance(one, Text) for one in typed}) > 1:
        raise DataError("it cannot combine text with numbers")
    if typed and len(typed) < len(parts):
        is_typed = {id(one) for one in typed}
        parts = [
            one if id(one) in is_typed else vector(typed[0]).taking(np.full(len(one), -1)).entries
            for one in parts
        ]
    factors = [one for one in parts if isinstance(one, Factor)]
    if not parts or len(factors) < len(parts):
        return joined(list(map(as_characters, parts)))
    is_alike = all(one.contrasts is factors[0].contrasts for one in factors)
    return replace(factor_of(joined(factors)), contrasts=factors[0].contrasts if is_alike else None)


def _results(tag: str | None, promise: Promise, value: RValue) -> list[tuple[str, Array | None]]:
    """The columns that one argument makes. A frame without a name, as `across` gives, makes several."""
    if isinstance(value, Frame) and not tag:
        return list(zip(value.names, value.items))
    return [(tag or bare_text(promise.node), None if value is None else as_array(value))]


def _column(column: Array | None, n_rows: int) -> Array | None:
    """Only a single value is recycled in the tidyverse."""
    if column is not None and column.shape[0] not in (1, n_rows):
        needed = "1 is" if n_rows == 1 else f"1 or {n_rows:,} are"
        raise DataError(f"a column has {column.shape[0]:,} values, where {needed} needed")
    return column


def _mutated(given: Invocation, frame: Frame, arguments: Supplied) -> tuple[Frame, list[str]]:
    """The frame with the new columns, and their names."""
    groups = (_groups(given, frame) if frame.groups else None) or [np.arange(frame.n_rows)]
    back = np.argsort(np.concatenate(groups))
    made = []
    for tag, promise in arguments:
        parts = [with_rows(frame, rows) for rows in groups] if frame.groups else [frame]
        results = [_results(tag, promise, _evaluated(given, promise, part)) for part in parts]
        for by_group in zip(*results, strict=True):
            name, column = by_group[0]
            columns = [_column(one, len(rows)) for (_, one), rows in zip(by_group, groups)]
            if column is not None and frame.groups:
                if column.is_matrix and column.shape[1] > 1:
                    raise DataError("mvreg cannot make a matrix within groups")
                entries = combined([as_array(one).recycled(len(rows)) for one, rows in zip(columns, groups)])
                column = (
                    vector(entries.taking(back)).as_column()
                    if column.is_matrix
                    else vector(entries.taking(back))
                )
            frame = frame.with_column(name, column)
            made.append(name)
    return frame, [name for name in made if name in frame.names]


@page_function("mutate transmute", ".data ... .by .keep .before .after")
def _mutate(given: Invocation) -> Frame:
    given.refuse(".keep", ".before", ".after")
    frame, made = _mutated(given, _data(given), given.rest)
    if given.name == "transmute":
        frame = _with_columns(frame, {name: name for name in (*frame.groups, *made)})
    return _finished(given, frame)


@page_function("mutate_at", ".tbl .vars .funs ...")
@page_function("mutate_if", ".tbl .predicate .funs ...")
def _mutate_some(given: Invocation) -> Frame:
    frame = given.frame(".tbl")
    if frame.groups:
        raise DataError("mvreg needs across() for a table with groups")
    if given.name == "mutate_if":
        names = passing(given, frame, given.promise(".predicate"))
    else:
        names = list(selected(given, frame, [(None, given.promise(".vars"))]))
    for name in names:
        column = as_array(applied(given, given.value(".funs"), column_of(frame, name), given.rest))
        frame = frame.with_column(name, _column(column, frame.n_rows))
    return frame


@page_function("summarise summarize", ".data ... .by .groups")
def _summarise(given: Invocation) -> Frame:
    frame = _data(given)
    groups = _groups(given, frame)
    parts = [with_rows(frame, members) for members in groups or [np.arange(0)]]
    rows = [Frame((), (), 1)] * len(parts)
    # Each summary is found for every group before the next, which decides the order of random draws.
    for (tag, promise), (index, part) in product(given.rest, enumerate(parts)):
        for name, column in _results(tag, promise, _evaluated(given, promise, part, rows[index])):
            summary = _column(None if column is None else vector(column.entries), 1)
            rows[index] = rows[index].with_column(name, summary)
    result = _group_keys(frame, groups)
    for name in rows[0].names:
        entries = combined([column_of(row, name).entries for row in rows])
        result = result.with_column(name, vector(entries.taking(slice(len(groups)))))
    kept = {"drop_last": frame.groups[:-1], "drop": (), "keep": frame.groups}
    return _finished(given, replace(result, groups=kept[given.option(".groups", list(kept))]))


def _group_keys(frame: Frame, groups: Sequence[IntArray]) -> Frame:
    keys = tuple(column_of(frame, name).taking(first_rows(groups)) for name in frame.groups)
    return Frame(keys, frame.groups, len(groups), is_tibble=frame.is_tibble)


@page_function("across", ".cols .fns ... .names")
def _across(given: Invocation) -> Frame:
    group = _current_group()
    others = _with_columns(
        replace(group, groups=()), {name: name for name in group.names if name not in group.groups}
    )
    names = selected(given, others, [(None, given.promise(".cols"))]) if given.has(".cols") else others.names
    if ".fns" not in given:
        return _with_columns(others, {name: name for name in names})
    functions = given.value(".fns")
    pattern = given.string(".names", "{.col}_{.fn}" if isinstance(functions, RList) else "{.col}")
    labelled = functions.named_items() if isinstance(functions, RList) else [("", functions)]
    columns = {
        pattern.replace("{.col}", name)
        .replace("{col}", name)
        .replace("{.fn}", label or str(number)): as_array(
            applied(given, function, column_of(group, name), given.rest)
        )
        for name in names
        for number, (label, function) in enumerate(labelled, 1)
    }
    if any("{" in name for name in columns):
        raise DataError("mvreg has only {.col} and {.fn} for '.names'")
    return Frame(tuple(columns.values()), tuple(columns), max(map(len, columns.values()), default=0))


@page_function("n row_number", "")
def _group_size(given: Invocation) -> Array:
    n_rows = _current_group().n_rows
    return integers(n_rows if given.name == "n" else np.arange(n_rows) + 1)


@page_function("desc", "x")
def _descending(given: Invocation) -> Array:
    entries = given.array("x").entries
    _note_sorting(given, [entries])
    return doubles(-sort_key(entries))


def _grouped(given: Invocation, frame: Frame, kept: Sequence[str]) -> Frame:
    for tag, promise in given.rest:
        if not tag and isinstance(promise.node, Name):
            column_of(frame, promise.node.name)
    frame, made = _mutated(given, replace(frame, groups=()), given.rest)
    return replace(frame, groups=tuple(dict.fromkeys([*kept, *made])))


@page_function("group_by", ".data ... .add .drop")
def _group_by(given: Invocation) -> Frame:
    if not given.flag(".drop", True):
        raise DataError("mvreg keeps no empty groups")
    frame = given.frame(".data")
    return replace(
        _grouped(given, frame, frame.groups if given.flag(".add") else ()), is_tibble=True, row_names=None
    )


@page_function("ungroup", "x")
def _ungroup(given: Invocation) -> Frame:
    return replace(given.frame("x"), groups=())


@page_function("count tally", "x ... wt sort name .drop")
def _count(given: Invocation) -> Frame:
    given.refuse("wt", ".drop")
    data = given.frame("x")
    frame = _grouped(given, data, data.groups)
    groups = _groups(given, frame)
    sizes = np.array([len(rows) for rows in groups])
    name = given.string("name", "nn" if "n" in frame.groups else "n")
    result = _group_keys(frame, groups).with_column(name, integers(sizes))
    result = replace(result, groups=data.groups if given.name == "count" else data.groups[:-1])
    return with_rows(result, np.argsort(-sizes, kind="stable")) if given.flag("sort") else result


def _rows_by_group(given: Invocation, frame: Frame, choose: Callable[[Frame], IntArray]) -> IntArray:
    chosen = [
        rows[choose(with_rows(frame, rows) if frame.groups else frame)] for rows in _groups(given, frame)
    ]
    return np.concatenate([np.arange(0), *chosen])


@page_function("filter", ".data ... .by")
def _filter(given: Invocation) -> Frame:
    def kept(group: Frame) -> IntArray:
        is_kept = np.ones(group.n_rows, bool)
        for tag, promise in given.rest:
            condition = as_array(_column(as_array(_evaluated(given, promise, group)), group.n_rows))
            if tag or condition.mode != "logical":
                raise DataError("it needs conditions, as in x == 1")
            is_kept &= condition.flat == 1
        return np.flatnonzero(is_kept)

    frame = _data(given)
    return _finished(given, with_rows(frame, np.sort(_rows_by_group(given, frame, kept))))


@page_function("slice", ".data ... .by")
def _slice(given: Invocation) -> Frame:
    def chosen(group: Frame) -> IntArray:
        numbers = np.concatenate([as_array(_evaluated(given, one, group)).flat for _, one in given.rest])
        if (numbers < 0).any() and (numbers > 0).any():
            raise DataError("the positions must be all positive or all negative")
        if (numbers < 0).any():
            return np.setdiff1d(np.arange(group.n_rows), -numbers - 1)
        return numbers[(numbers >= 1) & (numbers <= group.n_rows)].astype(np.intp) - 1

    frame = _data(given)
    return _finished(given, with_rows(frame, _rows_by_group(given, frame, chosen)))


@page_function("slice_head slice_tail", ".data ... n")
def _slice_end(given: Invocation) -> Frame:
    if given.rest:
        raise DataError("mvreg takes only n =")
    size = given.count("n", 1)

    def chosen(group: Frame) -> IntArray:
        rows = np.arange(group.n_rows)
        return rows[:size] if given.name == "slice_head" else rows[max(group.n_rows - size, 0) :]

    frame = given.frame(".data")
    return with_rows(frame, _rows_by_group(given, frame, chosen))


@page_function("sample_n", "tbl size replace")
def _sample_rows(given: Invocation) -> Frame:
    def chosen(group: Frame) -> IntArray:
        size, replace = (doubles(given.count("size")), doubles(given.flag("replace")))
        return (
            as_array(given.invoke("sample.int", doubles(group.n_rows), size, replace)).flat.astype(np.intp)
            - 1
        )

    frame = given.frame("tbl")
    return with_rows(frame, _rows_by_group(given, frame, chosen))


@page_function("arrange", ".data ... .by_group")
def _arrange(given: Invocation) -> Frame:
    frame = given.frame(".data")
    keys = [column_of(frame, name).entries for name in frame.groups if given.flag(".by_group")]
    for tag, promise in given.rest:
        results = _results(tag, promise, _evaluated(given, promise, frame))
        keys += [as_array(_column(column, frame.n_rows)).recycled(frame.n_rows) for _, column in results]
    _note_sorting(given, keys)
    return with_rows(frame, ordering(keys)) if keys else frame


@page_function("distinct", ".data ... .keep_all")
def _distinct(given: Invocation) -> Frame:
    data = given.frame(".data")
    frame = _grouped(given, data, data.groups) if given.rest else replace(data, groups=data.names)
    groups = group_rows([column_of(frame, name).entries for name in frame.groups], frame.n_rows, sort=False)
    names = [name for name in frame.names if name in frame.groups or given.flag(".keep_all")]
    if names != list(frame.groups) and not given.flag(".keep_all"):
        given.state.caveats.add(
            "since version 1.1, distinct() keeps the order in which the columns are named"
        )
    return with_rows(
        _with_columns(replace(frame, groups=data.groups), dict(zip(names, names))), first_rows(groups)
    )


@page_function("select", ".data ...")
def _select(given: Invocation) -> Frame:
    frame = given.frame(".data")
    chosen = selected(given, frame, given.rest)
    return _with_columns(frame, {name: name for name in frame.groups if name not in chosen} | chosen)


@page_function("select_if", ".tbl .predicate")
def _select_if(given: Invocation) -> Frame:
    frame = given.frame(".tbl")
    chosen = {*frame.groups, *passing(given, frame, given.promise(".predicate"))}
    return _with_columns(frame, {name: name for name in frame.names if name in chosen})


@page_function("rename", ".data ...")
def _rename(given: Invocation) -> Frame:
    if not all(tag for tag, _ in given.rest):
        raise DataError("each argument must be new_name = old_name")
    frame = given.frame(".data")
    return _with_columns(frame, dict(zip(frame.names, frame.names)) | selected(given, frame, given.rest))


@page_function("pull", ".data var")
def _pull(given: Invocation) -> Array:
    frame = given.frame(".data")
    column = integers(-1)
    if given.has("var"):
        positions = {name: integers(number) for number, name in enumerate(frame.names, 1)}
        column = as_array(given.masked(given.promise("var"), positions))
    if len(column) == 1 and column.mode == "character":
        return column_of(frame, column.labels[0])
    if len(column) != 1 or not 1 <= abs(number := int(column.flat[0])) <= len(frame):
        raise DataError("it needs one column of the table")
    return frame.items[number - (number > 0)]


@page_function("left_join inner_join", "x y by")
def _join(given: Invocation) -> Frame:
    x, y = given.frame("x"), given.frame("y")
    by_y = given.strings("by") if "by" in given else [name for name in x.names if name in y.names]
    by_x = [one or other for one, other in zip(("by" in given and given.array("by").names) or by_y, by_y)]
    if not by_x:
        raise DataError("the tables have no column in common")
    keys = stacked_keys(x, y, by_x, by_y)
    left, right = matching_rows(given, keys, x.n_rows, x.n_rows + y.n_rows)
    if given.name == "left_join":
        alone = np.setdiff1d(np.arange(x.n_rows), left)
        order = np.argsort(np.append(left, alone), kind="stable")
        left, right = np.append(left, alone)[order], np.append(right, np.full(len(alone), -1))[order]
    columns = other_columns((x, y), (by_x, by_y), (left, right), (".x", ".y"))
    for name, key in sorted(zip(by_x, keys), key=lambda pair: x.names.index(pair[0])):
        columns.insert(x.names.index(name), (name, vector(key.taking(left))))
    items, names = tuple(column for _, column in columns), tuple(name for name, _ in columns)
    return Frame(items, names, len(left), None, x.is_tibble, tuple(one for one in x.groups if one in names))


def _tibble(given: Invocation, columns: Sequence[tuple[str, Array]]) -> Frame:
    if len(dict(columns)) < len(columns) or "" in dict(columns):
        raise DataError("the columns need different names")
    n_rows = next((column.shape[0] for _, column in columns if column.shape[0] != 1), min(len(columns), 1))
    given.budget.check(n_rows, len(columns))
    frame = Frame((), (), n_rows, is_tibble=True)
    for name, column in columns:
        _column(column, n_rows)
        frame = frame.with_column(name, column if column.is_matrix else vector(column.recycled(n_rows)))
    return frame


@page_function("tibble data_frame", "...")
def _new_tibble(given: Invocation) -> Frame:
    """Each column can use those before it."""
    columns: list[tuple[str, Array]] = []
    for tag, promise in given.rest:
        value = plain(given.masked(promise, _tibble(given, columns)))
        columns += [(name, column) for name, column in _results(tag, promise, value) if column is not None]
    return _tibble(given, columns)


@page_function("as_tibble as.tibble", "x ... rownames")
@page_function("rownames_to_column", "x var")
def _as_tibble(given: Invocation) -> Frame:
    if given.rest:
        raise DataError("mvreg takes only rownames =")
    x = given.plain("x")
    if isinstance(x, Array) and x.form == "table":
        raise DataError("mvreg needs as.data.frame() for a table")
    if isinstance(x, Array):
        columns, labels = matrix_columns(x, "V") if x.is_matrix else [("value", x)], x.dimnames[0]
    else:
        parts = as_list(x).named_items()
        columns, labels = [(name, as_array(part)) for name, part in parts], getattr(x, "row_labels", None)
    if "rownames" in given or given.name == "rownames_to_column":
        labels = labels or tuple(map(str, range(1, columns[0][1].shape[0] + 1)))
        columns.insert(0, (given.string("rownames", given.string("var", "rowname")), texts(labels)))
    is_tibble = given.name != "rownames_to_column" or getattr(x, "is_tibble", False)
    return replace(_tibble(given, columns), is_tibble=is_tibble)
