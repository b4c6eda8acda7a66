"""The grammar of R's statements: that of a formula, with assignment, blocks, loops, functions and pipes."""

from __future__ import annotations

from dataclasses import dataclass, replace

from mvreg.language.parser import Parser
from mvreg.language.tokens import tokenize
from mvreg.language.tree import Argument, Brackets, Call, Chain, Empty, Keyword, Name, Node, String

_PIPES = ("|>", "%>%", "%<>%", "%$%")
_DOT = Name(".")


@dataclass(frozen=True)
class Assign(Node):
    """`target <- value`, however it is written. `<<-` is `outer`."""

    target: Node
    value: Node
    outer: bool = False


@dataclass(frozen=True)
class Block(Node):
    statements: tuple[Node, ...]


@dataclass(frozen=True)
class If(Node):
    condition: Node
    then: Node
    otherwise: Node | None


@dataclass(frozen=True)
class For(Node):
    variable: str
    sequence: Node
    body: Node


@dataclass(frozen=True)
class While(Node):
    """A `while` loop, or `repeat`, whose condition is TRUE."""

    condition: Node
    body: Node


@dataclass(frozen=True)
class Jump(Node):
    """`break` or `next`."""

    word: str


@dataclass(frozen=True)
class Lambda(Node):
    """`function(parameters) body`. A parameter with no default has `Empty` for its value."""

    parameters: tuple[Argument, ...]
    body: Node


@dataclass(frozen=True)
class Invoke(Node):
    """A call of a function that is not given by its name, as in `make(2)(x)`."""

    function: Node
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class Pipe(Node):
    """`value %>% body`, where the body mentions `.`. Every other pipe is parsed as a plain call."""

    value: Node
    body: Node


def parse_statement(source: str) -> Node:
    """The tree of one R statement."""
    return _StatementParser(tokenize(source, statements=True)).whole()


class _StatementParser(Parser):
    def full_expression(self, *, is_argument: bool = False) -> Node:
        self._descend()
        node = self.expression(1)
        while self._continues_with("->", "->>"):
            outer = self._take().text == "->>"
            target = self.expression(1)
            node = Assign(target, node, outer, span=node.span.to(target.span))
        if self._continues_with("<-", "<<-", ":=", "?") or (self._continues_with("=") and not is_argument):
            operator = self._take().text
            value = self.full_expression(is_argument=is_argument)
            span = node.span.to(value.span)
            if operator in (":=", "?"):
                node = Call(operator, (Argument(None, node), Argument(None, value)), span=span)
            else:
                node = Assign(node, value, operator == "<<-", span=span)
        self._depth -= 1
        return node

    def _ends_at_line_break(self) -> bool:
        return self.next.starts_line and bool(self._open) and self._open[-1].text == "{"

    def _continues_with(self, *symbols: str) -> bool:
        return self.next.kind == "symbol" and self.next.text in symbols and not self._ends_at_line_break()

    def _next_precedence(self) -> int:
        return 0 if self._ends_at_line_break() else super()._next_precedence()

    def _chain(self, operands: list[Node], operators: list[str]) -> Node:
        if not any(operator in _PIPES for operator in operators):
            return super()._chain(operands, operators)
        outer = self._depth
        node = operands[0]
        for operator, operand in zip(operators, operands[1:]):
            self._descend()
            node = replace(_piped(node, operator, operand), span=node.span.to(operand.span))
        self._depth = outer
        return Assign(operands[0], node, span=node.span) if operators[0] == "%<>%" else node

    def _primary(self) -> Node:
        kind, text, start, _ = self.next
        if self._at("{"):
            return self._block()
        if self._at("?"):
            self._take()
            topic = self.expression(1)
            return Call("?", (Argument(None, topic),), span=start.to(topic.span))
        if self._at("\\") or (kind == "name" and text in ("function", "if", "for", "while", "repeat")):
            self._take()
            node = self._control(text)
            return replace(node, span=start.to(node.children()[-1].span))
        if kind == "name" and text in ("break", "next"):
            return Jump(text, span=self._take().span)
        if kind == "name" and text in ("else", "in"):
            raise start.error(f"unexpected '{text}'.")
        return super()._primary()

    def _block(self) -> Block:
        start = self.next.span
        self._open_bracket()
        statements = []
        while not self._at("}") and self.next.kind != "end":
            if self._at(";"):
                self._take()
                continue
            statements.append(self.full_expression())
            if not (self.next.starts_line or self._at(";")):
                break
        return Block(tuple(statements), span=start.to(self._close_bracket().span))

    def _control(self, word: str) -> Node:
        """What follows one of the words that begin a function, a loop or a condition."""
        if word == "repeat":
            return While(Keyword("TRUE"), self.full_expression())
        if not self._at("("):
            raise self.unexpected()
        if word in ("function", "\\"):
            return Lambda(tuple(map(_parameter, self._arguments()[0])), self.full_expression())
        self._open_bracket()
        variable = self._loop_variable() if word == "for" else ""
        header = self.full_expression(is_argument=True)
        self._close_bracket()
        body = self.full_expression()
        if word != "if":
            return For(variable, header, body) if word == "for" else While(header, body)
        if self.next[:2] != ("name", "else"):
            return If(header, body, None)
        self._take()
        return If(header, body, self.full_expression())

    def _loop_variable(self) -> str:
        if self.next.kind not in ("name", "quoted"):
            raise self.unexpected()
        variable = self._take().text
        if self.next[:2] != ("name", "in"):
            raise self.unexpected()
        self._take()
        return variable

    def _selection(self, owner: Node) -> Node | None:
        if self._ends_at_line_break():
            return None
        if self._at("("):
            arguments, end = self._arguments()
            if isinstance(owner, String):
                return Call(owner.value, arguments, span=owner.span.to(end))
            return Invoke(owner, arguments, span=owner.span.to(end))
        if self._at("@"):
            slot = self._member(owner)
            return Call("@", (Argument(None, owner), Argument(None, String(slot.name))), span=slot.span)
        return super()._selection(owner)


def _parameter(argument: Argument) -> Argument:
    if argument.name is not None:
        return argument
    if not isinstance(argument.value, Name):
        raise argument.value.span.error("a function's parameter must be a name.")
    return Argument(argument.value.name, Empty())


def _piped(value: Node, operator: str, right: Node) -> Node:
    """The call that a pipe stands for. Another operator may stand between pipes, and stays as it is."""
    if operator not in _PIPES:
        return Chain((value, right), (operator,))
    first = Argument(None, value)
    if operator == "%$%":
        return Call("with", (first, Argument(None, right)))
    if isinstance(right, Name) and right != _DOT and operator != "|>":
        return Call(right.name, (first,), pipe=operator)
    if isinstance(right, Brackets | Lambda):
        return Invoke(right, (first,))
    if operator != "|>" and any(node == _DOT for node in right.walk()):
        if isinstance(right, Call) and _DOT not in right.children():
            right = replace(right, arguments=(Argument(None, _DOT), *right.arguments))
        return Pipe(value, right)
    if not isinstance(right, Call | Invoke):
        raise right.span.error("a call must follow the pipe.")
    arguments = tuple(Argument(name, value if node == Name("_") else node) for name, node in right.arguments)
    if Name("_") not in right.children():
        arguments = (first, *arguments)
    if isinstance(right, Invoke):
        return replace(right, arguments=arguments)
    return replace(right, arguments=arguments, pipe=operator)
