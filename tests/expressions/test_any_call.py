"""Any call of the table's functions, however senseless, gives a fit or an `MvregError`."""

import random
import warnings

import numpy as np
import pytest

from mvreg import MvregError, MvregWarning, lm
from mvreg.expressions.functions import TABLE
from mvreg.expressions.operators import OPERATORS

LEAVES = [
    "x",
    "z",
    "k",
    "gap",
    "f",
    "g",
    "o",
    "ok",
    "town",
    "cbind(x, z)",
    "0",
    "1",
    "2",
    "3",
    "-1",
    "0.5",
    "1e9",
]
LEAVES += [
    "1e308",
    "NA",
    "NULL",
    "Inf",
    "TRUE",
    "FALSE",
    '"u"',
    '""',
    "c(1, 2)",
    'c("u", "v")',
    "1:3",
    "(0 * x)",
]


def expression(rng, depth):
    if not depth or rng.random() < 0.3:
        return rng.choice(LEAVES)
    if rng.random() < 0.25:
        sign, left, right = (
            rng.choice(["", "", "-", "!"]),
            expression(rng, depth - 1),
            expression(rng, depth - 1),
        )
        return f"({sign}{left} {rng.choice(OPERATORS)} {right})"
    name = rng.choice(sorted(TABLE))
    optional = [parameter for parameter in TABLE[name].parameters[1:] if parameter != "..."]
    named = rng.sample(optional, rng.randint(0, min(len(optional), 2)))
    arguments = [expression(rng, depth - 1) for _ in range(rng.choice([1, 1, 1, 1, 2]))]
    return f"{name}({', '.join([*arguments, *(f'{one} = {expression(rng, 0)}' for one in named)])})"


@pytest.mark.parametrize("seed", range(4))
def test_no_other_exception_or_warning_escapes(mixed, seed):
    rng, n_fitted = random.Random(seed), 0
    for _ in range(500):
        text = f"I({expression(rng, 2)})"
        role = rng.choice(["term"] * 6 + ["response", "weights", "subset", "offset"])
        formula = {"term": f"y ~ {text}", "response": f"{text} ~ x"}.get(role, "y ~ x")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MvregWarning)
            try:
                fit = lm(formula, mixed, **({} if role in ("term", "response") else {role: text}))
                assert str(fit.summary()) and len(fit.predict(mixed.head(3))) == 3
                assert not np.isinf(fit.coef()).any(axis=None)
                n_fitted += 1
            except MvregError:
                pass
            except Exception as error:
                raise AssertionError(f"{role}: {text}") from error
    assert n_fitted > 25
