"""What `replay` runs gives R's output, and so does its script."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mvreg
from mvreg import MvregError, evaluate, lm, replay
from tests.replaying.scripts import are_equal
from tests.transcripts import sessions

PAGE = Path(__file__).parent / "calculator.txt"
# The other transcripts hold their Python too, which is taken out.
VERBS = [
    "assumptions",
    "diagnostics",
    "experiments",
    "hypotheses",
    "models",
    "repeated_measures",
    "selection",
]


def test_the_calculator_gives_what_r_printed():
    result = replay(PAGE, env={})
    unchecked = result.loc[(result["verdict"] != "agrees") & result["python"].str.contains(r"print\("), "r"]
    assert list(unchecked) == ["sum(resid(fit))"]  # which is only rounding error
    assert set(result["verdict"]) == {"agrees", "ran"}


def test_multcomp_and_emmeans_give_what_r_printed():
    result = replay(PAGE.with_name("comparisons.txt"), env={})
    assert result.complete, result.to_string()


def test_the_script_assigns_the_same_values(capsys):
    result = replay(PAGE, env={})
    with mvreg.options():
        exec(result.script, names := {})
    spelt = {"sigma": "sigma_", "lambda": "lambda_", "my.x": "my_x", "my_x": "my_x_", "by.girth": "by_girth"}
    for name, value in result.names.items():
        if name != "old":
            assert are_equal(value, names[spelt.get(name, name)]), name
    assert "Volume" in capsys.readouterr().out


@pytest.mark.parametrize("name", VERBS)
def test_no_output_of_a_verb_is_said_to_differ(name):
    entries = sessions.read(sessions.HERE / f"{name}.txt")
    text = "".join(
        f"> {one.r}\n{one.output.replace(sessions.REFUSED, 'Error: refused it.')}\n" for one in entries
    )
    result = replay(text, env={"mixed": sessions.mixed()})
    assert result.ok, result[result["verdict"] == "differs"].to_string()


def test_a_verb_is_spelt_as_a_person_would_write_it():
    result = replay(
        "full.fit <- lm(mpg ~ ., dat = mtcars, subset = cyl > 4)\n"
        "car::Anova(mod = full.fit, ty = 3)\n"
        "summary(full.fit)$adj.r.squared\n"
        "full.fit$resid -> residuals"
    )
    assert list(result["python"]) == [
        'mtcars = datasets.load("mtcars")\nfull_fit = lm("mpg ~ .", mtcars, subset="cyl > 4")',
        "print(Anova(full_fit, type=3))",
        "print(summary(full_fit).adj_r_squared)",
        'residuals_ = full_fit["residuals"]',
    ]


def test_evaluate_gives_plain_values_and_finds_names_as_r_spells_them(mtcars):
    my_x = [1, 2, 3]
    assert evaluate("sum(my.x)") == sum(my_x)
    assert evaluate("mean(mpg[cyl == k])", mtcars, {"k": 4}) == pytest.approx(
        mtcars.mpg[mtcars.cyl == 4].mean()
    )
    assert np.array_equal(evaluate("matrix(1:4, 2) %*% c(1, 1)"), [[4], [6]])
    assert evaluate("c(a = 1, b = 2) * 2").to_dict() == {"a": 2, "b": 4}
    assert type(evaluate("head(cars)")) is pd.DataFrame


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("solve(matrix(1, 2, 2))", "singular"),
        ("diag(2) %*% diag(3)", "do not conform"),
        ("mtcar", "Did you mean 'mtcars'"),
        ("vcovHC(lm(cbind(dist, speed) ~ 1, cars))$x", "no part"),
        ("best_subsets(lm(mpg ~ wt + hp, mtcars))[, 2]", "arranges this result otherwise"),
        ("summary(lm(dist ~ speed, cars))$`_fit`", "no part"),
        ("diag(1e5)", "would make more than"),
        ("rep(1, 1e5) %*% t(rep(1, 1e5))", "would make more than"),
        ("gl(2, 1e9)", "would make more than"),
    ],
)
def test_what_has_no_sure_value_is_refused(expression, message):
    with pytest.raises(MvregError, match=message):
        evaluate(expression, env={})


@pytest.mark.parametrize("verb", ["tidy", "glance", "augment"])
def test_a_tidy_table_comes_back_as_the_python_function_gives_it(verb, mtcars):
    fit = lm("mpg ~ wt", mtcars)
    expected = getattr(fit, verb)()
    pd.testing.assert_frame_equal(evaluate(f"{verb}(fit)"), expected)
    pd.testing.assert_frame_equal(replay(f"t <- {verb}(fit)").names["t"], expected)


def test_a_tidy_table_answers_to_both_spellings_also_when_it_is_passed_on(mtcars):
    table = evaluate("tidy(lm(mpg ~ wt, mtcars))")
    for column in ("std.error", "std_error"):
        assert evaluate(f"t${column}", env={"t": table}) == pytest.approx([1.877627, 0.559101])


def test_a_response_has_its_effects_only_once():
    counted = "function(v) { n <<- n + 1; cat('once\\n'); v }"
    result = replay(f"n <- 0; f <- {counted}; m <- lm(f(cars$dist) ~ 1)", env={})
    assert result.names["n"] == 1 and str(result).count("once\n") == 1
    assert evaluate("lm(f(cars$dist) ~ 1); n", env={"f": evaluate(counted), "n": 0}) == 1


def test_some_rows_of_a_tidy_table_are_those_of_the_python_function(mtcars):
    fit = lm("mpg ~ wt + drat", mtcars)
    table = fit.tidy()
    pd.testing.assert_frame_equal(evaluate("head(tidy(fit), 2)"), table.head(2))
    pd.testing.assert_frame_equal(evaluate("subset(tidy(fit), p_value > 0.05)"), table.iloc[[2]])
    assert evaluate("with(tidy(fit), estimate / std_error)") == pytest.approx(table["statistic"])


def test_the_figures_of_a_test_come_back_as_plain_numbers(mtcars):
    env = {"fit": lm("mpg ~ wt + hp", mtcars)}
    assert f"{evaluate('bptest(fit)$statistic', env=env):.5f}" == "0.88072"
    assert evaluate("resettest(fit)$parameter", env=env) == (2, 27)
    assert evaluate("names(bptest(fit)$statistic)", env=env) == "BP"
