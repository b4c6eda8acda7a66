"""What a design learns from the data, and replays on other rows."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from math import inf, nan, sqrt
from typing import Any, ClassVar

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.values import Factor, Kind, Numbers, Value
from mvreg.language.tree import Node

Key = tuple[str, str]  # an expression's text, and what is known about it


@dataclass(frozen=True)
class Moments:
    """The size, centre, spread and range of some numbers. Those of two chunks merge into those of both."""

    count: int = 0
    missing: int = 0
    total: float = 0.0
    squares: float = 0.0  # about the mean
    low: float = inf
    high: float = -inf
    kind: Kind = "double"
    zone: tzinfo | None = None

    @classmethod
    def of(cls, numbers: FloatArray) -> Moments:
        known = numbers[~np.isnan(numbers)]
        if not known.size:
            return cls(missing=numbers.size)
        total = float(known.sum())
        squares = float(np.square(known - total / known.size).sum())
        return cls(
            known.size, numbers.size - known.size, total, squares, float(known.min()), float(known.max())
        )

    @classmethod
    def of_summary(cls, x: Numbers) -> Moments:
        """Moments as exact as a summary of all the rows at once, which adds in extended precision."""
        known = x.as_seen[~x.missing()]
        total = known.sum(dtype=np.longdouble)
        moments = replace(cls.of(x.data), total=total, kind=x.kind, zone=x.zone)
        if x.long_integers is None or not len(known):
            return moments
        return replace(moments, low=min(known.tolist()), high=max(known.tolist()))

    @property
    def mean(self) -> float:
        return float(self.total / self.count) if self.count else nan

    def spread_about(self, center: float) -> float:
        """The root mean square distance from `center`, with divisor n - 1."""
        shift = self.mean - center
        return sqrt((self.squares + self.count * shift * shift) / (self.count - 1)) if self.count > 1 else nan

    def merge(self, other: Moments) -> Moments:
        """Chan, Golub and LeVeque's pairwise update."""
        count = self.count + other.count
        shift = self.mean - other.mean
        between = shift * shift * self.count * other.count / count if self.count and other.count else 0.0
        return Moments(
            count,
            self.missing + other.missing,
            self.total + other.total,
            self.squares + other.squares + between,
            min(self.low, other.low),
            max(self.high, other.high),
            min(self.kind, other.kind, key=("date", "double", "integer", "logical").index),
            self.zone or other.zone,
        )


class CallerFunctions(dict[str, Callable[..., Any]]):
    """The caller's functions that a formula uses. A pickle keeps those that can be found again by name."""

    def __reduce__(self) -> tuple[Any, ...]:
        pickled = {}
        for name, function in self.items():
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                pickled[name] = pickle.dumps(function)
        return _restore_functions, (pickled,)


def _restore_functions(pickled: dict[str, bytes]) -> CallerFunctions:
    functions = CallerFunctions()
    for name, payload in pickled.items():
        with suppress(AttributeError, ImportError):
            functions[name] = pickle.loads(payload)
    return functions


@dataclass
class TransformState:
    """What the functions in a formula learnt from the data, such as centres, knots and levels.

    It is filled while a design is learnt, and only read afterwards.
    """

    is_of_chunk: ClassVar[bool] = False  # whether it sees only some of the rows
    facts: dict[Key, Any] = field(default_factory=dict)
    functions: dict[str, Callable[..., Any]] = field(default_factory=CallerFunctions)
    constants: dict[Node, Value] = field(default_factory=dict)  # from a saved model, such as that of mean(x)

    def copy(self) -> TransformState:
        return TransformState(dict(self.facts), CallerFunctions(self.functions), self.constants)

    def learn(self, key: Key, fact: object, node: Node, remedy: str) -> None:
        """Keep a fact that depends on the rows. `remedy` says how to do without it."""
        self.facts[key] = fact

    def learn_levels(self, key: Key, factor: Factor, sort: Callable[[str], Any] | None) -> Factor:
        """Keep the levels of a factor, which `sort` orders unless they came in an order of their own."""
        self.facts[key] = (factor.levels, factor.ordered)
        return factor

    def with_levels(self, label: str, factor: Factor, sort: Callable[[str], Any] | None = None) -> Factor:
        """`factor` with the levels that it had when it was first met, and then any others."""
        key = (label, "levels")
        if key not in self.facts:
            return self.learn_levels(key, factor, sort)
        levels, ordered = self.facts[key]
        used = factor.without_unused()
        unseen = [level for level, index in zip(used.levels, used.positions_in(levels)) if index < 0]
        position_error = DataError(f"'{label}' has the new level '{unseen[0]}'.") if unseen else None
        return replace(used.with_levels([*levels, *unseen]), ordered=ordered, position_error=position_error)

    def with_used_levels(self, label: str, factor: Factor) -> Factor:
        """`factor` with the levels that were used at the fit, or all its own if those are not yet known."""
        if factor.position_error:
            return factor
        kept = self.with_levels(label, factor.without_unused(), factor.levels.index)
        return replace(factor, position_error=kept.position_error) if kept.position_error else kept
