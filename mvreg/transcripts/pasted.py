"""Pasted text to lines of output, without prompts, prefixes, legends, warnings and wrapping."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from mvreg.transcripts.figures import FIGURE, NUMBER, is_figure

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("‘’‚′", "'")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("−–‐‑‒", "-")
    | dict.fromkeys("˜∼", "~")
    | dict.fromkeys("\ufeff\u200b\u00ad", "")
    | {"∗": "*", "…": "...", "—": "---"}
)
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PREFIX = re.compile(r"#>|##|#")
_PROMPT = re.compile(r"R?>")
_DECORATION = re.compile(r"(```|~~~)[`~]* ?[\w{]*(?:[^`]*\})?|-{2,}|(\. ?){3,}|\[\.\.\.\]|⋮")
# No R command or warning ends in two numbers, or in a position and a number.
_CELLS = re.compile(rf"([^#]* )?({FIGURE}|\[\d+\]) {FIGURE}( [*.]+)?")
_CODE = re.compile(r"[\w.$]+(\[.*\])? ?<-.*|[\w.]+ ?= ?[\w.]+\(.*|[\w.:]+\(.*[),+]([$\[]\S+)?( #.*)?")
_LEGEND = "Signif.codes:0***0.001**0.01*0.05.0.11"
_WARNING = re.compile(r"Warning( messages?:| in |:)|Loading required package:|Attaching package:")
_ATTRIBUTE = re.compile(r'attr\(, ?"(assign|contrasts|class)"\)')
_SECOND_CLAUSE = re.compile(r",(?: ?(?=Adjusted R-squared|p-value:)|$)")


@dataclass(frozen=True)
class Line:
    """A line of text. It `may_be_aside` if it could be a command, a comment or a title rather than output."""

    number: int
    text: str
    may_be_aside: bool = False


def plain(text: str) -> str:
    """`text` in plain characters and single spaces, with a bound such as `< 2e-16` as one word."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)
    text = " ".join(text.split())
    return re.sub(rf"< (?={NUMBER})", "<", text) if "<" in text else text


def has_number(text: str) -> bool:
    return any(is_figure(word.strip("(),;:")) for word in re.split("[ =]", text))


def output_lines(transcript: str) -> list[Line]:
    """What R printed in `transcript`."""
    texts = map(plain, _COLOUR.sub("", transcript).splitlines())
    lines = [Line(number, text) for number, text in enumerate(texts, 1)]
    return statements(_without_attributes(_without_warnings(_unprefixed(list(_without_commands(lines))))))


def statements(lines: Iterable[Line]) -> list[Line]:
    """One line for each thing that is said, wherever the text was wrapped."""
    kept = (line for line in _without_legend(lines) if line.text and not _DECORATION.fullmatch(line.text))
    return [
        replace(line, text=clause)
        for line in _joined(kept)
        for clause in _SECOND_CLAUSE.split(line.text)
        if clause
    ]


def _without_commands(lines: Iterable[Line]) -> Iterator[Line]:
    in_command = False
    for line in lines:
        bare = re.sub("^(##|#>) ", "", line.text)
        is_prompted = _PROMPT.match(bare) or (in_command and bare.startswith("+"))
        in_command = bool(is_prompted) and not _CELLS.fullmatch(bare)
        if not in_command:
            yield line


def _unprefixed(lines: list[Line]) -> Iterator[Line]:
    is_knitted = any(line.text.startswith(("##", "#>")) for line in lines)
    for line in lines:
        prefix = _PREFIX.match(line.text)
        text = line.text[prefix.end() :].lstrip() if prefix else line.text
        if prefix and prefix[0] != "#":
            yield Line(line.number, text)
        else:
            is_code = bool(_CODE.fullmatch(text)) and not _CELLS.fullmatch(text)
            is_prose = (is_knitted or bool(prefix)) and not has_number(text)
            yield Line(line.number, text, is_code or is_prose)


def _without_warnings(lines: Iterable[Line]) -> Iterator[Line]:
    in_warning = is_message = False
    for line in lines:
        starts = _WARNING.match(line.text) or (in_warning and re.match(r"\d+: ", line.text))
        if starts or (is_message and not _CELLS.fullmatch(line.text)):
            in_warning = True
            is_message = line.text.endswith(":")
            continue
        in_warning = in_warning and bool(line.text) and not has_number(line.text)
        is_message = False
        yield replace(line, may_be_aside=True) if in_warning else line


def _without_attributes(lines: Iterable[Line]) -> Iterator[Line]:
    next_place = 0
    for line in lines:
        if _ATTRIBUTE.match(line.text):
            next_place = 1
        elif next_place and re.fullmatch(rf'\[{next_place}\]( \d+| "[^"]*")+', line.text):
            next_place += line.text.count(" ")
        else:
            next_place = 0
            yield line


def _without_legend(lines: Iterable[Line]) -> Iterator[Line]:
    rest = ""
    for line in lines:
        rest = _LEGEND if line.text.startswith("Signif. codes") else rest
        marks = re.sub("[ '`\"]", "", line.text) if rest else ""
        if rest and rest.startswith(marks):
            rest = rest[len(marks) :]
        else:
            rest = ""
            yield line


def _joined(lines: Iterable[Line]) -> list[Line]:
    joined: list[Line] = []
    for line in lines:
        if joined and _is_unfinished(joined[-1]) and not _CELLS.fullmatch(line.text):
            joined[-1] = replace(joined[-1], text=f"{joined[-1].text} {line.text}")
        else:
            joined.append(line)
    return joined


def _is_unfinished(line: Line) -> bool:
    """Whether a call or a formula goes on in the next line."""
    text = line.text
    is_call = text.startswith("Call: ") or "(formula =" in text or re.match(r"Model \d+:", text)
    if not (is_call or "~" in text or (line.may_be_aside and _CODE.fullmatch(text))):
        return False
    return text.count("(") > text.count(")") or text.endswith(tuple("+-*/~"))
