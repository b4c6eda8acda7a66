"""What is not run, what that leaves unknown, and what a transcript cannot touch."""

import pandas as pd
import pytest

import mvreg
from mvreg import MvregError, replay

CARS = mvreg.datasets.load("cars")


def last(text, **env):
    return replay(text, env=env).iloc[-1]


@pytest.mark.parametrize(
    "statement",
    [
        "d$speed[1] <- unknown()",
        "names(d)[2] <- unknown()",
        "d[d$speed > 9, 'dist'] = unknown()",
        "for (i in 1:2) {\n  d$speed = i\n unknown()}",
        "for (d in list(cars)) unknown()",
        "if (unknown()) d <- trees else d <- cars",
        "unknown(cars) -> d",
        "d <- d %>%\n  unknown(speed = 1)",
        "d %<>% unknown()",
        "d[, speed := 1]",
        "print(d <- unknown(1))",
        "rm(d, envir = unknown())",
        "rm(list = unknown())",
        "assign('d', trees)",
        "source('other.R')",
        "load('other.RData')",
        "'d' <- unknown(1)",
        "f <- function() d <<- unknown(); f()",
        "f <- list(function() d$x <<- 1); g <- function() f[[1]](); unknown(g)",
        "d <- 1i",
        "f <- function() assign('d', 1, envir = .GlobalEnv); f()",
        "f <- function() eval.parent(quote(d <- 1)); f()",
        "f <- function() {e <- parent.frame(); e$d <- 1}; f()",
        "assign(value = 'e', x = 'd')",
        "f <- function() d <<- 1; g <- Vectorize(f); d <- cars; g()",
        "f <- local(function() d <<- 1); g <- list(f); d <- cars; g[[1]]()",
    ],
)
def test_what_a_skipped_statement_may_have_changed_is_unknown(statement):
    row = last(f"d <- cars\n{statement}\nnrow(d)")
    assert row["verdict"] == "skipped"
    assert "it needs 'd', which is unknown since line 2." in row["note"]


@pytest.mark.parametrize(
    "statement",
    [
        "plot(d, d = 2)",
        "e <- unknown(d)",
        "f <- function(d) {\n d <- 1\n}",
        "x[d$speed] <- 1",
        "# d <- 1",
        "assign('e', d)",
        "with(d, {d <- 1; unknown()})",
        "f <- function() d <<- 1; unknown(d)",
        "sapply(1:2, function(d) d <- unknown())",
    ],
)
def test_what_it_cannot_have_changed_stays_known(statement):
    assert last(f"d <- cars\n{statement}\nnrow(d)\n## [1] 50")["verdict"] == "agrees"


def test_a_long_chain_of_functions_is_followed_only_once():
    chain = "".join(f"f{k + 1} <- function() f{k}()\n" for k in range(250))
    assert "unknown since line 251" in last(f"{chain}unknown(f250)\nf250()")["note"]


def test_what_is_assigned_between_two_skipped_scripts_is_forgotten_too():
    page = "x <- 1\nsource('a.R')\ny <- 2\nsource('b.R')\n"
    assert "unknown since line 2" in last(f"{page}x")["note"]
    assert "unknown since line 4" in last(f"{page}y")["note"]


def test_a_function_that_may_assign_too_many_variables_makes_all_unknown():
    page = "".join(f"f <- wrap(f, function() v{k} <<- 1)\n" for k in range(250))
    assert last(f"{page}v0 <- 5\nf()\nv0")["verdict"] == "skipped"


def test_the_oldest_of_very_many_attached_frames_is_unknown():
    page = "w <- women; attach(cars)\n" + "attach(w)\n" * 120
    assert list(replay(f"{page}height\nspeed", env={})["verdict"][-2:]) == ["ran", "skipped"]


def test_an_unknown_option_is_known_once_it_is_set_and_until_it_is_restored():
    page = "options(na.action = unknown); old <- options(na.action = 'na.omit'); lm(dist ~ 1, cars)"
    assert last(page)["verdict"] == "ran"
    assert last(f"{page}; old$na.action")["verdict"] == "skipped"
    assert last(f"{page}; options(old); lm(dist ~ 1, cars)")["verdict"] == "skipped"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("log <- function(x) 1i\nlm(dist ~ log(speed), cars)", "log(), which is unknown since line 1"),
        ("summary.lm <- function(x) 1\nsummary(lm(dist ~ speed, cars))", "the method summary.lm"),
        ("attach(unknown)\nlm(dist ~ speed)", "the frame that line 1 attaches"),
        ("options(contrasts = unknown)\nlm(breaks ~ wool, warpbreaks)", "unknown since line 1"),
        ("options(contrasts = unknown)\ncontrasts(warpbreaks$wool)", "unknown since line 1"),
        ("estVar(lm(matrix(sin(1:9000), 3) ~ 1))", "would make more than"),
        ("predict(lm(matrix(1:5000, 50) ~ dist, cars), data.frame(dist = 1:1e5))", "would make more than"),
        ("data(cars, package = 'caret')\nnrow(cars)", "unknown since line 1"),
        ("> cars <- cars[, 9]\nError in `[`(cars): undefined columns\n> nrow(cars)", "unknown since line 1"),
        ("d <- cars; m <- lm(dist ~ speed, d); d$speed <- 1:50; step(m)", "R reads the model's data again"),
        ("Boot(lm(dist ~ speed, cars))", "random numbers"),
        ("termplot(lm(dist ~ speed, cars))", "picture"),
        ("lm(dist ~ speed,", "not finished"),
        ("x <- 1:1e6\n" + "x <- c(x, x)\n" * 3, "would make more than"),
        ("x <- 1:1e6\ny <- lapply(1:30, function(k) x + k)", "values at once"),
    ],
)
def test_nothing_is_guessed(text, note):
    row = last(text)
    assert row["verdict"] == "skipped" and note in row["note"]


def test_the_caller_supplies_only_one_state_of_data_that_is_assigned_whole():
    reading = "d <- read.csv('d.csv')\n"
    assert last(f"{reading}nrow(d)\n## [1] 50", d=CARS)["verdict"] == "agrees"
    assert last("d <- unknown(1)\nd <- unknown(2)\nnrow(d)", d=CARS)["verdict"] == "skipped"
    assert last("d <- unknown(d)\nnrow(d)", d=CARS)["verdict"] == "skipped"
    assert last("m <- glm(dist ~ 1)\ncoef(m)", m=mvreg.lm("dist ~ speed", CARS))["verdict"] == "skipped"


def test_the_callers_rows_are_numbered_as_rs_and_its_f_is_not_false():
    text = "which.max(resid(lm(dist ~ speed, d)))\n## 49\n## 49\npt(1, 5, lower.tail = F)\n## [1] 0.1816087"
    assert list(replay(text, env={"d": CARS.reset_index(drop=True), "F": 9})["verdict"]) == ["agrees"] * 2


def test_a_transcript_changes_and_calls_nothing_of_the_callers(tmp_path, capsys):
    frame = CARS.copy()
    calls = []
    text = f"""options(digits = 3, contrasts = c("contr.sum", "contr.poly"))
        d$speed <- 1:50; step(lm(dist ~ speed, d)); spy(1); lm(dist ~ spy(speed), d)
        read_table("{tmp_path.as_posix()}"); biglm(y ~ x, "{tmp_path.as_posix()}")"""
    result = replay(text, env={"d": frame, "spy": calls.append})
    assert list(result["verdict"]) == ["ran"] * 3 + ["skipped"] * 4
    pd.testing.assert_frame_equal(frame, CARS)
    assert (calls, mvreg.options().digits, capsys.readouterr().out) == ([], 7, "")


def test_text_stays_text_in_the_script_and_on_a_page():
    result = replay("x <- 'a\\n\"); import os #'\nunknown('\x0c<b>\rraise')")
    exec(result.script, names := {})
    assert names["x"] == 'a\n"); import os #' and "os" not in names
    assert "<b>" not in result._repr_html_()


def test_a_file_name_is_not_a_transcript():
    with pytest.raises(MvregError, match=r"give Path\('homework.txt'\)"):
        replay("homework.txt")
