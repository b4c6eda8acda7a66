"""`tidy`, `glance` and `augment`, with the columns that broom gives them."""

from __future__ import annotations

import pandas as pd

from mvreg.design.sources import NewRows, Snapshot
from mvreg.design.tables import to_table
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, doubles, integers, texts, vector
from mvreg.expressions.evaluation import Evaluator
from mvreg.expressions.joining import as_characters
from mvreg.expressions.structures import Frame, RList
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, fit_of
from mvreg.inference.summaries.summary import Summary
from mvreg.language.tree import Name
from mvreg.models.aov import Aov
from mvreg.models.manova import Manova
from mvreg.printing.reports import Report
from mvreg.replaying.conversion import frame_from, to_python
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.originals import Tidied
from mvreg.replaying.refitting import Fitting
from mvreg.replaying.verb_calls import call_verb, model_of

_AUGMENTED = ("_fitted", "_resid", "_hat", "_sigma", "_cooksd", "_std_resid")
_GLANCE_OF_AOV = ("logLik", "AIC", "BIC", "deviance", "nobs", "r.squared")


@page_function("tidy glance", "x ...")
def _broom(given: Invocation) -> RValue:
    model = model_of(given.value("x"))
    if given.name == "tidy" and isinstance(model, Aov | Manova):  # in Python it gives the coefficients
        if given.rest or (isinstance(model, Aov) and fit_of(model).n_responses > 1):
            raise DataError("mvreg has broom's table only for a manova, or an aov of one response, alone")
        table = (model.anova() if isinstance(model, Aov) else model.summary()).tidy()
    elif given.name == "tidy" and model is None and isinstance(report := to_python(given.value("x")), Report):
        options = {str(tag).replace(".", "_"): to_python(one) for tag, one in given.rest_values()}
        table = report.tidy(**options)
        if isinstance(report, Summary) and len(report) == 1:
            table = table.drop(columns="response")
    else:
        table = to_python(call_verb(given))
    frame = frame_from(_without_response(table, model))
    columns = {name.replace("_", "."): vector(as_characters(one.entries)) for name, one in frame.columns}
    if given.name == "glance" and isinstance(model, Aov):
        columns = {name: columns[name] for name in _GLANCE_OF_AOV if name in columns}
    if "df" in columns:  # only anova() of one model counts them in integers
        is_counted = model is None and "meansq" in columns and "stratum" not in columns
        columns["df"] = (integers if is_counted else doubles)(table["df"])
    if {"rss", "df.residual"} <= columns.keys():
        columns["df.residual"] = doubles(table["df_residual"])
    return Tidied.of_table(columns, table)


@page_function("augment", "x data newdata")
def _augment(given: Invocation) -> RValue:
    """broom's `data` are the fit's own rows, with any columns. Other rows in their place are new ones."""
    model = model_of(subject := given.value("x"))
    if given.has("data") and not given.has("newdata") and isinstance(data := given.plain("data"), Frame):
        own = given.invoke("augment", subject)
        if isinstance(own, Frame) and own.n_rows == data.n_rows:
            measures = {name: column for name, column in own.columns if name.replace(".", "_") in _AUGMENTED}
            columns = _row_names(data) | dict(data.columns) | measures
            return Frame.of(list(columns.items()), data.n_rows, is_tibble=True)
    table = to_python(call_verb(given))
    rows = _without_response(table, model)
    columns = _augmented(frame_from(rows), getattr(subject, "fitted_by", None))
    if model is not None and given.has("newdata"):
        columns |= _new_residuals(fit_of(model), rows)
    return Tidied.of_table(columns, table)


def _new_residuals(fit: Fit, table: pd.DataFrame) -> dict[str, Array]:
    """broom gives them if the new rows have the response."""
    response = fit.design.formula.response
    assert response is not None
    if fit.n_responses > 1 or any(isinstance(one, Name) and one.name not in table for one in response.walk()):
        return {}
    evaluator = Evaluator(NewRows(Snapshot(to_table(table))), fit.design.state.copy())
    return {".resid": doubles(evaluator.array(response).flat - table["_fitted"])}


def _without_response(table: pd.DataFrame, model: Model | None) -> pd.DataFrame:
    """broom has no column to name a lone response, so the data may have one called "response"."""
    if model is None or fit_of(model).n_responses > 1:
        return table
    return table.drop(columns="response", errors="ignore").rename(columns={"response_": "response"})


def _row_names(frame: Frame) -> dict[str, Array]:
    return {} if frame.is_numbered else {".rownames": texts(frame.row_labels)}


def _augmented(frame: Frame, fitting: Fitting | None) -> dict[str, Array]:
    """The data's columns keep their names and types. Row names that are more than a count come first."""
    columns = _row_names(frame)
    given = dict(fitting.variables) if fitting else {}
    given |= fitting.data.named_items() if fitting and isinstance(fitting.data, RList) else ()
    for name, column in frame.columns:
        mode = getattr(given.get(name), "mode", column.mode)
        if mode == "character":
            column = vector(as_characters(column.entries))
        elif mode in ("integer", "double"):
            column = integers(column.flat) if mode == "integer" else doubles(column.flat)
        if name in _AUGMENTED or not name.startswith("_"):
            columns[name.replace("_", ".") if name in _AUGMENTED else name] = column
    return columns
