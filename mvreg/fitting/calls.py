"""From a user's call to a `Fit`: in memory, in passes, or as a change to an earlier fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mvreg.design.recipe import check_contrasts
from mvreg.fitting.arguments import model_formula, respecify, specify
from mvreg.fitting.caller import Caller
from mvreg.fitting.fit import Fit
from mvreg.fitting.in_memory import fit_in_memory
from mvreg.fitting.streaming.passes import Stream, fit_in_passes
from mvreg.fitting.verbs import AnyModel, fit_of, verb
from mvreg.formulas.terms import Formula

Arguments = Mapping[str, Any]


def in_memory(
    function: str, formula: object, data: Any, env: Mapping[str, Any] | None, arguments: Arguments
) -> Fit:
    caller = Caller()
    specification, snapshot = specify(function, model_formula(formula, data), caller, data=data, **arguments)
    return _checked(fit_in_memory(specification, snapshot, caller.scope(env)), arguments)


def streamed(formula: object, stream: Stream, env: Mapping[str, Any] | None, arguments: Arguments) -> Fit:
    caller = Caller()
    specification, _ = specify("biglm", model_formula(formula), caller, source=stream.source, **arguments)
    return _checked(fit_in_passes(specification, stream, caller.scope(env)), arguments)


@verb
def update(
    model: AnyModel, /, formula: str | None = None, *, env: Mapping[str, Any] | None = None, **arguments: Any
) -> AnyModel:
    """Fit again, with a changed formula or other arguments.

    Parameters
    ----------
    formula : str, optional
        A `.` stands for what was on that side, as in `". ~ . - carb + wt"`.
    **arguments
        Any of `lm`'s. None removes one. New variables are found in the data as they were at the fit, and
        then in the caller's scope, or in `env`. A fit from `biglm` reads its source again.

    Examples
    --------
    >>> lm("mpg ~ wt + hp", mtcars).update(". ~ . - hp + qsec", subset="am == 1").coef()
    (Intercept)          wt        qsec
      20.175399   -6.754360    1.180972
    """
    fit = fit_of(model)
    caller = Caller()
    specification = fit.specification
    if formula is not None:
        specification = specification.with_formula(fit.design.formula.updated(Formula.parse(formula)))
    specification, snapshot = respecify(specification, fit.rows.snapshot, caller, arguments)
    refitted = fit.rows.refit(specification, snapshot, fit.scope(caller.scope(env)), arguments.get("source"))
    return type(model)(_checked(refitted, arguments))


def _checked(fit: Fit, arguments: Arguments) -> Fit:
    check_contrasts(arguments.get("contrasts") or (), fit.design.formula)
    return fit
