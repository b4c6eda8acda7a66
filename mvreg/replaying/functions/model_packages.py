"""The functions of broom, emmeans, multcomp, car and lmtest whose arguments or results are not mvreg's."""

from __future__ import annotations

from string import ascii_lowercase

import pandas as pd

from mvreg.design.sources import NewRows, Snapshot
from mvreg.design.tables import to_table
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, doubles, integers, texts, vector
from mvreg.expressions.evaluation import Evaluator
from mvreg.expressions.given import Promise
from mvreg.expressions.joining import as_characters
from mvreg.expressions.structures import Frame, RFormula, RList, as_array, named_list
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, fit_of
from mvreg.inference.summaries.summary import Summary
from mvreg.language.parser import parse
from mvreg.language.tree import Name, String
from mvreg.models.aov import Aov
from mvreg.models.manova import Manova
from mvreg.printing.reports import Report
from mvreg.replaying.conversion import frame_from, to_python
from mvreg.replaying.environments import Builtin, Environment
from mvreg.replaying.invocation import Invocation, Thunk, page_function
from mvreg.replaying.originals import Tidied
from mvreg.replaying.refitting import Fitting
from mvreg.replaying.verb_calls import call_verb, model_of

_AUGMENTED = ("_fitted", "_resid", "_hat", "_sigma", "_cooksd", "_std_resid")
_GLANCE_OF_AOV = ("logLik", "AIC", "BIC", "deviance", "nobs", "r.squared")
_CAR_TYPES = ("hc3", "hc0", "hc1", "hc2", "hc4")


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
    return _tidied(columns, table)


@page_function("augment", "x data newdata")
def _augment(given: Invocation) -> RValue:
    """broom's `data` are the fit's own rows, with any columns. Other rows in their place are new ones."""
    model = model_of(subject := given.value("x"))
    if given.has("data") and not given.has("newdata") and isinstance(data := given.plain("data"), Frame):
        own = given.invoke("augment", subject)
        if isinstance(own, Frame) and own.n_rows == data.n_rows:
            measures = {name: column for name, column in own.columns if name.replace(".", "_") in _AUGMENTED}
            columns = _row_names(data) | dict(data.columns) | measures
            return Frame(tuple(columns.values()), tuple(columns), data.n_rows, is_tibble=True)
    table = to_python(call_verb(given))
    rows = _without_response(table, model)
    columns = _augmented(frame_from(rows), getattr(subject, "fitted_by", None))
    if model is not None and given.has("newdata"):
        columns |= _new_residuals(fit_of(model), rows)
    return _tidied(columns, table)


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


def _tidied(columns: dict[str, Array], table: pd.DataFrame) -> Tidied:
    tibble = Tidied(tuple(columns.values()), tuple(columns), len(table), is_tibble=True)
    tibble.table = table
    return tibble


def _row_names(frame: Frame) -> dict[str, Array]:
    is_count = frame.row_labels == tuple(map(str, range(1, frame.n_rows + 1)))
    return {} if is_count else {".rownames": texts(frame.row_labels)}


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


@page_function("mcp", "...")
def _mcp(given: Invocation) -> RValue:
    return named_list(given.rest_values())


@page_function("adjusted", "type")
def _adjusted(given: Invocation) -> RValue:
    return texts([given.string("type", "single-step")])


@page_function("univariate univariate_calpha adjusted_calpha", "")
def _named_choice(given: Invocation) -> RValue:
    """What multcomp chooses by a function, mvreg chooses by its name."""
    return texts([given.name.removesuffix("_calpha")])


@page_function("emmeans emtrends", "object ...")
def _marginal_means(given: Invocation) -> RValue:
    """emmeans always takes many responses as a factor."""
    model = model_of(given.value("object"))
    is_chosen = any((tag or "").startswith("mult.") for tag, _ in given.rest)
    if model is None or fit_of(model).n_responses == 1 or is_chosen:
        return call_verb(given)
    name = Promise(String("rep.meas"), texts(["rep.meas"]))
    return call_verb(given, [*given.supplied, ("mult.name", name)])


@page_function("cld", "object ... Letters")
def _cld(given: Invocation) -> RValue:
    """multcomp's default is small letters, and that of emmeans is digits. Only the letters are mvreg's."""
    is_means = isinstance(to_python(given.value("object")), pd.DataFrame)
    marks = "".join(given.strings("Letters", () if is_means else [ascii_lowercase]))
    if not marks.startswith(ascii_lowercase):
        raise DataError("mvreg's marks are those of Letters = letters")
    if is_means and any(tag == "level" for tag, _ in given.rest):
        raise DataError("mvreg takes the level of the intervals from the table of means")
    rest = [("alpha" if tag == "level" else tag, one) for tag, one in given.rest]
    return call_verb(given, [(None, given.promise("object")), *rest])


def _sandwich_type(given: Invocation, car_type: str) -> Promise:
    if car_type not in _CAR_TYPES:
        raise DataError(f"car's covariances are {', '.join(sorted(_CAR_TYPES))}")
    return Thunk(String(car_type.upper()), given.environment, given.interpreter)


@page_function("hccm", "model type")
def _hccm(given: Invocation) -> RValue:
    kind = _sandwich_type(given, given.string("type", "hc3"))
    return given.invoke("vcovHC", given.value("model"), kind.force())


@page_function("linearHypothesis Anova", "...")
def _with_white_adjust(given: Invocation) -> RValue:
    """`white.adjust` is the name of a covariance, or TRUE for HC3."""
    tag = next((tag for tag, _ in given.rest if tag and "white.adjust".startswith(tag)), None)
    if tag is None:
        return call_verb(given)
    choice = as_array(dict(given.rest)[tag].force()).labels[0]
    rest = [one for one in given.rest if one[0] != tag]
    if choice != "FALSE":
        rest.append(("vcov", _sandwich_type(given, "hc3" if choice == "TRUE" else choice)))
    return call_verb(given, rest)


@page_function("coeftest", "x vcov. df ...")
def _coeftest(given: Invocation) -> RValue:
    """Any further arguments are for the function that computes the covariance."""
    if not given.rest or not given.has("vcov."):
        return call_verb(given)
    function = given.function("vcov.")
    is_type = isinstance(function, Builtin) and function.name == "vcovHC" and [*dict(given.rest)] == ["type"]
    if is_type:
        covariance = given.rest[0][1]
    else:
        covariance = Promise(Name("vcov"), given.apply(function, given.value("x"), more=given.rest))
    df = [("df", given.promise("df"))] if given.has("df") else []
    table = call_verb(given, [(None, given.promise("x")), ("vcov", covariance), *df])
    if not is_type:  # the covariance has no name in the Python
        given.state.record.verbs.pop(id(given.call), None)
    return table


@page_function("leveneTest", "y ...")
def _levene_test(given: Invocation) -> RValue:
    """car also takes the response and the groups as two vectors."""
    if not isinstance(given.value("y"), Array):
        return call_verb(given, [(None, given.promise("y")), *given.rest])
    group = dict(given.rest).get("group") or next((one for tag, one in given.rest if tag is None), None)
    if group is None:
        raise DataError("it needs the argument 'group'")
    vectors = Environment({"y": given.value("y"), "group": group.force()}, given.environment)
    formula = RFormula(parse("y ~ factor(group)"), vectors)
    rest = [one for one in given.rest if one[1] is not group]
    return given.apply(Builtin("leveneTest"), formula, more=rest)
