import os
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import AIC, DataError, FormulaError, MvregWarning, lm


def cube(x):
    return x**3


def test_the_data_come_before_the_callers_scope(mtcars):
    wt, extra = np.zeros(32), mtcars["hp"].to_numpy()  # noqa: F841
    assert_allclose(lm("mpg ~ wt + extra", mtcars).coef(), lm("mpg ~ wt + hp", mtcars).coef())


def test_env_replaces_the_callers_scope(mtcars):
    extra = mtcars["hp"]
    assert lm("mpg ~ other", mtcars, env={"other": extra}).nobs() == 32
    for formula in ("mpg ~ extra", "mpg ~ cube(wt)"):
        with pytest.raises(FormulaError):
            lm(formula, mtcars, env={})


def test_a_comprehension_sees_its_functions_variables(mtcars):
    extra = mtcars["hp"]  # noqa: F841
    assert [lm("mpg ~ poly(extra, degree)", mtcars).df_residual() for degree in (1, 2)] == [30, 29]


def test_a_series_is_matched_by_label_and_an_array_by_position(mtcars):
    shuffled = mtcars["hp"].sort_values()
    expected = lm("mpg ~ wt", mtcars, weights="hp").coef()
    assert_allclose(lm("mpg ~ wt", mtcars, weights=shuffled).coef(), expected)
    assert not np.allclose(lm("mpg ~ wt", mtcars, weights=shuffled.to_numpy()).coef(), expected)
    with pytest.raises(DataError, match="no row 'Mazda RX4'"):
        lm("mpg ~ wt", mtcars, weights=shuffled.drop("Mazda RX4"))


def test_a_callers_column_is_summarised_whole(mtcars):
    fit = lm("mpg ~ I(wt - mean(mtcars$wt))", mtcars.head(10))
    assert_allclose(fit.model_matrix().iloc[:, 1], mtcars["wt"].head(10) - mtcars["wt"].mean())


def test_results_carry_the_frames_labels_even_if_they_repeat(mtcars):
    data = mtcars.set_index(mtcars["cyl"].to_numpy())
    assert list(lm("mpg ~ wt", data, subset="am == 1").residuals().index) == list(data.index[data["am"] == 1])


def test_a_subset_can_be_labels_or_rs_positions_but_not_pythons(mtcars):
    assert list(lm("mpg ~ 1", mtcars, subset=["Valiant", "Fiat 128"]).fitted().index) == [
        "Valiant",
        "Fiat 128",
    ]
    assert list(lm("mpg ~ 1", mtcars, subset="-c(1, 3)").fitted().index) == list(mtcars.index.delete([0, 2]))
    with pytest.raises(DataError, match="R counts positions from 1"):
        lm("mpg ~ 1", mtcars, subset=[1, 2, 3])


def test_a_fit_is_a_snapshot_and_changes_nothing(mtcars):
    original, extra = mtcars.copy(), mtcars["hp"].to_numpy(dtype=float, copy=True)
    expected = lm("mpg ~ wt + hp + qsec", original, weights="drat").residuals()
    fit = lm("mpg ~ wt + extra", mtcars, weights="drat")
    pd.testing.assert_frame_equal(mtcars, original)
    mtcars.loc[:, ["wt", "qsec", "mpg"]] = 0.0
    extra[:] = 0
    assert_allclose(fit.update(". ~ . + qsec").residuals(), expected)


def test_changing_a_result_does_not_change_the_fit(mtcars):
    fit = lm("mpg ~ wt", mtcars)
    for verb in (fit.residuals, fit.coef, fit.model_response):
        before, result = verb().tolist(), verb()
        result.iloc[0] = 99.0
        assert verb().tolist() == before


def test_a_pickle_carries_the_fit_and_not_the_callers_scope(mtcars):
    secret, halve = "not for pickling", lambda x: x / 2  # noqa: F841
    payload = pickle.dumps(fit := lm("mpg ~ cube(wt) + poly(hp, 2)", mtcars))
    assert b"not for pickling" not in payload
    assert_allclose(pickle.loads(payload).predict(mtcars), fit.fitted())
    copy = pickle.loads(pickle.dumps(lm("mpg ~ halve(wt)", mtcars)))
    assert "halve(wt)" in str(copy.summary())
    with pytest.raises(FormulaError, match="halve"):
        copy.predict(mtcars)


def test_the_call_and_the_criteria_show_the_callers_names(mtcars):
    cars = alias = mtcars
    small, large = lm("mpg ~ wt", cars), lm("mpg ~ wt + hp", alias)
    assert "data = cars)" in str(small) and "data = alias)" in str(large)
    assert list(AIC(large, small).index) == ["large", "small"]


@pytest.mark.parametrize(
    "term",
    [
        "open('f', 'w')",
        "os.mkdir('f')",
        "wt.tofile('f')",
        "np.save('f', wt)",
        "np.add(wt, hp, wt)",
        "np.exp(wt, out = wt)",
        "eval('1')",
        "os$environ",
        "__import__('os')",
    ],
)
def test_a_formula_reaches_no_attribute_builtin_or_import(mtcars, term, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FormulaError):
        lm(f"mpg ~ I({term})", mtcars, env={"os": os, "open": open, "eval": eval, "np": np})
    assert not list(tmp_path.iterdir())


def test_a_callers_function_cannot_change_the_data(mtcars):
    def vandal(x):
        x[:] = x * 2
        return x

    fit = lm("mpg ~ 0 + wt + vandal(wt)", mtcars)
    assert_allclose(fit.model_matrix(), np.outer(mtcars["wt"], [1, 2]))
    assert mtcars["wt"].iloc[0] == 2.62


def test_predicting_through_a_function_that_learns_from_its_rows_warns(mtcars):
    fit = lm("mpg ~ centred(wt)", mtcars, env={"centred": lambda x: x - x.mean()})
    with pytest.warns(MvregWarning, match=r"centred\(wt\) depends on all the rows"):
        fit.predict(mtcars.head(3))


def test_deep_brackets_within_the_limit_are_evaluated(mtcars):
    fit = lm("mpg ~ I(" + "(0 + 1 * " * 99 + "wt" + ")" * 100, mtcars)
    assert_allclose(fit.coef(), lm("mpg ~ wt", mtcars).coef())
