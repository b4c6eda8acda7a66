"""A page as Markdown, or in another of tabulate's formats."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Sequence

from mvreg.printing.lines import Caption, Code, Heading, Line, Note
from mvreg.printing.pages import PageTable, Paragraph

_SPECIAL = re.compile(r"[\\`*_\[\]|~$^#!]")
_BLOCK_START = re.compile(r"^(\d*)([-+=]|(?<=\d)[.)](?= ))")  # of a list, a rule or an underlined heading
_FORMS = {Heading: "### {}", Caption: "**{}**", Line: "{}", Note: "*{}*"}


def to_markdown(page: Sequence[Paragraph | PageTable], style: str) -> str:
    return "\n\n".join(
        _markdown_paragraph(one) if isinstance(one, Paragraph) else _table(one, style, _for_markdown)
        for one in page
    )


def to_other(page: Sequence[Paragraph | PageTable], style: str, escape: Callable[[str], str]) -> str:
    return "\n\n".join(
        "\n".join(map(escape, one.lines)) if isinstance(one, Paragraph) else _table(one, style, escape)
        for one in page
    )


def _markdown_paragraph(paragraph: Paragraph) -> str:
    if paragraph.kind is Code:
        code = "\n".join(paragraph.lines)
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
        return f"{fence}\n{code}\n{fence}"
    lines = (_BLOCK_START.sub(r"\1\\\2", _for_markdown(line)) for line in paragraph.lines)
    return "  \n".join(map(_FORMS[paragraph.kind].format, lines))


def _table(table: PageTable, style: str, escape: Callable[[str], str]) -> str:
    from tabulate import tabulate

    rows = [list(map(escape, row)) for row in table.rows]
    sides = ["right" if is_numeric else "left" for is_numeric in table.is_numeric] if rows else None
    headings = list(map(escape, table.headings))
    return str(tabulate(rows, headings, tablefmt=style, disable_numparse=True, colalign=sides))


def _for_markdown(text: str) -> str:
    return html.escape(_SPECIAL.sub(r"\\\g<0>", text), quote=False)
