"""The table of the calculator's functions, and the arguments that each is called with."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from mvreg.errors import DataError
from mvreg.expressions.budget import Budget
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Call, Keyword, Node
from mvreg.replaying.arrays import Array
from mvreg.replaying.python_text import Code
from mvreg.replaying.workspace import Workspace


class Context(Protocol):
    """The interpreter, which documents each of these."""

    workspace: Workspace
    budget: Budget
    caveats: set[str]

    def value(self, node: Node) -> Any: ...

    def code(self, node: Node) -> Code: ...


class Function(NamedTuple):
    parameters: tuple[str, ...]
    apply: Callable[[Given], Any]


CALCULATOR: dict[str, Function] = {}


def function(names: str, parameters: str) -> Callable[[Callable[[Given], Any]], Callable[[Given], Any]]:
    """Enter a function under each of `names`. It may give an `Array`, or anything that a variable holds."""

    def enter(implementation: Callable[[Given], Any]) -> Callable[[Given], Any]:
        CALCULATOR.update(dict.fromkeys(names.split(), Function(tuple(parameters.split()), implementation)))
        return implementation

    return enter


class Given:
    """The arguments of one call. Each is evaluated when it is first asked for."""

    def __init__(self, context: Context, call: Call, parameters: tuple[str, ...]) -> None:
        self.context = context
        self.call = call
        self.name = call.bare_function
        self.nodes, self.rest = match_arguments(call, parameters)
        self._things: dict[str, Any] = {}

    def __contains__(self, parameter: str) -> bool:
        return self.nodes.get(parameter, Keyword("NULL")) != Keyword("NULL")

    def node(self, parameter: str) -> Node:
        if parameter not in self.nodes:
            raise DataError(f"it needs the argument '{parameter}'")
        return self.nodes[parameter]

    def thing(self, parameter: str) -> Any:
        if parameter not in self._things:
            self._things[parameter] = self.context.value(self.node(parameter))
        return self._things[parameter]

    def array(self, parameter: str) -> Array:
        return Array.of(self.thing(parameter))

    def whole_number(self, parameter: str, default: int | None = None) -> int:
        if parameter not in self and default is not None:
            return default
        numbers = self.array(parameter).numbers.ravel()
        if len(numbers) != 1 or numbers[0] % 1 != 0:
            raise DataError(f"'{parameter}' must be one whole number")
        return int(numbers[0])

    def size(self, parameter: str, default: int | None = None) -> int:
        if (size := self.whole_number(parameter, default)) < 1:
            raise DataError(f"'{parameter}' must be at least 1")
        return size

    def flag(self, parameter: str, default: bool = False) -> bool:
        return bool(self.whole_number(parameter, default))

    def refuse(self, *parameters: str) -> None:
        """These parameters are declared so that the others have R's positions, but have no meaning here."""
        for parameter in parameters:
            if parameter in self:
                raise DataError(f"mvreg lacks its argument '{parameter}'")
