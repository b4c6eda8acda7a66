"""Text: pasting, formatting, cutting and matching."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import cycle, islice
from math import comb, isfinite

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.atomic import Array, RValue, integers, logicals, names_at, texts, vector
from mvreg.expressions.budget import Budget
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import single_parts
from mvreg.expressions.structures import RList, as_array, plain
from mvreg.expressions.values import Numbers, Text, as_text, in_any_order, text_of, without_levels

_CONVERSION = re.compile(r"%(?:(\d)\$)?([-+ 0#]*)(\d{0,4})(\.\d{0,3})?([a-zA-Z%]?)")
_CLASSES = {
    "alpha": "a-zA-Z\u00c0-\u024f",
    "digit": "0-9",
    "alnum": "a-zA-Z0-9\u00c0-\u024f",
    "upper": "A-ZÀ-ÖØ-Þ",
    "lower": "a-zß-öø-ÿ",
    "space": r"\s",
    "punct": r"!-/:-@\[-`{-~",
}
_MOST_STEPS = 1e9  # of a search that backtracks


@function("paste", "... sep collapse recycle0", "each")
@function("paste0", "... collapse recycle0", "each")
def _paste(given: Given) -> Array:
    """As in R, a missing value is pasted as "NA", so its row stays in a model, and NULL as nothing."""
    given.refuse("recycle0")
    separator = given.string("sep", " " if given.name == "paste" else "")
    parts = [_words(value) for _, value in given.rest_values()]
    length = max(map(len, parts), default=0)
    parts = [part if len(part) else texts([""]) for part in parts]
    pasted = vector(_pasted(parts, length, separator, given.budget))
    if "collapse" not in given:
        return pasted
    collapse = given.string("collapse")
    given.budget.spend_on_text(length, len(collapse) + max(map(len, pasted.text.levels), default=0))
    return texts([collapse.join(pasted.labels)])


def _words(value: RValue) -> Array:
    if isinstance(value := plain(value), RList):
        return texts(part.labels[0] for part in single_parts(value))
    return vector(as_array(value).text)


def _pasted(parts: Sequence[Array], length: int, separator: str, budget: Budget) -> Text:
    """Texts pasted row by row. Each distinct combination is built only once."""
    columns = [as_text(part.recycled(length)) for part in parts]
    codes = np.zeros(length, dtype=np.intp)
    for column in columns:
        if length > 1:
            codes, _ = pd.factorize(codes * (len(column.levels) + 1) + column.codes + 1)
    _, firsts = np.unique(codes, return_index=True)
    widths = [max(map(len, (*column.levels, "NA"))) + len(separator) for column in columns]
    budget.spend_on_text(len(firsts), sum(widths))
    words = [vector(column.taking(firsts)).labels for column in columns]
    return text_of(codes, [separator.join(row) for row in zip(*words)])


@function("sprintf", "fmt ...", "each")
def _sprintf(given: Given) -> Array:
    patterns = given.array("fmt").labels
    arrays = given.rest_arrays()
    columns = [_for_printf(one) for one in arrays]
    lengths = [len(patterns), *map(len, arrays)]
    length = max(lengths) if all(lengths) else 0
    widest = 30 + max((len(text) for column in columns for text, _ in column), default=0)
    given.budget.spend_on_text(length, max((_longest(one, widest) for one in patterns), default=0))
    rows = islice(zip(cycle(patterns), *map(cycle, columns)), length)
    return texts(_printed(pattern, values) for pattern, *values in rows)


def _longest(pattern: str, widest: int) -> int:
    """The most characters that a format can give, if no value has more than `widest`."""
    conversions = _CONVERSION.findall(pattern)
    return len(pattern) + sum(
        widest + int(width or 0) + int(digits[1:] or 0) for _, _, width, digits, _ in conversions
    )


def _for_printf(x: Array) -> list[tuple[str, float | None]]:
    """Each entry as text, and as a number if it is one."""
    if x.mode in ("character", "date"):
        return [(label, None) for label in x.labels]
    numbers = operators.numbers(without_levels(x.entries))
    return list(zip(x.labels, np.where(numbers.missing(), np.nan, numbers.as_seen.astype(object)).tolist()))


def _printed(pattern: str, values: Sequence[tuple[str, float | None]]) -> str:
    following = iter(range(len(values) + len(pattern)))

    def converted(match: re.Match[str]) -> str:
        position, flags, width, precision, letter = match.groups("")
        if letter == "%":
            return "%"
        if (index := int(position) - 1 if position else next(following)) >= len(values):
            raise DataError("the format has more conversions than there are values")
        text, number = values[index]
        if letter == "s":
            return f"%{'-' * ('-' in flags)}{width}{precision}s" % text
        is_fraction = number is not None and isfinite(number) and number % 1
        if number is None or letter not in tuple("feEgG" if is_fraction else "difeEgG"):
            raise DataError(f"the format '{match[0]}' does not suit {text}")
        if isfinite(number):
            return f"%{flags}{width}{precision}{letter}" % number
        sign = "+" if "+" in flags and number > 0 else " " if " " in flags and not number < 0 else ""
        return f"%{'-' * ('-' in flags)}{width}s" % (sign + text)

    return _CONVERSION.sub(converted, pattern)


def _each(x: Array, change: Callable[[str], str]) -> Array:
    """The strings of `x` once changed. Each distinct one is changed only once."""
    text = _distinct(x)
    changed = text_of(text.codes, list(map(change, text.levels)))
    return x.holding(changed) if x.mode == "character" else vector(changed)


def _distinct(x: Array) -> Text:
    """`x` as text, all of whose levels occur."""
    return in_any_order(x.text).without_unused()


def _upper(text: str) -> str:
    """Unlike Python, R leaves alone a letter whose capital is two, such as ß."""
    return "".join(capital if len(capital := letter.upper()) == 1 else letter for letter in text)


@function("toupper tolower trimws", "x", "each")
def _respelt(given: Given) -> Array:
    change = {"toupper": _upper, "tolower": str.lower}.get(given.name, lambda text: text.strip(" \t\r\n"))
    return _each(given.array("x"), change)


@function("nchar", "x", "each")
def _count_characters(given: Given) -> Array:
    if (x := given.array("x")).mode == "factor":
        raise DataError("it needs text, and was given a factor")
    text = x.text
    return x.holding(Numbers(text.spread(list(map(len, text.levels))), "integer"))


@function("substr", "x start stop", "each")
def _substring(given: Given) -> Array:
    x = given.array("x")
    starts = given.array("start").flat
    stops = given.array("stop").flat
    given.budget.spend_on_text(len(x), max(map(len, x.labels), default=0))
    cuts = zip(x.strings, np.resize(starts, len(x)).tolist(), np.resize(stops, len(x)).tolist())
    parts = texts(
        None if one is None or a != a or b != b else one[max(int(a), 1) - 1 : max(int(b), 0)]
        for one, a, b in cuts
    )
    return x.holding(parts.entries) if x.mode == "character" else parts


def _pattern(given: Given, subjects: Sequence[str]) -> re.Pattern[str]:
    """R's regular expression as Python's. One whose search could outlast a page's time is refused."""
    source = given.string("pattern")
    settings = map(given.setting, filter(given.has, ("pattern", "replacement")))
    if any(one.entries.missing().any() for one in settings):
        raise DataError("mvreg needs a pattern and a replacement that are not missing")
    if given.flag("fixed"):
        return re.compile(re.escape(source))
    if re.search(r"(?<!\\)\[[^][]*\\[A-Za-z]", source) and not given.flag("perl"):
        raise DataError("within [ ], R takes a backslash and its letter literally, unless perl = TRUE")
    source = re.sub(r"\[:(\w+):\]", lambda found: _CLASSES.get(found[1], found[0]), source)
    source = re.sub(r"\\[<>]", r"\\b", source)
    bare = re.sub(r"\\\D|\[\^?\]?(?:\\.|[^\]\\])*\]", "c", source)
    # A repeated group that holds a choice can be matched in exponentially many ways.
    has_choice = re.search(r"\([^()]*[(*+{?|]", bare)
    if "[:" in source or "\\" in bare or (has_choice and re.search(r"\)[*+{]", bare)):
        raise DataError("mvreg lacks this kind of regular expression")
    depth = len(re.findall(r"[*+{]", bare)) + (not bare.startswith("^"))
    choices = 2 ** min(bare.count("?") + min(bare.count("|"), bare.count("(")), 100)
    if choices * sum(comb(len(one) + depth, depth) for one in subjects) > _MOST_STEPS:
        raise DataError("the search for this regular expression could take too long")
    try:
        return re.compile(source, re.DOTALL | (re.IGNORECASE if given.flag("ignore.case") else 0))
    except re.error:
        raise DataError("the regular expression is not valid") from None


@function("sub gsub", "pattern replacement x ignore.case perl fixed", "each")
def _substitute(given: Given) -> Array:
    subjects = _distinct(given.array("x")).levels
    pattern = _pattern(given, subjects)
    replacement = given.string("replacement")
    longest = max(map(len, subjects), default=0)
    given.budget.spend_on_text(len(subjects), (longest + 1) * (len(replacement) + 1))
    if not given.flag("fixed") and re.search(r"\\[ULE]", replacement):
        raise DataError("mvreg lacks changes of case in a replacement")

    def expanded(match: re.Match[str]) -> str:
        if given.name == "gsub" and not match[0] and pattern.pattern not in ("^", "$"):
            raise DataError("the pattern matches empty text, where R has rules of its own")
        if given.flag("fixed"):
            return replacement
        groups = (match[0], *match.groups(""), *[""] * 9)
        return re.sub(
            r"\\(.)", lambda found: groups[int(found[1])] if found[1].isdigit() else found[1], replacement
        )

    return _each(given.array("x"), lambda text: pattern.sub(expanded, text, count=int(given.name == "sub")))


@function("grep", "pattern x ignore.case perl value fixed useBytes invert", "order")
@function("grepl", "pattern x ignore.case perl fixed", "each")
def _search(given: Given) -> Array:
    text = _distinct(x := given.array("x"))
    pattern = _pattern(given, text.levels)
    found = text.spread([bool(pattern.search(level)) for level in text.levels]) == 1
    if given.name == "grepl":
        return logicals(found)
    indices = np.flatnonzero(found != given.flag("invert"))
    if given.flag("value"):
        return vector(x.text.taking(indices), names_at(x.names, indices))
    return integers(indices + 1)
