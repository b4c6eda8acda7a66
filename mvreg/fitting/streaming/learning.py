"""Facts about all the rows, gathered from chunks: from data in memory, they are learnt at once."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mvreg.expressions.collation import collation_key
from mvreg.expressions.state import Key, Moments, TransformState
from mvreg.expressions.values import Factor
from mvreg.language.deparse import deparse
from mvreg.language.tree import Node


class Unlearnt(Exception):
    """An expression needs a fact that is known only once the pass has ended."""


class Levels(NamedTuple):
    """The levels met so far, and the key that sorts them, unless they come in an order of their own."""

    levels: tuple[str, ...]
    ordered: bool
    sort: Callable[[str], Any] | None

    def merge(self, other: Levels) -> Levels:
        union = tuple(dict.fromkeys((*self.levels, *other.levels)))
        if self.sort is None and len(union) > min(len(self.levels), len(other.levels)):
            union = _interleaved(self.levels, other.levels, union)
        return Levels(union, self.ordered or other.ordered, self.sort if self.levels else other.sort)

    def settled(self) -> tuple[tuple[str, ...], bool]:
        return tuple(sorted(self.levels, key=self.sort)) if self.sort else self.levels, self.ordered


def _interleaved(first: tuple[str, ...], second: tuple[str, ...], union: tuple[str, ...]) -> tuple[str, ...]:
    """One order for the categories of two chunks.

    Categories that were made chunk by chunk are each sorted, as numbers or as text, and so is their union.
    Any others keep the order in which they were met.
    """
    keys: list[Callable[[str], Any]] = [float, str, collation_key]
    for key in keys:
        with suppress(ValueError):
            if all(list(levels) == sorted(levels, key=key) for levels in (first, second)):
                return tuple(sorted(union, key=key))
    return second if len(second) == len(union) else union


@dataclass
class ChunkState(TransformState):
    """The state of one chunk. What it would learn about all rows it notes as `pending`, to be merged."""

    pending: dict[Key, Any] = field(default_factory=dict)

    def learn(self, key: Key, fact: object, node: Node, remedy: str) -> None:
        if not (isinstance(fact, tuple) and all(isinstance(part, Moments) for part in fact)):
            raise node.span.error(
                f"{deparse(node)} needs all the rows at once, so biglm cannot learn it. {remedy}"
            )
        self.pending[key] = fact
        raise Unlearnt

    def learn_levels(self, key: Key, factor: Factor, sort: Callable[[str], Any] | None) -> Factor:
        """Each row's level is known already, so only a use of the levels' positions has to wait."""
        self.pending[key] = Levels(factor.levels, factor.ordered, sort)
        return replace(factor, position_error=Unlearnt())


def merge_pending(first: dict[Key, Any], second: dict[Key, Any]) -> dict[Key, Any]:
    merged = first | second
    for key in first.keys() & second.keys():
        a = first[key]
        b = second[key]
        merged[key] = a.merge(b) if isinstance(a, Levels) else tuple(map(Moments.merge, a, b))
    return merged


def settled_facts(pending: dict[Key, Any]) -> dict[Key, Any]:
    return {key: fact.settled() if isinstance(fact, Levels) else fact for key, fact in pending.items()}
