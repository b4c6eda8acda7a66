"""Cells of text laid out as R lays out vectors and matrices, wrapped at the line width."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from mvreg.printing.lines import Note
from mvreg.settings import current

DOWN = "\N{VERTICAL ELLIPSIS}"  # in place of the rows that a notebook leaves out
ACROSS = "\N{HORIZONTAL ELLIPSIS}"
_MARKS = re.compile(r"(?<=\d)(_?\*+|[^\w\s.]+)$")


def text_width(text: str) -> int:
    """The columns that `text` takes on a terminal."""
    if text.isascii():
        return len(text)
    marks = sum(unicodedata.category(character) in ("Mn", "Me", "Cf") for character in text)
    return len(text) - marks + sum(unicodedata.east_asian_width(character) in "WF" for character in text)


def printable(text: str) -> str:
    """`text` with control characters escaped, so that it cannot break a table or steer a terminal."""
    if text.isprintable():
        return text
    return "".join(repr(one)[1:-1] if unicodedata.category(one) == "Cc" else one for one in text)


def padded(texts: Sequence[str], *, left: bool = False) -> list[str]:
    if "".join(texts).isascii():
        width = max(map(len, texts))
        return [text.ljust(width) for text in texts] if left else [text.rjust(width) for text in texts]
    widths = list(map(text_width, texts))
    widest = max(widths)
    gaps = [" " * (widest - width) for width in widths]
    return [text + gap if left else gap + text for text, gap in zip(texts, gaps)]


def split_marks(cell: str) -> tuple[str, str]:
    """A cell up to its last digit, and any stars or bracket that follow."""
    marks = _MARKS.search(cell)
    return (cell[: marks.start()], marks[0]) if marks else (cell, "")


def hanging(texts: Sequence[str]) -> list[str]:
    """`texts`, padded so that their last digits align, and stars and brackets hang beyond them."""
    marks = [split_marks(text)[1] for text in texts]
    widest = max(map(text_width, marks))
    return [text + " " * (widest - text_width(mark)) for text, mark in zip(texts, marks)]


@dataclass(frozen=True)
class Grid:
    """A matrix of cells, held by column."""

    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[str]]
    gap: int = 1
    left: bool = False  # whether headings and cells stand to the left, as those of R's character matrices do
    n_footer_rows: int = 0  # the last rows, which a rule sets off

    def cut(self) -> list[Block]:
        """The rows that `max_print` allows, and a note if there were more."""
        shown = current().max_print // max(len(self.columns), 1)
        if len(self.rows) <= shown:
            return [self]
        kept = replace(self, rows=self.rows[:shown], cells=[column[:shown] for column in self.cells])
        return [kept, *omitted(len(self.rows) - shown, "row", "rows")]

    def as_read(self) -> list[Block]:
        """Plain blocks with the same words on each line, for `compare`."""
        return [self]

    def lines(self) -> Iterator[str]:
        if not self.rows and not self.columns:
            yield "<0 x 0 matrix>"
            return
        margin = padded(["" if self.rows else "    ", *map(printable, self.rows)], left=True)
        band = [margin]
        used = len(margin[0])
        for heading, cells in zip(self.columns, self.cells):
            column = padded([printable(heading), *cells], left=self.left)
            width = text_width(column[0]) + self.gap
            if len(band) > 1 and used + width >= current().width:
                yield from self._band_lines(band)
                band = [margin]
                used = len(margin[0])
            band.append(column)
            used += width
        yield from self._band_lines(band)

    def _band_lines(self, band: Sequence[Sequence[str]]) -> list[str]:
        lines = list(map((" " * self.gap).join, zip(*band)))
        if self.n_footer_rows:
            lines.insert(-self.n_footer_rows, "-" * text_width(lines[0]))
        return lines


@dataclass(frozen=True)
class Strip:
    """A named vector: names above cells, all of one width."""

    names: Sequence[str]
    cells: Sequence[str]
    gap: int = 1

    def lines(self) -> Iterator[str]:
        texts = padded([*map(printable, self.names), *self.cells])
        n = len(self.names)
        per_line = max(current().width // (text_width(texts[0]) + self.gap), 1)
        gap = " " * self.gap
        for start in range(0, n, per_line):
            stop = min(start + per_line, n)
            yield gap.join(texts[start:stop]) + gap
            yield gap.join(texts[n + start : n + stop]) + gap

    def as_grid(self) -> Grid:
        """The same cells, upright."""
        return Grid(self.names, [""], [self.cells])


Block = str | Grid | Strip  # a string is a line, or several; lines.py has its kinds


def omitted(n_omitted: int, one: str, many: str, limit: str = 'getOption("max.print")') -> list[Block]:
    """R's note on what `max_print` has cut."""
    return (
        [Note(f" [ reached {limit} -- omitted {n_omitted} {one if n_omitted == 1 else many} ]")]
        if n_omitted
        else []
    )


def to_text(blocks: Sequence[Block]) -> str:
    return "\n".join(
        line for block in blocks for line in ([block] if isinstance(block, str) else block.lines())
    )
