"""The ways in which car and lmtest ask for a robust covariance, and car's forms of Levene's test."""

from __future__ import annotations

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import RFormula, as_array
from mvreg.language.parser import parse
from mvreg.language.tree import Name, String
from mvreg.replaying.environments import Builtin, Environment
from mvreg.replaying.invocation import Invocation, Thunk, page_function
from mvreg.replaying.verb_calls import call_verb

_CAR_TYPES = ("hc3", "hc0", "hc1", "hc2", "hc4")


def _sandwich_type(given: Invocation, car_type: str) -> Promise:
    if car_type not in _CAR_TYPES:
        raise DataError(f"car's covariances are {', '.join(sorted(_CAR_TYPES))}")
    return Thunk(String(car_type.upper()), given.environment, given.interpreter)


@page_function("hccm", "model type")
def _hccm(given: Invocation) -> RValue:
    return given.invoke(
        "vcovHC", given.value("model"), _sandwich_type(given, given.string("type", "hc3")).force()
    )


@page_function("linearHypothesis Anova", "...")
def _with_white_adjust(given: Invocation) -> RValue:
    """`white.adjust` is the name of a covariance, or TRUE for HC3."""
    tag = next((tag for tag, _ in given.rest if tag and "white.adjust".startswith(tag)), None)
    if tag is None:
        return call_verb(given)
    choice = as_array(dict(given.rest)[tag].force()).labels[0]
    covariance = (
        [] if choice == "FALSE" else [("vcov", _sandwich_type(given, "hc3" if choice == "TRUE" else choice))]
    )
    return call_verb(given, [*(one for one in given.rest if one[0] != tag), *covariance])


@page_function("coeftest", "x vcov. df ...")
def _coeftest(given: Invocation) -> RValue:
    """Any further arguments are for the function that computes the covariance."""
    if not given.rest or not given.has("vcov."):
        return call_verb(given)
    function = given.function("vcov.")
    is_type = isinstance(function, Builtin) and function.name == "vcovHC" and [*dict(given.rest)] == ["type"]
    covariance = (
        given.rest[0][1]
        if is_type
        else Promise(Name("vcov"), given.apply(function, given.value("x"), more=given.rest))
    )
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
    return given.apply(
        Builtin("leveneTest"), formula, more=[one for one in given.rest if one[1] is not group]
    )
