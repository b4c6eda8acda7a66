"""R's values as R prints them, in the blocks that mvreg's own results are made of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice, product

import numpy as np

from mvreg.errors import MvregError
from mvreg.expressions import atomic
from mvreg.expressions.atomic import Array, Names, RValue, is_undefined
from mvreg.expressions.functions.attributes import own_contrasts
from mvreg.expressions.structures import Frame, Result, RFormula, RList, as_array
from mvreg.expressions.values import Factor
from mvreg.language.deparse import deparse, name_text
from mvreg.printing.grids import Block, Grid, Strip, omitted, printable, to_text
from mvreg.printing.lines import Caption, Code
from mvreg.printing.numbers import justify, notation, spell
from mvreg.printing.reports import Report
from mvreg.printing.vectors import CrossGrid, entries, levels_line
from mvreg.replaying.state import Printed
from mvreg.replaying.tibble_print import tibble_lines
from mvreg.settings import Settings, current, overriding

_EMPTY = {"double": "numeric(0)", "date": "Date of length 0"}
_MOST_BLOCKS = 1_000_000
_MOST_CHARACTERS = 20_000_000
_MOST_DEPTH = 50  # of lists within lists


@dataclass(frozen=True)
class Style:
    """The arguments of R's `print` that change how a plain value looks."""

    quote: bool = True
    row_names: bool = True


@dataclass(frozen=True)
class Print:
    """A value that a statement printed, or the text that it wrote, with the options that were in force."""

    value: RValue | str
    settings: Settings
    style: Style = Style()

    @property
    def report(self) -> Report | None:
        """mvreg's own result, if the value is one."""
        report = self.value.report if isinstance(self.value, Result) else None
        return report if isinstance(report, Report) else None

    def text(self) -> str:
        with overriding(**vars(self.settings)):
            return to_text(self._blocks())

    def _blocks(self) -> list[Block]:
        if isinstance(self.value, str):
            return [Code(self.value.removesuffix("\n"))]
        return list(
            islice(_blocks(self.value, self.style, "", 0), min(current().max_print + 10, _MOST_BLOCKS))
        )


def prints(printed: Sequence[Printed]) -> list[Print]:
    """What a statement printed, with each run of the text from `cat` joined."""
    found = []
    for is_text, run in groupby(printed, lambda one: isinstance(one.value, str)):
        alike = list(run)
        if is_text:
            found.append(Print("".join(str(one.value) for one in alike), alike[0].settings))
        else:
            found += map(_print_of, alike)
    return found


def _print_of(printed: Printed) -> Print:
    value, settings, arguments = printed
    if isinstance(value, Result) and not _prints_as_in_r(value.report):
        value = value.plain()
    if isinstance(digits := arguments.get("digits"), int | float) and 1 <= digits <= 22:
        settings = replace(settings, digits=int(digits))
    return Print(
        value, settings, Style(bool(arguments.get("quote", True)), bool(arguments.get("row.names", True)))
    )


def _prints_as_in_r(report: object) -> bool:
    """A tidy frame is a tibble in R, and predictions with their standard errors are a list."""
    return isinstance(report, Report) and type(report).__name__ != "PredictionErrors"


def _blocks(value: RValue, style: Style, path: str, depth: int) -> Iterator[Block]:
    if value is None:
        yield "NULL"
    elif isinstance(value, Result):
        yield from (
            value.report._blocks()
            if _prints_as_in_r(value.report)
            else _blocks(value.plain(), style, path, depth)
        )
    elif isinstance(value, Frame):
        yield from [Code("\n".join(tibble_lines(value)))] if value.is_tibble else _frame(value, style)
    elif isinstance(value, RList) and depth < _MOST_DEPTH:
        yield from [] if len(value) else ["list()" if value.names is None else "named list()"]
        yield from ["eigen() decomposition"] * (value.names == ("values", "vectors"))
        for position, (name, item) in enumerate(value.named_items(), 1):
            label = name if name == "<NA>" else name and name_text(name)
            tag = f"{path}${label}" if name else f"{path}[[{position}]]"
            yield Caption(tag)
            yield from _blocks(item, style, tag, depth + 1)
            yield ""
        if value.r_class != "list":
            yield from (Caption(f'{path}attr(,"class")'), Code(f'[1] "{value.r_class}"'))
    elif isinstance(value, Array):
        yield from _with_attributes(value, style, path, depth)
    elif isinstance(value, RFormula):
        yield Code(deparse(value.node))
    else:
        raise MvregError("mvreg does not print a function, or a list that is nested so deeply.")


def _with_attributes(x: Array, style: Style, path: str, depth: int) -> Iterator[Block]:
    attributes = dict(x.attributes)
    if "nobs" in attributes and x.mode == "double":  # arithmetic leaves a log-likelihood its class
        yield f"'log Lik.' {', '.join(cells(x))} (df={as_array(attributes['df']).labels[0]})"
        return
    factor = x.entries if isinstance(x.entries, Factor) else None
    if factor and (choice := factor.contrasts) and (choice.name or choice.matrix):
        attributes["contrasts"] = own_contrasts(factor) or atomic.texts([choice.name])
    style = replace(style, quote=style.quote and x.form != "table" and factor is None)
    yield from _array(x, style)
    for name, attribute in attributes.items():
        yield Caption(tag := f'{path}attr(,"{name}")')
        yield from _blocks(attribute, style, path if name == "na.action" else tag, depth + 1)
    if factor is not None:
        yield levels_line(factor.level_names, is_ordered=factor.ordered)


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
    return [missing if text is None else printable(text.replace("\\", "\\\\")) for text in x.strings]


def _quoted(text: str) -> str:
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _array(x: Array, style: Style) -> Iterator[Block]:
    if x.form == "table" and not len(x):
        yield f"< table of extent {' x '.join(map(str, x.shape))} >"
    elif len(x.shape) == 1:
        yield from _vector(x, style)
    elif x.is_matrix:
        yield from _matrix(x, style)
    else:
        yield from _layers(x, style)


def _vector(x: Array, style: Style) -> Iterator[Block]:
    if not len(x):
        yield ("" if x.names is None else "named ") + _EMPTY.get(x.mode, f"{x.mode}(0)")
        return
    n_shown = len(x) if len(x) <= current().max_print + 1 else current().max_print
    texts = cells(x.taking(np.arange(n_shown)) if n_shown < len(x) else x, quote=style.quote)
    if x.names is None:
        yield entries(texts, left=x.mode in ("character", "factor", "date"))
    else:
        yield from x.titles or ([""] if x.form == "table" else [])
        yield Strip(x.names[:n_shown], texts)
    yield from omitted(len(x) - n_shown, "entry", "entries")


def _matrix(x: Array, style: Style, whole: Sequence[str] | None = None) -> Iterator[Block]:
    """A matrix, each column in a notation of its own, or a table, which is spelt as a `whole`."""
    n_rows, n_columns = x.shape
    n_shown = min(n_rows, current().max_print // max(n_columns, 1))
    if x.form != "table":
        top = x.taking_rows(np.arange(n_shown)) if n_shown < n_rows else x
        columns = [cells(top.column(index), quote=style.quote) for index in range(n_columns)]
    else:
        whole = whole or justify(cells(x))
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


def _layers(x: Array, style: Style) -> Iterator[Block]:
    """An array of three or more dimensions, as one matrix after another."""
    size = x.shape[0] * x.shape[1]
    titles = x.titles or ("",) * len(x.shape)
    whole = justify(cells(x)) if x.form == "table" else []
    labels = [
        [f"{title} = {name}" if x.titles else name for name in names] if names else map(str, range(1, n + 1))
        for n, names, title in zip(x.shape[2:], x.dimnames[2:], titles[2:])
    ]
    for index, label in enumerate(islice(product(*reversed(labels)), current().max_print // max(size, 1))):
        values = x.entries.taking(slice(index * size, (index + 1) * size))
        layer = Array(values, x.shape[:2], x.dimnames[:2], x.titles and x.titles[:2], x.form)
        yield from (Caption(", , " + ", ".join(reversed(label))), "")
        yield from (*_matrix(layer, style, whole[index * size : (index + 1) * size]), "")


def _frame(frame: Frame, style: Style) -> Iterator[Block]:
    if not len(frame):
        yield f"data frame with 0 columns and {frame.n_rows} row{'s' * (frame.n_rows != 1)}"
        return
    if not frame.n_rows:
        yield from (entries(frame.names, left=True), "<0 rows> (or 0-length row.names)")
        return
    n_shown = min(frame.n_rows, current().max_print // len(frame))
    top = frame.taking_rows(np.arange(n_shown)) if n_shown < frame.n_rows else frame
    names, columns = zip(
        *(one for name, column in zip(top.names, top.items) for one in _spread(name, column))
    )
    yield Grid(top.row_labels if style.row_names else [""] * n_shown, names, columns)
    yield from omitted(frame.n_rows - n_shown, "rows", "rows", "'max' / getOption(\"max.print\")")


def _spread(name: str, column: Array) -> list[tuple[str, list[str]]]:
    """The printed columns of one column of a data frame, which may be a matrix."""
    if not column.is_matrix:
        return [(name, cells(column))]
    n_rows, width = column.shape
    own: Names = column.dimnames[1]
    suffixes = own or map(str, range(1, width + 1))
    names = own or [name] if width == 1 else [f"{name}.{suffix}" for suffix in suffixes]
    texts = cells(column)
    return [(one, texts[index * n_rows : (index + 1) * n_rows]) for index, one in enumerate(names)]
