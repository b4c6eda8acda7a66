"""The data frame in an `.rds`, `.rda` or `.RData` file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from mvreg.errors import DataError, MvregError, MvregWarning, listing
from mvreg.reading.columns import TEXT_DTYPE
from mvreg.reading.options import ReadOptions
from mvreg.reading.r_columns import columns_of, dimension_names, is_vector
from mvreg.reading.r_objects import RObject
from mvreg.reading.sources import Source
from mvreg.reading.stored import StoredColumn, StoredTable, chosen_name

_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n(?=[XAB]\r?\n)")
# After its letter, the format's version and R's: in binary, or as lines of digits.
_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n")


def is_r_file(start: bytes) -> bool:
    return bool(_WORKSPACE.match(start) or _OBJECT.match(start))


def is_workspace(source: Source) -> bool:
    """Whether R's `save` wrote the file, so that its objects have names."""
    return bool(_WORKSPACE.match(source.start()))


def r_table(source: Source, options: ReadOptions) -> StoredTable:
    content = source.read()
    with reporting_errors(source, options):
        root = RObject.parsed(content, is_workspace=is_workspace(source), encoding=options.encoding)
        table = _chosen(root, source, options)
        index = row_names(table)
        if is_frame(table):
            columns = list(_frame_columns(table, "", len(index), source))
        else:
            columns = list(columns_of("", table, len(index)))
    if options.row_names is not None:
        index = pd.RangeIndex(1, len(index) + 1)
    return StoredTable(columns, index, source, options)


def saved_objects(source: Source, options: ReadOptions) -> dict[str, RObject]:
    """The objects in a workspace, by name. The one object of an `.rds` file has an empty name."""
    if not is_r_file(source.start()):
        raise source.damaged("a file of R")
    with reporting_errors(source, options):
        root = RObject.parsed(source.read(), is_workspace=is_workspace(source), encoding=options.encoding)
        return dict(root.pairs()) if is_workspace(source) else {"": root}


def is_table(value: RObject) -> bool:
    return is_frame(value) or _is_matrix(value)


@contextmanager
def reporting_errors(source: Source, options: ReadOptions) -> Iterator[None]:
    try:
        yield
    except (MvregError, MvregWarning):
        raise
    except UnicodeDecodeError as error:
        advice = f"If it is not damaged, name its encoding, as in {options.spell('encoding', 'cp1252')}."
        raise source.error(f"some text is not {error.encoding}. {advice}") from error
    except (NotImplementedError, RecursionError) as error:
        raise DataError(
            f"cannot read '{source.name}': it is damaged, or holds an object that only R can read. "
            "In R, save one data frame with saveRDS, without any column of type raw."
        ) from error
    except Exception as error:  # rdata checks little, so a damaged file raises errors of many kinds
        raise source.damaged("a file of R") from error


def is_frame(value: RObject) -> bool:
    return value.type == "VEC" and "data.frame" in value.attribute("class")


def _is_matrix(value: RObject) -> bool:
    return is_vector(value) and len(value.attribute("dim")) == 2


def _chosen(root: RObject, source: Source, options: ReadOptions) -> RObject:
    """The file's one table, or the one that is named in its workspace or list."""
    if is_table(root):
        if options.name is not None:
            raise source.error(f"there is one table, which has no name. Leave out {options.spell('name')}.")
        return root
    objects = dict(root.pairs())
    if root.type == "VEC" and not root.attribute("class"):
        names = root.attribute("names") or [""] * root.length
        objects = {
            name or str(index): one for index, (name, one) in enumerate(zip(names, root.elements()), 1)
        }
    frames = {name: one for name, one in objects.items() if is_frame(one)}
    matrices = {name: one for name, one in objects.items() if _is_matrix(one)}
    tables = frames if frames and options.name is None else frames | matrices
    if not tables:
        held = f"only {listing(objects)}" if objects else "only another kind of object"
        raise source.error(f"there is no data frame or matrix, but {held}.")
    return tables[chosen_name(tables, source, options)]


def row_names(table: RObject) -> pd.Index:
    if not is_frame(table):
        names = dimension_names(table, 0)
        return pd.Index(names, dtype=TEXT_DTYPE) if names else pd.RangeIndex(1, table.attribute("dim")[0] + 1)
    stored = table.attributes["row.names"].elements()
    if isinstance(stored, list):
        return pd.Index(stored, dtype=TEXT_DTYPE)
    if np.ma.is_masked(stored):  # rows that are merely numbered are stored as NA and their count
        return pd.RangeIndex(1, abs(int(stored[1])) + 1)
    return pd.Index(np.asarray(stored, np.int64))


def _frame_columns(frame: RObject, prefix: str, n_rows: int, source: Source) -> Iterator[StoredColumn]:
    for name, column in zip(frame.attribute("names"), frame.elements(), strict=True):
        full_name = prefix + (name or "")
        if is_frame(column):
            yield from _frame_columns(column, f"{full_name}.", n_rows, source)
        elif is_vector(column):
            yield from columns_of(full_name, column, n_rows)
        else:
            source.warn(
                f"column '{full_name}' is left out: it is a list, or another type that no model takes."
            )
