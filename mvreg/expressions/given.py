"""The arguments of a function that takes R's values, and its entry in the table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeAlias, TypeVar

import numpy as np

from mvreg.errors import DataError, listing
from mvreg.expressions.atomic import Array, RValue
from mvreg.expressions.budget import Budget
from mvreg.expressions.functions.table import Form, Rows, enter
from mvreg.expressions.structures import Frame, as_array, described, plain
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Argument, Call, Empty, Node, Number

Implementation = TypeVar("Implementation", bound=Callable[..., RValue])


class Promise:
    """An argument: its tree, and its value, which is computed when it is first asked for."""

    is_written = False  # whether the tree is the user's text, and not a stand-in for a value

    def __init__(self, node: Node, value: RValue = None) -> None:
        self.node = node
        self._value = value

    def force(self) -> RValue:
        return self._value


Supplied: TypeAlias = Sequence[tuple[str | None, Promise]]  # a call's arguments, each with any name


def r_function(
    names: str, parameters: str, rows: Rows | None = None
) -> Callable[[Implementation], Implementation]:
    """Enter a function of R's values in the table. A formula can call it only if `rows` is given."""

    def register(implementation: Implementation) -> Implementation:
        enter(names, on_values=Form(tuple(parameters.split()), implementation), rows=rows)
        return implementation

    return register


def matched(
    function: str, supplied: Supplied, parameters: tuple[str, ...]
) -> tuple[dict[str, Promise], Supplied]:
    """The arguments by parameter, and those that `...` takes. An empty one counts as not given."""
    by_parameter, rest = _positions(function, tuple([name for name, _ in supplied]), parameters)
    promises = {name: supplied[index][1] for name, index in by_parameter}
    return {name: one for name, one in promises.items() if type(one.node) is not Empty}, [
        supplied[i] for i in rest
    ]


@lru_cache(maxsize=1024)
def _positions(
    function: str, names: tuple[str | None, ...], parameters: tuple[str, ...]
) -> tuple[list[tuple[str, int]], list[int]]:
    numbered: dict[Node, int] = {Number(index): index for index in range(len(names))}
    call = Call(function, tuple(map(Argument, names, numbered)))
    nodes, rest = match_arguments(call, parameters, named_rest=True)
    return [(name, numbered[node]) for name, node in nodes.items()], [numbered[node] for _, node in rest]


class Given:
    """The arguments of one call. Each is evaluated when it is first asked for."""

    def __init__(self, name: str, supplied: Supplied, parameters: tuple[str, ...], budget: Budget) -> None:
        self.name = name
        self.supplied = supplied
        self.budget = budget
        self._promises, self.rest = matched(name, supplied, parameters)

    def has(self, parameter: str) -> bool:
        """Whether the argument is given. It is not evaluated."""
        return parameter in self._promises

    def __contains__(self, parameter: str) -> bool:
        """Whether the argument is given, and is not NULL."""
        return parameter in self._promises and self.value(parameter) is not None

    def promise(self, parameter: str) -> Promise:
        if parameter not in self._promises:
            raise DataError(f"it needs the argument '{parameter}'")
        return self._promises[parameter]

    def node(self, parameter: str) -> Node:
        return self.promise(parameter).node

    def value(self, parameter: str) -> RValue:
        return self.promise(parameter).force()

    def plain(self, parameter: str) -> RValue:
        """The value, with R's own structure in place of a result of mvreg's."""
        return plain(self.value(parameter))

    def rest_values(self) -> list[tuple[str | None, RValue]]:
        """The arguments that `...` took, each with any name."""
        return [(name, promise.force()) for name, promise in self.rest]

    def array(self, parameter: str, default: Array | None = None) -> Array:
        if default is not None and parameter not in self:
            return default
        return as_array(self.value(parameter))

    def frame(self, parameter: str) -> Frame:
        if not isinstance(value := self.plain(parameter), Frame):
            raise DataError(f"it needs a data frame, and was given {described(value)}")
        return value

    def number(self, parameter: str, default: float | None = None) -> float:
        if default is not None and parameter not in self:
            return default
        numbers = self.array(parameter).flat
        if len(numbers) != 1 or np.isnan(numbers[0]):
            raise DataError(f"'{parameter}' must be one number")
        return float(numbers[0])

    def count(self, parameter: str, default: int | None = None) -> int:
        """A number that is not negative. As in R, its fraction is dropped."""
        if not 0 <= (number := self.number(parameter, default)) < np.inf:
            raise DataError(f"'{parameter}' must be a count")
        return int(number)

    def flag(self, parameter: str, default: bool = False) -> bool:
        return bool(self.number(parameter, default))

    def strings(self, parameter: str, default: Sequence[str] | None = None) -> tuple[str, ...]:
        if default is not None and parameter not in self:
            return tuple(default)
        return self.array(parameter).labels

    def string(self, parameter: str, default: str | None = None) -> str:
        if default is not None and parameter not in self:
            return default
        if len(words := self.strings(parameter)) != 1:
            raise DataError(f"'{parameter}' must be one string")
        return words[0]

    def option(self, parameter: str, options: Sequence[str]) -> str:
        """The one of `options` that the argument spells or begins; by default the first."""
        wanted = self.string(parameter, options[0])
        matches = [wanted] if wanted in options else [one for one in options if one.startswith(wanted)]
        if len(matches) != 1:
            raise DataError(f"mvreg has only {listing(options)} for '{parameter}'")
        return matches[0]

    def refuse(self, *parameters: str) -> None:
        """Refuse arguments that are declared only so that the others have R's positions."""
        for parameter in parameters:
            if self.has(parameter):
                raise DataError(f"mvreg lacks its argument '{parameter}'")
