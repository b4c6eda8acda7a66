"""The table of functions, and R's matching of a call's arguments to a function's parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design import operators
from mvreg.design.memory import Moments
from mvreg.design.values import Numbers, Value, strings
from mvreg.errors import DataError, listing
from mvreg.formulas.tree import Argument, Call, Keyword, Node

if TYPE_CHECKING:
    from mvreg.design.evaluation import Evaluator

Fact = TypeVar("Fact")
Implementation = Callable[["Arguments"], Value]


class Function(NamedTuple):
    parameters: tuple[str, ...]
    apply: Implementation


TABLE: dict[str, Function] = {}


def function(names: str, parameters: str) -> Callable[[Implementation], Implementation]:
    """Enter a function in the table under each of `names`. `...` takes any number of arguments, as in R."""

    def enter(implementation: Implementation) -> Implementation:
        TABLE.update(dict.fromkeys(names.split(), Function(tuple(parameters.split()), implementation)))
        return implementation

    return enter


class Arguments:
    """The arguments of one call. Each is evaluated when it is asked for, per row or as a frozen setting."""

    def __init__(self, evaluator: Evaluator, call: Call, parameters: tuple[str, ...]) -> None:
        self.evaluator = evaluator
        self.call = call
        self.name = call.function.rpartition("::")[2]
        self._reads = evaluator.reads
        self._nodes, self.rest = _match(call, parameters)

    def __contains__(self, parameter: str) -> bool:
        return parameter in self._nodes and self._nodes[parameter] != Keyword("NULL")

    def node(self, parameter: str) -> Node:
        if parameter not in self._nodes:
            raise self.call.span.error(f"{self.name}() needs the argument '{parameter}'.")
        return self._nodes[parameter]

    def value(self, parameter: str) -> Value:
        return self.evaluator.value(self.node(parameter))

    def values(self) -> list[Value]:
        """The arguments that `...` took."""
        if not self.rest:
            raise self.call.span.error(f"{self.name}() needs at least one argument.")
        return [self.evaluator.value(argument.value) for argument in self.rest]

    def numbers(self, parameter: str) -> Numbers:
        return operators.numbers(self.value(parameter))

    def vector(self, parameter: str) -> FloatArray:
        matrix = self.numbers(parameter).matrix
        if matrix.shape[1] != 1:
            raise DataError(f"'{parameter}' must be one column, not {matrix.shape[1]}")
        return matrix[:, 0]

    def setting(self, parameter: str) -> Value:
        return self.evaluator.setting(self.node(parameter))

    def constants(self, parameter: str) -> FloatArray:
        constants = operators.numbers(self.setting(parameter)).data.ravel()
        if np.isnan(constants).any():
            raise DataError(f"'{parameter}' has a missing value")
        return constants

    def whole_number(self, parameter: str, default: int) -> int:
        if parameter not in self:
            return default
        constants = self.constants(parameter)
        if len(constants) != 1 or constants[0] % 1:
            raise DataError(f"'{parameter}' must be one whole number")
        return int(constants[0])

    def flag(self, parameter: str, default: bool = False) -> bool:
        return bool(self.whole_number(parameter, default))

    def strings(self, parameter: str) -> list[str]:
        return [string for string in strings(self.setting(parameter)) if string is not None]

    def recall(self, topic: str, compute: Callable[[], Fact], remedy: str = "") -> Fact:
        """A fact about this call's arguments, learnt the first time and replayed ever after."""
        return self.evaluator.recall(self.call, topic, compute, remedy, since=self._reads)

    def moments(self, columns: FloatArray) -> tuple[Moments, ...]:
        """The moments that each of `columns` had when it was first met."""
        return self.recall("moments", lambda: tuple(Moments.of(column) for column in columns.T))


def _match(call: Call, parameters: tuple[str, ...]) -> tuple[dict[str, Node], list[Argument]]:
    """Match by full name, then by unique prefix, then by position. After `...`, only full names match."""
    has_rest = "..." in parameters
    leading = parameters[: parameters.index("...")] if has_rest else parameters
    nodes: dict[str, Node] = {}
    unmatched = []
    for argument in call.arguments:
        name, node = argument
        matches = [name] if name in parameters else [one for one in leading if name and one.startswith(name)]
        if name and len(matches) == 1:
            if matches[0] in nodes:
                raise node.span.error(f"{call.function}() is given '{matches[0]}' twice.")
            nodes[matches[0]] = node
        elif name is None or has_rest:
            unmatched.append(argument)
        else:
            raise node.span.error(
                f"{call.function}() has no argument '{name}'. It takes {listing(parameters)}."
            )
    free = [parameter for parameter in leading if parameter not in nodes]
    rest = []
    for argument in unmatched:
        if free and argument.name is None:
            nodes[free.pop(0)] = argument.value
        elif has_rest and (argument.name is None or call.function.endswith(("cbind", "c"))):
            rest.append(argument)
        elif argument.name is None:
            raise argument.value.span.error(f"{call.function}() takes only {listing(parameters)}.")
        else:
            raise argument.value.span.error(f"{call.function}() has no argument '{argument.name}'.")
    return nodes, rest
