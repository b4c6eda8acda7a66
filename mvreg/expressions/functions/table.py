"""The table of functions, and the arguments that each is called with."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.state import Moments, TransformState
from mvreg.expressions.values import Numbers, Value, strings
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Call, Keyword, Node

Fact = TypeVar("Fact")
Implementation = Callable[["Arguments"], Value]


class Context(Protocol):
    """What a function may ask of the evaluator that calls it."""

    state: TransformState
    reads: int

    def value(self, node: Node) -> Value: ...

    def setting(self, node: Node) -> Value: ...

    def summarise(
        self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, in_setting: bool = False
    ) -> Fact: ...

    def recall(
        self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, since: int
    ) -> Fact: ...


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

    def __init__(self, evaluator: Context, call: Call, parameters: tuple[str, ...]) -> None:
        self.evaluator = evaluator
        self.call = call
        self.name = call.function.rpartition("::")[2]
        self._reads = evaluator.reads
        self._nodes, self.rest = match_arguments(call, parameters)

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
