"""The functions of emmeans and multcomp whose arguments, or whose defaults, are not those of mvreg's."""

from __future__ import annotations

from string import ascii_lowercase

import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.atomic import RValue, texts
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import named_list
from mvreg.fitting.verbs import fit_of
from mvreg.language.tree import String
from mvreg.replaying.conversion import to_python
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.verb_calls import call_verb, model_of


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
    return call_verb(
        given, [*given.supplied, ("mult.name", Promise(String("rep.meas"), texts(["rep.meas"])))]
    )


@page_function("cld", "object ... Letters")
def _cld(given: Invocation) -> RValue:
    """multcomp's default is small letters, and that of emmeans is digits. Only the letters are mvreg's."""
    is_means = isinstance(to_python(given.value("object")), pd.DataFrame)
    marks = "".join(given.strings("Letters")) if "Letters" in given else "" if is_means else ascii_lowercase
    if not marks.startswith(ascii_lowercase):
        raise DataError("mvreg's marks are those of Letters = letters")
    names = {} if is_means else {"level": "alpha"}
    if is_means and any(tag == "level" for tag, _ in given.rest):
        raise DataError("mvreg takes the level of the intervals from the table of means")
    rest = [(names.get(tag or "", tag), one) for tag, one in given.rest]
    return call_verb(given, [(None, given.promise("object")), *rest])
