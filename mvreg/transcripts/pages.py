"""A console session, a knitted page or a bare script, as statements and what R printed after them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mvreg.transcripts.pasted import Line, as_typed, ends_in_cells, plain
from mvreg.transcripts.syntax import Scanner, Statement, is_prose

_FENCE = re.compile(r"(?:`{3,}|~{3,})[ {.]*(\w*)([^`]*)")
_PROMPT = re.compile(r"(?:## |#> )?R?>(?: |$|(?=[^\W\d]))")
_CONTINUATION = re.compile(r"(?:## |#> )?\+ ?")
_OUTPUT = re.compile(r"#>|##(?!#)")
_NOT_RUN = re.compile(r"eval ?= ?F")
_CODE_LABELS = ("r", "rconsole", "rout", "splus", "sourcecode")
_OUTPUT_LABELS = ("", "text", "txt", "output", "console", "plaintext")


@dataclass
class Passage:
    """Statements with no output between them, and the output that follows the last."""

    statements: list[Statement] = field(default_factory=list)
    output: list[Line] = field(default_factory=list)


class _Block(NamedTuple):
    """The lines within one fence, or between two. Those outside have no `label`."""

    label: str | None
    lines: list[tuple[int, str]]

    @property
    def has_prompts(self) -> bool:
        return any(_is_prompted(text) for _, text in self.lines)


def passages(transcript: str) -> list[Passage]:
    """The passages of a page, in order."""
    reader = _Reader()
    blocks = list(_blocks(as_typed(transcript).splitlines()))
    is_fenced = any(block.label is not None and block.lines for block in blocks)
    is_labelled = any(block.label in _CODE_LABELS for block in blocks)
    has_output_blocks = is_labelled and any(block.label in _OUTPUT_LABELS for block in blocks)
    is_console = not is_labelled and any(
        block.has_prompts for block in blocks if block.label in _OUTPUT_LABELS
    )
    for block in blocks:
        if block.label is None and is_fenced:
            reader.read_between(block)
        elif block.label is not None and block.label not in (*_CODE_LABELS, *_OUTPUT_LABELS):
            reader.interrupt()
        elif block.has_prompts:
            reader.read_console(block)
        elif block.label in _OUTPUT_LABELS and (is_labelled or is_console):
            reader.read_output(block)
        else:
            reader.read_script(block, hashes_are_comments=has_output_blocks)
        reader.end_statement()
    return [passage for passage in reader.passages if passage.statements]


def _blocks(texts: Sequence[str]) -> Iterator[_Block]:
    block = _Block(None, [])
    for number, text in enumerate(texts, 1):
        fence = _FENCE.fullmatch(text.strip())
        if fence is None:
            block.lines.append((number, text))
            continue
        yield block
        label = "not run" if _NOT_RUN.search(fence[2]) else fence[1].lower()
        block = _Block(label if block.label is None else None, [])
    yield block


def _is_prompted(text: str) -> bool:
    prompt = _PROMPT.match(text.lstrip())
    if prompt is None:
        return False
    typed = text.lstrip()[prompt.end() :]
    return not (ends_in_cells(plain(typed)) and is_prose(typed))  # a row may be named "> 50"


class _Reader:
    def __init__(self) -> None:
        self.passages = [Passage()]
        self._scanner = Scanner()

    def read_console(self, block: _Block) -> None:
        for number, text in block.lines:
            bare = text.lstrip()
            if _is_prompted(bare):
                self.end_statement()
                self.interrupt()  # a console prints at once, so later output is not that of earlier lines
                self._code(number, _PROMPT.sub("", bare, count=1))
            elif self._scanner.is_open:
                continuation = _CONTINUATION.match(bare)
                self._code(number, bare[continuation.end() :] if continuation else text)
            else:
                self._output(number, bare)

    def read_script(self, block: _Block, *, hashes_are_comments: bool) -> None:
        for number, text in block.lines:
            bare = text.strip()
            is_output = bare.startswith("#>") if hashes_are_comments else _OUTPUT.match(bare)
            if self._scanner.is_open:
                self._code(number, text)
            elif is_output:
                self._output(number, bare)
            elif is_prose(bare):
                self.interrupt()
            else:
                self._code(number, text)

    def read_output(self, block: _Block) -> None:
        for number, text in block.lines:
            self._output(number, text.lstrip())

    def read_between(self, block: _Block) -> None:
        """Between fences stands prose, or output that is indented as pandoc writes it."""
        for number, text in block.lines:
            if text.startswith(("    ##", "    #>")):
                self._output(number, text.lstrip())
            elif text.strip():
                self.interrupt()

    def interrupt(self) -> None:
        """Output after this point is not that of the code before: a page may hide the code that made it."""
        self.passages.append(Passage())

    def end_statement(self) -> None:
        self._add(self._scanner.finish())

    def _code(self, number: int, text: str) -> None:
        self._add(self._scanner.feed(number, text))

    def _add(self, statements: list[Statement]) -> None:
        if statements and self.passages[-1].output:
            self.passages.append(Passage())
        self.passages[-1].statements += statements

    def _output(self, number: int, text: str) -> None:
        prefix = _OUTPUT.match(text)
        if bare := plain(text[prefix.end() :] if prefix else text):
            self.passages[-1].output.append(Line(number, bare))
