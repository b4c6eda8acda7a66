"""Where R's statements begin and end. Every statement is recognised, also one that mvreg cannot parse."""

from __future__ import annotations

import re
from typing import NamedTuple

OPENING = frozenset("([{")
CLOSING = frozenset(")]}")
_HEADERS = frozenset({"function", "\\", "if", "for", "while"})  # their brackets are followed by a body
KEYWORDS = _HEADERS | {"repeat", "else", "in"}

_TOKEN = re.compile(
    r"""(?P<space>\s+|\#.*)
    |(?P<quote>[rR]["']-{0,20}[(\[{]|["'`])
    |(?P<number>\.?[0-9](?:[eEpP][-+](?=[0-9])|[\w.])*)
    |(?P<name>[\w.][\w.\u0300-\u036f\u0900-\u0e4e]*(?::::?[\w.]+)?)
    |(?P<symbol>%[^%\s]{0,40}%|<<-|->>|<-|->|\|>|:=|[<>=!]=|.)""",
    re.VERBOSE,
)
_STRING_END = {quote: re.compile(rf"[^{quote}\\]*(?:\\.[^{quote}\\]*)*{quote}") for quote in "\"'`"}


class Token(NamedTuple):
    """A "name", "number", "string" or "symbol", with its place in the text of its statement."""

    kind: str
    text: str
    start: int
    end: int

    @property
    def word(self) -> str:
        """A name or a string without its quotes."""
        return self.text.strip("\"'`")


class Statement(NamedTuple):
    line: int
    text: str
    tokens: tuple[Token, ...]
    is_whole: bool = True


class Scanner:
    """Takes lines of code, and gives each statement as it ends."""

    def __init__(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self._line = 0
        self._pieces: list[str] = []
        self._length = 0
        self._tokens: list[Token] = []
        self._brackets: list[bool] = []  # for each that is open, whether a body must follow it
        self._awaits_operand = False
        self._quote = ""  # what opened a string that is not closed yet
        self._quoted: list[str] = []

    @property
    def is_open(self) -> bool:
        """Whether the next line must carry on with a statement."""
        return bool(self._brackets or self._awaits_operand or self._quote)

    def feed(self, number: int, line: str) -> list[Statement]:
        """The statements that end on this line."""
        ended = []
        place = 0
        while place < len(line):
            if self._quote:
                place = self._read_string(line, place)
                continue
            match = _TOKEN.match(line, place)
            assert match is not None
            place = match.end()
            if match[0] == ";" and not self._brackets:
                ended += self.finish()
            elif match.lastgroup != "space":
                self._line = self._line or number
                self._take(str(match.lastgroup), match[0])
            elif self._line:
                self._write(match[0])
        if not self.is_open:
            return ended + self.finish()
        self._write("\n")
        if self._quote:
            self._quoted.append("\n")
        return ended

    def finish(self) -> list[Statement]:
        """The statement that has begun, if any, whole or not."""
        text = "".join(self._pieces)
        is_whole = not self.is_open
        if self._tokens and is_whole:
            text = text[: self._tokens[-1].end]
        statements = [Statement(self._line, text.rstrip(), tuple(self._tokens), is_whole)] if text else []
        self._reset()
        return statements

    def _write(self, text: str) -> None:
        self._pieces.append(text)
        self._length += len(text)

    def _add(self, kind: str, text: str) -> None:
        """Note a token that has just been written."""
        self._tokens.append(Token(kind, text, self._length - len(text), self._length))

    def _take(self, kind: str, text: str) -> None:
        self._write(text)
        if kind == "quote":
            self._quote = text
            self._quoted = [text]
            return
        if text in OPENING:
            self._brackets.append(text == "(" and bool(self._tokens) and self._tokens[-1].text in _HEADERS)
        if text in CLOSING:
            self._awaits_operand = bool(self._brackets) and self._brackets.pop()
        else:
            self._awaits_operand = kind == "symbol" or text in KEYWORDS
        self._add(kind, text)

    def _read_string(self, line: str, place: int) -> int:
        end = _string_end(self._quote, line, place)
        self._write(line[place:end])
        self._quoted.append(line[place:end])
        if end is None:
            return len(line)
        self._add("name" if self._quote == "`" else "string", "".join(self._quoted))
        self._quote = ""
        self._awaits_operand = False
        return end


def _string_end(opening: str, line: str, place: int) -> int | None:
    if opening in _STRING_END:
        match = _STRING_END[opening].match(line, place)
        return match.end() if match else None
    closing = {"(": ")", "[": "]", "{": "}"}[opening[-1]] + opening[2:-1] + opening[1]  # of a raw string
    found = line.find(closing, place)
    return found + len(closing) if found >= 0 else None


def is_prose(line: str) -> bool:
    """Whether a line that would begin a statement is a sentence, a list item or markup instead."""
    if "<-" in line:
        return False
    if re.match(r"[*>|!<$=\[_~]|[-+] |-{3}|\d+[.)] |\w[\w ]*:( |$)", line):
        return True
    follows_word = False
    for match in _TOKEN.finditer(line):
        if match.lastgroup == "space":
            continue
        if match.lastgroup == "quote":
            return follows_word
        is_word = match.lastgroup != "symbol" and match[0] not in KEYWORDS
        if (is_word and follows_word) or match[0] == ",":
            return True
        if match[0] in OPENING or match[0] == "=":
            return False
        follows_word = is_word
    return False
