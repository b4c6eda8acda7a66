"""An interpreter for R expressions. It reaches variables and functions by name, and nothing else."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

import numpy as np
import pandas as pd

from mvreg.errors import DataError, warn
from mvreg.expressions import operators
from mvreg.expressions.functions import TABLE, Arguments, foreign
from mvreg.expressions.state import TransformState
from mvreg.expressions.values import Factor, Numbers, Text, Value, as_factor, describe, read_numbers, scalar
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
from mvreg.pointers import pointer

Fact = TypeVar("Fact")

_KEYWORDS = {
    "TRUE": scalar(1, "logical"),
    "FALSE": scalar(0, "logical"),
    "NA": scalar(np.nan, "logical"),
    "NaN": scalar(np.nan),
    "Inf": scalar(np.inf),
    "NULL": Numbers(np.empty(0)),
}
_PACKAGES = ("base", "stats", "splines")


class Variables(Protocol):
    """Where an expression's names are looked up."""

    n_rows: int | None
    is_replay: bool  # whether these are new rows for a model that is already fitted

    @property
    def labels(self) -> pd.Index:
        """The labels of the rows."""

    def find(self, node: Name | Member) -> tuple[Value, bool]:
        """The value of a name, and whether it has one entry for each row."""

    def find_whole(self, node: Name | Member) -> Value | None:
        """A variable of the caller's as it stands, for a setting such as knots; None for a column."""

    def function(self, name: str) -> Callable[..., Any] | None:
        """The caller's own function of this name."""


class Evaluator:
    """Evaluates expressions on one source, learning into `state` whatever it does not yet hold."""

    def __init__(self, source: Variables, state: TransformState) -> None:
        self.source = source
        self.state = state
        self.reads = 0  # of per-row variables; it tells a fact about the rows from a constant
        self._columns: dict[str, Value] = {}
        self._in_setting = False

    def value(self, node: Node) -> Value:
        match node:
            case Name() | Member():
                return self._variable(node)
            case Number(number, integer):
                return scalar(number, "integer" if integer else "double")
            case String(text):
                return Text(np.zeros(1, dtype=np.intp), (text,))
            case Keyword(word):
                return _KEYWORDS[word]
            case Brackets(inner):
                return self.value(inner)
            case Unary(operator, operand) if operator != "~":
                value = self.value(operand)
                with _blaming(node):
                    return operators.unary(operator, value)
            case Chain() if "~" not in node.operators:
                return self._chain(node)
            case Call():
                return self._call(node)
            case Index() | Empty():
                raise node.span.error("indexing with [ ] is not supported.")
        raise node.span.error("'~' cannot stand inside an expression.")

    def setting(self, node: Node) -> Value:
        """The value of an argument that is not per row, such as knots. It is frozen for later replays."""
        if isinstance(node, (Number, String, Keyword)):
            return self.value(node)
        return self.summarise(
            node, "setting", lambda: self.value(node), "Give it as numbers.", in_setting=True
        )

    def summarise(
        self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, in_setting: bool = False
    ) -> Fact:
        """A fact that stands in for the rows that `compute` reads, so that a replay does not need them."""
        before = self.reads
        outer = self._in_setting
        self._in_setting = in_setting
        try:
            return self.recall(node, topic, compute, remedy, since=before)
        finally:
            self.reads = before
            self._in_setting = outer

    def recall(self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, since: int) -> Fact:
        """A fact about `node`, computed only the first time. It depends on the rows read `since`."""
        key = (deparse(node), topic)
        if key not in self.state.facts:
            fact = compute()
            if self.reads > since:
                self.state.learn(key, fact, node, remedy)
            else:
                self.state.facts[key] = fact
        return self.state.facts[key]

    def _variable(self, node: Name | Member) -> Value:
        name = bare_text(node)
        facts = self.state.facts
        if (name, "constant") in facts:
            return facts[name, "constant"]
        if self._in_setting and (whole := self.source.find_whole(node)) is not None:
            return whole
        if name not in self._columns:
            value, per_row = self.source.find(node)
            if not per_row:
                return facts.setdefault((name, "constant"), value)
            self._columns[name] = self._as_first_met(name, value)
        self.reads += 1
        return self._columns[name]

    def _as_first_met(self, name: str, value: Value) -> Value:
        """A column as the kind of value that it was at the fit."""
        kind = self.state.facts.setdefault((name, "kind"), describe(value))
        if kind != describe(value):
            value = _converted(name, value, kind)
        return self.state.with_levels(name, value) if isinstance(value, Factor) else value

    def _chain(self, chain: Chain) -> Value:
        left = self.value(chain.operands[0])
        for operator, operand in chain.links():
            if operator not in operators.OPERATORS:
                hint = f" Use '{operator[0]}'." if operator in ("&&", "||") else ""
                raise chain.span.error(f"there is no operator '{operator}' in a formula.{hint}")
            right = self.setting(operand) if operator == "%in%" else self.value(operand)
            with _blaming(chain):
                left = operators.binary(operator, left, right, self.source.n_rows or 0)
        return left

    def _call(self, call: Call) -> Value:
        package, _, name = call.function.rpartition("::")
        if name in TABLE and package in ("", *_PACKAGES):
            function = TABLE[name]
            with _blaming(call):
                return function.apply(Arguments(self, call, function.parameters))
        ufunc = foreign.numpy_ufunc(call)
        own = ufunc or self.state.functions.get(call.function) or self.source.function(call.function)
        if own is None:
            hint = pointer("function", call.function, TABLE)
            place = call.span._replace(end=min(call.span.start + len(call.function), call.span.end))
            raise place.error(f"no function '{call.function}' in mvreg's table or the calling scope.{hint}")
        if ufunc is None:
            self.state.functions[call.function] = own
        values = []
        per_row = []
        for argument in call.arguments:
            before = self.reads
            values.append(self.value(argument.value))
            per_row.append(self.reads > before)
        with _blaming(call):
            result = foreign.apply(own, call, values, per_row)
        key = (deparse(call), "row by row")
        if self.source.is_replay and self.state.facts.get(key) is False:
            warn(f"{key[0]} depends on all the rows that it is given, so it is not what it was at the fit.")
        elif key not in self.state.facts and ufunc is None:
            self.state.facts[key] = foreign.works_row_by_row(own, call, values, per_row, result)
        return result


@contextmanager
def _blaming(node: Node) -> Iterator[None]:
    """Name `node` in the errors of operators and functions, which give a reason without a full stop."""
    try:
        with np.errstate(all="ignore"):
            yield
    except RecursionError:
        raise node.span.error("the expression is nested too deeply.") from None
    except DataError as error:
        if str(error).endswith("."):
            raise
        raise DataError(f"cannot evaluate {deparse(node)}: {error}.") from error.__cause__


def _converted(name: str, value: Value, kind: str) -> Value:
    if kind in ("text", "a factor") and (isinstance(value, Text) or not value.is_matrix):
        factor = as_factor(value)
        return (
            Text(factor.codes, factor.levels, from_numbers=factor.from_numbers) if kind == "text" else factor
        )
    if kind in ("numeric", "logical", "a date"):
        if value.missing().all():
            return Numbers(np.full(len(value), np.nan), "logical" if kind == "logical" else "double")
        if kind == "a date" and (isinstance(value, Text) or describe(value) == "numeric"):
            with _blaming(Name(name)):
                return Numbers(operators.as_dates(value).data, "date")
        if kind == "numeric" and isinstance(value, Text) and not np.isnan(read_numbers(value.used())).any():
            return Numbers(value.spread(read_numbers(value.levels)))
        if (
            isinstance(value, Numbers)
            and not value.is_matrix
            and np.isin(value.data[~value.missing()], (0, 1)).all()
        ):
            return Numbers(value.data, "logical" if kind == "logical" else "integer")
    raise DataError(f"'{name}' was {kind} when the model was fitted, but here it is {describe(value)}.")
