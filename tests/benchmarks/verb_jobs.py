"""Robust errors, the bootstrap and the lasso, beside the R packages that are known for them."""

import numpy as np

import mvreg
from tests.benchmarks.tables import Job, numbers


def robust_errors(data):
    return mvreg.lm("y ~ .", data).tidy(vcov="HC3")["std_error"]


def bootstrap_errors(data):
    return np.std(mvreg.lm("mpg ~ wt + hp", data).Boot(R=2_000, seed=1).t.to_numpy(), axis=0, ddof=1)


def tuned_lasso(data):
    model = mvreg.lasso("y ~ .", data)
    return [model.lambda_, model.coef().iloc[1:].abs().sum()]


def fold_numbers(n):
    """The folds that `lasso` deals by default, so that glmnet can be given the same."""
    order = np.random.default_rng(0).permutation(n)
    return ", ".join(map(str, np.argsort(order) // (n // 10) + 1))


JOBS = {
    "robust": Job(
        "HC3 standard errors on 1,000,000 x 20, with the fit; R is estimatr's `lm_robust`",
        numbers(20),
        1_000_000,
        {"mvreg": robust_errors},
        'estimatr::lm_robust(y ~ ., d, se_type = "HC3")$std.error',
    ),
    "bootstrap": Job(
        "2,000 resamples of `mpg ~ wt + hp`; R is car's `Boot`",
        lambda n: mvreg.datasets.load("mtcars"),
        32,
        {"mvreg": bootstrap_errors},
        "apply(car::Boot(lm(mpg ~ wt + hp, d), R = 2000)$t, 2, sd)",
        tolerance=0.15,  # of chance
    ),
    "lasso": Job(
        "`lasso` on 200 x 2,000, cross-validated; R is `cv.glmnet`",
        numbers(2_000, n_real=10),
        200,
        {"mvreg": tuned_lasso},
        f"fit <- glmnet::cv.glmnet(as.matrix(d[-1]), d$y, foldid = c({fold_numbers(200)})); "
        'c(fit$lambda.min, sum(abs(coef(fit, "lambda.min")[-1])))',
        tolerance=1e-3,  # glmnet stops sooner
    ),
}
