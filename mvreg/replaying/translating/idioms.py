"""The walk that translates an expression, and the closed list of idioms that it draws on."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import singledispatch
from math import inf, pi
from typing import Any, Generic

from mvreg import datasets
from mvreg.errors import FormulaError
from mvreg.expressions.functions.table import TABLE
from mvreg.language.deparse import deparse
from mvreg.language.matching import match_arguments
from mvreg.language.program import Pipe
from mvreg.language.tree import Brackets, Call, Chain, Keyword, Name, Node, Number, String, Unary
from mvreg.replaying.data_sets import package_with
from mvreg.replaying.environments import Builtin, Closure
from mvreg.replaying.python_text import literal
from mvreg.replaying.state import Record, State
from mvreg.replaying.translating.expr import Expr, T, Untranslatable, constant, of_type, require
from mvreg.replaying.translating.seen import Seen
from mvreg.replaying.translating.variables import FUNCTIONS, Variables

_DEEPEST = 20  # nesting that is translated
_CONSTANTS: dict[str, float] = {"TRUE": True, "FALSE": False, "T": True, "F": False, "Inf": inf}
_DIMENSIONS = {"scalar": 1, "list": 1, "array": 1, "series": 1, "matrix": 2, "table": 2, "frame": 2}


class Rules(Generic[T]):
    """The rules for R's functions, by name. A call with an argument that its rule lacks is not translated."""

    def __init__(self) -> None:
        self.by_name: dict[str, tuple[str, Callable[[Use], T]]] = {}

    def __call__(self, names: str, parameters: str) -> Callable[[Callable[[Use], T]], Callable[[Use], T]]:
        def register(rule: Callable[[Use], T]) -> Callable[[Use], T]:
            self.by_name |= dict.fromkeys(names.split(), (parameters, rule))
            return rule

        return register

    def applied(self, page: Page, call: Call) -> T:
        parameters, rule = require(self.by_name.get(call.bare_function))
        return rule(Use(page, call, parameters))


idiom = Rules[Expr]()
statement = Rules[str]()  # for a call that is a whole statement, which becomes one line


@singledispatch
def syntax(node: Node, page: Page) -> Expr:
    """The rule for a class of node. That for `Call` takes what no idiom does."""
    raise Untranslatable


class Page:
    """Translates the parts of one statement, which has just run and left `record`."""

    def __init__(self, state: State, variables: Variables, record: Record) -> None:
        self.state = state
        self.variables = variables
        self.record = record
        self.frames: list[Expr] = []  # whose columns come before the variables
        self.shown: Node | None = None  # a value that is only printed, and so may be laid out as Python does
        self._piped: Expr | None = None  # what `.` stands for
        self._done: dict[tuple[object, ...], Expr] = {}
        self._depth = 0

    def seen(self, node: Node) -> Seen:
        """The type of a node's value. A node that was never evaluated cannot be translated."""
        return require(self.record.types.get(id(node)))

    def expr(self, node: Node) -> Expr:
        """Python for `node` with no R in quotes but its formulas. It raises `Untranslatable` if none is."""
        key = id(node), self.shown is node, *map(str, self.frames)
        if key not in self._done:
            require(self._depth < _DEEPEST)
            self._depth += 1
            try:
                self._done[key] = self._checked(node)
            finally:
                self._depth -= 1
        return self._done[key]

    def value(self, node: Node, within: Expr | None = None) -> Expr:
        """Python for `node`, by way of `evaluate` if need be. The columns of `within` come first."""
        with suppress(Untranslatable), self.masked(within):
            return self.expr(node)
        return self.evaluated(node, within)

    def evaluated(self, node: Node, within: Expr | None = None) -> Expr:
        seen = self.record.types.get(id(node), Seen("opaque"))
        text = self.variables.evaluation(self.text(node), node, self.record, [seen], within)
        return of_type(text, seen.from_evaluate(), is_shared=True)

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
        self.frames = outer if frame is None else [frame.only("frame"), *outer]
        try:
            yield
        finally:
            self.frames = outer

    def is_rs_own(self, function: str) -> bool:
        """Whether the page has left this function or operator as it is."""
        bound = self.variables.bound.get(function)
        is_defined = isinstance(self.state.globals.variables.get(function), Closure | Builtin)
        return not is_defined and (bound is None or bound.kind not in FUNCTIONS)

    def _checked(self, node: Node) -> Expr:
        """The translation with the type that the run saw, if it agrees with that and can still be read."""
        seen = self.seen(node)
        found = self._translated(node)
        require(len(found.text) <= 400 + 8 * (node.span.end - node.span.start))
        require(_DIMENSIONS.get(found.form, len(seen.shape)) == len(seen.shape))
        require(found.form != "scalar" or seen.shape == (1,))
        require((found.form == "frame") == (seen.form == "frame"))
        require(seen.form != "opaque" or found.form == "opaque")
        with_same_draws(node, [found.text])
        return replace(found, seen=seen)

    def _translated(self, node: Node) -> Expr:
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
            case Pipe(value, body) if list(body.walk()).count(Name(".")) == 1 and self._piped is None:
                self._piped = self.expr(value)
                try:
                    return self.expr(body)
                finally:
                    self._piped = None
            case Unary("~", _) | Chain(_, ("~", *_)):
                return Expr(literal(deparse(node)), "formula")
            case Call() if node.bare_function in idiom.by_name and id(node) not in self.record.verbs:
                return idiom.applied(self, node)
        return syntax(node, self)

    def _variable(self, name: str, seen: Seen) -> Expr:
        if name == "." and self._piped:
            return self._piped
        for frame in self.frames:
            if name in frame.seen.columns:
                return frame.column(name)
        if found := self.variables.find(name):
            return found
        if "::" in name and self.state.files is None:
            package, _, bare = name.rpartition("::")
            require(bare in datasets.names() and package_with(self.state, bare, package) is None)
            return of_type(f"datasets.load({literal(bare)})", seen)
        if name == "pi":
            return replace(constant(pi), text="np.pi")
        require(name in ("T", "F"))
        return constant(_CONSTANTS[name])


class Use:
    """One call of R's own function, with its arguments matched to an idiom's parameters."""

    def __init__(self, page: Page, call: Call, parameters: str) -> None:
        require(page.is_rs_own(call.function))
        self.page = page
        self.call = call
        self.name = call.bare_function
        self.is_shown = call is page.shown
        try:
            self._nodes, self.rest = match_arguments(call, tuple(parameters.split()), named_rest=True)
        except FormulaError:
            raise Untranslatable from None

    @property
    def seen(self) -> Seen:
        return self.page.seen(self.call)

    def has(self, parameter: str) -> bool:
        return parameter in self._nodes

    def node(self, parameter: str) -> Node:
        return require(self._nodes.get(parameter))

    def expr(self, parameter: str, default: float | None = None) -> Expr:
        if default is not None and not self.has(parameter):
            return constant(default)
        return self.page.expr(self.node(parameter))

    def given(self, parameters: str) -> dict[str, Expr]:
        """Those of some optional arguments that the call has."""
        return {name: self.expr(name) for name in parameters.split() if self.has(name)}

    def literal(self, parameter: str, default: Any = None) -> Any:
        """The value of an argument that is typed out."""
        if not self.has(parameter):
            return default
        require(is_typed_out(self.node(parameter)) and self.expr(parameter).constant is not None)
        return self.expr(parameter).constant

    def parts(self) -> list[Expr]:
        """What `...` took, of which there must be some."""
        return [self.page.expr(node) for _, node in require(self.rest)]

    def unnamed(self) -> list[Node]:
        """What `...` took, of which there must be some, and none with a name."""
        require(not any(name for name, _ in self.rest))
        return [node for _, node in require(self.rest)]

    def named(self) -> dict[str, Node]:
        """What `...` took, of which there must be some, each with a name of its own."""
        nodes = {require(name): node for name, node in require(self.rest)}
        require(len(nodes) == len(self.rest))
        return nodes


def is_typed_out(node: Node) -> bool:
    """Whether `node` has no variable, which a reader of the script might change."""
    return all(one.name in ("T", "F") for one in node.walk() if isinstance(one, Name))


def n_draws(node: Node) -> int:
    """The number of calls in `node` that use the stream of random numbers."""
    names = (one.bare_function for one in node.walk() if isinstance(one, Call))
    return sum(name in TABLE and TABLE[name].effect == "random" for name in names)


def with_same_draws(node: Node, lines: list[str]) -> list[str]:
    """`lines`, which must draw as often as R did. An idiom may write an operand twice or leave it out."""
    require(n_draws(node) in (0, len(re.findall(r"\brng\b", "\n".join(lines)))))
    return lines
