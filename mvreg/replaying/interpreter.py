"""Runs R's trees on R's values. It reaches variables and functions by name, and nothing else."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from math import inf, isnan, nan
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
    Structure,
    Whole,
    logicals,
    page_budget,
    texts,
    vector,
)
from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.given import Promise, Supplied, matched
from mvreg.expressions.joining import as_characters, undated
from mvreg.expressions.structures import Result, RFormula, RList, as_array, described, plain
from mvreg.expressions.values import Numbers, Text, scalar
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
from mvreg.printing.progress import time_limit
from mvreg.replaying import functions, refusals  # noqa: F401
from mvreg.replaying.conversion import Foreign
from mvreg.replaying.data_sets import advice_on_data, find_data_set
from mvreg.replaying.environments import Builtin, Closure, Dots, Environment, Unknown
from mvreg.replaying.invocation import Invocation, Return, Thunk
from mvreg.replaying.limits import is_slight
from mvreg.replaying.originals import TypedGaps
from mvreg.replaying.state import CONSTANTS, State
from mvreg.replaying.translating.seen import seen_of
from mvreg.replaying.verb_arguments import verb_named
from mvreg.replaying.verb_calls import call_verb

_KEYWORDS = {
    "TRUE": scalar(1, "logical"),
    "FALSE": scalar(0, "logical"),
    "NaN": scalar(UNDEFINED),
    "Inf": scalar(inf),
}
_MAY_BE_INVISIBLE = frozenset({Call, Invoke, Pipe, Assign, Block, If, For, While})
_SHORT_INTEGER = 100_000  # a whole number that is typed, and is smaller than this, reaches Python as an int
_MOST_CALLS = 200  # of a page's own functions, one inside another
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

    def run(self, node: Node) -> RValue:
        """The value of a statement at the top level of the page."""
        self.depth = 0
        self.failed_at = None
        self.state.clock.check()
        refusals.check_syntax(self.state.globals.variables)
        self.is_running = True
        budget = page_budget.set(self.state.memory)
        clock = time_limit.set(self.state.clock.check)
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
            page_budget.reset(budget)
            time_limit.reset(clock)

    def evaluate(self, node: Node, environment: Environment) -> RValue:
        """The value of any part of a statement. Whatever goes wrong is an `MvregError` that names it."""
        try:
            value = self._value(node, environment)
            if value is not None and value.charge is None and not is_slight(value):
                self.state.memory.keep(value)
            if type(value) is Array and type(value.entries) is Text and type(value.entries.levels) is Foreign:
                raise DataError(value.entries.levels.reason)
        except (_Jumping, Return, RecursionError, MemoryError):
            raise
        except Exception as error:
            self.failed_at = self.failed_at or node
            reason = str(error) if isinstance(error, MvregError) else "mvreg does not take these arguments"
            if isinstance(error, MvregError) and (type(error) is not DataError or reason[-1:] in ".?"):
                raise  # it is a whole sentence already
            text = " ".join(deparse(node).split())
            shown = text if len(text) <= 200 else f"{text[:200]}..."
            raise DataError(f"cannot evaluate {shown}: {reason}.") from error
        if type(node) not in _MAY_BE_INVISIBLE:
            self.is_visible = True
        if not self.depth:
            self.state.record.types[id(node)] = seen_of(value)
        return value

    def _value(self, node: Node, environment: Environment) -> RValue:
        match node:  # the commonest come first
            case Name():
                value = self._seek(node.name, environment)
                return self._function_as_value(node.name) if value is _ABSENT else value
            case Number():
                return Array(_literal(node.value, node.integer), (1,), (None,))
            case Chain() if node.operators[0] != "~":
                return self._chain(node, environment)
            case Assign():
                return self._assignment(node, environment)
            case Call():
                function = self.function(node.function, environment)
                supplied = self._promises(node.arguments, environment)
                if isinstance(function, Closure):
                    return self.call(function, supplied, environment)
                value = self._call_builtin(function, supplied, environment, node)
                return _as_typed(node, value) if function.name == "c" and isinstance(value, Array) else value
            case Index(owner, arguments, double):
                value = self.evaluate(owner, environment)
                subscripts, drop = self._subscripts(arguments, environment)
                if double:
                    return extraction.element(value, subscripts, self.state.memory)
                return extraction.selection(value, subscripts, self.state.memory, drop)
            case Block(statements):
                value = None
                self.is_visible = True
                for statement in statements:
                    value = self.evaluate(statement, environment)
                return value
            case If(condition, then, otherwise):
                branch = then if self._condition(condition, environment) else otherwise
                self.is_visible = False
                return None if branch is None else self.evaluate(branch, environment)
            case Brackets(inner):
                return self.evaluate(inner, environment)
            case Member(owner, name):
                return extraction.member(self.evaluate(owner, environment), name)
            case String(text):
                return texts([text])
            case Keyword("NA"):
                return TypedGaps(scalar(nan, "logical"), (1,), (None,))
            case Keyword(word):
                return None if word == "NULL" else vector(_KEYWORDS[word])
            case Chain() | Unary("~"):
                return RFormula(node, environment)
            case Unary(operator, operand):
                return arithmetic.unary(operator, self.evaluate(operand, environment))
            case For() | While():
                self._loop(node, environment)
                return None
            case Jump(word):
                raise _Jumping(word)
            case Lambda():
                return Closure(node, environment)
            case Invoke(callee, arguments):
                value = self.evaluate(callee, environment)
                return self.call(value, self._promises(arguments, environment), environment, node)
            case Pipe(left, body):
                return self.evaluate(body, Environment({".": self.evaluate(left, environment)}, environment))
        raise node.span.error("an argument is missing or empty. Is there a comma too many?")

    # Variables

    def variable(self, name: str, environment: Environment) -> RValue:
        """The value of a variable, or NULL if there is none."""
        value = self._seek(name, environment)
        return None if value is _ABSENT else value

    def _seek(self, name: str, environment: Environment) -> RValue:
        """A name is sought in the environments, then in what is attached, and then outside the page."""
        owner = environment.owner(name)
        binding = owner.variables.get(name, _ABSENT)
        state = self.state
        layer = None
        if binding is None or isinstance(binding, Structure):
            if owner.parent is not None:
                return binding
            state.record.caveats.update(state.inherited.get(name, ()))
        elif isinstance(binding, Promise):
            return binding.force()
        elif isinstance(binding, Dots):
            raise DataError("'...' can only be passed on to a function.")
        elif isinstance(binding, Unknown):
            if not binding.can_be_supplied or state.callers(name) is None:
                raise binding.error(name)
            binding = self._outside(name)
        elif layer := state.in_attached(name):
            binding = (layer.variables or {})[name]
        else:
            binding = self._outside(name)
            if name not in state.outside:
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
            value = state.supplied(bare) if value is None else value
            return _ABSENT if value is None else value
        if name not in state.outside:
            value = state.supplied(name)
            if not (is_callers := value is not None):
                if name in CONSTANTS:
                    return CONSTANTS[name]()
                if (value := find_data_set(state, name)) is None:
                    return None if state.is_supplied_as_null(name) else _ABSENT
                if state.all_unknown is not None:
                    raise state.all_unknown.error(name)
            state.outside[name] = value
            state.record.loaded[name] = is_callers
        return state.outside[name]

    def _function_as_value(self, name: str) -> Builtin:
        """What a name that is no variable stands for, as `mean` does in `sapply(d, mean)`."""
        if _is_builtin(bare := name.rpartition(":")[2]):
            return Builtin(bare)
        hint = suggestion(bare, [*islice(reversed(self.state.globals.variables), 200), *datasets.names()])
        raise DataError(
            f"no variable '{name}' in R's text, the calling scope or the bundled data.{hint} "
            + advice_on_data(self.state, name)
        )

    def _assign(self, name: str, value: RValue, environment: Environment) -> None:
        if environment.parent is not None:
            environment.variables[name] = value
            return
        self.state.assign(name, value)
        if isinstance(value, Closure) and (generic := refusals.generic_of(name)):
            self.state.methods[generic] = name

    def _assignment(self, node: Assign, environment: Environment) -> RValue:
        name = refusals.read_into(node) if environment.parent is None else None
        if name and self.state.callers(name) is not None:  # the caller's value stands for the file
            self.state.record.stands_in = True
            value = self._outside(name)
        else:
            value = self.evaluate(node.value, environment)
        self._assign_to(node.target, value, environment, outer=node.outer)
        self.is_visible = False
        return value

    def _assign_to(self, target: Node, value: RValue, environment: Environment, *, outer: bool) -> None:
        """`names(d)[2] <- x` makes the new names, then the new `d`, and then assigns that."""
        scope = (environment.parent or environment) if outer else environment
        budget = self.state.memory
        while not isinstance(target, (Name, String)):
            if not isinstance(target, (Member, Index, Call)) or not (parts := target.children()):
                raise DataError("it assigns to something that is not a variable or a part of one")
            inner = parts[0]
            variable = Name(inner.value) if isinstance(inner, String) else inner
            owner = self.evaluate(variable, scope if isinstance(inner, Name) else environment)
            if isinstance(target, Member):
                value = replacement.with_member(owner, target.name, value, budget)
            elif isinstance(target, Index):
                change = replacement.with_element if target.double else replacement.with_selection
                value = change(owner, self._subscripts(target.arguments, environment)[0], value, budget)
            else:
                function = self.function(f"{target.function}<-", environment)
                more = self._promises(target.arguments[1:], environment)
                supplied = [(None, Promise(inner, owner)), *more, ("value", Promise(Name("value"), value))]
                value = self.call(function, supplied, environment)
            value = budget.keep(owner.restyled(value) if isinstance(owner, Result) else value)
            target = inner
        name = target.name if isinstance(target, Name) else target.value
        self._assign(name, value, scope.owner(name) if outer else scope)

    # Operators and loops

    def _chain(self, node: Chain, environment: Environment) -> RValue:
        left = self.evaluate(node.operands[0], environment)
        for operator, operand in node.links():
            if operator in ("&&", "||"):
                left = logicals(truth := _truth(left))
                if truth == (operator == "||"):
                    continue
                right: RValue = logicals(_truth(self.evaluate(operand, environment)))
                operator = operator[0]
            else:
                right = self.evaluate(operand, environment)
            if environment.has(operator):
                pair = [(None, Promise(node.operands[0], left)), (None, Promise(operand, right))]
                left = self.call(self.function(operator, environment), pair, environment)
            else:
                self.state.clock.check()
                left = arithmetic.binary(operator, left, right, self.state.memory)
        return left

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

    def _condition(self, node: Node, environment: Environment) -> bool:
        if isnan(truth := _truth(self.evaluate(node, environment))):
            raise DataError("the condition is missing")
        return bool(truth)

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
            entries = undated(as_characters(as_array(sequence).entries))
            values = (vector(entries.taking(slice(index, index + 1))) for index in range(len(entries)))
        self._assign(node.variable, None, environment)
        for value in values:
            self._assign(node.variable, value, environment)
            yield

    # Functions

    def function(self, name: str, environment: Environment) -> Closure | Builtin:
        """As in R, a variable that is not a function does not hide a function."""
        for scope in environment.chain():
            binding = scope.variables.get(name)
            if isinstance(binding, Unknown) and binding.may_be_function:
                raise MvregError(f"it calls {name}(), which is unknown since line {binding.line}.")
            if isinstance(binding, (Promise, Closure, Builtin)):
                found = self._seek(name, scope)
                if isinstance(found, (Closure, Builtin)):
                    return found
        bare = name.rpartition(":")[2]
        if method := self.state.methods.get(bare):
            raise MvregError(f"it calls {bare}(), for which the page defines the method {method}.")
        if not _is_builtin(bare) and isinstance(self.state.callers(name), Closure):
            return self._seek(name, self.state.globals)  # type: ignore[return-value]
        refusals.check_function(name)
        return Builtin(bare)

    def _promises(self, arguments: Sequence[Argument], environment: Environment) -> Supplied:
        supplied: list[tuple[str | None, Promise]] = []
        for tag, node in arguments:
            if isinstance(node, Name) and node.name == "...":
                if not isinstance(dots := environment.get("..."), Dots):
                    raise DataError("'...' stands outside a function that has it")
                supplied += dots.arguments
            else:
                supplied.append((tag, Thunk(node, environment, self)))
        return supplied

    def call(
        self, function: RValue, supplied: Supplied, environment: Environment, node: Node | None = None
    ) -> RValue:
        """The value of a function for some arguments. `node` is the call as it was written, if it was."""
        if isinstance(function, Builtin):
            return self._call_builtin(function, supplied, environment, node)
        if not isinstance(function, Closure):
            raise DataError(f"{described(function)} is not a function")
        if self.depth >= _MOST_CALLS:
            raise RecursionError
        self.state.clock.check()
        own = self._environment_of_call(function, supplied)
        self.depth += 1
        try:
            return self.evaluate(function.definition.body, own)
        except Return as leaving:
            if leaving.environment is not own:
                raise
            return leaving.value
        except _Jumping:
            raise MvregError("there is no loop to leave.") from None
        finally:
            self.depth -= 1

    def _environment_of_call(self, closure: Closure, supplied: Supplied) -> Environment:
        defaults = {str(name): default for name, default in closure.definition.parameters}
        promises, rest = matched("the function", supplied, tuple(defaults))
        own = Environment(dict(promises), closure.environment, frozenset(promises))
        for name, default in defaults.items():
            if name not in promises:
                own.variables[name] = Dots(rest) if name == "..." else Thunk(default, own, self)
        return own

    def _call_builtin(
        self, function: Builtin, supplied: Supplied, environment: Environment, node: Node | None
    ) -> RValue:
        self.state.clock.check()
        entry = TABLE.get(function.name)
        parameters = entry.parameters if entry else ("...",)
        given = Invocation(function.name, supplied, parameters, self, environment, node)
        if entry is None:
            value = call_verb(given)
            self.is_visible = True
            return value
        if function.name == "contrasts":
            self.state.check_options(["contrasts"])
        value = entry.apply(given)
        if entry.visible is not None:
            self.is_visible = entry.visible
        if function.name in ("eigen", "svd"):
            self.state.caveats.add(refusals.EIGENVECTOR_SIGNS)
        return value if is_slight(value) else self.state.memory.keep(value)


def _is_builtin(name: str) -> bool:
    return name in TABLE or verb_named(name) is not None or name.startswith("na.")


def _truth(value: RValue) -> float:
    """One logical value, as a condition needs: 1, 0 or NaN."""
    if len(x := as_array(value)) != 1:
        raise DataError(f"a condition needs one value, and this has {len(x):,}")
    return nan if isnan(number := x.flat[0]) else float(number != 0)


@lru_cache(maxsize=1024, typed=True)
def _literal(number: float, is_integer: bool) -> Numbers:
    entries = scalar(number, "integer" if is_integer else "double")
    is_whole = not is_integer and number < _SHORT_INTEGER and number % 1 == 0
    return Whole(entries.stored) if is_whole else entries


def _as_typed(call: Call, x: Array) -> Array:
    """The value of `c(...)`, marked if it holds an NA, or only bare numbers, or only strings."""
    nodes = [
        one.operand if isinstance(one, Unary) and one.operator == "-" else one for one in call.children()
    ]
    if Keyword("NA") in nodes and isinstance(x.entries, Whole):
        return x.holding(Numbers(x.flat))
    if Keyword("NA") in nodes and x.mode in ("logical", "integer"):
        return TypedGaps(x.entries, x.shape, x.dimnames)
    if len(nodes) > 1 and not x.names and set(map(type, nodes)) in ({Number}, {String}):
        return Literals(x.entries, x.shape, x.dimnames)
    return x
