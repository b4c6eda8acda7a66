import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import DataError, MvregWarning, datasets, lm


@pytest.mark.parametrize(
    "responses", ["y", "cbind(y, y2, y3)", "cbind(y, y2, y3, x, z, w, k, gap, `body mass`)"]
)
def test_normality_follows_the_definitions(mixed, responses):
    fit = lm(f"{responses} ~ g", mixed)
    e, table = np.asarray(fit.residuals()).reshape(fit.nobs(), -1), fit.normality()
    n, m = e.shape
    products = e @ np.linalg.solve(e.T @ e / n, e.T)
    b1, b2 = (products**3).mean(), (products.diagonal() ** 2).mean()
    z = (b2 - m * (m + 2)) / np.sqrt(8 * m * (m + 2) / n)
    assert_allclose(table.iloc[0][["statistic", "p_value"]], tuple(stats.shapiro(e[:, 0])), rtol=1e-4)
    assert_allclose(table["estimate"].iloc[-2:], [b1, b2])
    assert_allclose(
        table["p_value"].iloc[-2:],
        [stats.chi2.sf(n * b1 / 6, m * (m + 1) * (m + 2) / 6), 2 * stats.norm.sf(abs(z))],
    )


def refit(data, response, power, right, **arguments):
    y = data[response] / stats.gmean(data[response])
    return lm(f"z ~ {right}", data.assign(z=(y**power - 1) / power), **arguments)


@pytest.mark.parametrize("arguments", [{}, {"weights": "1/Girth"}])
def test_the_power_and_its_interval_follow_the_likelihood_of_refits(arguments):
    trees = datasets.load("trees")
    result = lm("Volume ~ Girth + Height", trees, **arguments).boxcox()

    def likelihood(power):
        return refit(trees, "Volume", power, "Girth + Height", **arguments).logLik()

    best = likelihood(result.lambda_)
    assert best > max(likelihood(result.lambda_ + step) for step in (-1e-3, 1e-3))
    assert_allclose(
        [2 * (best - likelihood(limit)) for limit in result.interval.iloc[0]], stats.chi2.ppf(0.95, 1)
    )


def test_the_highest_of_several_peaks_is_found():
    plastic = datasets.load("plastic")
    quantiles = stats.norm.ppf((np.arange(1, 21) - 3 / 8) / 20.25)

    def correlation(power):
        return np.corrcoef(np.sort(refit(plastic, "gloss", power, "rate * additive").residuals()), quantiles)[
            0, 1
        ]

    found = lm("gloss ~ rate * additive", plastic).boxcox("ppcc", (-10, 10)).lambda_
    assert correlation(found) >= max(map(correlation, np.linspace(-9.9, 9.9, 100)))


def test_the_transformed_responses_need_no_further_power(mixed):
    data = mixed.assign(y=np.exp(mixed["y"] / 3) * 1e9)
    result = lm("cbind(y, y2) ~ x + z + k + gap", data).boxcox(bounds=(-4, 4))
    again = lm("cbind(y, y2) ~ x + z + k + gap", data.assign(**(result.transformed() * result.lambda_ + 1)))
    assert_allclose(again.boxcox(bounds=(-4, 4)).lambda_, 1, atol=1e-4)
    power = result.lambda_["y2"]
    assert_allclose(result.transformed(scaled=False)["y2"], (data["y2"] ** power - 1) / power)


def test_a_power_on_a_bound_warns(mtcars):
    with pytest.warns(MvregWarning, match="'mpg' lies on a bound, at 1"):
        assert lm("mpg ~ wt", mtcars).boxcox(bounds=(1, 2)).lambda_ == 1


def test_a_response_that_is_not_positive_is_named_with_its_row(mtcars):
    with pytest.raises(DataError, match="'vs' is not positive in row 'Mazda RX4'"):
        lm("cbind(mpg, vs) ~ wt", mtcars).boxcox()
