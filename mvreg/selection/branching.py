"""The best models of each size, exactly, by branch and bound.

The tree is Gatu and Kontoghiorghes' (2006). A node is an ordered list of terms whose first few are fixed. One
factorisation scores every leading run of the list, and each child drops one free term and fixes those before
it. No model below a child fits better than the child does, so most children are never opened.
"""

from __future__ import annotations

from bisect import insort
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design.coding import CodedTerm, Part
from mvreg.formulas.terms import Term
from mvreg.selection.pool import Pool, Score
from mvreg.solve.rank import gain, loss, solve, submodel
from mvreg.solve.triangle import Triangle

Cost = Callable[[Any, Any], Any]  # of log det E and the rank; it rises with both, and lower is better


class Found(NamedTuple):
    cost: float
    members: tuple[int, ...]  # places among the terms
    score: Score


class Search:
    """Finds, for each number of terms, the `n_best` models of lowest cost that respect marginality."""

    def __init__(self, pool: Pool, terms: Sequence[Term], cost: Cost, n_best: int) -> None:
        self._pool, self._terms, self._cost, self._n_best = pool, terms, cost, n_best
        sets = [frozenset(term) for term in terms]
        self._margins = [{place for place, other in enumerate(sets) if other < own} for own in sets]
        # A term's coding depends on which others are present. Its widest bounds the fit, its narrowest the rank.
        constant = pool.coded([])
        self._constant = pool.columns(constant)
        self._columns = [pool.columns([_widest(pool, term, sets)]) for term in terms]
        narrowest = [tuple(map(Part, term)) for term in terms]
        self._widths = np.array([pool.design.width(coded) for coded in narrowest], dtype=int)
        self._free_rank = pool.solve([*constant, *narrowest]).rank - int(self._widths.sum())
        self.found: list[list[Found]] = [[] for _ in range(len(terms) + 1)]
        self._to_beat = np.full(len(terms) + 1, np.inf)

    def run(self, advance: Callable[[float], object]) -> None:
        self._offer([])
        self._open(list(range(len(self._terms))), 0, advance)

    def _open(self, order: list[int], n_fixed: int, advance: Callable[[float], object]) -> None:
        advance(1)
        without_each = self._drop_each(order, n_fixed)
        ranking = np.argsort(-without_each, kind="stable")  # the terms that matter most come first
        order, without_each = (
            order[:n_fixed] + [order[n_fixed + place] for place in ranking],
            without_each[ranking],
        )
        ranks = self._free_rank + np.cumsum(self._widths[order])
        hopes = self._cost(self._leading_runs(order), np.maximum(ranks, 0))
        for size in range(n_fixed + 1, len(order) + 1):
            if hopes[size - 1] <= self._to_beat[size]:
                self._offer(order[:size])
        for place in range(len(order) - 2, n_fixed - 1, -1):
            dropped = order[place]
            rest = [term for term in order[place + 1 :] if dropped not in self._margins[term]]
            if not rest or any(dropped in self._margins[term] for term in order[:place]):
                continue
            least_ranks = ranks[place] - self._widths[dropped] + np.cumsum(np.sort(self._widths[rest]))
            hopes = self._cost(without_each[place - n_fixed], np.maximum(least_ranks, 0))
            if (hopes < self._to_beat[place + 1 : place + 1 + len(rest)]).any():
                self._open(order[:place] + rest, place, advance)

    def _offer(self, members: list[int]) -> None:
        """Score a model exactly, as its own formula codes it, and keep it if it is among the best."""
        if not all(self._margins[term].issubset(members) for term in members):
            return
        members, kept = sorted(members), self.found[len(members)]
        score = self._pool.score([self._terms[term] for term in members])
        insort(
            kept,
            Found(float(self._cost(score.log_det, score.rank)), tuple(members), score),
            key=lambda one: one[:2],
        )
        del kept[self._n_best :]
        if len(kept) == self._n_best:
            self._to_beat[len(members)] = kept[-1].cost

    def _layout(self, order: list[int]) -> tuple[list[int], list[int]]:
        """The columns of the terms in `order`, and where each term's start and end among them."""
        edges = list(accumulate((len(self._columns[term]) for term in order), initial=len(self._constant)))
        return self._constant + [column for term in order for column in self._columns[term]], edges

    def _drop_each(self, order: list[int], n_fixed: int) -> FloatArray:
        """log det E without each free term."""
        (columns, edges), tol = self._layout(order), self._pool.fit.tol
        triangle = self._pool.triangle.select(columns)
        solution, errors = solve(triangle, tol), []
        for start, stop in zip(edges[n_fixed:], edges[n_fixed + 1 :]):
            if solution.rank == len(columns):
                lost = loss(solution, list(range(start, stop)))
            else:
                lost = gain(
                    triangle, [*range(start), *range(stop, len(columns))], list(range(start, stop)), tol
                )
            errors.append(lost.T @ lost)
        return _log_dets(solution.triangle, np.array(errors))

    def _leading_runs(self, order: list[int]) -> FloatArray:
        """log det E for the first term, the first two, and so on."""
        columns, edges = self._layout(order)
        kept, triangle = submodel(self._pool.triangle, columns, self._pool.fit.tol)
        effects = np.vstack([triangle.qty, np.zeros(triangle.qty.shape[1])])
        unused = np.cumsum((effects[:, :, None] * effects[:, None, :])[::-1], axis=0)[::-1]
        return _log_dets(triangle, unused[np.searchsorted(kept, edges[1:])])


def _log_dets(triangle: Triangle, additions: FloatArray) -> FloatArray:
    assert triangle.products is not None
    return np.linalg.slogdet(triangle.products + additions)[1] if len(additions) else np.empty(0)


def _widest(pool: Pool, term: Term, terms: Sequence[frozenset[str]]) -> CodedTerm:
    """The coding of `term` whose columns span those of any that it can have in a candidate.

    A factor is sure of contrasts only if the term without it is one that marginality keeps in the model.
    """
    design, parts = pool.design, []
    for label in term:
        margin = frozenset(term) - {label}
        is_first = not design.intercept and not any(design.is_factor(Part(other)) for other in margin)
        is_sure = (not margin or margin in terms) and not is_first
        parts.append(Part(label, design.is_factor(Part(label)) and not is_sure))
    return tuple(parts)
