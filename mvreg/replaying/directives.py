"""The calls that change a session and give no value: `library`, `data`, `attach`, `detach` and `options`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mvreg.errors import MvregError
from mvreg.expressions.values import strings
from mvreg.language.deparse import deparse
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Call, Name, Node, String
from mvreg.replaying.arrays import Array
from mvreg.replaying.interpreter import Interpreter
from mvreg.replaying.python_text import Code, call_text, listed, literal, renumbered
from mvreg.replaying.workspace import Layer
from mvreg.settings import Settings, contrast_pair, whole_number

_OPTIONS = {
    "digits": "digits",
    "width": "width",
    "show.signif.stars": "signif_stars",
    "contrasts": "contrasts",
}
CHANGE_RESULTS = ("contrasts", "na.action", "OutDec")  # no other option changes a name or a number


@dataclass
class Options:
    """The options of a transcript, which begins with R's own."""

    values: dict[str, Any] = field(default_factory=lambda: vars(Settings()).copy())
    unknown_since: int | None = None

    def set(self, interpreter: Interpreter, call: Call) -> Code:
        """Its value is the list of the old options, with which a later call restores them."""
        given: dict[str, Any] = {}
        for tag, node in call.arguments:
            value = interpreter.value(node)
            if tag is None and type(value) is not dict:
                raise MvregError("it asks for R's options.")
            given |= value if tag is None else {tag: value}
        for name in given.keys() & CHANGE_RESULTS - _OPTIONS.keys():
            if given[name] not in ("na.omit", ".", None):
                raise MvregError(f"mvreg lacks the option {name}.")
        codes = {_OPTIONS[name]: _option(name, value) for name, value in given.items() if name in _OPTIONS}
        old = {name: self.values[_OPTIONS[name]] for name in given if name in _OPTIONS}
        self.values |= {
            name: tuple(one.value) if name == "contrasts" else one.value for name, one in codes.items()
        }
        return Code(call_text("options", [], codes) if codes else "", old)


def _option(name: str, value: Any) -> Code:
    if name == "contrasts":
        return listed(list(map(literal, contrast_pair(strings(Array.of(value).entries)))))  # type: ignore[arg-type]
    if name == "show.signif.stars":
        return literal(bool(Array.of(value).numbers.all()))
    return literal(whole_number(name, value, *{"digits": (1, 22), "width": (10, 10_000)}[name]))


def _word(node: Node) -> str:
    """A name that R takes with or without quotes."""
    if isinstance(node, Name | String):
        return node.name if isinstance(node, Name) else node.value
    raise MvregError(f"{deparse(node)} is not a name.")


def _library(interpreter: Interpreter, call: Call) -> list[str]:
    return []


def _data(interpreter: Interpreter, call: Call) -> list[str]:
    named, rest = match_arguments(call, ("...", "package"))
    package = _word(named["package"]) if named else "datasets"
    if not rest:
        raise MvregError("it lists R's data sets.")
    workspace = interpreter.workspace
    codes = {name: workspace.data_set(name, package) for name in (_word(node) for _, node in rest)}
    lines = [(workspace.assign(name, code.value), code.text) for name, code in codes.items()]
    return [f"{variable} = {text}" for variable, text in lines if variable != text]


def _attach(interpreter: Interpreter, call: Call) -> list[str]:
    named, _ = match_arguments(call, ("what", "warn.conflicts"))
    table = interpreter.code(node := named.get("what", Name("")))
    if type(table.value) is not pd.DataFrame:
        raise MvregError("only a data frame can be attached.")
    table = renumbered(table)
    workspace = interpreter.workspace
    variable = workspace.python_name(f"attached {len(workspace.attached) + 1}".removesuffix(" 1"))
    workspace.attached.append(Layer(deparse(node), table._replace(text=variable)))
    return [f"{variable} = {table.text}"]


def _detach(interpreter: Interpreter, call: Call) -> list[str]:
    named, _ = match_arguments(call, ("name", "unload"))
    layers = interpreter.workspace.attached
    if "name" in named and deparse(named["name"]).strip('"').startswith("package:"):
        return []
    places = [
        place
        for place, layer in enumerate(layers)
        if "name" not in named or layer.name == _word(named["name"])
    ]
    if not places:
        raise MvregError("no such frame is attached.")
    del layers[places[-1]]
    return []


# Each gives its lines of Python.
DIRECTIVES: dict[str, Callable[[Interpreter, Call], list[str]]] = {
    "library": _library,
    "require": _library,
    "data": _data,
    "attach": _attach,
    "detach": _detach,
}
