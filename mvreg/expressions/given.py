"""The arguments that a function of the table is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, listing, warn
from mvreg.expressions.atomic import Array, RValue, with_undefined
from mvreg.expressions.budget import Budget
from mvreg.expressions.context import Fact
from mvreg.expressions.operators import has_new_nans
from mvreg.expressions.state import Moments
from mvreg.expressions.structures import Frame, as_array, described, plain
from mvreg.expressions.values import Factor, Value
from mvreg.language.deparse import deparse
from mvreg.language.matching import match_arguments
from mvreg.language.tree import Argument, Call, Empty, Name, Node, Number
from mvreg.settings import current


class Promise:
    """An argument: its tree, and its value, which is computed when it is first asked for."""

    is_written = False  # whether the tree is the user's text, and not a stand-in for a value

    def __init__(self, node: Node, value: RValue = None) -> None:
        self.node = node
        self._value = value

    @property
    def variable(self) -> str:
        """The name, if the argument was written as a bare one, and otherwise empty."""
        return self.node.name if self.is_written and isinstance(self.node, Name) else ""

    def force(self) -> RValue:
        return self._value


Supplied: TypeAlias = Sequence[tuple[str | None, Promise]]  # a call's arguments, each with any name


def matched(
    function: str, supplied: Supplied, parameters: tuple[str, ...]
) -> tuple[dict[str, Promise], Supplied]:
    """The arguments by parameter, and those that `...` takes. An empty one counts as not given."""
    by_parameter, rest = _positions(function, tuple([name for name, _ in supplied]), parameters)
    promises = {name: supplied[k][1] for name, k in by_parameter if type(supplied[k][1].node) is not Empty}
    return promises, [supplied[index] for index in rest]


@lru_cache(maxsize=1024)
def _positions(
    function: str, names: tuple[str | None, ...], parameters: tuple[str, ...]
) -> tuple[list[tuple[str, int]], list[int]]:
    numbered: dict[Node, int] = {Number(index): index for index in range(len(names))}
    call = Call(function, tuple(map(Argument, names, numbered)))
    nodes, rest = match_arguments(call, parameters, named_rest=True)
    return [(name, numbered[node]) for name, node in nodes.items()], [numbered[node] for _, node in rest]


class Given:
    """The arguments of one call. Each is evaluated when it is first asked for.

    `value` and `array` give an argument that may vary by row. The other readers give a *setting*, such as
    knots or a flag. The two differ only in a formula, whose `FormulaCall` also overrides the last methods.
    """

    in_formula = False  # A formula refuses what is probably a mistake, and cannot go by the rows it sees.
    wants_rows = False  # whether `is.na` of a matrix tells of its rows, as a term or a subset needs

    def __init__(self, name: str, supplied: Supplied, parameters: tuple[str, ...], budget: Budget) -> None:
        self.name = name
        self.supplied = supplied
        self.budget = budget
        self._promises, self.rest = matched(name, supplied, parameters)

    @property
    def text(self) -> str:
        """The call, for a message."""
        return deparse(Call(self.name, tuple(Argument(name, one.node) for name, one in self.supplied)))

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

    def refuse(self, *parameters: str) -> None:
        """Refuse arguments that are declared only so that the others have R's positions."""
        for parameter in filter(self.has, parameters):
            raise DataError(f"mvreg lacks its argument '{parameter}'")

    # Values

    def value(self, parameter: str) -> RValue:
        return self.promise(parameter).force()

    def plain(self, parameter: str) -> RValue:
        """The value, with R's own structure in place of a result of mvreg's."""
        return plain(self.value(parameter))

    def array(self, parameter: str, default: Array | None = None) -> Array:
        if default is not None and parameter not in self:
            return default
        return as_array(self.value(parameter))

    def frame(self, parameter: str) -> Frame:
        if not isinstance(value := self.plain(parameter), Frame):
            raise DataError(f"it needs a data frame, and was given {described(value)}")
        return value

    def rest_values(self) -> list[tuple[str | None, RValue]]:
        """The arguments that `...` took, each with any name."""
        return [(name, promise.force()) for name, promise in self.rest]

    def rest_arrays(self) -> list[Array]:
        return [as_array(promise.force()) for _, promise in self.rest]

    # Settings

    def setting(self, parameter: str) -> Array:
        return self.fixed(self.promise(parameter))

    def numbers(self, parameter: str) -> FloatArray:
        if np.isnan(numbers := self.setting(parameter).flat).any():
            raise DataError(f"'{parameter}' has a missing value")
        return numbers

    def number(self, parameter: str, default: float | None = None) -> float:
        if default is not None and parameter not in self:
            return default
        if len(numbers := self.numbers(parameter)) != 1:
            raise DataError(f"'{parameter}' must be one number")
        return float(numbers[0])

    def whole_number(self, parameter: str, default: int | None = None) -> int:
        if (number := self.number(parameter, default)) % 1 != 0:
            raise DataError(f"'{parameter}' must be one whole number")
        return int(number)

    def count(self, parameter: str, default: int | None = None) -> int:
        """A number that is not negative. As in R, its fraction is dropped."""
        if not 0 <= (number := self.number(parameter, default)) < np.inf:
            raise DataError(f"'{parameter}' must be a count, and cannot be negative")
        return int(number)

    def flag(self, parameter: str, default: bool = False) -> bool:
        return bool(self.number(parameter, default))

    def strings(self, parameter: str, default: Sequence[str] | None = None) -> tuple[str, ...]:
        if default is not None and parameter not in self:
            return tuple(default)
        return self.setting(parameter).labels

    def levels(self, parameter: str) -> list[str]:
        """The strings that are not missing, of which there may be no more than a factor could use."""
        if len(setting := self.setting(parameter)) > (most := 10 * current().max_columns):
            raise DataError(f"'{parameter}' has {len(setting):,} values, and the limit is {most:,}")
        return [one for one in setting.strings if one is not None]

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

    # What a formula keeps with its fit. A page has no new rows to come, so it keeps nothing.

    def fixed(self, promise: Promise) -> Array:
        """The value of a setting."""
        return as_array(promise.force())

    def column(self, promise: Promise) -> Value:
        """The entries of an argument. R takes a matrix for one long column, which a formula refuses."""
        return as_array(promise.force()).entries

    def is_one_number(self, promise: Promise) -> bool:
        """Whether an argument is a single value, and not a column that happens to have one row."""
        return len(as_array(promise.force())) == 1

    def recall(self, topic: str, compute: Callable[[], Fact], remedy: str = "") -> Fact:
        """A fact about this call's arguments, such as their mean. `remedy` says how to do without it."""
        return compute()

    def moments(self, columns: FloatArray) -> tuple[Moments, ...]:
        return self.recall("moments", lambda: tuple(Moments.of(column) for column in columns.T))

    def measured(self, parameter: str, topic: str, measure: Callable[[RValue], int]) -> int:
        """The "length", "nrow" or "ncol" of an argument, by a `measure` that looks only at its shape."""
        return measure(self.value(parameter))

    def as_fitted(self, node: Node, factor: Factor, sort: Callable[[str], Any]) -> Factor:
        """The factor that is made of `node`, whose levels `sort` puts in order."""
        return factor

    def without_unused(self, node: Node | None, factor: Factor) -> Factor:
        """The factor that is made of `node`, or else by this call, less the levels that it does not use."""
        return factor.without_unused()

    def note_row_order(self) -> None:
        """Note that the result depends on the order of the rows in the arguments so far."""

    def noting_nans(self, result: FloatArray, *operands: FloatArray) -> FloatArray:
        """`result`, with R's warning and R's NaN wherever it is no number though the operands are."""
        if has_new_nans(result, *operands):
            warn(f"NaNs produced in {self.text}.")
        return with_undefined(result, *operands)
