import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import DataError, lm
from tests.transcripts.random_cases import FACTORS, NUMBERS

NESTED = [
    "I(scale(x)^2)",
    "as.numeric(factor(k))",
    "bs(z, knots = quantile(z, 0.5))",
    "factor(x > mean(x))",
    "factor(f)",
]


@pytest.mark.parametrize("term", sorted({*NUMBERS, *FACTORS, *NESTED}))
def test_one_row_alone_gets_the_value_that_it_had_in_the_fit(mixed, term):
    fit = lm(f"y ~ {term}", mixed)
    for label in (1, 12, 72):
        row = mixed.loc[[label]].astype({"f": object, "o": object})
        assert_allclose(fit.predict(row), fit.fitted().loc[[label]], rtol=1e-10)


def test_constants_from_the_caller_are_frozen(mtcars):
    knots, power = [2.5, 3.5], 2
    fit = lm("mpg ~ ns(wt, knots = knots) + I(hp^power)", mtcars)
    knots[0], power = 3.0, 5  # noqa: F841
    assert_allclose(fit.predict(mtcars), fit.fitted())


def test_a_number_matches_the_level_that_spells_it(mtcars):
    expected = mtcars.groupby("cyl")["mpg"].mean()[6]
    for cylinders in (mtcars["cyl"].astype("category"), mtcars["cyl"].astype(float).astype("category")):
        fit = lm("mpg ~ cyl", mtcars.assign(cyl=cylinders))
        assert_allclose([fit.predict({"cyl": value}).iloc[0] for value in (6, 6.0, "6")], expected)
    assert_allclose(lm("mpg ~ factor(cyl)", mtcars).predict({"cyl": "6"}), expected)


def test_a_dict_may_mix_scalars_and_lists_and_gaps(mtcars):
    predicted = lm("mpg ~ wt + factor(am)", mtcars).predict({"wt": [2, None, 4], "am": 1})
    assert list(predicted.index) == [1, 2, 3]
    assert predicted.isna().tolist() == [False, True, False]


def test_an_offset_is_replayed_if_it_is_an_expression(mtcars):
    fit = lm("mpg ~ wt + offset(qsec)", mtcars, offset="hp/100")
    assert_allclose(fit.predict({"wt": 0, "qsec": 1, "hp": 200}), fit.coef().iloc[0] + 3)
    with pytest.raises(DataError, match="offset was given as values"):
        lm("mpg ~ wt", mtcars, offset=mtcars["qsec"]).predict(mtcars)


def test_the_columns_of_a_matrix_are_matched_by_name(mtcars):
    fit = lm("mpg ~ X", mtcars, env={"X": mtcars[["wt", "hp"]]})
    assert_allclose(fit.predict({"X": mtcars[["hp", "wt"]]}), fit.fitted())


def test_a_date_may_be_given_as_text():
    data = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=5), "y": [0, 1, 2, 3, 4.0]})
    fit = lm("y ~ day", data, subset='day > "2024-01-01"')
    assert fit.nobs() == 4
    assert_allclose(fit.predict({"day": "2024-01-31"}), 30)


@pytest.mark.parametrize(
    ("formula", "new", "message"),
    [
        ("y ~ g", {"g": ["u", "zebra"]}, "'g' has the new level 'zebra' in row '2'"),
        ("y ~ f", {"f": "none"}, "new level 'none'"),
        ("y ~ as.numeric(f)", {"f": "zebra"}, "new level 'zebra'"),
        ("y ~ factor(k)", {"k": 9}, "new level '9'"),
        ("y ~ x + z", {"x": 1}, "no column 'z'"),
        ("y ~ x", {"x": "high"}, "'x' was numeric"),
        ("y ~ x + z", {"x": [1, 2], "z": [1, 2, 3]}, "differ in length"),
        ("y ~ x", np.ones(3), "data frame or a dict"),
    ],
)
def test_bad_new_data_is_named(mixed, formula, new, message):
    with pytest.raises(DataError, match=message):
        lm(formula, mixed).predict(new)
