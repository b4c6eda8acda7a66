import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mvreg import datasets, lm


def test_the_iris_give_the_published_statistic():
    iris = datasets.load("iris")
    test = lm("cbind(Sepal.Length, Sepal.Width, Petal.Length, Petal.Width) ~ Species", iris).boxM()
    assert (round(test.statistic, 2), test.parameter) == (140.94, 20)


def test_each_cell_has_its_own_weighted_fit_of_the_covariates(rows):
    rows.loc[:3, "w"] = 0
    cells = [lm("cbind(y1, y2) ~ x", cell, weights="w") for _, cell in rows.groupby("g")]
    df = np.array([cell.df_residual() for cell in cells])
    covariances = np.array([cell.estVar() for cell in cells])
    m = df @ np.log(np.linalg.det(np.average(covariances, 0, df)) / np.linalg.det(covariances))
    expected = m * (1 - 13 / 54 * ((1 / df).sum() - 1 / df.sum()))
    assert lm("cbind(y1, y2) ~ g + x", rows, weights="w").boxM().statistic == pytest.approx(expected)


def test_the_p_values_are_uniform_when_the_covariances_are_equal():
    rng = np.random.default_rng(3)
    data = pd.DataFrame({"g": np.repeat(list("abc"), [12, 20, 30]), "x": rng.normal(size=62)})
    draws = (rng.normal(size=(62, 2)) @ [[1, 2], [0, 1]] + 3 * data[["x"]].to_numpy() for _ in range(200))
    p_values = [lm("y ~ g + x", data, env={"y": y}).boxM().p_value for y in draws]
    assert stats.kstest(p_values, "uniform").pvalue > 0.05
