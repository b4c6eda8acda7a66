"""The functions of emmeans, multcomp, car and lmtest whose arguments or results are not mvreg's."""

from __future__ import annotations

from string import ascii_lowercase

import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, texts
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import RFormula, as_array, named_list
from mvreg.fitting.verbs import fit_of
from mvreg.language.parser import parse
from mvreg.language.tree import Name, String
from mvreg.replaying.conversion import to_python
from mvreg.replaying.environments import Builtin, Environment
from mvreg.replaying.invocation import Invocation, Thunk, page_function
from mvreg.replaying.verb_calls import call_verb, model_of

_CAR_TYPES = ("hc3", "hc0", "hc1", "hc2", "hc4")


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
