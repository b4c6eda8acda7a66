"""A tibble's print, which differs with the width and the version: what it shows decides what is compared."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from mvreg.transcripts.parts import Names, Table
from mvreg.transcripts.pasted import Line

_TYPES = re.compile(r"(?:\* )?((?:<[\w\[\],+]+> ?)+)")
_FOOTER = re.compile(r"#|(\.\.\.|ℹ|i) (with|\d|abbreviated|Use)")
_MORE = re.compile(r"\b(\d[\d,]{0,19}) more (row|variable)")
_SPACED_EXPONENT = re.compile(r"(?<=\de[-+]) (?=\d)")
_CUT = re.compile(r"(\.\.\.|~)[⁰¹²³⁴⁵⁶⁷⁸⁹˟\d]*`?$")
_IN_FULL = re.compile(r"(?<= )[⁰¹²³⁴⁵⁶⁷⁸⁹˟]{1,4}([^ ,]+)")  # a footnote on a name that is cut short
_NAME = re.compile(r"`[^`]*`(?!\S)|\S+")


def is_tibble(lines: Sequence[Line]) -> bool:
    return any(_TYPES.fullmatch(line.text) for line in lines[1:20])


def in_any_version(text: str) -> str:
    """A tibble's title or footer, without the signs that differ among versions."""
    return " ".join(re.sub(r"#|\.\.\. with|ℹ|\bi (?=\d)|[,`]", "", text).replace(" x ", " × ").split())


def as_tibble(
    table: Table, lines: Sequence[Line], types: Sequence[str] | None = None
) -> tuple[Table, list[Line]]:
    """The part of `table` that a tibble must show, and the lines to set against it.

    Its line of types and its footer are checked here and taken out. One that is wrong stays in. Without
    `types`, the table comes from pandas, and of all that a tibble says of itself only its rows are checked.
    """
    at = next(index for index, line in enumerate(lines) if index and _TYPES.fullmatch(line.text))
    *titles, heading = lines[:at]
    rows = list(takewhile(lambda line: line.text.partition(" ")[0].isdigit(), lines[at + 1 :]))
    rest = list(lines[at + 1 + len(rows) :])
    footer = [line.text.removeprefix("# ") for line in takewhile(lambda one: _FOOTER.match(one.text), rest)]
    counts = {kind: int(n.replace(",", "")) for n, kind in _MORE.findall(" ".join(footer))}
    dot = "_" if types is None else "."  # R's `std.error` is Python's `std_error`
    names = _columns_named(_NAME.findall(heading.text), table.columns.texts, dot)
    n_more = max(len(table.rows) - len(rows), 0)
    wrong_types = []
    if types is None:
        title = re.compile(rf"A tibble: {len(table.rows)} × \d+|Groups: .*")
        titles = [line for line in titles if not title.fullmatch(in_any_version(line.text))]
        is_footer_right = counts.get("row", n_more) == n_more
    else:
        titles = [replace(line, text=in_any_version(line.text) or line.text) for line in titles]
        if re.findall("<(.*?)>", lines[at].text.replace("<fctr>", "<fct>")) != [types[one] for one in names]:
            wrong_types = [replace(lines[at], may_be_aside=False)]
        hidden = {column: table.columns.texts[column] for column in table.columns.other_than(names)}
        first_words = {re.split("[ ,]", table.columns.texts[column])[0] for column in names}
        listed = [f"{name} <{types[column]}>" for column, name in hidden.items()]
        is_footer_right = counts.get("row", 0) == n_more and _lists(" ".join(footer), counts, listed)
        is_footer_right &= set(_IN_FULL.findall(" ".join(footer).replace("`", ""))) <= first_words
        if not is_footer_right:
            names = dict(sorted((names | hidden).items()))
    n_rows = len(table.cells[0])
    if footer and is_footer_right:
        n_rows = min(len(rows), len(table.rows))
        rest = rest[len(footer) :]
    numbers = [str(row + 1) for row in range(n_rows)]
    texts = {row.text.partition(" ")[0]: row.text for row in rows}
    cells = []
    for column in names:
        is_numeric = types is not None and types[column] in ("dbl", "int")
        pairs = zip(numbers, table.cells[column])
        cells.append([cell if is_numeric else _as_cut(cell, texts.get(n, "")) for n, cell in pairs])
    rows = [replace(row, text=_SPACED_EXPONENT.sub("", row.text)) for row in rows]
    shown = Table(Names(numbers), Names(list(names.values())), cells)
    return shown, [*titles, heading, *rows, *wrong_types, *rest]


def _lists(footer: str, counts: dict[str, int], columns: Sequence[str]) -> bool:
    """Whether a footer counts these columns, names the first of them, and has no figure but its `counts`."""
    columns = [one for one in columns if not one.startswith("[,")]  # a matrix counts once
    listed = re.findall(r"(?<=[:,>] )[^,:<]{1,200} <\w+>", footer.replace("`", ""))
    is_listed = listed == [one for one in columns if "[," not in one][: len(listed)]
    n_figures = sum(bool(re.fullmatch(r"-?\d[\d.,]*", word)) for word in _NAME.findall(footer))
    is_footer = bool(counts) or not footer or "abbreviated" in footer
    return is_footer and is_listed and counts.get("variable", 0) == len(columns) and n_figures == len(counts)


def _columns_named(theirs: Sequence[str], ours: Sequence[str], dot: str) -> dict[int, str]:
    """The index of each column that the tibble names, with its name there. A `dot` stands for a dot."""
    unused = {index: name.replace(dot, ".") for index, name in enumerate(ours)}
    chosen = {}
    for name in theirs[:1000]:
        start = _CUT.sub("", name).strip("`").replace(dot, ".")
        fits = str.startswith if _CUT.search(name) else str.__eq__
        index = next((index for index, own in unused.items() if fits(own, start)), None)
        if index is not None:
            chosen[index] = name
            del unused[index]
    return dict(sorted(chosen.items()))


def _as_cut(cell: str, row: str) -> str:
    """`cell`, cut short if `row` shows it so."""
    if ("..." not in row and "~" not in row) or cell in row:
        return cell
    cuts = (cell[:length] + mark for length in range(min(len(cell), 200), 0, -1) for mark in ("...", "~"))
    return next((cut for cut in cuts if f" {cut}" in row), cell)
