"""The rows of X and Y, which exist only a block at a time."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mvreg.arrays import FloatArray, IntArray

Result = TypeVar("Result")

_BLOCKS_PER_LANE = 2
_MAX_LANES = 8
_MAX_LANE_COLUMNS = 1_000  # beyond this, BLAS's own threads do as well, and each lane's triangle is large
_lanes_in_use = threading.Lock()


class Block(NamedTuple):
    """Some rows of X and Y. Wide runs of indicators may stand apart from `dense`, as a sparse matrix."""

    dense: FloatArray
    y: FloatArray
    sparse: Any | None = None
    order: IntArray | None = None  # where the columns of [dense sparse] stand in X

    @property
    def x(self) -> FloatArray:
        if self.sparse is None or self.order is None:
            return self.dense
        x = np.zeros((len(self.dense), len(self.order)), order="F")
        n_dense, entries = self.dense.shape[1], self.sparse.tocoo()
        x[:, self.order[:n_dense]] = self.dense
        x[entries.row, self.order[n_dense:][entries.col]] = entries.data
        return x

    def times(self, b: FloatArray) -> FloatArray:
        """X B."""
        if self.sparse is None or self.order is None:
            return self.dense @ b
        n_dense = self.dense.shape[1]
        return self.dense @ b[self.order[:n_dense]] + self.sparse @ b[self.order[n_dense:]]


@dataclass(frozen=True)
class Rows:
    build: Callable[[slice], Block]
    parts: Sequence[slice]
    n_columns: int
    n_responses: int

    def __len__(self) -> int:
        return self.parts[-1].stop if self.parts else 0

    def across(self, job: Callable[[Iterator[Block]], Result]) -> list[Result]:
        """The results of `job` on consecutive runs of the blocks, which may run side by side."""
        return in_lanes(lambda parts: job(map(self.build, parts)), self.parts, self.n_columns)


def in_lanes(
    job: Callable[[Sequence[slice]], Result], parts: Sequence[slice], n_columns: int
) -> list[Result]:
    """Run `job` on consecutive runs of `parts`, one run for each processor.

    BLAS cannot spread a narrow block over threads, but whole blocks spread well, and NumPy releases the
    interpreter's lock while it works on them.
    """
    if len(parts) < 2 * _BLOCKS_PER_LANE or n_columns > _MAX_LANE_COLUMNS:
        return [job(parts)]
    with _borrowed_threads() as threads:
        n_lanes = min(threads, len(parts) // _BLOCKS_PER_LANE, _MAX_LANES)
        if n_lanes == 1:
            return [job(parts)]
        edges = [len(parts) * lane // n_lanes for lane in range(n_lanes + 1)]
        with ThreadPoolExecutor(n_lanes) as pool:
            return list(pool.map(job, (parts[start:stop] for start, stop in pairwise(edges))))


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy brings a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _borrowed_threads() -> Iterator[int]:
    """Hold BLAS to one thread for a while, and give the number that it was allowed."""
    if not _lanes_in_use.acquire(blocking=False):  # another thread's fit has the processors
        yield 1
        return
    try:
        allowed = min((library["num_threads"] for library in _blas().info()), default=os.cpu_count() or 1)
        with _blas().limit(limits=1):
            yield allowed
    finally:
        _lanes_in_use.release()
