"""The ways to code a factor's levels as columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray, IntArray
from mvreg.errors import DataError, MvregError, warn
from mvreg.expressions.contrast_matrices import completed, contrast_matrix, other_levels
from mvreg.expressions.values import ContrastChoice, Factor
from mvreg.settings import CONTRASTS, choice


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
    headings: tuple[str, ...] | None = None  # if the user gave the matrix, any names that its columns had

    def rows(self, codes: IntArray) -> FloatArray:
        return self.matrix[codes]


Coding = Indicators | Contrasts


def one_per_level(levels: Sequence[str]) -> Indicators:
    return Indicators(tuple(levels), np.arange(len(levels)))


def contrasts_for(label: str, levels: Sequence[str], wanted: object) -> Coding:
    """The coding that `wanted` names, or gives as a matrix, or as a vector to be completed."""
    with _errors_about(label):
        if not isinstance(wanted, str):
            return _from_array(label, levels, wanted)
        return _named(choice(f"the contrasts of '{label}'", wanted, CONTRASTS), levels)


def chosen_contrasts(label: str, factor: Factor, levels: Sequence[str], default: str) -> Coding:
    """The coding that `C()` asks for, where the model uses `levels` of the factor."""
    wanted = factor.contrasts or ContrastChoice()
    name = wanted.name or default
    is_only_named = wanted.matrix is None and wanted.base is None and wanted.how_many is None
    has_every_level = len(levels) == len(factor.levels)
    if is_only_named and (has_every_level or name == default):
        return contrasts_for(label, levels, name)
    if not has_every_level:
        warn(f"the model does not use every level of '{label}', so its contrasts are dropped, as in R.")
        return contrasts_for(label, levels, default)
    how_many = len(levels) - 1 if wanted.how_many is None else wanted.how_many
    with _errors_about(label):
        if not 1 <= how_many < len(levels):
            raise DataError(f"'how.many' must be from 1 to {len(levels) - 1}")
        if wanted.base is not None and (wanted.matrix is not None or name != "contr.treatment"):
            raise DataError("'base' belongs to contr.treatment")
        if wanted.matrix is not None:
            given = _checked(label, levels, wanted.matrix.matrix, wanted.matrix.names)
            coding: Coding = _completed(given) if how_many > len(given.names) else given
        else:
            coding = _named(name, _numbered_names(len(levels)), 1 if wanted.base is None else wanted.base)
    if how_many == len(coding.names):
        return coding
    return Contrasts(coding.names[:how_many], coding.rows(np.arange(len(levels)))[:, :how_many])


@contextmanager
def _errors_about(label: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"the contrasts of '{label}' cannot be made: {error}.") from None


def _numbered_names(count: int) -> tuple[str, ...]:
    return tuple(str(index + 1) for index in range(count))


def _named(name: str, levels: Sequence[str], base: int = 1) -> Coding:
    if name not in ("contr.treatment", "contr.SAS"):
        matrix, names = contrast_matrix(name, levels)
        return Contrasts(names or _numbered_names(matrix.shape[1]), matrix)
    kept = other_levels(len(levels), len(levels) if name == "contr.SAS" else base)
    column = np.full(len(levels), -1)
    column[kept] = np.arange(len(kept))
    return Indicators(tuple(levels[index] for index in kept), column)


def _from_array(label: str, levels: Sequence[str], given: Any) -> Contrasts:
    names = None
    if isinstance(given, pd.DataFrame) and not isinstance(given.columns, pd.RangeIndex):
        names = tuple(map(str, given.columns))
    if isinstance(given, (pd.DataFrame, pd.Series)) and not _is_numbered(given.index):
        given = given.rename(index=str)
        given = given.loc[list(levels)] if set(given.index) == set(levels) else given
    try:
        array = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise MvregError(
            f"the contrasts of '{label}' must be a name such as 'contr.sum', or a matrix."
        ) from None
    if array.ndim == 1:
        return _completed(_checked(label, levels, array[:, None], None))
    return _checked(label, levels, array, names)


def _is_numbered(rows: pd.Index) -> bool:
    """Whether these are the positions that `contr_sum(3)` has for labels, which name no levels."""
    return isinstance(rows, pd.RangeIndex) and rows.start == 1


def _checked(
    label: str, levels: Sequence[str], matrix: FloatArray, names: tuple[str, ...] | None
) -> Contrasts:
    if matrix.ndim != 2 or len(matrix) != len(levels) or not matrix.size or not np.isfinite(matrix).all():
        raise MvregError(
            f"the contrasts of '{label}' need a row of finite numbers for each of its {len(levels)} levels."
        )
    return Contrasts(names or _numbered_names(matrix.shape[1]), matrix, names or ())


def _completed(given: Contrasts) -> Contrasts:
    matrix = completed(given.matrix)
    return Contrasts(given.names + _numbered_names(matrix.shape[1])[len(given.names) :], matrix)
