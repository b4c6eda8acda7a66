"""The functions that steer a program, and R's operators under their names as functions."""

from __future__ import annotations

from mvreg.errors import DataError, MvregError
from mvreg.expressions import arithmetic, extraction
from mvreg.expressions.atomic import Array, RValue, logicals
from mvreg.expressions.operators import OPERATORS
from mvreg.expressions.structures import as_array
from mvreg.language.deparse import deparse
from mvreg.language.tree import Empty, Name
from mvreg.replaying.environments import Binding
from mvreg.replaying.functions.workspace import word_of
from mvreg.replaying.invocation import Invocation, Return, Thunk, page_function


@page_function("return", "value", visible=None)
def _return(given: Invocation) -> None:
    given.interpreter.is_visible = True
    value = given.value("value") if given.has("value") else None
    own = (environment for environment in given.environment.chain() if environment.given is not None)
    raise Return(next(own, given.environment), value)


@page_function("invisible", "x", visible=False)
@page_function("identity", "x")
def _identity(given: Invocation) -> RValue:
    return given.value("x") if given.has("x") else None


@page_function("suppressMessages suppressWarnings", "expr classes", visible=None)
@page_function("suppressPackageStartupMessages", "expr", visible=None)
def _quietly(given: Invocation) -> RValue:
    was_quiet = given.state.is_quiet
    given.state.is_quiet = was_quiet or given.name == "suppressMessages"
    try:
        return given.value("expr")
    finally:
        given.state.is_quiet = was_quiet


@page_function("stopifnot", "...", visible=False)
def _stop_if_not(given: Invocation) -> None:
    for _, promise in given.rest:
        if (x := as_array(promise.force())).mode != "logical" or not (x.flat == 1).all():
            raise MvregError(f"it stops with an error: {deparse(promise.node)} is not TRUE.")


@page_function("missing", "x")
def _missing(given: Invocation) -> Array:
    if given.environment.given is None:
        raise DataError("it belongs in a function")
    name = word_of(given.node("x"))
    is_default = name not in given.environment.given and isinstance(given.environment.get(name), Thunk)
    return logicals(is_default or _is_empty(given.environment.get(name)))


def _is_empty(binding: Binding) -> bool:
    """Whether an argument has no value at all, since it is another that has neither one nor a default."""
    if isinstance(binding, Thunk) and isinstance(binding.node, Name):
        return _is_empty(binding.environment.variables.get(binding.node.name))
    return isinstance(binding, Thunk) and isinstance(binding.node, Empty)


@page_function("switch", "EXPR ...", visible=None)
def _switch(given: Invocation) -> RValue:
    """A choice that is left empty falls through to the next, and one with no name is the default."""
    tags = [tag for tag, _ in given.rest]
    if given.array("EXPR").mode == "character":
        word = given.string("EXPR")
        start = tags.index(word) if word in tags else [*tags, None].index(None)
    else:
        start = int(given.number("EXPR")) - 1
    following = given.rest[start:] if start >= 0 else ()
    promise = next((one for _, one in following if not isinstance(one.node, Empty)), None)
    given.interpreter.is_visible = promise is not None
    return promise.force() if promise else None


@page_function(" ".join([*OPERATORS, "%*%", "!"]), "e1 e2")
def _operator(given: Invocation) -> RValue:
    if not given.has("e2") and given.name in ("+", "-", "!"):
        return arithmetic.unary(given.name, given.value("e1"))
    return arithmetic.binary(given.name, given.value("e1"), given.value("e2"), given.budget)


@page_function("[ [[", "x ...")
def _subscript(given: Invocation) -> RValue:
    if any(tag for tag, _ in given.rest):
        raise DataError("it takes only subscripts")
    subscripts = [None if isinstance(one.node, Empty) else as_array(one.force()) for _, one in given.rest]
    choose = extraction.selection if given.name == "[" else extraction.element
    return choose(given.value("x"), subscripts, given.budget)
