"""A page in HTML or Markdown, cut into its chunks of R, its other listings and its prose."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from html.parser import HTMLParser
from itertools import groupby
from typing import Literal, NamedTuple

from mvreg.errors import MvregError

# A "listing" names no language, and is most often output. A "foreign" chunk is not R, or is not run.
Kind = Literal["code", "listing", "foreign", "table", "prose"]
Numbered = tuple[int, str]

MAX_CHARACTERS = 5_000_000  # of a page's text, without the tags, scripts and pictures of HTML
_FENCE = re.compile(r"(\s*)(`{3,}|~{3,})[ {.]*([\w+-]*)([^`]*)")
_NOT_RUN = re.compile(r"\beval ?(= ?F|: false)")
_R = {"r", "rconsole", "rout", "splus", "webr", "webr-r", "downlit"}
_PLAIN = {"", "text", "txt", "output", "console", "plaintext", "plain", "none", "default", "sourcecode"}
_OTHERS = re.compile(r"i?py(thon3?|con)?|(ba)?sh|shell|julia|sas|stata|matlab|sql|yaml|json|markdown")
_LANGUAGE_PREFIX = re.compile("^(language|lang|highlight|hl)-")
_HTML = re.compile(r"\s*(<\?xml|<!doctype html|<html)", re.IGNORECASE)
_UNSEEN = ("script", "style", "button", "summary", "title")  # the tags whose text is not the author's


class Chunk(NamedTuple):
    kind: Kind
    lines: Sequence[Numbered]


def chunks(page: str) -> list[Chunk]:
    """The chunks of a page, in order. Text with neither tags nor fences is one chunk of prose."""
    page = page.removeprefix("\ufeff")
    lines = re.split(r"\r\n?|\n", page)
    is_html = _HTML.match(page) or (re.search(r"<pre\b", page, re.IGNORECASE) and not any(map(_fence, lines)))
    found = _HtmlChunks.of("\n".join(lines)) if is_html else list(_fenced(lines))
    if (size := sum(len(text) + 1 for chunk in found for _, text in chunk.lines) - 1) > MAX_CHARACTERS:
        raise MvregError(f"the transcript has {size:,} characters, and the limit is {MAX_CHARACTERS:,}.")
    return found


def _fence(text: str) -> re.Match[str] | None:
    return _FENCE.fullmatch(text) if len(text) <= 1000 else None


def _fenced(texts: Sequence[str]) -> Iterator[Chunk]:
    lines: list[Numbered] = []
    opening = None
    for number, text in enumerate(texts, 1):
        fence = _fence(text)
        if fence and not opening:
            yield Chunk("prose", lines)
            opening, lines = fence, []
        elif fence and opening and fence[2].startswith(opening[2]):
            yield _within(opening, lines)
            opening, lines = fence if fence[3] else None, []  # a fence with a language has opened the next
        elif opening:
            lines.append((number, text.removeprefix(opening[1])))
        elif not text.startswith(":::"):  # Quarto puts these between code and its output
            lines.append((number, text))
    yield _within(opening, lines) if opening else Chunk("prose", lines)


def _within(fence: re.Match[str], lines: Sequence[Numbered]) -> Chunk:
    language = fence[3].lower()
    texts = [text for _, text in lines if text.strip()]
    is_marked = language not in _R and all(text.startswith(("##", "#>")) for text in texts)
    if texts and (is_marked or texts[0].startswith("[1] ")):  # it is output, whatever the fence says
        return Chunk("listing", lines)
    options = [fence[4], *(text for text in texts if text.startswith("#|"))]
    if language in _R and not any(map(_NOT_RUN.search, options)):
        return Chunk("code", lines)
    return Chunk("listing" if language in _PLAIN else "foreign", lines)


def paragraphs(lines: Sequence[Numbered]) -> Iterator[list[Numbered]]:
    for is_filled, run in groupby(lines, lambda line: bool(line[1].strip())):
        if is_filled:
            yield list(run)


def _paged_rows(source: str) -> list[str]:
    """The lines of a data frame that R Markdown has written as JSON, for a browser to show page by page."""
    try:
        table = json.loads(source)
        labels = {str(column["name"][0]): column["label"][0] for column in table["columns"]}
        heading = " ".join(labels.values())
        rows = [" ".join(row[name] for name in labels) for row in table["data"]]
    except (ValueError, LookupError, TypeError, RecursionError):
        return []
    return [heading, *(rows if "_rn_" in labels else (f"{n} {row}" for n, row in enumerate(rows, 1)))]


class _HtmlChunks(HTMLParser):
    """Each `<pre>` is a chunk. Its language is a class of its own, or of a tag around or within it."""

    def __init__(self) -> None:
        super().__init__()
        self._chunks: list[Chunk] = []
        self._classes: set[str] = set()
        self._pieces: list[str] | None = None  # the text of the open <pre>
        self._first_line = 0
        self._unseen: str | None = None
        self._is_paged = False  # within the script that holds a paged table

    @classmethod
    def of(cls, page: str) -> list[Chunk]:
        parser = cls()
        page = page.replace("--!>", "-->")  # a browser ends a comment here too, and Python's parser may not
        # The parser is never closed, since it would read an unfinished tag again from each of its characters.
        parser.feed(page.replace("<![", "<!-[") + "</pre>")
        return parser._chunks

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        names = " ".join(value or "" for name, value in attrs if name in ("class", "data-lang", "lang"))
        if tag in ("div", "figure", "pre", "code"):
            self._classes.update(_LANGUAGE_PREFIX.sub("", name) for name in names.lower().split())
        if tag == "pre" and self._pieces is None:
            self._pieces = []
        elif tag == "table":
            self._chunks.append(Chunk("table", [(self.getpos()[0], "")]))
        elif tag == "br":
            self.handle_data("\n")
        elif tag in _UNSEEN:
            self._unseen = self._unseen or tag
            self._is_paged = "data-pagedtable-source" in dict(attrs)

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = None
        elif tag == "div" and self._pieces is None:
            self._classes = set()
        elif tag == "pre" and self._pieces is not None:
            lines = list(enumerate("".join(self._pieces).split("\n"), self._first_line))
            other: Kind = "foreign" if any(map(_OTHERS.fullmatch, self._classes)) else "listing"
            if "cell-output-stderr" not in self._classes:  # where Quarto puts messages and warnings
                self._chunks.append(Chunk("code" if self._classes & _R else other, lines))
            self._pieces = None
            self._classes = set()

    def handle_data(self, data: str) -> None:
        if self._unseen:
            if self._is_paged:
                self._chunks.append(Chunk("listing", [(self.getpos()[0], row) for row in _paged_rows(data)]))
            return
        if self._pieces is not None:
            self._first_line = self._first_line if self._pieces else self.getpos()[0]
            self._pieces.append(data)
        elif data.strip():
            self._classes = set()
            if not self._chunks or self._chunks[-1].kind != "prose":
                self._chunks.append(Chunk("prose", [(self.getpos()[0], "Text.")]))
