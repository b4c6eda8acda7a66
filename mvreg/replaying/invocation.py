"""What a function that only a page can call is given: lazy arguments, data masks and the page's state."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given, Promise, Supplied
from mvreg.expressions.structures import RList, described, plain
from mvreg.language.tree import Argument, Index, Name, Node
from mvreg.replaying.environments import Builtin, Closure, Environment
from mvreg.replaying.state import State, Written

page_function = function  # one without `rows`, which is given an `Invocation`
_PART = Index(Name("X"), (Argument(None, Name("i")),), True)  # as R shows what `lapply` hands to a function


class Runner(Protocol):
    """What functions and formulas ask of the interpreter, which documents each of these."""

    state: State
    depth: int
    failed_at: Node | None
    is_running: bool
    is_visible: bool

    def evaluate(self, node: Node, environment: Environment) -> RValue: ...

    def variable(self, name: str, environment: Environment) -> RValue: ...

    def function(self, name: str, environment: Environment) -> Closure | Builtin: ...

    def call(
        self, function: RValue, supplied: Supplied, environment: Environment, node: Node | None = None
    ) -> RValue: ...


class Return(Exception):
    """`return(value)`, on its way to the call that made `environment`."""

    def __init__(self, environment: Environment, value: RValue) -> None:
        self.environment = environment
        self.value = value


class Thunk(Promise):
    """An argument that is evaluated where it was written, when it is first asked for."""

    is_written = True

    def __init__(self, node: Node, environment: Environment, interpreter: Runner) -> None:
        self.node = node
        self.environment = environment
        self._interpreter: Runner | None = interpreter

    def force(self) -> RValue:
        if self._interpreter is not None:
            self._value = self._interpreter.evaluate(self.node, self.environment)
            self._interpreter = None
        return self._value


class Invocation(Given):
    """One call on a page, made in `environment`. `call` is its tree, unless another function made it."""

    def __init__(
        self,
        name: str,
        supplied: Supplied,
        parameters: tuple[str, ...],
        interpreter: Runner,
        environment: Environment,
        call: Node | None,
    ) -> None:
        super().__init__(name, supplied, parameters, interpreter.state.memory)
        self.interpreter = interpreter
        self.state = interpreter.state
        self.environment = environment
        self.call = call

    def mask(self, promise: Promise, data: RValue | Mapping[str, RValue]) -> Environment:
        """An environment in which the parts of `data` come before the names that an argument sees."""
        if not isinstance(data, Mapping):
            if not isinstance(parts := plain(data), RList):
                raise DataError(f"it needs a data frame or a list, and was given {described(parts)}")
            data = parts.as_variables()
        around = promise.environment if isinstance(promise, Thunk) else self.environment
        return Environment(dict(data), around)

    def masked(self, promise: Promise, data: RValue | Mapping[str, RValue]) -> RValue:
        """The value of an argument within `data`, as in R's `with`. It is computed afresh each time."""
        if not isinstance(promise, Thunk):
            return promise.force()
        return self.interpreter.evaluate(promise.node, self.mask(promise, data))

    def evaluated(
        self, node: Node, environment: Environment, data: RValue | Mapping[str, RValue] = None
    ) -> RValue:
        """The value of a part of a formula, within `data` and then the formula's `environment`."""
        return self.masked(Thunk(node, environment, self.interpreter), data or {})

    def part_of(self, promise: Promise, node: Node) -> Promise:
        """A part of an argument's tree, as an argument that was written in the same place."""
        return Thunk(node, promise.environment, self.interpreter) if isinstance(promise, Thunk) else promise

    def function(self, parameter: str, default: str | None = None) -> Closure | Builtin:
        """The function that an argument is, or that it names, as R's `match.fun` finds it."""
        if default is not None and not self.has(parameter):
            return Builtin(default)
        promise = self.promise(parameter)
        if isinstance(promise.node, Name) and isinstance(promise, Thunk):
            name, scope = promise.node.name, promise.environment
            value = self.interpreter.variable(name, scope) if scope.has(name) else None
            if not (isinstance(value, Array) and value.mode == "character" and len(value) == 1):
                return self.interpreter.function(name, scope)
        if isinstance(value := promise.force(), Closure | Builtin):
            return value
        return self.interpreter.function(self.string(parameter), self.environment)

    def apply(self, function: Closure | Builtin, *values: RValue, more: Supplied = ()) -> RValue:
        """The value of `function` for `values`, and then for `more`, which is usually this call's `rest`."""
        first = [(None, Promise(_PART, value)) for value in values]
        self.interpreter.depth += 1
        try:
            return self.interpreter.call(function, [*first, *more], self.environment)
        finally:
            self.interpreter.depth -= 1

    def invoke(self, name: str, /, *values: RValue, **named: RValue) -> RValue:
        """The value of one of R's own functions, whatever the page has defined."""
        more = [(tag, Promise(Name(tag), one)) for tag, one in named.items()]
        return self.apply(Builtin(name), *values, more=more)

    def show(self, value: RValue) -> None:
        self.state.show(value)

    def write(self, text: str) -> None:
        self.state.show(Written(text))
