"""The assignments in a statement, found from its tokens, since a formula's parser knows none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mvreg.errors import MvregError
from mvreg.transcripts.syntax import CLOSING, OPENING, Token

LEFTWARD = ("<-", "<<-")
RIGHTWARD = ("->", "->>")
_MOST_ASSIGNMENTS = 20
_OWN_SCOPE = ("with", "subset", "~")  # an assignment within these is not one of the transcript's

Tokens = Sequence[Token]


class Step(NamedTuple):
    """R's text for a value, and for what it is assigned to, if anything."""

    target: str | None
    source: str


def steps(tokens: Tokens) -> list[Step]:
    """The statement as simple steps. `summary(m <- lm(f))` is `m <- lm(f)`, and then `summary(m)`."""
    if sum(token.text in (*LEFTWARD, *RIGHTWARD) for token in tokens) > _MOST_ASSIGNMENTS:
        raise MvregError(f"it has more than {_MOST_ASSIGNMENTS} assignments.")
    outer = [place for place, depth in enumerate(depths(tokens)) if not depth]
    leftward = [place for place in outer if tokens[place].text in (*LEFTWARD, "=")]
    rightward = [place for place in outer if tokens[place].text in RIGHTWARD]
    if len(leftward) > _MOST_ASSIGNMENTS:
        raise MvregError(f"it has more than {_MOST_ASSIGNMENTS} assignments.")
    if not leftward and not rightward:
        return _with_inner_first(tokens)
    place = leftward[0] if leftward else rightward[-1]
    before = tokens[:place]
    after = tokens[place + 1 :]
    target, source = (before, after) if leftward else (after, before)
    *earlier, last = steps(source)
    if last.target is None:
        return [*earlier, Step(_text(target), last.source)]
    return [*earlier, last, Step(_text(target), last.target)]


def _with_inner_first(tokens: Tokens) -> list[Step]:
    place = next((place for place, token in enumerate(tokens) if token.text in LEFTWARD), None)
    if place is None:
        return [Step(None, _text(tokens))]
    name = tokens[place - 1]
    before = tokens[: place - 1]
    is_argument = bool(before) and before[-1].text in ("(", ",", "=") and name.kind == "name"
    if not is_argument or any(token.text in (name.text, *_OWN_SCOPE) for token in before):
        raise MvregError("it assigns in the middle of an expression.")
    levels = list(depths(tokens))
    ends = (
        at
        for at in range(place, len(tokens))
        if levels[at] < levels[place] or (levels[at], tokens[at].text) == (levels[place], ",")
    )
    end = next(ends, len(tokens))
    return [*steps(tokens[place - 1 : end]), *steps([*before, name, *tokens[end:]])]


def depths(tokens: Tokens) -> Iterator[int]:
    """How many brackets are around each token. A bracket is not inside itself."""
    depth = 0
    for token in tokens:
        depth -= token.text in CLOSING
        yield depth
        depth += token.text in OPENING


def _text(tokens: Tokens) -> str:
    """Without comments. Tokens that touch stay together, as the two of `[[` must."""
    spaces = (" " * (later.start > earlier.end) for earlier, later in pairwise(tokens))
    return "".join(token.text + space for token, space in zip(tokens, [*spaces, ""]))
