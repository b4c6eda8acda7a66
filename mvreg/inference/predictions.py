"""Predictions, with intervals for one response and for many."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.design.blocks import model_rows, parts
from mvreg.design.frame import ModelFrame
from mvreg.design.learning import given_weights
from mvreg.design.sources import Snapshot
from mvreg.design.tables import to_table
from mvreg.errors import count, warn
from mvreg.fit import Fit, InMemory
from mvreg.inference.combinations import is_estimable
from mvreg.inference.distributions import hotelling_quantile, t_multiplier
from mvreg.inference.hypotheses import response_columns
from mvreg.inference.multivariate import require_joint_df
from mvreg.inference.shaping import by_response, gap_text, places_of
from mvreg.printing.frames import Table, Vector, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import Matrix
from mvreg.printing.reports import Report, blocks_of
from mvreg.solve.kernels import column_squares

INTERVALS = ("none", "confidence", "prediction")
METHODS = ("scheffe", "bonferroni", "individual")
_METHOD_TITLES = {
    "scheffe": "simultaneous (Scheffe)",
    "bonferroni": "simultaneous (Bonferroni)",
    "individual": "individual",
}


@dataclass(frozen=True)
class Rows:
    """The rows to predict: new ones, or the fit's own."""

    fit: Fit
    frame: ModelFrame
    new: Snapshot | None

    @classmethod
    def of(cls, fit: Fit, newdata: Any) -> Rows:
        if newdata is None:
            return cls(fit, fit.frame("predict without new data"), None)
        table = to_table(dict(newdata) if isinstance(newdata, pd.Series) else newdata, "newdata")
        rows = cls(fit, fit.design.replay(table), Snapshot(table))
        if fit.aliased and (n_doubtful := sum(int((~is_estimable(fit, x)).sum()) for x in rows.blocks())):
            warn(
                f"the fit is rank-deficient, and the prediction for {count(n_doubtful, 'row')} is not "
                "estimable: it depends on which columns were aliased."
            )
        return rows

    def blocks(self) -> Iterator[FloatArray]:
        design = self.fit.design
        return (model_rows(design, self.frame, part) for part in parts(len(self.frame), design.n_columns))

    def leverages(self) -> FloatArray:
        """x'(X'X)⁻¹x for each row x."""
        return np.concatenate(
            [np.empty(0), *(column_squares(self.fit.solution.whiten(x).T) for x in self.blocks())]
        )

    def noise(self, weights: Any) -> FloatArray | float:
        """The variance of a new observation at each row, in units of σ²."""
        if weights is not None:
            own = self.fit.rows.snapshot if isinstance(self.fit.rows, InMemory) else None
            snapshot = own if self.new is None else self.new
            assert snapshot is not None
            weights = given_weights(weights, self.fit.design, self.frame, snapshot)
        elif self.new is None:
            weights = self.frame.weights()
        elif self.fit.is_weighted:
            warn(
                "the fit is weighted, and a new observation is taken to have weight 1. "
                "Give weights= to change that."
            )
        with np.errstate(divide="ignore"):
            return 1.0 if weights is None else 1 / weights

    def labelled(self, values: FloatArray) -> tuple[FloatArray, pd.Index]:
        return self.fit.per_row(values) if self.new is None else self.frame.padded(values)


class Prediction(Report):
    """Predictions for many responses. Each part is a table with a row for each new row.

    The parts are `["fit"]`; with an interval, `["lwr"]` and `["upr"]`; and with `se_fit=True`,
    `["se_fit"]` and `["se_pred"]`.
    """

    def __init__(self, parts: dict[str, Table], title: str) -> None:
        self._parts = parts
        self._title = title

    def __getitem__(self, part: str) -> Table:
        return list(self._parts.values())[places_of([part], list(self._parts), "part")[0]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def _as_frame(self) -> pd.DataFrame:
        return pd.concat(self._parts, names=["part"])

    def _blocks(self) -> Sequence[Block]:
        blocks: list[Block] = [self._title, ""] if self._title else []
        if len(self["fit"]) == 1:
            rows = np.vstack([table.to_numpy() for table in self._parts.values()])
            return [*blocks, *blocks_of(new_table(rows, self._parts, self["fit"].columns))]
        for name, table in self._parts.items():
            blocks += [f"${name}", *blocks_of(table), ""]
        return blocks


def multiplier(fit: Fit, method: str, level: float, n_intervals: int) -> float:
    """How many standard errors an interval reaches to each side."""
    if method == "scheffe" and fit.n_responses > 1:
        require_joint_df(fit, fit.n_responses, " Use method='bonferroni'.")
        return float(np.sqrt(hotelling_quantile(level, fit.n_responses, fit.df_residual)))
    return t_multiplier(1 - (1 - level) / n_intervals if method == "bonferroni" else level, fit.df_residual)


def predictions(
    fit: Fit,
    newdata: Any,
    *,
    interval: str,
    level: float,
    se_fit: bool,
    weights: Any,
    method: str,
    combinations: Any,
) -> Vector | Table | Prediction:
    rows = Rows.of(fit, newdata)
    means, names, variances = fit.means(rows.frame), fit.design.responses, fit.variances
    if combinations is not None:
        columns = response_columns(fit, combinations)
        means, names = means @ columns.weights.T, columns.labels
        variances = np.maximum(((columns.weights @ fit.error_covariance) * columns.weights).sum(axis=1), 0)
    if interval == "none" and not se_fit:
        values, labels = rows.labelled(means)
        return (
            by_response(names, values, labels) if fit.n_responses == 1 else new_table(values, labels, names)
        )
    leverages, results, title = rows.leverages(), {"fit": means}, ""
    errors = {"se_fit": np.sqrt(np.outer(leverages, variances))}
    if se_fit or interval == "prediction":
        with np.errstate(invalid="ignore"):  # a weight of zero on an exact fit gives infinity times zero
            errors["se_pred"] = np.sqrt(np.outer(leverages + rows.noise(weights), variances))
    if interval != "none":
        reach = multiplier(fit, method, level, len(names))
        half = reach * errors["se_pred" if interval == "prediction" else "se_fit"]
        results |= {"lwr": means - half, "upr": means + half}
        title = f"{100 * level:.10g}% {_METHOD_TITLES[method]} {interval} intervals"
    results |= errors if se_fit else {}
    if fit.n_responses == len(names) == 1:
        return new_table(
            *rows.labelled(np.hstack(list(results.values()))), results, Matrix(missing=gap_text(fit))
        )
    return Prediction(
        {name: new_table(*rows.labelled(values), names) for name, values in results.items()}, title
    )
