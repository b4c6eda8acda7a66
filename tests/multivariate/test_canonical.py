import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from mvreg import biglm, coef, datasets, lm, summary

Y = ["y1", "y2", "y3", "y4"]
LEFT = "cbind(y1, y2, y3, y4)"
FORMULA = f"{LEFT} ~ g + h + x"


def test_the_coefficients_are_those_of_rs_cancor_but_for_scale_and_sign():
    result = lm("cbind(sr, dpi, ddpi) ~ pop15 + pop75", datasets.load("LifeCycleSavings")).cancor()
    # R scales its scores to a unit sum of squares, and there are 50 rows.
    assert_allclose(
        result.x_coefficients / 7, [[-0.009110856, -0.03622206], [0.048647514, -0.26031158]], 1e-6
    )
    assert_allclose(result.coefficients["Can1"] / 7, [0.0084710221, 0.0001307398, 0.0041706000], 1e-6)


@pytest.mark.parametrize("term", ["g", "h", "x"])
def test_the_roots_give_back_the_four_statistics(rows, term):
    fit = lm(FORMULA, rows, weights="w")
    result = fit.candisc(term)
    tests = fit.Anova().summary()[term].table
    from_roots = [
        result["CanRSQ"].sum(),
        (1 - result["CanRSQ"]).prod(),
        result["Eigen"].sum(),
        result["Eigen"].max(),
    ]
    assert_allclose(from_roots, tests["test stat"])
    assert_allclose(result.iloc[0, 4:], tests.loc["Wilks"].iloc[1:])


def test_the_roots_are_the_eigenvalues_of_a_difference_of_two_fits(rows):
    error, reduced = (lm(f"{LEFT} ~ {right}", rows).sscp().error.to_numpy() for right in ("g + x", "x"))
    roots = linalg.eigvalsh(reduced - error, error)[::-1][:3]
    result = lm(f"{LEFT} ~ g * x", rows).candisc("g")
    assert_allclose(lm(f"{LEFT} ~ g + x", rows).candisc("g")["Eigen"], roots)
    assert_allclose(result["percent"].sum(), 100)


def test_the_two_sides_scores_are_standard_and_correlate_in_pairs(rows):
    result = lm(FORMULA, rows).cancor()
    scores = np.hstack([result.scores, result.x_scores])
    pairs = np.diag(result["CanR"])
    assert_allclose(scores.mean(axis=0), 0, atol=1e-12)
    assert_allclose(np.cov(scores.T), np.block([[np.eye(4), pairs], [pairs, np.eye(4)]]), atol=1e-12)


def test_the_structure_and_the_standardised_coefficients_follow_their_definitions(rows):
    fit = lm(FORMULA, rows)
    result = fit.cancor()
    x = fit.model_matrix().iloc[:, 1:].to_numpy()
    y = rows[Y].to_numpy()
    assert_allclose(result.structure, np.corrcoef(y.T, result.scores.T)[:4, 4:])
    assert_allclose(result.x_structure, np.corrcoef(x.T, result.x_scores.T)[:5, 5:])
    assert_allclose((y - y.mean(axis=0)) / y.std(axis=0, ddof=1) @ result.standardised, result.scores)
    assert_allclose((x - x.mean(axis=0)) / x.std(axis=0, ddof=1) @ result.x_standardised, result.x_scores)


def test_discriminant_scores_have_unit_error_variance_and_the_stated_means(rows):
    result = lm(FORMULA, rows, weights="w").candisc("g")
    scores = result.scores.to_numpy()
    assert_allclose(lm("scores ~ g + h + x", rows, weights="w").estVar(), np.eye(3), atol=1e-12)
    means = [np.average(scores[rows["g"] == level], 0, rows["w"][rows["g"] == level]) for level in "abcd"]
    assert list(result.means.index) == list("abcd")
    assert_allclose(result.means, means)
    covariance = np.cov(rows[Y].T, scores.T, aweights=rows["w"])
    spreads = np.sqrt(covariance.diagonal())
    assert_allclose(result.structure, (covariance / np.outer(spreads, spreads))[:4, 4:])


def test_rescaling_a_response_changes_no_test_correlation_or_score(rows):
    rescaled = rows.assign(y1=1e7 * rows["y1"], y3=1e-6 * rows["y3"] + 1e-3)
    before, after = lm(FORMULA, rows), lm(FORMULA, rescaled)
    for first, second in [(before.cancor(), after.cancor()), (before.candisc("g"), after.candisc("g"))]:
        assert_allclose(first, second, 1e-7)
        for part in ("structure", "standardised", "scores"):
            assert_allclose(getattr(first, part), getattr(second, part), atol=1e-8)
    assert_allclose(before.boxM().statistic, after.boxM().statistic)


def test_signs_follow_the_rule_whatever_the_order_of_rows_and_responses(rows):
    structure = lm(FORMULA, rows).cancor().structure
    assert_allclose(structure.max(), structure.abs().max())
    shuffled = lm("cbind(y3, y1, y4, y2) ~ x + h + g", rows[::-1]).cancor().structure
    assert_allclose(shuffled.loc[Y], structure)


def test_the_first_of_two_equally_near_responses_sets_the_sign():
    half = pd.DataFrame({"x": [1.0, 2, 3, 4, 5], "a": [1.0, 3, 2, 5, 7], "b": [0.0, -3, -4, -3, -5]})
    mirrored = pd.concat([half, half.assign(a=-half["b"], b=-half["a"])], ignore_index=True)
    for left in ("a, b", "b, a"):
        first, second = lm(f"cbind({left}) ~ x", mirrored).cancor().structure["Can1"]
        assert first == pytest.approx(-second)
        assert first > 0


def test_an_aliased_column_an_offset_and_missing_rows_are_allowed_for(rows):
    gappy = rows.assign(x=rows["x"].mask(rows.index == 4))
    awkward = lm(f"{FORMULA} + I(2 * x) + offset(w)", gappy, na_action="exclude").cancor()
    plain = lm("cbind(y1 - w, y2 - w, y3 - w, y4 - w) ~ g + h + x", rows.drop(4)).cancor()
    assert_allclose(awkward, plain)
    assert awkward.scores.loc[4].isna().all()
    assert_allclose(awkward.scores.drop(4), plain.scores)
    assert_allclose(awkward.x_scores.drop(4), plain.x_scores)


def test_without_an_intercept_nothing_is_centred(rows):
    angles = linalg.subspace_angles(rows[["x", "w"]], rows[Y])
    assert_allclose(lm(f"{LEFT} ~ 0 + x + w", rows).cancor()["CanR"], np.cos(angles)[::-1])


def test_a_biglm_fit_gives_the_same_analyses(rows, tmp_path):
    rows.to_csv(tmp_path / "rows.csv", index=False)
    big = biglm(FORMULA, tmp_path / "rows.csv", chunk_rows=17, weights="w")
    small = lm(FORMULA, rows, weights="w")
    within = {"idata": {"t": list("pqrs")}, "idesign": "~ t"}
    analyses = [
        lambda fit: fit.cancor().x_structure,
        lambda fit: fit.candisc("g"),
        lambda fit: fit.candisc("g").means,
        lambda fit: fit.reduced_rank(2).predict(rows),
        lambda fit: fit.reduced_rank(2).AIC(),
        lambda fit: fit.Anova(**within).summary().pval_adjustments,
        lambda fit: fit.anova(X="~ 1", test="Spherical"),
        lambda fit: fit.mauchly_test(X="~ 1").p_value,
        lambda fit: fit.boxM().p_value,
    ]
    for analysis in analyses:
        assert_allclose(analysis(big), analysis(small), 1e-6)


def test_the_shared_verbs_take_the_result(rows):
    result = lm(FORMULA, rows).cancor()
    assert coef(result).equals(result.coefficients)
    assert "Correlations of the predictors" in summary(result).export("html")


def test_eta_squared_is_the_mean_squared_correlation(rows):
    fit = lm(FORMULA, rows)
    assert_allclose(
        fit.eta_squared(type=2).iloc[:, 0], [fit.candisc(term)["CanRSQ"].mean() for term in "ghx"]
    )
