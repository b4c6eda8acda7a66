"""Corners of R's values, and the types in which Python gets them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mvreg import evaluate, replay
from mvreg.printing.frames import Table


@pytest.mark.parametrize("file", ["corners.txt", "scopes_and_parts.txt"])
def test_corners_are_as_r_printed_them(file):
    result = replay(Path(__file__).with_name(file).read_text("utf-8"), env={})
    assert result.complete
    assert not any(result["note"])


@pytest.mark.parametrize(
    "code",
    [
        "range(c(1, Inf), finite = TRUE)",
        "sub('a', NA, 'abc')",
        "identical(y ~ x, y ~ x)",
        "qnorm(-1000, log.p = TRUE)",
        "qchisq(0.5, 0)",
        "rbind(data.frame(), c(1, 2))",
        "summary(list(a = 1))",
        r"gsub('[\\s]', '_', 'a s')",
        "m <- lm(breaks ~ wool, warpbreaks); options(contrasts = c('contr.sum', 'contr.poly')); step(m)",
        "lm(dist ~ speed, cars, x = TRUE)$x",
        "set.seed(1); sapply(2, rlogis); runif(1)",
        "if (unknown()) sd <- function(x) 0; sd(1:3)",
        "AIC.lm <- function(x) 0; AIC(lm(dist ~ speed, cars))",
        "summary(table(mtcars$cyl))",
        "sqrt <- Vectorize(function(v) v + 1); sqrt(4)",
        "RNGkind('Wichmann-Hill'); set.seed(1); runif(1)",
        "set.seed(1); rank(c(1, 1), ties.method = 'random'); runif(1)",
        "x <- 1; do.call('<-', list('x', 5)); x",
        "x <- 1; .GlobalEnv$x <- 5; x",
        "e <- globalenv(); x <- 1; e$x <- 5; x",
        "e <- environment(); x <- 1; e$x <- 5; x",
        "do.call(options, list(contrasts = unknown())); lm(breaks ~ wool, warpbreaks)",
        "`[` <- function(...) 0; letters[1]",
        "x <- 1; mapply(assign, 'x', 5, pos = 1); x",
    ],
)
def test_what_would_differ_from_r_is_skipped(code):
    assert replay(code, env={})["verdict"].iloc[-1] == "skipped"


def test_a_power_that_has_changed_since_the_fit_is_named():
    page = "p <- 2; m <- lm(mpg ~ I(wt^p), mtcars); p <- 3\n"
    page += "predict(m, data.frame(wt = 2))\n##        1\n## 22.40444"
    assert "keeps the values that its variables had at the fit" in replay(page, env={})["note"].iloc[-1]


@pytest.mark.parametrize(
    "code",
    [
        "sum(1:3) + 1",
        "max(1, 2)",
        "median(1:3)",
        "cumsum(1:3)",
        "rep(0, 3)",
        "NA",
        "c(TRUE, NA)",
        "c(TRUE, 1)",
    ],
)
def test_python_gets_floats(code):
    for value in (evaluate(code, env={}), replay(f"x <- {code}", env={}).names["x"]):
        assert isinstance(value, float) or value.dtype == np.float64


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("names(c(a = 1))", np.ndarray),
        ("rownames(vcov(lm(dist ~ 1, cars)))", np.ndarray),
        ("head(diag(3), 2)", Table),
        ("head(anova(lm(dist ~ speed, cars)), 1)", Table),
    ],
)
def test_one_name_is_an_array_and_the_top_of_a_table_is_a_table(code, kind):
    assert type(evaluate(code, env={})) is kind
    assert type(replay(f"x <- {code}", env={}).names["x"]) is kind


def test_a_data_frame_of_integers_gives_floats_and_serves_as_a_matrix():
    env = {"d": pd.DataFrame({"a": [1, 2], "b": [3, 5]})}
    assert set(evaluate("d * 2", env=env).dtypes) == {np.dtype(float)}
    assert evaluate("diag(d)", env=env).tolist() == [1, 5]
    for code in ("crossprod(d)", "t(d) %*% d"):
        assert evaluate(code, env=env).to_numpy().tolist() == [[5, 13], [13, 34]]


def test_the_script_updates_a_model_under_the_option_na_action():
    page = "m <- lm(Ozone ~ Wind, airquality); options(na.action = 'na.exclude'); r <- resid(update(m))"
    exec(replay(page, env={}).script, names := {})
    assert len(names["r"]) == 153


@pytest.mark.parametrize(
    "code",
    [
        "train <- 2:20; m <- lm(mpg ~ wt, mtcars, subset = train); r <- resid(update(m, . ~ 1))",
        "out <- c(1, 5); r <- resid(lm(mpg ~ wt, mtcars, subset = -out))",
        "y <- setNames(mtcars$mpg, rownames(mtcars)); x <- mtcars$wt; r <- resid(lm(y ~ x))",
        "d <- subset(cars, speed > 10); y <- d$dist; x <- d$speed; r <- resid(lm(y ~ x))",
        "d <- subset(cars, speed > 10); r <- resid(lm(d$dist ~ d$speed))",
        "d <- na.omit(airquality); X <- model.matrix(~Wind, d); h <- diag(X %*% t(X)); r <- sort(h)[1:3]",
        "attach(mtcars); r <- resid(lm(mpg ~ wt))",
    ],
)
def test_the_script_fits_the_same_rows_under_the_same_names(code):
    result = replay(code, env={})
    exec(result.script, names := {})
    assert names["r"].to_dict() == pytest.approx(result.names["r"].to_dict())


def test_attributes_that_only_r_prints_are_named_and_are_no_difference():
    page = (
        "> effects(lm(dist ~ speed, cars[c(1, 3, 5), ]))\n(Intercept) speed\n-12.701706 -8.378850 6.667949\n"
    )
    page += 'attr(,"assign")\n[1] 0 1\nattr(,"class")\n[1] "coef"'
    result = replay(page, env={})
    assert result["verdict"].item() == "ran" and "line 5 is not compared" in result["note"].item()
    assert replay(page.replace("8.378", "8.387"), env={})["verdict"].item() == "differs"


def test_a_tidy_table_of_pairs_allows_for_the_precision_of_rs_studentised_range():
    page = """> tidy(pairs(emmeans(lm(weight ~ Time + Diet, ChickWeight), ~Diet)))[2, c(2, 8)]
# A tibble: 1 × 2
  contrast      adj.p.value
  <chr>               <dbl>
1 Diet1 - Diet3    5.00e-10"""
    assert replay(page, env={}).complete
    assert not replay(page.replace("e-10", "e-06"), env={}).ok


def test_the_sign_that_mass_drops_is_named():
    page = """> stepAIC(lm(dist ~ 1, cars), ~speed, trace = 0)$anova
Stepwise Model Path
     Step Df Deviance Resid. Df Resid. Dev      AIC
1                            49   32538.98 325.9086
2 + speed  1 21185.46        48   11353.52 275.2630"""
    assert "MASS drops the sign" in replay(page, env={})["note"].item()


def test_missing_truths_go_back_to_r_as_truths():
    chosen = evaluate("c(FALSE, NA, TRUE)")
    assert evaluate("sum(c(1, 10, 100)[chosen], na.rm = TRUE)", env={"chosen": chosen}) == 100


@pytest.mark.parametrize("own", [[1.5, 2], pd.Series(["u", "v"], dtype="category"), {"a": [1, 2]}])
def test_the_callers_own_object_comes_back_as_it_is(own):
    assert evaluate("own", env={"own": own}) is own


@pytest.mark.parametrize("code", ["options(scipen = NA)", "summary(matrix(1:1e5, 1))"])
def test_a_bad_option_or_too_wide_a_summary_does_not_end_the_page(code):
    assert replay(f"{code}; 1", env={})["verdict"].tolist() == ["skipped", "ran"]


def test_one_long_string_is_not_printed_many_times():
    assert len(str(replay('rep(paste(rep("a", 1e5), collapse = ""), 1e4)', env={}))) < 1000


def test_the_attributes_of_a_model_matrix_are_compared():
    page = '> model.matrix(lm(dist ~ 1, cars[1:2, ]))\n  (Intercept)\n1  1\n2  1\nattr(,"assign")\n[1] 0'
    assert replay(page, env={}).complete
    assert replay(page.replace("[1] 0", "[1] 1"), env={})["verdict"].item() == "differs"
