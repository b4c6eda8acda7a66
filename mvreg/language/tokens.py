"""R text to tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from mvreg.errors import FormulaError
from mvreg.language.tree import Span

MAX_CHARACTERS = 200_000
KEYWORDS = ("TRUE", "FALSE", "NA", "NaN", "Inf", "NULL")

# The ranges hold combining marks, which `\w` omits: accents, and the vowels of Indic and Thai scripts.
NAME = r"(?:[^\W\d]|\.(?!\d))[\w.\u0300-\u036f\u0900-\u0e4e]*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
    |(?P<comment>\#[^\n]*)
    |(?P<string>[rR]["']-{{0,20}}[(\[{{]|["'`])
    |(?P<number>(?:0[xX][0-9a-fA-F]{{1,200}}|{NUMBER})L?)
    |(?P<name>(?:{NAME}:::?)?{NAME})
    |(?P<symbol>%[^%\n]*%|\*\*|&&|\|\||\|>|<<?-|->>?|[<>=!:]=|\[\[|[-+*/^:~!&|<>=(),$\[\]{{}};\\@?])
    |(?P<stray>.)""",
    re.VERBOSE | re.DOTALL,
)
_STRING_END = {
    quote: re.compile(rf"[^{quote}\\]*(?:\\.[^{quote}\\]*)*{quote}", re.DOTALL) for quote in "\"'`"
}
_OF_STATEMENTS = ("<<-", "->", "->>", ":=", "|>", "{", "}", ";", "\\", "@", "?")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_STRAYS = {
    "‘’“”": "this is a curly quote. Type a straight one.",
    "∼˜": "this is not the tilde that R uses. Type ~.",
    "−–—": "this is not the minus that R uses. Type -.",
    "%": "unexpected '%'. R's remainder is %%, and an odd name goes in backticks.",
}


class Token(NamedTuple):
    kind: str  # a group of the pattern above, "quoted" for a name in backticks, "unclosed" or "end"
    text: str
    span: Span
    starts_line: bool = False


def scan(source: str, position: int = 0) -> Iterator[Token]:
    """The tokens of any text, with quotes and escapes resolved. An unclosed quote takes all the rest."""
    starts_line = False
    while match := _TOKEN.match(source, position):
        kind = str(match.lastgroup)
        text = match.group()
        start, position = match.span()
        if kind == "space":
            starts_line = starts_line or "\n" in text
            continue
        if kind == "string":
            if (end := end_of_string(text, source, position)) is None:
                yield Token("unclosed", text, Span(source, start, position), starts_line)
                return
            kind = "quoted" if text == "`" else kind
            is_raw = len(text) > 1
            inside = source[position : end - len(text) + is_raw]
            text = inside if is_raw else _ESCAPE.sub(_unescape, inside)
            position = end
        elif text == "**":
            text = "^"
        yield Token(kind, text, Span(source, start, position), starts_line)
        starts_line = False


def end_of_string(opening: str, source: str, position: int = 0) -> int | None:
    """Where the string that `opening` began has ended, or None if it does not end in `source`."""
    if opening in _STRING_END:
        match = _STRING_END[opening].match(source, position)
        return match.end() if match else None
    closing = {"(": ")", "[": "]", "{": "}"}[opening[-1]] + opening[2:-1] + opening[1]  # of a raw string
    found = source.find(closing, position)
    return found + len(closing) if found >= 0 else None


def tokenize(source: str, *, statements: bool = False) -> list[Token]:
    """The tokens for a parser, and one more that marks the end. A formula has none of `statements`."""
    if len(source) > MAX_CHARACTERS:
        raise FormulaError(f"the text has {len(source):,} characters, and the limit is {MAX_CHARACTERS:,}.")
    tokens = [token for token in scan(source) if token.kind != "comment"]
    for kind, text, span, _ in tokens:
        if kind == "unclosed" or (kind == "quoted" and not text):
            raise span.error("this quote is not closed, or holds nothing.")
        is_refused = kind == "symbol" and not statements
        if is_refused and text == "<-":
            raise span.error("'<-' assigns in R. To compare with a negative number, write '< -'.")
        if kind == "stray" or (is_refused and text in _OF_STATEMENTS):
            reasons = (reason for characters, reason in _STRAYS.items() if text in characters)
            raise span.error(next(reasons, f"unexpected {text!r}. An odd name goes in backticks."))
    end = len(source.rstrip())
    return [*tokens, Token("end", "", Span(source, end, end))]


def _unescape(match: re.Match[str]) -> str:
    code = match.group(1)
    return chr(int(code[1:], 16)) if len(code) > 1 else {"n": "\n", "t": "\t", "r": "\r"}.get(code, code)
