"""Where R's statements begin and end. Every statement is recognised, also one that cannot be parsed."""

from __future__ import annotations

from typing import NamedTuple

from mvreg.errors import FormulaError
from mvreg.language.program import parse_statement
from mvreg.language.tokens import Token, end_of_string, scan
from mvreg.language.tree import Node

_HEADERS = ("function", "\\", "if", "for", "while")  # their brackets are followed by a body
_WANT_MORE = (*_HEADERS, "repeat", "else", "in")


class Statement(NamedTuple):
    """The source of one top-level expression, with its tree or else the reason that it has none."""

    line: int
    last_line: int
    text: str
    tree: Node | None
    error: str = ""
    is_finished: bool = True
    comments: tuple[str, ...] = ()  # those on the lines before it
    comment: str = ""  # the one beside its last line


def split(code: str, first_line: int = 1) -> list[Statement]:
    """The statements of `code`, of which only the last can be unfinished."""
    scanner = Scanner()
    lines = enumerate(code.split("\n"), first_line)
    ended = [statement for number, line in lines for statement in scanner.feed(number, line)]
    return ended + scanner.finish()


class Scanner:
    """Takes lines of code, and gives each statement as it ends."""

    def __init__(self) -> None:
        self._comments: list[str] = []
        self._reset()

    def _reset(self) -> None:
        self._first_line = self._last_line = 0
        self._pieces: list[str] = []
        self._brackets: list[bool] = []  # for each that is open, whether a body must follow it
        self._awaits_operand = False
        self._previous = ""
        self._quote = ""  # what opened a string that is not closed yet

    @property
    def is_open(self) -> bool:
        """Whether the next line must carry on with a statement."""
        return bool(self._brackets or self._awaits_operand or self._quote)

    def feed(self, number: int, line: str) -> list[Statement]:
        """The statements that end on this line."""
        self._last_line = number
        start = 0 if self._pieces else None  # of the open statement's part of this line
        end = end_of_string(self._quote, line) if self._quote else 0
        if end is None:
            self._pieces.append(line)
            return []
        self._quote = ""
        ended = []
        comment = ""
        for token in scan(line, end):
            if token.kind == "comment":
                comment = token.text
            elif token[:2] == ("symbol", ";") and not self._brackets:
                self._pieces += [] if start is None else [line[start:end]]
                ended += self.finish()
                self._last_line = number
                start = None
            else:
                self._first_line = self._first_line or number
                start = token.span.start if start is None else start
                end = token.span.end
                self._take(token)
        if start is not None:
            self._pieces.append(line[start:] if self.is_open else line[start:end])
        if self.is_open:
            return ended
        ended += self.finish()
        if ended:
            ended[-1] = ended[-1]._replace(comment=comment)
        elif comment:
            self._comments.append(comment)
        return ended

    def finish(self) -> list[Statement]:
        """The statement that has begun, if any, whole or not."""
        if not self._pieces:
            return []
        text = "\n".join(self._pieces).rstrip()
        tree = None
        try:
            error = "the statement is not finished." if self.is_open else ""
            tree = None if error else parse_statement(text)
        except FormulaError as fault:
            error = str(fault)
        except RecursionError:
            error = "it is nested too deeply."
        comments, self._comments = tuple(self._comments), []
        statement = Statement(
            self._first_line, self._last_line, text, tree, error, not self.is_open, comments
        )
        self._reset()
        return [statement]

    def _take(self, token: Token) -> None:
        word = token.text if token.kind in ("symbol", "name") else ""
        if token.kind == "unclosed":
            self._quote = token.text
        if word in ("(", "[", "[[", "{"):
            self._brackets += [word == "(" and self._previous in _HEADERS] * len(word)
        if word in (")", "]", "}"):
            self._awaits_operand = bool(self._brackets) and self._brackets.pop()
        else:
            self._awaits_operand = token.kind == "symbol" or word in _WANT_MORE
        self._previous = word
