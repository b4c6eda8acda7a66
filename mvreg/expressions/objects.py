"""What an expression can take from the caller's frames, dicts and fits. It reaches no attribute of theirs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from mvreg.errors import DataError, MvregError
from mvreg.expressions.atomic import Array, to_columns
from mvreg.expressions.columns import is_data, is_table, to_value
from mvreg.expressions.lookalikes import nearest_column
from mvreg.expressions.values import Value
from mvreg.language.deparse import deparse
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Call, Member, Node

_PER_ROW = {
    **{name: name for name in ("fitted", "residuals", "predict", "rstandard", "rstudent", "hatvalues")},
    "cooks.distance": "cooks.distance",
    "cooks_distance": "cooks.distance",
    "fitted.values": "fitted",
    "fitted_values": "fitted",
    "resid": "residuals",
    "studres": "rstudent",
}
_COMPONENTS = {"coef": "coefficients", "coefficients": "coefficients"}
ACCESSORS = (*_PER_ROW, *_COMPONENTS)


@runtime_checkable
class EarlierFit(Protocol):
    """All that an expression knows of a fitted model."""

    def _component(self, name: str) -> Any:
        """R's `fit$name`, by unique prefix. It raises `MvregError` if there is none."""

    def _per_row(self, verb: str) -> Any:
        """What a verb such as "fitted" or "hatvalues" gives, under the rows' labels."""


def is_fit(value: object) -> bool:
    # The class is asked, as an object that makes up its attributes would pass for anything.
    return issubclass(type(value), EarlierFit)


def is_reachable(value: object) -> bool:
    """Whether an expression may hold `value`: data, or something to take data from."""
    return is_data(value) or is_table(value) or is_fit(value)


def as_variable(value: Any, name: str) -> Value:
    """`value` as a value, or an error that says how to get one from it."""
    if isinstance(value, np.ndarray):
        return to_value(value, name)
    if isinstance(value, Array):
        return to_columns(value)
    if is_fit(value):
        raise DataError(
            f"'{name}' is a fit, which cannot be a variable. Write fitted({name}) or residuals({name})."
        )
    if isinstance(value, Mapping):
        raise DataError(
            f"'{name}' is a dict, which cannot be a variable. Write {name}$key for one of its entries."
        )
    return to_value(value, name)


def member(owner: Any, name: str, node: Node, owner_node: Node) -> Any:
    """`owner$name`, which `node` asks for."""
    shown = deparse(owner_node)
    if is_fit(owner):
        try:
            found = owner._component(name)
        except MvregError as error:
            raise node.span.error(str(error)) from None
    elif is_table(owner):
        found = _column(owner, name, node, shown)
    else:
        advice = f' For an entry, write {shown}["{name}"].' if isinstance(node, Member) else ""
        raise owner_node.span.error(f"'{shown}' is not a data frame, a dict or a fit.{advice}")
    return reached(found, node)


def reached(value: Any, node: Node) -> Any:
    if not is_reachable(value):
        raise node.span.error(f"{deparse(node)} is {kind_of(value)}, which cannot be a variable.")
    return value


def column_labels(table: Any) -> list[Any]:
    """The labels of a table's columns, or the keys of a dict."""
    if isinstance(table, (pd.DataFrame, Mapping)):
        return list(table)
    if not hasattr(table, "__len__"):
        raise MvregError(f"a {type(table).__name__} does not hold its rows. Read it into a table first.")
    return list(table.column_names if hasattr(table, "column_names") else table.columns)


def _column(table: Any, name: str, node: Node, shown: str) -> Any:
    labels = column_labels(table)
    matches = [label for label in labels if str(label) == name]
    if len(matches) > 1:
        raise node.span.error(f"'{shown}' has more than one column named '{name}'.")
    if not matches:
        hint = nearest_column(name, table.columns if isinstance(table, pd.DataFrame) else labels)
        raise node.span.error(f"'{shown}' has no column '{name}'.{hint}")
    return table[matches[0]]


def fit_argument(call: Call) -> Node:
    """The fit in a call such as `fitted(m)`."""
    if len(call.arguments) != 1:
        raise call.span.error(
            f"in an expression, {call.function}() takes a fit and nothing else. Make the column first."
        )
    nodes, _ = match_arguments(call, ("object", "model"))
    return next(iter(nodes.values()), call.arguments[0].value)


def accessed(fit: Any, call: Call) -> Any:
    """What a call such as `fitted(m)` gives."""
    if not is_fit(fit):
        argument = fit_argument(call)
        raise argument.span.error(
            f"{call.function}() needs a fit from lm, and '{deparse(argument)}' is not one."
        )
    name = call.bare_function
    return fit._per_row(_PER_ROW[name]) if name in _PER_ROW else fit._component(_COMPONENTS[name])


def kind_of(value: object) -> str:
    """What sort of Python object `value` is, for a message."""
    if value is None:
        return "None"
    if isinstance(value, type):
        return "a class"
    name = "function" if callable(value) else type(value).__name__
    return f"{'an' if name[0].lower() in 'aeio' else 'a'} {name}"
