"""Blocks of text as HTML, Markdown, LaTeX and other formats, and tables as CSV. Users' text stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from mvreg.errors import MvregError
from mvreg.printing.grids import Block, Grid, Strip, printable
from mvreg.settings import choice

_ALIASES = {"markdown": "pipe", "latex": "latex_raw"}
_MARKDOWN = ("pipe", "github")
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]|~$^#!]")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "`": r"\textasciigrave{}",
    }
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[-+]?[0-9.]+(e[-+]?[0-9]+)?")


def format_name(name: str) -> str:
    from tabulate import tabulate_formats

    known = list(dict.fromkeys(["markdown", "latex", "html", "csv", *tabulate_formats]))
    try:
        return choice("format", name, known[:4])
    except MvregError:
        return choice("format", name, known)


def _sections(blocks: Sequence[Block]) -> Iterator[str | Grid]:
    """Each table, and each run of lines between tables as one string."""
    for is_text, run in groupby(blocks, key=lambda block: isinstance(block, str)):
        if not is_text:
            yield from (block.as_grid() if isinstance(block, Strip) else block for block in run)
        elif (text := "\n".join(map(str, run)).strip("\n")).strip():
            yield text


def _table(grid: Grid, style: str, escape: Callable[[str], str]) -> str:
    from tabulate import tabulate

    rows = [[escape(printable(cell.strip())) for cell in row] for row in zip(grid.rows, *grid.cells)]
    headings = [escape(printable(heading)) for heading in ("", *grid.columns)]
    alignment = [
        "left",
        *("right" if heading or len(grid.columns) == 1 else "left" for heading in grid.columns),
    ]
    return str(
        tabulate(rows, headings, tablefmt=style, disable_numparse=True, colalign=alignment if rows else None)
    )


def to_html(blocks: Sequence[Block]) -> str:
    parts = (
        f"<pre>{html.escape(section)}</pre>"
        if isinstance(section, str)
        else _table(section, "unsafehtml", _for_html)
        for section in _sections(blocks)
    )
    # The two classes stop MathJax, in Jupyter, from reading a name with dollar signs as maths.
    return '<div class="mvreg tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"


def export_blocks(blocks: Sequence[Block], name: str) -> str:
    if name in ("html", "unsafehtml"):
        return to_html(blocks)
    style = _ALIASES.get(name, name)
    escape: Callable[[str], str] = str
    line_break = "\n"
    if style in _MARKDOWN:
        escape = _for_markdown
        line_break = "  \n"
    elif style.startswith("latex"):
        escape = _for_latex
        line_break = "\n\n"
    elif style == "tsv":
        escape = _for_spreadsheet
    elif style in ("mediawiki", "moinmoin"):
        escape = _for_html
    # tabulate escapes these two styles itself, and would double ours.
    in_cells = str if style in ("latex_booktabs", "latex_longtable") else escape
    return "\n\n".join(
        line_break.join(
            escape(printable(line.strip().replace("\t", " ")))
            for line in section.splitlines()
            if line.strip("- ")
        )
        if isinstance(section, str)
        else _table(section, style, in_cells)
        for section in _sections(blocks)
    )


def to_csv(frame: pd.DataFrame) -> str:
    """`frame` at full precision, with no label or cell that a spreadsheet would run as a formula."""
    safe = pd.DataFrame(frame).rename(index=_for_spreadsheet, columns=_for_spreadsheet)
    safe = safe.rename_axis(index=[_for_spreadsheet(name) for name in safe.index.names])
    for place, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(place, safe.iloc[:, place].astype(object).map(_for_spreadsheet))
    return safe.to_csv(lineterminator="\n")


def _for_html(text: str) -> str:
    return html.escape(text)


def _for_markdown(text: str) -> str:
    return html.escape(_MARKDOWN_SPECIAL.sub(r"\\\g<0>", text), quote=False)


def _for_latex(text: str) -> str:
    guard = "{}" if text.startswith(("[", "*")) and text.strip("* ") else ""  # or a row's \\ would take it
    return guard + text.translate(_LATEX)


def _for_spreadsheet(cell: Any) -> Any:
    is_formula = (
        isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(cell)
    )
    return f"'{cell}" if is_formula else cell
