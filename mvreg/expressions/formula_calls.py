"""A call in a formula to a function of the table. Its `rows` decide what becomes of it for new data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions import objects, operators
from mvreg.expressions.atomic import Array, RValue, logicals, to_array, vector
from mvreg.expressions.columns import is_table
from mvreg.expressions.context import Context, Fact
from mvreg.expressions.foreign import noting_nans
from mvreg.expressions.functions.summaries import pooled
from mvreg.expressions.functions.table import Function
from mvreg.expressions.given import Given, Promise
from mvreg.expressions.state import Moments
from mvreg.expressions.structures import Frame, as_array
from mvreg.expressions.values import Factor, Value, scalar
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Argument, Call, Keyword, Name, Node

_NULL = Keyword("NULL")
_FLAGS = (Keyword("TRUE"), Keyword("FALSE"), *map(Name, ("T", "F", "True", "False")))
# The summaries that data in chunks can give, since the moments of chunks add up.
_FROM_MOMENTS: dict[str, Callable[[Moments], float]] = {
    "mean": lambda moments: moments.mean,
    "sd": lambda moments: moments.spread_about(moments.mean),
    "var": lambda moments: moments.spread_about(moments.mean) ** 2,
    "sum": lambda moments: moments.total,
    "min": lambda moments: moments.low,
    "max": lambda moments: moments.high,
}


class _Part(Promise):
    """An argument that may vary by row."""

    is_written = True

    def __init__(self, node: Node, evaluate: Callable[[Node], Array]) -> None:
        super().__init__(node)
        self._evaluate = evaluate

    def force(self) -> RValue:
        if self._value is None and self.node != _NULL:
            self._value = self._evaluate(self.node)
        return self._value


class FormulaCall(Given):
    in_formula = True

    def __init__(self, evaluator: Context, call: Call, function: Function) -> None:
        self.name = call.bare_function
        self.budget = evaluator.budget
        self._evaluator = evaluator
        self._call = call
        self._function = function
        self._reads = evaluator.reads
        self.wants_rows = evaluator.wants_rows
        self._heights: set[int] = set()  # of the arguments that have been evaluated
        nodes, rest = match_arguments(_with_named_flag(call), function.parameters)
        self._promises = {name: _Part(node, self._array) for name, node in nodes.items()}
        self.rest = [(name, _Part(node, self._array)) for name, node in rest]
        if function.parameters[0] == "..." and not rest:
            raise call.span.error(f"{self.name}() needs at least one argument.")

    def result(self) -> Array:
        if self._function.rows == "summary":
            return self._summary()
        result = as_array(self._function.apply(self))
        n_rows = max(self._heights - {1}, default=1)
        is_reshaped = self._function.rows == "each" and n_rows not in (0, result.shape[0])
        if is_reshaped or self._function.rows == "order":
            self.note_row_order()
        return result

    def _array(self, node: Node) -> Array:
        takes_cells = self._function.rows == "summary" or self.name in ("ifelse", "rowSums", "rowMeans")
        self._evaluator.wants_rows = self.wants_rows and not takes_cells
        x = self._evaluator.array(node)
        self._evaluator.wants_rows = self.wants_rows
        self._heights.add(x.shape[0])
        if self._function.rows == "each":
            operators.common_length(self._heights - {0})
        return x

    def _summary(self) -> Array:
        state = self._evaluator.state
        is_in_chunks = state.is_of_chunk or (self.text, "moments") in state.facts
        if not (is_in_chunks and self.name in _FROM_MOMENTS and self._promises.keys() <= {"x", "na.rm"}):
            return self._kept("summary", self._of_all_rows)
        (moments,) = self._kept("moments", self._moments)
        self._refuse_gaps(moments.missing > 0)
        result = scalar(_FROM_MOMENTS[self.name](moments))
        if moments.kind == "date" and self.name in ("mean", "min", "max"):
            return vector(replace(result, kind="date", zone=moments.zone))
        is_whole = moments.kind in ("integer", "logical") and self.name in ("sum", "min", "max")
        return vector(replace(result, kind="integer") if is_whole else result)

    def _kept(self, topic: str, compute: Callable[[], Fact]) -> Fact:
        """A summary of the rows. A lone variable of the caller's is taken whole, not cut to the data's."""
        is_lone = sum(isinstance(node, Name) for node in self._call.walk()) == 1
        remedy = "Write out its value, as numbers or strings."
        return self._evaluator.summarise(self._call, topic, compute, remedy, in_setting=is_lone)

    def _of_all_rows(self) -> Array:
        result = as_array(self._function.apply(self))
        if "na.rm" in self._function.parameters and result.entries.missing().any():
            self._refuse_gaps(bool(pooled(self).entries.missing().any()))
        return result

    def _moments(self) -> tuple[Moments]:
        if self.name == "var" and len(self.array("x")) > self.array("x").shape[0]:
            raise DataError("biglm has it only for one column")
        if self.name == "sum" and len({self._evaluator.operand(part.force)[1] for _, part in self.rest}) > 1:
            raise DataError("biglm would count a constant once for each chunk. Add it outside sum()")
        return (Moments.of_summary(operators.numbers(pooled(self).entries)),)

    def _refuse_gaps(self, has_gaps: bool) -> None:
        """R would give NA, lose every row, and then report only that no rows are left."""
        if has_gaps and not self.flag("na.rm"):
            raise DataError("its argument has missing values. Add na.rm = TRUE")

    @cached_property
    def text(self) -> str:
        return deparse(self._call)

    def __contains__(self, parameter: str) -> bool:
        return self.has(parameter) and self.node(parameter) != _NULL

    def promise(self, parameter: str) -> Promise:
        if not self.has(parameter):
            raise self._call.span.error(f"{self.name}() needs the argument '{parameter}'.")
        return self._promises[parameter]

    def fixed(self, promise: Promise) -> Array:
        return to_array(self._evaluator.setting(promise.node))

    def column(self, promise: Promise) -> Value:
        if (x := as_array(promise.force())).shape[1:] > (1,):
            raise DataError(f"it needs one column, and was given a matrix of {x.shape[1]}")
        return x.entries

    def is_one_number(self, promise: Promise) -> bool:
        value, varies = self._evaluator.operand(lambda: self._evaluator.value(promise.node))
        return len(value) == 1 and not varies

    def recall(self, topic: str, compute: Callable[[], Fact], remedy: str = "") -> Fact:
        return self._evaluator.recall(self._call, topic, compute, remedy, since=self._reads)

    def measured(self, parameter: str, topic: str, measure: Callable[[RValue], int]) -> int:
        node = self.node(parameter)

        def count() -> Any:
            size = measure(_outline(self._evaluator.object_of(node), bare_text(node)))
            return size if topic == "ncol" else (Moments(size),)  # in this form, the counts of chunks add up

        kept = self._evaluator.summarise(node, topic, count, "", in_setting=True)
        return kept if topic == "ncol" else kept[0].count

    def as_fitted(self, node: Node, factor: Factor, sort: Callable[[str], Any]) -> Factor:
        return self._evaluator.state.with_levels(f"factor({deparse(node)})", factor, sort)

    def without_unused(self, node: Node | None, factor: Factor) -> Factor:
        label = self.text if node is None else f"factor({deparse(node)})"
        return self._evaluator.state.with_used_levels(label, factor)

    def note_row_order(self) -> None:
        if self._evaluator.reads > self._reads:
            self._evaluator.tie(self._call)

    def noting_nans(self, result: FloatArray, *operands: FloatArray) -> FloatArray:
        return noting_nans(self._call, result, *operands)


def _with_named_flag(call: Call) -> Call:
    """A formula takes `mean(x, TRUE)` and `var(x, TRUE)`, which R refuses, to mean `na.rm = TRUE`."""
    match call.bare_function, call.arguments:
        case "mean" | "var", (x, (None, flag)) if flag in _FLAGS:
            return replace(call, arguments=(x, Argument("na.rm", flag)))
    return call


def _outline(item: Any, name: str) -> RValue:
    """R's value for an object of the caller's. Of a table only the shape is there, whatever it holds."""
    if not is_table(item):
        return to_array(objects.as_variable(item, name))
    labels = objects.column_labels(item)
    n_rows = len(objects.as_variable(item[labels[0]], name)) if isinstance(item, dict) and item else len(item)
    return Frame((logicals([]),) * len(labels), tuple(map(str, labels)), n_rows)
