"""The rows that `subset=` chooses: by a condition, by label, or by R's positions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mvreg.arrays import BoolArray, IntArray
from mvreg.errors import DataError
from mvreg.expressions.evaluation import Evaluator
from mvreg.expressions.page_formulas import fitting_page
from mvreg.expressions.values import Numbers, Text, Value, strings
from mvreg.language.deparse import deparse
from mvreg.language.tree import Call, Name, Node

_COUNTING_FROM_ONE = (
    "which",
    "which.max",
    "which.min",
    "order",
    "match",
    "grep",
    "length",
    "nrow",
    "seq_along",
)


def subset_rows(
    node: Node | None, evaluator: Evaluator, labels: pd.Index, known: Value | None = None
) -> tuple[IntArray | None, BoolArray | None]:
    """The rows that a subset offers, and those for which it is NA: R counts them as missing."""
    if node is None:
        return None, None
    value = evaluator.value(node) if known is None else known
    if isinstance(value, Text):
        return _by_label(value, labels), None
    if value.kind != "logical":
        return _by_position(value, node, len(labels)), None
    truth = np.repeat(value.data, len(labels)) if len(value) == 1 else value.data
    if len(truth) != len(labels):
        raise evaluator.source.length_error("subset", len(value), len(labels))
    if truth.ndim != 1:
        raise DataError("subset must be one column, and this is a matrix.")
    return np.flatnonzero(truth != 0), np.isnan(truth)


def _by_label(value: Text, labels: pd.Index) -> IntArray:
    names = labels.astype(str)
    wanted = strings(value)
    if not names.is_unique:
        raise DataError("subset gives row labels, but the data's labels repeat.")
    indices = names.get_indexer(wanted)
    if (indices < 0).any():
        raise DataError(
            f"subset must be a condition or row labels, and there is no row '{wanted[indices.argmin()]}'."
        )
    return _distinct(indices)


def _by_position(value: Numbers, node: Node, n_rows: int) -> IntArray:
    """R's positions, which count from 1, and leave rows out if they are negative."""
    if _takes_numbers_from_variable(node):
        if (page := fitting_page.get()) is None:  # a page of R counts from 1
            raise DataError(
                "subset must be true or false for each row. R counts positions from 1 and Python from 0, "
                "so positions are taken only as R's own text, such as '1:20' or '-c(3, 5)'."
            )
        page.gave_positions = True
    indices = value.data.ravel()
    sizes = np.abs(indices)
    if (
        not ((sizes >= 1) & (sizes <= n_rows) & (sizes == np.floor(sizes))).all()
        or len(set(np.sign(indices))) > 1
    ):
        raise DataError(
            f"the subset {deparse(node)} must hold positions from 1 to {n_rows:,}, all of one sign."
        )
    chosen = sizes.astype(np.intp) - 1
    return np.setdiff1d(np.arange(n_rows), chosen) if (indices < 0).any() else _distinct(chosen)


def _takes_numbers_from_variable(node: Node) -> bool:
    """Whether `node` takes numbers from a variable, where they may count from 0."""
    if isinstance(node, Call) and node.function in _COUNTING_FROM_ONE:
        return False
    return isinstance(node, Name) or any(map(_takes_numbers_from_variable, node.children()))


def _distinct(indices: IntArray) -> IntArray:
    if len(np.unique(indices)) < len(indices):
        raise DataError("subset names a row more than once. To repeat rows, repeat them in the data.")
    return indices
