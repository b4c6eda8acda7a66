"""R's arguments, matched to the signature of a verb and spelt as Python takes them."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.subscripts import existing
from mvreg.fitting.arguments import PER_ROW
from mvreg.language.deparse import deparse
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Argument, Call, Keyword, Name, Node, String
from mvreg.models.lm import lm
from mvreg.replaying.arrays import Array
from mvreg.replaying.calculator.table import Context
from mvreg.replaying.python_text import Code, listed, literal, public_names
from mvreg.settings import CONTRASTS

Kind = inspect.Parameter
_FIRST = ("object", "x", "model", "mod", "fit", "formula")  # R's names for the first argument
_IDLE = ("title", "qr", "verbose")  # arguments of R's that change no number


@dataclass
class Signature:
    """A verb's parameters under R's names."""

    leading: list[str] = field(default_factory=list)  # those that may be given by position
    keywords: list[str] = field(default_factory=list)
    required: list[str] = field(default_factory=list)
    takes_more: bool = False

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Signature:
        signature = cls()
        for parameter in inspect.signature(function).parameters.values():
            if parameter.kind is Kind.VAR_POSITIONAL:
                signature.takes_more = True
            elif parameter.kind is Kind.VAR_KEYWORD:  # they go on to `lm`
                signature.keywords += [name for name in cls.of(lm).names if name not in signature.names]
            elif parameter.kind is Kind.KEYWORD_ONLY:
                signature.keywords.append(parameter.name)
            else:
                signature.leading.append(parameter.name)
                signature.required += [parameter.name] if parameter.default is Kind.empty else []
        return signature

    @property
    def names(self) -> list[str]:
        return [*self.leading, *self.keywords]

    @property
    def first_names(self) -> list[str]:
        """The names under which R may give the first argument."""
        return [self.leading[0], *(name for name in _FIRST if name not in self.names)]

    def matched(self, call: Call) -> tuple[dict[str, Node], list[Node]]:
        """The arguments by parameter, and any further ones."""
        by_r_name = {_r_name(name): name for name in self.names if name != "env"}
        arguments = tuple(
            Argument(tag and self._respelt(tag), node) for tag, node in call.arguments if tag not in _IDLE
        )
        named = [one for one in arguments if one.name is not None]
        tagged, _ = match_arguments(replace(call, arguments=tuple(named)), tuple(by_r_name))
        nodes = {by_r_name[name]: node for name, node in tagged.items()}
        free = [name for name in self.leading if name not in nodes]
        free += ["subset"] if self.keywords[:1] == ["subset"] and "subset" not in nodes else []
        unnamed = [node for tag, node in arguments if tag is None]
        if len(unnamed) > len(free) and not self.takes_more:
            raise DataError(f"mvreg's {call.function} takes fewer arguments by position")
        return nodes | dict(zip(free, unnamed)), unnamed[len(free) :]

    def _respelt(self, tag: str) -> str:
        """`vcov.` is `vcov`, and `hypothesis.matrix` is `hypothesis`."""
        name = _r_name(tag).removesuffix(".matrix").removesuffix(".arg")
        names = list(map(_r_name, self.names))
        return names[0] if name in _FIRST and name not in names else name


def _r_name(name: str) -> str:
    return name.replace("_", ".").rstrip(".")


def argument_code(context: Context, parameter: str, node: Node, *, fits_rows: bool) -> Code:
    """One argument. A verb that `fits_rows` evaluates its `subset`, `weights` and `offset` in the data."""
    if fits_rows and parameter in PER_ROW and node != Keyword("NULL"):
        return literal(deparse(node))
    if isinstance(node, Name) and (function := _function_code(context, parameter, node.name)):
        return function
    if isinstance(node, Call) and node.function == "list" and parameter == "contrasts":
        arguments = (Argument(tag, _quoted(context, value)) for tag, value in node.arguments)
        node = replace(node, arguments=tuple(arguments))
    code = context.code(node)
    if type(code.value) is dict and all(isinstance(key, int) for key in code.value):
        return Code(f"[*{code.text}.values()]", list(code.value.values()))
    return code


def _function_code(context: Context, parameter: str, name: str) -> Code | None:
    """A function that R passes by name: a verb stays one, and any other is named by a string."""
    name = name.rpartition("::")[2]
    if name in context.workspace.variables or name in context.workspace.doubts:
        return None
    if parameter == "vcov" and name in ("vcov", "vcovHC", "NeweyWest"):
        return Code(name, public_names()[name])
    return literal(name) if parameter in ("na_action", "center") else None


def _quoted(context: Context, node: Node) -> Node:
    if isinstance(node, Name) and node.name in CONTRASTS and node.name not in context.workspace.variables:
        return String(node.name)
    return node


def by_name(positions: Code, names: pd.Index) -> Code:
    """R may choose coefficients by position, where a verb takes names."""
    chosen = Array.of(positions.value).entries
    return listed([literal(str(name)) for name in names[existing(chosen, len(names), names, "coefficient")]])
