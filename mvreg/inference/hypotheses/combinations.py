"""Linear combinations of coefficients or responses, from equations or from a matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import BoolArray, FloatArray
from mvreg.errors import MvregError, listing
from mvreg.fitting.fit import Fit
from mvreg.formulas.equations import Equation, parse_equations
from mvreg.inference.shaping import are_names, finite_numbers, indices_of, names_in
from mvreg.number_text import number_text
from mvreg.solve.kernels import column_norms
from mvreg.solve.rank import solve
from mvreg.solve.triangle import Triangle

_DEPENDENT = 1e-10


@dataclass(frozen=True)
class Combinations:
    """Each row of `weights`, applied to `names`, is said to equal that row of `constants`."""

    weights: FloatArray
    constants: FloatArray  # one column, or one for each response
    labels: tuple[str, ...]
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.weights)

    @classmethod
    def from_equations(
        cls, equations: Sequence[Equation], names: Sequence[str], first: int = 0
    ) -> Combinations:
        """Collect parsed equations, whose weights number `names` from `first` onwards."""
        weights = np.zeros((len(equations), len(names)))
        for row, equation in zip(weights, equations):
            row[[index - first for index in equation.weights]] = list(equation.weights.values())
        constants = np.array([[equation.constant] for equation in equations])
        return cls(weights, constants, tuple(equation.text for equation in equations), tuple(names))

    @classmethod
    def read(cls, given: Any, names: Sequence[str], noun: str, *, by_column: bool = False) -> Combinations:
        """Read combinations from equations, a vector or a matrix. Any labels are matched to `names`.

        A matrix has a combination in each row, as L has; or `by_column`, as M has.
        """
        if (texts := equation_texts(given)) is not None:
            return cls.from_equations(parse_equations(texts, names, noun), names)
        weights, labels = _weights(given, names, noun, by_column=by_column)
        if not weights.any(axis=1).all():
            raise MvregError(f"a combination is redundant: it gives every {noun} a weight of zero.")
        labels = labels or [sum_text(row, names).replace("  ", " ") for row in weights]
        return cls(weights, np.zeros((len(weights), 1)), tuple(labels), tuple(names))

    def equal_to(self, constants: Any, responses: Sequence[str], argument: str) -> Combinations:
        """These combinations with other constants: one, one for each row, or a column for each response."""
        if self.constants.any():
            raise MvregError(f"the equations have constants of their own, so {argument} cannot be given too.")
        values = _numbers(self._in_order(constants, responses, argument), argument)
        width = len(responses)
        if values.ndim < 2:
            values = values.reshape((1, -1) if len(self) == 1 else (-1, 1))
        if values.ndim > 2 or len(values) not in (1, len(self)) or values.shape[1] not in (1, width):
            raise MvregError(f"{argument} must be {len(self)} x {width}, or hold one number for each row.")
        return replace(self, constants=np.broadcast_to(values, (len(self), values.shape[1])))

    def _in_order(self, constants: Any, responses: Sequence[str], argument: str) -> Any:
        """Labelled constants, in the order of these combinations and of the responses."""
        if isinstance(constants, (dict, pd.Series)):
            vector = pd.Series(constants)
            is_row = set(map(str, vector.index)) == set(responses)
            if not (labels := names_in(vector.index, responses if is_row else self.labels, argument)):
                return constants
            column = vector.set_axis(labels).to_frame(0)
            constants = column.T if is_row else column
        if not isinstance(constants, pd.DataFrame):
            return constants
        for axis, names in enumerate((self.labels, responses)):
            if labels := names_in(constants.axes[axis], names, argument):
                if len(set(labels)) < len(labels) or set(labels) != set(names):
                    raise MvregError(
                        f"{argument} is matched by label, and has {listing(labels)} for {listing(names)}."
                    )
                constants = constants.set_axis(labels, axis=axis).reindex(list(names), axis=axis)
        return constants

    def estimates(self, fit: Fit) -> FloatArray:
        """The estimates L B of these combinations of the coefficients, with a column for each response."""
        return self.weights[:, fit.solution.kept] @ fit.solution.coefficients

    @np.errstate(all="ignore")  # huge numbers can only change which refusal is given
    def check_independent(self) -> None:
        """Refuse a combination that follows from those before it, or that contradicts them."""
        sizes = np.abs(self.weights).max(axis=0)
        columns = (self.weights / np.where(sizes > 0, sizes, 1)).T
        solution = solve(Triangle.empty(len(self), len(self)).fold(columns, columns), _DEPENDENT)
        lengths = column_norms(columns)
        for index in np.setdiff1d(np.arange(len(self)), solution.kept)[:1]:
            multiples = solution.coefficients[:, index]
            # Rounding gives a tiny multiple to combinations that play no part. Their constants do not count.
            is_involved = np.abs(multiples) * lengths[solution.kept] > _DEPENDENT * lengths[index]
            parts = (multiples * is_involved)[:, None] * self.constants[solution.kept]
            size = np.abs(parts).sum(axis=0) + np.abs(self.constants[index])
            if (np.abs(parts.sum(axis=0) - self.constants[index]) > 1e-8 * size).any():
                raise MvregError(
                    f"the hypothesis is contradictory: '{self.labels[index]}' cannot hold with the rest."
                )
            raise MvregError(f"'{self.labels[index]}' is redundant: it follows from the equations before it.")

    def check_estimable(self, fit: Fit) -> None:
        if not (estimable := is_estimable(fit, self.weights)).all():
            raise MvregError(
                f"'{self.labels[estimable.argmin()]}' is not estimable: its value depends on how the "
                f"aliasing of {listing(fit.aliased)} is resolved."
            )


def is_estimable(fit: Fit, rows: FloatArray) -> BoolArray:
    """Whether each row is a combination of the rows of X, so that aliasing does not decide its value."""
    if not fit.aliased:
        return np.ones(len(rows), dtype=bool)
    kept = fit.solution.kept
    differences = np.delete(rows, kept, axis=1) - rows[:, kept] @ fit.alias_coefficients
    norms = fit.triangle.lengths
    sizes = column_norms((rows[:, kept] / norms[kept]).T)[:, None] * np.delete(norms, kept)
    return np.asarray((np.abs(differences) <= 1e-6 * sizes).all(axis=1))


def sum_text(weights: FloatArray, names: Sequence[str]) -> str:
    """A combination as car writes it, with its two spaces before a plus."""
    text = ""
    for index in np.flatnonzero(weights).tolist():
        size = abs(weights[index])
        text += " - " if weights[index] < 0 else "  + " if text else ""
        text += names[index] if size == 1 else f"{number_text(size)} {names[index]}"
    return text.lstrip()


def equation_texts(given: Any) -> list[str] | None:
    """The texts in `given`, if it is one text or a flat collection of them."""
    if isinstance(given, str):
        return [given]
    is_flat = isinstance(given, (list, tuple)) or getattr(given, "ndim", None) == 1
    return [str(text) for text in given] if is_flat and are_names(given) else None


def _weights(given: Any, names: Sequence[str], noun: str, *, by_column: bool) -> tuple[FloatArray, list[str]]:
    """A row of weights for each combination, and the labels that they came with."""
    if isinstance(given, (dict, pd.Series)):
        given = pd.Series(given).to_frame(0)
        by_column = True
    weights = _numbers(given, "a combination")
    labels = []
    weights = np.atleast_2d(weights.T if by_column else weights)
    if isinstance(given, pd.DataFrame):
        rows, columns = given.axes[::-1] if by_column else given.axes
        labels = list(rows) if are_names(rows) else []
        if named_columns := names_in(columns, names, "a combination"):
            if columns.has_duplicates:
                raise MvregError(f"a combination names '{columns[columns.duplicated()][0]}' twice.")
            named = weights
            weights = np.zeros((len(rows), len(names)))
            weights[:, indices_of(named_columns, names, noun)] = named
    if np.isscalar(given) or weights.shape[1:] != (len(names),) or not weights.size:
        raise MvregError(
            f"a combination is an equation in names, or a number for each {noun} in order, and a matrix has "
            f"a {'row' if by_column else 'column'} for each {noun}. There are {len(names)}: {listing(names)}."
        )
    return weights, labels


def _numbers(given: Any, what: str) -> FloatArray:
    if (values := finite_numbers(given)) is None:
        raise MvregError(f"{what} must hold finite numbers only, in rows of equal length.")
    return values
