"""The whole script: its imports, its comments, and its long lines broken as a formatter would."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable

from mvreg.language.statements import Statement
from mvreg.language.tokens import scan
from mvreg.printing.grids import printable
from mvreg.replaying.python_text import PUBLIC_NAMES

WIDTH = 88
SHOW = "\nplt.show()"  # It ends the piece of each statement that draws, and the script has it once, last.
_IMPORTS = {
    "plt": "import matplotlib.pyplot as plt",
    "np": "import numpy as np",
    "pd": "import pandas as pd",
    "stats": "from scipy import stats",
}
_LONGEST = 5_000  # A longer line is left as it is.
_TEXT = re.compile(r'''(?s:""".*?(?<!\\)""")|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|#.*''')
_DIRECTIVE = re.compile(
    r"#[#\s]*(?=!|(noqa|ruff|flake8|fmt|isort|type|mypy|pylint|pyright)\b)", re.IGNORECASE
)


def script_of(pieces: Iterable[str]) -> str:
    """The imports take at least two lines, since a comment there could name the file's encoding."""
    pieces = [piece for piece in pieces if piece]
    body = "\n".join(piece.removesuffix(SHOW) for piece in pieces).strip("\n")
    if any(piece.endswith(SHOW) for piece in pieces):
        body += SHOW
    used = set(re.findall(r"(?<![\w.])(\w+)(?![\w=])", _TEXT.sub("", body)))
    libraries = [line for word, line in _IMPORTS.items() if word in used and word != "stats"]
    own = sorted(used & PUBLIC_NAMES, key=lambda name: (not name.isupper(), name[0].islower(), name.lower()))
    if own:
        line = f"from mvreg import {', '.join(own)}"
        broken = "from mvreg import (\n" + "".join(f"    {name},\n" for name in own) + ")"
        libraries.append(line if len(line) <= WIDTH else broken)
    if "stats" in used:
        libraries.append(_IMPORTS["stats"])
    return "\n".join([*(libraries or ["# This script needs no imports."]), "", body, ""])


def comment(text: str) -> str:
    """A page's text as one line of comment, which no tool takes for an instruction."""
    words = printable(text).removeprefix("#'").lstrip("#").rstrip()
    return words and _DIRECTIVE.sub("# R: ", f"#{'' if words[0] == ' ' else ' '}{words}")


def commented(statement: Statement, python: list[str], refusal: str | None) -> str:
    """A statement's piece of the script, with the page's comments. One that was skipped is a comment too."""
    before = [comment(one) for one in statement.comments]
    lines = "\n".join(python).split("\n") if python else []
    if refusal is not None:
        lines += map(comment, (f"Skipped: {refusal}", *(f" {line}" for line in statement.text.split("\n"))))
    elif "#" in statement.text and not any("evaluate(" in line for line in lines):
        before += [comment(token.text) for token in scan(statement.text) if token.kind == "comment"]
    if beside := comment(statement.comment):
        if len(lines) == 1 and refusal is None and len(lines[0] + beside) + 2 <= WIDTH:
            lines = [f"{lines[0]}  {beside}"]
        else:
            before.append(beside)
    return "\n".join(["", *before, *lines] if statement.comments else [*before, *lines])


def wrapped(line: str) -> str:
    is_simple = "\n" not in line and not line.startswith(("#", " ")) and not line.endswith(":")
    if not (is_simple and WIDTH < len(line) <= _LONGEST):
        return line
    source = line.encode()
    (tree,) = ast.parse(line).body
    value = getattr(tree, "value", None)
    if value is None or value.end_col_offset != len(source):
        return line
    return "\n".join(_broken(value, source, source[: value.col_offset].decode(), "", ""))


def _broken(node: ast.expr, source: bytes, before: str, after: str, indent: str) -> list[str]:
    """`node` on one line if that fits, or else broken at the dots of a chain or within its last brackets."""

    def text(start: int, end: int | None) -> str:
        return source[start:end].decode()

    whole = indent + before + text(node.col_offset, node.end_col_offset) + after
    inner = indent + "    "
    if len(whole) <= WIDTH:
        return [whole]
    dots = _dots(node, source)
    if len(dots) > 1:
        links = list(map(text, [node.col_offset, *dots], [*dots, node.end_col_offset]))
        if indent and not before:  # it stands alone within brackets already
            return [indent + link for link in (*links[:-1], links[-1] + after)]
        return [f"{indent}{before}(", *(inner + link for link in links), f"{indent}){after}"]
    parts = _parts(node)
    if not parts:
        return [whole]
    opening = indent + before + text(node.col_offset, parts[0][0])
    closing = indent + text(parts[-1][1].end_col_offset or 0, node.end_col_offset) + after
    together = inner + text(parts[0][0], parts[-1][1].end_col_offset)
    if len(together) <= WIDTH and not isinstance(node, ast.Dict):
        return [opening, together, closing]
    if isinstance(node, ast.List) and not any(isinstance(one, ast.Call | ast.List) for _, one in parts):
        return [opening, *_filled([text(start, one.end_col_offset) for start, one in parts], inner), closing]
    comma = "," if len(parts) > 1 else ""
    lines = (_broken(one, source, text(start, one.col_offset), comma, inner) for start, one in parts)
    return [opening, *(line for some in lines for line in some), closing]


def _dots(node: ast.expr, source: bytes) -> list[int]:
    """Where each method of a chain begins."""
    dots = []
    while isinstance(node, ast.Call | ast.Subscript | ast.Attribute):
        owner = node.func if isinstance(node, ast.Call) else node.value
        is_module = isinstance(owner, ast.Name) and owner.id in (*_IMPORTS, "datasets", "rng")
        if owner.col_offset != node.col_offset or is_module:
            break
        is_accessor = source[: owner.end_col_offset].endswith((b"np.linalg", b".cat"))
        if isinstance(node, ast.Attribute) and not is_accessor:
            dots.append(owner.end_col_offset or 0)
        node = owner
    return dots[::-1]


def _parts(node: ast.expr) -> list[tuple[int, ast.expr]]:
    """What stands between commas in the last brackets of `node`: where each begins, and its value."""
    if isinstance(node, ast.Call):
        keywords = [(one.col_offset, one.value) for one in node.keywords]
        return [(one.col_offset, one) for one in node.args] + keywords
    if isinstance(node, ast.Dict):
        return [((key or value).col_offset, value) for key, value in zip(node.keys, node.values)]
    return [(one.col_offset, one) for one in node.elts] if isinstance(node, ast.List) else []


def _filled(items: list[str], indent: str) -> list[str]:
    lines = [indent + items[0] + ","]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + 2 > WIDTH:
            lines.append(f"{indent}{item},")
        else:
            lines[-1] += f" {item},"
    return lines
