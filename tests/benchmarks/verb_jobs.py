"""Robust errors, the bootstrap and the lasso, beside the R packages that are known for them."""

import numpy as np

import mvreg
from tests.benchmarks.tables import Job, numbers


def robust_errors(data):
    return mvreg.lm("y ~ .", data).tidy(vcov="HC3")["std_error"]


def bootstrap_errors(data):
    return np.std(mvreg.lm("mpg ~ wt + hp", data).Boot(R=2_000, seed=1).t.to_numpy(), axis=0, ddof=1)


def lasso_path(data):
    """The folds are random, so the answer is a point of the path: its λ and the size of its slopes."""
    path = mvreg.lasso("y ~ .", data).path()
    return [path.index[30], path.iloc[30, 1:].abs().sum()]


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
        {"mvreg": lasso_path},
        "fit <- glmnet::cv.glmnet(as.matrix(d[-1]), d$y)$glmnet.fit; "
        "c(fit$lambda[31], sum(abs(fit$beta[, 31])))",
        tolerance=1e-3,  # glmnet stops sooner
    ),
}
