"""The ways to code a factor's levels as columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray, IntArray
from mvreg.errors import DataError, MvregError
from mvreg.settings import CONTRASTS, choice

_MAX_POLYNOMIAL_LEVELS = 95  # R's limit


@dataclass(frozen=True)
class Indicators:
    """Columns of zeros and ones. `column` gives the one that each level marks, or -1 for the baseline."""

    names: tuple[str, ...]
    column: IntArray

    def rows(self, codes: IntArray) -> FloatArray:
        return (self.column[codes, None] == np.arange(len(self.names))).astype(float)


@dataclass(frozen=True)
class Contrasts:
    """Columns given by a matrix with a row for each level."""

    names: tuple[str, ...]
    matrix: FloatArray

    def rows(self, codes: IntArray) -> FloatArray:
        return self.matrix[codes]


Coding = Indicators | Contrasts


def one_per_level(levels: Sequence[str]) -> Indicators:
    return Indicators(tuple(levels), np.arange(len(levels)))


def contrasts_for(label: str, levels: Sequence[str], wanted: object) -> Coding:
    """The coding that `wanted` names, or gives as a matrix."""
    if not isinstance(wanted, str):
        return _from_matrix(label, levels, wanted)
    name = choice(f"the contrasts of '{label}'", wanted, CONTRASTS)
    n_levels = len(levels)
    if name == "contr.treatment":
        return Indicators(tuple(levels[1:]), np.arange(-1, n_levels - 1))
    if name == "contr.SAS":
        return Indicators(tuple(levels[:-1]), np.append(np.arange(n_levels - 1), -1))
    if name == "contr.poly" and n_levels > _MAX_POLYNOMIAL_LEVELS:
        raise DataError(
            f"the ordered factor '{label}' has {n_levels} levels, too many for polynomial contrasts."
        )
    return _standard(name, n_levels)


@lru_cache(maxsize=32)
def _standard(name: str, n_levels: int) -> Contrasts:
    from formulaic.transforms import contrasts

    kinds = {
        "sum": contrasts.SumContrasts,
        "helmert": contrasts.HelmertContrasts,
        "poly": contrasts.PolyContrasts,
    }
    matrix = (
        kinds[name.removeprefix("contr.")]().get_coding_matrix(list(range(n_levels))).to_numpy(dtype=float)
    )
    names = [str(place) for place in range(1, n_levels)]
    if name == "contr.poly":
        names = [".L", ".Q", ".C", *(f"^{degree}" for degree in names[3:])][: n_levels - 1]
    return Contrasts(tuple(names), matrix)


def _from_matrix(label: str, levels: Sequence[str], given: object) -> Contrasts:
    names = None
    if isinstance(given, (pd.DataFrame, pd.Series)):
        frame = pd.DataFrame(given).rename(index=str)
        given = frame.loc[list(levels)] if set(frame.index) == set(levels) else frame
        names = None if isinstance(frame.columns, pd.RangeIndex) else tuple(map(str, frame.columns))
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise MvregError(
            f"the contrasts of '{label}' must be a name such as 'contr.sum', or a matrix."
        ) from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) != len(levels) or not matrix.size or not np.isfinite(matrix).all():
        raise MvregError(
            f"the contrasts of '{label}' need a row of finite numbers for each of its {len(levels)} levels."
        )
    return Contrasts(names or tuple(str(place + 1) for place in range(matrix.shape[1])), matrix)
