"""`[ ]`, `[[ ]]` and earlier fits. R's own answers are in transcripts/random_selections.txt."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from mvreg import DataError, FormulaError, MvregError, MvregWarning, biglm, lm, model_matrix

X = [10.0, 20.0, 30.0, 40.0]


def values(expression, **env):
    return model_matrix(f"~ 0 + I({expression})", env={"x": X, **env}).iloc[:, 0].tolist()


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("x[2:3]", [20, 30]),
        ("x[c(4, 1, 1)]", [40, 10, 10]),
        ("x[-c(1, 9)]", [20, 30, 40]),
        ("x[1:4 - 1]", [10, 20, 30]),
        ("x[c(1.9, 2.9)]", [10, 20]),
        ("x[x > 15]", [20, 30, 40]),
        ("x[c(TRUE, FALSE)]", [10, 30]),
        ("is.na(x[c(1, NA)]) + 0", [0, 1]),
        ("is.na(x[c(TRUE, NA, FALSE, TRUE)]) + 0", [0, 1, 0]),
        ('x[factor(c("b", "a"))]', [20, 10]),
        ("x[] - x[[2]]", [-10, 0, 10, 20]),
        ("cbind(x, 2 * x)[2, ]", [20, 40]),
        ("cbind(x, 2 * x)[4:5]", [40, 20]),
        ('cbind(a = x, b = -x)[-1, "b"]', [-20, -30, -40]),
    ],
)
def test_subscripts_choose_as_in_r(expression, expected):
    assert values(expression) == expected


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pa.table, dict])
@pytest.mark.parametrize(
    "column", ["d[, 2]", 'd[["b"]]', "d[[2]]", "d[-1]$b", 'd[d$a > 0, "b"]', "d[1:4, ]$b"]
)
def test_every_kind_of_table_can_be_indexed(convert, column):
    assert values(column, d=convert({"a": [1, 2, 3, 4], "b": X})) == X


def test_a_list_holds_columns_and_fits(mtcars):
    fits = [lm("mpg ~ wt", mtcars), lm("mpg ~ hp", mtcars)]
    assert_allclose(values("fitted(fits[[2]]) + fits[[2]]$residuals", fits=fits), mtcars["mpg"])


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("x[0]", "count from 1"),
        ("x[c(-1, 2)]", "cannot be mixed"),
        ("x[c(TRUE, FALSE, TRUE)]", "3 values, to choose among 4"),
        ('x["a"]', "no names"),
        ("x[1, 2]", "one subscript"),
        ("x[[1:2]]", "exactly one"),
        ("x[[5]]", "only 4 elements"),
        ("d[, 3]", "only 2 columns"),
        ('d[, "alpah"]', "no column 'alpah'. The nearest is 'alpha'"),
        ("d[:, 1]", "no slices"),
        ("x$a", "not a data frame"),
        ("fitted(d)", "needs a fit"),
        ("things$f", "a function, which cannot be a variable"),
        ("things", "a dict, which cannot be a variable"),
    ],
)
def test_a_wrong_subscript_is_explained(expression, message):
    with pytest.raises(MvregError, match=message):
        values(expression, d=pd.DataFrame({"alpha": X, "b": X}), things={"f": print})


def test_a_position_beyond_the_end_is_missing_with_a_warning():
    with pytest.warns(MvregWarning, match="beyond the last of 4"):
        assert values("x[3:5]") == [30, 40]


def test_shorter_variables_must_agree_and_number_their_rows(mtcars):
    fit = lm("mpg[-9] ~ wt[-9]", mtcars)
    assert_allclose(fit.coef(), lm("mpg ~ wt", mtcars.drop(mtcars.index[8])).coef())
    assert list(fit.residuals().index) == list(range(1, 32))
    with pytest.raises(DataError, match=r"'mpg\[-9\]' has 31 values, but there are 32 rows"):
        lm("mpg[-9] ~ wt", mtcars)
    with pytest.raises(DataError, match="30 values, but others have 31"):
        lm("mpg[-9] ~ wt[1:30]", mtcars)
    with pytest.raises(DataError, match="'hp' has 32 values"):
        fit.add1("~ . + hp")


def test_a_column_is_matched_by_label_and_rows_are_taken_by_position(mtcars):
    env = {"d": mtcars.sort_values("hp")}
    assert_allclose(lm('mpg ~ d[, "wt"]', mtcars, env=env).coef(), lm("mpg ~ wt", mtcars).coef())
    with pytest.warns(MvregWarning, match="another order"):
        fit = lm("d$mpg[1:10] ~ d$wt[1:10]", mtcars, env=env)
    assert_allclose(fit.coef(), lm("mpg ~ wt", env["d"].head(10)).coef())


def test_the_weighted_fit_of_the_textbooks_follows_row_labels(mtcars):
    m = lm("mpg ~ wt", mtcars)
    expected = lm("mpg ~ wt", mtcars, weights=1 / m.fitted().to_numpy() ** 2).coef()
    assert_allclose(lm("mpg ~ wt", mtcars.iloc[::-1], weights="1/fitted(m)^2").coef(), expected)


def test_a_fit_that_left_rows_out_stands_alone_or_says_how_to_pad_it(mixed):
    m = lm("y ~ gap", mixed)
    assert lm("abs(resid(m)) ~ fitted(m)", mixed).residuals().index.equals(m.residuals().index)
    with pytest.raises(DataError, match="na_action='exclude'"):
        lm("y ~ gap", mixed, weights="1/fitted(m)^2")
    m = m.update(na_action="exclude")
    assert lm("y ~ gap", mixed, weights="1/fitted(m)^2").nobs() == m.nobs()


def test_a_model_keeps_the_column_of_an_earlier_fit_and_not_the_fit(mtcars):
    fit = lm("mpg ~ wt", mtcars)
    sizes = []
    for _ in range(3):
        fit = lm("mpg ~ wt", mtcars, weights="1/fitted(m)^2", env={"m": fit})
        sizes.append(len(pickle.dumps(fit)))
    assert sizes[2] < 1.05 * sizes[0]


TIED = ["rank(wt)", "wt[32:1]", "c(0, diff(wt))", "I(wt - cumsum(hp))", "seq_along(wt)", "rep(1:2, 16)"]


@pytest.mark.parametrize("term", [*TIED, "I(wt * 1:32)", "d[, 6]", "fitted(m)", "offset(rank(hp))"])
def test_a_term_that_belongs_to_the_fitted_rows_cannot_be_predicted(mtcars, term):
    fit = lm(f"mpg ~ {term}", mtcars, env={"d": mtcars, "m": lm("mpg ~ hp", mtcars)})
    assert len(fit.predict()) == 32
    with pytest.raises(DataError, match="belongs to the rows"):
        fit.predict(mtcars)


@pytest.mark.parametrize("term", [*TIED, "I(wt - mean(diff(wt)))", "I(wt - wt[1])"])
def test_a_term_that_needs_the_rows_in_order_is_refused_by_biglm(mtcars, term):
    with pytest.raises(MvregError, match="biglm cannot"):
        biglm(f"mpg ~ {term}", mtcars, chunk_rows=16)


@pytest.mark.parametrize(
    "term",
    [
        "I(x - x[1])",
        'I(x - mean(x[g == "u"]))',
        "I(x/length(x))",
        "I(x * coef(m)[2])",
        'I(x * coef(m)["z"] + m$rank)',
        "poly(x, 3)[, 2:3]",
        "by_name[g]",
        "by_key[g]",
        "c(1, 5, 2, 7)[k + step]",
        "paste(g, k)",
        "addNA(cut(gap, c(0, 5, 20)))",
        "factor(gap > 5, exclude = NULL)",
        "C(o, contr.treatment(levels(o), base = 2))",
        'weekdays(as.Date("2024-01-01") + k)',
    ],
)
def test_a_term_that_goes_row_by_row_is_replayed(mixed, term):
    env = {
        "m": lm("y ~ z", mixed),
        "by_name": pd.Series({"v": 1, "u": 3}),
        "by_key": {"u": 2, "v": 5},
        "step": 1,
    }
    fit = lm(f"y ~ {term}", mixed, env=env)
    for label in (2, mixed["gap"].isna().idxmax()):
        assert_allclose(fit.predict(mixed.loc[[label]]), fit.fitted().loc[[label]])


def test_the_columns_of_a_matrix_are_taken_from_new_data():
    matrix = np.column_stack([X, [1, 4, 9, 3]])
    fit = lm("y ~ X[, 1]", env={"X": matrix, "y": [1, 2, 3, 4]})
    assert_allclose(fit.predict({"X": np.array([[70, 0]])}), 7)


@pytest.mark.parametrize("name", ["rank", "diff", "predict"])
def test_a_function_of_the_callers_masks_an_everyday_name(name):
    assert values(f"{name}(x)", **{name: lambda x: x + 1}) == [11, 21, 31, 41]


def test_a_fit_is_not_a_variable_and_takes_no_options(mtcars):
    env = {"m": lm("mpg ~ hp", mtcars)}
    with pytest.raises(DataError, match=r"'m' is a fit.*fitted\(m\)"):
        lm("mpg ~ m", mtcars, env=env)
    with pytest.raises(FormulaError, match="a fit and nothing else"):
        lm('mpg ~ residuals(m, type = "pearson")', mtcars, env=env)


def test_the_weights_of_a_prediction_see_the_constants_of_the_fit(mtcars):
    fit = lm("mpg ~ wt", mtcars, weights="1/wt^k", env={"k": 2})
    expected = fit.predict({"wt": 3}, "prediction", weights=1 / 9)
    assert_allclose(fit.predict({"wt": 3}, "prediction", weights="1/wt^k"), expected)
    assert_allclose(fit.predict({"wt": 3, "k": 9}, "prediction", weights="1/k"), expected)


def test_an_added_variable_is_matched_to_the_series_that_gave_the_rows(mtcars):
    env = {"y": mtcars["mpg"], "x": mtcars["wt"], "z": mtcars["hp"].sort_values()}
    added = lm("y ~ x", env=env).add1("~ . + z", env=env)
    assert_allclose(added["RSS"].iloc[1], lm("mpg ~ wt + hp", mtcars).deviance())


def test_a_factor_that_would_choose_otherwise_by_name_is_pointed_out():
    with pytest.warns(MvregWarning, match="as.character"):
        assert values('w[factor(c("a", "b"))]', w={"b": 1, "a": 2}) == [1, 2]
