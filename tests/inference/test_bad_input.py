import numpy as np
import pandas as pd
import pytest

from mvreg import MvregError, MvregWarning, biglm, lm

FAULTS = {
    "xx": "Did you mean 'x'",
    "x * z": "not linear",
    "x, z, x - z": "'x - z' is redundant",
    "x + o = 0": "'x \\+ o = 0' is not estimable.*'I\\(2 \\* o\\)'",
}


@pytest.mark.parametrize("verb", ["linearHypothesis", "mtest", "coef_region"])
@pytest.mark.parametrize(("equations", "message"), FAULTS.items())
def test_a_faulty_hypothesis_says_what_its_fault_is(data, verb, equations, message):
    with pytest.raises(MvregError, match=message):
        getattr(lm("y1 ~ x + z + o + I(2 * o)", data), verb)(equations)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.mtest("x = 1, z = 1, x + z = 3"), "contradictory: 'x \\+ z = 3'"),
        (lambda m: m.mtest("x = 1, z = 1, x + z = 2"), "redundant"),
        (lambda m: m.mtest("1e308 = x = 1e308"), "redundant"),
        (lambda m: m.mtest("1e-320 x, x"), "redundant"),
        (lambda m: m.mtest("y1, 2 y1"), "'2 y1' is redundant"),
        (lambda m: m.mtest("y1 - x"), "mixes them"),
        (lambda m: m.mtest("y1 - y2 = 1"), "has a constant"),
        (lambda m: m.mtest([0, 1, 0]), "Give matrices as L="),
        (lambda m: m.mtest("x", L=[0, 1, 0]), "each of L and M once"),
        (lambda m: m.mtest("x = 1", D=2), "constants of their own"),
        (lambda m: m.mtest("x", D=[1, 2, 3]), "D must be 1 x 2"),
        (lambda m: m.mtest("x", D={"y1": 1, "y3": 2}), "matched by label"),
        (lambda m: m.mtest(L=[0, 1]), "a column for each coefficient. There are 3"),
        (lambda m: m.mtest(M=[[1, -1]]), "a row for each response. There are 2"),
        (lambda m: m.mtest(L=[0, 0, 0]), "weight of zero"),
        (lambda m: m.mtest(L=[0, np.nan, 0]), "finite numbers"),
        (lambda m: m.mtest(L=np.array([0, 1 + 1j, 0])), "finite numbers"),
        (lambda m: m.mtest(M=[np.ones(2), np.ones((2, 2))]), "equal length"),
        (lambda m: m.mtest(L=pd.DataFrame([[1, 2]], columns=["x", "x"])), "names 'x' twice"),
        (lambda m: m.mtest(L={"xx": 1}), "Did you mean 'x'"),
        (lambda m: m.update(". ~ 1").mtest(), "no slopes.*mtest\\('intercept'\\)"),
        (lambda m: m.update(". ~ . + I(2 * x)").mtest(D=[1, 0]), "'x' is not estimable"),
        (lambda m: m.update(". ~ . + I(2 * x)").estimate("x"), "'x' is not estimable"),
        (lambda m: m.update(". ~ . + I(2 * x)").Anova(type=3), "aliased.*Use type=2"),
        (lambda m: m.update(". ~ 0").Anova(), "no terms"),
        (lambda m: m.Anova(type=1), "anova\\(\\) gives type I"),
        (lambda m: m.anova(test="Box"), "Pillai"),
        (lambda m: m.estimate("x + 1"), "constant to test on the right"),
        (lambda m: m.estimate("1 = x"), "coefficients on the left"),
        (lambda m: m.estimate("x", sigma=0), "must be positive"),
        (lambda m: m.estimate("x", sigma=[1, 2, 3]), "each of 'y1', 'y2'"),
        (lambda m: m.confint(1), "chosen by name"),
        (lambda m: m.summary()["y11"], "Did you mean 'y1'"),
        (lambda m: m.predict(combinations="y1 - y22"), "Did you mean 'y2'"),
        (lambda m: m.coef_region(["x", "z"]), "Name it with response="),
        (lambda m: m.coef_region("x = 1"), "without constants"),
        (lambda m: m.coef_region("x").contains([1]), "each of 'y1', 'y2'"),
        (lambda m: m.coef_region("x", response="y1").contains({"z": 1}), "each of 'x'"),
        (lambda m: m.predict_region({"x": [1, 2], "z": 0}), "one row, and 2 were given"),
        (lambda m: m.predict_region({"x": np.nan, "z": 0}), "missing value"),
        (lambda m: m.predict_region({"x": 1, "z": 0}, "prediction", weights=0), "infinite"),
        (lambda m: m.anova(m.update(". ~ . + gap")), "one uses 36 and another 32"),
        (lambda m: m.anova(m.update("cbind(y1, y3) ~ .")), "different responses"),
        (lambda m: m.anova(m.update(weights="w + 1")), "not the same rows, responses or weights"),
    ],
)
def test_a_request_that_has_no_answer_is_refused_with_its_cause(data, ask, message):
    with pytest.raises(MvregError, match=message):
        ask(lm("cbind(y1, y2) ~ x + z", data))


def test_rounding_does_not_turn_a_redundant_equation_into_a_contradiction(data):
    model, rng = lm("y1 ~ x + z + o", data), np.random.default_rng(0)
    for first, second in rng.normal(size=(20, 2, 4)):
        with pytest.raises(MvregError, match="redundant"):
            model.linearHypothesis([first, second, 3 * second], rhs=[5, 0, 0])


JOINT_VERBS = {
    "anova": lambda m: m.anova(),
    "anova across models": lambda m: m.update(". ~ 1").anova(m),
    "Anova": lambda m: m.Anova(),
    "linearHypothesis": lambda m: m.linearHypothesis("x"),
    "mtest": lambda m: m.mtest(),
    "logLik": lambda m: m.logLik(),
    "coef_region": lambda m: m.coef_region("x"),
    "predict_region": lambda m: m.predict_region({"x": 0}),
}


@pytest.mark.parametrize("verb", JOINT_VERBS)
@pytest.mark.parametrize(
    ("left", "n", "message"),
    [
        ("y1, y3, y2, total", 36, "'total' follow from those of 'y1', 'y2'\\."),
        ("y1, I(3 * x)", 36, "fits 'I\\(3 \\* x\\)' exactly"),
        ("y1, y2, y3", 4, "3 responses.*has 2"),
    ],
    ids=["dependent", "exact", "too few rows"],
)
def test_a_singular_error_matrix_fits_and_a_joint_test_names_the_cause(data, verb, left, n, message):
    model = lm(f"cbind({left}) ~ x", data.assign(total=data.y1 + 1e3 * data.y2)[:n])
    assert np.isfinite(model.confint().to_numpy()).all()
    with pytest.raises(MvregError, match=message):
        JOINT_VERBS[verb](model)


def test_scheffe_intervals_on_too_few_rows_point_to_bonferronis(data):
    model = lm("cbind(y1, y2, y3) ~ x", data[:4])
    with pytest.raises(MvregError, match="bonferroni"):
        model.predict(interval="confidence")
    assert np.isfinite(model.predict(interval="confidence", method="bonferroni")["lwr"].to_numpy()).all()


@pytest.mark.parametrize("verb", ["linearHypothesis", "mtest", "coef_region"])
def test_a_saturated_model_has_no_tests(data, verb):
    with pytest.raises(MvregError, match="needs residual degrees of freedom"):
        getattr(lm("y1 ~ x", data[:2]), verb)("x")


@pytest.mark.parametrize("left", ["y1", "cbind(y1, y2)"])
@pytest.mark.parametrize(("small", "large"), [("x", "z + o"), ("x", "0 + x + z + o"), ("offset(o)", "x")])
def test_models_that_are_not_nested_warn(data, left, small, large):
    with pytest.warns(MvregWarning, match="models 1 and 2 are not nested"):
        lm(f"{left} ~ {small}", data).anova(lm(f"{left} ~ {large}", data))


def test_a_variable_that_changed_between_the_fits_is_noticed(data):
    with pytest.warns(MvregWarning, match="not nested"):
        lm("y1 ~ x", data).anova(lm("y1 ~ x + z", data.assign(x=data.o)))


@pytest.mark.parametrize(
    ("small", "large", "df"), [("x", "poly(x, 3)", 2), ("I(f == 'a')", "f", 1), ("1", "0 + f", 2)]
)
def test_models_that_are_nested_under_other_names_do_not_warn(data, small, large, df):
    assert lm(f"y1 ~ {small}", data).anova(lm(f"y1 ~ {large}", data))["Df"].iloc[1] == df


def test_the_order_of_rows_and_the_way_of_fitting_do_not_matter_to_nesting(data):
    small, large = lm("y1 ~ x", data), lm("y1 ~ x + f", data)
    for other in (lm("y1 ~ x + f", data[::-1]), biglm("y1 ~ x + f", lambda: iter([data[:20], data[20:]]))):
        np.testing.assert_allclose(small.anova(other), small.anova(large))


def test_predict_warns_only_of_rows_that_are_not_estimable(data):
    model = lm("y1 ~ f * g", data, subset="f != 'c' | g != 'u'")
    model.predict({"f": ["c", "a"], "g": ["v", "u"]})
    with pytest.warns(MvregWarning, match="1 row is not estimable"):
        model.predict({"f": "c", "g": ["v", "u"]})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.Anova(type=3), "contr.sum"),
        (lambda m: m.predict({"f": "a", "g": "u"}, "prediction"), "weight 1"),
        (lambda m: m.AIC(m.update(subset="x > -1")), "same number of rows"),
        (lambda m: m.BIC(m.update("y2 ~ .")), "different responses"),
    ],
)
def test_an_answer_that_may_mislead_comes_with_a_warning(data, ask, message):
    with pytest.warns(MvregWarning, match=message):
        ask(lm("y1 ~ f * g", data, weights="w"))


@pytest.mark.parametrize("equations", ["wt = 1e160", "1e-200 * wt = 1", "1e160 * mpg, wt"])
def test_a_hypothesis_whose_squares_overflow_is_refused(mtcars, equations):
    with pytest.raises(MvregError, match="would overflow"):
        lm("cbind(mpg, hp) ~ wt", mtcars).mtest(equations)
