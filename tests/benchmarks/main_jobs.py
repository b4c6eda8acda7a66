"""The five main jobs and their neighbours. Each contender gives back a few numbers, which must agree."""

import contextlib
import io

import numpy as np

import mvreg
from tests.benchmarks.tables import Job, numbers, split, with_factors


def summary_by_mvreg(formula):
    def run(data):
        summary = mvreg.lm(formula, data).summary()
        str(summary)
        return [summary.sigma, summary.r_squared]

    return run


def statsmodels_fit(formula, data):
    from statsmodels.formula.api import ols

    return ols(formula.replace(".", " + ".join(split(data)[0])), data).fit()


def summary_by_statsmodels(formula):
    def run(data):
        fit = statsmodels_fit(formula, data)
        str(fit.summary())
        return [np.sqrt(fit.scale), fit.rsquared]

    return run


def summary_by_polars_ds(data):
    import polars as pl
    import polars_ds

    x, _ = split(data)
    report = polars_ds.lin_reg_report(*x, target="y", add_bias=True)
    table = pl.from_pandas(data).select(report.alias("report")).unnest("report")
    str(table)
    variance = data["y"].var()
    squares = (1 - table["r2"][0]) * variance * len(x)  # its R² has n, not n - 1, times the variance
    return [np.sqrt(squares / (len(x) - len(table))), 1 - squares / variance / (len(x) - 1)]


def summary_by_pyfixest(data):
    from pyfixest import feols

    x, _ = split(data)
    fit = feols(f"y ~ {' + '.join(x)}", data, vcov="iid")
    str(fit.tidy())
    squares = fit.resid() @ fit.resid()
    return [np.sqrt(squares / (len(x) - x.shape[1] - 1)), 1 - squares / data["y"].var() / (len(x) - 1)]


def blocked_qr(x, y, block_rows=1000):
    """The triangle of [1 X y] by `dtpqrt`, from arrays that are ready."""
    from scipy.linalg.lapack import dtpqrt
    from threadpoolctl import threadpool_limits

    size = x.shape[1] + 2
    r, block = np.zeros((size, size), order="F"), np.empty((block_rows, size), order="F")
    with threadpool_limits(1):
        for start in range(0, len(x), block_rows):
            part = block[: len(x) - start]
            part[:, 0], part[:, 1:-1], part[:, -1] = (
                1,
                x[start : start + block_rows],
                y[start : start + block_rows],
            )
            r = dtpqrt(0, min(size, 8), r, part, overwrite_a=True, overwrite_b=True)[0]
    return r


def figures_of(r, n):
    squares = r[:, -1] ** 2
    return [np.sqrt(squares[-1] / (n - len(r) + 1)), 1 - squares[-1] / squares[1:].sum()]


def summary_by_qr(data):
    values = data.to_numpy()
    return figures_of(blocked_qr(values[:, 1:], values[:, 0]), len(data))


def summary_by_gram(data):
    values = data.to_numpy()
    sums = np.ones(len(values)) @ values
    gram = np.block([[len(values), sums], [sums[:, None], values.T @ values]])
    order = [0, *range(2, len(gram)), 1]
    return figures_of(np.linalg.cholesky(gram[np.ix_(order, order)]).T, len(data))


FACTORS = "y ~ f + g * x0 + x1 + x2 + x3 + x4"


def anova_by_mvreg(data):
    table = mvreg.lm(FACTORS, data).anova()
    str(table)
    return table["Sum Sq"].iloc[[0, -1]].tolist()


def anova_by_statsmodels(data):
    from statsmodels.stats.anova import anova_lm

    table = anova_lm(statsmodels_fit(FACTORS, data))
    str(table)
    return table["sum_sq"].iloc[[0, -1]].tolist()


def anova_by_sparse_gram(data):
    from scipy import sparse

    n = len(data)
    f, g = (sparse.csr_array((np.ones(n), data[name].cat.codes, np.arange(n + 1))) for name in "fg")
    wide = sparse.hstack([f, g[:, 1:], g[:, 1:] * data["x0"].to_numpy()[:, None]], format="csr")
    dense = data[["x0", "x1", "x2", "x3", "x4", "y"]].to_numpy()
    across = wide.T @ dense
    r = np.linalg.cholesky(np.block([[(wide.T @ wide).toarray(), across], [across.T, dense.T @ dense]])).T
    return [(r[: f.shape[1], -1] ** 2).sum() - n * dense[:, -1].mean() ** 2, r[-1, -1] ** 2]


def tests_by_mvreg(data):
    x, y = split(data)
    table = mvreg.lm("Y ~ .", x, env={"Y": y}).tidy()
    return [table["statistic"].iloc[-1], table["p_value"].mean()]


def tests_by_statsmodels(data):
    from statsmodels.api import OLS, add_constant

    x, y = (part.to_numpy() for part in split(data))
    x = add_constant(x)
    fits = [OLS(column, x).fit() for column in y.T]
    return [fits[-1].tvalues[-1], np.mean([fit.pvalues for fit in fits])]


def tests_by_qr(data):
    from scipy.special import stdtr

    x, y = (part.to_numpy() for part in split(data))
    q, r = np.linalg.qr(np.column_stack([np.ones(len(x)), x]))
    effects, inverse, df = q.T @ y, np.linalg.inv(r), len(x) - len(r)
    variances = (np.einsum("ij,ij->j", y, y) - np.square(effects).sum(axis=0)) / df
    t = inverse @ effects / np.sqrt(np.outer(np.square(inverse).sum(axis=1), variances))
    return [t[-1, -1], (2 * stdtr(df, -np.abs(t))).mean()]


def step_by_mvreg(data):
    with contextlib.redirect_stdout(io.StringIO()):
        return mvreg.lm("y ~ .", data).step().extractAIC().tolist()


def subsets_by_mvreg(data):
    return mvreg.lm("y ~ .", data.iloc[:, :21]).best_subsets("AIC").best.extractAIC().tolist()


def joint_fit(data):
    return mvreg.lm("cbind(y0, y1, y2) ~ .", data)


R_SUMMARY = "s <- summary(lm({}, d)); capture.output(print(s)); c(s$sigma, s$r.squared)"
R_TESTS = """Y <- as.matrix(d[startsWith(names(d), "y")]); x <- d[startsWith(names(d), "x")]
tables <- coef(summary(lm(Y ~ ., x)))
c(tail(tables[[length(tables)]][, 3], 1), mean(sapply(tables, function(one) one[, 4])))"""
SMALL = "y ~ f + x0 + x1"

JOBS = {
    "tall": Job(
        "`y ~ .` on 1,000,000 x 50, printed summary",
        numbers(50),
        1_000_000,
        {
            "mvreg": summary_by_mvreg("y ~ ."),
            "statsmodels": summary_by_statsmodels("y ~ ."),
            "pyfixest": summary_by_pyfixest,
            "polars_ds": summary_by_polars_ds,
            "kernel: blocked QR": summary_by_qr,
            "kernel: X'X": summary_by_gram,
        },
        R_SUMMARY.format("y ~ ."),
    ),
    "tenth": Job(
        "the same on 100,000 rows",
        numbers(50),
        100_000,
        {"mvreg": summary_by_mvreg("y ~ .")},
        R_SUMMARY.format("y ~ ."),
    ),
    "collinear": Job(
        "the same on 1,000,000 rows, with a column that nearly repeats another, so that QR is needed",
        lambda n: numbers(50)(n).assign(x49=lambda data: data["x0"] + data["x49"] / 1000),
        1_000_000,
        {"mvreg": summary_by_mvreg("y ~ ."), "kernel: blocked QR": summary_by_qr},
        R_SUMMARY.format("y ~ ."),
    ),
    "factors": Job(
        "200,000 rows, factors of 200 and 10 levels, printed `anova`",
        with_factors(5, f=200, g=10),
        200_000,
        {
            "mvreg": anova_by_mvreg,
            "statsmodels": anova_by_statsmodels,
            "kernel: sparse X'X": anova_by_sparse_gram,
        },
        f"a <- anova(lm({FACTORS}, d)); capture.output(print(a)); a[c(1, nrow(a)), 2]",
    ),
    "responses": Job(
        "2,000 x 20 with 5,000 responses, every t test",
        numbers(20, 5000),
        2_000,
        {"mvreg": tests_by_mvreg, "statsmodels": tests_by_statsmodels, "kernel: QR": tests_by_qr},
        R_TESTS,
    ),
    "small": Job(
        "32 rows, a factor and two numbers, printed summary",
        with_factors(2, f=3),
        32,
        {"mvreg": summary_by_mvreg(SMALL), "statsmodels": summary_by_statsmodels(SMALL)},
        R_SUMMARY.format(SMALL),
        loops=200,
    ),
    "loop": Job(
        '`lm("mpg ~ wt + hp", mtcars).coef()`, as in a simulation',
        lambda n: mvreg.datasets.load("mtcars"),
        32,
        {"mvreg": lambda data: mvreg.lm("mpg ~ wt + hp", data).coef()},
        "coef(lm(mpg ~ wt + hp, d))",
        loops=2_000,
    ),
    "step": Job(
        "`step` on 20,000 x 30, of which 10 matter, with its trace",
        numbers(30, n_real=10),
        20_000,
        {"mvreg": step_by_mvreg},
        "capture.output(chosen <- step(lm(y ~ ., d))); extractAIC(chosen)",
    ),
    "subsets": Job(
        "`best_subsets` on 20 of those terms",
        numbers(30, n_real=10),
        20_000,
        {"mvreg": subsets_by_mvreg},
        None,
    ),
    "influence": Job(
        "1,000,000 x 20 with three responses: the fit, and then with `influence_table`",
        numbers(20, 3),
        1_000_000,
        {
            "mvreg": lambda data: [joint_fit(data).nobs()],
            "fit and influence_table": lambda data: [len(joint_fit(data).influence_table())],
        },
        None,
    ),
}
