"""The two ways across the table of functions.

A function of columns, written for formulas, also serves R's values. A function of R's values also serves a
formula, which freezes or refuses it by how it treats the rows.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, cast

from mvreg.errors import DataError, warn
from mvreg.expressions import operators
from mvreg.expressions.arithmetic import product
from mvreg.expressions.atomic import RValue, is_undefined, to_array, to_columns
from mvreg.expressions.budget import Budget
from mvreg.expressions.context import Context
from mvreg.expressions.functions.aggregates import summarised
from mvreg.expressions.functions.foreign import call_foreign
from mvreg.expressions.functions.table import TABLE, Arguments
from mvreg.expressions.given import Given, Promise, Supplied
from mvreg.expressions.state import TransformState
from mvreg.expressions.structures import as_array
from mvreg.expressions.values import Numbers, Value
from mvreg.language.deparse import deparse
from mvreg.language.tree import Argument, Call, Empty, Keyword, Name, Node


class _Ready:
    """An evaluator whose arguments have their values already. It reads no rows, so it freezes nothing."""

    reads = 0

    def __init__(self, values: Mapping[int, Value], budget: Budget) -> None:
        self.state = TransformState()
        self.budget = budget
        self._values = values

    def value(self, node: Node) -> Value:
        return self._values[id(node)]

    setting = object_of = value

    def summarise(self, node: Node, topic: str, compute: Callable[[], Any], remedy: str, **_: Any) -> Any:
        return compute()

    recall = summarise

    def operand(self, compute: Callable[[], Any]) -> tuple[Any, bool]:
        return compute(), False


def by_columns(given: Given, supplied: Supplied | None = None, **replaced: Value) -> Value:
    """What the formulas' function of this name gives for the arguments, of which some may be `replaced`."""
    swapped = {given.promise(parameter): value for parameter, value in replaced.items()}
    values = {}
    arguments = []
    for name, promise in given.supplied if supplied is None else supplied:
        if isinstance(node := copy(promise.node), Empty):
            pass
        elif promise in swapped:
            values[id(node)] = swapped[promise]
        else:
            value = promise.force()
            node = Keyword("NULL") if value is None else Name("NULL") if node == Keyword("NULL") else node
            values[id(node)] = as_array(value).entries
        arguments.append(Argument(name, node))
    form = TABLE[given.name].on_columns
    assert form is not None
    call = Call(given.name, tuple(arguments))
    result: Value = form.apply(Arguments(cast(Context, _Ready(values, given.budget)), call, form.parameters))
    return result


def matrix_product(left: Value, right: Value, budget: Budget) -> Value:
    """`left %*% right` in a formula, where the rows of `left` are the data's."""
    if not (a := to_array(left)).is_matrix:
        raise DataError("in a formula, %*% needs a matrix on its left. For two columns, use sum(x * y)")
    return to_columns(product(a, to_array(right), budget))


def in_formula(evaluator: Context, call: Call) -> Value:
    """The value, in a formula, of a call to a function of R's values."""
    function = TABLE.get(call.bare_function)
    if function is None or function.rows is None or (form := function.on_values) is None:
        return call_foreign(evaluator, call)  # which says that there is no such function

    def compute() -> Value:
        before = evaluator.reads
        values = [evaluator.value(node) for _, node in call.arguments]
        if function.rows == "each":
            operators.common_length(values)
        elif function.rows == "order" and evaluator.reads > before:
            evaluator.tie(call)
        supplied = [
            (name, Promise(node, _argument(node, one))) for (name, node), one in zip(call.arguments, values)
        ]
        result: RValue = form.apply(Given(call.bare_function, supplied, form.parameters, evaluator.budget))
        if result is None:
            raise DataError("it gives NULL")
        column = to_columns(as_array(result))
        if function.rows == "each" and isinstance(column, Numbers) and is_undefined(column.data).any():
            warn(f"NaNs produced in {deparse(call)}. Those rows count as missing.")
        return column

    return summarised(evaluator, call, "summary", compute) if function.rows == "summary" else compute()


def _argument(node: Node, value: Value) -> RValue:
    return None if node == Keyword("NULL") else to_array(value)
