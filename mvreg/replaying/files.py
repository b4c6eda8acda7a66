"""The files that a page may read: those in the folder that the caller names, and no others."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from mvreg.errors import DataError
from mvreg.reading.sources import Source

MAX_BYTES = 100_000_000  # of one file, once it is unpacked
_ADDRESS = re.compile(r"(https?|ftp)://")


def path_parts(location: str) -> list[str]:
    """The folders and the file's name in a path of any system, or in a web address."""
    path = unquote(re.split("[?#]", location)[0]) if _ADDRESS.match(location) else location
    return [part for part in re.split(r"[/\\]", path) if part]


def _inside(folder: Any, relative: str) -> Path | None:
    """The file at a path, if that is still within the folder once `..` and links are followed."""
    with suppress(OSError, ValueError):
        root = Path(os.path.realpath(Path(folder).expanduser()))
        path = Path(os.path.realpath(root / relative))
        if path.is_relative_to(root) and path.is_file():
            return path
    return None


def _source(path: Path) -> Source:
    source = Source(path.name, path)
    source.check_size(MAX_BYTES)
    return source


def find_file(folder: Any, location: str) -> Source | None:
    """The file that a page means: by its path from the folder, and then by ever fewer of its last parts."""
    parts = path_parts(location)[-20:] if folder is not None else []
    found = (_inside(folder, "/".join(parts[start:])) for start in range(len(parts)))
    return next((_source(path) for path in found if path), None)


def require_file(folder: Any, location: str) -> Source:
    if source := find_file(folder, location):
        return source
    name = "".join(path_parts(location)[-1:])
    fetch = f"Download {location}" if _ADDRESS.match(location) else "Get it from the page's author"
    place = "a folder given as files= or --files" if folder is None else f"'{folder}' under that name"
    raise DataError(f"the page needs the file '{name}'. {fetch}, and put it in {place}.")


def files_named(folder: Any, stem: str) -> Iterator[Source]:
    """The files of data called `stem.*` in the folder, with R's own formats first."""
    kinds = ("rda", "rdata", "rds", "csv", "tsv", "txt", "tab", "dat", "xlsx", "xls", "sav", "dta", "parquet")
    pattern = re.compile(rf"{re.escape(stem)}\.(?i:({'|'.join(kinds)})(\.(gz|bz2|xz))?)")
    names: list[str] = []
    with suppress(OSError):
        names = [] if folder is None else sorted(path.name for path in Path(folder).expanduser().iterdir())
    matches = [match for name in names if (match := pattern.fullmatch(name))]
    matches.sort(key=lambda match: kinds.index(match[1].lower()))
    return (_source(path) for match in matches if (path := _inside(folder, match[0])))
