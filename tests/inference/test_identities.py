"""Different ways of asking one question give one answer."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import lm, manova

STATISTICS = ["Pillai", "Wilks", "Hotelling-Lawley", "Roy"]


@pytest.mark.parametrize("equations", ["x - z", "y1 - y3, x, z"])
def test_the_four_statistics_agree_when_h_has_rank_one(many, equations):
    table = many.model.mtest(equations)
    tests = table.to_numpy()[:, 1:]
    assert_allclose(tests, tests[[0, 0, 0, 0]])
    assert "All four F statistics are exact" in str(table)


@pytest.mark.parametrize(("equations", "wilks_is_exact"), [("x, z", True), ("x, z, fb", False)])
def test_mtest_says_which_f_is_exact_and_which_a_bound(data, equations, wilks_is_exact):
    text = str(lm("cbind(y1, y2, y3) ~ x + z + f", data).mtest(equations))
    assert "Roy's Greatest Root is an upper bound" in text
    assert ("Wilks' Lambda is exact" in text) == wilks_is_exact


def test_with_one_response_t_squared_is_the_square_of_t(one):
    t, p_value = one.model.summary().coefficients.loc["z"].iloc[2:]
    test = one.model.coef_region("z").test(0)
    assert_allclose([test.statistic, test.F, test.p_value], [t**2, t**2, p_value])
    assert_allclose(one.model.mtest("z")["F Value"], t**2)
    assert_allclose(one.model.linearHypothesis("z")["F"].iloc[1], t**2)


def test_a_region_in_one_dimension_is_the_interval(one):
    region, (low, high) = one.model.coef_region("x", level=0.8), one.model.confint("x", level=0.8).iloc[0]
    points = (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9)
    assert [region.contains(point) for point in points] == [False, True, True, False]


def test_the_test_of_the_intercept_alone_is_hotellings(data):
    y = data[["y1", "y2", "y3"]]
    n, gap = len(y), y.mean() - [0.1, 0.2, 0.3]
    f = n * gap @ np.linalg.solve(y.cov(), gap) * (n - 3) / (3 * (n - 1))
    table = lm("cbind(y1, y2, y3) ~ 1", data).mtest("intercept", D=[0.1, 0.2, 0.3])
    assert_allclose(table["Pr > F"], stats.f.sf(f, 3, n - 3))


def test_a_hypothesis_is_the_comparison_with_the_restricted_model(one):
    restricted = one.model.update(". ~ . - x - z + I(x + z) + offset(0.5 * x)")
    assert_allclose(one.model.linearHypothesis("x = z + 0.5"), restricted.anova(one.model))


@pytest.mark.parametrize("test", STATISTICS)
def test_a_joint_hypothesis_is_the_comparison_with_the_restricted_model(many, test):
    compared = many.model.update(". ~ . - x - z + offset(0.5 * x)").anova(many.model, test=test)
    table = many.model.linearHypothesis(["x = 0.5", "z"]).table
    assert_allclose(table.loc[test].iloc[1:], compared.iloc[1, 3:])


@pytest.mark.parametrize("test", STATISTICS)
def test_a_huge_effect_does_not_spoil_the_comparison_of_models(data, test):
    large = lm("cbind(I(y1 + 1e7 * x), I(y2 + 2e7 * x), y3) ~ x", data)
    compared = large.update(". ~ 1").anova(large, test=test)
    assert_allclose(compared["approx F"].iloc[1], large.anova(test=test).loc["x", "approx F"], rtol=1e-6)


@pytest.mark.parametrize("left", ["y1", "cbind(y1, y2)"])
@pytest.mark.parametrize("subset", [None, "f != 'c' | g != 'u'"], ids=["full", "empty cell"])
def test_type_two_tests_each_term_after_those_that_do_not_contain_it(data, left, subset):
    f_first, g_first = (lm(f"{left} ~ {r}", data, weights="w", subset=subset) for r in ("f * g", "g * f"))
    column, table = "F value" if left == "y1" else "approx F", f_first.Anova()
    assert table.loc["f:g", "Df"] == (1 if subset else 2)
    for term, model in (("f", g_first), ("g", f_first), ("f:g", f_first)):
        assert_allclose(table.loc[term, column], model.anova().loc[term, column])


def test_type_three_tests_that_a_terms_coefficients_are_zero(data):
    model = lm("cbind(y1, y2) ~ f * g", data, weights="w", contrasts={"f": "contr.sum", "g": "contr.sum"})
    assert_allclose(model.Anova(type=3).summary()["f"].table, model.linearHypothesis("f1, f2").table)


def test_summary_aov_is_each_responses_own_anova(data):
    tables = manova("cbind(y1, y2) ~ x + f", data, weights="w").summary_aov()
    assert_allclose(tables["y2"], lm("y2 ~ x + f", data, weights="w").anova())


def test_a_combination_of_responses_is_a_response(data):
    joint, own = lm("cbind(y1, y2) ~ x + f", data), lm("I(y1 - y2) ~ x + f", data)
    assert_allclose(joint.mtest("y1 - y2")["F Value"], own.summary().fstatistic["value"])
    result = joint.predict(data, "prediction", method="individual", combinations="y1 - y2")
    assert_allclose(result["upr"]["y1 - y2"], own.predict(data, "prediction")["upr"])


def test_scheffe_intervals_are_the_shadows_of_the_region(data):
    model = lm("cbind(y1, y2, y3) ~ x", data)
    region = model.predict_region({"x": 1}, "prediction")
    upper = region.center + region.radius * np.sqrt(np.diag(region.shape))
    assert_allclose(model.predict({"x": 1}, "prediction")["upr"].iloc[0], upper)


def test_every_slope_tests_the_whole_regression_whatever_is_aliased(data):
    assert_allclose(*(lm(f"cbind(y1, y2) ~ {r}", data).mtest() for r in ("x + I(2 * x) + z", "x + z")))


def test_units_change_no_test(data):
    def tests(data):
        model = lm("cbind(y1, y2, y3) ~ x + z + f", data)
        tables = [model.mtest("x, z"), model.Anova(), model.anova(), model.update(". ~ x").anova(model)]
        p_values = [table.iloc[:, -1] for table in tables]
        return np.hstack([*p_values, model.coef_region("x").test([0, 0, 0]).p_value])

    scaled = data.assign(y1=data.y1 * 1e15, y2=data.y2 * 1e-12, x=data.x * 1e-9, z=data.z * 1e15)
    assert_allclose(tests(scaled), tests(data), rtol=1e-8)


L, M, D = [[0, 1, 0], [0, 1, -1]], [[1, 0], [-1, 0], [0, 1]], [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "given",
    [
        {"L": np.array(L), "M": np.array(M), "D": np.array(D)},
        {"L": pd.DataFrame(L), "M": pd.DataFrame(M), "D": pd.DataFrame(D)},
        {"L": ["x", "x - z"], "M": np.array(["y1 - y2", "y3"]), "D": D},
        {"equations": pd.Index(["y1 - y2, x", "y3, x = z"]), "D": D},
        {
            "L": pd.DataFrame({"z": [0, -1], "x": [1, 1]}, index=["first", "second"]),
            "M": pd.DataFrame({"gap": [0, -1, 1], "last": [1, 0, 0]}, index=["y3", "y2", "y1"]),
            "D": pd.DataFrame({"last": [4, 2], "gap": [3, 1]}, index=["second", "first"]),
        },
    ],
    ids=["arrays", "plain frames", "equations", "mixed equations", "labelled frames"],
)
def test_matrices_may_come_in_any_form(data, given):
    model = lm("cbind(y1, y2, y3) ~ x + z", data)
    assert_allclose(model.mtest(**given), model.mtest(L=L, M=M, D=D))


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_labelled_vectors_are_matched_by_label(data, kind):
    one, two = lm("y1 ~ x + z", data), lm("cbind(y1, y2) ~ x + z", data)
    by_label = one.linearHypothesis(["x", "z"], kind({"z": 2, "x": 1}))
    assert str(by_label) == str(one.linearHypothesis("x = 1, z = 2"))
    assert_allclose(two.mtest("x", D=kind({"y2": 2, "y1": 1})), two.mtest("x", D=[1, 2]))
    assert_allclose(two.mtest("x", M=kind({"y2": 2, "y1": 1})), two.mtest("x, y1 + 2 y2"))
    assert_allclose(one.estimate(kind({"z": 2, "x": 1})), one.estimate([0, 1, 2]))
    assert two.coef_region("x").test(kind({"y2": 2, "y1": 1})) == two.coef_region("x").test([1, 2])


def test_a_prediction_is_the_centre_of_its_region(either, data):
    assert either.model.predict_region(data[:1]).test(either.model.predict(data[:1])).statistic == 0


def test_odd_names_are_typed_as_they_print(data):
    levels = {"a": "A", "b": "St. Gallen - Nord", "c": "St. Gallen"}
    odd = data.assign(f=data.f.map(levels)).rename(columns={"y1": "body mass", "x": "2"})
    model = lm("cbind(`body mass`, log(y2 + 9)) ~ f + I(z^2) + `2`", odd)
    typed = model.mtest("body mass - log(y2 + 9), fSt. Gallen - Nord - fSt. Gallen = 2, I(z^2) = `2`")
    assert_allclose(typed, model.mtest(L=[[0, -1, 1, 0, 0], [0, 0, 0, 1, -1]], M=[1, -1], D=[2, 0]))
