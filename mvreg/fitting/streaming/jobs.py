"""What is done with each chunk in a pass. A job and its result travel to and from Dask's workers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from mvreg.design.frame import SUBSET, ModelFrame, build_frame, evaluate_rows, evaluated_nodes
from mvreg.design.recipe import Design, term_variables, used_levels
from mvreg.design.request import Request
from mvreg.design.sources import Snapshot, Source
from mvreg.errors import DataError, MvregError
from mvreg.expressions.columns import to_value
from mvreg.expressions.evaluation import Evaluator
from mvreg.expressions.state import Key
from mvreg.expressions.values import Factor, Numbers, Text, Value, describe
from mvreg.fitting.arrays import triangle_with_products
from mvreg.fitting.fit import Result, RowCounts
from mvreg.fitting.streaming.learning import ChunkState, Unlearnt, merge_pending
from mvreg.fitting.streaming.readers import Chunk
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.tree import Call, Member, Name, Node
from mvreg.solve.triangle import Triangle

Kinds = dict[str, tuple[str, str]]  # by column: what it holds, and the place where that was first seen
Used = dict[str, frozenset[str]]  # by variable, some of its levels


class _ChunkSource(Source):
    """A chunk's columns, converted once, and the caller's constants."""

    def __init__(self, chunk: Chunk, values: Mapping[str, Value], reading: Reading) -> None:
        super().__init__(Snapshot(chunk.table, reading.constants), reading.functions)
        self._values = values

    def find(self, node: Name | Member) -> tuple[Value, bool]:
        if (name := bare_text(node)) in self._values:
            return self._values[name], True
        if (whole := self.find_whole(node)) is None or len(whole) != 1:
            raise node.span.error(
                f"'{name}' is not a column of the source, and biglm takes no rows from elsewhere."
            )
        return whole, False


@dataclass(frozen=True)
class Reading:
    """All that a job needs to evaluate the model's variables on a chunk."""

    request: Request
    columns: tuple[str, ...]
    constants: Mapping[str, Any]
    functions: Mapping[str, Any]
    facts: Mapping[Key, Any]
    kinds: Kinds
    carried: Mapping[str, Node]  # further variables that a job wants beside the model's

    def open(self, chunk: Chunk) -> tuple[Evaluator, ChunkState, Kinds]:
        """An evaluator on `chunk`, its state, and the kinds of the columns that hold any value there."""
        values = {}
        kinds = {}
        for name in self.columns:
            if name not in chunk.table:
                raise DataError(f"there is no column '{name}'.")
            values[name] = value = to_value(chunk.table.column(name), name)
            if len(value) and not (value.taking(slice(1)).missing().all() and value.missing().all()):
                kinds[name] = (describe(value), chunk.place)
            elif not isinstance(value, Factor):  # with nothing to go by, a reader may have given it any type
                values[name] = Numbers(np.full(len(value), np.nan))
        merge_kinds(self.kinds, kinds)
        known = {(name, "kind"): kind for name, (kind, _) in self.kinds.items()}
        state = ChunkState({**self.facts, **known}, dict(self.functions))
        return Evaluator(_ChunkSource(chunk, values, self), state), state, kinds

    def frame(self, evaluator: Evaluator) -> ModelFrame:
        values = {label: evaluator.value(node) for label, node in evaluated_nodes(self.request).items()}
        return self.frame_of(values, evaluator)

    def frame_of(self, values: Mapping[str, Value], evaluator: Evaluator) -> ModelFrame:
        """The model frame of a chunk, from the `values` that the request's expressions have on it."""
        if SUBSET in values and describe(values[SUBSET]) != "logical":
            raise MvregError(
                "biglm takes a subset as a condition on the columns, not as positions or labels."
            )
        return build_frame(self.request, evaluator, known=values)


def merge_kinds(first: Kinds, second: Kinds) -> Kinds:
    for name in first.keys() & second.keys():
        (was, there) = first[name]
        (now, here) = second[name]
        if was != now:
            raise _Placed(f"the column '{name}' is {was} in {there}, but {now} in {here}.")
    return second | first


def merge_used(first: Used, second: Used) -> Used:
    return {label: first.get(label, frozenset()) | second.get(label, frozenset()) for label in first | second}


class _Placed(DataError):
    """A fault that already says where in the source it lies."""


@contextmanager
def naming(chunk: Chunk) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(
            str(error) if isinstance(error, _Placed) else f"in {chunk.place}: {error}"
        ) from error.__cause__


@dataclass(frozen=True)
class Survey:
    """What a learning pass finds. `blocked` holds the variables that had to wait for a fact.

    Which rows the model uses is known only if nothing was blocked. Otherwise `used` covers all rows.
    """

    n_rows: int
    kinds: Kinds
    pending: dict[Key, Any]
    used: Used
    blocked: frozenset[str]

    def merge(self, other: Survey) -> Survey:
        return Survey(
            self.n_rows + other.n_rows,
            merge_kinds(self.kinds, other.kinds),
            merge_pending(self.pending, other.pending),
            merge_used(self.used, other.used),
            self.blocked | other.blocked,
        )


def survey(reading: Reading, chunk: Chunk) -> Survey:
    request = reading.request
    values = dict[str, Value]()
    blocked = set[str]()
    with naming(chunk):
        evaluator, state, kinds = reading.open(chunk)
        for label, node in evaluated_nodes(request).items():
            try:
                values[label] = evaluator.value(node)
            except Unlearnt:
                blocked.add(label)
                for part in node.walk():  # so that `(x - mean(x))/sd(x)` learns both in one pass
                    with suppress(Unlearnt):
                        if isinstance(part, Call):
                            evaluator.value(part)
        labels = term_variables(request.formula)
        if blocked:
            used = {
                label: one.used()
                for label, one in values.items()
                if label in labels and isinstance(one, Text)
            }
        else:
            used = used_levels(reading.frame_of(values, evaluator), labels)
    frozen = {label: frozenset(levels) for label, levels in used.items()}
    return Survey(chunk.table.n_rows or 0, kinds, state.pending, frozen, frozenset(blocked))


class Sums(NamedTuple):
    """All that a fit needs of some rows."""

    triangle: Triangle
    counts: RowCounts

    @classmethod
    def of(cls, design: Design, frame: ModelFrame) -> Sums:
        return cls(triangle_with_products(design, frame), RowCounts.of(frame))

    def merge(self, other: Sums) -> Sums:
        return Sums(self.triangle.merge(other.triangle), self.counts.merge(other.counts))


@dataclass(frozen=True)
class Folded(Generic[Result]):
    """A job's result for some chunks, with how many rows they had and which levels the model used."""

    result: Result
    n_rows: int
    used: Used


def merge_folded(
    merge: Callable[[Result, Result], Result], first: Folded[Result], second: Folded[Result]
) -> Folded[Result]:
    result = merge(first.result, second.result)
    return Folded(result, first.n_rows + second.n_rows, merge_used(first.used, second.used))


def fold_chunk(
    reading: Reading, design: Design, job: Callable[[ModelFrame], Result], chunk: Chunk
) -> Folded[Result]:
    with naming(chunk):
        evaluator, _, _ = reading.open(chunk)
        frame = reading.frame(evaluator)
        used = {label: frozenset(levels) for label, levels in used_levels(frame, design.variables).items()}
        carried = {label: _carried(evaluator, node) for label, node in reading.carried.items()}
        result = job(design.conform(frame).with_values(carried))
    return Folded(result, chunk.table.n_rows or 0, used)


def _carried(evaluator: Evaluator, node: Node) -> Value:
    try:
        return evaluate_rows(evaluator, node)
    except Unlearnt:
        raise node.span.error(f"{deparse(node)} needs all the rows at once. Make the column first.") from None
