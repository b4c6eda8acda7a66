"""A tibble as it prints: the first rows, the columns that fit, and numbers to three significant digits."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from math import isclose, isfinite

import numpy as np

from mvreg.errors import count
from mvreg.expressions.atomic import Array
from mvreg.expressions.structures import Frame
from mvreg.language.deparse import deparse, name_text
from mvreg.language.tree import String
from mvreg.printing.grids import padded, printable, text_width
from mvreg.printing.numbers import significant
from mvreg.settings import current

_TYPES = {"double": "dbl", "integer": "int", "logical": "lgl", "character": "chr", "factor": "fct"}
_NEEDS_QUOTES = re.compile(r'^$|^ | $|["\\\x00-\x1f]')
_DIGITS = 3
_WIDEST_DECIMAL = 13  # a wider column of numbers is shown with exponents
_NARROWEST_TEXT = 5


def type_abbreviation(column: Array) -> str:
    name = "ord" if getattr(column.entries, "ordered", False) else _TYPES.get(column.mode, column.mode)
    return f"{name}[,{column.shape[1]}]" if column.is_matrix else name


def shown_columns(frame: Frame) -> list[tuple[str, Array]]:
    """The columns under their headings. A matrix gives one for each of its own, as in `z[,1]` and `[,2]`."""
    columns = []
    for name, column in zip(map(name_text, frame.names), frame.items):
        if not column.is_matrix:
            columns.append((name, column))
            continue
        for index in range(column.shape[1]):
            label = deparse(String(names[index])) if (names := column.dimnames[1]) else index + 1
            columns.append((f"{'' if index else name}[,{label}]", column.column(index)))
    return columns


def groups_text(frame: Frame) -> str:
    """The grouping columns and the number of groups, as in `cyl, am [6]`."""
    n_groups = len(set(zip(*(frame.items[frame.names.index(name)].strings for name in frame.groups))))
    return f"{', '.join(frame.groups)} [{n_groups:,}]"


def title_lines(frame: Frame) -> list[str]:
    size = f"# A tibble: {frame.n_rows:,} × {len(frame):,}"
    return [size, f"# Groups:   {groups_text(frame)}"] if frame.groups else [size]


def tibble_lines(frame: Frame) -> list[str]:
    n_shown = frame.n_rows if frame.n_rows <= 20 else 10
    lines = title_lines(frame)
    top = shown_columns(frame.taking_rows(np.arange(n_shown)))
    columns = _fitting_columns(top, n_shown) if n_shown else []
    if columns:
        margin = padded(["", "", *map(str, range(1, n_shown + 1))])
        lines += map(" ".join, zip(margin, *columns))
    if n_shown < frame.n_rows:
        lines.append(f"# ℹ {count(frame.n_rows - n_shown, 'more row')}")
    n_begun = sum(not heading.startswith("[,") for heading, _ in top[: len(columns)])
    if hidden := list(zip(frame.names, frame.items))[n_begun:]:
        names = [f"{name_text(name)} <{type_abbreviation(one)}>" for name, one in hidden]
        unbroken = ", ".join(name.replace(" ", "\0") for name in names)  # a name and its type share a line
        text = f"# ℹ {count(len(hidden), 'more variable' if columns else 'variable')}: {unbroken}"
        wrapped = textwrap.wrap(text, current().width, subsequent_indent="#   ", max_lines=7)
        lines += [line.replace("\0", " ") for line in wrapped]
    return lines


def _fitting_columns(top: Sequence[tuple[str, Array]], n_rows: int) -> list[list[str]]:
    """The lines of as many columns as fit. Text is cut short to make room for later columns."""
    room = current().width - len(str(n_rows))
    chosen = []
    for name, column in top:
        is_text = column.mode in ("character", "factor")
        lines = [name, f"<{type_abbreviation(column)}>", *_cells(column)]
        least = max(_NARROWEST_TEXT, *map(text_width, lines[:2] if is_text else lines))
        if least >= room:
            break
        room -= least + 1
        chosen.append((lines, least, column.mode not in ("double", "integer")))
    columns = []
    for lines, least, is_left in chosen:
        width = min(max(map(text_width, lines)), least + room)
        room -= width - least
        columns.append(padded([cut_short(line, width) for line in lines], left=is_left))
    return columns


def cut_short(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def _cells(column: Array) -> list[str]:
    words = column.strings
    if column.mode in ("double", "integer"):
        return _number_cells(column.flat.tolist(), [word or "NA" for word in words])
    if column.mode == "character" and any(word is not None and _NEEDS_QUOTES.search(word) for word in words):
        words = [None if word is None else deparse(String(word)) for word in words]
    missing = "NA" if column.mode in ("logical", "date") else "<NA>"
    return [missing if word is None else printable(word) for word in words]


def _number_cells(numbers: Sequence[float], words: Sequence[str]) -> list[str]:
    """Numbers with their decimal points in line. `words` spell those that are not finite."""
    cells = _aligned([_decimal(one) if isfinite(one) else word for one, word in zip(numbers, words)])
    if len(cells[0]) <= _WIDEST_DECIMAL:
        return cells
    powers = {index: _power(one) for index, one in enumerate(numbers) if isfinite(one) and one}
    width = max(len(str(abs(power))) for power in powers.values())
    plus = "+" if min(powers.values()) < 0 else ""
    mantissas = list(words)
    exponents = [""] * len(words)
    for index, power in powers.items():
        mantissas[index] = _decimal(float(f"{numbers[index]:.14e}".partition("e")[0]))
        exponents[index] = f"e{'-' if power < 0 else plus}{abs(power):{width}}"
    return [mantissa + exponent for mantissa, exponent in zip(_aligned(mantissas), padded(exponents))]


def _power(number: float) -> int:
    return int(f"{number:.14e}".partition("e")[2])


def _decimal(number: float) -> str:
    """Three significant digits or the whole part. A last zero or a bare point means that more follows."""
    if number == round(number):
        return f"{number + 0.0:.0f}"
    decimals = max(_DIGITS - 1 - _power(significant(number, _DIGITS)), 0)
    text = f"{number:#.{decimals}f}"
    return text.rstrip("0") if isclose(float(text), number, rel_tol=1e-15) else text


def _aligned(texts: Sequence[str]) -> list[str]:
    parts = [text.partition(".") for text in texts]
    wholes = padded([whole for whole, _, _ in parts])
    fractions = padded([point + fraction for _, point, fraction in parts], left=True)
    return [whole + fraction for whole, fraction in zip(wholes, fractions)]
