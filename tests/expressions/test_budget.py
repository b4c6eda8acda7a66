import tracemalloc

import numpy as np
import pytest

from mvreg import MvregError, lm


@pytest.mark.parametrize(
    "right",
    [
        "factor(cyl, levels = 1:1e7)",
        "factor(cyl, levels = 1:1e6)",
        f"I(hp %in% c({', '.join(['1:1e6'] * 100)}))",
        " + ".join(f"I(hp %in% {start}:1e6)" for start in range(100)),
        f"I(1:1e6{' + 1' * 100})",
        f"cbind(1:1e6{', 1' * 100})",
        "I(1:1e5 * cbind(1, 2)[, rep(1, 1e4), drop = FALSE])",
        "rep(wt, 1e9)",
        "rep(wt, each = 1e9)",
        "rep(wt, times = hp * 1e7)",
        "rep(1, length.out = 1e300)",
        "seq(0, 1, by = 1e-12)",
        "seq(0, 1, length.out = 1e12)",
        "seq_len(1e12)",
        "cbind(wt, hp)[rep(1, 1e5), rep(1, 1e5)]",
        "d[rep(1, 1e6), ]$wt",
        f"paste(1:1e4, '{'x' * 50_000}')",
        f"interaction(1:900, 1:900, sep = '{'x' * 1000}')",
        "cut(wt, 1:1e6)",
        "bs(wt, df = 9999)",
        "ns(wt, df = 9999)",
        "bs(1:1e5, df = 900)",
        "poly(wt, 1e9, raw = TRUE)",
        "poly(1:1e5, 900, raw = TRUE)",
        "C(cyl, contr.sum(1e5))",
    ],
    ids=lambda right: right[:40],
)
def test_a_short_formula_is_refused_before_it_fills_the_memory(mtcars, right):
    lm("mpg ~ bs(wt)", mtcars)  # loads what a spline needs
    tracemalloc.start()
    try:
        with pytest.raises(MvregError, match=r"may (make|have)|limit|must be from"):
            lm(f"mpg ~ {right}", mtcars, env={"d": mtcars})
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_vectors_as_long_as_the_data_are_free():
    x = np.random.default_rng(0).normal(size=300_000)
    right = " + ".join(f"I(seq_along(x) %% {period})" for period in range(2, 22))
    assert lm(f"x ~ {right}", {"x": x}).nobs() == len(x)
