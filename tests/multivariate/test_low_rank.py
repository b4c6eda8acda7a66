import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from mvreg import AIC, BIC, coef, lm, logLik, predict

Y = ["y1", "y2", "y3", "y4"]
FORMULA = "cbind(y1, y2, y3, y4) ~ g + x"


def test_at_full_rank_it_is_the_fit_itself(rows):
    fit = lm(f"{FORMULA} + I(2 * x) + offset(w)", rows, weights="w")
    full = fit.reduced_rank(4)
    assert coef(full).equals(coef(fit))
    assert full.residuals().equals(fit.residuals())
    assert (logLik(full), logLik(full).df, BIC(full)) == (logLik(fit), logLik(fit).df, BIC(fit))


def test_no_slopes_of_rank_one_have_a_greater_likelihood(rows):
    fit = lm(FORMULA, rows)
    x = fit.model_matrix().to_numpy()[:, 1:]

    def log_det(factors):
        return np.linalg.slogdet(np.cov((rows[Y] - x @ np.outer(factors[:4], factors[4:])).T))[1]

    best = optimize.minimize(log_det, np.full(8, 0.5), tol=1e-10).x
    assert_allclose(fit.reduced_rank(1).coef().iloc[1:], np.outer(best[:4], best[4:]), atol=1e-4)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_the_likelihood_is_the_normal_density_of_the_weighted_residuals(rows, rank):
    reduced = lm(FORMULA, rows, weights="w").reduced_rank(rank)
    scaled = reduced.residuals().to_numpy() * np.sqrt(rows[["w"]].to_numpy())
    density = stats.multivariate_normal(cov=scaled.T @ scaled / len(rows)).logpdf(scaled).sum()
    assert logLik(reduced) == pytest.approx(density + 2 * np.log(rows["w"]).sum())
    assert logLik(reduced).df == rank * (4 + 4 - rank) + 4 + 10
    assert np.linalg.matrix_rank(reduced.coef().iloc[1:], 1e-10) == rank
    assert_allclose(rows["w"] @ reduced.residuals(), 0, atol=1e-9)


def test_without_an_intercept_every_row_of_coefficients_is_restricted(rows):
    reduced = lm("cbind(y1, y2, y3) ~ 0 + x + w", rows).reduced_rank(1)
    assert np.linalg.matrix_rank(reduced.coef(), 1e-10) == 1
    assert reduced.logLik().df == 4 + 6


def test_predictions_are_the_model_matrix_times_the_coefficients(rows):
    fit = lm(FORMULA, rows)
    reduced = fit.reduced_rank(2)
    expected = fit.model_matrix().to_numpy() @ reduced.coef().to_numpy()
    assert_allclose(reduced.fitted(), expected)
    assert_allclose(predict(reduced, rows.tail(3)), expected[-3:])


def test_its_criteria_compare_with_those_of_plain_fits_in_either_order(rows):
    fit = lm(FORMULA, rows)
    reduced = fit.reduced_rank(2)
    assert AIC(reduced, fit)["AIC"].to_dict() == {"reduced": AIC(reduced), "fit": AIC(fit)}
    assert BIC(fit, reduced)["BIC"].to_dict() == {"reduced": BIC(reduced), "fit": BIC(fit)}
    assert AIC(reduced) == pytest.approx(-2 * logLik(reduced) + 2 * 26)
    assert_allclose(reduced.summary()["AIC"], [AIC(fit.reduced_rank(rank)) for rank in range(1, 5)])
