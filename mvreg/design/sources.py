"""Where the names in a formula are looked up."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import pi
from typing import Any

import pandas as pd

from mvreg.design.tables import DataTable, frozen, is_table, to_table
from mvreg.errors import DataError, MvregError, suggestion
from mvreg.expressions.columns import is_data, is_scalar, to_value
from mvreg.expressions.values import Value
from mvreg.language.deparse import bare_text
from mvreg.language.tree import Member, Name

_CONSTANTS = {"pi": pi, "np.pi": pi, "T": True, "F": False, "True": True, "False": False}
# IPython puts `open`, `exit` and its own handle among a notebook's globals.
_NOT_THE_CALLERS = ("builtins", "io", "_io", "_sitebuiltins", "IPython", "ipykernel")


@dataclass(frozen=True)
class Snapshot:
    """The data as they were at the fit: the table, and whatever the formula took from the caller's scope."""

    table: DataTable
    captured: Mapping[str, Any] = field(default_factory=dict)


class Source:
    """Finds a name in a snapshot, then in the caller's scope, and keeps a copy of what it finds there."""

    is_replay = False

    def __init__(self, snapshot: Snapshot, scope: Mapping[str, Any]) -> None:
        self._table = snapshot.table
        self._captured = dict(snapshot.captured)
        self._scope = scope
        self.n_rows = self._table.n_rows
        self._labels = self._table.labels

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(self._table, self._captured)

    @property
    def labels(self) -> pd.Index:
        """The data's own row labels, or 1, 2, ... as in R."""
        return pd.RangeIndex(1, (self.n_rows or 0) + 1) if self._labels is None else self._labels

    def find(self, node: Name | Member) -> tuple[Value, bool]:
        """The value of a name, and whether it has one entry for each row."""
        name = bare_text(node)
        if name in self._table:
            return to_value(self._aligned(self._table.column(name), name), name), True
        if name not in self._captured:
            self._captured[name] = frozen(self.from_scope(node))
        thing = self._captured[name]
        if is_scalar(thing):
            return to_value(thing, name), False
        return to_value(self._aligned(thing, name), name), True

    def find_whole(self, node: Name | Member) -> Value | None:
        """A variable of the caller's as it stands, for a setting such as knots; None for a column."""
        name = bare_text(node)
        if name in self._table:
            return None
        if name not in self._captured:
            self._captured[name] = frozen(self.from_scope(node))
        return to_value(self._captured[name], name)

    def function(self, name: str) -> Callable[..., Any] | None:
        """The caller's own function of this name."""
        found = self._scope.get(name)
        home = str(getattr(found, "__module__", None) or type(found).__module__).partition(".")[0]
        is_ufunc = type(found).__name__ == "ufunc"
        return found if callable(found) and (is_ufunc or home not in _NOT_THE_CALLERS) else None

    def from_scope(self, node: Name | Member) -> Any:
        if isinstance(node, Member):
            if not isinstance(node.owner, Name):
                raise node.owner.span.error("a data frame's name must stand before '$'.")
            owner = self._scope.get(node.owner.name)
            if not is_table(owner):
                raise node.owner.span.error(f"no data frame '{node.owner.name}' in the calling scope.")
            table = to_table(owner, node.owner.name)
            if node.name not in table:
                hint = suggestion(node.name, table.keys)
                raise node.span.error(f"'{node.owner.name}' has no column '{node.name}'.{hint}")
            return table.column(node.name)
        found = self._scope.get(node.name)
        if is_data(found):
            return found
        if node.name in _CONSTANTS:
            return _CONSTANTS[node.name]
        raise self._unknown(node)

    def _unknown(self, node: Name) -> MvregError:
        if node.name == ".":
            return node.span.error(
                "'.' stands for the other columns, so it cannot be inside a call or the response."
            )
        in_scope = [name for name, thing in self._scope.items() if isinstance(name, str) and is_data(thing)]
        hint = suggestion(node.name, self._table.keys) or suggestion(node.name, in_scope)
        if self._labels is not None and node.name in self._labels.names:
            hint = " It is the data's index: use data.reset_index()."
        places = "the data or the calling scope" if self._scope else "the data"
        return node.span.error(f"no variable '{node.name}' in {places}.{hint}")

    def _aligned(self, thing: Any, name: str) -> Any:
        """`thing` in the order of the data's rows. Without a table, the first variable sets the rows."""
        is_labelled = isinstance(thing, (pd.Series, pd.DataFrame))
        if self.n_rows is None:
            self.n_rows = len(thing)
        if not is_labelled or thing.index is self._labels:
            return thing
        if self._labels is None:
            if not self._table.keys and len(thing) == self.n_rows:
                self._labels = thing.index
            return thing
        if thing.index.equals(self._labels):
            return thing
        name = name.strip("()")
        advice = "To match by position, pass its .to_numpy()."
        if not thing.index.is_unique:
            raise DataError(f"'{name}' is matched to the data by row label, but its labels repeat. {advice}")
        places = thing.index.get_indexer(self._labels)
        if (places < 0).any():
            absent = self._labels[places.argmin()]
            raise DataError(
                f"'{name}' is matched to the data by row label, and it has no row '{absent}' "
                f"(it has {len(thing):,} rows, the data have {self.n_rows:,}). {advice}"
            )
        return thing.take(places)


class NewRows(Source):
    """New data for a recipe to replay on. Nothing that varies by row comes from anywhere else."""

    is_replay = True

    def __init__(self, snapshot: Snapshot, role: str = "the new data") -> None:
        super().__init__(snapshot, {})
        self._role = role

    def from_scope(self, node: Name | Member) -> Any:
        name = bare_text(node)
        hint = suggestion(name, self._table.keys)
        if isinstance(node, Member):
            hint = f" Fit with the bare name '{node.name}' and data=, to predict from other data."
        if name == "(offset)":
            raise DataError(
                f"the offset was given as values, so {self._role} have none. Give it as an expression."
            )
        raise DataError(f"{self._role} have no column '{name}'.{hint}")
