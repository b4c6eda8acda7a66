"""The data and variables that a model's formula needs, handed over so that it finds what R would.

mvreg matches a labelled variable to the data by row label, and R by position, so they go without labels.
"""

from __future__ import annotations

import pickle
from collections.abc import Collection, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mvreg.design.tables import DataTable
from mvreg.expressions.arithmetic import cells
from mvreg.expressions.atomic import Array, Names, RValue, to_array, to_columns
from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.structures import Frame, RList, made_unique, plain
from mvreg.expressions.values import Factor, Value
from mvreg.language.deparse import deparse
from mvreg.language.program import parse_statement
from mvreg.language.tree import Call, Chain, Index, Member, Name, Node
from mvreg.replaying.conversion import column_of, index_of, to_python
from mvreg.replaying.environments import Builtin, Closure, Environment, Unknown
from mvreg.replaying.invocation import Runner
from mvreg.replaying.limits import Clock

_OF_FORMULAS = ("Error", "mcp")


@dataclass(eq=False)
class FormulaScope:
    """The environment of a formula. It evaluates the parts that a formula outside a page could not."""

    interpreter: Runner
    environment: Environment
    gave_positions: bool = False

    def __reduce__(self) -> Any:
        raise pickle.PicklingError("a page's variables stay with the page")

    def claims(self, node: Node) -> bool:
        if isinstance(node, Chain):
            return any(one == "%>%" or self.environment.has(one) for one in node.operators)
        if not isinstance(node, Call):
            return isinstance(node, Member | Index)
        if node.pipe == "%>%":
            return True
        own = self.environment.get(node.function)
        if isinstance(own, Closure | Builtin) or (isinstance(own, Unknown) and own.may_be_function):
            return True
        entry = TABLE.get(node.bare_function)
        return node.function not in _OF_FORMULAS and (entry is None or entry.overridable)

    def claims_any(self, nodes: Iterable[Node]) -> bool:
        return any(self.claims(part) for node in nodes for part in node.walk())

    def __call__(self, node: Node, columns: dict[str, Value]) -> Value:
        state = self.interpreter.state
        if not self.interpreter.is_running:  # the caller is using a fit that the page left behind
            state.clock = Clock(state.clock.seconds)
        mask = Environment({name: to_array(column) for name, column in columns.items()}, self.environment)
        if any(isinstance(part, Chain) and "%>%" in part.operators for part in node.walk()):
            node = parse_statement(deparse(node))  # a formula's grammar takes the pipe for any other operator
        with np.errstate(all="ignore"):
            return to_columns(cells(self.interpreter.evaluate(node, mask)))

    def names_in(self, nodes: Iterable[Node], *, claimed_too: bool = False) -> Iterator[str]:
        pending = list(nodes)[::-1]
        while pending:
            if isinstance(node := pending.pop(), Name):
                yield node.name
            elif claimed_too or not self.claims(node):
                pending += node.children()[::-1]

    def variables(self, nodes: Iterable[Node], columns: Collection[str]) -> dict[str, RValue]:
        """The page's variables that `nodes` mention, other than the data's `columns`."""
        names = (one for one in self.names_in(nodes, claimed_too=True) if one != "." and one not in columns)
        found = {name: self.interpreter.variable(name, self.environment) for name in dict.fromkeys(names)}
        return {name: one for name, one in found.items() if not isinstance(one, Closure | Builtin | None)}

    def row_names(self, response: Node, data: RValue) -> Names:
        """The names of a response's rows. The fit evaluates it again, so any effects are taken back."""
        columns = data.as_variables() if isinstance(data, RList) else {}
        with nullcontext() if isinstance(response, Name) else self.interpreter.state.rehearsing():
            value = plain(self.interpreter.evaluate(response, Environment(dict(columns), self.environment)))
        if not isinstance(value, Array) or not (names := value.dimnames[0]):
            return None
        return names if value.is_matrix else made_unique(names)

    def handed_over(self, nodes: list[Node], variables: dict[str, RValue]) -> dict[str, Any]:
        """The `env` of a fit."""
        wanted = set(self.names_in(nodes))
        has_dot = "." in wanted  # then the fit looks at the frame in a response such as `d[, 1]`
        return {
            name: _variable(plain(value))
            for name, value in variables.items()
            if name in wanted or (has_dot and isinstance(value, Frame))
        }


def _variable(value: RValue) -> Any:
    if not isinstance(value, Array):
        return to_python(value)
    column = _column(value)
    return column.item() if len(value) == 1 and isinstance(column, np.ndarray) else column


def _is_special(x: Array) -> bool:
    """Whether `x` has more than a column of pandas can hold."""
    return x.is_matrix or (isinstance(x.entries, Factor) and x.entries.contrasts is not None)


def _column(x: Array) -> Any:
    return to_columns(x) if _is_special(x) else column_of(x.entries)


def as_table(frame: Frame) -> DataTable:
    """A data frame for a fit within a loop. Making a DataFrame would take longer than the fit."""
    columns = dict(zip(frame.names[::-1], map(_column, frame.items[::-1])))  # the first of a name counts
    index = index_of(frame.row_names, frame.n_rows)
    return DataTable(columns, {name: name for name in frame.names}, frame.n_rows, index)


def as_data(data: RValue) -> Any:
    """A data frame or a list as `data=`. It is a dict if a column is a matrix or has contrasts."""
    if not isinstance(data, RList) or (isinstance(data, Frame) and not any(map(_is_special, data.items))):
        return to_python(data)
    columns = {name: _variable(plain(column)) for name, column in data.named_items() if column is not None}
    if isinstance(data, Frame) and data.row_names:  # one labelled column gives the rows their names
        for name in [name for name, column in zip(data.names, data.items) if not _is_special(column)][:1]:
            columns[name] = pd.Series(columns[name], index_of(data.row_names, data.n_rows))
    return columns
