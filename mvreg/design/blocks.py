"""Rows of the model matrix, a block at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.design.coding import CodedTerm
from mvreg.design.contrasts import Indicators
from mvreg.design.frame import ModelFrame
from mvreg.design.recipe import Design
from mvreg.design.values import Numbers, Text

BLOCK_ENTRIES = 400_000  # small enough for a processor's cache, large enough to hide Python's overhead
_MIN_BLOCK_ROWS = 512
_SPARSE_WIDTH = (
    8  # a term of indicators at least this wide is cheaper to hold by its entries that are not zero
)


class SplitRows(NamedTuple):
    """Rows of X, with the wide terms of indicators held apart as a sparse matrix."""

    dense: FloatArray
    sparse: Any | None
    order: IntArray | None  # where the columns of [dense sparse] stand in X


def parts(n_rows: int, width: int) -> Iterator[slice]:
    """Slices that cut `n_rows` rows of `width` numbers into blocks."""
    size = max(BLOCK_ENTRIES // max(width, 1), _MIN_BLOCK_ROWS)
    return (slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size))


def block_parts(
    design: Design, frame: ModelFrame, apart: list[CodedTerm], n_responses: int = 0
) -> list[slice]:
    """The blocks of a frame's rows. A sparse column takes little room, so it counts for an eighth."""
    n_sparse = sum(map(design.width, apart))
    return list(parts(len(frame), design.n_columns - n_sparse + n_sparse // 8 + n_responses))


def sparse_terms(design: Design) -> list[CodedTerm]:
    """The terms that `split_rows` holds apart."""
    return [
        coded
        for coded, span in zip(design.coded, design.spans)
        if len(span) >= _SPARSE_WIDTH and _is_marked(design, coded)
    ]


def model_rows(design: Design, frame: ModelFrame, part: slice = slice(None)) -> FloatArray:
    """`part` of the rows of X, in column-major order."""
    return split_rows(design, frame, part, []).dense


def split_rows(design: Design, frame: ModelFrame, part: slice, apart: list[CodedTerm]) -> SplitRows:
    places, n_rows = frame.places(part), len(range(len(frame))[part])
    n_sparse = sum(map(design.width, apart))
    dense = np.empty((n_rows, design.n_columns - n_sparse), order="F")
    start = 0
    for coded, span in zip(design.coded, design.spans):
        if coded not in apart:
            _write(design, frame, coded, places, dense[:, start : start + len(span)])
            start += len(span)
    if not apart:
        return SplitRows(dense, None, None)
    from scipy.sparse import csr_array

    columns, entries = np.empty((n_rows, len(apart)), dtype=np.int32), np.empty((n_rows, len(apart)))
    start = 0
    for place, coded in enumerate(apart):
        column, entries[:, place] = _marks(design, frame, coded, places)
        columns[:, place] = column + start
        start += design.width(coded)
    row_starts = np.arange(0, columns.size + 1, len(apart), dtype=np.int32)
    sparse = csr_array((entries.ravel(), columns.ravel(), row_starts), shape=(n_rows, n_sparse))
    is_apart = np.repeat([coded in apart for coded in design.coded], list(map(len, design.spans)))
    return SplitRows(dense, sparse, np.argsort(is_apart, kind="stable"))


def _is_marked(design: Design, coded: CodedTerm) -> bool:
    """Whether each row of a term has at most one entry that is not zero."""
    return all(
        isinstance(design.coding(part), Indicators)
        if design.is_factor(part)
        else len(design.suffixes(part)) == 1
        for part in coded
    )


def _marks(design: Design, frame: ModelFrame, coded: CodedTerm, places: slice | IntArray) -> tuple[Any, Any]:
    """For each row of a marked term, the column of its one entry, and the entry."""
    column: Any = 0
    entry: Any = 1.0
    stride = 1
    for part in coded:
        value = frame.values[part.label]
        if isinstance(value, Numbers):
            entry = entry * value.rows(places)[:, 0]
            continue
        coding = design.coding(part)
        assert isinstance(coding, Indicators)
        marked = coding.column[value.codes[places]]
        column, entry = column + stride * np.maximum(marked, 0), entry * (marked >= 0)
        stride *= len(coding.names)
    return column, entry


def _write(
    design: Design, frame: ModelFrame, coded: CodedTerm, places: slice | IntArray, out: FloatArray
) -> None:
    if not coded:
        out[:] = 1
    elif out.shape[1] >= _SPARSE_WIDTH and _is_marked(design, coded):
        column, entry = _marks(design, frame, coded, places)
        out[:] = 0
        out[np.arange(len(out)), column] = entry
    else:
        product = None
        for part in coded:
            value = frame.values[part.label]
            columns = (
                design.coding(part).rows(value.codes[places])
                if isinstance(value, Text)
                else value.rows(places)
            )
            if product is not None:
                width = columns.shape[1] * product.shape[1]
                columns = (columns[:, :, None] * product[:, None, :]).reshape(len(out), width)
            product = columns
        out[:] = product
