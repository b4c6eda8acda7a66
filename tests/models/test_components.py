"""R's `fit$name`, and where a first try at anything else leads."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mvreg
from mvreg import MvregError, biglm, datasets, lm, ridge

MTCARS = datasets.load("mtcars")
FIT = lm("mpg ~ wt + factor(cyl)", MTCARS)


def test_a_component_is_found_by_any_beginning_that_is_its_own():
    assert FIT["coef"].equals(FIT.coef()) and FIT.coefficients.equals(FIT.coef())
    assert FIT["fitted_values"].equals(FIT["fit"]) and FIT.fitted_values.equals(FIT.fitted())
    assert FIT["res"].equals(FIT.residuals()) and FIT.resid.equals(mvreg.resid(FIT))
    assert (FIT["df"], FIT.rank, FIT["weights"]) == (28, 4, None)
    assert FIT["assign"].tolist() == [0, 1, 2, 2]
    assert FIT["x"] == {"factor(cyl)": ["4", "6", "8"]}
    assert FIT["call"] == "lm(formula = mpg ~ wt + factor(cyl), data = MTCARS)"
    assert FIT["model"].equals(FIT.model_frame())
    assert (chosen := FIT.step(trace=False))["anova"].equals(chosen.path())


def test_contrasts_are_named_where_they_have_a_name():
    matrix = np.array([[1, 0], [0, 1], [-2, -2]])
    fit = lm(
        "mpg ~ factor(cyl) + factor(gear)",
        MTCARS,
        contrasts={"factor(cyl)": "contr.sum", "factor(gear)": matrix},
    )
    assert fit["contrasts"]["factor(cyl)"] == "contr.sum"
    assert_allclose(fit["contrasts"]["factor(gear)"], matrix)


def test_a_component_leaves_out_the_missing_rows_that_its_verb_puts_back():
    fit = lm("Ozone ~ Wind", datasets.load("airquality"), na_action="exclude")
    assert (len(fit["residuals"]), len(fit.residuals())) == (116, 153)


def test_a_fit_is_one_object_to_pandas_and_numpy():
    assert np.array([FIT, FIT], dtype=object).shape == pd.Series([FIT, FIT]).shape == (2,)
    assert pd.DataFrame({"fit": [FIT]}).iloc[0, 0] is FIT
    assert pickle.loads(pickle.dumps(FIT))["rank"] == 4


def test_the_shares_of_the_terms_add_up_to_the_prediction(mixed):
    formula = "cbind(y, y2) ~ x * g + gap + I(2 * x) + offset(k)"
    fit = lm(formula, mixed, weights="w", na_action="exclude")
    shares = fit.predict(type="terms")["y2"]
    assert_allclose(shares.sum(axis=1, skipna=False) + shares.constant + mixed["k"], fit.fitted()["y2"])
    assert_allclose(shares.mean(), 0, atol=1e-12)
    assert_allclose(
        biglm(formula, mixed, weights="w").predict(mixed.dropna(), type="terms")["y2"],
        shares.loc[mixed.dropna().index],
        atol=1e-12,
    )
    assert_allclose(fit.residuals("partial")["y2"], shares.add(fit.residuals()["y2"], axis=0))


def test_a_named_series_is_a_column_and_a_row_of_a_frame_is_a_row():
    fit = lm("mpg ~ wt", MTCARS)
    assert fit.predict(MTCARS["wt"]).equals(fit.predict(MTCARS))
    assert fit.predict(MTCARS.loc["Valiant"]).iloc[0] == pytest.approx(fit.fitted()["Valiant"])


def test_a_fit_can_be_a_scope_or_one_of_its_bounds():
    least = lm("mpg ~ qsec", MTCARS)
    most = lm("mpg ~ qsec + wt + hp + am", MTCARS)
    expected = least.step({"lower": "~ qsec", "upper": "~ qsec + wt + hp + am"}, trace=False).formula()
    for scope in (most, {"lower": least, "upper": most}, (least, most)):
        assert least.step(scope, trace=False).formula() == expected
    assert list(least.add1(most).index) == ["<none>", "wt", "hp", "am"]


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: FIT.sumary, AttributeError, "Did you mean 'summary'"),
        (lambda: FIT.params, AttributeError, r"Use .coef\(\)"),
        (lambda: FIT.coef_, AttributeError, r"Use .coef\(\)"),
        (lambda: FIT.bse, AttributeError, "std_error"),
        (lambda: FIT.fit(), AttributeError, "fitted already"),
        (lambda: FIT.summary().coef, AttributeError, "Did you mean 'coefficients'"),
        (lambda: ridge("mpg ~ wt + hp", MTCARS).coef_, AttributeError, r"Use .coef\(\)"),
        (lambda: FIT["r"], KeyError, "'residuals', 'rank'"),
        (lambda: FIT["wt"], KeyError, r"fit.coef\(\).loc\['wt'\]"),
        (lambda: FIT[1], KeyError, "by name"),
        (lambda: FIT["anova"], MvregError, "step"),
        (lambda: FIT.predict(new=MTCARS), TypeError, "Did you mean 'newdata'"),
        (lambda: FIT.Anova(typ=3), TypeError, "Did you mean 'type'"),
        (lambda: FIT.confint(alpha=0.1), TypeError, "level, which is 1 - alpha"),
        (lambda: lm("mpg ~ wt", MTCARS, weight="hp"), TypeError, "Did you mean 'weights'"),
        (lambda: lm("mpg ~ wt", MTCARS, cov_type="HC3"), TypeError, "vcov="),
        (lambda: ridge("mpg ~ wt", MTCARS, alpha=1), TypeError, "lambda_"),
        (lambda: ridge("mpg ~ wt", MTCARS).predict(new=MTCARS), TypeError, "'newdata'"),
        (lambda: lm("mpg ~ lag(wt)", MTCARS), MvregError, "shift"),
    ],
)
def test_a_first_try_leads_somewhere(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
