"""Awkward models, and what a search should find in them, found by fitting each candidate from its rows."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from mvreg import lm
from mvreg.formulas.terms import Formula

RESPONSES = ["y", "cbind(y, y2, y3)"]
RIGHT_SIDES = [
    "a + b + c + x + z",
    "f * a + g * b",
    "f * g * a",
    "0 + f + g + a + b",
    "0 + a * f + g",
    "f / a + g + b",
    "a:b + a:f + g + c",
    "0 + a:f + b:g + f:g",
    "a + total + b + one + zero + c",
    "f * nested + a + poly(b, 3)",
    "a + f + b:g + offset(z)",
]


def simulated(seed, n=50):
    random = np.random.default_rng(seed)
    data = pd.DataFrame(random.normal(size=(n, 5)) + random.normal(size=(n, 1)), columns=list("abcxz"))
    f, g = random.permutation(n) % 3, random.permutation(n) % 2
    data["f"], data["g"] = np.array(list("pqr"))[f], np.array(list("uv"))[g]
    data["nested"] = np.where(f == 0, "u", data["g"])  # so f:nested has an empty cell
    effects = np.column_stack([data[list("abcx")], f, g, data.a * f, data.a * data.b, f * g])
    for name in ("y", "y2", "y3"):
        sizes = random.normal(size=9) * random.choice([0, 0.2, 0.6], size=9)
        data[name] = 1 + effects @ sizes + random.normal(size=n)
    weights = random.choice([0, 0.5, 1, 3], size=n, p=[0.1, 0.3, 0.3, 0.3])
    return data.assign(total=data.a + data.b, one=1.0, zero=0.0, w=weights)


def as_set(label):
    return frozenset(label.split(":"))


def lies_within(label, other):
    return as_set(label) < as_set(other)


class Refits:
    """Fits of any of the terms of one model, with its response, intercept, offset and weights."""

    def __init__(self, response, right, seed):
        self.data, self._weights = simulated(seed), "w" if seed % 2 else None
        self._response = response
        self._fixed = ["0" if right.startswith("0") else "1", *(["offset(z)"] if "offset" in right else [])]
        self.whole = lm(f"{response} ~ {right}", self.data, weights=self._weights)
        self.terms = [":".join(term) for term in Formula.parse(f"~ {right}").expanded.terms]
        weights = self.data["w"].to_numpy() if self._weights else np.ones(len(self.data))
        self._roots, self.n = np.sqrt(weights)[:, None], int((weights > 0).sum())
        self._y = self.data[["y"] if response == "y" else ["y", "y2", "y3"]].to_numpy()
        self._y = self._y - ("offset" in right) * self.data[["z"]].to_numpy()
        self.m = self._y.shape[1]

    def fit(self, terms):
        return lm(
            f"{self._response} ~ {' + '.join([*self._fixed, *terms])}", self.data, weights=self._weights
        )

    def error(self, *models):
        """The error matrix and the rank of the columns of all `models`, each a list of terms."""
        x = self._roots * np.hstack([self.fit(terms).model_matrix().to_numpy() for terms in models])
        y = self._roots * self._y
        coefficients, _, rank, _ = np.linalg.lstsq(x, y, rcond=1e-9)
        residuals = y - x @ coefficients
        return residuals.T @ residuals, rank

    def aic(self, terms, k=2):
        error, rank = self.error(terms)
        return self.n * np.linalg.slogdet(error / self.n)[1] + k * self.m * rank

    def p_value(self, fewer, more):
        """Of Wilks' test by Rao's F, which for one response is the usual F."""
        (small, low), (large, high) = self.error(fewer), self.error(fewer, more)
        m, q, df = self.m, high - low, self.n - high
        if not q:
            return 1.0
        t = np.sqrt((m**2 * q**2 - 4) / (m**2 + q**2 - 5)) if m**2 + q**2 > 5 else 1
        denominator = (df - (m - q + 1) / 2) * t - (m * q - 2) / 2
        f = ((np.linalg.det(small) / np.linalg.det(large)) ** (1 / t) - 1) * denominator / (m * q)
        return stats.f.sf(f, m * q, denominator)

    def droppable(self, terms):
        return [term for term in terms if not any(lies_within(term, other) for other in terms)]

    def addable(self, terms):
        outside = [term for term in self.terms if as_set(term) not in map(as_set, terms)]
        return [term for term in outside if not any(lies_within(other, term) for other in outside)]

    def subsets(self):
        for size in range(len(self.terms) + 1):
            for terms in combinations(self.terms, size):
                absent = set(self.terms) - set(terms)
                if not any(lies_within(gone, term) for gone in absent for term in terms):
                    yield list(terms)


def moved(terms, move):
    sign, label = move.split(" ", 1)
    return [*terms, label] if sign == "+" else [term for term in terms if as_set(term) != as_set(label)]
