"""The variables of a formula, evaluated on some rows. It reaches variables and functions by name alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions import foreign, objects, operators
from mvreg.expressions.arithmetic import product
from mvreg.expressions.atomic import Array, to_array, to_columns
from mvreg.expressions.budget import Budget
from mvreg.expressions.context import Fact, Variables, blaming
from mvreg.expressions.conversion import as_fitted
from mvreg.expressions.formula_calls import FormulaCall
from mvreg.expressions.functions.binding import without_made_up_names
from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.page_formulas import page_value
from mvreg.expressions.selection import select
from mvreg.expressions.state import TransformState
from mvreg.expressions.values import Numbers, Text, Value, scalar
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.tree import (
    Brackets,
    Call,
    Chain,
    Empty,
    Index,
    Keyword,
    Member,
    Name,
    Node,
    Number,
    String,
    Unary,
)

_KEYWORDS = {
    "TRUE": scalar(1, "logical"),
    "FALSE": scalar(0, "logical"),
    "NA": scalar(np.nan, "logical"),
    "NaN": scalar(np.nan),
    "Inf": scalar(np.inf),
    "NULL": Numbers(np.empty(0)),
}
_PACKAGES = ("", "base", "stats", "splines", "utils")
_MAKE_A_COLUMN = "Make it a column of the data first."

# How the caller's variables are read: matched to the data's rows, or whole, in a setting or in `x[i]`.
Reading = Literal["matched", "setting", "positions"]
Made = TypeVar("Made", bound=Value | Array)


class Evaluator:
    """Evaluates expressions on one source, learning into `state` whatever it does not yet hold."""

    def __init__(self, source: Variables, state: TransformState) -> None:
        self.source = source
        self.state = state
        self.budget = Budget(source.n_rows or 0)
        self.reads = 0  # of per-row variables; it tells a fact about the rows from a constant
        self.wants_rows = True  # and not a matrix's cells, as the argument of `rowSums` does
        self._columns: dict[str, Value] = {}
        self._arrays: dict[str, Array] = {}
        self._reading: Reading = "matched"
        self._tied: Node | None = None  # a part that has meaning only for these rows in this order

    def variable(self, node: Node) -> Value:
        """The value of a variable of a model. One that is tied to the rows of its fit cannot be replayed."""
        if isinstance(node, Name):
            return self._path(node)
        key = (deparse(node), "tied")
        if self.source.is_replay and key in self.state.facts:
            raise DataError(
                f"{self.state.facts[key]} belongs to the rows that the model was fitted to, "
                "so it cannot be computed for new rows. Make it a column of the data, and fit again."
            )
        self._tied = None
        value = self.value(node)
        if self._tied is not None:
            self.state.learn(key, deparse(self._tied), self._tied, _MAKE_A_COLUMN)
        return value

    def value(self, node: Node) -> Value:
        return _as_columns(self._evaluated(node))

    def array(self, node: Node) -> Array:
        """The value as one of R's, with any names that a function has given it."""
        if isinstance(result := self._evaluated(node), Array):
            return result
        if not isinstance(node, Name) or result is not self._columns.get(node.name):
            return to_array(result)
        if node.name not in self._arrays:  # a matrix that is stored by rows is copied, so do that once
            self._arrays[node.name] = to_array(result)
        return self._arrays[node.name]

    def _evaluated(self, node: Node) -> Value | Array:
        while isinstance(node, Brackets):
            node = node.inner
        if self.state.constants and node in self.state.constants:
            return self.state.constants[node]
        before = self.reads
        tied = self._tied
        result = self._value(node)
        if self.reads == before:  # `1:32` meets the rows by position, and `diff(range(x))` does not
            self._tied = node if len(_as_columns(result)) > 1 else tied
        return result

    def object_of(self, node: Node) -> Any:
        """What `node` stands for. Unlike a value, it may be a Series, a frame, a dict or a fit."""
        return select(self, node).item

    def setting(self, node: Node) -> Value:
        """The value of an argument that is not per row, such as knots. It is frozen for later replays."""
        if isinstance(node, (Number, String, Keyword)):
            return self.value(node)
        return self.summarise(
            node, "setting", lambda: self.value(node), "Give it as numbers.", in_setting=True
        )

    def operand(self, compute: Callable[[], Fact]) -> tuple[Fact, bool]:
        """The result of `compute`, and whether it varies by row. If not, it may have any length."""
        before = self.reads
        tied = self._tied
        result = compute()
        if self.reads == before:
            self._tied = tied
        return result, self.reads > before

    def summarise(
        self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, in_setting: bool = False
    ) -> Fact:
        """The result of `compute`, kept with the fit so that new data need not hold the rows it read."""
        before = self.reads
        tied = self._tied
        rows: Reading = "positions" if self._reading == "positions" else "matched"
        try:
            with self._reading_as("setting" if in_setting else rows):
                return self.recall(node, topic, compute, remedy, since=before)
        finally:
            self.reads = before
            self._tied = tied

    def recall(self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, since: int) -> Fact:
        """A fact about `node`, computed once. It depends on the data if `reads` has passed `since`."""
        key = (deparse(node), topic)
        if key not in self.state.facts:
            fact = compute()
            if self.reads > since:
                self.state.learn(key, fact, node, remedy)
            else:
                self.state.facts[key] = fact
        return self.state.facts[key]

    def tie(self, node: Node) -> None:
        """Note that a row of `node` depends on where the other rows stand, as a rank or a difference does."""
        self._tied = node
        self.state.learn((deparse(node), "order"), True, node, _MAKE_A_COLUMN)

    def by_position(self) -> AbstractContextManager[None]:
        """A context in which the caller's variables are read as they stand, as R reads them."""
        return self._reading_as("positions")

    def is_path(self, node: Node) -> bool:
        """Whether `node` leads to an object without any computing: `x`, `d$x`, `fitted(m)`."""
        while not isinstance(node, Name):
            if isinstance(node, Member):
                node = node.owner
            elif isinstance(node, Call) and self.is_accessor(node):
                node = objects.fit_argument(node)
            else:
                return False
        return True

    def is_accessor(self, node: Node) -> bool:
        """Whether `node` is a call such as `fitted(m)`, and the caller has no function of that name."""
        if not isinstance(node, Call):
            return False
        package, _, name = node.function.rpartition("::")
        is_known = name in objects.ACCESSORS and package in (*_PACKAGES, "MASS")
        return is_known and foreign.callers_function(self, node) is None

    def callers_object(self, node: Node) -> Any:
        """The caller's object at a path. Where it is used whole, a replay finds it again."""
        key = (bare_text(node), "whole")
        if self._reading == "matched":
            value = self.source.whole(node)
        elif key in self.state.facts:
            value = self.state.facts[key]
        else:
            value = self.state.facts[key] = self.source.whole(node)
        self.budget.note_data(value)
        return value

    @contextmanager
    def _reading_as(self, reading: Reading) -> Iterator[None]:
        outer = self._reading
        self._reading = reading
        try:
            yield
        finally:
            self._reading = outer

    def _value(self, node: Node) -> Value | Array:
        if not isinstance(node, Name) and (value := page_value(self, node)) is not None:
            return value
        if self.is_path(node):
            return self._path(node)
        match node:
            case Number(number, integer):
                return scalar(number, "integer" if integer else "double")
            case String(text):
                return Text(np.zeros(1, dtype=np.intp), (text,))
            case Keyword(word):
                return _KEYWORDS[word]
            case Unary(operator, operand) if operator != "~":
                with blaming(node):
                    return self._charged(operators.unary(operator, self.value(operand)))
            case Chain() if "~" not in node.operators:
                return self._chain(node)
            case Call() if not self.is_accessor(node):
                with blaming(node):
                    return self._charged(self._call(node))
            case Member() | Index() | Call():
                with blaming(node):
                    return self._charged(self._selection(node))
            case Empty():
                raise node.span.error("an argument is empty. Is there a comma too many?")
        raise node.span.error("'~' cannot stand inside an expression.")

    def _charged(self, result: Made) -> Made:
        self.budget.charge(_as_columns(result))
        return result

    def _path(self, node: Node) -> Value:
        name = bare_text(node)
        facts = self.state.facts
        if (name, "constant") in facts:
            return facts[name, "constant"]
        if self._reading != "matched" and ((name, "whole") in facts or not self.source.has_column(name)):
            item = self.callers_object(node)
            if self._reading == "positions":
                self.source.check_order(item, name)
            return objects.as_variable(item, name)
        if name not in self._columns:
            value, per_row = self.source.find(node)
            if not per_row:
                return facts.setdefault((name, "constant"), value)
            self.budget.note_data(value)
            self._columns[name] = as_fitted(name, value, self.state)
        self.reads += 1
        return self._columns[name]

    def _selection(self, node: Node) -> Value:
        name = deparse(node)
        if (name, "constant") in self.state.facts:
            return self.state.facts[name, "constant"]
        before = self.reads
        tied = self._tied
        item, keeps_labels = select(self, node)
        if keeps_labels and self._reading == "matched" and isinstance(item, (pd.Series, pd.DataFrame)):
            self.reads += 1
            self.tie(node)
            return self.source.matched(item, name)
        value = objects.as_variable(item, name)
        if self._tied is node and len(value) == 1:  # `x[1]` sums up the rows as `mean(x)` does
            self.reads = before
            self._tied = tied
            self.state.facts[name, "constant"] = value
        return value

    def _chain(self, chain: Chain) -> Value:
        left = self.value(chain.operands[0])
        for operator, operand in chain.links():
            if operator == "%*%":
                with blaming(chain):
                    left = self._charged(self._product(left, operand))
                continue
            if operator not in operators.OPERATORS:
                hint = f" Use '{operator[0]}'." if operator in ("&&", "||") else ""
                raise chain.span.error(f"there is no operator '{operator}' in a formula.{hint}")
            right = self.setting(operand) if operator == "%in%" else self.value(operand)
            with blaming(chain):
                if operator in ("==", "!=") and 1 < len(right) <= len(left) / 2:
                    reason = f"its parts have different lengths, {len(right):,} and {len(left):,}"
                    raise DataError(f"{reason}. For a set of values, use %in%")
                left = self._charged(operators.binary(operator, left, right, self.budget))
        return left

    def _call(self, call: Call) -> Value | Array:
        package, _, name = call.function.rpartition("::")
        function = TABLE.get(name) if package in _PACKAGES else None
        if function and function.rows and not (function.overridable and foreign.callers_function(self, call)):
            return FormulaCall(self, call, function).result()
        return foreign.call_foreign(self, call)

    def _product(self, left: Value, operand: Node) -> Value:
        """`left %*% operand`, where the rows of `left` are the data's."""
        if not (x := to_array(left)).is_matrix:
            raise DataError("in a formula, %*% needs a matrix on its left. For two columns, use sum(x * y)")
        weights = without_made_up_names(operand, self.setting(operand))
        return to_columns(product(x, to_array(weights), self.budget))


def _as_columns(result: Value | Array) -> Value:
    return to_columns(result) if isinstance(result, Array) else result
