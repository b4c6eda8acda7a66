"""Where a plot holds a predictor still, and at which of its values it draws the fit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design.frame import ModelFrame
from mvreg.design.predictors import Predictor, find_predictors
from mvreg.design.sources import Source
from mvreg.design.variables import is_categorical
from mvreg.expressions.columns import to_column
from mvreg.expressions.values import Numbers, Value, as_factor
from mvreg.fitting.fit import Fit

_GRID_POINTS = 200


@dataclass(frozen=True)
class Observed:
    """A predictor's values on the rows that have weight."""

    predictor: Predictor
    value: Value

    @cached_property
    def _known(self) -> FloatArray:
        assert isinstance(self.value, Numbers)
        return self.value.data[~self.value.missing()]

    @cached_property
    def is_discrete(self) -> bool:
        """Whether the model sees only levels, as in `factor(cyl)` but not in `cut(wt, 3)`."""
        return is_categorical(self.value) or 0 < self.predictor.n_levels >= len(np.unique(self._known))

    @property
    def is_date(self) -> bool:
        return isinstance(self.value, Numbers) and self.value.kind == "date"

    def typical(self) -> tuple[Any, str]:
        """A column of one row, and its text: the commonest level, or the mean."""
        if self.is_discrete:
            indices, levels, names = self.levels()
            commonest = int(np.bincount(indices[~np.isnan(indices)].astype(np.intp), minlength=1).argmax())
            return levels[[commonest]], names[commonest]
        assert isinstance(self.value, Numbers)
        # What a term cuts or rounds into levels may have no level at its mean.
        center = (
            np.quantile(self._known, 0.5, 0, method="lower")
            if self.predictor.n_levels
            else self._known.mean(axis=0)
        )
        if self.value.is_matrix:
            return center[None], "its column means"
        return np.array([center]), self.value.spell(float(center)) if self.is_date else f"{center:.4g}"

    def levels(self) -> tuple[FloatArray, Any, list[str]]:
        """The index of each row among the levels that occur, a column of those levels, and their names."""
        factor = as_factor(self.value)
        factor = factor.without_unused()
        codes, firsts = np.unique(factor.codes, return_index=True)
        column = to_column(self.value.taking(firsts[codes >= 0]))
        return factor.spread(range(len(factor.levels))), column, list(factor.levels)

    def even_grid(self) -> FloatArray:
        return np.unique(np.linspace(self._known.min(), self._known.max(), _GRID_POINTS))

    def observed_grid(self) -> FloatArray:
        distinct = np.unique(self._known)
        return np.unique(distinct[np.linspace(0, len(distinct) - 1, _GRID_POINTS).astype(np.intp)])


def observed_predictors(fit: Fit, frame: ModelFrame) -> dict[str, Observed]:
    """Each column that the terms or the offset read, by name, on the rows of `frame`."""
    source = Source(fit.rows.snapshot, {})
    return {
        name: Observed(predictor, source.find(predictor.node)[0].taking(frame.indices()))
        for name, predictor in find_predictors(fit.design).items()
    }
