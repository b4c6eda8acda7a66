from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import MvregWarning, anova, aov, datasets, lm

FORMULA = "cbind(y1, y2, y3, y4) ~ g + x"
IDATA = pd.DataFrame(product("pq", "rs"), columns=["a", "b"])


@pytest.mark.parametrize("n_subjects", [18, 6], ids=["many subjects", "more occasions than subjects"])
@pytest.mark.filterwarnings("ignore:the error matrix is singular")
def test_the_univariate_table_is_aov_with_error_strata_on_the_long_data(n_subjects):
    idata = pd.DataFrame(product("pqr", "stuv"), columns=["a", "b"])
    subjects = pd.DataFrame(
        {"id": [f"s{i}" for i in range(n_subjects)], "g": np.resize(list("ABC"), n_subjects)}
    )
    y = np.random.default_rng(n_subjects).normal(size=(n_subjects, 12)).cumsum(axis=1)
    wide = lm("y ~ g", subjects).Anova(idata=idata, idesign="~ a * b").summary().univariate_tests
    long = subjects.merge(idata, how="cross").assign(y=y.ravel())
    strata = aov("y ~ g * a * b + Error(id / (a * b))", long).summary()
    compared = []
    for stratum in ("id", "id:a", "id:b", "id:a:b"):
        table = strata[f"Error: {stratum}"]
        error_df, error_squares = table.iloc[-1, :2]
        for term, (df, squares, _, f, p_value) in table.iloc[:-1].iterrows():
            assert_allclose(wide.loc[term], [squares, df, error_squares, error_df, f, p_value])
            compared.append(term)
    assert set(compared) == set(wide.index) - {"(Intercept)"}


def test_two_occasions_give_the_paired_t_test(rows):
    table = lm("cbind(y1, y2) ~ 1", rows).Anova(idata={"t": ["1", "2"]}, idesign="~ t")
    assert table.loc["t", "Pr(>F)"] == pytest.approx(stats.ttest_rel(rows["y1"], rows["y2"]).pvalue)


@pytest.mark.parametrize("test", ["Pillai", "Roy", "Bartlett"])
def test_weighted_contrasts_are_tested_as_if_they_had_been_the_responses(rows, test):
    fit, small = lm(FORMULA, rows, weights="w"), lm("cbind(y1, y2, y3, y4) ~ x", rows, weights="w")
    left = "cbind(y2 - y1, y3 - y1, y4 - y1)"
    direct, direct_small = (lm(f"{left} ~ {right}", rows, weights="w") for right in ("g + x", "x"))
    assert_allclose(fit.anova(X="~ 1", test=test), direct.anova(test=test), 1e-6)
    across = anova(small, fit, X="~ 1", test=test).drop(columns="Gen.var.")
    assert_allclose(across, anova(direct_small, direct, test=test).drop(columns="Gen.var."), 1e-6)
    within = fit.Anova(idata={"t": list("pqrs")}, idesign="~ t", test=test)
    assert_allclose(within.loc[["g:t", "x:t"]], direct.Anova(test=test), 1e-6)


def test_formulas_matrices_and_sums_choose_the_same_contrasts(rows):
    fit = lm(FORMULA, rows)
    expected = fit.anova(M="~ a + b", X="~ 1", idata=IDATA, test="Spherical")
    ways = [
        {"M": [[1, 0, 0], [1, 0, 1], [1, 1, 0], [1, 1, 1]], "X": np.ones(4)},
        {"T": [[1, 1, -1, -1], [2, 0, 0, -2]]},
        {"T": ["y1 - y4", "y2 - y3"]},
    ]
    for way in ways:
        assert_allclose(fit.anova(test="Spherical", **way), expected)


def test_the_coding_within_subjects_changes_no_test(rows):
    fit = lm(FORMULA, rows)
    codings = [({"t": list("pqrs")}, "~ t", "contr.helmert"), ({"t": [1, 2, 4, 8]}, "~ poly(t, 3)", None)]
    expected = fit.Anova(idata={"t": list("srqp")}, idesign="~ t")
    for idata, idesign, icontrasts in codings:
        table = fit.Anova(idata=idata, idesign=idesign, icontrasts=icontrasts)
        assert_allclose(table, expected, 1e-6)
        assert_allclose(table.summary().pval_adjustments, expected.summary().pval_adjustments, 1e-6)


def test_idata_that_is_labelled_by_response_is_matched_by_label(rows):
    fit = lm(FORMULA, rows)
    labelled = IDATA.set_axis(["y1", "y2", "y3", "y4"]).iloc[[2, 1, 3, 0]]
    assert fit.Anova(idata=labelled, idesign="~ a * b").equals(fit.Anova(idata=IDATA, idesign="~ a * b"))


def test_a_common_change_of_units_changes_no_test(rows):
    rescaled = rows.assign(**{name: 1e-9 * rows[name] for name in ("y1", "y2", "y3", "y4")})
    before, after = (lm(FORMULA, data).anova(X="~ 1", test="Spherical") for data in (rows, rescaled))
    assert_allclose(before, after, 1e-6)


def test_type_three_warns_of_treatment_contrasts_even_without_an_interaction(rows):
    with pytest.warns(MvregWarning, match="treatment contrasts code 'g'"):
        lm(FORMULA, rows).Anova(3, idata=IDATA, idesign="~ a * b")


def test_a_singular_error_matrix_leaves_the_other_terms_multivariate_tests():
    few = datasets.load("OBrienKaiser").head(4)
    fit = lm("cbind(pre.1, pre.2, pre.3, pre.4, pre.5) ~ 1", few)
    table = fit.Anova(idata={"hour": list("12345")}, idesign="~ hour")
    assert table["Pr(>F)"].isna().tolist() == [False, True]
    with pytest.warns(MvregWarning, match="singular for 'hour'"):
        assert "no multivariate tests" in str(table.summary())


@pytest.mark.filterwarnings("ignore:the error matrix is singular")
def test_shares_that_add_up_to_one_have_no_test_between_subjects(rows):
    shares = rows[["y1", "y2", "y3"]].to_numpy()
    shares = shares / shares.sum(axis=1, keepdims=True)
    tests = lm("shares ~ g", rows).Anova(idata={"t": list("pqr")}, idesign="~ t").summary().univariate_tests
    assert tests["F value"].isna().tolist() == [True, True, False, False]
