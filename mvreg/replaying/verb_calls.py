"""A call to one of mvreg's public functions under its R name. All that is known of one is its signature."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from math import isqrt, prod
from typing import Any, NamedTuple

import pandas as pd

from mvreg.design.tables import to_table
from mvreg.errors import MvregError
from mvreg.expressions.atomic import Array, Names, RValue, vector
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
from mvreg.language.tree import Call, Chain, Empty, Keyword, Name, Node
from mvreg.replaying import known_differences, refusals
from mvreg.replaying.conversion import index_of, to_python
from mvreg.replaying.environments import Builtin, Closure, Environment
from mvreg.replaying.invocation import Invocation, Thunk
from mvreg.replaying.model_scopes import FormulaScope, as_data, as_table
from mvreg.replaying.refitting import Fitting, as_written, on_current_data, with_written_call
from mvreg.replaying.results import ReportValue, result, with_title
from mvreg.replaying.state import OPTIONS_OF_FITS
from mvreg.replaying.verb_arguments import signature_of, verb_named
from mvreg.settings import current, overriding

NAME_ROWS = ("lm", "aov", "manova", "model_matrix")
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
    names_rows: bool = False  # after its response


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


def _formulas_in(value: RValue, top: Environment) -> Iterator[RFormula]:
    """The formulas in an argument, also in a list or a string. A string sees only the `top` variables."""
    if isinstance(value, RFormula):
        yield value
    elif type(value) is RList:
        for part in value.items:
            yield from _formulas_in(part, top)
    elif isinstance(value, Array) and value.mode == "character" and len(value) == 1:
        yield from (RFormula(parse(text), top) for text in value.labels if "~" in text)


def _for_summary(promise: Promise) -> Promise:
    """A missing level is "<NA>", as in a table. With row names, a matrix would get "[,1]" for "V1"."""
    x = promise.force()
    if isinstance(x, Array) and x.is_matrix:
        return Promise(promise.node, replace(x, dimnames=(None, x.dimnames[1])))
    if isinstance(x, Array) and isinstance(x.entries, Factor) and x.entries.level_names != x.entries.levels:
        return Promise(promise.node, x.holding(replace(x.entries, levels=x.entries.level_names)))
    return promise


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
        self._find_variables()
        self._row_names = self._names_of_response()

    def _match(self, supplied: Supplied) -> None:
        """The first argument is the `subject`, whose type may bring parameters of its own."""
        self._signature = signature_of(self._verb)
        supplied = self._with_model(supplied)
        first = self._signature.first(supplied)
        self._subject = subject = first.force() if first else None
        if isinstance(subject, ReportValue):
            implementations = generic(self._verb.__name__)
            implementation = implementations.dispatch(type(subject.report))
            if implementation is not implementations.registry[object]:
                self._signature = signature_of(implementation)
        elif self._name == "summary":
            if type(subject) is RList or (isinstance(subject, Array) and subject.form == "table"):
                raise MvregError("mvreg has no summary of a list or a table of counts.")
            if isinstance(subject, Array | Frame):
                self._state.memory.check(prod(subject.shape[1:]), _RESULT_SIZE)  # one for each column
            self._signature = signature_of(data_summary.summary)
            supplied = [(tag, _for_summary(one) if one is first else one) for tag, one in supplied]
        supplied = self._with_data(supplied)
        self._promises, self._more, self._idle = self._signature.matched(self._given.name, supplied)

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
        """Find the values of the arguments, and the `nodes` that are evaluated in the data."""
        in_data = PER_ROW if self._signature.fits_rows else ()
        self._per_row = {name: one for name, one in self._promises.items() if name in in_data}
        self._values = {name: one.force() for name, one in self._promises.items() if name not in in_data}
        self._others = [one.force() for one in self._more]
        values = (*self._values.values(), *self._others)
        self._formulas = [one for value in values for one in _formulas_in(value, self._state.globals)]
        self._nodes = [one.node for one in self._formulas]
        self._nodes += [one.node for one in self._per_row.values() if isinstance(one, Thunk)]
        reads_data = "env" in self._signature.names and (self._nodes or self._verb.__name__ == "step")
        if reads_data and isinstance(model := self._subject, ReportValue) and model.fitted_by:
            first = self._signature.leading[0]
            self._subject = on_current_data(self._given, model, self._promises[first].node)
            self._values[first] = self._subject
            self._is_plain &= self._subject is model

    def _find_variables(self) -> None:
        """Find the data and the page's variables that the `nodes` need, where the model found its own."""
        self._fitting: Fitting | None = getattr(self._subject, "fitted_by", None)
        if self._fitting:
            self._scope, data = self._fitting.scope, self._fitting.data
        else:
            environment = self._formulas[0].environment if self._formulas else self._given.environment
            self._scope, data = FormulaScope(self._given.interpreter, environment), None
        self._data = plain(self._values.get("data", data))
        self._reads_variables = "env" in self._signature.names or not isinstance(self._subject, ReportValue)
        is_needed = self._reads_variables and self._nodes
        self._variables = self._scope.variables(self._nodes, self._columns()) if is_needed else {}

    def _columns(self) -> Collection[str]:
        if isinstance(self._data, RList):
            return self._data.names or ()
        model = model_of(self._subject)
        return fit_of(model).rows.snapshot.table.keys if model is not None else ()

    def value(self) -> RValue:
        tables = (one for one in (self._data, *self._variables.values()) if isinstance(one, Array | Frame))
        n_rows = max((one.shape[0] for one in tables), default=0) if self._nodes else 0
        report = self._run(n_rows)
        self._note_differences(report)
        self._note_use()
        if "title" in self._idle:
            with_title(report, as_array(self._idle["title"].force()).labels[0])
        if self._name == "formula":
            return RFormula(parse(report), self._scope.environment)
        if not (self._signature.fits_rows and self._formulas) or isinstance(self._subject, ReportValue):
            return self._kept(report, 0)
        written = {name.replace("_", "."): one for name, one in self._promises.items()} | self._idle
        self._fitting = Fitting(
            self._given.name, written, self._scope, self._data, self._variables, current().contrasts
        )
        if isinstance(report, Model):
            report = with_written_call(report, self._fitting, self._given.call)
        return self._kept(report, n_rows)

    def _run(self, n_rows: int) -> Any:
        arguments = {name: self._argument(name, value) for name, value in self._values.items()}
        more = [to_python(one) for one in self._others]
        env = self._scope.handed_over(self._nodes, self._variables)
        in_scope = {}  # by which the function names its arguments, as in `data = d`
        promises = [self._promises[name] for name in arguments] + self._more
        for promise, value in zip(promises, [*arguments.values(), *more]):
            if not isinstance(value, str):
                in_scope[bare_text(as_written(promise, self._given.call))] = value
        arguments |= {name: self._in_data(one) for name, one in self._per_row.items()}
        arguments |= self._from_options()
        if names := self._row_names:
            table = to_table(arguments.get("data"))
            arguments["data"] = replace(table, n_rows=len(names), labels=index_of(names, len(names)))
        if "env" in self._signature.names:
            arguments["env"] = env
        if traces := "trace" in self._signature.names and arguments.get("trace", True):
            arguments["trace"] = False
        positional = [
            arguments.pop(name) for name in self._signature.positional(arguments, has_more=bool(more))
        ]
        token = fitting_page.set(self._scope if self._fitting or self._reads_variables else None)
        try:
            with standing_in(in_scope | env), self._within_memory(n_rows):
                report = self._verb(*positional, *more, **arguments)
        finally:
            fitting_page.reset(token)
        for step in report._trace() if traces and self._state.shows_traces else ():
            self._state.show(result(step))
        return report

    def _from_options(self) -> dict[str, Any]:
        if "data" in self._signature.names:
            self._state.check_options(OPTIONS_OF_FITS)
        action = self._state.options.get("na.action")
        if not action or "na_action" not in self._signature.names or "na_action" in self._values:
            return {}
        self._is_plain = False
        return {"na_action": to_python(action)}

    def _names_of_response(self) -> Names:
        """Without a data frame, R names a model's rows after its response. Strata have rows of their own."""
        if self._name not in NAME_ROWS or not self._formulas or isinstance(self._data, Frame):
            return None
        formula = self._formulas[0].node
        has_strata = any(isinstance(node, Call) and node.function == "Error" for node in formula.walk())
        if has_strata or not isinstance(formula, Chain):
            return None
        return self._scope.row_names(formula.operands[0], self._data)

    def _in_data(self, promise: Promise) -> Any:
        """`subset`, `weights` or `offset`: R's text, unless `do.call` gave values or it is NULL."""
        if not isinstance(promise, Thunk):
            return None if promise.force() is None else to_python(vector(as_array(promise.force()).entries))
        node = promise.node
        is_variable = isinstance(node, Name) and promise.environment.has(node.name)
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

    def _within_memory(self, n_rows: int) -> AbstractContextManager[None]:
        """A large result, and a design on rows that the page has made, must fit in the page's memory."""
        memory = self._state.memory
        if model := model_of(self._subject):
            fit = fit_of(model)
            if self._name == "hat_matrix" or "complete" in self._promises:
                memory.check(fit.n, fit.n)
            if self._name in ("estVar", "SSD"):
                memory.check(fit.n_responses, fit.n_responses)
            if isinstance(newdata := self._values.get("newdata"), Frame):
                memory.check(newdata.n_rows, fit.n_responses)
        if n_rows <= memory.supplied_rows:
            return nullcontext()
        room = memory.most_in_all
        return overriding(max_columns=min(current().max_columns, isqrt(room), room // n_rows + 1))

    def _note_differences(self, report: Any) -> None:
        """Note why R's result may differ, and whether R has drawn random numbers for it."""
        caveats = self._state.caveats
        for model in (model_of(self._subject), report):
            if isinstance(model, Model):
                caveats.update(known_differences.reasons(self._name, fit_of(model)))
        caveats.update(known_differences.reasons_in_print(self._name, report))
        newdata = self._values.get("newdata")
        if self._fitting and newdata is not None and self._fitting.has_new_variables(newdata):
            caveats.add(known_differences.KEPT_VARIABLES)
        is_glht = type(getattr(self._subject, "report", None)).__name__ == "GeneralHypotheses"
        is_adjusted = is_glht and self._name not in ("coef", "vcov") and "calpha" not in self._values
        if is_adjusted and to_python(self._values.get("test")) in (None, "single-step"):
            self._state.forget_random()  # multcomp simulates for this adjustment

    def _note_use(self) -> None:
        if self._given.interpreter.depth or self._given.call is None:
            return
        nodes = {name: one.node for name, one in self._promises.items()}
        leading = self._signature.positional(nodes, has_more=bool(self._more))
        self._state.record.verbs[id(self._given.call)] = VerbUse(
            name=self._name,
            positional=[(name, nodes[name]) for name in leading] + [("", one.node) for one in self._more],
            keywords={name: node for name, node in nodes.items() if name not in leading},
            variables=list(self._variables),
            is_plain=self._is_plain and not (self._per_row and self._scope.gave_positions),
            claimed=[part for node in self._nodes for part in node.walk() if self._scope.claims(part)],
            parameters=self._signature.names,
            is_new_fit=not isinstance(self._subject, ReportValue),
            names_rows=bool(self._row_names),
        )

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
