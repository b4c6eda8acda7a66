"""The functions of R's values, in a formula. The first fitted values are R 4.2.2's."""

import subprocess
import sys

import pytest

from mvreg import DataError, FormulaError, MvregError, MvregWarning, biglm, lm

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
