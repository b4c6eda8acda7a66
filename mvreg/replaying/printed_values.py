"""R's values as R prints them, in the blocks that mvreg's own results are made of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice, product
from typing import Any

import numpy as np

from mvreg.errors import MvregError
from mvreg.expressions import atomic
from mvreg.expressions.atomic import Array, RValue, is_undefined
from mvreg.expressions.functions.contrasts import own_contrasts
from mvreg.expressions.structures import Frame, Result, RFormula, RList, as_array
from mvreg.expressions.values import Factor
from mvreg.language.deparse import deparse, name_text
from mvreg.printing.grids import Block, Grid, Strip, omitted, printable, to_text
from mvreg.printing.numbers import justify, notation, spell
from mvreg.printing.reports import Report
from mvreg.printing.vectors import CrossGrid, entries, levels_line
from mvreg.replaying.state import Printed
from mvreg.replaying.tibble_print import tibble_lines
from mvreg.settings import Settings, current, overriding
from mvreg.transcripts.parts import Label

_EMPTY = {"double": "numeric(0)", "date": "Date of length 0"}
_MOST_BLOCKS = 1_000_000
_MOST_CHARACTERS = 20_000_000
_MOST_DEPTH = 50  # of lists within lists


@dataclass(frozen=True)
class Print:
    """A value that a statement printed, or the text that it wrote, with its options and arguments."""

    value: RValue | str
    settings: Settings
    quote: bool = True
    row_names: bool = True

    @property
    def report(self) -> Report | None:
        """mvreg's own result, if the value is one."""
        return self.value.report if isinstance(self.value, Result) else None

    def text(self) -> str:
        with overriding(**vars(self.settings)):
            return to_text(self._blocks())

    def _blocks(self) -> list[Block]:
        if isinstance(self.value, str):
            return [self.value.removesuffix("\n")]
        return list(islice(self._part(self.value, "", 0), min(current().max_print + 10, _MOST_BLOCKS)))

    def _part(self, value: RValue, path: str, depth: int) -> Iterator[Block]:
        """The print of a value that stands at `path` within the whole, such as `$a[[2]]`."""
        value = _as_printed(value)
        if value is None:
            yield "NULL"
        elif isinstance(value, Result):
            yield from value.report._blocks()
        elif isinstance(value, Frame):
            yield from tibble_lines(value) if value.is_tibble else _frame(value, self.row_names)
        elif isinstance(value, RList) and depth < _MOST_DEPTH:
            yield from self._list(value, path, depth)
        elif isinstance(value, Array):
            yield from self._with_attributes(value, path, depth)
        elif isinstance(value, RFormula):
            yield deparse(value.node)
        else:
            raise MvregError("mvreg does not print a function, or a list that is nested so deeply.")

    def _list(self, value: RList, path: str, depth: int) -> Iterator[Block]:
        if not len(value):
            yield "list()" if value.names is None else "named list()"
        if value.names == ("values", "vectors"):
            yield "eigen() decomposition"
        for position, (name, item) in enumerate(value.named_items(), 1):
            tag = f"{path}${name if name == '<NA>' else name_text(name)}" if name else f"{path}[[{position}]]"
            yield tag
            yield from self._part(item, tag, depth + 1)
            yield ""
        if value.r_class != "list":
            yield from (_attribute_tag(path, "class"), f'[1] "{value.r_class}"')

    def _with_attributes(self, x: Array, path: str, depth: int) -> Iterator[Block]:
        attributes = dict(x.attributes)
        if "nobs" in attributes and x.mode == "double":  # arithmetic leaves a log-likelihood its class
            yield f"'log Lik.' {', '.join(cells(x))} (df={as_array(attributes['df']).labels[0]})"
            return
        factor = x.entries if isinstance(x.entries, Factor) else None
        if factor and (choice := factor.contrasts) and (choice.name or choice.matrix):
            attributes["contrasts"] = own_contrasts(factor) or atomic.texts([choice.name])
        inner = replace(self, quote=False) if x.form == "table" or factor is not None else self
        yield from _array(x, inner.quote)
        for name, attribute in attributes.items():
            tag = _attribute_tag(path, name)
            yield tag
            yield from inner._part(attribute, path if name == "na.action" else tag, depth + 1)
        if factor is not None:
            yield levels_line(factor.level_names, is_ordered=factor.ordered)


def prints(printed: Sequence[Printed]) -> list[Print]:
    """What a statement printed, with each run of the text from `cat` joined."""
    found = []
    for is_text, run in groupby(printed, lambda one: isinstance(one.value, str)):
        alike = list(run)
        if is_text:
            found.append(Print("".join(str(one.value) for one in alike), alike[0].settings))
            continue
        for value, settings, arguments in alike:
            digits = arguments.get("digits")
            if isinstance(digits, int | float) and 1 <= digits <= 22:
                settings = replace(settings, digits=int(digits))
            flags = (bool(arguments.get(name, True)) for name in ("quote", "row.names"))
            found.append(Print(_as_printed(value), settings, *flags))
    return found


def _attribute_tag(path: str, name: str) -> str:
    """R gives the path only to an attribute of an attribute, and not to one of a list's part."""
    return f'{path if path.endswith(")") else ""}attr(,"{name}")'


def _as_printed(value: Any) -> Any:
    """`value`, or R's own structure for a result that R prints otherwise.

    A tidy frame is a tibble, predictions with their errors are a list, and a model matrix has attributes.
    """
    if not isinstance(value, Result):
        return value
    report = value.report
    is_otherwise = type(report).__name__ == "PredictionErrors" or hasattr(report, "_design")
    return value.plain() if is_otherwise or not isinstance(report, Report) else value


def cells(x: Array, *, quote: bool = False) -> list[str]:
    """The entries of `x` as text, with its numbers in one notation."""
    if x.mode == "double":
        numbers = x.flat.tolist()
        texts = spell(numbers, notation(numbers, current().digits))
        return ["NaN" if undefined else text for text, undefined in zip(texts, is_undefined(x.flat).tolist())]
    if x.mode in ("character", "factor") and len(x) * max(map(len, x.labels), default=0) > _MOST_CHARACTERS:
        raise MvregError("mvreg does not print so much text.")
    if x.mode in ("character", "date") and quote:
        return ["NA" if text is None else _quoted(text) for text in x.strings]
    missing = "NA" if x.mode in ("integer", "logical") else "<NA>"
    kind = Label if x.mode in ("character", "factor") else str
    return [missing if text is None else kind(printable(text.replace("\\", "\\\\"))) for text in x.strings]


def _table_cells(x: Array) -> list[str]:
    """The entries of a table, in one width. R leaves the missing ones blank."""
    texts = justify(cells(x))
    return [" " * len(text) if is_missing else text for text, is_missing in zip(texts, x.entries.missing())]


def _quoted(text: str) -> str:
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _array(x: Array, quote: bool) -> Iterator[Block]:
    if x.form == "table" and not len(x):
        yield f"< table of extent {' x '.join(map(str, x.shape))} >"
    elif len(x.shape) == 1:
        yield from _vector(x, quote)
    elif x.is_matrix:
        yield from _matrix(x, quote)
    else:
        yield from _layers(x, quote)


def _vector(x: Array, quote: bool) -> Iterator[Block]:
    if not len(x):
        yield ("" if x.names is None else "named ") + _EMPTY.get(x.mode, f"{x.mode}(0)")
        return
    n_shown = len(x) if len(x) <= current().max_print + 1 else current().max_print
    top = x.taking(np.arange(n_shown)) if n_shown < len(x) else x
    texts = _table_cells(top) if x.form == "table" else cells(top, quote=quote)
    if x.names is None:
        yield entries(texts, left=x.mode in ("character", "factor", "date"))
    else:
        yield from x.titles or ([""] if x.form == "table" else [])
        yield Strip(x.names[:n_shown], texts)
    yield from omitted(len(x) - n_shown, "entry", "entries")


def _matrix(x: Array, quote: bool, whole: Sequence[str] | None = None) -> Iterator[Block]:
    """A matrix, each column in a notation of its own, or a table, which is spelt as a `whole`."""
    n_rows, n_columns = x.shape
    n_shown = min(n_rows, current().max_print // max(n_columns, 1))
    if x.form != "table":
        top = x.taking_rows(np.arange(n_shown)) if n_shown < n_rows else x
        columns = [cells(top.column(index), quote=quote) for index in range(n_columns)]
    else:
        whole = whole or _table_cells(x)
        columns = [list(whole[index * n_rows : index * n_rows + n_shown]) for index in range(n_columns)]
    width = len(str(n_rows + 1)) + 3
    rows = x.dimnames[0] or [f"[{row + 1},]".rjust(width) for row in range(n_shown)]
    names = x.dimnames[1] or [f"[,{column + 1}]" for column in range(n_columns)]
    left = x.mode in ("character", "factor")
    if x.titles or x.form == "table":
        down, across = x.titles or ("", "")
        yield CrossGrid(rows[:n_shown], names, columns, left=left, down=down, across=across)
    else:
        yield Grid(rows[:n_shown], names, columns, left=left)
    yield from omitted(n_rows - n_shown, "row", "rows")


def _layers(x: Array, quote: bool) -> Iterator[Block]:
    """An array of three or more dimensions, as one matrix after another."""
    size = x.shape[0] * x.shape[1]
    titles = x.titles or ("",) * len(x.shape)
    whole = _table_cells(x) if x.form == "table" else []
    labels = [
        [f"{title} = {name}" if x.titles else name for name in names] if names else map(str, range(1, n + 1))
        for n, names, title in zip(x.shape[2:], x.dimnames[2:], titles[2:])
    ]
    for index, label in enumerate(islice(product(*reversed(labels)), current().max_print // max(size, 1))):
        values = x.entries.taking(slice(index * size, (index + 1) * size))
        layer = Array(values, x.shape[:2], x.dimnames[:2], x.titles and x.titles[:2], x.form)
        yield from (", , " + ", ".join(reversed(label)), "")
        yield from (*_matrix(layer, quote, whole[index * size : (index + 1) * size]), "")


def _frame(frame: Frame, row_names: bool) -> Iterator[Block]:
    if not len(frame):
        yield f"data frame with 0 columns and {frame.n_rows} row{'s' * (frame.n_rows != 1)}"
        return
    if not frame.n_rows:
        yield from (entries(frame.names, left=True), "<0 rows> (or 0-length row.names)")
        return
    n_shown = min(frame.n_rows, current().max_print // len(frame))
    top = frame.taking_rows(np.arange(n_shown)) if n_shown < frame.n_rows else frame
    spread = [one for name, column in zip(top.names, top.items) for one in _spread(name, column)]
    names, columns = zip(*spread)
    yield Grid(top.row_labels if row_names else [""] * n_shown, names, columns)
    yield from omitted(frame.n_rows - n_shown, "rows", "rows", "'max' / getOption(\"max.print\")")


def _spread(name: str, column: Array) -> list[tuple[str, list[str]]]:
    """The printed columns of one column of a data frame, which may be a matrix."""
    if not column.is_matrix:
        return [(name, cells(column))]
    n_rows, width = column.shape
    own = column.dimnames[1]
    if width == 1:
        return [(own[0] if own else name, cells(column))]
    texts = cells(column)
    suffixes = enumerate(own or range(1, width + 1))
    return [(f"{name}.{suffix}", texts[index * n_rows : (index + 1) * n_rows]) for index, suffix in suffixes]
