"""The lines of a print that are not tables: headings, formulas, calls, and sentences with numbers in them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from mvreg.transcripts.figures import FIGURE, Cell

SECTION = re.compile(r"Response .*:$|Term:|\$|\[\[\d+\]\]")
NAMING = re.compile(rf"{SECTION.pattern}|Response:|Multivariate Tests:|Model \d+:")
_FIGURE = re.compile(rf"(?<![^ =:(])({FIGURE})(?![^ ,)])")
# Words that the caller chose, or that another version of a package spells otherwise.
_VARYING = (
    re.compile(r"Linear hypothesis test:?"),
    re.compile(r"data: .*"),
)
_UNTITLED = "Multivariate Tests:"
_CALL = re.compile(r"(?:(?:Call|Fit): ?)?(?:\w+::)?(?:lm|biglm|aov|manova)\((?:formula ?=)?(.*)\)")


def _squeezed(text: str) -> str:
    return text.replace(" ", "")


@dataclass(frozen=True)
class Sentence:
    """A line of a result. If it `is_literal`, its digits belong to names and are not rounded."""

    text: str
    is_literal: bool = False

    @cached_property
    def _parts(self) -> list[str]:
        """Words and figures, in turn."""
        is_name = (
            self.is_literal or self._varying or "~" in self.text or NAMING.match(self.text) or self._call
        )
        return [self.text] if is_name else _FIGURE.split(self.text)

    @cached_property
    def _varying(self) -> re.Pattern[str] | None:
        if self.text == _UNTITLED:
            return re.compile(f"{_UNTITLED}.*")
        return next((pattern for pattern in _VARYING if pattern.fullmatch(self.text)), None)

    @cached_property
    def _call(self) -> re.Match[str] | None:
        return _CALL.fullmatch(self.text)

    @property
    def n_figures(self) -> int:
        return len(self._parts) // 2

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        words = [" ?".join(map(re.escape, _squeezed(part))) for part in self._parts[::2]]
        return re.compile(rf" ?({FIGURE})(?![0-9.]) ?".join(words))

    @property
    def response(self) -> str | None:
        """The response, if this is a call with a formula."""
        call = self._call
        return call[1].partition("~")[0].strip() if call and "~" in call[1] else None

    def cell(self, _row: int, place: int) -> Cell:
        return Cell(self._parts[2 * place + 1])

    def label(self, _row: int, place: int) -> str:
        before = "_".join(self._parts[: 2 * place + 1 : 2]).strip()
        return f"after '{before}'" if before.strip("(") else f"before '{self._parts[2].strip()}'"

    def figures_in(self, text: str) -> tuple[str, ...] | None:
        """The numbers of `text`, or None if it is not this sentence."""
        if self._call and (theirs := _CALL.fullmatch(text)):
            return () if _is_same_model(_formula(self._call[1]), _formula(theirs[1])) else None
        if self._varying:
            return () if self._varying.fullmatch(text) else None
        if self.text.startswith("# "):  # in pasted text, that sign is taken for a prefix
            return Sentence(self.text[2:]).figures_in(text.removeprefix("# "))
        if text[0] != self.text[0] and self._parts[0]:
            return None
        if not self.n_figures:
            return () if _squeezed(text) == _squeezed(self.text) else None
        match = self._pattern.fullmatch(text)
        return match.groups() if match else None


def _formula(arguments: str) -> str:
    """The first argument of a call."""
    depth = 0
    for place, character in enumerate(arguments):
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            return _squeezed(arguments[:place])
    return _squeezed(arguments)


def _is_same_model(ours: str, theirs: str) -> bool:
    """Whether two calls' formulas have the same response and variables, as far as they spell them out."""
    if "~" not in ours or "~" not in theirs:
        return True
    (our_response, our_terms) = ours.split("~", 1)
    (their_response, their_terms) = theirs.split("~", 1)
    responses = {our_response, their_response}
    is_named_matrix = any(one.startswith("cbind(") for one in responses) and any(
        one.isidentifier() for one in responses
    )
    words = [set(re.findall(r"[\w.]+", terms)) - {"0", "1"} for terms in (our_terms, their_terms)]
    return (len(responses) == 1 or is_named_matrix) and (words[0] == words[1] or "." in words[0] | words[1])
