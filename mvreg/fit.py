"""A fitted model: its call, its design, its triangle and, if they are in memory, its rows."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.design.blocks import RowBuilder
from mvreg.design.frame import ModelFrame
from mvreg.design.learning import extend, learn
from mvreg.design.recipe import Design, term_variables
from mvreg.design.request import Request
from mvreg.design.sources import Snapshot, Source
from mvreg.errors import DataError, MvregError, listing
from mvreg.formulas.calls import ModelCall
from mvreg.formulas.terms import Formula
from mvreg.formulas.tree import Node
from mvreg.solve.gram import fold
from mvreg.solve.lanes import in_lanes
from mvreg.solve.rank import Solution, solve
from mvreg.solve.refinement import refined
from mvreg.solve.rows import Block, Rows
from mvreg.solve.triangle import Triangle


@dataclass(frozen=True)
class Specification:
    """All that was asked for, but the data."""

    call: ModelCall
    request: Request
    singular_ok: bool = True
    tol: float = 1e-7

    def with_formula(self, formula: Formula) -> Specification:
        return replace(
            self, call=self.call.with_formula(formula), request=replace(self.request, formula=formula)
        )


class Tally(NamedTuple):
    """What the triangle does not record about the rows."""

    n: int = 0  # rows of positive weight
    missing: int = 0
    log_weights: float = 0.0

    @classmethod
    def of(cls, frame: ModelFrame) -> Tally:
        if (weights := frame.weights()) is None:
            return cls(len(frame), frame.n_missing)
        positive = weights[weights > 0]
        return cls(len(positive), frame.n_missing, float(np.log(positive).sum()))

    def merge(self, other: Tally) -> Tally:
        return Tally(self.n + other.n, self.missing + other.missing, self.log_weights + other.log_weights)


@dataclass(frozen=True)
class InMemory:
    frame: ModelFrame
    snapshot: Snapshot


@dataclass(frozen=True)
class Streamed:
    """Rows that were read in passes and let go. `fold` makes another pass, for the columns of a design."""

    stream: Any = None
    fold: Callable[[Design], Triangle] | None = None
    constants: Mapping[str, Any] = field(default_factory=dict)  # taken from the caller's scope

    def __reduce__(self) -> tuple[Any, ...]:
        return Streamed, ()  # a source may be a function or a cluster's data, which no pickle should carry


@dataclass(frozen=True)
class Fit:
    specification: Specification
    design: Design
    triangle: Triangle
    solution: Solution
    tally: Tally
    rows: InMemory | Streamed
    selection: Any = None  # the search that chose this model, if one did

    @property
    def call(self) -> ModelCall:
        return self.specification.call

    @property
    def tol(self) -> float:
        return self.specification.tol

    @property
    def n(self) -> int:
        return self.tally.n

    @property
    def n_responses(self) -> int:
        return len(self.design.responses)

    @property
    def rank(self) -> int:
        return self.solution.rank

    @property
    def df_residual(self) -> int:
        return self.n - self.rank

    @property
    def is_weighted(self) -> bool:
        return self.design.request.weights is not None

    @cached_property
    def aliased(self) -> tuple[str, ...]:
        kept = set(self.solution.kept.tolist())
        return tuple(name for place, name in enumerate(self.design.names) if place not in kept)

    @cached_property
    def kept_names(self) -> tuple[str, ...]:
        return tuple(self.design.names[place] for place in self.solution.kept.tolist())

    def by_column(self, by_kept: FloatArray, fill: float = np.nan) -> FloatArray:
        """`by_kept`, which has a row for each kept column, with rows of `fill` for the aliased ones."""
        whole = np.full((self.design.n_columns, *by_kept.shape[1:]), fill)
        whole[self.solution.kept] = by_kept
        return whole

    @property
    def rss(self) -> FloatArray:
        """Each response's residual sum of squares: the diagonal of E."""
        return self.solution.triangle.squares * (self.df_residual > 0)

    @property
    def variances(self) -> FloatArray:
        """Each response's error variance: the diagonal of S."""
        return self.rss / (self.df_residual or np.nan)

    @cached_property
    def error_sscp(self) -> FloatArray:
        """E, the sums of squares and products of the residuals."""
        if self.n_responses == 1:
            return self.rss.reshape(1, 1)
        if (products := self.solution.triangle.products) is not None:
            return products * (self.df_residual > 0)
        return self.weighted_residuals.T @ self.weighted_residuals

    @property
    def error_covariance(self) -> FloatArray:
        """S = E/ν."""
        return self.error_sscp / (self.df_residual or np.nan)

    def frame(self, verb: str) -> ModelFrame:
        """The rows, for a `verb` that cannot do without them."""
        if isinstance(self.rows, Streamed):
            raise MvregError(
                f"{verb} needs the rows of the data, which a biglm fit does not keep. Fit with lm."
            )
        return self.rows.frame

    def scope(self, callers: Mapping[str, Any]) -> Mapping[str, Any]:
        """Where a model derived from this one finds what the snapshot lacks."""
        constants = self.rows.constants if isinstance(self.rows, Streamed) else {}
        return ChainMap(self.design.memory.functions, constants, callers)  # type: ignore[arg-type]

    def means(self, frame: ModelFrame) -> FloatArray:
        """X B plus the offset, for the rows of `frame`."""
        return mean_responses(self.design, frame, self.by_column(self.solution.coefficients, 0.0))

    @cached_property
    def residuals(self) -> FloatArray:
        frame = self.frame("residuals")
        residuals = self.means(frame)
        np.subtract(frame.response(), residuals, out=residuals)
        if not self.df_residual:  # the fit passes through every row that has weight, so this is only rounding
            residuals[slice(None) if (weights := frame.weights()) is None else weights > 0] = 0
        return residuals

    @property
    def weighted_residuals(self) -> FloatArray:
        weights = self.frame("residuals").weights()
        return self.residuals if weights is None else self.residuals * np.sqrt(weights)[:, None]

    def per_row(self, values: FloatArray, fill: float = np.nan) -> tuple[FloatArray, pd.Index]:
        """`values` with their row labels. Under `na_action="exclude"` the rows left out are put back."""
        frame = self.frame("this")
        return (
            frame.padded(values, fill)
            if self.design.request.na_action == "exclude"
            else (values, frame.labels)
        )

    def fold(self, design: Design) -> Triangle:
        """The triangle, with E, of the columns of another design on this fit's rows."""
        columns = design.places_in(self.design)
        if -1 not in columns:
            return self._triangle_with_products.select(columns)
        if isinstance(self.rows, Streamed):
            if self.rows.fold is None:
                raise MvregError(
                    "recoding the terms needs another pass, and a pickled biglm fit has no source."
                )
            return self.rows.fold(design)
        return fold(weighted_rows(design, self.rows.frame), products=True)

    @cached_property
    def _triangle_with_products(self) -> Triangle:
        if self.triangle.products is not None or isinstance(self.rows, Streamed):
            return self.triangle
        if self.n_responses == 1:
            return replace(self.triangle, products=self.triangle.squares.reshape(1, 1))
        return fold(weighted_rows(self.design, self.rows.frame), products=True)

    def knowing(self, formula: Formula, callers: Mapping[str, Any]) -> Fit:
        """This fit, with the variables of `formula` evaluated on its rows, ready for a search to add them."""
        unknown = [label for label in term_variables(formula) if label not in self.design.variables]
        if not unknown:
            return self
        if isinstance(self.rows, Streamed):
            raise MvregError(
                f"adding {listing(unknown)} needs the rows of the data, which a biglm fit does not keep. "
                "Fit the largest model, and search within it."
            )
        source = Source(self.rows.snapshot, self.scope(callers))
        design, frame = extend(self.design, self.rows.frame, formula, source)
        return replace(self, design=design, rows=InMemory(frame, source.snapshot))

    def showing(self, argument: str, node: Node) -> Fit:
        """This fit, with `node` for an `argument` in its call."""
        call = replace(self.call, arguments={**self.call.arguments, argument: node})
        return replace(self, specification=replace(self.specification, call=call))


def fit_in_memory(specification: Specification, snapshot: Snapshot, scope: Mapping[str, Any]) -> Fit:
    source = Source(snapshot, scope)
    design, frame = learn(specification.request, source)
    triangle = fold(weighted_rows(design, frame))
    return from_triangle(specification, design, triangle, Tally.of(frame), InMemory(frame, source.snapshot))


def from_triangle(
    specification: Specification, design: Design, triangle: Triangle, tally: Tally, rows: InMemory | Streamed
) -> Fit:
    sizes = np.abs(triangle.qty).max(axis=0, initial=0)
    if not (np.isfinite(triangle.r).all() and np.isfinite(triangle.squares).all() and (sizes < 1e150).all()):
        raise DataError(
            "the model's numbers are too large to be squared or multiplied. Rescale the variables."
        )
    if ((sizes > 0) & (sizes < 1e-140) & (triangle.squares < 1e-280)).any():
        raise DataError("a response is too small for its squares to be held in a double. Rescale it.")
    solution = solve(triangle, specification.tol)
    if isinstance(rows, InMemory):
        solution = refined(solution, weighted_rows(design, rows.frame))
    fit = Fit(specification, design, triangle, solution, tally, rows)
    if not specification.singular_ok and fit.aliased:
        raise MvregError(f"the fit is singular, and singular_ok is false. Aliased: {listing(fit.aliased)}.")
    return fit


def weighted_rows(design: Design, frame: ModelFrame) -> Rows:
    """X, and Y less the offset, scaled by the root of the weights. Rows of weight zero are left out."""
    frame = frame.with_weight()
    builder = RowBuilder(design, frame)

    def build(part: slice) -> Block:
        dense, sparse, order = builder.build(part)
        y, offset, weights = frame.response(part), frame.offset(part), frame.weights(part)
        y = y if offset is None else y - offset
        if weights is not None:
            roots = np.sqrt(weights)[:, None]
            dense *= roots
            y = y * roots
            if sparse is not None:
                sparse.data *= np.repeat(roots, np.diff(sparse.indptr))
        return Block(dense, y, sparse, order)

    n_responses = len(design.responses)
    return Rows(build, builder.parts(n_responses), design.n_columns, n_responses)


def mean_responses(design: Design, frame: ModelFrame, coefficients: FloatArray) -> FloatArray:
    """X B plus the offset, for the rows of `frame`."""
    means, builder = np.empty((len(frame), coefficients.shape[1]), order="F"), RowBuilder(design, frame)

    def fill(some_parts: Iterable[slice]) -> None:
        for part in some_parts:
            dense, sparse, order = builder.build(part)
            means[part] = Block(dense, means[part], sparse, order).times(coefficients)

    in_lanes(fill, builder.parts(), design.n_columns)
    offset = frame.offset()
    return means if offset is None else means + offset
