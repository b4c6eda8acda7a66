"""The model's rows and matrices, for those who want to look at them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.design.blocks import model_rows
from mvreg.design.columns import to_column
from mvreg.design.frame import RESPONSE, ModelFrame, requested_nodes
from mvreg.design.recipe import Design
from mvreg.design.tables import to_table
from mvreg.design.values import Numbers, as_factor
from mvreg.fit import Fit, weighted_rows
from mvreg.formulas.deparse import bare_text
from mvreg.inference.shaping import by_response
from mvreg.printing.frames import Table, Vector, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import Matrix
from mvreg.printing.reports import Report, blocks_of
from mvreg.settings import check_square
from mvreg.solve.whole import WholeQR


def residuals(fit: Fit) -> Vector | Table:
    return by_response(fit.design.responses, *fit.per_row(fit.residuals))


def fitted(fit: Fit) -> Vector | Table:
    return by_response(fit.design.responses, *fit.per_row(fit.means(fit.frame("fitted"))))


def response(fit: Fit) -> Vector | Table:
    frame = fit.frame("model_response")
    return by_response(fit.design.responses, frame.response(), frame.labels)


def design_matrix(design: Design, frame: ModelFrame) -> Table:
    return new_table(model_rows(design, frame), frame.labels, design.names)


def new_design_matrix(design: Design, newdata: Any) -> Table:
    frame = design.replay(to_table(newdata, "newdata"))
    return new_table(*frame.padded(model_rows(design, frame)), design.names)


def variables(fit: Fit) -> Table:
    """The model frame. A matrix has a column for each of its own."""
    frame, names, columns = fit.frame("model_frame"), list[str](), list[Any]()
    for label, node in requested_nodes(fit.design.request).items():
        value, name = (
            frame.values[label],
            label if label.startswith("(") and label != RESPONSE else bare_text(node),
        )
        if isinstance(value, Numbers) and value.data.ndim == 2:
            width = value.data.shape[1]
            suffixes = [f".{suffix}" for suffix in value.names or range(1, width + 1)] if width > 1 else [""]
            names += fit.design.responses if label == RESPONSE else [name + suffix for suffix in suffixes]
            columns += list(frame.matrix(label).T)
        else:
            is_logical = not isinstance(value, Numbers) and as_factor(value).levels == ("FALSE", "TRUE")
            names.append(name)
            columns.append((value.codes == 1 if is_logical else to_column(value))[frame.places()])  # type: ignore[union-attr]
    table = new_table(dict(enumerate(columns)), frame.labels, layout=Matrix(is_frame=True))
    table.columns = names
    return table


def _weighted(fit: Fit, verb: str) -> tuple[FloatArray, FloatArray, pd.Index]:
    """The whole of X and Y as the solver saw them, and their rows' labels."""
    frame = fit.frame(verb).with_weight()
    block = weighted_rows(fit.design, frame).build(slice(0, len(frame)))
    return block.x, block.y, frame.labels


def effects(fit: Fit) -> Vector | Table:
    x, y, _ = _weighted(fit, "effects")
    names = [*fit.kept_names, *[""] * fit.df_residual]
    return by_response(fit.design.responses, WholeQR.of(x[:, fit.solution.kept]).rotate(y), names)


def hat_matrix(fit: Fit) -> Table:
    """H, for which the fitted values are H Y. With weights it is X (X'WX)⁻¹ X'W."""
    frame = fit.frame("hat_matrix")
    check_square("the hat matrix", len(frame), "hatvalues() gives its diagonal.")
    whitened, weights = fit.solution.whiten(model_rows(fit.design, frame)), frame.weights()
    return new_table(
        whitened @ (whitened.T if weights is None else whitened.T * weights), frame.labels, frame.labels
    )


@dataclass(frozen=True, repr=False, eq=False)
class QR(Report):
    """X = Q R, with R's signs. Aliased columns of X stand last, and weights scale its rows by their roots.

    Attributes
    ----------
    Q : Table
        Orthonormal columns.
    R : Table
        An upper triangle.
    """

    Q: Table
    R: Table

    def _blocks(self) -> Sequence[Block]:
        return ["$Q", *blocks_of(self.Q), "", "$R", *blocks_of(self.R), ""]

    def _as_frame(self) -> pd.DataFrame:
        return self.R


def factorisation(fit: Fit, *, complete: bool) -> QR:
    if complete:
        check_square("the complete Q", fit.n, "Leave out complete=True.")
    x, _, labels = _weighted(fit, "qr")
    order = [*fit.solution.kept, *np.setdiff1d(np.arange(x.shape[1]), fit.solution.kept)]
    whole, size = WholeQR.of(x[:, order]), len(x) if complete else min(x.shape)
    numbers = range(1, size + 1)
    return QR(
        new_table(whole.q(size), labels, [f"[,{number}]" for number in numbers]),
        new_table(
            np.triu(whole.packed[:size]),
            [f"[{number},]" for number in numbers],
            [*fit.kept_names, *fit.aliased],
        ),
    )
