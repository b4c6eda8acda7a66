"""From a user's call to a `Fit`: in memory, in passes, or as a change to an earlier fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mvreg.arguments import model_formula, respecify, specify
from mvreg.caller import Caller
from mvreg.design.recipe import check_contrasts
from mvreg.design.sources import Snapshot
from mvreg.design.tables import to_table
from mvreg.errors import MvregError
from mvreg.fit import Fit, InMemory, fit_in_memory
from mvreg.formulas.terms import Formula
from mvreg.streaming.passes import Stream, fit_in_passes

Names = Mapping[str, Any]


def in_memory(function: str, formula: object, data: Any, env: Names | None, arguments: Names) -> Fit:
    caller = Caller()
    specification, snapshot = specify(function, model_formula(formula, data), caller, data=data, **arguments)
    return _checked(fit_in_memory(specification, snapshot, caller.scope(env)), arguments)


def streamed(formula: object, stream: Stream, env: Names | None, arguments: Names) -> Fit:
    caller = Caller()
    specification, _ = specify("biglm", model_formula(formula), caller, source=stream.source, **arguments)
    return _checked(fit_in_passes(specification, stream, caller.scope(env)), arguments)


def updated(fit: Fit, formula: str | None, env: Names | None, arguments: Names) -> Fit:
    caller, specification = Caller(), fit.specification
    if formula is not None:
        specification = specification.with_formula(fit.design.formula.updated(Formula.parse(formula)))
    snapshot = fit.rows.snapshot if isinstance(fit.rows, InMemory) else Snapshot(to_table(None))
    specification, snapshot = respecify(specification, snapshot, caller, arguments)
    scope = fit.scope(caller.scope(env))
    if isinstance(fit.rows, InMemory):
        return _checked(fit_in_memory(specification, snapshot, scope), arguments)
    if fit.rows.stream is None:
        raise MvregError("a pickled biglm fit has no source to read again. Call biglm.")
    stream = replace(fit.rows.stream, source=arguments.get("source", fit.rows.stream.source))
    return _checked(fit_in_passes(specification, stream, scope), arguments)


def _checked(fit: Fit, arguments: Names) -> Fit:
    check_contrasts(arguments.get("contrasts") or (), fit.design.formula)
    return fit
