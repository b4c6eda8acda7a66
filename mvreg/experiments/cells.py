"""The cells into which factors divide some rows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.design.frame import ModelFrame
from mvreg.design.recipe import Design
from mvreg.design.variables import Categorical
from mvreg.errors import MvregError
from mvreg.expressions.values import in_any_order


def occupied_cells(codes: Sequence[IntArray], n_rows: int) -> IntArray:
    """Each row's cell, where only the cells that have rows are numbered."""
    cells = np.zeros(n_rows, dtype=np.intp)
    for one in codes:
        cells = pd.factorize(cells * (int(one.max(initial=0)) + 1) + one)[0]
    return cells


def level_codes(frame: ModelFrame, label: str) -> IntArray:
    """The level of a factor in each of the frame's rows."""
    return in_any_order(frame.values[label]).codes[frame.places()]


def factor_levels(design: Design) -> dict[str, tuple[str, ...]]:
    """The levels of each factor that stands in a term."""
    variables = {label: design.variables[label] for term in design.columns_by_term for label in term}
    return {label: one.levels for label, one in variables.items() if isinstance(one, Categorical)}


def cell_names(levels: Sequence[Sequence[str]]) -> list[str]:
    """All the cells of some factors, as in `A:L`. The first factor varies fastest."""
    return [":".join(reversed(cell)) for cell in product(*reversed(levels))]


def check_pairs(n_means: int, width: int) -> None:
    """Refuse to compare all the pairs of some means, at `width` numbers each, if memory would not do."""
    n_pairs = n_means * (n_means - 1) // 2
    if n_pairs > 2_000_000 or n_pairs * width > 100_000_000:
        raise MvregError(
            f"{n_means:,} means have {n_pairs:,} pairs, which is too many to compare. "
            "Choose another term, or some of the levels with at= in emmeans."
        )
