"""A tree back to text, spaced and wrapped as R writes it."""

from __future__ import annotations

import re
from math import inf

from mvreg.language.tokens import KEYWORDS, NAME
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
from mvreg.number_text import number_text

_TIGHT = ("/", "^", ":", "%%", "%/%")
_RESERVED = {*KEYWORDS, "if", "else", "repeat", "while", "function", "for", "in", "next", "break"}
_SYNTACTIC = re.compile(rf"(?!_)(?:{NAME}::)?{NAME}")
_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r"})


def deparse(node: Node) -> str:
    """`node` on one line. The node keeps the text, which every fit of its formula asks for many times."""
    kept = vars(node)
    if "text" not in kept:
        kept["text"] = wrap(node, inf)[0]
    return kept["text"]


def wrap(node: Node, cutoff: float = 60) -> list[str]:
    """`node` in lines. As in R, a line ends at the first comma or spaced operator past `cutoff`."""
    writer = _Writer(cutoff)
    writer.node(node)
    return [*writer.lines, writer.line]


def bare_text(node: Node) -> str:
    """`node` as a heading: a lone name stands without its backticks."""
    return node.name if isinstance(node, Name) else deparse(node)


def name_text(name: str) -> str:
    """`name`, in backticks if R needs them."""
    return name if _SYNTACTIC.fullmatch(name) and name not in _RESERVED else _quote(name, "`")


def syntactic_name(name: str) -> str:
    """`name` as R's `make.names` respells it, so that it needs no backticks."""
    word = re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")
    return f"{word}." if word in _RESERVED else word


def _quote(text: str, mark: str) -> str:
    return mark + text.translate(_ESCAPES).replace(mark, "\\" + mark) + mark


class _Writer:
    def __init__(self, cutoff: float) -> None:
        self.lines: list[str] = []
        self.line = ""
        self._cutoff = cutoff
        self._indent = 0

    def node(self, node: Node) -> None:
        match node:
            case Name(name):
                self.line += name_text(name)
            case Number(value, integer):
                self.line += f"{int(value)}L" if integer else number_text(value)
            case String(value):
                self.line += _quote(value, '"')
            case Keyword(word):
                self.line += word
            case Member(owner, name):
                self.node(owner)
                self.line += f"${name_text(name)}"
            case Index(owner, arguments, double):
                self.node(owner)
                self.line += "[[" if double else "["
                self._arguments(arguments)
                self.line += "]]" if double else "]"
            case Brackets(inner):
                self.line += "("
                self.node(inner)
                self.line += ")"
            case Unary(operator, operand):
                self.line += operator
                self.node(operand)
            case Chain():
                self._chain(node)
            case Call(function, (first, *others), pipe="%>%"):  # R keeps magrittr's pipe as it is written
                self.node(first.value)
                self.line += " %>% "
                self._break_to(self._indent + 1)
                has_brackets = others or node.span.source[: node.span.end].endswith(")")
                self.node(Call(function, tuple(others)) if has_brackets else Name(function))
            case Call(function, arguments):
                self.line += f"{name_text(function)}("
                self._arguments(arguments)
                self.line += ")"
            case _ if not isinstance(node, Empty):  # a statement, which stands as it was written
                self.line += node.span.source[node.span.start : node.span.end]

    def _chain(self, chain: Chain) -> None:
        indent = self._indent
        self.node(chain.operands[0])
        for operator, operand in chain.links():
            if operator in _TIGHT:
                self.line += operator
            else:
                self.line += f" {operator} "
                self._break_to(indent + 1)
            self.node(operand)
            self._indent = indent

    def _arguments(self, arguments: tuple[Argument, ...]) -> None:
        indent = self._indent
        for index, (name, value) in enumerate(arguments):
            if index:
                self.line += ", "
                self._break_to(indent + 1)
            if name is not None:
                self.line += f"{name_text(name)} = "
            self.node(value)
        self._indent = indent

    def _break_to(self, indent: int) -> None:
        if len(self.line) > self._cutoff:
            self.lines.append(self.line)
            self.line = "    " * min(indent, 4) + "  " * max(indent - 4, 0)
            self._indent = indent
