"""A hunt for cliffs: `python -m tests.benchmarks.sweep [DIMENSION ...]`.

Each dimension of a problem grows by factors of ten while the others stay, and the fit and its main verbs are
timed. A cell is marked with ! if its time is more than three times what the job's own growth would give. A
verb is left out where that growth would take it past fifteen seconds.
"""

import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

import mvreg

NEGLIGIBLE_SECONDS = 0.05
MOST_SECONDS = 15


def table(n=100_000, columns=3, responses=1, levels=10, groups=4, missing=0.0, spread=1.0, nested=False):
    rng = np.random.default_rng(0)
    names = [*(f"y{place}" for place in range(responses)), *(f"x{place}" for place in range(columns))]
    data = pd.DataFrame(rng.standard_normal((len(names), n)).T, columns=names)
    f = rng.permutation(n) % levels
    data["f"] = pd.Categorical(f)
    data["g"] = pd.Categorical(f % groups if nested else rng.integers(groups, size=n))
    data["a"] = pd.Categorical(rng.integers(3, size=n))
    data["w"] = spread ** rng.random(n)
    data.loc[rng.random(n) < missing, "x0"] = np.nan
    return data


def problem(right="", weights=None, **shape):
    data = table(**shape)
    left = f"cbind({', '.join(data.filter(regex='^y'))})"
    return f"{left} ~ a + {' + '.join(data.filter(regex='^x'))} + {right or 'f'}", data, weights


class Dimension(NamedTuple):
    sizes: tuple
    problem: object  # of a size
    power: int  # with which the work may grow: 2 for X'X or a dense root, 0 where it should not grow


def copies(n):
    return " + ".join(["f", *(f"I({multiple + 2} * x0)" for multiple in range(n))])


DIMENSIONS = {
    "rows": Dimension((10**4, 10**5, 10**6), lambda n: problem(n=n), 1),
    "columns": Dimension((5, 50, 500), lambda p: problem(n=20_000, columns=p), 2),
    "responses": Dimension((3, 30, 300), lambda m: problem(n=10_000, responses=m), 2),
    "levels": Dimension((30, 300, 3000), lambda k: problem(levels=k), 1),
    "crossed": Dimension((10, 100, 1000), lambda k: problem("f + g", levels=k, groups=k), 1),
    "interaction": Dimension((4, 40, 400), lambda k: problem("f * g", levels=k), 1),
    "nested": Dimension(
        (20, 200, 2000), lambda k: problem("g + f", levels=k, groups=k // 10, nested=True), 1
    ),
    "slopes": Dimension((10, 100, 1000), lambda k: problem("f * x0", levels=k), 1),
    "weights": Dimension((1, 1e4, 1e8), lambda ratio: problem(weights="w", levels=200, spread=ratio), 0),
    "missing": Dimension((0.005, 0.05, 0.5), lambda share: problem(levels=200, missing=share), 0),
    "conditioning": Dimension(
        (1, 100, 10_000), lambda at: problem(f"f + I((x0 + {at})^3) + I((x0 + {at})^2)", levels=500), 0
    ),
    "aliased": Dimension((1, 10, 100), lambda n: problem(copies(n), levels=200), 1),
}
VERBS = {
    "lm": None,
    "summary": lambda fit: str(fit.summary()),
    "anova": lambda fit: fit.anova(),
    "Anova": lambda fit: fit.Anova(),
    "drop1": lambda fit: fit.drop1(),
    "confint": lambda fit: fit.confint(),
    "predict": lambda fit: fit.predict(interval="confidence"),
    "cooks_distance": lambda fit: fit.cooks_distance(),
    "HC3": lambda fit: fit.tidy(vcov="HC3"),
    "clustered": lambda fit: str(fit.summary(vcov="~ g")),
    "bptest": lambda fit: fit.bptest(),
    "dwtest": lambda fit: fit.dwtest(),
    "resettest": lambda fit: fit.resettest(),
    "Boot": lambda fit: fit.Boot(10, seed=0),
    "permutation_test": lambda fit: fit.permutation_test(10, seed=0),
    "emmeans": lambda fit: fit.emmeans("a").pairs(),
    "TukeyHSD": lambda fit: fit.TukeyHSD("a"),
    "eta_squared": lambda fit: fit.eta_squared(),
    "update": lambda fit: fit.update(". ~ . - x1"),
}


def timed(verb, formula, data, weights):
    start = time.perf_counter()
    fit = mvreg.lm(formula, data, weights=weights)
    if verb is not None:
        start = time.perf_counter()
        verb(fit)
    return time.perf_counter() - start


def cells(verb, dimension, problems):
    allowed = 0
    for one in problems:
        if allowed / 3 > MOST_SECONDS:
            yield ""
            continue
        try:
            seconds = timed(verb, *one)
        except mvreg.MvregError:
            yield "refused"
            continue
        yield f"{seconds:.2f}" + " !" * (0 < allowed < seconds)
        allowed = 3 * max(seconds, NEGLIGIBLE_SECONDS) * 10**dimension.power


def main(names):
    warnings.simplefilter("ignore", mvreg.MvregWarning)
    for verb in VERBS.values():  # loads whatever is imported on first use
        timed(verb, *problem(n=1_000))
    for name in names or DIMENSIONS:
        dimension = DIMENSIONS[name]
        problems = [dimension.problem(size) for size in dimension.sizes]
        print(
            f"\n| {name} | {' | '.join(f'{size:,}' for size in dimension.sizes)} |\n| --- |" + " ---: |" * 3
        )
        for label, verb in VERBS.items():
            print(f"| {label} | {' | '.join(cells(verb, dimension, problems))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
