"""Runs R's trees on R's values. It reaches variables and functions by name, and nothing else."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mvreg import datasets
from mvreg.errors import DataError, MvregError, suggestion
from mvreg.expressions import arithmetic, extraction, replacement
from mvreg.expressions.atomic import (
    UNDEFINED,
    Array,
    Literals,
    RValue,
    Whole,
    doubles,
    logicals,
    page_budget,
    texts,
    vector,
)
from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.given import Promise, Supplied, matched
from mvreg.expressions.joining import as_characters
from mvreg.expressions.structures import Result, RFormula, RList, as_array, described, plain
from mvreg.expressions.values import Numbers, scalar
from mvreg.language.deparse import deparse
from mvreg.language.program import Assign, Block, For, If, Invoke, Jump, Lambda, Pipe, While
from mvreg.language.tree import (
    Argument,
    Brackets,
    Call,
    Chain,
    Empty,
    Index,
    Keyword,
    Member,
    Name,
    Node,
    Number,
    String,
    Unary,
)
from mvreg.replaying import functions, refusals  # noqa: F401
from mvreg.replaying.data_sets import advice_on_data, find_data_set
from mvreg.replaying.environments import Builtin, Closure, Dots, Environment, Unknown
from mvreg.replaying.invocation import Invocation, Return, Thunk
from mvreg.replaying.state import CONSTANTS, State
from mvreg.replaying.translating.seen import seen_of
from mvreg.replaying.verb_calls import call_verb, verb_named

_KEYWORDS = {"TRUE": 1, "FALSE": 0, "NA": np.nan}
_SHORT_INTEGER = 100_000  # a whole number that is typed, and is smaller than this, reaches Python as an int
_MOST_CALLS = 200  # of a page's own functions, one inside another
_DOTS = Name("...")
_CLASSES = (
    "default",
    "lm",
    "mlm",
    "aov",
    "anova",
    "formula",
    "data.frame",
    "factor",
    "numeric",
    "matrix",
    "htest",
)
_ABSENT: Any = object()


class _Jumping(Exception):
    """`break` or `next`, on its way to the loop."""


class Interpreter:
    def __init__(self, state: State) -> None:
        self.state = state
        self.is_visible = True  # whether R would print the value that was last computed
        self.failed_at: Node | None = None
        self.is_running = False
        self.depth = 0  # of loops and functions
        self._evaluators: dict[type, Callable[[Any, Environment], RValue]] = {
            Name: self._name,
            Number: self._number,
            String: lambda node, _: texts([node.value]),
            Keyword: self._keyword,
            Empty: self._empty,
            Brackets: lambda node, environment: self.evaluate(node.inner, environment),
            Unary: self._unary,
            Chain: self._chain,
            Member: lambda node, environment: extraction.member(
                self.evaluate(node.owner, environment), node.name
            ),
            Index: self._index,
            Lambda: Closure,
        }
        # These say for themselves whether their value is visible.
        self._statements: dict[type, Callable[[Any, Environment], RValue]] = {
            Call: self._call,
            Invoke: self._call,
            Pipe: self._pipe,
            Assign: self._assignment,
            Block: self._block,
            If: self._if,
            For: self._loop,
            While: self._loop,
            Jump: self._jump,
        }

    def run(self, node: Node) -> RValue:
        """The value of a statement at the top level of the page."""
        self.depth = 0
        self.failed_at = None
        self.state.clock.check()
        self.is_running = True
        token = page_budget.set(self.state.memory)
        try:
            with np.errstate(all="ignore"), self.state.in_force:
                self.state.use_settings(self.state.settings)
                return self.evaluate(node, self.state.globals)
        except (_Jumping, Return):
            raise MvregError("there is no loop or function to leave.") from None
        except RecursionError:
            raise node.span.error("the expression is nested too deeply.") from None
        except MemoryError:
            raise node.span.error("there is not enough memory for this.") from None
        finally:
            self.is_running = False
            page_budget.reset(token)

    def evaluate(self, node: Node, environment: Environment) -> RValue:
        try:
            if evaluator := self._evaluators.get(type(node)):
                value = evaluator(node, environment)
                self.is_visible = True
            else:
                value = self._statements[type(node)](node, environment)
            if value is not None and value.charge is None and not _is_slight(value):
                self.state.memory.keep(value)
        except (_Jumping, Return, RecursionError, MemoryError):
            raise
        except Exception as error:
            self.failed_at = self.failed_at or node
            if isinstance(error, MvregError) and not (
                type(error) is DataError and str(error)[-1:] not in ".?"
            ):
                raise
            reason = str(error) if isinstance(error, MvregError) else "mvreg does not take these arguments"
            text = " ".join(deparse(node).split())
            raise DataError(
                f"cannot evaluate {text if len(text) <= 200 else text[:200] + '...'}: {reason}."
            ) from error
        if not self.depth:
            self.state.record.types[id(node)] = seen_of(value)
        return value

    # Variables

    def _name(self, node: Name, environment: Environment) -> RValue:
        if (value := self.seek(node.name, environment)) is not _ABSENT:
            return value
        if self._is_builtin(name := node.name.rpartition(":")[2]):
            return Builtin(name)
        hint = suggestion(name, [*self.state.globals.variables, *datasets.names()])
        raise DataError(
            f"no variable '{node.name}' in R's text, the calling scope or the bundled data.{hint} "
            + advice_on_data(self.state, node.name)
        )

    def variable(self, name: str, environment: Environment) -> RValue:
        """The value of a variable, or NULL if there is none."""
        return None if (value := self.seek(name, environment)) is _ABSENT else value

    def seek(self, name: str, environment: Environment) -> RValue:
        owner = environment.owner(name)
        binding = owner.variables.get(name, _ABSENT)
        if isinstance(binding, Promise):
            return binding.force()
        if isinstance(binding, Dots):
            raise DataError("'...' can only be passed on to a function.")
        if owner.parent is not None and not isinstance(binding, Unknown):
            return binding
        state = self.state
        layer = None
        if isinstance(binding, Unknown):
            if not binding.can_be_supplied or state.callers(name) is None:
                raise binding.error(name)
            binding = self._outside(name)
        elif binding is not _ABSENT:
            state.caveats.update(state.inherited.get(name, ()))
        elif layer := state.in_attached(name):
            binding = (layer.variables or {})[name]
        elif (binding := self._outside(name)) is _ABSENT or name not in state.outside:
            return binding
        if name not in state.record.assigned:
            state.record.read[name] = layer
        return binding

    def _outside(self, name: str) -> RValue:
        """The caller's data, a constant or a data set."""
        state = self.state
        package, _, bare = name.rpartition("::")
        if package:
            value = find_data_set(state, bare.lstrip(":"), package.rstrip(":"))
            return value if value is not None or (value := state.supplied(bare)) is not None else _ABSENT
        if name not in state.outside:
            if (value := state.supplied(name)) is None and name in CONSTANTS:
                return CONSTANTS[name]()
            is_callers = value is not None
            if not is_callers and (value := find_data_set(state, name)) is None:
                return None if state.is_supplied_as_null(name) else _ABSENT
            if not is_callers and state.all_unknown is not None:
                raise state.all_unknown.error(name)
            state.outside[name] = value
            state.record.loaded[name] = is_callers
        return state.outside[name]

    def assign(self, name: str, value: RValue, environment: Environment) -> None:
        if environment.parent is not None:
            environment.variables[name] = value
            return
        self.state.assign(name, value)
        for generic in (name.removesuffix(f".{kind}") for kind in _CLASSES if isinstance(value, Closure)):
            if generic != name and (generic == "print" or refusals.is_generic(generic)):
                self.state.methods[generic] = name

    def _assignment(self, node: Assign, environment: Environment) -> RValue:
        value = self._stand_in(node) if environment.parent is None else None
        value = self.evaluate(node.value, environment) if value is None else value
        self._assign_to(node.target, value, environment, outer=node.outer)
        self.is_visible = False
        return value

    def _stand_in(self, node: Assign) -> RValue:
        """The caller's value for a name into which the page reads a file."""
        call = node.value
        if not (isinstance(node.target, Name) and isinstance(call, Call)) or any(
            tag == "text" for tag, _ in call.arguments
        ):
            return None
        if not refusals.reads_a_file(call.bare_function) or self.state.callers(node.target.name) is None:
            return None
        self.state.record.stands_in = True
        return self._outside(node.target.name)

    def _assign_to(self, target: Node, value: RValue, environment: Environment, *, outer: bool) -> None:
        """`names(d)[2] <- x` makes the new names, then the new `d`, and then assigns that."""
        scope = (environment.parent or environment) if outer else environment
        budget = self.state.memory
        while not isinstance(target, Name | String):
            if not isinstance(target, Member | Index | Call) or not target.children():
                raise DataError("it assigns to something that is not a variable or a part of one")
            inner = target.children()[0]
            owner = self.evaluate(
                Name(inner.value) if isinstance(inner, String) else inner,
                scope if isinstance(inner, Name) else environment,
            )
            if isinstance(target, Member):
                value = replacement.with_member(owner, target.name, value, budget)
                value = owner.restyled(value) if isinstance(owner, Result) else value
            elif isinstance(target, Index):
                change = replacement.with_element if target.double else replacement.with_selection
                value = change(owner, self._subscripts(target.arguments, environment)[0], value, budget)
            else:
                function = self.function(f"{target.function}<-", environment)
                more = self._promises(target.arguments[1:], environment)
                value = self.call(
                    function,
                    [(None, Promise(inner, owner)), *more, ("value", Promise(Name("value"), value))],
                    environment,
                )
            budget.keep(value)
            target = inner
        name = target.name if isinstance(target, Name) else target.value
        self.assign(name, value, scope.owner(name) if outer else scope)

    # Literals and operators

    def _number(self, node: Number, _: Environment) -> Array:
        return vector(_literal(node.value, node.integer))

    def _keyword(self, node: Keyword, _: Environment) -> RValue:
        if node.word in _KEYWORDS:
            return logicals(_KEYWORDS[node.word])
        return None if node.word == "NULL" else doubles(np.inf if node.word == "Inf" else UNDEFINED)

    def _empty(self, node: Empty, _: Environment) -> RValue:
        raise node.span.error("an argument is missing or empty. Is there a comma too many?")

    def _unary(self, node: Unary, environment: Environment) -> RValue:
        if node.operator == "~":
            return RFormula(node, environment)
        return arithmetic.unary(node.operator, self.evaluate(node.operand, environment))

    def _chain(self, node: Chain, environment: Environment) -> RValue:
        if node.operators[0] == "~":
            return RFormula(node, environment)
        left = self.evaluate(node.operands[0], environment)
        for operator, operand in node.links():
            if operator in ("&&", "||"):
                left = _single(left)
                if left.flat[0] == (operator == "||"):
                    continue
                right: RValue = _single(self.evaluate(operand, environment))
                operator = operator[0]
            else:
                right = self.evaluate(operand, environment)
            if operator in environment.owner(operator).variables:
                pair = [(None, Promise(node.operands[0], left)), (None, Promise(operand, right))]
                left = self.call(self.function(operator, environment), pair, environment)
            else:
                self.state.clock.check()
                left = arithmetic.binary(operator, left, right, self.state.memory)
        return left

    def _index(self, node: Index, environment: Environment) -> RValue:
        owner = self.evaluate(node.owner, environment)
        subscripts, drop = self._subscripts(node.arguments, environment)
        if node.double:
            return extraction.element(owner, subscripts, self.state.memory)
        return extraction.selection(owner, subscripts, self.state.memory, drop)

    def _subscripts(
        self, arguments: Sequence[Argument], environment: Environment
    ) -> tuple[list[Array | None], bool | None]:
        """The subscripts, with None for one that is left out, and the value of `drop`."""
        subscripts = []
        drop = None
        for tag, node in arguments:
            if tag == "drop":
                drop = self._condition(node, environment)
            elif tag is not None:
                raise DataError("it takes subscripts, and drop = TRUE or FALSE")
            else:
                subscripts.append(None if type(node) is Empty else as_array(self.evaluate(node, environment)))
        return subscripts, drop

    # Control

    def _block(self, node: Block, environment: Environment) -> RValue:
        value = None
        self.is_visible = True
        for statement in node.statements:
            value = self.evaluate(statement, environment)
        return value

    def _condition(self, node: Node, environment: Environment) -> bool:
        if np.isnan(truth := _single(self.evaluate(node, environment)).flat[0]):
            raise DataError("the condition is missing")
        return bool(truth)

    def _if(self, node: If, environment: Environment) -> RValue:
        branch = node.then if self._condition(node.condition, environment) else node.otherwise
        self.is_visible = False
        return None if branch is None else self.evaluate(branch, environment)

    def _loop(self, node: For | While, environment: Environment) -> None:
        turns = self._turns(node, environment)
        self.depth += 1
        try:
            for _ in turns:
                self.state.clock.check()
                try:
                    self.evaluate(node.body, environment)
                except _Jumping as jump:
                    if jump.args[0] == "break":
                        break
        finally:
            self.depth -= 1
        self.is_visible = False

    def _turns(self, node: For | While, environment: Environment) -> Iterator[None]:
        if isinstance(node, While):
            while self._condition(node.condition, environment):
                yield
            return
        if isinstance(sequence := plain(self.evaluate(node.sequence, environment)), RList):
            values: Any = sequence.items
        else:
            entries = as_characters(as_array(sequence).entries)
            values = (vector(entries.taking(slice(index, index + 1))) for index in range(len(entries)))
        self.assign(node.variable, None, environment)
        for value in values:
            self.assign(node.variable, value, environment)
            yield

    def _jump(self, node: Jump, _: Environment) -> None:
        raise _Jumping(node.word)

    def _pipe(self, node: Pipe, environment: Environment) -> RValue:
        return self.evaluate(
            node.body, Environment({".": self.evaluate(node.value, environment)}, environment)
        )

    # Functions

    def function(self, name: str, environment: Environment) -> Closure | Builtin:
        """As in R, a variable that is not a function does not hide a function."""
        for scope in environment.chain():
            if (binding := scope.variables.get(name)) is None:
                continue
            if isinstance(binding, Unknown) and binding.may_be_function:
                raise MvregError(f"it calls {name}(), which is unknown since line {binding.line}.")
            if isinstance(binding, Promise | Closure | Builtin) and isinstance(
                found := self.seek(name, scope), Closure | Builtin
            ):
                return found
        bare = name.rpartition(":")[2]
        if bare in self.state.methods:
            raise MvregError(
                f"it calls {bare}(), for which the page defines the method {self.state.methods[bare]}."
            )
        if not self._is_builtin(bare) and isinstance(self.state.callers(name), Closure):
            return self.seek(name, self.state.globals)  # type: ignore[return-value]
        refusals.check_function(name, is_in_table=bare in TABLE, verb=verb_named(bare))
        return Builtin(bare)

    def _is_builtin(self, name: str) -> bool:
        return name in TABLE or verb_named(name) is not None or name.startswith("na.")

    def _call(self, node: Call | Invoke, environment: Environment) -> RValue:
        if isinstance(node, Invoke):
            function = self.evaluate(node.function, environment)
        else:
            function = self.function(node.function, environment)
        value = self.call(function, self._promises(node.arguments, environment), environment, node)
        if (
            isinstance(function, Builtin)
            and function.name == "c"
            and _is_typed_out(node)
            and isinstance(value, Array)
        ):
            return Literals(value.entries, value.shape, value.dimnames)
        return value

    def _promises(self, arguments: Sequence[Argument], environment: Environment) -> Supplied:
        supplied: list[tuple[str | None, Promise]] = []
        for tag, node in arguments:
            if type(node) is Name and node == _DOTS:
                if not isinstance(dots := environment.owner("...").variables.get("..."), Dots):
                    raise DataError("'...' stands outside a function that has it")
                supplied += dots.arguments
            else:
                supplied.append((tag, Thunk(node, environment, self)))
        return supplied

    def call(
        self, function: RValue, supplied: Supplied, environment: Environment, node: Node | None = None
    ) -> RValue:
        """The value of a function for some arguments. `node` is the call as it was written, if it was."""
        self.state.clock.check()
        if isinstance(function, Closure):
            return self._call_closure(function, supplied)
        if not isinstance(function, Builtin):
            raise DataError(f"{described(function)} is not a function")
        entry = TABLE.get(function.name)
        form = entry.on_values if entry else None
        given = Invocation(
            function.name, supplied, form.parameters if form else ("...",), self, environment, node
        )
        if entry is None or form is None:
            value = call_verb(given)
            self.is_visible = True
            return value
        value = form.apply(given)
        if entry.is_visible is not None:
            self.is_visible = entry.is_visible
        if function.name in ("eigen", "svd"):
            self.state.caveats.add(refusals.EIGENVECTOR_SIGNS)
        return value if value is None or _is_slight(value) else self.state.memory.keep(value)

    def _call_closure(self, closure: Closure, supplied: Supplied) -> RValue:
        if self.depth >= _MOST_CALLS:
            raise RecursionError
        parameters = closure.definition.parameters
        promises, rest = matched("the function", supplied, tuple([name or "" for name, _ in parameters]))
        environment = Environment(dict(promises), closure.environment, frozenset(promises))
        for name, default in parameters:
            if name not in promises:
                environment.variables[name or ""] = (
                    Dots(rest) if name == "..." else Thunk(default, environment, self)
                )
        self.depth += 1
        try:
            return self.evaluate(closure.definition.body, environment)
        except Return as leaving:
            if leaving.environment is not environment:
                raise
            return leaving.value
        except _Jumping:
            raise MvregError("there is no loop to leave.") from None
        finally:
            self.depth -= 1


def _is_slight(value: RValue) -> bool:
    """Whether `value` is a few numbers, which need be counted only once a variable or a list holds them."""
    return (
        type(value) is Array
        and isinstance(value.entries, Numbers)
        and value.entries.stored.size < 64
        and len(value.shape) == 1
    )


def _single(value: RValue) -> Array:
    """One logical value, as a condition needs."""
    if len(x := as_array(value)) != 1:
        raise DataError(f"a condition needs one value, and this has {len(x):,}")
    return logicals(np.sign(np.abs(x.flat)))


@lru_cache(maxsize=1024, typed=True)
def _literal(number: float, is_integer: bool) -> Numbers:
    entries = scalar(number, "integer" if is_integer else "double")
    return (
        Whole(entries.stored) if not is_integer and number < _SHORT_INTEGER and number % 1 == 0 else entries
    )


def _is_typed_out(call: Call | Invoke) -> bool:
    """Whether `c(...)` holds two or more bare numbers, or two or more strings."""
    kinds = {
        type(node.operand if isinstance(node, Unary) else node) if tag is None else None
        for tag, node in call.arguments
    }
    return len(call.arguments) > 1 and kinds in ({Number}, {String})
