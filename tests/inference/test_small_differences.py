"""What is tested must not be rounding: a small gain between large fits, or a response that is constant."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import biglm, lm


@pytest.fixture(scope="module")
def large():
    x, z, idle, first, second = np.random.default_rng(3).normal(size=(5, 200_000))
    return pd.DataFrame({"y": x + z + first / 150, "y2": x + second / 150, "x": x, "z": z, "idle": idle})


@pytest.fixture(scope="module")
def gain(large):
    """From the residuals of both the response and the idle column, which nothing cancels in."""
    x = np.column_stack([np.ones(len(large)), large[["x", "z"]]])
    both = large[["y", "idle"]].to_numpy()
    y, idle = (both - x @ np.linalg.lstsq(x, both, rcond=None)[0]).T
    return (y @ idle) ** 2 / (idle @ idle)


@pytest.mark.parametrize("larger", ["x + z + idle", "idle + z + x", "I(x + idle) + z + I(x - idle)"])
def test_the_gain_between_nested_fits_keeps_its_digits(large, gain, larger):
    table = lm("y ~ x + z", large).anova(lm(f"y ~ {larger}", large))
    assert_allclose(table["Sum of Sq"].iloc[1], gain, rtol=1e-7)


def test_so_does_the_gain_in_every_other_verb(large, gain):
    small = lm("y ~ x + z", large)
    whole = lm("y ~ x + z + idle", large)
    found = [
        small.add1("~ . + idle").loc["idle", "Sum of Sq"],
        whole.drop1().loc["idle", "Sum of Sq"],
        whole.step(k=50, trace=False).path()["Deviance"].iloc[1],
        biglm("y ~ x + z", large).anova(biglm("y ~ x + z + idle", large))["Sum of Sq"].iloc[1],
    ]
    assert_allclose(found, gain, rtol=1e-7)


def test_and_the_hypothesis_matrix_of_many_responses(large):
    whole = lm("cbind(y, y2) ~ x + z + idle", large)
    across = lm("cbind(y, y2) ~ x + z", large).anova(whole)
    assert_allclose(across["Pillai"].iloc[1], whole.anova().loc["idle", "Pillai"], rtol=1e-8)


@pytest.mark.filterwarnings("ignore::mvreg.MvregWarning")
@pytest.mark.parametrize("fitter", [lm, biglm])
@pytest.mark.parametrize("n_rows", [12, 200_000])
def test_nothing_about_a_constant_response_is_significant(large, fitter, n_rows):
    fit = fitter("cbind(k, y) ~ x + z", large.head(n_rows).assign(k=0.1), weights="abs(idle)")
    assert fit.glance()[["r_squared", "statistic", "p_value"]].isna().to_numpy().tolist() == [
        [True] * 3,
        [False] * 3,
    ]
    assert fit.summary()["k"].coefficients["Pr(>|t|)"].iloc[1:].isna().all()
    assert fit.summary_aov()["k"]["Pr(>F)"].isna().all()


@pytest.mark.filterwarnings("ignore::mvreg.MvregWarning")
def test_a_response_that_varies_in_its_last_digits_is_not_constant():
    assert lm("I(1e15 + x) ~ x", {"x": np.arange(8.0)}).coef()["x"] == pytest.approx(1)
