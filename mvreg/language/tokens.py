"""R text to tokens."""

from __future__ import annotations

import re
from typing import NamedTuple

from mvreg.errors import FormulaError
from mvreg.language.tree import Span

MAX_CHARACTERS = 200_000
KEYWORDS = ("TRUE", "FALSE", "NA", "NaN", "Inf", "NULL")

# The ranges hold combining marks, which `\w` omits: accents, and the vowels of Indic and Thai scripts.
NAME = r"(?:[^\W\d]|\.(?!\d))[\w.\u0300-\u036f\u0900-\u0e4e]*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\#[^\n]*)
    |(?P<number>(?:0[xX][0-9a-fA-F]{{1,200}}|{NUMBER})L?)
    |(?P<name>(?:{NAME}::)?{NAME})
    |(?P<quoted>`(?:[^`\\]|\\.)+`)
    |(?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
    |(?P<symbol>%[^%\n]*%|\*\*|&&|\|\||<-|[<>=!]=|\[\[|[-+*/^:~!&|<>=(),$\[\]])
    |(?P<stray>.)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_STRAYS = {
    "\"'`": "this quote is not closed, or holds nothing.",
    "‘’“”": "this is a curly quote. Type a straight one.",
    "∼˜": "this is not the tilde that R uses. Type ~.",
    "−–—": "this is not the minus that R uses. Type -.",
}


class Token(NamedTuple):
    kind: str  # a group of the pattern above, or "end"
    text: str
    span: Span


def tokenize(source: str) -> list[Token]:
    """The tokens of `source`, with quotes and escapes resolved, and one more that marks the end."""
    if len(source) > MAX_CHARACTERS:
        raise FormulaError(f"the text has {len(source):,} characters, and the limit is {MAX_CHARACTERS:,}.")
    tokens = []
    for match in _TOKEN.finditer(source):
        kind = str(match.lastgroup)
        text = match.group()
        if kind == "space":
            continue
        span = Span(source, *match.span())
        if kind == "stray":
            reasons = (reason for characters, reason in _STRAYS.items() if text in characters)
            raise span.error(next(reasons, f"unexpected {text!r}. An odd name goes in backticks."))
        if text == "<-":
            raise span.error("'<-' assigns in R. To compare with a negative number, write '< -'.")
        if kind in ("quoted", "string"):
            text = _ESCAPE.sub(_unescape, text[1:-1])
        tokens.append(Token(kind, "^" if (kind, text) == ("symbol", "**") else text, span))
    end = len(source.rstrip())
    return [*tokens, Token("end", "", Span(source, end, end))]


def _unescape(match: re.Match[str]) -> str:
    code = match.group(1)
    return chr(int(code[1:], 16)) if len(code) > 1 else {"n": "\n", "t": "\t", "r": "\r"}.get(code, code)
