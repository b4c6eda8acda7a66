"""A page, as statements and what R printed after them: a console, a knitted page, or text from a browser."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise, takewhile

from mvreg.language.statements import Scanner, Statement
from mvreg.transcripts.chunks import Chunk, Numbered, chunks, paragraphs
from mvreg.transcripts.figures import is_figure
from mvreg.transcripts.pasted import (
    Line,
    as_typed,
    ends_in_cells,
    has_number,
    is_tabular,
    looks_printed,
    plain,
)
from mvreg.transcripts.prose import could_begin_code, has_running_words, is_sentence, is_surely_code

_PROMPT = re.compile(r"\s*(?:## |#> )?R?>(?: |$|(?=[^\W\d]))")
_CONTINUATION = re.compile(r"\s*(?:## |#> )?\+ ?")
_MARK = re.compile(r"\s*(?:#>|##(?!#))")
_COMMENTED_OUTPUT = re.compile(r"\s*#(?![#>])( ?\[1\] |.{0,200}\d\.\d{1,20} +-?\d)")
_ASSIGNED = re.compile(r"\s*([\w.]+) ?(?:<-|=)")
_ONLY_R_SAYS = re.compile(
    r"(Response|Levels|Model \d+): |\(\d+ observations? deleted|\[ reached |attr\(,|(\$[\w.]+)+$"
)
_LATE_PROMPT = re.compile(r"([^<>]*[^-|%=<> ])>( .*|)")
_TABLE = re.compile(r"\s*(\||<table|Table: |% latex table|\\begin\{tab)")  # as `kable` and its like write one
_ECHOING = ("Call:", "Hypothesis:", "Linear hypothesis test:")  # R prints code under these
_ENDS_DISPLAY = ("", "$$", "\\]")
_NAME = re.compile(r"[\w.:]+|\(Intercept\)")
_ROW = re.compile(r"([^=(]*(\(.*\))?\S* )?-?[\d.e-]+")


@dataclass
class Passage:
    """Statements with no output between them, and the output that follows the last.

    It has no statements if the page hides them. If prose stands between, the output is not `adjacent`.
    A typeset table that follows at once is not read, and only its first line's number is kept.
    """

    statements: list[Statement] = field(default_factory=list)
    output: list[Line] = field(default_factory=list)
    is_adjacent: bool = True
    table_line: int | None = None


def passages(page: str) -> list[Passage]:
    """The passages of a page, in order."""
    found = chunks(page)
    reader = _Reader(found)
    for chunk in found:
        reader.read(chunk)
    return [passage for passage in reader.passages if passage.statements or passage.output]


def _is_prompted(text: str) -> bool:
    """Whether a line begins with a prompt, and is no quotation, nor a row whose name is "> 50"."""
    prompt = _PROMPT.match(text)
    if prompt is None:
        return False
    typed = as_typed(text[prompt.end() :])
    return not (has_running_words(typed) and (ends_in_cells(plain(typed)) or is_sentence(typed)))


def _has_prompts(chunk: Chunk) -> bool:
    typed = (_PROMPT.sub("", text, 1) for _, text in chunk.lines if _is_prompted(text))
    return any(could_begin_code(text, ()) for text in typed)


def _unmarked(text: str) -> str:
    return plain(_MARK.sub("", text, 1) if _MARK.match(text) else text)


class _Reader:
    def __init__(self, page: Sequence[Chunk]) -> None:
        self.passages = [Passage()]
        kinds = [chunk.kind for chunk in page if _first_text(chunk)]
        self._has_code = any(chunk.kind == "code" for chunk in page)
        self._is_divided = any(chunk.kind != "prose" and chunk.lines for chunk in page)
        listings = [chunk for chunk in page if chunk.kind == "listing" or not self._is_divided]
        self._is_console = not self._has_code and any(map(_has_prompts, listings))
        self._has_separate_output = ("code", "listing") in pairwise(kinds)
        marked = (text for chunk in page for _, text in chunk.lines if _MARK.match(text))
        self._has_marks = any(looks_printed(_unmarked(text)) for text in marked)
        texts = (text for chunk in page for _, text in chunk.lines)
        self._has_commented_output = any(map(_COMMENTED_OUTPUT.match, texts))
        self._patience = 1000 + 4 * sum(len(chunk.lines) for chunk in page)  # lines that may be read in vain
        self._assigned: set[str] = set()
        self._comments: list[str] = []
        self._is_interrupted = False  # by prose, since the last statement or output
        self._is_foreign = False  # whether the last code was in another language

    def read(self, chunk: Chunk) -> None:
        if chunk.kind == "foreign":
            self._is_foreign = True
            self._is_interrupted = False
        elif chunk.kind == "table":
            self._add_table(chunk.lines[0][0])
        elif chunk.kind == "prose" and self._is_divided:
            self._read_between(chunk.lines)
        elif self._is_session(chunk):
            self._read_console([part for line in chunk.lines for part in _at_late_prompt(line)])
        elif chunk.kind == "code":
            self._read_code(chunk.lines)
        elif self._has_code or self._is_console:
            self._read_listing(chunk.lines)
        else:
            self._read_loose(chunk.lines)

    def _is_session(self, chunk: Chunk) -> bool:
        """Whether a chunk is from a console. Where one is expected, its first prompt is enough to tell."""
        if chunk.kind == "code":
            return _PROMPT.match(_first_text(chunk)) is not None
        return _has_prompts(chunk) or (self._is_console and _is_prompted(_first_text(chunk)))

    def _read_console(self, lines: Sequence[Numbered]) -> None:
        """After a prompt stands a statement, then its output, and after a blank line perhaps prose."""
        index = 0
        while index < len(lines):
            if _is_prompted(lines[index][1]):
                # A console prints at once, so later output is not earlier code's.
                self.passages.append(Passage())
                statements, index = _scanned(_typed(lines, index), index)
                self._add_statements(statements)
                continue
            following = list(_up_to_prompt(lines, index))
            for paragraph in paragraphs(following):
                is_first = index > 0 and paragraph[0] == following[0]
                if not is_first and _is_prose(paragraph):
                    self.passages[-1].output += [Line(at, _unmarked(text), True) for at, text in paragraph]
                    continue
                is_table = len(paragraph) > 1 and any(has_number(_unmarked(text)) for _, text in paragraph)
                self._add_output(paragraph, may_be_prose=not (is_first or is_table))
            index += len(following)

    def _read_code(self, lines: Sequence[Numbered]) -> None:
        """A chunk of R, in which output may stand under its mark."""
        index = 0
        while index < len(lines):
            if lines[index][1].lstrip()[:1] in ("", "#"):
                index = self._read_comments(lines, index)
            else:
                statements, index = _scanned(_onward(lines, index), index)
                self._add_statements(statements)

    def _read_comments(self, lines: Sequence[Numbered], start: int) -> int:
        """Read a blank line, a comment or a run of marked lines, and give the index after it."""
        run = list(takewhile(lambda line: _MARK.match(line[1]), _onward(lines, start)))
        follows_code = start > 0 and lines[start - 1][1].lstrip()[:1] not in ("", "#")
        is_likely = follows_code and self._has_marks and not self._has_separate_output
        if run and (is_likely or _shows_output(run) or any("#>" in text for _, text in run)):
            self._add_output(run)
        elif follows_code and self._has_commented_output and (pasted := _commented_out(lines, start)):
            self.passages[-1].output += pasted
            return start + len(pasted)
        else:
            self._comments += filter(None, (text.strip() for _, text in run or [lines[start]]))
        return start + (len(run) or 1)

    def _read_listing(self, lines: Sequence[Numbered]) -> None:
        """Output, unless it stands apart from the code and looks like none."""
        is_marked = any(_MARK.match(text) for _, text in lines[:1])
        if is_marked or not self._is_interrupted or _shows_output(lines):
            self._add_output(lines)

    def _read_between(self, lines: Sequence[Numbered]) -> None:
        """Between fences stands prose, or output: indented, or directly after its code."""
        for is_indented, run in groupby(paragraphs(lines), _is_indented):
            if is_indented:
                self._read_listing([line for paragraph in run for line in (*paragraph, (0, ""))])
                continue
            leading = [] if self._is_interrupted else list(run)
            printed = list(takewhile(lambda one: not (_is_prose(one) or _is_typeset(one)), leading))
            self._add_unmarked(printed)
            if rest := leading[len(printed) :]:
                if _is_typeset(rest[0]):
                    self._add_table(rest[0][0][0])
                self._is_interrupted = True

    def _read_loose(self, lines: Sequence[Numbered]) -> None:
        """Text in which nothing but the look of a line tells code from prose and output."""
        others: list[Numbered] = []  # since the last statement
        index = 0
        while index < len(lines):
            text = lines[index][1].strip()
            is_printed_comment = not self._has_marks and re.match(r"# (A tibble|Groups:|[…ℹi] | )", text)
            statements, after = self._statements_at(lines, index, others)
            if not statements and (text[:1] != "#" or is_printed_comment):
                others += lines[index : max(after, index + 1)]
                index = max(after, index + 1)
                continue
            self._add_mixed(others)
            others = []
            self._add_statements(statements)
            index = after if statements else self._read_comments(lines, index)
        self._add_mixed(others)

    def _statements_at(
        self, lines: Sequence[Numbered], index: int, others: Sequence[Numbered]
    ) -> tuple[list[Statement], int]:
        """The statements that begin on a line of loose text, if any, and the index after what was read."""
        text = as_typed(lines[index][1]).strip()
        if text in ("$$", "\\[") or (others and others[-1][1].strip() in _ECHOING and not self._has_marks):
            display = takewhile(lambda line: line[1].strip() not in _ENDS_DISPLAY, _onward(lines, index + 1))
            return [], index + 1 + sum(1 for _ in display) + (text == "$$")
        if not could_begin_code(text, self._assigned) or self._is_printed(lines, index, others):
            return [], index
        statements, after = _scanned(_onward(lines, index, max(self._patience, 1)), index)
        if all(statement.tree for statement in statements):
            return statements, after
        self._patience -= after - index
        if not is_surely_code(text):
            return [], index
        if statements[-1].is_finished and not any(has_running_words(one.text) for one in statements):
            return statements, after  # it is mistyped, or beyond mvreg's grammar
        return _scanned(_onward(lines, index, 1), index)

    def _is_printed(self, lines: Sequence[Numbered], index: int, others: Sequence[Numbered]) -> bool:
        """Whether a line that could be code is a row or a heading of an output that has no marks."""
        text = plain(lines[index][1])
        if "<-" in text or self._has_marks:
            return False
        below = [word for _, one in lines[index + 1 : index + 2] for word in one.split()]
        is_variable = text in self._assigned
        is_name = _NAME.fullmatch(text) and not (is_variable and below[1:])
        is_column = not is_variable and len(below) == 2 and "[" not in below[0] and is_figure(below[1])
        is_heading = is_name and below and (is_column or all(map(is_figure, below)))
        is_row = _ROW.fullmatch(text[:500]) and not re.search(" [-+*/^] ", text)
        is_formula = "~" in text.partition("(")[0] or re.match(r"\w+\([^~(]*\) ~", text)
        return bool(is_heading or (is_row and self.passages[-1].statements) or (others and is_formula))

    def _add_mixed(self, lines: Sequence[Numbered]) -> None:
        """Lines of loose text that are not code. Where the page marks its output, most are prose."""
        for is_prose, run in groupby(paragraphs(lines), _is_no_vector if self._has_marks else _is_prose):
            if is_prose:
                self._is_interrupted = True
            else:
                self._add_unmarked(list(run))

    def _add_unmarked(self, run: Sequence[Sequence[Numbered]]) -> None:
        """Paragraphs that are not plainly prose. They are output if one looks so, but may hold titles."""
        printed = list(map(_shows_output, run))
        for paragraph in run if any(printed) else ():
            self._add_output(paragraph, may_be_prose=True)
        self._is_interrupted |= bool(run) and not printed[-1]

    def _add_table(self, line: int) -> None:
        if not (self._is_interrupted or self._is_foreign):
            self.passages[-1].table_line = line

    def _add_statements(self, statements: list[Statement]) -> None:
        if not statements:
            return
        if self.passages[-1].output or self._is_interrupted or self._is_foreign:
            self.passages.append(Passage())
        first = statements[0]._replace(comments=(*self._comments, *statements[0].comments))
        self.passages[-1].statements += [first, *statements[1:]]
        self._assigned.update(found[1] for one in statements if (found := _ASSIGNED.match(one.text)))
        self._comments = []
        self._is_interrupted = self._is_foreign = False

    def _add_output(self, lines: Sequence[Numbered], *, may_be_prose: bool = False) -> None:
        if not lines or (self._is_foreign and not self._is_interrupted):
            return
        if self._is_interrupted and self.passages[-1].output:
            self.passages.append(Passage())
        passage = self.passages[-1]
        passage.is_adjacent &= not self._is_interrupted
        for number, text in lines:
            bare = _unmarked(text)
            is_printed = _ONLY_R_SAYS.match(bare) or (looks_printed(bare) and not is_sentence(bare))
            passage.output.append(Line(number, bare, may_be_prose and not is_printed))
        passage.output.append(Line(lines[-1][0], ""))  # which ends a message or a warning
        self._is_interrupted = self._is_foreign = False


def _at_late_prompt(line: Numbered) -> list[Numbered]:
    """A line of a console, cut in two if a prompt follows output that did not end its line."""
    number, text = line
    found = _LATE_PROMPT.fullmatch(text)
    if found is None or _PROMPT.match(text) or _CONTINUATION.match(text):
        return [line]
    printed, typed = found.groups()
    statements, _ = _scanned(iter([(number, typed)]), 0)
    return [(number, printed), (number, f">{typed}")] if all(one.tree for one in statements) else [line]


def _commented_out(lines: Sequence[Numbered], start: int) -> list[Line]:
    """The run of comments from `start` on, if it may be pasted output. Only its tables surely are."""
    comments = takewhile(lambda line: line[1].lstrip().startswith("#"), _onward(lines, start))
    texts = ((number, plain(text.lstrip()[1:])) for number, text in comments)
    found = [Line(number, text, not is_tabular(text)) for number, text in texts]
    return found if any(has_number(line.text) or not line.may_be_aside for line in found) else []


def _is_indented(paragraph: Sequence[Numbered]) -> bool:
    return all(text.startswith(("    ", "\t")) for _, text in paragraph)


def _is_prose(paragraph: Sequence[Numbered]) -> bool:
    """Whether a paragraph has a sentence or markup, and no line of a table."""
    texts = [_unmarked(text) for _, text in paragraph]
    is_markup = re.match(r"[!\\<|:*]|\$\$|#+ (?!A tibble)", paragraph[0][1]) is not None
    return (is_markup or any(map(is_sentence, texts))) and not any(map(is_tabular, texts))


def _is_typeset(paragraph: Sequence[Numbered]) -> bool:
    return _TABLE.match(paragraph[0][1]) is not None


def _is_no_vector(paragraph: Sequence[Numbered]) -> bool:
    return not paragraph[0][1].lstrip().startswith("[1] ")


def _shows_output(lines: Sequence[Numbered]) -> bool:
    return any(looks_printed(_unmarked(text)) for _, text in lines)


def _first_text(chunk: Chunk) -> str:
    return next((text for _, text in chunk.lines if text.strip()), "")


def _onward(lines: Sequence[Numbered], start: int, most: int | None = None) -> Iterator[Numbered]:
    return map(lines.__getitem__, range(start, len(lines))[:most])


def _up_to_prompt(lines: Sequence[Numbered], start: int) -> Iterator[Numbered]:
    return takewhile(lambda line: not _is_prompted(line[1]), _onward(lines, start))


def _typed(lines: Sequence[Numbered], start: int) -> Iterator[Numbered]:
    """What was typed at a prompt, and on the lines before the next."""
    number, text = lines[start]
    yield number, _PROMPT.sub("", text, 1)
    for number, text in _up_to_prompt(lines, start + 1):
        continuation = _CONTINUATION.match(text)
        yield number, text[continuation.end() :] if continuation else text


def _scanned(lines: Iterator[Numbered], index: int) -> tuple[list[Statement], int]:
    """The statements of the first line, which may go on over others, and `index` moved past them all."""
    scanner = Scanner()
    statements = []
    for number, text in lines:
        index += 1
        # Typeset quotes and dashes are undone, unless they may stand within plain quotes.
        typed = text.replace("\xa0", " ") if re.search("[\"']", text) else as_typed(text)
        statements += scanner.feed(number, typed)
        if not scanner.is_open:
            break
    return [*statements, *scanner.finish()], index
