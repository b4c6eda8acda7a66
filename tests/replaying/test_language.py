"""R's language on a page: random programs against R, models within it, and its limits."""

import traceback
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import mvreg
from mvreg import MvregError, evaluate, lm, replay
from tests.replaying import random_programs

MTCARS = mvreg.datasets.load("mtcars")


def test_a_sample_of_random_programs_agrees_with_r():
    rows = random_programs.judged(random_programs.SAMPLE.read_text("utf-8"))
    assert Counter(rows["verdict"]) == {"agrees": 399, "skipped": 1}


@pytest.mark.parametrize(
    ("code", "formula", "arguments"),
    [
        ("lm(mpg ~ wt, d, x = TRUE, y = TRUE)", "mpg ~ wt", {}),
        ("k <- c(3, 1, 9, 20); lm(mpg ~ wt, d, subset = k)", "mpg ~ wt", {"subset": "c(1, 3, 9, 20)"}),
        ("f <- function(w = NULL) lm(mpg ~ wt, d, weights = w); f()", "mpg ~ wt", {}),
        (
            "w <- rev(setNames(d$hp, rownames(d))); lm(mpg ~ wt, d, weights = w)",
            "mpg ~ wt",
            {"weights": "rev(hp)"},
        ),
        ("square <- function(u) u^2; lm(mpg ~ square(wt), d)", "mpg ~ I(wt^2)", {}),
        ("lm(mpg ~ wt %>% log, d)", "mpg ~ log(wt)", {}),
        ("d$Z <- cbind(d$wt, d$hp); lm(mpg ~ Z, d)", "mpg ~ wt + hp", {}),
        (
            "d$g <- factor(d$cyl); contrasts(d$g) <- contr.sum(3); lm(mpg ~ g, d)",
            "mpg ~ C(factor(cyl), sum)",
            {},
        ),
        ("m <- lm(mpg ~ wt, d); d$wt <- log(d$wt); update(m, . ~ . + hp)", "mpg ~ log(wt) + hp", {}),
        ("for (v in 'hp') m <- lm(reformulate(v, 'mpg'), d[-1, ]); m", "mpg ~ hp", {"subset": "-1"}),
    ],
)
def test_a_page_fits_the_model_that_r_would(code, formula, arguments):
    expected = mvreg.lm(formula, MTCARS, **arguments).coef()
    np.testing.assert_allclose(evaluate(code, env={"d": MTCARS}).coef(), expected)


def test_a_pages_function_in_a_formula_serves_new_rows():
    fit = evaluate("half <- function(u) u / 2; lm(mpg ~ half(wt), mtcars)", env={})
    assert fit.predict({"wt": 3}).item() == pytest.approx(21.25171)


@pytest.mark.parametrize(
    ("code", "call"),
    [
        ("f <- mpg ~ wt; lm(f, mtcars[-1, ])", "lm(formula = f, data = mtcars[-1, ])"),
        ("mtcars %>% lm(formula = mpg ~ wt %>% log())", "lm(formula = mpg ~ wt %>% log(), data = .)"),
        ("options(na.action = na.exclude); lm(mpg ~ wt, mtcars)", "lm(formula = mpg ~ wt, data = mtcars)"),
    ],
)
def test_the_call_is_shown_as_it_was_written(code, call):
    assert evaluate(f"({{{code}}})$call", env={}) == call


def test_values_reach_python_in_their_released_forms():
    values = [evaluate(code, env={}) for code in ("2 * 3", "1 / 2", "c(1, 2)", "y ~ x", "list(a = 1, a = 2)")]
    assert repr(values) == "[6, 0.5, [1, 2], 'y ~ x', {'a': 1, 2: 2}]"
    assert evaluate("1\n+ `in`", {"in": 2}) == 3
    dated = pd.DataFrame({"x": [1, 2, 3]}, pd.date_range("2024-01-01", periods=3))
    assert evaluate("subset(d, x > 1)", env={"d": dated}).index.equals(dated.index[1:])


def test_a_variable_that_is_none_is_null():
    assert evaluate("c(x, 1, 2)", env={"x": None}).tolist() == [1, 2]


def test_an_assignment_to_a_part_leaves_the_callers_array_alone():
    x = np.zeros(3)
    assert evaluate("x[2] <- 1; x", env={"x": x}).tolist() == [0, 1, 0]
    assert not x.any()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("f <- function(x) f(x); f(1)", "nested too deeply"),
        ("x <- 'a'; repeat x <- paste(x, x)", "the limit"),
        ("L <- list(); repeat L <- list(L)", "nested 100 deep"),
        ("L <- list(1); for (i in 1:40) L <- list(L, L)", "values at once"),
        ("lapply(1:100, function(i) numeric(1e6))", "values at once"),
        ("as.list(1:1e6)", "the limit"),
        ("paste(1:1e6)", "the limit"),
        ("x <- 1; x[1e9] <- 1", "the limit"),
        ("x <- 1:3e6; lm(x ~ poly(x, 500, raw = TRUE))", "the limit"),
        ("grepl('(a+)+$', 'aab')", "kind of regular expression"),
        ("stop('no ', 'data')", "stops with an error: no data"),
        ("break", "no loop"),
    ],
)
def test_a_runaway_statement_ends_with_a_reason(code, message):
    with pytest.raises(MvregError, match=message):
        evaluate(code, env={})


def test_memory_that_is_given_back_can_be_used_again():
    assert evaluate("for (i in 1:30) x <- numeric(1e6); length(x)", env={}) == 1_000_000


def test_the_random_stream_is_unknown_after_a_test_that_r_simulates():
    page = """set.seed(1); g <- glht(aov(weight ~ group, PlantGrowth), mcp(group = "Tukey"))
        s <- summary(g{}); runif(1)"""
    assert replay(page.format(""), env={})["verdict"].iloc[-1] == "skipped"
    assert replay(page.format(", test = adjusted('holm')"), env={})["verdict"].iloc[-1] == "ran"


def test_an_endless_loop_ends_when_the_time_is_up():
    assert "time is up" in replay("repeat {}", env={}, seconds=0.05)["note"].item()


@pytest.mark.parametrize("code", ["step(m)", "boxcox(m, plotit = FALSE)", "summary(glht(m))"])
def test_long_work_within_one_function_ends_when_the_time_is_up(code, monkeypatch):
    def monotonic():  # the time runs out once the work has begun
        return 1000.0 * any(
            frame.name in ("_search", "_scores", "_reaches") for frame in traceback.extract_stack()
        )

    monkeypatch.setattr("mvreg.replaying.limits.monotonic", monotonic)
    assert "time is up" in replay(code, env={"m": lm("mpg ~ .", MTCARS)})["note"].item()
