"""The kinds of source. Each can run a job on every chunk of rows, and merge the results."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple, Protocol, TypeVar

import pandas as pd

from mvreg.design.tables import DataTable, is_table, to_table
from mvreg.errors import DataError, MvregError, import_extra
from mvreg.expressions.columns import library_of
from mvreg.printing.progress import DELAY_SECONDS, progress
from mvreg.reading.chunks import Files, is_files

Result = TypeVar("Result")
_FAN_IN = 8


class Chunk(NamedTuple):
    place: str  # for messages
    table: DataTable


class Reader(Protocol):
    def names(self) -> Sequence[str]:
        """The columns of the source."""

    def first(self, columns: Sequence[str]) -> Chunk:
        """Some rows from the start. This does not count as a pass."""

    def run(
        self,
        columns: Sequence[str],
        job: Callable[[Chunk], Result],
        merge: Callable[[Result, Result], Result],
        title: str,
    ) -> Result:
        """One pass. Results are merged in the order of the rows."""


def reader_of(source: Any, chunk_rows: int, read_options: Mapping[str, Any]) -> Reader:
    if is_files(source):
        return _FileReader(Files(source, **read_options), chunk_rows)
    if read_options:
        raise MvregError("read_options are for files, and the source is not a path.")
    if library_of(source).startswith("dask") and hasattr(source, "columns"):
        return _DaskReader(source)
    if is_table(source):
        return _FunctionReader(lambda: [source])
    if callable(source):
        return _FunctionReader(source)
    advice = " An iterator can be read only once: pass the function that makes it." * isinstance(
        source, Iterator
    )
    raise MvregError(
        "the source must be paths, a function that yields frames, or a Dask frame, "
        f"not a {type(source).__name__}.{advice}"
    )


class _InTurn:
    """A source whose chunks come one after another. A pass that `first` has begun is the next to be run."""

    def __init__(self) -> None:
        self._begun: tuple[Chunk, Iterator[Chunk]] | None = None

    def _start(self, columns: Sequence[str]) -> Iterator[Chunk]:
        raise NotImplementedError

    def _resume(self, columns: Sequence[str]) -> tuple[Chunk, Iterator[Chunk]]:
        if self._begun is None:
            rest = self._start(columns)
            if (first := next(rest, None)) is None:
                raise DataError("the source gave no rows. It must give all of them on every pass.")
            self._begun = first, rest
        return self._begun

    def first(self, columns: Sequence[str]) -> Chunk:
        return self._resume(columns)[0]

    def run(
        self,
        columns: Sequence[str],
        job: Callable[[Chunk], Result],
        merge: Callable[[Result, Result], Result],
        title: str,
    ) -> Result:
        first, rest = self._resume(columns)
        self._begun = None
        with progress(title, "rows") as advance:

            def counted(chunk: Chunk) -> Result:
                advance(chunk.table.n_rows or 0)
                return job(chunk)

            return reduce(merge, map(counted, chain([first], rest)))


class _FileReader(_InTurn):
    def __init__(self, files: Files, chunk_rows: int) -> None:
        super().__init__()
        self._files = files
        self._chunk_rows = chunk_rows

    def names(self) -> Sequence[str]:
        return self._files.names

    def _start(self, columns: Sequence[str]) -> Iterator[Chunk]:
        # A model such as `y ~ 1` in a constant still needs one column, to count the rows by.
        chunks = self._files.chunks(columns or self.names()[:1], self._chunk_rows)
        return (Chunk(f"'{name}'", to_table(frame)) for name, frame in chunks)


class _FunctionReader(_InTurn):
    def __init__(self, function: Callable[[], Iterable[Any]]) -> None:
        super().__init__()
        self._function = function

    def names(self) -> Sequence[str]:
        return list(self.first([]).table.keys)

    def _start(self, columns: Sequence[str]) -> Iterator[Chunk]:
        frames = self._function()
        if not is_table(frames) and not isinstance(frames, Iterable):
            raise DataError(
                f"the source function must yield frames, and it returned a {type(frames).__name__}."
            )
        for number, frame in enumerate([frames] if is_table(frames) else frames, 1):
            chunk = Chunk(f"chunk {number}", to_table(frame, f"chunk {number}"))
            if chunk.table.n_rows and chunk.table.keys:
                yield chunk


class _DaskReader:
    """One task for each partition, and a tree of merges. Tasks are pure, so Dask can redo lost ones."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self._labels = {str(label): label for label in frame.columns}

    def names(self) -> Sequence[str]:
        return list(self._labels)

    def _partitions(self, columns: Sequence[str]) -> list[Any]:
        return list(self._frame[[self._labels[name] for name in columns]].to_delayed())

    def first(self, columns: Sequence[str]) -> Chunk:
        dask = import_extra("dask", "dask")
        return Chunk(
            "partition 1",
            to_table(_compute(dask.delayed(pd.DataFrame.head)(self._partitions(columns)[0], 1000))),
        )

    def run(
        self,
        columns: Sequence[str],
        job: Callable[[Chunk], Result],
        merge: Callable[[Result, Result], Result],
        title: str,
    ) -> Result:
        delayed = import_extra("dask", "dask").delayed
        shared = delayed(_Opaque(job), traverse=False)  # sent to each worker once
        level = [
            delayed(_on_partition)(shared, one, number)
            for number, one in enumerate(self._partitions(columns), 1)
        ]
        while len(level) > 1:
            level = [
                delayed(reduce)(merge, level[start : start + _FAN_IN])
                for start in range(0, len(level), _FAN_IN)
            ]
        return _compute(level[0], show_progress=bool(sys.stderr and sys.stderr.isatty()))


class _Opaque:
    """Hides a job from Dask, which would otherwise search it for tasks."""

    def __init__(self, job: Callable[[Chunk], Any]) -> None:
        self.job = job


def _on_partition(shared: _Opaque, frame: pd.DataFrame, number: int) -> Any:
    return shared.job(Chunk(f"partition {number}", to_table(frame)))


def _compute(task: Any, *, show_progress: bool = False) -> Any:
    bar: Any = nullcontext()
    try:
        if show_progress and (client := _active_client()) is not None:
            future = client.compute(task)
            sys.modules["distributed"].diagnostics.progressbar.TextProgressBar([future], out=sys.stderr)
            return future.result()
        if show_progress:
            bar = import_extra("dask.diagnostics", "dask").ProgressBar(minimum=DELAY_SECONDS, out=sys.stderr)
        with bar:
            return task.compute()
    except MvregError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"Dask could not read a partition: {error}") from error


def _active_client() -> Any:
    try:
        return sys.modules["distributed"].get_client()
    except (KeyError, ValueError):
        return None
