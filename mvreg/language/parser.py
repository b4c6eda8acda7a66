"""Tokens to a tree, by precedence climbing."""

from __future__ import annotations

from mvreg.errors import FormulaError
from mvreg.language.tokens import KEYWORDS, Token, tokenize
from mvreg.language.tree import (
    UNARY_PRECEDENCE,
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
    Span,
    String,
    Unary,
    precedence,
)
from mvreg.number_text import LARGEST_EXACT

MAX_BRACKETS = 100
_MAX_DEPTH = 3 * MAX_BRACKETS + 10  # operators nest too, and the stages that follow recurse over the tree
_COMPARISON = precedence("==")
_ADVICE = {
    "=": "Did you mean '~' or '=='?",
    ",": "Terms are joined by '+'.",
    "[": "R joins values with c(a, b), and responses with cbind(a, b).",
    "and": "R writes '&'.",
    "or": "R writes '|'.",
    "in": "R writes x %in% c(a, b).",
}
_CLOSING = {"(": ")", "[": "]", "[[": "]]", "{": "}"}


def parse(source: str) -> Node:
    """The tree of one R expression."""
    return Parser(tokenize(source)).whole()


def _number(text: str, span: Span) -> Node:
    digits = text.removesuffix("L")
    value = float(int(digits, 16) if digits[:2].lower() == "0x" else digits)
    if value == float("inf"):
        return Keyword("Inf", span=span)
    is_integer = text.endswith("L") and value.is_integer()
    if value >= LARGEST_EXACT and digits.isdecimal():  # an ID, which a double would round to its neighbour
        return Number(int(digits.lstrip("0")), is_integer, span=span)
    return Number(value, is_integer, span=span)


class Parser:
    """The grammar of expressions, which is all that a formula has. `program.py` extends it."""

    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = tokens
        self._position = 0
        self._depth = 0
        self._open: list[Token] = []

    @property
    def next(self) -> Token:
        return self._tokens[self._position]

    def _take(self) -> Token:
        self._position += 1
        return self._tokens[self._position - 1]

    def _at(self, symbol: str, ahead: int = 0) -> bool:
        return self._tokens[self._position + ahead][:2] == ("symbol", symbol)

    def _next_precedence(self) -> int:
        return precedence(self.next.text) if self.next.kind == "symbol" else 0

    def whole(self) -> Node:
        """The tree of all the tokens."""
        node = self.full_expression()
        if self.next.kind != "end":
            raise self.unexpected()
        return node

    def full_expression(self, *, is_argument: bool = False) -> Node:
        """An expression with operators of any precedence."""
        return self.expression(1)

    def expression(self, lowest: int) -> Node:
        """An expression whose operators all bind at least as tightly as `lowest`."""
        self._descend()
        node = self._operand()
        while (rank := self._next_precedence()) >= lowest:
            operands = [node]
            operators = list[str]()
            while self._next_precedence() == rank:
                if operators and rank == _COMPARISON:
                    raise self.next.span.error("comparisons do not chain. Join them with &.")
                operators.append(self._take().text)
                operands.append(self.expression(rank if operators[-1] == "^" else rank + 1))
            node = self._chain(operands, operators)
        self._depth -= 1
        return node

    def _chain(self, operands: list[Node], operators: list[str]) -> Node:
        return Chain(tuple(operands), tuple(operators), span=operands[0].span.to(operands[-1].span))

    def _ends_at_line_break(self) -> bool:
        """Whether a line break before the next token ends the expression, as it does only within braces."""
        return False

    def _operand(self) -> Node:
        kind, text, span, _ = self.next
        if kind == "symbol" and text in UNARY_PRECEDENCE:
            self._take()
            operand = self.expression(UNARY_PRECEDENCE[text] + 1)
            return Unary(text, operand, span=span.to(operand.span))
        return self._selections(self._primary())

    def _primary(self) -> Node:
        kind, text, span, _ = self.next
        if self._at("("):
            self._open_bracket()
            inner = self.full_expression()
            return Brackets(inner, span=span.to(self._close_bracket().span))
        if kind in ("symbol", "end"):
            raise self.unexpected()
        self._take()
        if kind == "number":
            return _number(text, span)
        if kind == "string":
            return String(text, span=span)
        if kind == "name" and text in KEYWORDS:
            return Keyword(text, span=span)
        name = Name(text, span=span)
        if not self._at("(") or self._ends_at_line_break():
            return name
        arguments, end = self._arguments()
        return Call(text, arguments, span=span.to(end))

    def _selections(self, node: Node) -> Node:
        """`node` with each `$`, `[` and `[[` that follows it."""
        outer = self._depth
        while (selection := self._selection(node)) is not None:
            self._descend()
            node = selection
        self._depth = outer
        return node

    def _selection(self, owner: Node) -> Node | None:
        if self._at("$"):
            return self._member(owner)
        if not (double := self._at("[[")) and not self._at("["):
            return None
        arguments, end = self._arguments()
        return Index(owner, arguments, double, span=owner.span.to(end))

    def _member(self, owner: Node) -> Member:
        self._take()
        if self.next.kind not in ("name", "quoted", "string") or not self.next.text:
            raise self.next.span.error("a column's name must follow '$'.")
        _, text, span, _ = self._take()
        return Member(owner, text, span=owner.span.to(span))

    def _arguments(self) -> tuple[tuple[Argument, ...], Span]:
        """The arguments within the bracket that comes next, and the span of its closing bracket."""
        self._open_bracket()
        arguments = [self._argument()]
        while self._at(","):
            self._take()
            arguments.append(self._argument())
        if arguments == [Argument(None, Empty())]:
            arguments = []
        return tuple(arguments), self._close_bracket().span

    def _argument(self) -> Argument:
        name = None
        if self.next.kind in ("name", "quoted", "string") and self.next.text and self._at("=", 1):
            name = self._take().text
            self._take()
        if self._at(",") or self._at(")") or self._at("]"):
            return Argument(name, Empty(span=self.next.span))
        return Argument(name, self.full_expression(is_argument=True))

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise self.next.span.error("the expression is nested too deeply.")

    def _open_bracket(self) -> None:
        if len(self._open) == MAX_BRACKETS:
            raise self.next.span.error(f"brackets are nested more than {MAX_BRACKETS} deep.")
        self._open.append(self._take())

    def _close_bracket(self) -> Token:
        opening = self._open.pop()
        for symbol in _CLOSING[opening.text]:
            if self.next.kind == "end":
                raise opening.span.error("this bracket is not closed.")
            if not self._at(symbol):
                raise self.unexpected()
            closing = self._take()
        return closing

    def unexpected(self) -> FormulaError:
        kind, text, span, _ = self.next
        if kind == "end":
            return span.error("the text ends where a name or a number should follow.")
        advice = _ADVICE.get(text, "")
        if kind != "symbol":
            advice = advice or "Is an operator missing?"
            advice += " A name with spaces, or a digit first, goes in backticks."
        elif text == ":" and self._open and self._open[-1].text == "[":
            advice = "R has no slices: write x[, 1] for a column, and x[2:5] or x[-1] for rows."
        return span.error(f"unexpected '{text}'. {advice}".rstrip())
