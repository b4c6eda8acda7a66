"""tidyr's functions: between wide and long tables, and without missing values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, integers, texts, vector
from mvreg.expressions.joining import as_characters
from mvreg.expressions.structures import Frame
from mvreg.language.tree import Name
from mvreg.replaying.functions.cross_tables import complete_rows, first_rows, group_numbers, group_rows
from mvreg.replaying.functions.dplyr import combined, with_rows
from mvreg.replaying.functions.reshaping import column_of, in_order_met
from mvreg.replaying.functions.selecting import selected
from mvreg.replaying.invocation import Invocation, page_function


@page_function("drop_na", "data ...")
def _drop_na(given: Invocation) -> Frame:
    frame = given.frame("data")
    names = selected(given, frame, given.rest) if given.rest else frame.names
    return with_rows(frame, complete_rows([column_of(frame, name) for name in names]))


def _chosen(given: Invocation, frame: Frame, parameter: str) -> list[str]:
    return list(selected(given, frame, [(None, given.promise(parameter))]))


def _new_frame(like: Frame, columns: Sequence[tuple[str, Array]], n_rows: int, *, is_tibble: bool) -> Frame:
    names = tuple(name for name, _ in columns)
    if len(set(names)) < len(names):
        raise DataError("two columns would have the same name")
    groups = tuple(name for name in like.groups if name in names)
    return Frame(tuple(column for _, column in columns), names, n_rows, None, is_tibble, groups)


def _lengthened(
    given: Invocation,
    frame: Frame,
    wide: Sequence[str],
    labels: Sequence[tuple[str, Array]],
    value: str,
    drops: bool,
) -> Frame:
    """A row for each cell of the `wide` columns. pivot_longer goes by rows, and gather by columns."""
    is_pivot = given.name == "pivot_longer"
    if not wide or any(column_of(frame, name).is_matrix for name in wide):
        raise DataError("it needs one column or more")
    given.budget.check(frame.n_rows * len(wide), len(frame) - len(wide) + 2)
    parts = [column_of(frame, name).entries for name in wide]
    values = combined(parts if is_pivot else list(map(as_characters, parts)))
    cells = np.arange(len(values)).reshape(len(wide), -1).ravel(order="F" if is_pivot else "C")
    cells = cells[~values.missing()[cells]] if drops else cells
    sources, rows = np.divmod(cells, max(frame.n_rows, 1))
    columns = [
        (name, column.taking_rows(rows)) for name, column in zip(frame.names, frame.items) if name not in wide
    ]
    columns += [(name, column.taking(sources)) for name, column in labels]
    columns.append((value, vector(values.taking(cells))))
    return _new_frame(frame, columns, len(cells), is_tibble=is_pivot or frame.is_tibble)


@page_function("pivot_longer", "data cols names_to names_prefix names_sep values_to values_drop_na")
def _pivot_longer(given: Invocation) -> Frame:
    frame = given.frame("data")
    wide = _chosen(given, frame, "cols")
    prefix, separator = given.string("names_prefix", ""), given.string("names_sep", "")
    targets = given.strings("names_to") if given.has("names_to") else ("name",)
    if ".value" in targets or set(prefix + separator) & set(".^$*+?()[]{}|\\"):
        raise DataError("mvreg has neither '.value' nor patterns for the names")
    parts = [
        name.removeprefix(prefix).split(separator) if separator else [name.removeprefix(prefix)]
        for name in wide
    ]
    if any(len(part) != len(targets) for part in parts):
        raise DataError("the names do not split into as many parts as 'names_to' has")
    labels = list(zip(targets, map(texts, zip(*parts))))
    return _lengthened(
        given, frame, wide, labels, given.string("values_to", "value"), given.flag("values_drop_na")
    )


@page_function("gather", "data key value ... na.rm convert factor_key")
def _gather(given: Invocation) -> Frame:
    def name(parameter: str) -> str:
        node = given.node(parameter) if given.has(parameter) else Name(parameter)
        return node.name if isinstance(node, Name) else given.string(parameter)

    given.refuse("convert")
    frame = given.frame("data")
    wide = list(selected(given, frame, given.rest)) if given.rest else frame.names
    keys = vector(in_order_met(texts(wide).entries)) if given.flag("factor_key") else texts(wide)
    return _lengthened(given, frame, wide, [(name("key"), keys)], name("value"), given.flag("na.rm"))


@page_function("pivot_wider", "data id_cols names_from names_prefix names_sep values_from values_fill")
def _pivot_wider(given: Invocation) -> Frame:
    frame = given.frame("data")
    sources = _chosen(given, frame, "names_from") if given.has("names_from") else ["name"]
    values = _chosen(given, frame, "values_from") if given.has("values_from") else ["value"]
    ids = _chosen(given, frame, "id_cols") if given.has("id_cols") else frame.names
    ids = [name for name in ids if name not in (*sources, *values)]
    separator = given.string("names_sep", "_")
    labels = list(map(separator.join, zip(*(column_of(frame, name).labels for name in sources))))
    headings = list(dict.fromkeys(labels))
    groups = group_rows([column_of(frame, name).entries for name in ids], frame.n_rows, sort=False)
    given.budget.check(len(groups), len(headings) * len(values))
    rows = group_numbers([column_of(frame, name).entries for name in ids], frame.n_rows, sort=False)
    cells = np.full((len(headings), len(groups)), -1)
    cells[group_numbers([texts(labels).entries], frame.n_rows, sort=False), rows] = np.arange(frame.n_rows)
    if np.count_nonzero(cells >= 0) < frame.n_rows:
        raise DataError("several rows belong in one cell")
    columns = [(name, column_of(frame, name).taking(first_rows(groups))) for name in ids]
    for name in values:
        column = column_of(frame, name)
        if "values_fill" in given:  # it goes last, where the position -1 finds it
            entries = combined([column.entries, given.array("values_fill").recycled(1)])
            column = integers(vector(entries).flat) if column.mode == "integer" else vector(entries)
        start = (name + separator) * (len(values) > 1) + given.string("names_prefix", "")
        picks = cells % len(column) if "values_fill" in given else cells
        columns += [(start + heading, column.taking(indices)) for heading, indices in zip(headings, picks)]
    return _new_frame(frame, columns, len(groups), is_tibble=True)
