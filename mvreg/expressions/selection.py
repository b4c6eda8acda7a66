"""The evaluation of `$`, `[ ]`, `[[ ]]` and calls such as `fitted(m)`.

Their operands need not be values: they may be the caller's frames, dicts, lists and fits. Choosing columns
leaves the rows as they were, so the result is matched to the data by label like any variable. Choosing rows
goes by position, as in R, and so does the result.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions import indexing, objects
from mvreg.expressions.atomic import Array, vector
from mvreg.expressions.columns import is_table
from mvreg.expressions.context import Context, blaming
from mvreg.expressions.subscripts import is_lookup
from mvreg.expressions.values import Factor, Value, describe
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.tree import Brackets, Call, Empty, Index, Member, Node


class Selection(NamedTuple):
    item: Any
    keeps_labels: bool  # whether any row labels that it has are the caller's, each on its own row


def select(evaluator: Context, node: Node) -> Selection:
    """What `node` stands for: an object of the caller's, a part of one, or else its value."""
    if evaluator.is_path(node) and not evaluator.source.has_column(bare_text(node)):
        return Selection(evaluator.callers_object(node), True)
    match node:
        case Brackets(inner):
            return select(evaluator, inner)
        case Member(owner_node, name) if not evaluator.is_path(node):
            owner, keeps_labels = select(evaluator, owner_node)
            return Selection(objects.member(owner, name, node, owner_node), keeps_labels)
        case Call() if evaluator.is_accessor(node) and not evaluator.is_path(node):
            return Selection(objects.accessed(evaluator.object_of(objects.fit_argument(node)), node), True)
        case Index():
            with blaming(node):
                return _subscripted(evaluator, node)
    return Selection(evaluator.array(node), False)


def _subscripted(evaluator: Context, node: Index) -> Selection:
    named = dict(argument for argument in node.arguments if argument.name is not None)
    subscripts = [argument.value for argument in node.arguments if argument.name is None]
    if set(named) - {"drop"} or len(subscripts) > 2:
        raise DataError("it takes one subscript or two, and drop=")
    if node.double and (not subscripts or Empty() in subscripts):
        raise DataError("[[ ]] chooses exactly one")
    drop = _is_true(evaluator.setting(named["drop"])) if named else None
    if len(subscripts) == 2:
        return _with_two(evaluator, node, *subscripts, drop=drop is not False)
    chosen = _with_one(evaluator, node, subscripts[0] if subscripts else Empty())
    if drop and isinstance(chosen.item, Array) and isinstance(factor := chosen.item.entries, Factor):
        return Selection(vector(evaluator.state.with_used_levels(deparse(node), factor)), False)
    return chosen


def _with_one(evaluator: Context, node: Index, subscript_node: Node) -> Selection:
    if subscript_node == Empty():
        return select(evaluator, node.owner)
    (owner, keeps_labels), subscript, is_tied = _operands(evaluator, node, subscript_node)
    if node.double:
        value = indexing.element(owner, subscript, node, evaluator.budget)
    else:
        value = indexing.entries(owner, subscript, node, evaluator.budget)
    if is_tied:
        evaluator.tie(node)
    if indexing.is_list(owner) or isinstance(owner, (list, tuple)):
        is_lookup_table = not node.double and isinstance(value, pd.Series)
        return Selection(value, keeps_labels and _has_labels(owner, node) and not is_lookup_table)
    return Selection(value, False)


def _with_two(evaluator: Context, node: Index, row_node: Node, column_node: Node, *, drop: bool) -> Selection:
    columns = None if column_node == Empty() else evaluator.setting(column_node)
    if row_node == Empty():
        owner, keeps_labels = select(evaluator, node.owner)
        if not is_table(owner) and evaluator.is_path(node.owner):  # a matrix, which new data may hold too
            owner = evaluator.array(node.owner)
        value = indexing.cells(owner, None, columns, node, evaluator.budget, drop=drop)
        return Selection(value, keeps_labels and isinstance(owner, pd.DataFrame))
    reads = evaluator.reads
    (owner, _), rows, is_tied = _operands(evaluator, node, row_node)
    by_row = evaluator.reads > reads and not is_tied
    value = indexing.cells(owner, rows, columns, node, evaluator.budget, drop=drop, by_row=by_row)
    if is_tied:
        evaluator.tie(node)
    return Selection(value, False)


def _operands(evaluator: Context, node: Index, subscript_node: Node) -> tuple[Selection, Value, bool]:
    """The owner and its first subscript, and whether a row of the result depends on other rows of the data.

    It does not in `w[g]`, where a column looks each row up in a table of the caller's.
    """
    with evaluator.by_position():
        owner, owner_varies = evaluator.operand(lambda: select(evaluator, node.owner))
        subscript, subscript_varies = evaluator.operand(lambda: evaluator.value(subscript_node))
    chooses_rows = len(node.arguments) > 1 or not indexing.is_list(owner.item)
    if chooses_rows and owner.keeps_labels:
        evaluator.source.check_order(owner.item, bare_text(node.owner))
    return owner, subscript, owner_varies or (subscript_varies and not is_lookup(subscript))


def _has_labels(owner: Any, node: Index) -> bool:
    """Whether the labels on a part of `owner` are the caller's, and not made up on the way to pandas."""
    return node.double or isinstance(owner, pd.DataFrame)


def _is_true(value: Value) -> bool:
    if describe(value) != "logical" or len(value) != 1:
        raise DataError("'drop' must be TRUE or FALSE")
    return bool(value.data[0])  # type: ignore[union-attr]
