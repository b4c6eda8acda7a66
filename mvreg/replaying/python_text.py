"""The pieces of a script's text: names, literals and calls. That text is only ever shown, and never run."""

from __future__ import annotations

import json
import keyword
import re
import unicodedata
from collections.abc import Iterable, Mapping

import mvreg

PUBLIC_NAMES = frozenset[str](vars(mvreg)["__all__"])
# What a script itself uses, and the letters that can be mistaken for digits.
_OWN_WORDS = {"np", "pd", "plt", "stats", "rng", "fig", "ax", "axes", "l", "I", "O"}
_OWN_WORDS |= {"print", "range", "len", "int", "float", "list", "str", "object", "format"}
# The entries of `env` by which a script gives `evaluate` the rest of a page's state.
STREAM, FOLDER, FACTORS = ".Random.seed", ".files", ".stringsAsFactors"


def python_name(name: str) -> str:
    """`full.fit` is `full_fit`. A variable that would hide a verb or a keyword gets an underscore."""
    word = re.sub(r"\W", "_", unicodedata.normalize("NFKC", name))
    word = word if word.isidentifier() else "_" + re.sub(r"\W", "_", word, flags=re.ASCII)
    is_pythons = keyword.iskeyword(word) or word in ("__debug__", "__builtins__", "__name__")
    is_taken = is_pythons or word in PUBLIC_NAMES or word in _OWN_WORDS
    return f"{word}_" if is_taken else word


def literal(value: object) -> str:
    """A constant as Python. A string has double quotes, unless it holds one."""
    is_plain = isinstance(value, str) and '"' not in value and value.isprintable()
    return json.dumps(value, ensure_ascii=False) if is_plain else repr(value)


def listed(items: Iterable[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


def mapped(entries: Mapping[str, object]) -> str:
    return "{" + ", ".join(f"{literal(key)}: {value}" for key, value in entries.items()) + "}"


def call_text(function: str, /, *positional: object, **keywords: object) -> str:
    """A call whose arguments are pieces of Python. The keywords that are None are left out."""
    keywords = {name: one for name, one in keywords.items() if one is not None}
    named = [f"{name}={one}" for name, one in keywords.items()]
    if not all(name.isidentifier() and name.isascii() and not keyword.iskeyword(name) for name in keywords):
        named = [f"**{mapped(keywords)}"]
    return f"{function}({', '.join([*map(str, positional), *named])})"
