"""Many resamples, in batches of a fixed amount of memory."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.printing.progress import progress
from mvreg.solve.threads import borrowed_threads

_BATCH_ENTRIES = 2_000_000


def in_batches(title: str, total: int, entries_each: int, draw: Callable[[int], FloatArray]) -> FloatArray:
    """The results of `draw(size)`, stacked, for sizes that add up to `total`.

    BLAS is held to one thread, since its rounding may depend on how many it has.
    """
    size = max(_BATCH_ENTRIES // max(entries_each, 1), 1)
    results = []
    with progress(title, "resamples", total) as advance, borrowed_threads(0):
        for start in range(0, total, size):
            results.append(draw(min(size, total - start)))
            advance(len(results[-1]))
    return np.concatenate(results)


def each_times(a: FloatArray, stack: FloatArray) -> FloatArray:
    """`a @ stack`, as one product, which reads a large `a` only once."""
    return np.tensordot(stack, a, axes=(1, 1)).swapaxes(1, 2)
