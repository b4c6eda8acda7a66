"""A fit in passes: learn what the formula needs, if it needs anything, and then fold the rows."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mvreg.design.columns import is_data
from mvreg.design.frame import requested_nodes
from mvreg.design.memory import CallerFunctions, Memory
from mvreg.design.recipe import Design, learn_design, term_variables
from mvreg.design.request import Request
from mvreg.design.sources import Snapshot, Source
from mvreg.design.tables import frozen, head_of, to_table
from mvreg.design.values import Factor, Numbers, Text, Value, agree
from mvreg.errors import DataError, MvregError
from mvreg.fit import Fit, Specification, Streamed, from_triangle
from mvreg.formulas.deparse import bare_text, deparse
from mvreg.formulas.tree import Call, Member, Name, Node
from mvreg.solve.triangle import Triangle
from mvreg.streaming.jobs import Folded, Reading, Survey, Used, fold_chunk, naming, survey
from mvreg.streaming.learning import Unlearnt, settled_facts
from mvreg.streaming.readers import Chunk, Reader, reader_of

_PROBE_ROWS = 1_000


@dataclass(frozen=True)
class Stream:
    """A source with the settings for reading it."""

    source: Any
    chunk_rows: int
    read_options: Mapping[str, Any]

    def reader(self) -> Reader:
        return reader_of(self.source, self.chunk_rows, self.read_options)


def fit_in_passes(specification: Specification, stream: Stream, scope: Mapping[str, Any]) -> Fit:
    reader = stream.reader()
    reading = _plan(specification.request.for_columns(names := reader.names()), set(names), scope)
    first = reader.first(reading.columns)
    probe = Chunk(first.place, head_of(first.table, _PROBE_ROWS))
    reading, found = _learn(reader, reading, probe)
    _check_row_wise(reading, probe)
    design, n_rows = _design(reading, probe, found.used if found else {}), found.n_rows if found else None
    folded = _fold(reader, reading, design, n_rows)
    if not folded.tally.n:
        raise DataError(
            f"no rows are left of the {folded.n_rows:,} read, after the subset, gaps and zero weights."
        )
    # Until every centre and scale was known, it was not known which rows, and so which levels, would be used.
    if found and found.blocked and (exact := _design(reading, probe, folded.used)).names != design.names:
        design, folded = exact, _fold(reader, reading, exact, n_rows)
    rows = Streamed(stream, partial(_fold_again, stream, reading, folded.n_rows), reading.constants)
    return from_triangle(specification, design, folded.triangle, folded.tally, rows)


def _nodes(request: Request) -> list[Node]:
    return [*requested_nodes(request).values(), *([request.subset] if request.subset else [])]


def _plan(request: Request, names: set[str], scope: Mapping[str, Any]) -> Reading:
    """Find the columns to read, and take from the caller's scope all that the chunks will need."""
    for argument in ("subset", "weights", "offset"):
        if getattr(request, argument) == Name(f"({argument})"):
            raise MvregError(
                f"biglm takes {argument} as an expression in the source's columns, not as values."
            )
    columns, constants, functions = dict[str, None](), dict[str, Any](), dict[str, Any]()
    callers = Source(Snapshot(to_table(None)), scope)
    for node in (part for whole in _nodes(request) for part in whole.walk()):
        if isinstance(node, Name) and node.name in names:
            columns[node.name] = None
        elif isinstance(node, Member) or (isinstance(node, Name) and is_data(scope.get(node.name))):
            constants[bare_text(node)] = frozen(callers.from_scope(node))
        elif isinstance(node, Call) and (function := callers.function(node.function)):
            functions[node.function] = function
    return Reading(request, tuple(columns), constants, functions, {}, {})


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
    return isinstance(value, Numbers) or (isinstance(value, Factor) and not isinstance(value.doubt, Unlearnt))


def _check_row_wise(reading: Reading, probe: Chunk) -> None:
    """Refuse an expression whose value in a row depends on the other rows of its chunk."""
    n_rows = (probe.table.n_rows or 0) // 2
    with naming(probe), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whole, half = (
            reading.open(chunk)[0] for chunk in (probe, Chunk(probe.place, head_of(probe.table, n_rows)))
        )
        for node in _nodes(reading.request) if n_rows else ():
            a, b = whole.value(node), half.value(node)
            if not agree(a.taking(slice(n_rows)), b):
                raise node.span.error(
                    f"{deparse(node)} depends on which rows share a chunk, so biglm cannot use it. "
                    "Write it in the columns, with mean(), sd() or scale() for what must be learnt."
                )


def _design(reading: Reading, probe: Chunk, used: Used) -> Design:
    """The design whose factors have the levels in `used`, or all of theirs if it has no entry for them."""
    with naming(probe):
        evaluator, memory, _ = reading.open(probe)
        frame = reading.frame(evaluator)
    levels = {
        label: used.get(label, value.levels)
        for label, value in frame.values.items()
        if isinstance(value, Text)
    }
    if not all(levels[label] for label in term_variables(reading.request.formula) if label in levels):
        raise DataError("no rows are left, once the subset and the gaps are taken out.")
    return learn_design(
        reading.request, frame, Memory(memory.facts, CallerFunctions(memory.functions)), levels
    )


def _fold(reader: Reader, reading: Reading, design: Design, n_rows: int | None) -> Folded:
    folded = reader.run(reading.columns, partial(fold_chunk, reading, design), Folded.merge, "biglm, fitting")
    if n_rows is not None and folded.n_rows != n_rows:
        raise DataError(f"the source gave {n_rows:,} rows in one pass and {folded.n_rows:,} in another.")
    return folded


def _fold_again(stream: Stream, reading: Reading, n_rows: int, design: Design) -> Triangle:
    return _fold(stream.reader(), reading, design, n_rows).triangle
