"""The cells into which factors divide a fit's rows, and a small fit within each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray, IntArray
from mvreg.design.frame import ModelFrame
from mvreg.design.recipe import Design
from mvreg.design.variables import Categorical
from mvreg.expressions.values import Text
from mvreg.fitting.arrays import triangle_with_products
from mvreg.fitting.fit import Fit
from mvreg.solve.triangle import Triangle

Codes = tuple[int, ...]  # a cell, as the place of its level in each factor


@dataclass(frozen=True)
class Cell:
    """The rows of one cell: how many have weight, and their triangle, which starts with an intercept."""

    n: int
    triangle: Triangle

    @property
    def means(self) -> FloatArray:
        """The weighted mean of each response less its offset."""
        return self.triangle.qty[0] / self.triangle.r[0, 0]

    @property
    def weight(self) -> float:
        return float(self.triangle.r[0, 0] ** 2)

    def merge(self, other: Cell) -> Cell:
        return Cell(self.n + other.n, self.triangle.merge(other.triangle))


def factors_among(design: Design, variables: Iterable[str]) -> list[str]:
    return [label for label in dict.fromkeys(variables) if isinstance(design.variables[label], Categorical)]


def model_factors(design: Design) -> list[str]:
    return factors_among(design, (label for term in design.columns_by_term for label in term))


def cell_rows(frame: ModelFrame, factors: Sequence[str]) -> dict[Codes, IntArray]:
    """Where the rows of each cell that has any stand in `frame`."""
    values = (frame.values[label] for label in factors)
    codes = np.column_stack([value.codes[frame.places()] for value in values if isinstance(value, Text)])
    groups = pd.DataFrame(codes).groupby(list(range(len(factors)))).indices.values()
    return {tuple(codes[rows[0]].tolist()): rows for rows in groups}


def cell_name(design: Design, factors: Sequence[str], codes: Codes) -> str:
    """The cell's levels, as in `Low:High`."""
    variables = (design.variables[label] for label in factors)
    return ":".join(one.levels[code] for one, code in zip(variables, codes) if isinstance(one, Categorical))


def fit_cells(fit: Fit, factors: Sequence[str], *, covariates: bool = False) -> list[tuple[str, Cell]]:
    """Each cell's name and fit, in one pass: of its means, and if asked the model's numeric `covariates`."""
    design = fit.design
    numeric = (tuple(part for part in coded if not design.is_factor(part)) for coded in design.coded)
    within = design.with_coded(list(dict.fromkeys([(), *(numeric if covariates else ())])))
    cells = fit.rows.fold(design, partial(_fit_chunk, within, factors), _merge)
    return [(cell_name(design, factors, codes), cells[codes]) for codes in sorted(cells)]


def _fit_chunk(within: Design, factors: Sequence[str], frame: ModelFrame) -> dict[Codes, Cell]:
    frame = frame.with_weight()
    return {
        codes: Cell(len(rows), triangle_with_products(within, frame.taking(rows)))
        for codes, rows in cell_rows(frame, factors).items()
    }


def _merge(first: dict[Codes, Cell], second: dict[Codes, Cell]) -> dict[Codes, Cell]:
    shared = {codes: first[codes].merge(second[codes]) for codes in first.keys() & second.keys()}
    return first | second | shared
