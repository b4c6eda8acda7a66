"""The walk that translates an expression, and the closed list of idioms that it draws on."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf, pi
from typing import Any, TypeVar

from mvreg import datasets
from mvreg.errors import FormulaError
from mvreg.expressions.functions.table import TABLE
from mvreg.language.deparse import deparse
from mvreg.language.matching import match_arguments
from mvreg.language.program import Pipe
from mvreg.language.tree import Brackets, Call, Chain, Keyword, Name, Node, Number, String, Unary
from mvreg.replaying.data_sets import package_with
from mvreg.replaying.environments import Builtin, Closure
from mvreg.replaying.state import Record, State
from mvreg.replaying.translating.expr import Expr, Untranslatable, constant, of_type, quoted, require
from mvreg.replaying.translating.seen import Seen
from mvreg.replaying.translating.variables import FUNCTIONS, Variables, column

Rule = TypeVar("Rule", bound=Callable[..., Any])
Rules = dict[str, tuple[tuple[str, ...], Callable[..., Any]]]
IDIOMS: Rules = {}
STATEMENTS: Rules = {}
SYNTAX: dict[type, Callable[[Page, Any], Expr]] = {}  # The rule for `Call` takes what no idiom does.

_DEEPEST = 20  # nesting that is translated
_CONSTANTS: dict[str, float] = {"TRUE": True, "FALSE": False, "T": True, "F": False, "Inf": inf}
_DIMENSIONS = {"scalar": 1, "list": 1, "array": 1, "series": 1, "matrix": 2, "table": 2, "frame": 2}


def _entering(rules: Rules, names: str, parameters: str) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        rules.update(dict.fromkeys(names.split(), (tuple(parameters.split()), rule)))
        return rule

    return register


def idiom(names: str, parameters: str) -> Callable[[Rule], Rule]:
    """Enter a rule from a `Use` to an `Expr`. A call with any other argument is not translated."""
    return _entering(IDIOMS, names, parameters)


def statement(names: str, parameters: str) -> Callable[[Rule], Rule]:
    """Enter a rule from a `Use` to lines of Python, for a call that is a whole statement."""
    return _entering(STATEMENTS, names, parameters)


def syntax(kind: type) -> Callable[[Rule], Rule]:
    return lambda rule: SYNTAX.setdefault(kind, rule)  # type: ignore[return-value]


class Page:
    """Translates the parts of one statement, which has just run and left `record`."""

    def __init__(self, state: State, variables: Variables, record: Record) -> None:
        self.state = state
        self.variables = variables
        self.record = record
        self.frames: list[Expr] = []  # whose columns come before the variables
        self._done: dict[tuple[object, ...], Expr] = {}
        self._depth = 0
        self.piped: Expr | None = None  # what `.` stands for
        self.shown: Node | None = None  # a value that is only printed, and so may be laid out as Python does

    def seen(self, node: Node) -> Seen:
        require(id(node) in self.record.types)
        return self.record.types[id(node)]

    def expr(self, node: Node) -> Expr:
        """Python for `node` with no R in quotes but its formulas. It raises `Untranslatable` if none is."""
        key = id(node), self.shown is node, *map(str, self.frames)
        if key not in self._done:
            require(self._depth < _DEEPEST)
            self._depth += 1
            try:
                self._done[key] = self._checked(node, self._translated(node))
            finally:
                self._depth -= 1
        return self._done[key]

    def _checked(self, node: Node, found: Expr) -> Expr:
        """`found` with the type that the run saw, if it agrees with that and can still be read."""
        seen = self.seen(node)
        require(len(found.text) <= 400 + 8 * (node.span.end - node.span.start))
        require_same_draws(node, found.text)
        require(_DIMENSIONS.get(found.form, len(seen.shape)) == len(seen.shape))
        require(found.form != "scalar" or seen.shape == (1,))
        require((found.form == "frame") == (seen.form == "frame"))
        require(seen.form != "opaque" or found.form == "opaque")
        return replace(found, seen=seen)

    def value(self, node: Node, within: Expr | None = None) -> Expr:
        """Python for `node`, by way of `evaluate` if need be. The columns of `within` come first."""
        try:
            with self.masked(within):
                return self.expr(node)
        except Untranslatable:
            return self.evaluated(node, within)

    def evaluated(self, node: Node, within: Expr | None = None) -> Expr:
        seen = self.record.types.get(id(node), Seen("opaque"))
        text = self.variables.evaluation(
            self.text(node), self.variables.reached(node), self.record, [seen], within
        )
        return of_type(text, seen, is_shared=True)

    def text(self, node: Node) -> str:
        """R's text for `node`, with the call that fits a model again wherever R would make one."""
        source, start, end = node.span
        pieces = []
        for span, call in sorted(self.record.rewritten.items(), key=lambda one: (one[0].start, -one[0].end)):
            if span.source is source and start <= span.start and span.end <= end:
                pieces += [source[start : span.start], deparse(call)]
                start = span.end
        return "".join([*pieces, source[start:end]]) or deparse(node)

    @contextmanager
    def masked(self, frame: Expr | None) -> Iterator[None]:
        outer = self.frames
        require(frame is None or frame.form == "frame")
        self.frames = outer if frame is None else [frame, *outer]
        try:
            yield
        finally:
            self.frames = outer

    def is_rs_own(self, function: str) -> bool:
        """Whether the page has left this function or operator as it is."""
        bound = self.variables.bound.get(function)
        is_defined = isinstance(self.state.globals.variables.get(function), Closure | Builtin)
        return not is_defined and (bound is None or bound.kind not in FUNCTIONS)

    def applied(self, rules: Rules, call: Call) -> Any:
        require(call.bare_function in rules and self.is_rs_own(call.function))
        parameters, rule = rules[call.bare_function]
        return rule(Use(self, call, parameters))

    def _translated(self, node: Node) -> Expr:
        self.seen(node)  # it must have been evaluated
        match node:
            case Number(value) | String(value):
                return constant(value)
            case Keyword(word) if word in _CONSTANTS:
                return constant(_CONSTANTS[word])
            case Keyword("NULL"):
                return Expr("None", "opaque", "NoneType")
            case Name(name):
                return self._variable(name, self.seen(node))
            case Brackets(inner):
                return self.expr(inner)
            case Pipe(value, body) if list(body.walk()).count(Name(".")) == 1 and self.piped is None:
                self.piped = self.expr(value)
                try:
                    return self.expr(body)
                finally:
                    self.piped = None
            case Unary("~", _) | Chain(_, ("~", *_)):
                return Expr(quoted(deparse(node)), "formula")
            case Call() if node.bare_function in IDIOMS and id(node) not in self.record.verbs:
                return self.applied(IDIOMS, node)
        require(type(node) in SYNTAX)
        return SYNTAX[type(node)](self, node)

    def _variable(self, name: str, seen: Seen) -> Expr:
        if name == "." and self.piped:
            return self.piped
        for frame in self.frames:
            if name in frame.seen.columns:
                return column(frame, name)
        if found := self.variables.find(name):
            return found
        if "::" in name and self.state.files is None:
            package, _, bare = name.rpartition("::")
            require(bare in datasets.names() and package_with(self.state, bare, package) is None)
            return of_type(f"datasets.load({quoted(bare)})", seen)
        if name == "pi":
            return constant(pi).becoming("np.pi", constant=pi)
        require(name in ("T", "F"))
        return constant(_CONSTANTS[name])


class Use:
    """One call, with its arguments matched to an idiom's parameters."""

    def __init__(self, page: Page, call: Call, parameters: tuple[str, ...]) -> None:
        self.page = page
        self.call = call
        self.name = call.bare_function
        try:
            self._nodes, self.rest = match_arguments(call, parameters, named_rest=True)
        except FormulaError:
            raise Untranslatable from None

    @property
    def seen(self) -> Seen:
        return self.page.seen(self.call)

    def has(self, parameter: str) -> bool:
        return parameter in self._nodes

    def node(self, parameter: str) -> Node:
        require(self.has(parameter))
        return self._nodes[parameter]

    def expr(self, parameter: str, default: float | None = None) -> Expr:
        if default is not None and not self.has(parameter):
            return constant(default)
        return self.page.expr(self.node(parameter))

    def value(self, parameter: str) -> Expr:
        return self.page.value(self.node(parameter))

    def literal(self, parameter: str, default: Any = None) -> Any:
        """The value of an argument that is typed out."""
        if not self.has(parameter):
            return default
        require(is_typed_out(self.node(parameter)) and (value := self.expr(parameter).constant) is not None)
        return value

    def unnamed(self) -> list[Expr]:
        """What `...` took, of which there must be some, and none with a name."""
        require(self.rest and not any(name for name, _ in self.rest))
        return [self.page.expr(node) for _, node in self.rest]


def is_typed_out(node: Node) -> bool:
    """Whether `node` has no variable, which a reader of the script might change."""
    return all(one.name in ("T", "F") for one in node.walk() if isinstance(one, Name))


def require_same_draws(node: Node, code: str) -> None:
    """Python must draw as often as R did, though an idiom may write an operand twice or leave it out."""
    require(not (calls := draws(node)) or len(re.findall(r"\brng\b", code)) == len(calls))


def draws(node: Node) -> list[Call]:
    """The calls in `node` that use the stream of random numbers."""
    calls = (one for one in node.walk() if isinstance(one, Call) and one.bare_function in TABLE)
    return [call for call in calls if TABLE[call.bare_function].effect == "random"]
