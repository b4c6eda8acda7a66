"""A call to one of mvreg's public functions under its R name. All that is known of one is its signature."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from math import isqrt, prod
from typing import Any, NamedTuple

import pandas as pd

from mvreg.errors import MvregError
from mvreg.expressions.atomic import Array, RValue, vector
from mvreg.expressions.extraction import within
from mvreg.expressions.given import Promise, Supplied
from mvreg.expressions.page_formulas import fitting_page
from mvreg.expressions.structures import Frame, RFormula, RList, as_array, plain
from mvreg.expressions.values import Factor
from mvreg.fitting.arguments import PER_ROW
from mvreg.fitting.verbs import Model, fit_of, generic, standing_in
from mvreg.inference.classical import data_summary
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.parser import parse
from mvreg.language.tree import Chain, Empty, Keyword, Name, Node
from mvreg.replaying import known_differences, refusals
from mvreg.replaying.conversion import to_python
from mvreg.replaying.environments import Builtin, Closure
from mvreg.replaying.invocation import Invocation, Thunk
from mvreg.replaying.model_scopes import FormulaScope, as_data, as_table
from mvreg.replaying.refitting import Fitting, as_written, on_current_data, with_written_call
from mvreg.replaying.results import ReportValue, result, with_title
from mvreg.replaying.verb_arguments import signature_of
from mvreg.replaying.verb_arguments import verb_named as verb_named
from mvreg.settings import current, overriding

_RESULT_SIZE = 2_000  # what a result takes besides its rows, in entries of eight bytes


class VerbUse(NamedTuple):
    """How a call was matched, for a translator. It `is_plain` if its arguments need only be translated."""

    name: str
    positional: list[tuple[str, Node]]
    keywords: dict[str, Node]
    variables: list[str]  # those of the page's that its formulas use
    is_plain: bool
    claimed: Sequence[Node] = ()  # the parts of its formulas that the page evaluated
    parameters: Sequence[str] = ()
    is_new_fit: bool = False


def call_verb(given: Invocation, supplied: Supplied | None = None) -> RValue:
    """The value of mvreg's function that has the name of this call, for its arguments or for others."""
    if (verb := verb_named(given.name)) is None:
        raise MvregError(refusals.reason_against(given.name) or f"mvreg has no function {given.name}().")
    return _VerbCall(given, verb, given.supplied if supplied is None else supplied).value()


def model_of(value: RValue) -> Model | None:
    return value.report if isinstance(value, ReportValue) and isinstance(value.report, Model) else None


def _as_contrasts(value: RValue) -> Any:
    """R takes the rows of a matrix of contrasts by position, and numbers any columns that have no names."""
    if not isinstance(x := plain(value), Array) or not x.is_matrix:
        return to_python(value)
    return pd.DataFrame(x.numbers, pd.RangeIndex(1, x.shape[0] + 1), x.dimnames[1])


class _VerbCall:
    """One call. Its arguments are matched, evaluated, converted to Python and used, in that order."""

    def __init__(self, given: Invocation, verb: Callable[..., Any], supplied: Supplied) -> None:
        self._given = given
        self._state = given.state
        self._verb = verb
        self._name = given.name.replace(".", "_")
        self._is_plain = True
        self._match([(tag, one) for tag, one in supplied if tag or type(one.node) is not Empty])
        self._evaluate()

    def _match(self, supplied: Supplied) -> None:
        self._signature = signature_of(self._verb)
        supplied = self._with_model(supplied)
        first = self._signature.first(supplied)
        self._subject = first.force() if first else None
        if isinstance(self._subject, ReportValue):
            implementations = generic(self._verb.__name__)
            implementation = implementations.dispatch(type(self._subject.report))
            if implementation is not implementations.registry[object]:
                self._signature = signature_of(implementation)
        elif self._name == "summary":
            if isinstance(self._subject, Array) and self._subject.form == "table":
                raise MvregError("mvreg has no summary of a table of counts.")
            if isinstance(self._subject, Array | Frame):
                self._state.memory.check(prod(self._subject.shape[1:]), _RESULT_SIZE)  # one for each column
            self._signature = signature_of(data_summary.summary)
            supplied = [(tag, _with_level_names(one) if one is first else one) for tag, one in supplied]
        self._promises, self._more, self._idle = self._signature.matched(
            self._given.name, self._with_data(supplied)
        )

    def _with_model(self, supplied: Supplied) -> Supplied:
        """lmtest's tests take a formula with `data=` in place of a model."""
        if not self._name.endswith("test") or "data" in self._signature.names or not supplied:
            return supplied
        (_, formula), *others = supplied
        if not isinstance(formula.force(), RFormula):
            return supplied
        self._is_plain = False
        data = [(tag, one) for tag, one in others if tag == "data"]
        model = self._given.interpreter.call(Builtin("lm"), [(None, formula), *data], self._given.environment)
        return [(None, Promise(formula.node, model)), *(one for one in others if one not in data)]

    def _with_data(self, supplied: Supplied) -> Supplied:
        """R has the data second, after a formula, also where mvreg has another parameter there."""
        if not isinstance(self._subject, RFormula) or "data" not in self._signature.names:
            return supplied
        unnamed = [one for tag, one in supplied if tag is None]
        if len(unnamed) < 2 or "data" in dict(supplied) or not isinstance(unnamed[1].force(), Frame):
            return supplied
        return [("data" if one is unnamed[1] else tag, one) for tag, one in supplied]

    def _evaluate(self) -> None:
        """Find the values of the arguments, and the data and variables that their formulas need."""
        takes_env = "env" in self._signature.names
        in_data = PER_ROW if self._signature.fits_rows else ()
        self._values = {name: one.force() for name, one in self._promises.items() if name not in in_data}
        self._per_row = {name: one for name, one in self._promises.items() if name in in_data}
        self._others = [one.force() for one in self._more]
        self._formulas = [
            one for value in (*self._values.values(), *self._others) for one in self._formulas_in(value)
        ]
        self._nodes = [one.node for one in self._formulas]
        self._nodes += [one.node for one in self._per_row.values() if isinstance(one, Thunk)]
        subject = self._subject
        if (
            isinstance(subject, ReportValue)
            and subject.fitted_by
            and takes_env
            and (self._nodes or self._verb.__name__ == "step")
        ):
            first = self._signature.leading[0]
            self._values[first] = self._subject = on_current_data(
                self._given, subject, self._promises[first].node
            )
            self._is_plain &= self._subject is subject
        self._fitting: Fitting | None = getattr(self._subject, "fitted_by", None)
        if self._fitting is None:
            environment = self._formulas[0].environment if self._formulas else self._given.environment
            self._scope = FormulaScope(self._given.interpreter, environment)
            self._data = plain(self._values.get("data"))
        else:
            self._scope = self._fitting.scope
            self._data = plain(self._values.get("data", self._fitting.data))
        self._reads_variables = takes_env or not isinstance(subject, ReportValue)
        is_needed = self._reads_variables and self._nodes
        self._variables = self._scope.variables(self._nodes, self._columns()) if is_needed else {}

    def _formulas_in(self, value: RValue) -> Iterator[RFormula]:
        if isinstance(value, RFormula):
            yield value
        elif type(value) is RList:
            for part in value.items:
                yield from self._formulas_in(part)
        elif (
            isinstance(value, Array)
            and value.mode == "character"
            and len(value) == 1
            and "~" in value.labels[0]
        ):
            yield RFormula(parse(value.labels[0]), self._given.environment)

    def _columns(self) -> Collection[str]:
        if isinstance(self._data, RList):
            return self._data.names or ()
        model = model_of(self._subject)
        return fit_of(model).rows.snapshot.table.keys if model is not None else ()

    def value(self) -> RValue:
        tables = (one for one in (self._data, *self._variables.values()) if isinstance(one, Array | Frame))
        n_rows = max((one.shape[0] for one in tables), default=0) if self._nodes else 0
        report = self._run(n_rows)
        self._note_use()
        if "title" in self._idle:
            with_title(report, as_array(self._idle["title"].force()).labels[0])
        if self._name == "formula":
            return RFormula(parse(report), self._scope.environment)
        if not (self._signature.fits_rows and self._formulas) or isinstance(self._subject, ReportValue):
            return self._kept(report, 0)
        written = {name.replace("_", "."): one for name, one in self._promises.items()} | self._idle
        self._fitting = Fitting(self._given.name, written, self._scope, self._data, self._variables)
        if isinstance(report, Model):
            report = with_written_call(report, self._fitting, self._given.call)
        return self._kept(report, n_rows)

    def _run(self, n_rows: int) -> Any:
        state = self._state
        names = self._signature.names
        arguments = {name: self._argument(name, value) for name, value in self._values.items()}
        more = [to_python(one) for one in self._others]
        env = self._env() if self._variables else {}
        shown = [*zip(map(self._promises.__getitem__, arguments), arguments.values()), *zip(self._more, more)]
        call = self._given.call
        in_scope = {
            bare_text(as_written(one, call)): value for one, value in shown if not isinstance(value, str)
        } | env
        arguments |= {name: self._in_data(one) for name, one in self._per_row.items()}
        if "env" in names:
            arguments["env"] = env
        if "data" in names and (line := state.options_unknown_since):
            raise MvregError(f"it needs R's options, which are unknown since line {line}.")
        if (
            "na_action" in names
            and "na_action" not in arguments
            and (action := state.options.get("na.action"))
        ):
            arguments["na_action"] = to_python(action)
            self._is_plain = False
        if traces := "trace" in names and arguments.get("trace", True):
            arguments["trace"] = False
        positional = [arguments.pop(name) for name in self._positional(arguments)]
        token = fitting_page.set(self._scope if self._fitting or self._reads_variables else None)
        try:
            with standing_in(in_scope), self._within_memory(n_rows):
                report = self._verb(*positional, *more, **arguments)
        finally:
            fitting_page.reset(token)
        for step in report._trace() if traces and state.shows_traces else ():
            state.show(result(step))
        for model in (model_of(self._subject), report):
            if isinstance(model, Model):
                state.caveats.update(known_differences.reasons(self._name, fit_of(model)))
        state.caveats.update(known_differences.reasons_in_print(self._name, report))
        if "newdata" in self._values and self._has_changed_variables():
            state.caveats.add(known_differences.KEPT_VARIABLES)
        if self._simulates_in_r():
            state.random, state.random_unknown_since = None, state.line
        return report

    def _has_changed_variables(self) -> bool:
        """Whether a variable of the model's formula, such as a power, has been assigned since the fit."""
        given = getattr(plain(self._values["newdata"]), "names", None) or ()
        owner = self._scope.environment.owner
        variables = self._fitting.variables.items() if self._fitting else ()
        now = ((owner(name).variables.get(name, one), one) for name, one in variables if name not in given)
        return any(value is not then and not isinstance(value, Promise) for value, then in now)

    def _simulates_in_r(self) -> bool:
        """Whether R would draw random numbers here, as multcomp does for its single-step adjustment."""
        is_glht = type(getattr(self._subject, "report", None)).__name__ == "GeneralHypotheses"
        is_single_step = to_python(self._values.get("test")) in (None, "single-step") if is_glht else False
        return is_single_step and self._name not in ("coef", "vcov") and "calpha" not in self._values

    def _env(self) -> dict[str, Any]:
        """Without data, R names the rows after the response."""
        formula = self._formulas[0].node if self._formulas and self._data is None else None
        labelled = (
            next(self._scope.names_in(formula.operands[:1]), None) if isinstance(formula, Chain) else None
        )
        return self._scope.handed_over(self._nodes, self._variables, labelled=labelled)

    def _in_data(self, promise: Promise) -> Any:
        """`subset`, `weights` or `offset`: R's text, unless `do.call` gave values or it is NULL."""
        if not isinstance(promise, Thunk):
            return None if promise.force() is None else to_python(vector(as_array(promise.force()).entries))
        node = promise.node
        is_variable = isinstance(node, Name) and node.name in promise.environment.owner(node.name).variables
        is_null = is_variable and bare_text(node) not in self._columns() and promise.force() is None
        self._is_plain &= not is_null
        return None if is_null or node == Keyword("NULL") else deparse(node)

    def _argument(self, parameter: str, value: RValue) -> Any:
        if isinstance(value, Closure) or (isinstance(value, Builtin) and parameter == "vcov"):
            self._is_plain = False
            verb = verb_named(value.name) if isinstance(value, Builtin) else None
            return verb or (lambda *given: to_python(self._given.apply(value, *map(result, given))))
        if parameter in ("data", "newdata"):
            if self._given.interpreter.depth and self._name == "lm" and isinstance(self._data, Frame):
                return as_table(self._data)
            data = as_data(plain(value))
            self._is_plain &= isinstance(data, pd.DataFrame)
            return data
        if parameter == "parm" and (model := model_of(self._subject)) and as_array(value).mode != "character":
            self._is_plain = False  # R may choose coefficients by position, where mvreg takes names
            names = tuple(fit_of(model).design.names)
            return [names[index] for index in within(as_array(value), len(names), names, "coefficient")]
        if parameter == "contrasts" and isinstance(value, RList):
            return {name: _as_contrasts(one) for name, one in value.named_items()}
        if type(value) is RList and value.names is None:
            return list(map(to_python, value.items))
        converted = to_python(value)
        is_count = type(converted) is float and converted.is_integer() and abs(converted) < 1e9
        return int(converted) if is_count else converted

    def _positional(self, given: Collection[str]) -> list[str]:
        """The parameters that go by position, as a person would write them."""
        obvious = (self._signature.leading[0], *self._signature.required, "data", "formula", "newdata")
        positional = []
        for name in self._signature.leading:
            if name not in given or not (name in obvious or self._more):
                break
            positional.append(name)
        return positional

    def _within_memory(self, n_rows: int) -> AbstractContextManager[None]:
        """A square result, and a design on rows that the page has made, must fit in the page's memory."""
        memory = self._state.memory
        if (self._name == "hat_matrix" or "complete" in self._promises) and (
            model := model_of(self._subject)
        ):
            memory.check(fit_of(model).n, fit_of(model).n)
        if n_rows <= memory.supplied_rows:
            return nullcontext()
        room = memory.most_in_all
        return overriding(max_columns=min(current().max_columns, isqrt(room), room // n_rows + 1))

    def _note_use(self) -> None:
        if self._given.interpreter.depth or self._given.call is None:
            return
        nodes = {name: one.node for name, one in self._promises.items()}
        positional = [(name, nodes.pop(name)) for name in self._positional(nodes)]
        positional += [("", one.node) for one in self._more]
        claimed = [part for node in self._nodes for part in node.walk() if self._scope.claims(part)]
        is_new_fit = not isinstance(self._subject, ReportValue)
        use = VerbUse(
            self._name,
            positional,
            nodes,
            list(self._variables),
            self._is_plain,
            claimed,
            self._signature.names,
            is_new_fit,
        )
        self._state.record.verbs[id(self._given.call)] = use

    def _kept(self, report: Any, n_rows: int) -> RValue:
        """The result, counted against the page's memory. A new fit holds a copy of its `n_rows` of data."""
        if not isinstance(value := result(report), ReportValue):
            return value
        value.given = tuple(self._promises)
        if isinstance(report, pd.Series | pd.DataFrame):
            return self._state.memory.keep(value, _RESULT_SIZE // 10 + 3 * report.size)
        value.keeps = [one for one in (*self._values.values(), *self._others) if isinstance(one, ReportValue)]
        value.fitted_by = self._fitting if isinstance(report, Model) or n_rows else None
        size = _RESULT_SIZE + 2 * n_rows * (len(self._data) if isinstance(self._data, RList) else 1)
        if isinstance(report, Model):
            fit = fit_of(report)
            size += fit.n * (len(fit.design.variables) + 3 * fit.n_responses)
            size += min(fit.design.n_columns, 1000) ** 2
        return self._state.memory.keep(value, size)


def _with_level_names(promise: Promise) -> Promise:
    """The summary of a factor names a missing level "<NA>", as a table does."""
    x = promise.force()
    if isinstance(x, Array) and isinstance(x.entries, Factor) and x.entries.level_names != x.entries.levels:
        return Promise(promise.node, x.holding(replace(x.entries, levels=x.entries.level_names)))
    return promise
