"""`str` and `glimpse`, which show the type and the first values of each column."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from mvreg.errors import DataError, count
from mvreg.expressions.atomic import Array, RValue, texts, vector
from mvreg.expressions.structures import Frame, RList, as_array, plain
from mvreg.expressions.values import Factor, MissingLevel, without_levels
from mvreg.language.deparse import deparse, name_text
from mvreg.language.tree import String
from mvreg.printing.grids import padded
from mvreg.printing.numbers import format_numbers, significant
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.tibble_print import cut_short, groups_text, type_abbreviation
from mvreg.settings import current

_TYPES = {"double": "num", "integer": "int", "logical": "logi", "character": "chr"}


@page_function("str", "object", visible=False)
def _str(given: Invocation) -> None:
    value = given.value("object")
    if plain(value) is not value or (isinstance(value, Frame) and value.groups):
        raise DataError("mvreg does not keep all the parts that R would list")
    given.write("".join(f"{line}\n" for line in _structure(given, value, "")))


def _structure(given: Invocation, value: RValue, indent: str, *, in_frame: bool = False) -> list[str]:
    """The lines for a value. Those after the first start with `indent`, which is empty at the top."""
    if value is None:
        return [" NULL"]
    if not isinstance(value, RList):
        return _array_structure(given, as_array(value), indent, in_frame)
    is_frame = isinstance(value, Frame) and not value.is_tibble
    if not isinstance(value, Frame):
        lines = [f"List of {len(value)}" if len(value) else " list()"]
    elif is_frame:
        lines = [f"'data.frame':\t{value.n_rows} obs. of  {_counted(len(value), 'variable')}:"]
    else:
        lines = [f"tibble [{value.n_rows:,} × {len(value)}] (S3: tbl_df/tbl/data.frame)"]
    for name, part in zip(padded(value.names or [""] * max(len(value), 1), left=True), value.items):
        first, *rest = _structure(given, part, f"{indent or ' '} ..", in_frame=is_frame)
        lines += [f"{indent or ' '}$ {name}:{first}", *rest]
        given.budget.check(len(lines), 10)
        given.state.clock.check()
    return lines


def _array_structure(given: Invocation, x: Array, indent: str, in_frame: bool) -> list[str]:
    has_attributes = x.form != "plain" or x.attributes or getattr(x.entries, "contrasts", None)
    if has_attributes or (x.mode == "date" and not in_frame) or not (len(x) or x.is_vector):
        raise DataError("mvreg does not keep all the attributes that R would list")
    head = vector(x.entries.taking(slice(100)))
    if x.mode == "date" and (head.flat % 1 > 0).any():
        raise DataError("mvreg does not list times as R does")
    if isinstance(x.entries, Factor):
        opening, words, n_shown = _levels(x.entries), _words(vector(without_levels(head.entries))), 10
    elif x.mode == "date":
        opening, words, n_shown = "Date, format:", _words(head), 2
    else:
        extent = f"[{', '.join('1' if size == 1 else f'1:{size}' for size in x.shape)}]"
        extent = "" if in_frame and not x.is_matrix else extent
        opening = "Named " * bool(x.names) + _TYPES[x.mode] + (f" {extent}" if x.shape != (1,) else "")
        if not len(x) and not in_frame:
            return [f" {_TYPES[x.mode]}(0) "]
        n_shown = _n_shown(head, 0 if indent else current().width - 5 - len(opening))
        words = _words(head.taking(np.arange(min(n_shown, len(x)))))
    lines = [f" {opening} {' '.join(words[:n_shown])}" + " ..." * (len(x) > n_shown)]
    if any(x.dimnames):
        names = [(names and texts(names)) or None for names in x.dimnames]
        attribute, value = ("names", names[0]) if x.is_vector else ("dimnames", RList(tuple(names)))
        first, *rest = _structure(given, value, f"{indent or ' '} ..")
        lines += [f'{indent or " "}- attr(*, "{attribute}")={first}', *rest]
    return lines


def _levels(factor: Factor) -> str:
    """As many levels as come to about 13 characters."""
    widths = list(accumulate(3 + len(level) for level in factor.levels[:14]))
    shown = factor.levels[: sum(width <= 13 for width in widths) + 1]
    words = ["NA" if isinstance(level, MissingLevel) else deparse(String(level)) for level in shown]
    if len(shown) < len(factor.levels):
        words.append("..")
    kind, mark = ("Ord.factor", "<") if factor.ordered else ("Factor", ",")
    return f"{kind} w/ {_counted(len(factor.levels), 'level')} {mark.join(words)}".rstrip() + ":"


def _counted(number: int, noun: str) -> str:
    return count(number, noun).replace(",", "")


def _n_shown(head: Array, room: int) -> int:
    """How many entries `str` shows. Text at the top fills the `room`, and short numbers come in tens."""
    if head.mode == "character":
        widths = accumulate(3 + len(word) for word in head.labels)
        return max(sum(width < room for width in widths), 1) if room else 4
    if head.mode != "double":
        return 6 if head.mode == "logical" else 10
    sizes = [abs(number) for number in head.flat[:10].tolist() if number and np.isfinite(number)]
    is_short = (1e-10 < size < 1e10 and abs(size - significant(size, 3)) <= 9e-16 * size for size in sizes)
    return 10 if all(is_short) else 5


def _words(x: Array) -> list[str]:
    if x.mode in ("character", "date"):
        return ["NA" if word is None else deparse(String(word)) for word in x.strings]
    if x.mode != "double":
        return list(x.labels)
    words = [word.strip() for word in format_numbers(x.flat.tolist(), 3)]
    words = [word.rstrip("0").rstrip(".") if "." in word and "e" not in word else word for word in words]
    return [label if word == "NA" else word.removesuffix("e+00") for word, label in zip(words, x.labels)]


@page_function("glimpse", "x", visible=False)
def _glimpse(given: Invocation) -> Frame:
    frame = given.frame("x")
    if any(column.is_matrix for column in frame.items):
        raise DataError("mvreg does not list a column that is a matrix")
    width = current().width
    lines = [f"Rows: {frame.n_rows:,}", f"Columns: {len(frame):,}"]
    lines += [f"Groups: {groups_text(frame)}"] if frame.groups else []
    for name, column in zip(padded(list(map(name_text, frame.names)), left=True), frame.items):
        head = vector(column.entries.taking(slice(width // 3)))
        words = _words(head) if head.mode == "character" else list(head.labels)
        if head.mode == "double":
            words = [word.strip() for word in format_numbers(head.flat.tolist(), current().digits)]
        lines.append(cut_short(f"$ {name} <{type_abbreviation(column)}> {', '.join(words)}", width))
    given.write("".join(f"{line}\n" for line in lines))
    return frame
