"""The call that fitted a model on a page. R prints it as it was written, and `update` evaluates it again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from mvreg.errors import MvregError
from mvreg.expressions.atomic import RValue
from mvreg.expressions.given import Promise, Supplied
from mvreg.expressions.structures import RFormula, plain
from mvreg.fitting.verbs import Model, fit_of
from mvreg.formulas.calls import ModelCall
from mvreg.formulas.terms import Formula
from mvreg.language.deparse import deparse
from mvreg.language.tree import Argument, Call, Keyword, Name, Node
from mvreg.models.components import factors_of
from mvreg.replaying.environments import Builtin
from mvreg.replaying.invocation import Invocation, Thunk
from mvreg.replaying.model_scopes import FormulaScope
from mvreg.replaying.results import ReportValue
from mvreg.settings import current


class Fitting(NamedTuple):
    """The function and its arguments under R's names, with the data and variables that the fit had."""

    function: str
    arguments: Mapping[str, Promise]
    scope: FormulaScope
    data: RValue
    variables: Mapping[str, RValue]
    contrasts: tuple[str, str]  # the option

    def has_inputs(self, data: RValue, variables: Mapping[str, RValue]) -> bool:
        """Whether these are the very data and variables of the fit."""
        changed = [name for name, one in self.variables.items() if variables.get(name, one) is not one]
        return data is self.data and not changed

    def has_new_variables(self, newdata: RValue) -> bool:
        """Whether a variable that `newdata` lacks, such as a power, has been assigned since the fit."""
        lacking = self.variables.keys() - set(getattr(plain(newdata), "names", None) or ())
        environment = self.scope.environment
        now = {name: environment.get(name) for name in lacking if environment.has(name)}
        return any(
            one is not self.variables[name] and not isinstance(one, Promise) for name, one in now.items()
        )


@dataclass(frozen=True)
class _WrittenCall(ModelCall):
    """A call whose formula stands as it was `written`, such as `f`, until the model gets another."""

    original: Formula
    written: Node

    def __str__(self) -> str:
        formula: Any = SimpleNamespace(node=self.written) if self.formula is self.original else self.formula
        return str(ModelCall(self.function, formula, self.arguments))


def as_written(promise: Promise, call: Node | None) -> Node:
    """An argument as R shows it. What comes through magrittr's pipe is `.`."""
    if isinstance(call, Call) and call.pipe.startswith("%") and call.arguments[0].value is promise.node:
        return Name(".")
    return promise.node


def with_written_call(model: Model, fitting: Fitting, call: Node | None) -> Model:
    """`model`, with a `Call:` line that shows the arguments as the page wrote them."""
    nodes = {name: as_written(one, call) for name, one in fitting.arguments.items()}
    formula = nodes.pop("formula")
    fit = fit_of(model)
    if nodes == fit.call.arguments and formula == fit.call.formula.node:
        return model
    shown = _WrittenCall(fit.call.function, fit.call.formula, nodes, fit.call.formula, formula)
    return type(model)(replace(fit, specification=replace(fit.specification, call=shown)))


def refitted(
    given: Invocation, model: ReportValue, change: RFormula | None, changes: Supplied, node: Node | None
) -> ReportValue:
    """R's `update`: the call that made `model`, evaluated again with another formula or other arguments.

    A fit in Python keeps its own data. So if they have changed, the new call is noted in place of `node`.
    """
    fitting: Fitting = model.fitted_by
    fit = fit_of(model.report)
    arguments = {name: _afresh(one, given) for name, one in fitting.arguments.items()}
    if change is not None or fit.search is not None:
        formula = fit.call.formula
        if change is not None:
            formula = fit.design.formula.updated(Formula.parse(deparse(change.node)))
        arguments["formula"] = Promise(formula.node, RFormula(formula.node, fitting.scope.environment))
    for tag, promise in changes:
        arguments[next((one for one in arguments if tag and one.startswith(tag)), tag or "data")] = promise
    kept = [(name, one) for name, one in arguments.items() if one.node != Keyword("NULL")]
    again = given.interpreter.call(Builtin(fitting.function), kept, given.environment)
    assert isinstance(again, ReportValue)
    is_same = fitting.has_inputs(again.fitted_by.data, again.fitted_by.variables)
    if node is not None and not given.interpreter.depth and not is_same:
        call = Call(fitting.function, tuple(Argument(name, one.node) for name, one in kept))
        given.state.record.rewritten[node.span] = call
    return again


def on_current_data(given: Invocation, model: ReportValue, node: Node) -> ReportValue:
    """The model on its data as they are now, which may have more columns but must give the same fit."""
    fitting: Fitting = model.fitted_by
    is_recoded = given.name.startswith("step") and fitting.contrasts != current().contrasts
    if is_recoded and factors_of(fit_of(model.report).design):
        raise MvregError(
            "R fits the model again here, and the option contrasts has changed since it was fitted."
        )
    data = plain(_afresh(fitting.arguments["data"], given).force()) if "data" in fitting.arguments else None
    environment = fitting.scope.environment
    variables = {name: given.interpreter.variable(name, environment) for name in fitting.variables}
    if fitting.has_inputs(data, variables):
        return model
    if isinstance(model.report, Model):
        again = refitted(given, model, None, [], node)
        if np.array_equal(fit_of(model.report).residuals, fit_of(again.report).residuals):
            return again
    raise MvregError("R reads the model's data again here, and they have changed since it was fitted.")


def _afresh(promise: Promise, given: Invocation) -> Promise:
    """An argument of an earlier call, to be evaluated again. Only `update` seeks it where it is called."""
    if isinstance(promise, Thunk):
        environment = given.environment if given.name == "update" else promise.environment
        return Thunk(promise.node, environment, given.interpreter)
    return promise
