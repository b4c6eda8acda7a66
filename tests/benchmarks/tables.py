"""What a job is, and the tables that jobs are run on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd


class Job(NamedTuple):
    title: str
    data: Callable  # of the number of rows
    n_rows: int
    python: dict[str, Callable]  # of the data
    r: str | None  # the body of a function of `d`
    loops: int = 1
    tolerance: float = 1e-8  # of the agreement between answers


def numbers(n_columns, n_responses=1, n_real=None):
    def make(n):
        rng = np.random.default_rng(0)
        x = rng.standard_normal((n_columns, n))
        b = rng.standard_normal((n_responses, n_columns)) * (np.arange(n_columns) < (n_real or n_columns))
        y = b @ x + rng.standard_normal((n_responses, n))
        names = ["y"] if n_responses == 1 else [f"y{place}" for place in range(n_responses)]
        return pd.DataFrame(np.vstack([y, x]).T, columns=names + [f"x{place}" for place in range(n_columns)])

    return make


def with_factors(n_columns, **levels):
    def make(n):
        rng, data = np.random.default_rng(1), numbers(n_columns)(n)
        for name, n_levels in levels.items():
            codes = rng.permutation(n) % n_levels
            data[name] = pd.Categorical.from_codes(codes, [f"{name}{code:04}" for code in range(n_levels)])
            data["y"] += rng.standard_normal(n_levels)[codes]
        return data

    return make


def split(data):
    responses = [name for name in data if name.startswith("y")]
    return data.iloc[:, len(responses) :], data.iloc[:, : len(responses)]
