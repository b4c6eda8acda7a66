import pytest

from mvreg import DataError, FormulaError, MvregError, MvregWarning, biglm, lasso, lm, ridge


@pytest.mark.parametrize(
    "search",
    [
        lambda fit: fit.step("~ . + wtt"),
        lambda fit: fit.step({"lower": "~ wtt"}),
        lambda fit: fit.add1("wtt"),
        lambda fit: fit.drop1(["wtt"]),
    ],
)
def test_an_unknown_variable_in_a_scope_gets_the_formula_error(search, mtcars):
    with pytest.raises(FormulaError, match=r"(?s)Did you mean 'wt'\?.*\^\^\^"):
        search(lm("mpg ~ wt", mtcars))


def test_gaps_in_a_variable_to_be_added_are_refused_before_the_search_with_a_remedy(airquality, capsys):
    with pytest.raises(DataError, match=r"'Ozone' cannot be added.*subset='!is.na\(Ozone\)'"):
        lm("Temp ~ Wind", airquality).step("~ . + Day + Ozone")
    assert not capsys.readouterr().out
    assert lm("Temp ~ Wind", airquality, subset="!is.na(Ozone)").step("~ . + Ozone").nobs() == 116


@pytest.mark.parametrize("verb", [ridge, lasso])
@pytest.mark.parametrize("lambda_", [-1, [1, -1], float("nan"), "cv", []])
def test_a_bad_lambda_is_refused(verb, lambda_, mtcars):
    with pytest.raises(MvregError, match=r"^lambda_ "):
        verb("mpg ~ wt", mtcars, lambda_)


REFUSALS = {
    "cannot be above alpha_remove": lambda d: lm("y ~ a", d).stepwise("both", 0.2, 0.1),
    "up to 30 terms, and the model has 31": lambda d: lm("y ~ (a + b + c + x + z)^5", d).best_subsets(),
    "Cp is for one response": lambda d: lm("cbind(y, y2) ~ a", d).best_subsets("Cp"),
    "best_subsets needs 1 row more": lambda d: lm("y ~ a + b + c", d[:3]).best_subsets(),
    "3 rows for 4: use direction='forward'": lambda d: lm("y ~ a + b + c", d[:3]).stepwise("backward"),
    "start from a smaller model": lambda d: lm("y ~ a + b + c", d[:3]).step(),
    "which the upper scope lacks": lambda d: lm("y ~ a + b", d).step("~ a"),
    "'a:b', which the model lacks": lambda d: lm("y ~ a + b", d).drop1("a:b"),
    "no term that the model lacks": lambda d: lm("y ~ a", d).add1("a"),
    "a 'lower' and an 'upper'": lambda d: lm("y ~ a", d).step({"top": "~ a"}),
    "cannot be scored: the model fits 'total'": lambda d: lm("cbind(y, total) ~ a", d).step("~ . + b"),
    "a candidate model cannot be scored": lambda d: lm("cbind(y, I(y + c)) ~ a + c", d).stepwise(),
    "a biglm fit does not keep": lambda d: biglm("y ~ a", lambda: iter([d])).add1("b"),
    "step, stepwise or best_subsets has chosen": lambda d: lm("y ~ a", d).confint(adjust="selection"),
    "no residual degrees of freedom": lambda d: (
        lm("y ~ a + b + c", d[:4]).stepwise().confint(adjust="selection")
    ),
    "three or more rows": lambda d: lasso("y ~ a", d[:2]),
    "there was no cross-validation": lambda d: lasso("y ~ a", d, 1).tuning(),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_request_that_cannot_be_answered_names_the_cause(message, data):
    with pytest.raises(MvregError, match=message):
        REFUSALS[message](data)


def test_the_alphas_are_free_in_one_direction(mtcars):
    assert lm("mpg ~ wt", mtcars).stepwise("forward", 0.2, 0.1).formula() == "mpg ~ wt"


def test_a_solver_that_does_not_converge_says_so(mtcars):
    with pytest.warns(MvregWarning, match="did not converge in 1 iteration at lambda 0.01,"):
        lasso("mpg ~ .", mtcars, 0.01, max_iter=1)
    with pytest.warns(MvregWarning) as caught:
        lasso("mpg ~ .", mtcars, max_iter=1)
    assert "cross-validation did not converge" in str(caught[0].message)
