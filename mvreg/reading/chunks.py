"""Files of any size, in chunks of rows."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mvreg.errors import DataError
from mvreg.reading.choices import checked_choices
from mvreg.reading.formats import check_columns, fresh_kinds, open_table
from mvreg.reading.sources import Source, existing_file
from mvreg.settings import whole_number


def is_files(source: object) -> bool:
    """Whether `source` is a path, a glob, or a list of them."""
    parts = source if isinstance(source, list | tuple) else [source]
    return all(isinstance(part, str | os.PathLike) for part in parts)


class Files:
    """The rows of one or more files, read by the rules and with the options of `read_table`."""

    def __init__(self, source: Any, **options: Any) -> None:
        self._choices = checked_choices(options)
        parts = source if isinstance(source, list | tuple) else [source]
        self.paths: tuple[Path, ...] = tuple(path for part in parts for path in _matches(part))
        if not self.paths:
            raise DataError("the list of files is empty.")
        for path in self.paths:
            if not path.is_file():
                raise DataError(f"'{path}' is not a regular file, so it cannot be read in passes.")

    @property
    def names(self) -> list[str]:
        """The columns of any file, so that a file that lacks one is named, whichever it is."""
        tables = (open_table(Source.at(path), self._choices) for path in self.paths)
        return list(dict.fromkeys(name for table in tables for name in table.names))

    def chunks(self, columns: Sequence[str], chunk_rows: int) -> Iterator[tuple[str, pd.DataFrame]]:
        """One pass: each file's name, with its rows in frames of at most `chunk_rows`.

        The file is parsed in blocks of a size of its own, so `chunk_rows` changes nothing that is read.
        """
        size = whole_number("chunk_rows", chunk_rows, 1)
        kinds = fresh_kinds(columns, self._choices.text)
        for source in map(Source.at, self.paths):
            table = open_table(source, self._choices)
            check_columns([*kinds, *self._choices.text], table.names, source)
            for frame in table.frames(kinds, can_retype=False):
                for start in range(0, len(frame), size):
                    yield source.name, frame.iloc[start : start + size]


def _matches(pattern: Any) -> list[Path]:
    """The file that `pattern` names, or else those that it matches as a glob."""
    try:
        return [existing_file(pattern)]
    except DataError:
        if not isinstance(pattern, str | os.PathLike) or not any(mark in str(pattern) for mark in "*?["):
            raise
    found = glob.glob(os.path.expanduser(pattern), recursive=True)  # noqa: PTH111, PTH207 (it may be absolute)
    if paths := [path for path in map(Path, sorted(found)) if not path.is_dir()]:
        return paths
    raise DataError(f"no file matches '{pattern}'.")
