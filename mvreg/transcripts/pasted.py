"""Pasted text to lines of output, without prompts, prefixes, legends, warnings and wrapping."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from mvreg.transcripts.figures import FIGURE, NUMBER, STARS, is_figure

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("‘’‚′", "'")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("−–‐‑‒", "-")
    | dict.fromkeys("˜∼", "~")
    | dict.fromkeys("\ufeff\u200b\u00ad", "")
    | {"∗": "*", "…": "...", "—": "---"}
)
SUMMARY_LABEL = re.compile(r"\b(Min\.|(?:1st|3rd) Qu\.|Median|Mean|Max\.) ?: ?")  # in the summary of a frame
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PREFIX = re.compile(r"#>|##|#")
_PROMPT = re.compile(r"R?>")
_DECORATION = re.compile(r"(```|~~~)[`~]* ?[\w{]*(?:[^`]*\})?|-{2,}|(\. ?){3,}|\[\.\.\.\]|⋮")
_POSITION = re.compile(r"\[\d+\]")
_LONGEST_CODE = 1000  # the patterns for code and fences backtrack, and nobody types a longer line
_CODE = re.compile(r"[\w.$]+(\[.*\])? ?<-.*|[\w.]+ ?= ?[\w.]+\(.*|[\w.:]+\(.*[),+]([$\[]\S+)?( #.*)?")
_LEGEND = "Signif.codes:0***0.001**0.01*0.05.0.11"
# emmeans prints a line of its own that looks like one of R's warnings.
_WARNING = re.compile(r"Warning( messages?:| in |:(?! EMMs))|Loading required package:|Attaching package:")
_MESSAGE = re.compile(
    r"N(ote|OTE):|`\w+\(\)` |The following (objects?|packages?) |Rows: \d+ Columns:|──|[ℹ✔✖•] \D|Joining"
    r"|Parsed with column|New names:|Coefficient covariances computed|there are higher-order|consider setting"
    r"|GVIFs computed|Registered S3|Waiting for profiling|Using \w+ as id|hat values \("
    r"|Adding missing grouping|Storing counts in"
)
_STATED = re.compile(
    rf"[=:] ?{FIGURE}(?![^ ,)])| <{NUMBER}$|^(?!Fig|Table|Ex|Chapter|Section)\S+ -?\d+\.\d+$|^Error"
    rf"|(?<!\S){NUMBER} {NUMBER} "
)
_BARE_OUTPUT = re.compile(
    r"\[\d*,?\d*\] |\[\[\d+\]\]$|NULL$|(named )?\w+\(0\)$|(# )?A tibble:|'data\.frame':"
)
_ATTRIBUTE = re.compile(r'attr\(, ?"(assign|contrasts|class)"\)')
_FURTHER_TERM = re.compile(rf"[-+] {NUMBER} \* ")  # of an equation
_SECOND_CLAUSE = re.compile(r",(?: ?(?=Adjusted R-squared|p-value:)|$)")


@dataclass(frozen=True)
class Line:
    """A line of text. It `may_be_aside` if it could be a command, a comment or a title rather than output."""

    number: int
    text: str
    may_be_aside: bool = False


def line_numbers(lines: Iterable[Line]) -> set[int]:
    """The numbers of the lines that are not blank."""
    return {line.number for line in lines if line.text}


def as_typed(text: str) -> str:
    """`text` without a terminal's colours, and with a keyboard's quotes, dashes and tildes."""
    text = _COLOUR.sub("", text)
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)


def plain(text: str) -> str:
    """`text` in plain characters and single spaces, with a bound such as `< 2e-16` as one word."""
    text = " ".join(as_typed(text).split())
    text = SUMMARY_LABEL.sub(r"\1 : ", text).rstrip() if ":" in text else text
    return re.sub(rf"< (?={NUMBER})", "<", text) if "<" in text else text


def has_number(text: str) -> bool:
    return any(is_figure(word.strip("(),;:")) for word in re.split("[ =]", text))


def ends_in_cells(text: str) -> bool:
    """Whether `text` ends in two numbers, or a position and a number, as no command or warning does."""
    words = text.rsplit(" ", 3)
    if words[-1] in STARS:
        words.pop()
    if len(words) < 2 or "#" in text:
        return False
    return is_figure(words[-1]) and (is_figure(words[-2]) or bool(_POSITION.fullmatch(words[-2])))


def is_tabular(text: str) -> bool:
    """Whether `text` is surely output: a row of a table, nothing but figures, or the start of a vector."""
    is_all_figures = bool(text.strip()) and all(map(is_figure, text.split()))
    return is_all_figures or ends_in_cells(text) or _BARE_OUTPUT.match(text) is not None


def looks_printed(text: str) -> bool:
    """Whether `text` is tabular, or gives a figure after its name, as output does and prose seldom does."""
    return is_tabular(text) or _STATED.search(text) is not None


def has_ellipsis(lines: Iterable[Line]) -> bool:
    """Whether dots stand for lines that were left out."""
    return any(_is_decoration(line.text) and line.text[0] in ".[⋮" for line in lines)


def _is_code(text: str) -> bool:
    return len(text) <= _LONGEST_CODE and bool(_CODE.fullmatch(text))


def _is_decoration(text: str) -> bool:
    return len(text) <= _LONGEST_CODE and bool(_DECORATION.fullmatch(text))


def output_lines(transcript: str) -> list[Line]:
    """What R printed in `transcript`, which may hold commands and prose too."""
    lines = [Line(number, plain(text)) for number, text in enumerate(transcript.splitlines(), 1)]
    lines = unwrapped(without_attributes(without_warnings(_unprefixed(list(_without_commands(lines))))))
    return [line for before, line in zip([Line(0, ""), *lines], lines) if not _is_typed(line, before)]


def unwrapped(lines: Iterable[Line]) -> list[Line]:
    """One line for each thing that is said, wherever the text was wrapped, without legends and rules."""
    kept = (line for line in _without_legend(lines) if line.text and not _is_decoration(line.text))
    clauses = ((line, clause) for line in _joined(kept) for clause in _SECOND_CLAUSE.split(line.text))
    return [replace(line, text=clause) for line, clause in clauses if clause]


def printed_lines(text: str) -> list[str]:
    """The lines of mvreg's own print, in the form that R's are given."""
    return [line.text for line in unwrapped(Line(0, plain(line)) for line in text.splitlines())]


def _is_typed(line: Line, before: Line) -> bool:
    """Whether a line with no prompt is an assignment or a model's call that was typed, and not printed."""
    is_printed = before.text == "Call:" or re.match(r"Model \d+:|(Call: ?)?\w+\(formula =", line.text)
    return line.may_be_aside and not is_printed and ("<-" in line.text or "~" in line.text)


def _without_commands(lines: Iterable[Line]) -> Iterator[Line]:
    in_command = False
    for line in lines:
        bare = re.sub("^(##|#>) ", "", line.text)
        is_prompted = _PROMPT.match(bare) or (in_command and bare.startswith("+"))
        in_command = bool(is_prompted) and not ends_in_cells(bare)
        if not in_command:
            yield line


def _unprefixed(lines: list[Line]) -> Iterator[Line]:
    is_knitted = any(line.text.startswith(("##", "#>")) for line in lines)
    rows = (line.text for line in lines if ends_in_cells(line.text.lstrip("# ")))
    is_commented_out = all(row.startswith("#") for row in rows)
    for line in lines:
        prefix = _PREFIX.match(line.text)
        text = line.text[prefix.end() :].lstrip() if prefix else line.text
        if prefix and prefix[0] != "#":
            yield Line(line.number, text)
        else:
            is_code = _is_code(text) and not ends_in_cells(text)
            is_prose = (is_knitted or bool(prefix)) and not has_number(text)
            # Where output has a prefix of its own, a line under a lone # is a comment, whatever it holds.
            is_comment = bool(prefix) and (is_knitted or not is_commented_out)
            yield Line(line.number, text, is_code or is_prose or (is_comment and not ends_in_cells(text)))


def without_warnings(lines: Iterable[Line]) -> Iterator[Line]:
    """`lines` without R's warnings. What may be the rest of one, or a message, is marked as aside."""
    in_warning = is_message = False
    for line in lines:
        starts = _WARNING.match(line.text) or (in_warning and re.match(r"\d+: ", line.text))
        if starts or (is_message and not ends_in_cells(line.text)):
            in_warning = True
            is_message = line.text.endswith(":")
            continue
        is_continued = in_warning and bool(line.text) and not looks_printed(line.text)
        in_warning = is_continued or bool(_MESSAGE.match(line.text))
        is_message = False
        yield replace(line, may_be_aside=True) if in_warning else line


def has_message(lines: Iterable[Line]) -> bool:
    """Whether a line begins one of R's warnings, or a well-known message."""
    return any(_WARNING.match(line.text) or _MESSAGE.match(line.text) for line in lines)


def without_attributes(lines: Iterable[Line]) -> Iterator[Line]:
    """`lines` without the attributes that R prints under a model matrix."""
    position = 0
    for line in lines:
        if _ATTRIBUTE.match(line.text):
            position = 1
        elif position and re.fullmatch(rf'\[{position}\]( \d+| "[^"]*")+', line.text):
            position += line.text.count(" ")
        else:
            position = 0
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
    """`lines`, with each call or formula that was wrapped on one."""
    groups: list[list[Line]] = []
    may_wrap = False
    is_unfinished = False
    n_open = 0
    for line in lines:
        if (is_unfinished and not ends_in_cells(line.text)) or (groups and _FURTHER_TERM.match(line.text)):
            groups[-1].append(line)
        else:
            groups.append([line])
            may_wrap = _may_wrap(line)
            n_open = 0
        n_open += line.text.count("(") - line.text.count(")")
        is_unfinished = may_wrap and (n_open > 0 or line.text.endswith(tuple("+-*/~")))
    return [replace(group[0], text=" ".join(line.text for line in group)) for group in groups]


def _may_wrap(line: Line) -> bool:
    text = line.text
    is_call = text.startswith("Call: ") or "(formula =" in text or re.match(r"Model \d+:", text)
    return bool(is_call or "~" in text or (line.may_be_aside and _is_code(text)))
