"""Models with `Error()`."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import MvregError, aov, datasets

OATS = datasets.load("oats")


def test_whole_plots_are_tested_as_their_means_would_be():
    table = aov("Y ~ V * N + Error(B/V)", OATS).summary()["Error: B:V"]
    means = OATS.groupby(["B", "V"], observed=True)["Y"].mean().reset_index()
    assert table.loc["V", "F value"] == pytest.approx(aov("Y ~ B + V", means).anova().loc["V", "F value"])


def test_the_strata_of_an_unbalanced_design_add_up_to_the_total():
    data = OATS.drop(OATS.index[[3, 30, 31]])
    tables = pd.concat(dict(aov("Y ~ V * N + Error(B/V)", data).summary()))
    assert_allclose(tables[["Df", "Sum Sq"]].sum(), [len(data) - 1, data.Y.var() * (len(data) - 1)])


def test_a_term_that_is_confounded_with_blocks_stands_in_their_stratum():
    summary = aov("yield ~ N * P * K + Error(block)", datasets.load("npk")).summary()
    assert list(summary["Error: block"].index) == ["N:P:K", "Residuals"]


def test_many_subjects_need_no_square_matrix():
    rng = np.random.default_rng(0)
    subject, time = np.divmod(np.arange(20_000), 10)
    data = pd.DataFrame({"s": subject, "t": time, "g": subject % 2}).astype("category")
    data["y"] = rng.normal(size=len(data))
    tracemalloc.start()
    summary = aov("y ~ g * t + Error(s/t)", data).summary()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [table["Df"].iloc[-1] for table in summary.values()] == [1_998, 17_982]
    assert peak < 200e6


@pytest.mark.parametrize("verb", ["TukeyHSD", "confint", "predict", "residuals"])
def test_a_verb_that_needs_one_error_variance_says_so(verb):
    with pytest.raises(MvregError, match="one error variance"):
        getattr(aov("Y ~ N + Error(B)", OATS), verb)()
