"""Python that is written once, and can later be either carried out or spelt out.

`plt.hist(x, bins=20)`, with the `plt` of this module, draws nothing and imports nothing. It is a `Recipe`,
whose `value()` makes that call and whose `text()` is that line. A page chooses only a recipe's operands.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from mvreg.expressions.given import Promise
from mvreg.expressions.structures import plain
from mvreg.language.tree import Node
from mvreg.plots.showing import pyplot
from mvreg.replaying.conversion import to_python
from mvreg.replaying.python_text import call_text, listed, literal

Spelling = Callable[[Node, Node | None], str]  # the Python for some R, within a data frame or none


class Recipe:
    def __init__(self, value: Callable[[], Any], text: Callable[[Spelling], str]) -> None:
        self.value = value
        self.text = text

    def __getattr__(self, name: str) -> Recipe:
        if name.startswith("_"):
            raise AttributeError(name)
        return Recipe(lambda: getattr(self.value(), name), lambda spell: f"{self.text(spell)}.{name}")

    def __call__(self, *arguments: Any, **keywords: Any) -> Recipe:
        """A call, without the keywords that are None."""
        keywords = {name: one for name, one in keywords.items() if one is not None}

        def value() -> Any:
            values = [each for one in arguments for each in _unpacked(one)]
            return self.value()(*values, **{name: _value(one) for name, one in keywords.items()})

        def text(spell: Spelling) -> str:
            named = {name: _text(one, spell) for name, one in keywords.items()}
            return call_text(self.text(spell), *(_text(one, spell) for one in arguments), **named)

        return Recipe(value, text)

    def __add__(self, number: int) -> Recipe:
        return Recipe(lambda: self.value() + number, lambda spell: f"{self.text(spell)} + {number}")

    def __sub__(self, number: int) -> Recipe:
        return Recipe(lambda: self.value() - number, lambda spell: f"{self.text(spell)} - {number}")


class Starred(Recipe):
    """An argument that is unpacked, as in `f(*pair)`."""

    def __init__(self, inner: Recipe) -> None:
        super().__init__(inner.value, lambda spell: f"*{inner.text(spell)}")


def operand(argument: Promise, within: Promise | None = None, *, as_result: bool = False) -> Recipe:
    """An argument's value, among any data. Nothing may be chained to it, since its text has no brackets."""
    value, node, data = argument.force(), argument.node, within.node if within else None
    return Recipe(lambda: to_python(value if as_result else plain(value)), lambda spell: spell(node, data))


def public(name: str) -> Recipe:
    """One of mvreg's functions."""
    return Recipe(lambda: getattr(import_module("mvreg"), name), lambda _: name)


def _unpacked(argument: Any) -> Any:
    return argument.value() if isinstance(argument, Starred) else [_value(argument)]


def _value(part: Any) -> Any:
    if isinstance(part, list | tuple):
        return type(part)(map(_value, part))
    return part.value() if isinstance(part, Recipe) else part


def _text(part: Any, spell: Spelling) -> str:
    if isinstance(part, list):
        return listed(_text(one, spell) for one in part)
    if isinstance(part, tuple):
        return call_text("", *(_text(one, spell) for one in part))
    return part.text(spell) if isinstance(part, Recipe) else literal(part)


plt = Recipe(pyplot, lambda _: "plt")
np = Recipe(partial(import_module, "numpy"), lambda _: "np")
pd = Recipe(partial(import_module, "pandas"), lambda _: "pd")
stats = Recipe(partial(import_module, "scipy.stats"), lambda _: "stats")
as_list = Recipe(lambda: list, lambda _: "list")
