"""Why statements were skipped: each is traced to its first cause, which comes with advice."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from mvreg.errors import count
from mvreg.expressions.functions.table import TABLE
from mvreg.language.tokens import scan
from mvreg.name_hints import python_advice

# How a reason refers to an earlier statement that was skipped.
_EARLIER = re.compile(r"(?:since|the frame that|the plot on) line (\d+)")
_CALL_NAMED = re.compile(r"cannot evaluate .*?: (?=its random|mvreg (?:lacks|has|draws))")
_MOST_CAUSES = 8
_MOST_LINES = 12  # that are listed under a cause


@dataclass
class _Cause:
    """A reason, the lines that it stopped, and the lines that were skipped for want of those."""

    reason: str
    advice: str
    lines: list[int] = field(default_factory=list)
    dependents: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines) + len(self.dependents)

    def sentences(self) -> list[str]:
        head = f"{count(len(self), 'statement')}, from {lines_named(self.lines)}: {self.reason}"
        later = f"This also stops {lines_named(self.dependents)}." if self.dependents else ""
        return [text for text in (head, self.advice, later) if text]


def lines_named(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _MOST_LINES:,} more" if len(numbers) > _MOST_LINES else ""
    return f"{'lines' if len(numbers) > 1 else 'line'} {', '.join(map(str, numbers[:_MOST_LINES]))}{more}"


def earlier_line(reason: str) -> int | None:
    """The line of the skipped statement that this reason blames, if it blames one."""
    return int(found[1]) if (found := _EARLIER.search(reason)) else None


def advice_on(statement: str) -> str:
    """What to use in Python for the first function of a statement that mvreg lacks, or nothing."""
    words = [token.text for token in scan(statement)]
    called = (word.rpartition(":")[2] for word, following in pairwise(words) if following == "(")
    return next(filter(None, (python_advice(name) for name in called if name not in TABLE)), "")


def explained(skipped: Sequence[tuple[int, str, str]]) -> list[list[str]]:
    """The sentences on each of the costliest causes, from the line, text and note of each skipped statement.

    There are none to tell of unless one has stopped several statements.
    """
    causes: dict[tuple[str, str], _Cause] = {}
    by_line: dict[int | None, _Cause] = {}
    for line, statement, note in skipped:
        reason = _CALL_NAMED.sub("", note.partition("\n")[0])
        if (cause := by_line.get(earlier_line(reason))) is not None:
            cause.dependents.append(line)
        else:
            key = (reason, advice_on(statement))
            cause = causes.setdefault(key, _Cause(*key))
            cause.lines.append(line)
        by_line.setdefault(line, cause)
    costliest = sorted(causes.values(), key=lambda cause: (-len(cause.dependents), -len(cause)))
    return [cause.sentences() for cause in costliest[:_MOST_CAUSES]] if len(causes) < len(skipped) else []
