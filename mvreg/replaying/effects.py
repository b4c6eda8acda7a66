"""What a statement that is not run may have changed. In doubt, it has."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from mvreg.replaying.assignments import LEFTWARD, RIGHTWARD, Tokens
from mvreg.transcripts.syntax import CLOSING, KEYWORDS, OPENING

_CHANGE_ANYTHING = (
    "source",
    "sys.source",
    "load",
    "eval",
    "assign",
    "list2env",
    "do.call",
    "attachNamespace",
)
_CHANGE_ARGUMENTS = ("rm", "remove", "fix", "data", "setnames", "setDT", "setorder", "setkey", "set")
_LONGEST_TARGET = 200  # tokens


@dataclass
class Effects:
    changed: set[str] = field(default_factory=set)
    whole: set[str] = field(default_factory=set)  # those assigned afresh, from nothing that they held
    functions: set[str] = field(default_factory=set)
    by_functions: set[str] = field(default_factory=set)  # those that calls to its functions change
    calls: set[str] = field(default_factory=set)

    @property
    def changes_anything(self) -> bool:
        return not self.calls.isdisjoint(_CHANGE_ANYTHING)


def effects_of(tokens: Tokens) -> Effects:
    effects = Effects()
    words = {token.word for token in tokens if token.kind in ("name", "string")}
    for place, (bracket, in_function) in enumerate(_surroundings(tokens)):
        text = tokens[place].text
        if text in ("<<-", "->>"):
            effects.by_functions |= _targets(tokens, place)
        if not in_function and (text in (*LEFTWARD, *RIGHTWARD) or (text == "=" and bracket != "call")):
            effects.changed |= _targets(tokens, place)
        elif text == "in" and place and not in_function:
            effects.changed.add(tokens[place - 1].word)
        elif text == "(" and place:
            effects.calls.add(tokens[place - 1].word.rpartition("::")[2])
    if not effects.calls.isdisjoint(_CHANGE_ARGUMENTS) or any(one.text in (":=", "%<>%") for one in tokens):
        effects.changed |= words - effects.calls
    mentions = Counter(token.word for token in tokens if token.kind == "name")
    fresh = words if "data" in effects.calls else _lone_targets(tokens)
    effects.whole = {name for name in fresh if mentions[name] <= 1}
    if any(token.text in ("function", "\\") for token in tokens) or len(tokens) == 3:
        effects.functions = {stem for name in effects.changed for stem in _generics(name)}
    return effects


def _lone_targets(tokens: Tokens) -> set[str]:
    """The name in `name <- ...` or `... -> name`."""
    if len(tokens) > 2 and tokens[1].text in (*LEFTWARD, "="):
        return {tokens[0].word}
    is_rightward = len(tokens) > 2 and tokens[-2].text in RIGHTWARD
    return {tokens[-1].word} if is_rightward else set()


def _generics(name: str) -> list[str]:
    """A function called `summary.lm` changes what `summary` does."""
    parts = name.split(".")[:5]
    return [name, *(".".join(parts[:length]) for length in range(1, len(parts)))]


def _surroundings(tokens: Tokens) -> Iterator[tuple[str, bool]]:
    """For each token, whether its innermost bracket is a "call", and whether it is in a function's body."""
    stack = [("block", False, False)]  # with whether the bracket holds a function's parameters
    follows_parameters = False
    for place, token in enumerate(tokens):
        kind, in_function, _ = stack[-1]
        yield kind, in_function
        before = tokens[place - 1] if place else None
        if token.text in OPENING:
            follows_value = before is not None and (before.kind != "symbol" or before.text in CLOSING)
            is_parameters = before is not None and before.text in ("function", "\\")
            is_header = before is not None and before.text in KEYWORDS and not is_parameters
            is_call = token.text != "{" and (follows_value or is_parameters) and not is_header
            is_body = token.text == "{" and follows_parameters
            stack.append(("call" if is_call else "block", in_function or is_body, is_parameters))
        follows_parameters = token.text in CLOSING and len(stack) > 1 and stack.pop()[2]


def _targets(tokens: Tokens, place: int) -> set[str]:
    """The variable of the assignment at `place`: `d`, in `names(d)[i] <- x`."""
    if tokens[place].text in RIGHTWARD:
        target = tokens[place + 1 : place + _LONGEST_TARGET]
    else:
        target = tokens[_start_of_target(tokens, place) : place]
    following = [token.text for token in target[1:]] + [""]
    roots = (one for one, after in zip(target, following) if one.kind in ("name", "string") and after != "(")
    return {root.word for root in islice(roots, 1)}


def _start_of_target(tokens: Tokens, end: int) -> int:
    depth = 0
    for place in range(end - 1, max(end - _LONGEST_TARGET, 0) - 1, -1):
        token = tokens[place]
        depth += (token.text in CLOSING) - (token.text in OPENING)
        is_continued = place > 0 and tokens[place - 1].text in ("$", "@")
        if depth <= 0 and token.kind in ("name", "string") and not is_continued:
            return place
    return max(end - _LONGEST_TARGET, 0)
