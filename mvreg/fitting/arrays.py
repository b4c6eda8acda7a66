"""A model frame as the arrays that the solver takes, a block at a time."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design.blocks import RowBuilder, parts
from mvreg.design.frame import ModelFrame
from mvreg.design.recipe import Design
from mvreg.solve.blocks import RowBlock, RowBlocks
from mvreg.solve.routes import fold
from mvreg.solve.threads import in_threads
from mvreg.solve.triangle import Triangle


def weighted_rows(design: Design, frame: ModelFrame) -> RowBlocks:
    """X, and Y less the offset, scaled by the root of the weights. Rows of weight zero are left out."""
    frame = frame.with_weight()
    builder = RowBuilder(design, frame)

    def build(part: slice) -> RowBlock:
        dense, sparse, order = builder.build(part)
        y = frame.response(part)
        offset = frame.offset(part)
        weights = frame.weights(part)
        y = y if offset is None else y - offset
        if weights is not None:
            roots = np.sqrt(weights)[:, None]
            dense *= roots
            y = y * roots
            if sparse is not None:
                sparse.data *= np.repeat(roots, np.diff(sparse.indptr))
        return RowBlock(dense, y, sparse, order)

    n_responses = len(design.responses)
    cut = partial(parts, len(frame))
    return RowBlocks(
        build, builder.parts(n_responses), design.n_columns, n_responses, cut, builder.sparse_terms
    )


def triangle_with_products(design: Design, frame: ModelFrame) -> Triangle:
    """The triangle of the rows of `frame`, with the whole of E."""
    return fold(weighted_rows(design, frame), products=True)


def mean_responses(design: Design, frame: ModelFrame, coefficients: FloatArray) -> FloatArray:
    """X B plus the offset, for the rows of `frame`."""
    means = np.empty((len(frame), coefficients.shape[1]), order="F")
    builder = RowBuilder(design, frame)

    def fill(some_parts: Iterable[slice]) -> None:
        for part in some_parts:
            dense, sparse, order = builder.build(part)
            means[part] = RowBlock(dense, means[part], sparse, order).times(coefficients)

    in_threads(fill, builder.parts(), design.n_columns)
    offset = frame.offset()
    return means if offset is None else means + offset
