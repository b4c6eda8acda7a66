"""tidyr's functions: between wide and long tables, and without missing values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.atomic import integers, texts, vector
from mvreg.expressions.joining import as_characters
from mvreg.expressions.structures import Frame
from mvreg.language.tree import Name
from mvreg.replaying.functions.frames import in_order_met
from mvreg.replaying.functions.grouping import Columns, first_rows, group_numbers, is_complete
from mvreg.replaying.functions.selecting import chosen, selected
from mvreg.replaying.functions.tibbles import combined, tibble, with_rows
from mvreg.replaying.invocation import Invocation, page_function


@page_function("drop_na", "data ...")
def _drop_na(given: Invocation) -> Frame:
    frame = given.frame("data")
    names = selected(given, frame, given.rest) if given.rest else frame.names
    return with_rows(frame, np.flatnonzero(is_complete(list(map(frame.column, names)))))


def _lengthened(given: Invocation, wide: Sequence[str], labels: Columns, value: str) -> Frame:
    """A row for each cell of the `wide` columns. pivot_longer goes by rows, and gather by columns."""
    frame, is_pivot = given.frame("data"), given.name == "pivot_longer"
    parts = list(map(frame.column, wide))
    if not parts or any(part.is_matrix for part in parts):
        raise DataError("it needs one column or more")
    given.budget.check(frame.n_rows * len(wide), len(frame) - len(wide) + 2)
    values = combined(parts if is_pivot else [vector(as_characters(part.entries)) for part in parts])
    cells = np.arange(len(values)).reshape(len(wide), -1).ravel(order="F" if is_pivot else "C")
    if given.flag("values_drop_na" if is_pivot else "na.rm"):
        cells = cells[~values.entries.missing()[cells]]
    sources, rows = np.divmod(cells, max(frame.n_rows, 1))
    columns = [(name, column.taking_rows(rows)) for name, column in frame.columns if name not in wide]
    columns += [(name, column.taking(sources)) for name, column in labels]
    long = tibble(given, [*columns, (value, values.taking(cells))], frame.groups)
    return replace(long, is_tibble=is_pivot or frame.is_tibble)


@page_function("pivot_longer", "data cols names_to names_prefix names_sep values_to values_drop_na")
def _pivot_longer(given: Invocation) -> Frame:
    wide = chosen(given, given.frame("data"), "cols")
    prefix, separator = given.string("names_prefix", ""), given.string("names_sep", "")
    targets = given.strings("names_to") if given.has("names_to") else ("name",)
    if ".value" in targets or set(prefix + separator) & set(".^$*+?()[]{}|\\"):
        raise DataError("mvreg has neither '.value' nor patterns for the names")
    names = [name.removeprefix(prefix) for name in wide]
    parts = [name.split(separator) if separator else [name] for name in names]
    if any(len(part) != len(targets) for part in parts):
        raise DataError("the names do not split into as many parts as 'names_to' has")
    labels = list(zip(targets, map(texts, zip(*parts))))
    return _lengthened(given, wide, labels, given.string("values_to", "value"))


@page_function("gather", "data key value ... na.rm convert factor_key")
def _gather(given: Invocation) -> Frame:
    def name(parameter: str) -> str:
        node = given.node(parameter) if given.has(parameter) else Name(parameter)
        return node.name if isinstance(node, Name) else given.string(parameter)

    given.refuse("convert")
    frame = given.frame("data")
    wide = list(selected(given, frame, given.rest)) if given.rest else frame.names
    keys = in_order_met(texts(wide)) if given.flag("factor_key") else texts(wide)
    return _lengthened(given, wide, [(name("key"), keys)], name("value"))


@page_function("pivot_wider", "data id_cols names_from names_prefix names_sep values_from values_fill")
def _pivot_wider(given: Invocation) -> Frame:
    frame = given.frame("data")
    sources = chosen(given, frame, "names_from", ["name"])
    values = chosen(given, frame, "values_from", ["value"])
    ids = [name for name in chosen(given, frame, "id_cols", frame.names) if name not in sources + values]
    separator = given.string("names_sep", "_")
    labels = list(map(separator.join, zip(*(frame.column(name).labels for name in sources))))
    headings = [given.string("names_prefix", "") + label for label in dict.fromkeys(labels)]
    rows = group_numbers(map(frame.column, ids), frame.n_rows, sort=False)
    firsts = first_rows(rows)
    given.budget.check(len(firsts), len(headings) * len(values))
    cells = np.full((len(headings), len(firsts)), -1)
    cells[group_numbers([texts(labels)], frame.n_rows, sort=False), rows] = np.arange(frame.n_rows)
    if np.count_nonzero(cells >= 0) < frame.n_rows:
        raise DataError("several rows belong in one cell")
    columns = [(name, frame.column(name).taking(firsts)) for name in ids]
    for name in values:
        column = frame.column(name)
        if "values_fill" in given:  # it goes after the last row, where the empty cells then point
            filled = combined([column, vector(given.array("values_fill").recycled(1))])
            column = integers(filled.flat) if column.mode == "integer" else filled
            cells[cells < 0] = frame.n_rows
        start = name + separator if len(values) > 1 else ""
        columns += [(start + heading, column.taking(picks)) for heading, picks in zip(headings, cells)]
    return tibble(given, columns, frame.groups)
