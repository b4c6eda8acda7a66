"""Seeded simulations: classical intervals fail where their assumptions do, and the remedies hold."""

import numpy as np
import pandas as pd
import pytest

from mvreg import lm

SAMPLES = 2_000


def coverage(intervals):
    """The share of the intervals for the slope that hold its true value, zero."""
    return ((intervals.iloc[:, 0] < 0) & (intervals.iloc[:, 1] > 0)).mean()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_under_unequal_variances_robust_and_bootstrap_intervals_cover(rng):
    x = rng.uniform(-1, 1, 150)
    y = rng.normal(size=(150, SAMPLES)) * x[:, None] ** 2
    fit = lm("y ~ x", env={"x": x, "y": y})
    assert coverage(fit.confint("x")) < 0.86
    assert coverage(fit.confint("x", vcov="HC3")) == pytest.approx(0.95, abs=0.012)
    resampled = fit.Boot(seed=1)
    for kind in ("bca", "perc", "norm"):
        assert coverage(resampled.confint(type=kind, parm="x")) == pytest.approx(0.945, abs=0.02)


def test_under_clustering_clustered_intervals_cover(rng):
    firm = np.arange(500) // 5
    data = pd.DataFrame({"x": rng.normal(size=100)[firm], "firm": firm})
    y = rng.normal(size=(100, SAMPLES))[firm] + rng.normal(size=(500, SAMPLES))
    fit = lm("y ~ x", data, env={"y": y})
    assert coverage(fit.confint("x")) < 0.8 and coverage(fit.confint("x", vcov="HC3")) < 0.8
    assert coverage(fit.confint("x", vcov="~ firm")) == pytest.approx(0.945, abs=0.015)


def test_the_joint_wald_test_holds_its_size_where_pillais_does_not(rng):
    x = rng.uniform(-1, 1, 200)
    p_values = []
    for _ in range(600):
        y = rng.normal(size=(200, 2)) @ [[1, 0.5], [0, 1]] * x[:, None] ** 2
        fit = lm("y ~ x", env={"x": x, "y": y})
        p_values.append([fit.Anova(vcov=vcov).loc["x", "Pr(>F)"] for vcov in (None, "HC3")])
    classical, robust = (np.array(p_values) < 0.05).mean(axis=0)
    assert classical > 0.18 and robust == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("n_responses", [1, 2])
def test_the_permutation_test_holds_its_size_with_skewed_errors(rng, n_responses):
    z = rng.normal(size=25)
    x = z + rng.exponential(size=25)
    p_values = []
    for _ in range(400):
        y = 3 * z[:, None] + rng.lognormal(size=(25, n_responses))
        table = lm("y ~ z + x", env={"x": x, "y": y, "z": z}).permutation_test(99, rng)
        p_values.append(table.loc["x", "Pr(>F)"])
    assert np.mean(np.array(p_values) <= 0.05) == pytest.approx(0.05, abs=0.025)
    assert np.mean(np.array(p_values) <= 0.5) == pytest.approx(0.5, abs=0.06)
