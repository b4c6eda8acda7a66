"""Formulas as values, and the functions of models that R's calling rules decide."""

from __future__ import annotations

from mvreg.errors import DataError
from mvreg.expressions.arithmetic import cells
from mvreg.expressions.atomic import RValue, doubles
from mvreg.expressions.functions.matrices import Factorisation
from mvreg.expressions.structures import RFormula
from mvreg.fitting.verbs import fit_of
from mvreg.formulas.terms import Formula
from mvreg.language.deparse import deparse
from mvreg.language.tree import Call
from mvreg.models.linear import LinearModel
from mvreg.replaying.environments import Builtin
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.refitting import refitted
from mvreg.replaying.results import ReportValue, result
from mvreg.replaying.verb_calls import VerbUse, call_verb, model_of


def _formula(given: Invocation, parameter: str) -> RFormula:
    if isinstance(value := given.value(parameter), RFormula):
        return value
    return RFormula(Formula.parse(given.string(parameter)).node, given.environment)


@page_function("as.formula formula", "object")
def _as_formula(given: Invocation) -> RValue:
    if isinstance(value := given.value("object"), ReportValue):
        return call_verb(given) if given.name == "formula" else given.invoke("formula", value)
    return _formula(given, "object")


@page_function("reformulate", "termlabels response intercept")
def _reformulate(given: Invocation) -> RFormula:
    right = " + ".join(given.strings("termlabels")) + ("" if given.flag("intercept", True) else " - 1")
    return RFormula(Formula.parse(f"{given.string('response', '')} ~ {right}").node, given.environment)


@page_function("summary.lm predict.lm anova.lm", "object ...")
def _as_lm(given: Invocation) -> RValue:
    """The function for a plain linear model, also if the model is from `aov`."""
    if (model := model_of(given.value("object"))) is None:
        raise DataError("it needs a linear model")
    plain_model = given.value("object") if type(model) is LinearModel else result(LinearModel(fit_of(model)))
    return given.apply(Builtin(given.name.removesuffix(".lm")), plain_model, more=given.rest)


@page_function("model.response", "data")
def _response(given: Invocation) -> RValue:
    """R's takes the model's frame, and mvreg's the model."""
    frame = given.promise("data")
    call = frame.node
    if isinstance(call, Call) and call.bare_function == "model.frame" and len(call.arguments) == 1:
        frame = given.part_of(frame, call.arguments[0].value)
    return call_verb(given, [(None, frame)])


@page_function("kappa", "z exact")
def _condition_number(given: Invocation) -> RValue:
    if not given.flag("exact") or model_of(given.value("z")) is None:
        raise DataError("mvreg has only the exact condition number of a model, and R's is an estimate")
    return call_verb(given, [(None, given.promise("z"))])


@page_function("update", "object formula. ...")
def _update(given: Invocation) -> RValue:
    subject = given.value("object")
    change = _formula(given, "formula.") if given.has("formula.") else None
    if isinstance(subject, RFormula) and change is not None:
        old, new = (Formula.parse(deparse(one.node)) for one in (subject, change))
        return RFormula(old.updated(new).node, subject.environment)
    if model_of(subject) is None or not isinstance(subject, ReportValue) or subject.fitted_by is None:
        return call_verb(given)
    again = refitted(given, subject, change, given.rest, given.call)
    old, new = subject.fitted_by, again.fitted_by
    if not given.interpreter.depth and not given.rest and old.has_inputs(new.data, new.variables):
        positional = [(name, given.node(name)) for name in ("object", "formula.") if given.has(name)]
        is_claimed = new.scope.claims_any([new.arguments["formula"].node])
        is_plain = new.variables.keys() <= old.variables.keys() and not is_claimed
        is_plain &= not new.scope.gave_positions
        is_plain &= "na.action" not in given.state.options  # which Python's `update` knows nothing of
        given.state.record.verbs[id(given.call)] = VerbUse("update", positional, {}, [], is_plain)
    return again


@page_function("coef", "...")
def _coefficients(given: Invocation) -> RValue:
    """Within a loop, the coefficients of a plain fit go straight to R's vector, and not by way of pandas."""
    model = model_of(given.rest[0][1].force()) if given.interpreter.depth and len(given.rest) == 1 else None
    if type(model) is not LinearModel or (fit := fit_of(model)).n_responses > 1:
        return call_verb(given)
    return doubles(fit.by_column(fit.solution.coefficients)[:, 0], tuple(fit.design.names))


@page_function("qr", "x ...")
def _qr(given: Invocation) -> RValue:
    if model_of(given.value("x")) is not None:
        return call_verb(given)
    if given.rest:
        raise DataError("mvreg's qr takes only a matrix")
    return Factorisation(cells(given.value("x")))
