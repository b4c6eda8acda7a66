"""What people type first leads to what works."""

import math

import pandas as pd
import pytest

from mvreg import FormulaError, MvregError, MvregWarning, lm


@pytest.mark.parametrize("term", ["wt^2", "wt**3", "hp:(wt)^2", "log(wt)^2"])
def test_a_power_of_one_variable_points_to_i(mtcars, term):
    with pytest.warns(MvregWarning, match=r"write I\(.*\^[23]\)"):
        lm(f"mpg ~ wt + {term}", mtcars)
    with pytest.warns(MvregWarning, match=r"write I\("):
        lm("mpg ~ wt", mtcars).update(f". ~ . + {term}")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("right", ["(wt + am)^2", ".^2", "I(wt^2)", "wt > 4 | am == 1", "I(am | wt - 3.44)"])
def test_a_power_or_a_bar_that_means_what_it_says_is_silent(mtcars, right):
    data = mtcars[["mpg", "wt"] if "." in right[0] else ["mpg", "wt", "am"]]
    assert lm(f"mpg ~ {right}", data).nobs() == 32


@pytest.mark.parametrize("right", ["wt | cyl", "wt + hp | cyl", "wt + (1 | cyl)", "wt | am + cyl"])
def test_a_bar_between_numbers_points_to_a_factor(mtcars, right):
    with pytest.warns(MvregWarning, match=r"\+ factor\(cyl\)\."):
        lm(f"mpg ~ {right}", mtcars)


def test_a_bar_before_text_points_to_a_factor(mixed):
    with pytest.raises(FormulaError, match=r"\+ factor\(town\) \+ factor\(g\)"):
        lm("y ~ x | town + g", mixed)


@pytest.mark.parametrize("response", ["d$mpg", "log(d$mpg)", "cbind(d$mpg, d$mpg^2)"])
def test_a_dot_leaves_out_a_response_written_with_a_dollar(mtcars, response):
    d = mtcars[["mpg", "wt"]]
    assert list(lm(f"{response} ~ .", d).coef().index) == ["(Intercept)", "wt"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("mpg ~ C(cyl, Treatment(6))", "relevel"),
        ("mpg ~ C(cyl, Treatment(reference = 6))", "relevel"),
        ('mpg ~ Q("wt")', "backticks"),
        ("mpg ~ lag(wt)", "lacks"),
        ("mpg ~ wt + Error(cyl/am)", "aov"),
        ("mpg ~ fited(wt)", "'fitted'"),
        ("mpg ~ C(cyl, contr.summ)", "one of 'contr.treatment'"),
        ("offset(mpg) ~ wt", "cannot be the response"),
        ("mpg ~ poly(wt, cbind(2, 3))", "one whole number"),
        ("mpg ~ cbind(wt, )", "comma too many"),
        ("mpg ~ root", r"it is a function, which cannot be a variable. To call it, write root\(...\)"),
        ("mpg ~ math", "it is a module"),
        ("mpg ~ nothing", "it is None"),
        ("mpg ~ cars", "it is a set.*Make it a list"),
    ],
)
def test_a_first_try_leads_somewhere(mtcars, formula, message):
    with pytest.raises(MvregError, match=message):
        lm(formula, mtcars, env={"root": math.sqrt, "math": math, "nothing": None, "cars": {1, 2}})


@pytest.mark.parametrize(
    ("column", "typed"),
    [
        ("x ", "x"),
        ("\ufeffx", "x"),
        ("\u0445", "x"),
        ("\u00b5", "\u03bc"),
        ("e\u0301", "\u00e9"),
        ("a\u00a0b", "`a b`"),
    ],
)
def test_a_name_that_only_looks_alike_is_spelt_out(column, typed):
    with pytest.raises(FormulaError, match="only looks the same") as caught:
        lm(f"y ~ {typed}", {"y": [1, 2], column: [3, 4]})
    assert ascii(column) in str(caught.value)


def test_columns_with_two_levels_of_names_are_pointed_out(mtcars):
    table = mtcars.groupby("cyl").agg({"mpg": ["mean"], "wt": ["mean"]})
    assert isinstance(table.columns, pd.MultiIndex)
    with pytest.raises(FormulaError, match=r"2 levels.*\('mpg', 'mean'\).*Join them"):
        lm("mpg ~ wt", table)
