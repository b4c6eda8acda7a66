"""The tree of an R expression. Every node knows its place in the text that it came from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mvreg.errors import FormulaError

_CONTEXT = 60  # characters shown on each side of a fault in a long text


class Span(NamedTuple):
    source: str
    start: int
    end: int

    def to(self, other: Span) -> Span:
        return Span(self.source, self.start, other.end)

    def error(self, message: str) -> FormulaError:
        """An error that shows the text, with carets under this span."""
        if not self.source.strip():
            return FormulaError(message)
        end = min(self.end, self.start + 2 * _CONTEXT)
        first = max(self.start - _CONTEXT, 0)
        last = end + _CONTEXT
        before = ("..." if first else "") + self.source[first : self.start]
        after = self.source[self.start : last] + ("..." if last < len(self.source) else "")
        line = "".join(character if character.isprintable() else " " for character in before + after)
        return FormulaError(f"{message}\n    {line}\n    {' ' * len(before)}{'^' * max(end - self.start, 1)}")


NOWHERE = Span("", 0, 0)


@dataclass(frozen=True)
class Node:
    span: Span = field(default=NOWHERE, compare=False, repr=False, kw_only=True)

    def children(self) -> tuple[Node, ...]:
        """The nodes in this one's fields, in the order of the text. An argument gives its value."""
        return tuple(_nodes_in(list(vars(self).values())))  # a copy, since another thread may deparse it

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in the order of the text."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children()))


def _nodes_in(parts: Iterable[object]) -> Iterator[Node]:
    for part in parts:
        if isinstance(part, Node):
            yield part
        elif isinstance(part, tuple) and type(part) is not Span:
            yield from _nodes_in(part)


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Number(Node):
    value: float
    integer: bool = False  # written as 2L


@dataclass(frozen=True)
class String(Node):
    value: str


@dataclass(frozen=True)
class Keyword(Node):
    """`TRUE`, `FALSE`, `NA`, `NaN`, `Inf` or `NULL`."""

    word: str


@dataclass(frozen=True)
class Empty(Node):
    """An argument that is left out, as the rows are in `d[, 2]`."""


@dataclass(frozen=True)
class Member(Node):
    """`owner$name`."""

    owner: Node
    name: str


@dataclass(frozen=True)
class Brackets(Node):
    inner: Node


@dataclass(frozen=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(frozen=True)
class Chain(Node):
    """Operands joined from left to right by operators of one precedence.

    A chain is flat so that a sum of thousands of terms needs no deep recursion.
    """

    operands: tuple[Node, ...]
    operators: tuple[str, ...]

    def links(self) -> Iterator[tuple[str, Node]]:
        """Each operator with the operand on its right."""
        return zip(self.operators, self.operands[1:])


class Argument(NamedTuple):
    name: str | None
    value: Node


@dataclass(frozen=True)
class Call(Node):
    function: str
    arguments: tuple[Argument, ...]
    pipe: str = field(default="", compare=False, repr=False, kw_only=True)  # which gave the first argument

    @property
    def bare_function(self) -> str:
        """The function's name without its package: `vif`, in `car::vif(fit)`."""
        return self.function.rpartition("::")[2]


@dataclass(frozen=True)
class Index(Node):
    """`owner[arguments]`, or `owner[[arguments]]` if `double`."""

    owner: Node
    arguments: tuple[Argument, ...]
    double: bool = False


_BINARY = ("~", "| ||", "& &&", "", "== != < > <= >=", "+ -", "* /", "% |>", ":", "", "^")
_PRECEDENCE = {operator: rank for rank, row in enumerate(_BINARY, 1) for operator in row.split()}
UNARY_PRECEDENCE = {"~": 1, "!": 4, "+": 10, "-": 10}


def precedence(operator: str) -> int:
    """How tightly R binds a binary operator; 0 for anything else."""
    return _PRECEDENCE.get("%" if operator.startswith("%") else operator, 0)


def join(operator: str, operands: list[Node]) -> Node:
    """`operands` joined by `operator`, in brackets where they bind more loosely than it does."""
    if len(operands) == 1:
        return operands[0]
    rank = precedence(operator)
    protected = (protect(operand, rank + (index > 0)) for index, operand in enumerate(operands))
    return Chain(tuple(protected), (operator,) * (len(operands) - 1))


def protect(node: Node, rank: int) -> Node:
    """`node`, in brackets if it binds more loosely than `rank`."""
    if isinstance(node, Chain) and precedence(node.operators[0]) < rank:
        return Brackets(node, span=node.span)
    return node


def word_in(node: Node) -> str:
    """The text of a name or a string, for where R takes either. It is empty for any other node."""
    return node.name if isinstance(node, Name) else node.value if isinstance(node, String) else ""
