"""R's `model.matrix`, which takes a formula as well as a model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mvreg.design.learning import learn
from mvreg.design.recipe import check_contrasts
from mvreg.design.sources import Source
from mvreg.errors import MvregError
from mvreg.fitting.arguments import specify
from mvreg.fitting.verbs import Model, callers_scope
from mvreg.formulas.terms import Formula
from mvreg.inference.estimates import model_parts
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table


@checking_keywords
def model_matrix(
    model: Model | str,
    /,
    data: Any = None,
    *,
    newdata: Any = None,
    contrasts: Mapping[str, Any] | None = None,
    env: Mapping[str, Any] | None = None,
) -> Table:
    """The model matrix X of a fitted model, or of a formula, which needs no response and no fit.

    Parameters
    ----------
    model : LinearModel or str
        A fitted model, or a formula.
    data, newdata : DataFrame or dict of columns, optional
        The rows to code, under either name. By default a model gives its own rows.
    contrasts, env : dict, optional
        As in `lm`, for a formula.

    Returns
    -------
    Table
        A row for each complete row of the data, and a column for each coefficient.

    Examples
    --------
    >>> model_matrix("~ rate", plastic).iloc[[0, -1]]
       (Intercept) rateHigh
    1            1        0
    20           1        1
    """
    data = newdata if data is None else data
    if not isinstance(model, str):
        if contrasts is not None:
            raise MvregError("a fitted model has its contrasts. Give contrasts= with a formula.")
        return model_parts.model_matrix(model, data)
    specification, snapshot = specify("model.matrix", Formula.parse(model), data=data, contrasts=contrasts)
    design, frame = learn(specification.request, Source(snapshot, callers_scope(env)))
    check_contrasts(specification.request.contrasts, design.formula)
    return model_parts.design_matrix(design, frame)
