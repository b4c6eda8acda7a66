"""How a function becomes a verb: one definition, which is both `summary(fit)` and `fit.summary()`.

A verb is written for a `Model`. Another kind of result joins in through `answers`, and the verb then chooses
by the type of its first argument.

As in R, a verb may look a name up where it was called, and print an argument under the caller's name for it.
`callers_scope` and `callers_name` are the only way to the caller's frames.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, singledispatch, wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from mvreg.calling.scope import CallingScope
from mvreg.errors import FormulaError, KeywordError, MvregError
from mvreg.expressions.columns import is_table
from mvreg.fitting.fit import Fit
from mvreg.keywords import Function, checking_keywords
from mvreg.printing.reports import Report

Kind = TypeVar("Kind", bound=type)
AnyModel = TypeVar("AnyModel", bound="Model")
Names = str | Sequence[str] | None

_stand_in: ContextVar[Mapping[str, Any] | None] = ContextVar("stand_in", default=None)


class Model(Report):
    """A least-squares fit, as a verb sees it. Users hold one of its subclasses, such as `LinearModel`."""

    def __init__(self, fit: Fit, *others: object) -> None:
        if others or isinstance(fit, str):
            raise KeywordError(f"a {type(self).__name__} is not made by its class. Use lm('y ~ x', data).")
        self._fit = fit

    def _trace(self) -> Sequence[Report]:
        """What `step` printed on its way to this model, for `compare`."""
        return getattr(self._fit.search, "trace", ())


def fit_of(model: object) -> Fit:
    """The numbers behind the first argument of a verb, whose type the verb has checked."""
    assert isinstance(model, Model)
    return model._fit


def fits_of(verb: str, models: Sequence[object]) -> list[Fit]:
    """The numbers behind each of the models that a `verb` compares."""
    for model in models:
        if not isinstance(model, Model):
            is_test = verb == "anova" and isinstance(model, str)
            hint = f" To choose a test, write test={model!r}." if is_test else ""
            raise MvregError(f"{verb} compares models from lm, and was given a {type(model).__name__}.{hint}")
    return [fit_of(model) for model in models]


@cache
def generic(name: str) -> Any:
    """The implementations of the verb of this name, by type, as `functools.singledispatch` keeps them."""

    @singledispatch
    def refuse(value: object, /, *args: Any, **kwargs: Any) -> None:
        kind = type(value).__name__
        given = "nothing" if value is None else f"{'an' if kind[0] in 'aeiouAEIOU' else 'a'} {kind}"
        raise MvregError(
            f"{name} needs a model from lm as its first argument, and was given {given}."
            + _first_argument_advice(name, value, args)
        )

    return refuse


def _first_argument_advice(name: str, value: object, others: Sequence[object]) -> str:
    if any(isinstance(one, Model) for one in others):
        return " The model comes first."
    if name == "abline":
        return " For any other line, use matplotlib's axline, axhline or axvline."
    if isinstance(value, list | tuple) and name in ("anova", "AIC", "BIC", "waldtest"):
        return f" Give the models one by one, as in {name}(small, large)."
    if isinstance(value, str) or is_table(value):
        return f" Fit one first, as in {name}(lm('y ~ x', data))."
    if name == "leveneTest":
        return " Give a formula and the data, as in leveneTest('y ~ group', data=data)."
    if isinstance(value, pd.Series | np.ndarray) and not isinstance(value, Report):
        return f" For one column by itself, use {name}(lm('y ~ 1', data))."
    return ""


def verb(function: Function) -> Function:
    """Make a verb of a function whose first argument is a model."""
    implementations = generic(function.__name__)
    implementations.register(Model, checking_keywords(function))

    @wraps(function)
    def dispatching(model: object = None, /, *args: Any, **kwargs: Any) -> Any:
        return implementations.dispatch(type(model))(model, *args, **kwargs)

    return cast(Function, dispatching)


def answers(*names: str) -> Callable[[Kind], Kind]:
    """Let the verbs of these names take a class, by calling its own methods of the same names."""

    def register(kind: Kind) -> Kind:
        for name in names:
            method = checking_keywords(getattr(kind, name))
            setattr(kind, name, method)
            generic(name).register(kind, method)
        return kind

    return register


def callers_scope(env: Mapping[str, Any] | None = None) -> Mapping[str, Any]:
    """The variables that the user's code sees at this call, or `env` in their place. Nothing may keep it."""
    if env is None:
        stand_in = _stand_in.get()
        return CallingScope() if stand_in is None else stand_in
    if not isinstance(env, Mapping):
        raise MvregError(f"env must be a dict of names, not a {type(env).__name__}.")
    return env


def callers_name(value: object, default: str) -> str:
    """The variable by which the calling code last referred to `value`, or `default` if there is none."""
    scope = callers_scope()
    for name in scope.mentioned() if isinstance(scope, CallingScope) else scope:
        with suppress(FormulaError, KeyError):
            if scope[name] is value:
                return name
    return default


@contextmanager
def standing_in(variables: Mapping[str, Any]) -> Iterator[None]:
    """Let `variables` be the caller's scope of every call in this thread, so that no frame is looked at."""
    token = _stand_in.set(variables)
    try:
        yield
    finally:
        _stand_in.reset(token)
