"""Printing and formatting: `print`, `cat` and `format`."""

from __future__ import annotations

from mvreg.errors import DataError, warn
from mvreg.expressions.atomic import Array, RValue, is_undefined, texts, vector
from mvreg.expressions.structures import RList, as_array, plain
from mvreg.expressions.values import scipen, without_levels
from mvreg.printing.numbers import format_number, notation, spell
from mvreg.replaying.conversion import to_python
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.settings import current


@page_function("print", "x digits ...", visible=False)
def _print(given: Invocation) -> RValue:
    arguments = {tag: to_python(value) for tag, value in given.rest_values() if tag}
    if "digits" in given:
        arguments["digits"] = min(max(given.count("digits"), 1), 22)
    given.state.show(given.value("x"), **arguments)
    return given.value("x")


@page_function("message warning", "... appendLF call.", visible=False)
def _message(given: Invocation) -> None:
    """R writes a message among its output, though on another stream."""
    text = "".join(word for _, value in given.rest_values() for word in as_array(value).labels)
    if given.name == "warning":
        warn(f"the page gives the warning: {' '.join(text[:200].split())}")
    elif not given.state.is_quiet:
        given.write(text + "\n" * given.flag("appendLF", True))


def _spelt(value: RValue) -> list[str]:
    """Each entry alone, with numbers to the digits in force."""
    if isinstance(value := plain(value), RList):
        return [word for part in value.items for word in _spelt(part)]
    x = vector(without_levels(as_array(value).entries))
    if x.mode not in ("double", "date") or not len(x):
        return list(x.labels) or [""] * (value is not None)
    return [
        format_number(one, current().digits, "NaN" if nan else "NA")
        for one, nan in zip(x.flat.tolist(), is_undefined(x.flat))
    ]


@page_function("cat", "... sep", visible=False)
def _concatenate_and_print(given: Invocation) -> None:
    if any(tag in ("file", "fill", "append") for tag, _ in given.rest):
        raise DataError("mvreg's cat takes only sep=")
    words = [word for _, value in given.rest_values() for word in _spelt(value)]
    separator = given.string("sep", " ")
    given.budget.spend_on_text(len(words), len(separator) + max(map(len, words), default=0))
    given.write(separator.join(words))


@page_function("format", "x digits nsmall scientific big.mark")
def _format(given: Invocation) -> Array:
    x = given.array("x")
    words = list(x.labels)
    if x.mode in ("date", "factor") or ("scientific" in given and given.flag("scientific")):
        raise DataError("mvreg formats only numbers and text, in R's usual notation or in the fixed")
    if x.mode in ("double", "integer"):
        numbers = x.flat.tolist()
        digits = min(max(given.count("digits", current().digits), 1), 22)
        pattern = notation(numbers, digits)
        fixed = notation(numbers, digits, always_fixed=True)
        usual_width, fixed_width = (max(map(len, spell(numbers, one)), default=0) for one in (pattern, fixed))
        if "scientific" in given or x.mode == "integer" or fixed_width <= usual_width + scipen.get():
            pattern = fixed
        if pattern.endswith("f"):
            decimals = max(int(pattern[1:-1]), min(given.count("nsmall", 0), 20) * (x.mode == "double"))
            pattern = f"{',' * ('big.mark' in given)}.{decimals}f"
        spelt = zip(spell(numbers, pattern), is_undefined(x.flat))
        words = ["NaN" if nan else word.replace(",", given.string("big.mark", "")) for word, nan in spelt]
    given.budget.spend_on_text(len(words), width := max(map(len, words), default=0))
    return x.holding(
        texts(word.ljust(width) if x.mode == "character" else word.rjust(width) for word in words).entries
    )
