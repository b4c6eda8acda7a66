"""Results that are pandas objects. A selection from one prints as R's does; a computation is plain pandas."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

import pandas as pd

from mvreg.printing.grids import Block
from mvreg.printing.layouts import Layout, Matrix, Tests, labels, vector_blocks
from mvreg.printing.numbers import format_numbers
from mvreg.printing.reports import Report
from mvreg.settings import current

_SELECTORS = ("__getitem__", "head", "tail", "take", "drop", "dropna", "filter", "xs", "sample", "copy")
_SORTERS = ("sort_values", "sort_index", "nlargest", "nsmallest")


def _is_pandas_calling() -> bool:
    """Whether a selection is only a step in one of pandas' own computations, as a copy is in `assign`."""
    return str(sys._getframe(2).f_globals.get("__name__")).startswith("pandas.")


class _Indexer:
    """`.loc` or `.iloc` of a result."""

    def __init__(self, indexer: Any, owner: Vector | Table) -> None:
        self._indexer = indexer
        self._owner = owner

    def __getitem__(self, key: Any) -> Any:
        return self._indexer[key] if _is_pandas_calling() else self._owner._selection(self._indexer[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._indexer[key] = value

    def __call__(self, axis: Any = None) -> _Indexer:
        return _Indexer(self._indexer(axis), self._owner)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._indexer, name)


def _keep_printing_as_r(cls: type, base: type, methods: Sequence[str]) -> None:
    """Make each way of selecting from `cls` give a result again."""

    def selecting(method: Callable[..., Any]) -> Callable[..., Any]:
        def select(self: Vector | Table, *args: Any, **kwargs: Any) -> Any:
            selected = method(self, *args, **kwargs)
            return selected if _is_pandas_calling() else self._selection(selected)

        select.__doc__, select.__name__ = (
            method.__doc__ and method.__doc__.strip().splitlines()[0],
            method.__name__,
        )
        return select

    def indexing(indexer: Any) -> property:
        return property(lambda self: _Indexer(indexer.fget(self), self))

    for name in methods:
        setattr(cls, name, selecting(getattr(base, name)))
    for name in ("loc", "iloc"):
        setattr(cls, name, indexing(getattr(base, name)))


class Vector(Report, pd.Series):
    """A pandas Series that prints as R's named vectors do."""

    _metadata: ClassVar[list[str]] = ["_name", "_missing", "_shows_names"]
    _missing = "NA"
    _shows_names = True

    def _selection(self, selected: Any) -> Any:
        return _as_vector(selected, self._missing)

    def _blocks(self) -> Sequence[Block]:
        if not self._shows_names:
            return [f"[1] {' '.join(format_numbers(self.tolist(), current().digits))}"]
        return vector_blocks(self.index, self.to_numpy(), missing=self._missing)

    def _as_frame(self) -> pd.DataFrame:
        return pd.Series(self).to_frame("value" if self.name is None else self.name)


class Table(Report, pd.DataFrame):
    """A pandas DataFrame that prints as R's matrices and tables do."""

    _metadata: ClassVar[list[str]] = ["_layout"]
    _layout: Layout = Matrix()

    def _selection(self, selected: Any) -> Any:
        if not isinstance(selected, pd.DataFrame):
            return _as_vector(selected, "NA")
        table, layout = Table(selected, copy=False), self._layout
        if type(self) is not Table and selected.equals(self):  # a copy keeps what its kind adds
            return as_kind(type(self), table, **{name: getattr(self, name) for name in self._metadata})
        # As in R, a table of tests keeps its heading only while it keeps its columns.
        is_narrowed = isinstance(layout, Tests) and not selected.columns.equals(self.columns)
        table._layout = layout.without_heading() if isinstance(layout, Tests) and is_narrowed else layout
        return table

    def _blocks(self) -> Sequence[Block]:
        columns = [column.to_numpy() for _, column in pd.DataFrame(self, copy=False).items()]
        is_numeric = all(column.dtype.kind in "fiub" for column in columns)
        layout = self._layout if is_numeric or isinstance(self._layout, Matrix) else Matrix(is_frame=True)
        return layout.blocks(self.index, labels(self.columns), columns)

    def _as_frame(self) -> pd.DataFrame:
        return self


AnyTable = TypeVar("AnyTable", bound=Table)


def new_vector(
    values: Any, names: Any, name: str | None = None, missing: str = "NA", *, shows_names: bool = True
) -> Vector:
    vector = Vector(values, index=_as_index(names), name=name, copy=True)
    vector._missing, vector._shows_names = missing, shows_names
    return vector


def new_table(values: Any, rows: Any, columns: Any = None, layout: Layout | None = None) -> Table:
    """A table of a matrix with `columns` for names, or of a dict of columns."""
    table = Table(
        values, index=_as_index(rows), columns=None if columns is None else _as_index(columns), copy=True
    )
    if layout is not None:
        table._layout = layout
    return table


def as_kind(kind: type[AnyTable], table: Table, **attributes: Any) -> AnyTable:
    """`table` as a kind of table that has further attributes."""
    special = kind(table, copy=False)
    for name, value in {"_layout": table._layout, **attributes}.items():
        setattr(special, name, value)
    return special


def _as_index(names: Any) -> pd.Index:
    return names if isinstance(names, pd.Index) else pd.Index(list(names))


def _as_vector(selected: Any, missing: str) -> Any:
    if not isinstance(selected, pd.Series):
        return selected
    vector = Vector(selected, copy=False)
    vector._missing = missing
    return vector


_keep_printing_as_r(Vector, pd.Series, _SELECTORS + _SORTERS)
_keep_printing_as_r(Table, pd.DataFrame, (*_SELECTORS, *_SORTERS, "query"))
