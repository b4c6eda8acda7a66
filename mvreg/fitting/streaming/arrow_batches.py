"""Arrow's datasets and batch readers as sources."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import IO, Any

from mvreg.design.tables import DataTable, to_table
from mvreg.errors import DataError, MvregError, import_extra
from mvreg.expressions.libraries import library_of
from mvreg.fitting.streaming.chunks import Chunk, InTurn

# A reader that a failed fit had begun would give the next fit only the rest of its rows.
_begun_readers: weakref.WeakSet[Any] = weakref.WeakSet()


def is_batch_reader(source: object) -> bool:
    return library_of(source) == "pyarrow" and hasattr(source, "read_next_batch")


class DatasetReader(InTurn):
    def __init__(self, dataset: Any, chunk_rows: int) -> None:
        super().__init__()
        self._dataset = dataset
        self._chunk_rows = chunk_rows

    def header(self) -> DataTable:
        return to_table(self._dataset.schema.empty_table())

    def _start(self, columns: Sequence[str]) -> Iterator[Chunk]:
        wanted = list(columns) or self._dataset.schema.names[:1]
        # Left to itself, Arrow reads ahead by many batches of many files.
        ahead = {"batch_readahead": 1, "fragment_readahead": 1}
        return _chunks(self._dataset.to_batches(columns=wanted, batch_size=self._chunk_rows, **ahead))


class BatchReader(InTurn):
    """Batches that come only once. For a second pass, the columns in use are kept in a temporary file."""

    def __init__(self, batches: Any) -> None:
        super().__init__()
        if batches in _begun_readers:
            raise MvregError(
                "this needs a pass over the rows, and the Arrow batch reader has been read already. "
                "Give biglm a function that makes the reader."
            )
        self._batches = batches
        self._kept: IO[bytes] | None = None

    def header(self) -> DataTable:
        return to_table(self._batches.schema.empty_table())

    def expect_passes(self, columns: Sequence[str]) -> None:
        first, rest = self._resume(columns)
        self._begun = None
        wanted = list(columns) or self._batches.schema.names[:1]
        schema = first.table.contents.select(wanted).schema
        try:
            self._kept = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as this reader)
            weakref.finalize(self, self._kept.close)
            with import_extra("pyarrow", "files").ipc.new_stream(self._kept, schema) as writer:
                for chunk in chain([first], rest):
                    writer.write(chunk.table.contents.select(wanted))
        except OSError as error:
            raise DataError(
                f"cannot keep the reader's rows in a temporary file for a second pass: {error}. "
                "Give biglm a function that makes the reader."
            ) from error

    def _start(self, columns: Sequence[str]) -> Iterator[Chunk]:
        if self._kept is None:
            _begun_readers.add(self._batches)
            return _chunks(self._batches)
        self._kept.seek(0)
        return _chunks(import_extra("pyarrow", "files").ipc.open_stream(self._kept))


def _chunks(batches: Iterable[Any]) -> Iterator[Chunk]:
    try:
        for number, batch in enumerate(batches, 1):
            if len(batch):
                yield Chunk(f"batch {number}", to_table(batch))
    except (import_extra("pyarrow", "files").ArrowException, OSError) as error:
        raise DataError(f"Arrow could not read a batch: {error}") from error
