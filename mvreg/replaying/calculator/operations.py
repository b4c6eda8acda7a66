"""The operators and functions of a formula, with R's recycling, and with names and dimensions kept."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mvreg.design.sources import Snapshot, Source
from mvreg.design.tables import to_table
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.budget import Budget
from mvreg.expressions.evaluation import Evaluator
from mvreg.expressions.state import TransformState
from mvreg.expressions.subscripts import flattened
from mvreg.expressions.values import Numbers, Value
from mvreg.language.deparse import number_text
from mvreg.language.tree import Argument, Call, Empty, Keyword, Name, Node, Number, String
from mvreg.replaying.arrays import Array, is_frame
from mvreg.replaying.calculator.table import Context

_TAKE_MATRICES = ("scale", "poly", "polym", "diff")
_DROP_NAMES = ("as.numeric", "as.double", "as.integer", "as.character", "paste", "paste0", "seq", "seq_along")
_DROP_DIMENSIONS = ("cumsum", "rank", "rep", "factor", "as.factor", "cut")
_SUMMARISE = ("mean", "sd", "var", "sum", "min", "max", "median", "levels")


class _Operands(Source):
    """Values that are ready, as the variables of an expression."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        super().__init__(Snapshot(to_table(None)), {})
        self._values = values

    def find(self, node: Node) -> tuple[Value, bool]:
        return self.whole(node), len(self.whole(node)) > 1

    def whole(self, node: Node) -> Any:
        assert isinstance(node, Name)
        return self._values[node.name]


def unary(operator: str, operand: Any) -> Any:
    array = Array.of(operand)
    return _like([operand], array.holding(operators.unary(operator, array.entries)))


def binary(operator: str, left: Any, right: Any, budget: Budget) -> Any:
    a = Array.of(left)
    b = Array.of(right)
    if operator not in operators.OPERATORS:
        raise DataError(f"mvreg lacks the operator {operator}")
    if operator in (":", "%in%"):
        return Array.vector(operators.binary(operator, a.entries, b.entries, budget)).thing()
    if a.is_matrix and b.is_matrix and a.shape != b.shape:
        raise DataError("the matrices differ in size")
    length = max(len(a), len(b)) if len(a) and len(b) else 0
    first, second = (one.entries if len(one) == 1 else one.recycled(length).entries for one in (a, b))
    entries = operators.binary(operator, first, second, budget)
    return _like([left, right], _shape_of([a, b], entries))


def formula_function(context: Context, call: Call) -> Any:
    """A call to a function of the formulas' table."""
    things = {
        f"argument {place}": context.value(node)
        for place, (_, node) in enumerate(call.arguments, 1)
        if not isinstance(node, Number | String | Keyword | Empty)
    }
    return applied(call, things, context.budget)


def applied(call: Call, things: Mapping[str, Any], budget: Budget) -> Any:
    """The value of `call`, given `things` for those of its arguments that have been evaluated."""
    name = call.bare_function
    arrays = {label: Array.of(thing) for label, thing in things.items()}
    arguments = (
        Argument(tag, Name(label, span=node.span) if (label := f"argument {place}") in things else node)
        for place, (tag, node) in enumerate(call.arguments, 1)
    )
    values = {label: _operand(array, name) for label, array in arrays.items()}
    evaluator = Evaluator(_Operands(values), TransformState())
    evaluator.budget = budget
    value = evaluator.apply(replace(call, arguments=tuple(arguments)))
    first = arrays.get("argument 1")
    if isinstance(value, Numbers) and (value.is_matrix or name == "scale"):
        return _matrix(name, value, first).thing()
    result = _named(name, flattened(value), first, call, arrays)
    return _like([things.get("argument 1")], result)


def _operand(array: Array, function: str) -> Value:
    if array.is_matrix and function in _TAKE_MATRICES:
        columns = array.names[1]
        return Numbers(array.numbers, names=None if columns is None else tuple(map(str, columns)))
    return array.entries


def _matrix(function: str, value: Numbers, first: Array | None) -> Array:
    names = value.names
    if names is None and function in ("poly", "bs", "ns"):
        names = tuple(str(place + 1) for place in range(value.width))
    rows = first.names[0] if first is not None and function == "scale" else None
    return Array.matrix(value.matrix, rows, None if names is None else pd.Index(names))


def _named(
    function: str, entries: Value, first: Array | None, call: Call, arrays: Mapping[str, Array]
) -> Array:
    """`entries`, with the names that R gives to the result of `function`."""
    if function == "quantile":
        shares = arrays.get("argument 2")
        given = [node.value for _, node in call.arguments[1:2] if isinstance(node, Number)]
        percents = 100 * np.ravel(given or np.linspace(0, 1, 5) if shares is None else shares.numbers)
        names = pd.Index([f"{number_text(float(f'{one:.7g}'))}%" for one in percents])
        return Array.vector(entries, names if len(names) == len(entries) else None)
    if first is None or function in (*_DROP_NAMES, *_SUMMARISE):
        return Array.vector(entries)
    if function == "which" and first.entry_names is not None:
        return Array.vector(entries, first.entry_names[operators.numbers(entries).data.astype(np.intp) - 1])
    if function == "diff" and first.entry_names is not None:
        return Array.vector(entries, first.entry_names[len(first) - len(entries) :])
    is_plain = function == "which" or (first.is_matrix and function in _DROP_DIMENSIONS)
    return Array.vector(entries) if is_plain else _shape_of([first], entries)


def _shape_of(operands: Sequence[Array], entries: Value) -> Array:
    """`entries`, with the dimensions and names of the first operand of their length that has any."""
    alike = [one for one in operands if len(one) == len(entries)]
    alike = [one for one in alike if one.is_matrix] or alike
    named = [one for one in alike if any(names is not None for names in one.names)] or alike
    return named[0].holding(entries) if named else Array.vector(entries)


def _like(operands: Sequence[Any], result: Array) -> Any:
    """Arithmetic on a data frame gives a data frame."""
    thing = result.thing()
    is_arithmetic = isinstance(result.entries, Numbers) and result.entries.kind != "logical"
    return (
        pd.DataFrame(thing) if result.is_matrix and is_arithmetic and any(map(is_frame, operands)) else thing
    )
