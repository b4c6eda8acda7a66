"""What a term must learn from all the rows, such as a mean or a factor's levels, gathered chunk by chunk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mvreg.categories import Categories
from mvreg.expressions.collation import collation_key
from mvreg.expressions.state import Key, Moments, TransformState
from mvreg.expressions.values import Factor
from mvreg.language.deparse import deparse
from mvreg.language.tree import Node


class NeedsAllRows(Exception):
    """An expression needs a fact that is known only once the pass has ended."""


class Levels(NamedTuple):
    """The levels met so far, and the key that sorts them, unless they come in an order of their own."""

    met: Categories
    ordered: bool
    sort: Callable[[str], Any] | None

    @classmethod
    def of(cls, factor: Factor, sort: Callable[[str], Any] | None) -> Levels:
        met = Categories.of(factor.levels) if sort is None else Categories.in_no_order(factor.levels)
        return cls(met, factor.ordered, sort)

    def merge(self, other: Levels) -> Levels:
        sort = self.sort if self.met.members else other.sort
        return Levels(self.met.merge(other.met), self.ordered or other.ordered, sort)

    def settled(self, name: str) -> tuple[tuple[str, ...], bool]:
        own = None if self.sort else self.met.order(name, ordered=self.ordered)
        return own or tuple(sorted(self.met.members, key=self.sort or collation_key)), self.ordered


@dataclass
class ChunkState(TransformState):
    """The state of one chunk. What it would learn about all rows it notes as `pending`, to be merged."""

    is_of_chunk = True
    pending: dict[Key, Any] = field(default_factory=dict)

    def learn(self, key: Key, fact: object, node: Node, remedy: str) -> None:
        if not (isinstance(fact, tuple) and all(isinstance(part, Moments) for part in fact)):
            raise node.span.error(
                f"{deparse(node)} needs all the rows at once, so biglm cannot learn it. {remedy}"
            )
        self.pending[key] = fact
        raise NeedsAllRows

    def learn_levels(self, key: Key, factor: Factor, sort: Callable[[str], Any] | None) -> Factor:
        """Each row's level is known already, so only a use of the levels' positions has to wait."""
        self.pending[key] = Levels.of(factor, sort)
        return replace(factor, position_error=NeedsAllRows())


def merge_pending(first: dict[Key, Any], second: dict[Key, Any]) -> dict[Key, Any]:
    """What two sets of chunks have learnt, as if they were one."""
    merged = first | second
    for key in first.keys() & second.keys():
        a = first[key]
        b = second[key]
        merged[key] = a.merge(b) if isinstance(a, Levels) else tuple(map(Moments.merge, a, b))
    return merged


def settled_facts(pending: dict[Key, Any]) -> dict[Key, Any]:
    return {key: fact.settled(key[0]) if isinstance(fact, Levels) else fact for key, fact in pending.items()}
