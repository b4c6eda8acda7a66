"""The report of a replay, as text for a console and as HTML for a notebook."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from mvreg.printing.grids import Block, printable
from mvreg.printing.lines import Caption, Code, Note
from mvreg.replaying.causes import earlier_line, explained, lines_named

_VERDICTS = ("agrees", "differs", "ran", "skipped")
_SHOWN_CHARACTERS = 100  # of a statement that is skipped
_CAUSES_TITLE = "Why statements were skipped, with what would unblock the most first:"
_FIGURES = re.compile(r"(.*: the transcript has )(.+?)(, the result (?:has )?|, which the result lacks)(.*)")

# Text keeps the theme's colour. A tint shows on white and on black, and a solid colour has its own text.
_TINTS = {"agrees": "rgba(40, 160, 80, 0.25)", "differs": "rgba(230, 50, 50, 0.14)"}
_ALARM = "background: #c62828; color: white; font-weight: bold"
_OURS = "background: #1b5e20; color: white; font-weight: bold"
_BADGE = "padding: 0.1em 0.5em; border-radius: 0.3em"
_WRAPPED = "white-space: pre-wrap; word-break: normal; overflow-wrap: anywhere"
_CODE = f"margin: 0; padding: 0; background: none; {_WRAPPED}"
_RULE = "1px solid rgba(128, 128, 128, 0.3)"


class Row(NamedTuple):
    """A statement, or an output that belongs to none."""

    line: int
    r: str
    python: str
    verdict: str
    note: str
    output: str = ""  # mvreg's own, if the page has none or another
    has_output: bool = True  # on the page
    piece: str = ""  # of the script


def as_blocks(rows: Sequence[Row], coverage: str) -> list[Block]:
    width = len(str(max((row.line for row in rows), default=0)))
    blocks: list[Block] = [Code(line) for row in rows for line in _row_lines(width, row)]
    if causes := _causes(rows):
        blocks += ["", Caption(_CAUSES_TITLE)]
        for head, *rest in causes:
            blocks += [Code(f"  {printable(head)}"), *(Code(f"    {printable(line)}") for line in rest)]
    counts = Counter(row.verdict for row in rows)
    return [*blocks, "", Note(", ".join(f"{word}: {counts[word]:,}" for word in _VERDICTS)), Note(coverage)]


def _row_lines(width: int, row: Row) -> Iterator[str]:
    line, r, python, verdict, note, output, *_ = row
    shortened = textwrap.shorten(r[: 10 * _SHOWN_CHARACTERS], _SHOWN_CHARACTERS, placeholder=" ...")
    texts = python.split("\n") if python else []
    if verdict == "skipped" or not texts:
        texts.append(f"# {shortened or 'no statement'}")
    margin = " " * (width + 11)
    yield f"{line:>{width}}  {verdict.upper() if verdict == 'differs' else verdict:<7}  {printable(texts[0])}"
    yield from (margin + printable(text) for text in texts[1:])
    yield from (f"{margin}  {printable(text)}" for text in note.split("\n") if text)
    if verdict != "differs":
        yield from (f"{margin}## {printable(text)}".rstrip() for text in output.splitlines())


def _causes(rows: Sequence[Row]) -> list[list[str]]:
    return explained([(row.line, row.r, row.note) for row in rows if row.verdict == "skipped" and row.r])


def as_html(rows: Sequence[Row], coverage: str) -> str:
    """The totals, the differences and the causes come first, since a page may have hundreds of rows."""
    counts = Counter(row.verdict for row in rows)
    badges = " ".join(_badge(word if counts[word] else "", f"{word}: {counts[word]:,}") for word in _VERDICTS)
    parts = [f'<div style="margin: 0.5em 0">{badges} {escape(coverage)}</div>']
    if differing := [row.line for row in rows if row.verdict == "differs"]:
        parts.append(f'<div style="margin: 0.5em 0"><strong>Look at {lines_named(differing)}.</strong></div>')
    if causes := _causes(rows):
        items = "".join(f"<li>{'<br>'.join(map(escape, cause))}</li>" for cause in causes)
        parts.append(f'<strong>{_CAUSES_TITLE}</strong><ol style="margin: 0.3em 0 0.8em">{items}</ol>')
    parts.append(_box("", "<strong>line</strong>", "", "<strong>R</strong>", "<strong>Python</strong>", ""))
    parts += map(_row_html, rows)
    # The two classes stop MathJax, in Jupyter, from reading `d$x + d$y` as mathematics.
    body = "\n".join(parts)
    return f'<div class="mvreg tex2jax_ignore mathjax_ignore" style="text-align: left">\n{body}\n</div>'


def _row_html(row: Row) -> str:
    notes = "".join(f"<div>{_marked(note)}</div>" for note in row.note.split("\n") if note)
    output = row.output and _code(row.output, "; white-space: pre; overflow-x: auto; margin-top: 0.4em")
    badge = _badge(row.verdict, row.verdict)
    if row.verdict == "skipped":
        style = "opacity: 0.65" if earlier_line(row.note) else ""
        return _box(style, str(row.line), badge, _code(row.r), notes, "")
    style = ""
    if row.verdict == "differs":
        style = f"background: {_TINTS['differs']}; box-shadow: inset 4px 0 #c62828"
        output = output and f"<details><summary>mvreg's output</summary>{output}</details>"
    return _box(style, str(row.line), badge, _code(row.r), _code(row.python), notes + output)


def _box(style: str, line: str, badge: str, r: str, python: str, below: str) -> str:
    """A table would take the notebook's stripes and alignment, so each row is a box of its own."""
    cells = [
        f'<div style="width: 3em; text-align: right; padding-right: 0.8em; flex: none">{line}</div>',
        f'<div style="width: 5.5em; flex: none">{badge}</div>',
        *(f'<div style="flex: 1; min-width: 0; padding-right: 1em">{one}</div>' for one in (r, python)),
    ]
    below = below and f'<div style="margin: 0.3em 0 0 9.3em">{below}</div>'
    top = f'<div style="display: flex">{"".join(cells)}</div>'
    return f'<div style="border-top: {_RULE}; padding: 0.3em 0; {style}">{top}{below}</div>'


def _badge(verdict: str, text: str) -> str:
    paint = _ALARM if verdict == "differs" else f"background: {_TINTS.get(verdict, 'none')}"
    return f'<span style="{_BADGE}; {paint}">{escape(text)}</span>'


def _code(text: str, style: str = "") -> str:
    return f'<pre style="{_CODE}{style}">{escape(text)}</pre>'


def _marked(note: str) -> str:
    """A note, in which the page's figure and mvreg's are marked."""
    if (found := _FIGURES.fullmatch(note[:2000])) is None:
        return escape(note)
    before, theirs, between, ours = map(escape, found.groups())
    ours = ours and f'<mark style="{_BADGE}; {_OURS}">{ours}</mark>'
    return f'{before}<mark style="{_BADGE}; {_ALARM}">{theirs}</mark>{between}{ours}'
