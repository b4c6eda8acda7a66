"""What is done with each chunk in a pass. A job and its result travel to and from Dask's workers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvreg.design.columns import to_value
from mvreg.design.evaluation import Evaluator
from mvreg.design.frame import ModelFrame, build_frame, requested_nodes
from mvreg.design.memory import Key
from mvreg.design.recipe import Design, term_variables, used_levels
from mvreg.design.request import Request
from mvreg.design.sources import Snapshot, Source
from mvreg.design.values import Factor, Numbers, Text, Value, describe
from mvreg.errors import DataError, MvregError
from mvreg.fit import Tally, weighted_rows
from mvreg.formulas.deparse import bare_text
from mvreg.formulas.tree import Call, Member, Name
from mvreg.solve.gram import fold
from mvreg.solve.triangle import Triangle
from mvreg.streaming.learning import ChunkMemory, Unlearnt, merge_pending
from mvreg.streaming.readers import Chunk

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

    def open(self, chunk: Chunk) -> tuple[Evaluator, ChunkMemory, Kinds]:
        """An evaluator on `chunk`, its memory, and the kinds of the columns that hold any value there."""
        values, kinds = {}, {}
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
        memory = ChunkMemory({**self.facts, **known}, dict(self.functions))
        return Evaluator(_ChunkSource(chunk, values, self), memory), memory, kinds

    def frame(self, evaluator: Evaluator) -> ModelFrame:
        frame = build_frame(self.request, evaluator)
        subset = None if self.request.subset is None else evaluator.value(self.request.subset)
        if subset is not None and describe(subset) != "logical":
            raise MvregError(
                "biglm takes a subset as a condition on the columns, not as positions or labels."
            )
        return frame


def merge_kinds(first: Kinds, second: Kinds) -> Kinds:
    for name in first.keys() & second.keys():
        (was, there), (now, here) = first[name], second[name]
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
    request, values, blocked = reading.request, dict[str, Value](), set[str]()
    with naming(chunk):
        evaluator, memory, kinds = reading.open(chunk)
        for label, node in (
            requested_nodes(request) | ({"(subset)": request.subset} if request.subset else {})
        ).items():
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
            used = used_levels(reading.frame(evaluator), labels)
    frozen = {label: frozenset(levels) for label, levels in used.items()}
    return Survey(chunk.table.n_rows or 0, kinds, memory.pending, frozen, frozenset(blocked))


@dataclass(frozen=True)
class Folded:
    """What a fitting pass finds."""

    n_rows: int
    triangle: Triangle
    tally: Tally
    used: Used

    def merge(self, other: Folded) -> Folded:
        triangle, tally = self.triangle.merge(other.triangle), self.tally.merge(other.tally)
        return Folded(self.n_rows + other.n_rows, triangle, tally, merge_used(self.used, other.used))


def fold_chunk(reading: Reading, design: Design, chunk: Chunk) -> Folded:
    with naming(chunk):
        frame = reading.frame(reading.open(chunk)[0])
        used = {label: frozenset(levels) for label, levels in used_levels(frame, design.variables).items()}
        triangle = fold(weighted_rows(design, design.conform(frame)), products=True)
    return Folded(chunk.table.n_rows or 0, triangle, Tally.of(frame), used)
