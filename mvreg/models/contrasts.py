"""R's matrices of contrasts, to look at, or to give to `contrasts=`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import pandas as pd

from mvreg.errors import DataError, MvregError
from mvreg.expressions.columns import is_data, to_value
from mvreg.expressions.contrast_matrices import contrast_matrix
from mvreg.expressions.values import strings
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import MatrixLayout
from mvreg.settings import current

Levels = int | Iterable[object]


@checking_keywords
def contr_treatment(n: Levels, base: int | str = 1) -> Table:
    """Contrasts that compare each level with a baseline.

    Parameters
    ----------
    n : int or list
        The number of levels, or their names.
    base : int or str
        The baseline: its position, counted from 1 as in R, or its name.

    Returns
    -------
    Table
        A row for each level, and a dummy variable for each level but the baseline.

    Examples
    --------
    >>> contr_treatment(["L", "M", "H"], base=2)
      L H
    L 1 0
    M 0 0
    H 0 1
    >>> lm("breaks ~ tension", warpbreaks, contrasts={"tension": contr_treatment(3, base=3)}).coef()
    (Intercept)    tension1    tension2
      21.666667   14.722222    4.722222
    """
    levels = _levels(n)
    if isinstance(base, str) and base in levels:
        base = levels.index(base) + 1
    if not isinstance(base, Integral):
        raise MvregError(f"base must be the name of a level, or its position from 1, not {base!r}.")
    return _table("contr.treatment", n, levels, base=int(base))


@checking_keywords
def contr_sum(n: Levels) -> Table:
    """Contrasts that compare each level but the last with the mean of all levels.

    Parameters
    ----------
    n : int or list
        The number of levels, or their names.

    Returns
    -------
    Table
        A row for each level, and one column fewer. Each column sums to zero.

    Examples
    --------
    >>> contr_sum(3)
      [,1] [,2]
    1    1    0
    2    0    1
    3   -1   -1
    """
    return _table("contr.sum", n, _levels(n))


@checking_keywords
def contr_helmert(n: Levels) -> Table:
    """Contrasts that compare each level with the mean of those before it.

    Parameters
    ----------
    n : int or list
        The number of levels, or their names.

    Returns
    -------
    Table
        A row for each level, and one column fewer. The columns are orthogonal and sum to zero.

    Examples
    --------
    >>> contr_helmert(["L", "M", "H"])
      [,1] [,2]
    L   -1   -1
    M    1   -1
    H    0    2
    """
    return _table("contr.helmert", n, _levels(n))


@checking_keywords
def contr_poly(n: Levels, scores: Sequence[float] | None = None) -> Table:
    """Orthogonal polynomial contrasts: the linear trend over the levels, the quadratic, and so on.

    Parameters
    ----------
    n : int or list
        The number of levels, or their names.
    scores : list of float, optional
        Where the levels lie, if they are not evenly spaced.

    Returns
    -------
    Table
        A row for each level, and an orthonormal column for each degree: `.L`, `.Q`, `.C`, `^4` and so on.

    Examples
    --------
    >>> contr_poly(3, scores=[1, 2, 5])
                 .L         .Q
    [1,] -0.5661385  0.5883484
    [2,] -0.2264554 -0.7844645
    [3,]  0.7925939  0.1961161
    """
    try:
        numbers = None if scores is None else [float(score) for score in scores]
    except (TypeError, ValueError):
        raise MvregError("scores must be a list of numbers.") from None
    return _table("contr.poly", n, _levels(n), scores=numbers)


def _levels(n: Levels) -> list[str]:
    most = current().max_columns + 1
    if isinstance(n, Integral) and int(n) <= most:
        return [str(index + 1) for index in range(int(n))]
    names = strings(to_value(n, "n")) if is_data(n) else []
    if not 2 <= len(set(names) - {None}) == len(names) <= most:
        raise MvregError(f"n must be a number of levels from 2 to {most:,}, or their names, all different.")
    return list(map(str, names))


def _table(
    name: str, n: Levels, levels: list[str], base: int = 1, scores: Sequence[float] | None = None
) -> Table:
    try:
        matrix, names = contrast_matrix(name, levels, base, scores)
    except DataError as error:
        raise MvregError(f"{error}.") from None
    is_count = isinstance(n, Integral)
    rows = pd.RangeIndex(1, len(levels) + 1) if is_count else levels
    columns = names or [str(index) for index in range(1, len(levels))]
    layout = _Layout(numbers_rows=is_count and name == "contr.poly", numbers_columns=names is None)
    return new_table(matrix, rows, columns, layout)


@dataclass(frozen=True)
class _Layout(MatrixLayout):
    """R shows `[1,]` and `[,1]` where a matrix has no names."""

    numbers_rows: bool = False
    numbers_columns: bool = False

    def blocks(self, rows: Sequence[Any], names: Sequence[str], columns: Sequence[Any]) -> list[Block]:
        if self.numbers_rows:
            labels = [f"[{row},]" for row in rows]
            rows = [label.rjust(max(map(len, labels))) for label in labels]
        if self.numbers_columns:
            names = [f"[,{name}]" for name in names]
        return super().blocks(rows, names, columns)
