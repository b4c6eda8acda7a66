"""Printing and formatting: `print`, `cat`, `format`, and R's messages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvreg.errors import DataError, MvregError, warn
from mvreg.expressions.atomic import Array, RValue, is_undefined, texts, vector
from mvreg.expressions.structures import RList, as_array, plain
from mvreg.expressions.values import scipen, without_levels
from mvreg.printing.grids import padded
from mvreg.printing.numbers import notation, spell
from mvreg.replaying.conversion import to_python
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.settings import current


def _digits(given: Invocation) -> int:
    return min(max(given.count("digits", current().digits), 1), 22)


@page_function("print", "x digits ...", visible=False)
def _print(given: Invocation) -> RValue:
    arguments = {tag: to_python(value) for tag, value in given.rest_values() if tag}
    if "digits" in given:
        arguments["digits"] = _digits(given)
    given.state.show(given.value("x"), **arguments)
    return given.value("x")


@page_function("message warning stop", "... appendLF call.", visible=False)
def _message(given: Invocation) -> None:
    """R writes a message among its output, though on another stream."""
    text = "".join(word for _, value in given.rest_values() for word in as_array(value).labels)
    brief = " ".join(text[:200].split())
    if given.name == "stop":
        raise MvregError(f"it stops with an error: {brief.rstrip('.')}.")
    if given.name == "warning":
        warn(f"the page gives the warning: {brief}")
    elif not given.state.is_quiet:
        given.write(f"{text}\n" if given.flag("appendLF", True) else text)


def _notation(numbers: Sequence[float], digits: int, penalty: float) -> str:
    """The fixed format, unless it is wider than the usual one by more than the `penalty` of `scipen`."""
    usual, fixed = notation(numbers, digits), notation(numbers, digits, always_fixed=True)
    usual_width, fixed_width = (max(map(len, spell(numbers, one)), default=0) for one in (usual, fixed))
    return fixed if fixed_width <= usual_width + penalty else usual


def _spelt(value: RValue) -> list[str]:
    """Each entry alone, with numbers to the digits in force. An empty vector is an empty word."""
    if isinstance(value := plain(value), RList):
        return [word for part in value.items for word in _spelt(part)] or [""]
    x = vector(without_levels(as_array(value).entries))
    if x.mode not in ("double", "date") or not len(x):
        return list(x.labels) or [""]
    return [
        spell([one], _notation([one], current().digits, scipen.get()), "NaN" if is_nan else "NA")[0]
        for one, is_nan in zip(x.flat.tolist(), is_undefined(x.flat))
    ]


@page_function("cat", "... sep file fill append", visible=False)
def _concatenate_and_print(given: Invocation) -> None:
    """NULL is left out unless it comes first. If the separator breaks the line, a line break comes last."""
    given.refuse("file", "fill", "append")
    values = [value for index, (_, value) in enumerate(given.rest_values()) if value is not None or not index]
    words = [word for value in values for word in _spelt(value)]
    separator = given.string("sep", " ")
    given.budget.spend_on_text(len(words), len(separator) + max(map(len, words), default=0))
    given.write(separator.join(words) + ("\n" if "\n" in separator else ""))


@page_function("format", "x trim digits nsmall scientific big.mark")
def _format(given: Invocation) -> Array:
    if given.value("x") is None:
        given.state.caveats.add("since version 4.4, R's format(NULL) is empty")
        return texts(["NULL"])
    x = given.array("x")
    if x.mode == "date" or given.flag("scientific"):
        raise DataError("mvreg formats only numbers and text, in R's usual notation or in the fixed")
    words = x.labels
    if x.mode in ("double", "integer"):
        is_fixed = "scientific" in given or x.mode == "integer"
        pattern = _notation(x.flat.tolist(), _digits(given), np.inf if is_fixed else scipen.get())
        if pattern.endswith("f"):
            least = min(given.count("nsmall", 0), 20) if x.mode == "double" else 0
            pattern = f",.{max(int(pattern[1:-1]), least)}f"
        spelt = zip(spell(x.flat.tolist(), pattern), is_undefined(x.flat))
        mark = given.string("big.mark", "")
        words = tuple("NaN" if is_nan else word.strip().replace(",", mark) for word, is_nan in spelt)
    given.budget.spend_on_text(len(words), max(map(len, words), default=0))
    is_text = x.mode in ("character", "factor")
    is_padded = words and (is_text or not given.flag("trim"))
    return x.holding(texts(padded(words, left=is_text) if is_padded else words).entries)
