"""How a line of prose is told from a line of R, where nothing on the page marks either."""

from __future__ import annotations

import re
from collections.abc import Container
from itertools import islice

from mvreg.language.tokens import scan

_HEADERS = frozenset({"function", "\\", "if", "for", "while"})  # a word may follow their brackets
_KEYWORDS = _HEADERS | {"repeat", "else", "in"}
_MARKUP = re.compile(r"[*>|<$=\[_~,\\]|!\[|[-+] |-{3}|\d+[.)] |\w[\w ]*:( |$)")
_CODE_SIGN = re.compile(r"<-|->|=|%|\|>|[\w.`][(\[$]|^[({?]|^(if|for|while|repeat)\b")
_SURE_SIGN = re.compile(r"\s*\(?([\w.:$\[\],\"' ()]{1,200}<-|[\w.:]+\(|[\w.]+ ?= ?[\w.:]+\(.*[(,)]$)")
_ASSIGNMENT = re.compile(r"[\w.$]+ *<<?-")
_SENTENCE = re.compile(r"[\w)\]$\"'`*][.?!]$")
_TEX = re.compile(r"\$[^$]{0,80}\\[a-zA-Z]{2}")
_MOST_TOKENS = 2000


def has_running_words(text: str) -> bool:
    """Whether a word follows a word or a closing bracket on one line, as in prose and never in R."""
    has_header = False
    for line in text.split("\n"):
        follows_value = False
        for token in islice(scan(line), _MOST_TOKENS):
            has_header |= token.text in _HEADERS
            is_word = token.kind not in ("symbol", "comment", "stray") and token.text not in _KEYWORDS
            if is_word and follows_value:
                return True
            follows_value = is_word or (token.text in (")", "]") and not has_header)
    return False


def is_sentence(text: str) -> bool:
    """Whether a line has several words and ends as a sentence does, or has many, or some around TeX."""
    words = text.split()
    n_words = sum(word.strip(",;'\"()").isalpha() for word in words)
    if n_words >= (5 if _TEX.search(text) else 13):
        return True
    return n_words >= 2 and _SENTENCE.search(words[-1]) is not None and text[-2:] != ".."


def is_surely_code(text: str) -> bool:
    """Whether a line begins as an assignment or a call does. It is then reported, even if it is not R."""
    return _SURE_SIGN.match(text[:1000]) is not None


def could_begin_code(text: str, variables: Container[str]) -> bool:
    """Whether a statement may begin with this line. A lone word may, unless it is capitalised."""
    text = text.strip()
    code = text.partition("#")[0].rstrip()
    if _ASSIGNMENT.match(code):
        return True
    if not code or _MARKUP.match(code) or has_running_words(text):
        return False
    if code == text and (code.endswith((":", "?", ").")) and '"' not in code):
        return False
    first_word = re.split(r"[^\w.]", code, maxsplit=1)[0]
    return bool(_CODE_SIGN.search(code)) or first_word in variables or not code[0].isupper()
