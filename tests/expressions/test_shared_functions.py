"""The table's functions, in a formula. The figures are R 4.2.2's."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from mvreg import DataError, FormulaError, MvregError, MvregWarning, biglm, evaluate, lm, model_matrix

BY_ROW = {
    "qnorm(wt/6)": 22.99801693,
    "rowMeans(cbind(wt, drat))": 21.81496467,
    "I(cbind(wt, qsec) %*% b)": 19.7432787,
    "substr(as.character(hp), 1, 1)": 19.21875,
}
ENV = {"b": [2, -1]}


def in_chunks(term, data):
    return biglm(f"mpg ~ {term}", lambda: iter([data[:2], data[2:]]), env=ENV)


@pytest.mark.parametrize("term", BY_ROW)
def test_a_function_of_each_row_serves_new_rows_and_chunks(term, mtcars):
    for fit in (lm(f"mpg ~ {term}", mtcars, env=ENV), in_chunks(term, mtcars)):
        assert fit.predict(mtcars[:1]).item() == pytest.approx(BY_ROW[term])


def test_a_summary_of_the_rows_is_kept_with_the_fit(mtcars):
    assert lm("mpg ~ I(wt/IQR(wt))", mtcars).predict(mtcars[:1]).item() == pytest.approx(23.28261065)
    with pytest.raises(MvregError, match="IQR"):
        in_chunks("I(wt/IQR(wt))", mtcars)


def test_a_function_of_the_rows_order_is_refused_for_new_rows(mtcars):
    fit = lm("mpg ~ rev(wt)", mtcars)
    assert fit.fitted().iloc[0] == pytest.approx(19.33960945)
    with pytest.raises(DataError, match="belongs to the rows"):
        fit.predict(mtcars)


def test_rows_that_become_nan_are_not_lost_in_silence(mtcars):
    with pytest.warns(MvregWarning, match="NaNs produced in qnorm"):
        assert lm("mpg ~ qnorm(wt/5)", mtcars).nobs() == 29


def test_the_callers_function_of_the_same_name_comes_first(mtcars):
    own = lm("mpg ~ qnorm(wt)", mtcars, env={"qnorm": lambda x: x})
    assert own.sigma() == pytest.approx(lm("mpg ~ wt", mtcars).sigma())


@pytest.mark.parametrize("term", ["rnorm(32)", "print(wt)", "sapply(wt, sqrt)", "t(wt)"])
def test_a_formula_has_no_function_with_effects_or_of_whole_values(term, mtcars):
    from mvreg.replaying import functions  # noqa: F401

    with pytest.raises(FormulaError, match="no function"):
        lm(f"mpg ~ {term}", mtcars, env={})


def test_an_ordinary_fit_loads_nothing_that_only_a_page_needs():
    code = """import sys, mvreg
mvreg.lm("mpg ~ log(wt)", mvreg.datasets.load("mtcars")).summary()
ours = [name for name in sys.modules if name.startswith("mvreg.")]
assert ours and not [name for name in ours if ".replaying" in name or name.endswith(".program")]"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_number_made_from_a_summary_of_the_rows_serves_new_rows(mtcars):
    fit = lm("mpg ~ I(wt/diff(range(wt)))", mtcars)
    assert fit.predict(mtcars[:1]).item() == pytest.approx(23.28261065)


@pytest.mark.parametrize("term", ["is.nan(log(wt - 3))", "I(wt/as.vector(wt %*% wt))"])
def test_what_a_formula_would_get_wrong_is_refused(term, mtcars):
    with pytest.raises(MvregError, match=r"no function 'is\.nan'|needs a matrix on its left"):
        lm(f"mpg ~ {term}", mtcars)


@pytest.fixture
def geared(mtcars):
    return mtcars.assign(f=pd.Categorical(mtcars["gear"].map({3: "a", 4: "b", 5: "c"})))


@pytest.mark.parametrize(
    ("term", "deviance", "third"),
    [
        ("I(wt * var(cbind(wt, hp))[1, 2])", 278.3219375, 24.88595212),
        ('I(wt > quantile(wt)["25%"])', 443.91375, 28.0875),
        ("I(wt > mean(wt, trim = 0.2))", 520.9334118, 24.72),
        ("W[f, ]", 642.804, 24.53333333),
        ("as.numeric(c(ordered(gear)) > 3)", 677.8987451, 23.60588235),
        ("as.character(addNA(cut(wt, c(2, 3, 4))))", 270.275, 23.225),
    ],
)
def test_a_formula_has_all_of_a_function_and_keeps_it_for_one_new_row(geared, term, deviance, third):
    fit = lm(f"mpg ~ {term}", geared, env={"W": np.array([[1, 2], [4, 0], [9, 7]])})
    assert fit.deviance() == pytest.approx(deviance)
    assert fit.predict(geared[2:3]).item() == pytest.approx(third)


def test_a_value_that_equals_the_mean_is_on_the_side_of_it_that_it_is_in_r():
    data = pd.DataFrame({"x": [0.1, 0.2, 0.3], "y": [1.0, 2.0, 6.0]})
    assert evaluate("x >= mean(x)", data).tolist() == [False, True, True]
    assert lm("y ~ I(x >= mean(x))", data).coef().tolist() == pytest.approx([1, 3])
    assert biglm("y ~ I(x >= mean(x))", data, chunk_rows=2).coef().tolist() == pytest.approx([1, 3])


def test_a_factor_that_is_joined_to_other_values_gives_its_codes_with_a_warning(geared):
    with pytest.warns(MvregWarning, match="numbers of its levels"):
        assert lm("mpg ~ c(NA, f[-1])", geared).deviance() == pytest.approx(866.1938654)


def test_the_columns_of_a_basis_are_named_by_number(mtcars):
    assert list(lm("poly(mpg, 2) ~ wt", mtcars).coef().columns) == ["1", "2"]
    names = model_matrix("~ 0 + cbind(poly(wt, 2), hp)", mtcars).columns
    assert [name.removeprefix("cbind(poly(wt, 2), hp)") for name in names] == ["1", "2", "hp"]


def test_a_second_argument_of_true_still_leaves_out_missing_values(mixed):
    named = lm("y ~ I(gap > mean(gap, na.rm = TRUE))", mixed)
    assert lm("y ~ I(gap > mean(gap, TRUE))", mixed).deviance() == named.deviance()


def test_a_function_of_each_row_that_pools_them_is_refused_for_new_rows(mtcars):
    fit = lm('mpg ~ I(wt * nchar(paste(hp, collapse = "")))', mtcars)
    with pytest.raises(DataError, match="belongs to the rows"):
        fit.predict(mtcars[:2])


@pytest.mark.parametrize("term", ["cbind(wt, 1)", "ifelse(am == 1, 0, wt)", "pmax(3, wt)", "paste0(am, vs)"])
def test_an_empty_chunk_and_a_chunk_of_one_row_change_nothing(mtcars, term):
    chunks = biglm(f"mpg ~ 0 + {term}", lambda: iter([mtcars[:1], mtcars[:0], mtcars[1:]]))
    assert chunks.deviance() == pytest.approx(lm(f"mpg ~ 0 + {term}", mtcars).deviance())
