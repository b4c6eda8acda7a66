"""A table in a Parquet file, batch after batch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from mvreg.errors import DataError, import_extra
from mvreg.reading.choices import Choices
from mvreg.reading.columns import DATES, LOGICALS, NUMBERS, TEXT, Kind
from mvreg.reading.sources import Source

_UNNAMED_INDEX = "__index_level_0__"  # pandas' name for row names
_BATCH_CELLS = 1 << 19


class ParquetTable:
    def __init__(self, source: Source, choices: Choices) -> None:
        self._source = source
        self._choices = choices
        self._arrow = import_extra("pyarrow", "files")
        with self._file() as file:
            stored = file.schema_arrow.names
        for name, copies in Counter(stored).items():
            if copies > 1:
                raise source.error(f"{copies} columns are called '{name}'.")
        self._labels = stored[:1] if choices.row_names else []
        if choices.row_names is not False and _UNNAMED_INDEX in stored:
            self._labels = [_UNNAMED_INDEX]
        self.names = [name for name in stored if name not in self._labels]

    @contextmanager
    def _file(self) -> Iterator[Any]:
        content = self._source.content
        try:
            # With a small buffer, and no reading ahead, a huge row group is never held whole.
            with import_extra("pyarrow.parquet", "files").ParquetFile(
                content if isinstance(content, Path) else self._arrow.BufferReader(content),
                buffer_size=1 << 16,
                pre_buffer=False,
                page_checksum_verification=True,
            ) as file:
                yield file
        except (self._arrow.ArrowException, OSError, UnicodeError) as error:
            raise DataError(
                f"cannot read '{self._source.name}' as Parquet: it is cut short or damaged."
            ) from error

    def frames(self, kinds: Mapping[str, Kind], *, can_retype: bool) -> Iterator[pd.DataFrame]:
        """The columns that `kinds` names. Their types are the file's, so none is ever retyped."""
        wanted = [*kinds, *self._labels]
        row = 1
        with self._file() as file:
            size = max(_BATCH_CELLS // max(len(wanted), 8), 1_024)
            for batch in file.iter_batches(size, columns=wanted, use_threads=False):
                index = pd.RangeIndex(row, row + batch.num_rows)
                if self._labels:
                    index = pd.Index(batch[self._labels[0]].to_pandas()).rename(None)
                columns = {name: self._column(name, batch[name], kind) for name, kind in kinds.items()}
                yield pd.DataFrame(columns, index=index, copy=False)
                row += batch.num_rows
            if row - 1 != file.metadata.num_rows:
                raise self._source.error("some rows are lost: it is damaged.")

    def _column(self, name: str, values: Any, kind: Kind) -> Any:
        types = self._arrow.types
        if name in self._choices.text or types.is_decimal(values.type):
            values = self._as_text(name, values)
            values = values if name in self._choices.text else values.cast("float64")
        if values.null_count < len(values):
            found = self._kind(values.type)
            if kind.name not in (None, found):
                raise self._source.error(
                    f"column '{name}' holds {found}, but held {kind.name} in earlier files."
                )
            kind.name = found
        if types.is_boolean(values.type) and values.null_count:
            return pd.array(values.to_pandas(), dtype="boolean")
        column = values.to_pandas(date_as_object=False)
        return (
            column.array if isinstance(column.dtype, pd.api.extensions.ExtensionDtype) else column.to_numpy()
        )

    def _as_text(self, name: str, values: Any) -> Any:
        try:
            return values.cast("string")
        except self._arrow.ArrowException as error:
            raise self._source.error(f"column '{name}' holds {values.type}, which is not text.") from error

    def _kind(self, stored: Any) -> str:
        types = self._arrow.types
        tests = {
            NUMBERS: (types.is_integer, types.is_floating),
            LOGICALS: (types.is_boolean,),
            DATES: (types.is_date, types.is_timestamp),
            TEXT: (types.is_string, types.is_large_string, types.is_dictionary),
        }
        return next((kind for kind in tests if any(test(stored) for test in tests[kind])), str(stored))
