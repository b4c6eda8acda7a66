"""Where the names in a formula are looked up."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import pi
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.design.copies import frozen
from mvreg.design.hints import column_hint, unknown_variable
from mvreg.design.tables import DataTable
from mvreg.errors import DataError, count, warn
from mvreg.expressions.columns import is_scalar, to_value
from mvreg.expressions.objects import accessed, as_variable, fit_argument, is_reachable, member
from mvreg.expressions.values import Value
from mvreg.language.deparse import bare_text
from mvreg.language.tree import Call, Member, Name, Node

_CONSTANTS = {"pi": pi, "np.pi": pi, "T": True, "F": False, "True": True, "False": False}
# IPython puts `open`, `exit` and its own handle among a notebook's globals, and a star import our verbs.
_NOT_THE_CALLERS = ("builtins", "io", "_io", "_sitebuiltins", "IPython", "ipykernel", "mvreg")


@dataclass(frozen=True)
class Snapshot:
    """The data as they were at the fit: the table, and whatever the formula took from the caller's scope."""

    table: DataTable
    captured: Mapping[str, Any] = field(default_factory=dict)


class Source:
    """Finds a name in a snapshot, then in the caller's scope, and keeps a copy of what it finds there.

    A path is an expression that names data and computes nothing, such as `x`, `d$x` or `fitted(m)`.
    """

    is_replay = False

    def __init__(self, snapshot: Snapshot, scope: Mapping[str, Any]) -> None:
        self.table = snapshot.table
        self._captured = dict(snapshot.captured)
        self._scope = scope
        self.n_rows = self.table.n_rows
        self._labels = self.table.labels
        self._other_labels: pd.Index | None = None  # of variables that are on other rows than the data's
        self._unmatched: dict[int, DataError] = {}  # by their length, why they could not be matched
        self._first_order: pd.Index | None = None
        self.borrowed: dict[str, Value] = {}  # the columns read, if their memory may be the user's

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(self.table, self._captured)

    @property
    def labels(self) -> pd.Index:
        """The data's own row labels, or 1, 2, ... as in R."""
        return pd.RangeIndex(1, (self.n_rows or 0) + 1) if self._labels is None else self._labels

    def labels_for(self, n_rows: int) -> pd.Index:
        """The row labels of a model whose variables have this length."""
        if n_rows == self.n_rows:
            return self.labels
        if self._other_labels is not None and len(self._other_labels) == n_rows:
            return self._other_labels
        return pd.RangeIndex(1, n_rows + 1)

    def continue_from(self, labels: pd.Index) -> None:
        """Match further variables to a fit's rows, if a variable of the caller's gave those their labels."""
        labelled = (one for one in self._captured.values() if isinstance(one, (pd.Series, pd.DataFrame)))
        if not any(one.index.equals(labels) for one in labelled):
            return
        if self._labels is None and not self.table.keys:
            self._labels = labels
            self.n_rows = len(labels)
        elif len(labels) != self.n_rows:
            self._other_labels = labels

    def length_error(self, name: str, length: int, n_rows: int) -> DataError:
        """Why a variable of this length cannot stand in a model of `n_rows` rows."""
        if length in self._unmatched:
            return self._unmatched[length]
        rows = f"there are {count(n_rows, 'row')}" if n_rows == self.n_rows else f"others have {n_rows:,}"
        advice = ""
        if length == 1 and "," in name and re.search(r"\b(max|min)\(", name):
            advice = " To compare row by row, use pmax() or pmin()."
        elif name.startswith("c(") and length >= 2 * n_rows:
            advice = " To set columns side by side, use cbind()."
        return DataError(f"'{name}' has {count(length, 'value')}, but {rows}.{advice}")

    def has_column(self, name: str) -> bool:
        return name in self.table

    def find(self, node: Node) -> tuple[Value, bool]:
        """The value of a path, and whether it has one entry for each row."""
        name = bare_text(node)
        if name in self.table.keys:
            value = self.matched(self.table.column(name), name)
            if self.table.is_borrowed:
                self.borrowed[name] = value
            return value, True
        item = self.whole(node)
        if is_scalar(item):
            return to_value(item, name), False
        return self.matched(item, name), True

    def whole(self, node: Node) -> Any:
        """The caller's object at a path, as it was when it was first asked for."""
        name = bare_text(node)
        if name not in self._captured:
            self._captured[name] = frozen(self.from_scope(node))
        return self._captured[name]

    def matched(self, item: Any, name: str) -> Value:
        """`item` in the order of the data's rows. Without a table, the first variable sets the rows."""
        if isinstance(item, (pd.Series, pd.DataFrame)):
            item = self._aligned(item, name.strip("()") if name.startswith("(") else name)
        value = as_variable(item, name)
        if self.n_rows is None:
            self.n_rows = len(value)
        return value

    def check_order(self, value: Any, name: str) -> None:
        """Warn if `value`, which is about to be used by position, has the data's rows in another order."""
        if not isinstance(value, (pd.Series, pd.DataFrame)):
            return
        if self._first_order is None:
            self._first_order = value.index
        usual = self._first_order if self._labels is None else self._labels
        if len(usual) == len(value) and not usual.equals(value.index) and usual.isin(value.index).all():
            warn(f"'{name}' has its rows in another order than the data, and [ ] takes them by position.")

    def function(self, name: str) -> Callable[..., Any] | None:
        """The caller's own function of this name."""
        found = self._scope.get(name)
        home = str(getattr(found, "__module__", None) or type(found).__module__).partition(".")[0]
        is_ufunc = type(found).__name__ == "ufunc"
        return found if callable(found) and (is_ufunc or home not in _NOT_THE_CALLERS) else None

    def from_scope(self, node: Node) -> Any:
        """The caller's object at a path. Of `d$x` and `fitted(m)`, only the column need be kept."""
        if isinstance(node, Member):
            return member(self._owner(node.owner), node.name, node, node.owner)
        if isinstance(node, Call):
            return accessed(self._owner(fit_argument(node)), node)
        assert isinstance(node, Name)
        found = self._scope.get(node.name)
        if is_reachable(found):
            return found
        if node.name in _CONSTANTS:
            return _CONSTANTS[node.name]
        raise unknown_variable(node, self.table, self._scope)

    def _owner(self, node: Node) -> Any:
        name = bare_text(node)
        if name in self._captured:
            return self._captured[name]
        if name in self.table and not is_reachable(self._scope.get(name)):
            return self.table.column(name)
        return self.from_scope(node)

    def _aligned(self, value: pd.Series | pd.DataFrame, name: str) -> Any:
        if self._labels is None:
            if self.table.keys:
                return self._beside_unlabelled(value, name)
            if self.n_rows in (None, len(value)):
                self._labels = value.index
            return value
        try:
            return _in_order(value, self._labels, name)
        except DataError as error:
            if len(value) in (1, self.n_rows):
                raise
            # It may yet stand beside others of its length, as the residuals of a fit that left rows out do.
            self._unmatched.setdefault(len(value), error)
        if self._other_labels is None:
            self._other_labels = value.index
        return _in_order(value, self._other_labels, name)

    def _beside_unlabelled(self, value: pd.Series | pd.DataFrame, name: str) -> Any:
        """Beside a table without row labels, the first Series goes by position, and others follow it."""
        labels = value.index
        if len(labels) != self.n_rows or not labels.is_unique:
            return value
        first = self._first_order
        if first is None or len(first) != len(labels):
            self._first_order = labels
            if _is_shuffled_count(labels):
                warn(
                    f"'{name}' has its rows out of order, and the data have no row labels to match them to, "
                    "so it is taken by position. Pass its .to_numpy() if that is meant, or sort it."
                )
            return value
        if first.equals(labels) or not (first.is_unique and first.isin(labels).all()):
            return value
        if not first.is_monotonic_increasing:
            warn(
                f"'{name}' has its rows in another order than an earlier Series, and the data have no row "
                "labels, so it is put in that one's order. To match by position, pass its .to_numpy()."
            )
        return _in_order(value, first, name)


def _is_shuffled_count(labels: pd.Index) -> bool:
    """Whether distinct `labels` number the rows from 0 or from 1, but not in that order."""
    if labels.dtype.kind not in "iu" or labels.is_monotonic_increasing:
        return False
    return bool(labels.min() in (0, 1) and labels.max() - labels.min() == len(labels) - 1)


def _in_order(value: pd.Series | pd.DataFrame, labels: pd.Index, name: str) -> Any:
    if value.index is labels or value.index.equals(labels):
        return value
    return value.take(indices_by_label(value.index, labels, name))


def indices_by_label(index: pd.Index, labels: pd.Index, name: str) -> IntArray:
    """Where each of the data's row `labels` stands in `index`, which is that of the variable `name`."""
    if index.equals(labels):
        return np.arange(len(labels))
    advice = "To match by position, pass its .to_numpy()."
    if "(" in name:
        advice = "If that fit left out rows with missing values, make it with na_action='exclude'."
    if not index.is_unique:
        raise DataError(f"'{name}' is matched to the data by row label, but its labels repeat. {advice}")
    indices = index.get_indexer(labels)
    if (indices < 0).any():
        raise DataError(
            f"'{name}' is matched to the data by row label, and it has no row '{labels[indices.argmin()]}' "
            f"(it has {len(index):,} rows, the data have {len(labels):,}). {advice}"
        )
    return indices


class NewRows(Source):
    """New data for a fitted design. Nothing that varies by row comes from anywhere else."""

    is_replay = True

    def __init__(self, snapshot: Snapshot, role: str = "the new data") -> None:
        super().__init__(snapshot, {})
        self._role = role

    def from_scope(self, node: Node) -> Any:
        name = bare_text(node)
        if name == "(offset)":
            raise DataError(
                f"the offset was given as values, so {self._role} have none. Give it as an expression."
            )
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        hint = column_hint(name, self.table)
        if isinstance(node, Member):
            hint = f" Fit with the bare name '{node.name}' and data=, to predict from other data."
        if isinstance(node, Call):
            hint = " It belongs to the rows of an earlier fit. Make it a column of the data, and fit again."
        raise DataError(f"{self._role} have no column '{name}'.{hint}")
