"""Each expected fit has its numbers written out in the formula."""
# ruff: noqa: F841, B007 (only the formulas read these variables)

import math  # noqa: F401 (a module with the name of a variable)

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mvreg import MvregError, MvregWarning, biglm, lm

both = pytest.mark.parametrize("fitter", [lm, biglm])


def assert_same(fit, expected):
    assert_allclose(fit.coef(), expected.coef(), rtol=1e-9)


@both
def test_a_constant_in_new_text_is_read_afresh(mtcars, fitter):
    gears = 3
    fit = fitter("mpg ~ wt", mtcars, subset="gear == gears")
    sizes = []
    for gears in (4, 5):
        sizes.append(fit.update(subset="gear == gears").nobs())
    assert sizes == [12, 5]


def test_a_variable_in_new_text_is_read_afresh(mtcars):
    w = mtcars["hp"].to_numpy(float, copy=True)
    fit = lm("mpg ~ wt", mtcars, weights="w")
    w[:] = mtcars["disp"]
    assert_same(fit.update(weights="w"), lm("mpg ~ wt", mtcars, weights="disp"))
    assert_same(fit.update(), lm("mpg ~ wt", mtcars, weights="hp"))


@both
def test_a_function_in_new_text_is_read_afresh(mtcars, fitter):
    bend = np.sqrt
    fit = fitter("mpg ~ bend(wt)", mtcars)
    bend = np.log
    assert_same(fit.update(". ~ bend(hp)"), lm("mpg ~ log(hp)", mtcars))
    assert_same(fit.update(". ~ . + hp"), lm("mpg ~ sqrt(wt) + hp", mtcars))


@both
def test_a_member_follows_its_owner(mtcars, fitter):
    settings = {"k": 2}
    fit = fitter("mpg ~ I(wt^settings$k)", mtcars)
    settings = {"k": 3}
    assert_same(fit.update(". ~ . + hp"), lm("mpg ~ I(wt^2) + hp", mtcars))
    assert_same(fit.update(". ~ I(hp^settings$k)"), lm("mpg ~ I(hp^3)", mtcars))
    assert_same(fit.update(env={"settings": {"k": 4}}), lm("mpg ~ I(wt^4)", mtcars))


@both
def test_names_that_are_not_given_again_stay_frozen(mtcars, fitter):
    k = 2
    least = 100
    fit = fitter("mpg ~ I(wt^k)", mtcars, subset="hp > least")
    k = 3
    least = 60
    assert_same(fit.update(subset="hp > least"), lm("mpg ~ I(wt^2)", mtcars, subset="hp > 60"))
    assert_same(fit.update(". ~ . + am"), lm("mpg ~ I(wt^2) + am", mtcars, subset="hp > 100"))


@both
def test_env_replaces_the_names_that_it_has_and_no_others(mtcars, fitter):
    fit = fitter("mpg ~ I(wt^k) + bend(hp)", mtcars, env={"k": 2, "bend": np.sqrt})
    assert_same(fit.update(env={"k": 3}), lm("mpg ~ I(wt^3) + sqrt(hp)", mtcars))
    assert_same(fit.update(env={"bend": np.log}), lm("mpg ~ I(wt^2) + log(hp)", mtcars))


@both
def test_a_name_in_old_and_new_text_has_its_new_value_in_both_with_a_warning(mtcars, fitter):
    k = 2
    fit = fitter("mpg ~ I(wt^k)", mtcars)
    assert_same(fit.update(". ~ . + I(hp^k)"), lm("mpg ~ I(wt^2) + I(hp^2)", mtcars))
    k = 3
    with pytest.warns(MvregWarning, match=r"'k' has changed.*I\(wt\^k\) too"):
        updated = fit.update(". ~ . + I(hp^k)")
    assert_same(updated, lm("mpg ~ I(wt^3) + I(hp^3)", mtcars))
    assert_allclose(updated.predict(mtcars), lm("mpg ~ I(wt^3) + I(hp^3)", mtcars).fitted())
    assert_same(fit.update("mpg ~ I(wt^k) + am"), lm("mpg ~ I(wt^3) + am", mtcars))


def test_removing_a_term_reads_none_of_its_names(mtcars):
    k = 2
    fit = lm("mpg ~ I(wt^k) + I(hp^k)", mtcars)
    k = 3
    assert_same(fit.update(". ~ . - I(hp^k)"), lm("mpg ~ I(wt^2)", mtcars))


def test_a_name_that_the_caller_lacks_or_uses_for_a_module_stays_frozen(mtcars):
    fit = lm("mpg ~ I(wt^k) + math", mtcars, env={"k": 2, "math": mtcars["hp"]})
    assert_same(
        fit.update(". ~ . + I(math^k)"),
        lm("mpg ~ I(wt^2) + hp + I(hp^2)", mtcars),
    )


def test_reweighting_from_the_last_fit_follows_that_fit(mtcars):
    fit = expected = lm("mpg ~ wt", mtcars)
    for _ in range(2):
        fit = fit.update(weights="1/fitted(fit)^2")
        expected = lm("mpg ~ wt", mtcars, weights=1 / expected.fitted() ** 2)
    assert_same(fit, expected)


def test_a_search_reads_its_new_terms_as_update_does(mtcars):
    k = 2
    fit = lm("mpg ~ I(wt^k)", mtcars)
    assert_allclose(fit.add1("~ . + I(hp^k)"), lm("mpg ~ I(wt^2)", mtcars).add1("~ . + I(hp^2)"))
    k = 0.5
    assert_allclose(fit.add1("~ I(wt^k) + hp"), lm("mpg ~ I(wt^2)", mtcars).add1("~ . + hp"))
    with pytest.warns(MvregWarning, match="'k' has changed"):
        table = fit.add1("~ . + I(hp^k)")
    assert_allclose(table, lm("mpg ~ sqrt(wt)", mtcars).add1("~ . + sqrt(hp)"))
    assert_same(
        fit.step("~ . + I(hp^k)", trace=False, env={"k": 0.5}), lm("mpg ~ sqrt(wt) + sqrt(hp)", mtcars)
    )


@pytest.mark.parametrize(
    "test",
    [
        lambda fit, text, env: fit.waldtest(f". ~ . + {text}", env=env),
        lambda fit, text, env: fit.bptest(f"~ {text}", env=env),
        lambda fit, text, env: fit.ncvTest(f"~ {text}", env=env),
        lambda fit, text, env: fit.dwtest(order_by=text, env=env),
        lambda fit, text, env: fit.vcovCL(f"~ {text}", env=env),
    ],
)
def test_a_test_refuses_a_name_that_has_changed_since_its_model_was_fitted(mtcars, test):
    fit = lm("mpg ~ I(wt^k)", mtcars, env={"k": 2})
    test(fit, "I(carb %% k)", {"k": 2})
    with pytest.raises(MvregError, match="'k' has changed since the fit"):
        test(fit, "I(carb %% k)", {"k": 3})
