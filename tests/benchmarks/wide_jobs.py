"""Five slopes beside a wide factor. The answers are the estimate and standard error of the first slope."""

from functools import partial

import numpy as np
import pandas as pd

import mvreg
from tests.benchmarks.tables import Job, with_factors

SLOPES = "x0 + x1 + x2 + x3 + x4"


def with_rare_baseline(n):
    data = with_factors(5, f=500)(n)
    first, second = data["f"].cat.categories[:2]
    data.loc[data.index[data["f"] == first][3:], "f"] = second
    return data


def with_nesting(n):
    data = with_factors(5, f=500)(n)
    return data.assign(g=pd.Categorical(data["f"].cat.codes // 10))


def by_mvreg(factors, cluster, data):
    table = mvreg.lm(f"y ~ {SLOPES} + {factors}", data).tidy(vcov=f"~ {cluster}" if cluster else None)
    return table.set_index("term").loc["x0", ["estimate", "std_error"]]


def by_pyfixest(cluster, data):
    from pyfixest import feols, ssc

    vcov = {"CRV1": cluster} if cluster else "iid"
    fit = feols(f"y ~ {SLOPES} | f", data, vcov=vcov, ssc=ssc(k_fixef="full"))  # levels count, as in R
    return fit.tidy().loc["x0", ["Estimate", "Std. Error"]]


def by_cholesky(data):
    """The dense factor and inverse that the whole table of coefficients would take, on sums by level."""
    from scipy.linalg import lapack

    codes = data["f"].cat.codes.to_numpy()
    dense = data[[*SLOPES.split(" + "), "y"]].to_numpy()
    sums = np.array([np.bincount(codes, column) for column in dense.T])
    gram = np.asfortranarray(np.diag(np.append(np.bincount(codes), np.zeros(6))))
    gram[:-6, -6:] = sums.T
    gram[-6:, -6:] = dense.T @ dense
    inverse = lapack.dtrtri(lapack.dpotrf(gram, overwrite_a=True)[0], overwrite_c=True)[0]
    sigma = 1 / inverse[-1, -1] / np.sqrt(len(data) - len(gram) + 1)
    return [-inverse[-6, -1] / inverse[-1, -1], sigma * np.linalg.norm(inverse[-6, :-1])]


def job(title, data, factors="f", cluster=None, **others):
    contenders = {"mvreg": partial(by_mvreg, factors, cluster), "pyfixest": partial(by_pyfixest, cluster)}
    return Job(title, data, 1_000_000, contenders | others, None)


JOBS = {
    "levels500": job("1,000,000 rows, five slopes and 500 even levels, `tidy`", with_factors(5, f=500)),
    "rare": job("the same, with three rows in the first level", with_rare_baseline),
    "nested": job("the same, nested in a factor of 50 levels", with_nesting, "g + f"),
    "levels2000": job("the same with 2,000 even levels", with_factors(5, f=2_000)),
    "levels9000": job("the same with 9,000", with_factors(5, f=9_000), **{"kernel: Cholesky": by_cholesky}),
    "clustered": job("the same, with errors clustered by the factor", with_factors(5, f=9_000), cluster="f"),
}
