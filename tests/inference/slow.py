"""Awkward models, and what the textbook's formulas give for them, by inverting X'WX."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from mvreg import lm


def rows():
    """Unbalanced factors, three correlated responses, weights with zeros, and a variable with gaps."""
    rng, n = np.random.default_rng(7), 36
    data = pd.DataFrame(rng.normal(size=(n, 3)), columns=["x", "z", "o"], index=[f"r{i}" for i in range(n)])
    data["f"], data["g"] = np.resize(list("abcab"), n), np.resize(list("uvv"), n)
    data["w"] = rng.uniform(0.5, 3, n) * (np.arange(n) % 11 != 3)
    data["gap"] = data.z.where(np.arange(n) % 9 != 4)
    errors = rng.normal(size=(n, 3)) @ [[1, 0.8, -0.5], [0, 0.6, 0.3], [0, 0, 0.8]]
    data[["y1", "y2", "y3"]] = errors + np.outer(data.x, [1, 0.5, 0]) + np.outer(data.f == "b", [0, 1, 1])
    return data


RESPONSES = ["y1", "y2", "y3"]
CASES = {
    "plain": ("x + z + f", {}),
    "weights with zeros": ("x + z + f", {"weights": "w"}),
    "offset": ("x + z + f", {"offset": "o", "weights": "w"}),
    "no intercept": ("0 + x + z + f", {}),
    "aliased": ("x + z + o + I(2 * o) + f", {"weights": "w"}),
    "gaps omitted": ("x + z + I(gap^2)", {}),
    "gaps excluded": ("x + z + I(gap^2)", {"na_action": "exclude", "weights": "w"}),
}


@dataclass
class Slow:
    model: object
    names: list  # of the columns that are not aliased
    X: np.ndarray
    Y: np.ndarray  # less the offset
    w: np.ndarray
    offset: np.ndarray

    def __post_init__(self):
        self.G = np.linalg.inv(self.X.T * self.w @ self.X)
        self.B = self.G @ (self.X.T * self.w) @ self.Y
        self.residuals = self.Y - self.X @ self.B
        self.E = self.residuals.T * self.w @ self.residuals
        self.n, self.m = int((self.w > 0).sum()), self.Y.shape[1]
        self.nu = self.n - len(self.names)
        self.S = self.E / self.nu

    def pick(self, *names):
        return np.eye(len(self.names))[[self.names.index(name) for name in names]]

    def hypothesis_matrix(self, L, M, D):
        gap = L @ self.B @ M - D
        return gap.T @ np.linalg.inv(L @ self.G @ L.T) @ gap


@cache
def slow(case, n_responses=3):
    (right, arguments), responses = CASES[case], RESPONSES[:n_responses]
    left = f"cbind({', '.join(responses)})" if n_responses > 1 else responses[0]
    model = lm(f"{left} ~ {right}", rows(), **arguments)
    x = model.model_matrix().drop(columns="I(2 * o)", errors="ignore")
    used = rows().loc[x.index]
    w = used.w.to_numpy() if "weights" in arguments else np.ones(len(used))
    offset = used[["o"]].to_numpy() * ("offset" in arguments)
    return Slow(model, list(x.columns), x.to_numpy(), used[responses].to_numpy() - offset, w, offset)
