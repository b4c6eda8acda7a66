"""A fit in passes: learn what the formula needs, if it needs anything, and then fold the rows."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mvreg.design.frame import ModelFrame, evaluated_nodes
from mvreg.design.recipe import Design, learn_design, term_variables
from mvreg.design.request import Request
from mvreg.design.sources import Snapshot, Source
from mvreg.design.tables import head_of, to_table
from mvreg.errors import DataError, MvregError, listing
from mvreg.expressions.functions import TABLE
from mvreg.expressions.state import CallerFunctions, TransformState
from mvreg.expressions.values import Factor, Numbers, Text, Value, agree
from mvreg.fitting.fit import Fit, Result, Rows, Specification, from_triangle
from mvreg.fitting.streaming.jobs import (
    Folded,
    Reading,
    Sums,
    Survey,
    Used,
    fold_chunk,
    merge_folded,
    naming,
    survey,
)
from mvreg.fitting.streaming.learning import Unlearnt, settled_facts
from mvreg.fitting.streaming.readers import Chunk, Reader, reader_of
from mvreg.formulas.terms import Formula
from mvreg.language.deparse import deparse
from mvreg.language.tree import Call, Member, Name, Node

_PROBE_ROWS = 1_000


@dataclass(frozen=True)
class Stream:
    """A source with the settings for reading it."""

    source: Any
    chunk_rows: int
    read_options: Mapping[str, Any]

    def reader(self) -> Reader:
        return reader_of(self.source, self.chunk_rows, self.read_options)


@dataclass(frozen=True)
class Streamed(Rows):
    """Rows that were read in passes and let go. Each fold is another pass."""

    stream: Stream | None = None
    reading: Reading | None = None
    n_rows: int = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Streamed, ()  # a source may be a function or a cluster's data, which no pickle should carry

    def fold(
        self, design: Design, job: Callable[[ModelFrame], Result], merge: Callable[[Result, Result], Result]
    ) -> Result:
        reader, reading = self._reopened()
        return _pass(reader, reading, design, job, merge, self.n_rows).result

    def carrying(self, design: Design, nodes: Mapping[str, Node], scope: Mapping[str, Any]) -> Rows:
        reader, reading = self._reopened()
        wider = _plan(reading.request, set(reader.names()), Source(self.snapshot, scope), nodes)
        return replace(self, reading=replace(wider, facts=reading.facts, kinds=reading.kinds))

    def _reopened(self) -> tuple[Reader, Reading]:
        if self.stream is None or self.reading is None:
            raise MvregError("this needs another pass over the rows, and a pickled biglm fit has no source.")
        return self.stream.reader(), self.reading

    @property
    def frame(self) -> None:
        return None

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(to_table(None), {} if self.reading is None else self.reading.constants)

    def refit(
        self, specification: Specification, snapshot: Snapshot, scope: Mapping[str, Any], source: Any = None
    ) -> Fit:
        if self.stream is None:
            raise MvregError("a pickled biglm fit has no source to read again. Call biglm.")
        stream = self.stream if source is None else replace(self.stream, source=source)
        return fit_in_passes(specification, stream, snapshot, scope)

    def with_variables(
        self, design: Design, formula: Formula, scope: Mapping[str, Any]
    ) -> tuple[Design, Rows]:
        unknown = [label for label in term_variables(formula) if label not in design.variables]
        raise MvregError(
            f"adding {listing(unknown)} needs the rows of the data, which a biglm fit does not keep. "
            "Fit the largest model, and search within it."
        )


def fit_in_passes(
    specification: Specification, stream: Stream, snapshot: Snapshot, scope: Mapping[str, Any]
) -> Fit:
    reader = stream.reader()
    names = reader.names()
    reading = _plan(specification.request.for_columns(names), set(names), Source(snapshot, scope), {})
    first = reader.first(reading.columns)
    probe = Chunk(first.place, head_of(first.table, _PROBE_ROWS))
    reading, found = _learn(reader, reading, probe)
    _check_row_wise(reading, probe)
    design = _design(reading, probe, found.used if found else {})
    folded = _fitting_pass(reader, reading, design, found.n_rows if found else None)
    if not folded.result.counts.n:
        raise DataError(
            f"no rows are left of the {folded.n_rows:,} read, "
            "after the subset, missing values and zero weights."
        )
    # Until every centre and scale was known, it was not known which rows, and so which levels, would be used.
    if found and found.blocked and (exact := _design(reading, probe, folded.used)).names != design.names:
        design = exact
        folded = _fitting_pass(reader, reading, design, folded.n_rows)
    triangle, counts = folded.result
    return from_triangle(specification, design, triangle, counts, Streamed(stream, reading, folded.n_rows))


def _plan(request: Request, names: set[str], callers: Source, carried: Mapping[str, Node]) -> Reading:
    """Find the columns to read, and take from the caller's scope all that the chunks will need."""
    for argument in ("subset", "weights", "offset"):
        if getattr(request, argument) == Name(f"({argument})"):
            raise MvregError(
                f"biglm takes {argument} as an expression in the source's columns, not as values."
            )
    columns = dict[str, None]()
    functions = dict[str, Any]()
    for node in (part for whole in {**evaluated_nodes(request), **carried}.values() for part in whole.walk()):
        if isinstance(node, Name) and node.name in names:
            columns[node.name] = None
        elif isinstance(node, (Name, Member)):
            with suppress(MvregError):
                callers.find_whole(node)
        elif (
            isinstance(node, Call) and node.function not in TABLE and (own := callers.function(node.function))
        ):
            functions[node.function] = own
    return Reading(request, tuple(columns), callers.snapshot.captured, functions, {}, {}, carried)


def _learn(reader: Reader, reading: Reading, probe: Chunk) -> tuple[Reading, Survey | None]:
    """Make learning passes until the design can be built: none for plain numbers, and usually one."""
    glimpse = survey(reading, probe)
    if not (glimpse.pending or glimpse.used) and len(glimpse.kinds) == len(reading.columns):
        return replace(reading, kinds=glimpse.kinds), None
    while True:
        found = reader.run(reading.columns, partial(survey, reading), Survey.merge, "biglm, learning")
        reading = replace(reading, facts={**reading.facts, **settled_facts(found.pending)}, kinds=found.kinds)
        if not survey(reading, probe).blocked and all(
            map(_has_known_levels, _values(reading, probe, found.blocked))
        ):
            return reading, found


def _values(reading: Reading, probe: Chunk, labels: frozenset[str]) -> list[Value]:
    evaluator = reading.open(probe)[0]
    return [
        evaluator.value(node)
        for label, node in term_variables(reading.request.formula).items()
        if label in labels
    ]


def _has_known_levels(value: Value) -> bool:
    return isinstance(value, Numbers) or (
        isinstance(value, Factor) and not isinstance(value.position_error, Unlearnt)
    )


def _check_row_wise(reading: Reading, probe: Chunk) -> None:
    """Refuse an expression whose value in a row depends on the other rows of its chunk."""
    n_rows = (probe.table.n_rows or 0) // 2
    with naming(probe), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whole, half = (
            reading.open(chunk)[0] for chunk in (probe, Chunk(probe.place, head_of(probe.table, n_rows)))
        )
        for node in evaluated_nodes(reading.request).values() if n_rows else ():
            a = whole.value(node)
            b = half.value(node)
            if not agree(a.taking(slice(n_rows)), b):
                raise node.span.error(
                    f"{deparse(node)} depends on which rows share a chunk, so biglm cannot use it. "
                    "Write it in the columns, with mean(), sd() or scale() for what must be learnt."
                )


def _design(reading: Reading, probe: Chunk, used: Used) -> Design:
    """The design whose factors have the levels in `used`, or all of theirs if it has no entry for them."""
    with naming(probe):
        evaluator, state, _ = reading.open(probe)
        frame = reading.frame(evaluator)
    levels = {
        label: used.get(label, value.levels)
        for label, value in frame.values.items()
        if isinstance(value, Text)
    }
    if not all(levels[label] for label in term_variables(reading.request.formula) if label in levels):
        raise DataError("no rows are left, once the subset and the missing values are taken out.")
    return learn_design(
        reading.request, frame, TransformState(state.facts, CallerFunctions(state.functions)), levels
    )


def _fitting_pass(reader: Reader, reading: Reading, design: Design, n_rows: int | None) -> Folded[Sums]:
    return _pass(reader, reading, design, partial(Sums.of, design), Sums.merge, n_rows)


def _pass(
    reader: Reader,
    reading: Reading,
    design: Design,
    job: Callable[[ModelFrame], Result],
    merge: Callable[[Result, Result], Result],
    n_rows: int | None,
) -> Folded[Result]:
    """Fold `job` over the chunks. The source must give `n_rows` rows, if an earlier pass has counted them."""
    on_chunk = partial(fold_chunk, reading, design, job)
    folded = reader.run(reading.columns, on_chunk, partial(merge_folded, merge), "biglm, fitting")
    if n_rows is not None and folded.n_rows != n_rows:
        raise DataError(f"the source gave {n_rows:,} rows in one pass and {folded.n_rows:,} in another.")
    return folded
