"""Python's numbers, arrays and frames as the vectors and tables that R would print."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import MvregError
from mvreg.transcripts.figures import Cell
from mvreg.transcripts.pasted import plain
from mvreg.transcripts.tables import Entries, Matrix, Names


def plain_part(result: Any) -> Matrix | Entries:
    """A number, vector or table, with every digit."""
    if isinstance(result, pd.DataFrame):
        columns = [_cells(column) for _, column in result.items()]
        return Matrix(Names(labels(result.index)), Names(labels(result.columns)), columns)
    if isinstance(result, pd.Series):
        return Entries(Names(labels(result.index)), _cells(result))
    if isinstance(result, Mapping):
        return Entries(Names(labels(result)), _cells(result.values()))
    is_values = isinstance(
        result, Real | np.bool_ | np.ndarray | pd.api.extensions.ExtensionArray | Sequence
    ) and not isinstance(result, str | bytes)
    values = np.asarray(result, dtype=object) if is_values else None
    if values is None or values.ndim > 2:
        raise MvregError(
            "the first argument of compare must be a result, a number, a vector or a table, "
            f"not {type(result).__name__}."
        )
    if values.ndim == 2:
        n_rows, n_columns = values.shape
        return Matrix(Names([""] * n_rows), Names([""] * n_columns), [_cells(column) for column in values.T])
    return Entries(Names([""] * values.size), _cells(values.ravel()))


def labels(keys: Iterable[object]) -> list[str]:
    return [":".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys]


def _cells(values: Iterable[object]) -> list[Cell]:
    return [Cell(_spelt(value)) for value in values]


def _spelt(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if pd.isna(value) is True:
        return "NA"
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return repr(float(value)).replace("inf", "Inf") if isinstance(value, Real) else plain(str(value))
