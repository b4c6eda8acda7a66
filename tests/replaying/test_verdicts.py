"""Which lines of a page are whose output, when they differ, and what never counts as agreement."""

import pytest

from mvreg import replay

FIT = "m <- lm(dist ~ speed, cars)"
COEFFICIENTS = "(Intercept)       speed\n -17.579095    3.932409"
ANOVA = """Analysis of Variance Table

Response: I(mpg * 1e+05)
          Df     Sum Sq    Mean Sq F value    Pr(>F)
wt         1 8.4773e+12 8.4773e+12 125.773 4.603e-12 ***
qsec       1 8.2858e+11 8.2858e+11  12.293    0.0015 **
Residuals 29 1.9546e+12 6.7401e+10"""
TIBBLE = """# A tibble: 32 × 3
# Groups:   cyl [3]
    mpg   cyl
  <dbl> <dbl>
1  21       6
2  21       6
3  22.8     4
# ℹ 29 more rows
# ℹ 1 more variable: disp <dbl>"""


def verdicts(text):
    return " ".join(replay(text, env={})["verdict"])


def last(code, output):
    return replay(f"> {FIT}\n> {code}\n{output}", env={}).iloc[-1]


@pytest.mark.parametrize(
    ("code", "output", "expected"),
    [
        ("nrow(cars); ncol(cars)", "[1] 50\n[1] 2", "agrees agrees"),
        ("nrow(cars); ncol(cars)", "[1] 51\n[1] 2", "differs agrees"),
        ("nrow(cars); ncol(cars)", "[1] 2", "ran agrees"),
        ("nrow(cars); ncol(cars)", "[1] 50", "agrees ran"),
        ("nrow(cars); list(a = 1)", "fifty\n$a\n[1] 1", "ran ran"),
        ("unknown(cars); ncol(cars)", "[1] 30\n[1] 2", "skipped agrees"),
        ("unknown(cars); ncol(cars)", "[1] 2\n[1] 30", "skipped differs"),
        ("ncol(cars); unknown(cars)", "[1] 30", "ran skipped"),
        ("ncol(cars); unknown(cars); nrow(cars)", "[1] 2\na b\n1 2\n[1] 50", "agrees skipped agrees"),
    ],
)
def test_a_statement_differs_only_if_the_lines_are_surely_its_own(code, output, expected):
    assert verdicts(f"> {code}\n{output}") == expected


@pytest.mark.parametrize(
    ("code", "output"),
    [
        ("coef(m)", COEFFICIENTS.replace("speed", "sped")),
        ("coef(m)", "speed (Intercept)\n3.932409 -17.579095"),
        ("head(cars, 2)", "  speed dist\n2     4   10\n1     4    2"),
        ("head(cars, 1)", "  speed dist\n1     4    2\n2     4   10"),
        ("names(1:3)", '[1] "a" "b" "c"'),
        ("1:3", "NULL"),
        ("coef(m)[2]", "speed\nNote: 7.5"),
        ("cars[1:2, ]", "  [,1] [,2]\n[1,] 4 2\n[2,] 4 10"),
        ("cars[3:4, ]", "  speed dist\n[1,] 7 4\n[2,] 7 22"),
        ("tibble(a = 1234.5)", "# A tibble: 1 × 1\n a\n<dbl>\n1 1…"),
        ("tibble(a.b = 1)", "# A tibble: 1 × 1\n a_b\n<dbl>\n1 1"),
        ("data.frame(id = '007')", "  id\n1 7"),
        ("3.4", "[1] 3"),
        ("summary(m)", "Estimate Std. Error t value Pr(>|t|)\n(Intercept) -17.5791 6.7584 -2.601 0"),
        ("1:3", '[1] 1\n [ reached getOption("max.print") -- omitted 2 entries ]\n[2] 2 3'),
        ("0.3", "[1] 0"),
        ("paste('p =', 1 / 3)", '[1] "p = 0.333333343333333"'),
        ("'1.50'", '[1] "1.5"'),
        ("factor(1:2)", "[1] 1 2\nLevels: 2 1"),
        ("c(a = 1, b = 2)", "[1] 1 2 3"),
        ("anova(lm(I(mpg * 1e5) ~ wt + qsec, mtcars))", ANOVA.replace("29", "80")),
        ("anova(lm(I(mpg * 1e5) ~ wt + qsec, mtcars))", ANOVA.replace("12.293", "0.001")),
        ("coef(summary(m))[2, 4]", "[1] 1.589836e-12"),
        ("unknown(m); coef(m)", COEFFICIENTS.replace("3.93", "4.93")),
    ],
)
def test_another_figure_name_or_order_differs(code, output):
    row = last(code, output)
    assert row["verdict"] == "differs" and row["note"].startswith("line ")


@pytest.mark.parametrize(
    ("code", "output", "note"),
    [
        ("which(mtcars$mpg > 30)", "[1] 18 19", "leaves out 2 values (3, 4)"),
        ("factor(1:2)", "[1] 1 2", "leaves out 1 line ('Levels: 1 2')"),
        ("head(cars, 2)", "  speed\n1 4\n2 4\n  dist\n1 2", "leaves out 1 cell (row '2', column 'dist')"),
        ("as_tibble(cars)[1:2, 1]", "# A tibble: 2 × 1\n  speed\n  <dbl>\n1 4", "leaves out 1 row"),
        ("head(cars, 2)", "  speed\n1     4\n2     4", "leaves out 1 column ('dist')"),
        ("as_tibble(cars)[1, ]", "  speed\n  <dbl>\n1 4", "1 column ('dist')"),
        ("c(1, NA, 3)", "[1] 1\n[3] 3", "leaves out 1 value (2)"),
        ("data.frame(a = 1, b = NA)", "  a b\n1 1", "leaves out 1 cell"),
        ("model.matrix(m)[1, , drop = FALSE]", '(Intercept) speed\n1 1 4\nattr(,"assign")', "line 5 is not"),
        ("coef(m)", f"{COEFFICIENTS}\nLevels of something", "line 5 is not compared"),
        (
            "m",
            f"Call:\nlm(formula = dist ~ speed, data = trucks)\nCoefficients:\n{COEFFICIENTS}",
            "line 4 is not",
        ),
        ("glimpse(cars[1])", "Rows: 50\nColumns: 1\n$ speed <dbl> 4, 4, 7, 8, 8, 9, 1…", "line 5 is not"),
        ("coef(m)", f"{COEFFICIENTS}\n\n(3 observations deleted due to missingness)", "line 6 is not"),
        ("c(250, 1e15)", "[1] 9.1e+02 1.0e+15", "may be only rounding error"),
        ("str(cars[1])", "'data.frame': 50 obs. of 1 variable:\n $ speed: ...", "leaves out 1 line"),
        ("tibble(a = 1)", "# A tibble: 1 × 1\n a\n<dbl>\n1 1\n# Groups: a", "line 7 is not"),
        ("c(1, NA)", "[1] 1 NaN", "NA from NaN"),
        ("coef(summary(m))[1, 4]", "[1] <0.05", "the bound holds"),
        ("cat('p < 0.05')", "p < 0.5", "the bound holds"),
        ("list(a = 1)", "$a\n[1] 1\n\n$b", "line 6 is not"),
        ("shapiro.test(cars$dist)", "\nAnother test\n\nW = 0.95144, p-value = 0.0391", "line 4 is not"),
        ("sum(resid(m))", "[1] 1.110223e-14", "only rounding error"),
        ("summary(m)", "Tests of something else\n  a 1.5 2.5", "another form"),
    ],
)
def test_what_was_not_compared_is_named_and_does_not_agree(code, output, note):
    row = last(code, output)
    assert row["verdict"] == "ran" and note in row["note"]


@pytest.mark.parametrize(
    ("code", "output", "note"),
    [
        ("coef(m)", f"Note: a message\n{COEFFICIENTS}\nWarning message:\nIn f(x) : 2 rows", "lines 3, 6, 7"),
        ("coef(m)", "(Intercept)\n      -17.6\n      speed\n       3.93", ""),
        ("ncol(cars)", "[1] 2\nWarning: not plotting observations with leverage one:\n  7", "lines 4, 5"),
        ("paste('p =', 1 / 3)", '[1] "p = 0.333333333333342"', "rounding error"),
        ("glimpse(cars[1])", "Rows: 50\nColumns: 1\n$ speed <dbl> 4, 4, 7, 7, 8, 9, 1…", ""),
        (
            "summarise(group_by(cars[0, ], speed), mean(dist))",
            "# A tibble: 0 × 2\n# … with 2 variables: speed <dbl>, mean(dist) <dbl>",
            "",
        ),
        ("coef(m)", "[1] -17.579095 3.932409", "2 headings ('(Intercept)', 'speed')"),
        ("str(cars[1])", "'data.frame': 50 obs. of 1 variable:\n $ speed: num 4 4 7 ...", ""),
        ("tibble(a = 'Hornet Sportabout')", "# A tibble: 1 × 1\n  a\n  <chr>\n1 Hornet S…", ""),
        ("1:100", "[1] 1 2 3\n...", "leaves out 97 values"),
        ("summary(m)", "Estimate t value\nspeed 3.9324 9.464", "1 row ('(Intercept)'); 2 columns"),
        (
            "summary(m)",
            "Residual standard error: 15.38 on 48 degrees of freedom\nF-statistic: ...",
            "'F-stat",
        ),
        (
            "anova(lm(I(mpg * 1e5) ~ wt + qsec, mtcars))",
            ANOVA.replace(" ***", "").replace(" **", ""),
            "stars",
        ),
        ("c(sum(resid(m)), 5)", "[1] 1.110223e-14 5.000000e+00", "zero but for rounding error"),
        (
            "eigen(matrix(c(2, 1, 1, 3), 2))$vectors[, 1]",
            "[1] -0.5257311 -0.8506508",
            "sign of an eigenvector",
        ),
        ("1:30", '[1] 1 2\n [ reached getOption("max.print") -- omitted 28 entries ]', ""),
        ("anova(lm(I(mpg * 1e5) ~ wt + qsec, mtcars))", ANOVA, ""),
    ],
)
def test_what_agrees_says_what_it_allowed_for(code, output, note):
    row = last(code, output)
    assert row["verdict"] == "agrees" and note in row["note"] and bool(note) == bool(row["note"])


def test_multcomps_simulated_figures_need_only_be_within_its_error():
    code = "summary(glht(aov(breaks ~ tension, warpbreaks), mcp(tension = 'Tukey')))"
    output = "Estimate Std. Error t value Pr(>|t|)\nM - L == 0 {} 3.960 -2.525 {} *"
    assert last(code, output.format("-10.000", "0.03842"))["verdict"] == "agrees"
    assert last(code, output.format("-10.000", "0.04842"))["verdict"] == "differs"
    assert last(code, output.format("-10.001", "0.03842"))["verdict"] == "differs"


def test_stars_that_the_page_has_turned_off_are_not_missed():
    page = "> options(show.signif.stars = FALSE)\n> anova(lm(I(mpg * 1e5) ~ wt + qsec, mtcars))\n"
    output = ANOVA.replace(" ***", "").replace(" **", "").replace("125.773", "125.8")
    assert replay(page + output, env={}).iloc[-1][["verdict", "note"]].tolist() == ["agrees", ""]


def test_a_wrong_attribute_is_the_fault_of_its_own_statement():
    output = '[1] 50\n(Intercept)\n1 1\nattr(,"assign")\n[1] 1\n[1] 2'
    assert (
        verdicts(f"> nrow(cars); model.matrix(~ 1, cars[1, ]); ncol(cars)\n{output}")
        == "agrees differs agrees"
    )


def test_only_a_whole_eigenvector_may_change_its_sign():
    assert (
        last("eigen(matrix(c(2, 1, 1, 3), 2))$vectors[, 1]", "[1] -0.5257311 0.8506508")["verdict"]
        == "differs"
    )


def test_one_matching_line_does_not_vouch_for_a_summary():
    output = "Residual standard error: 99 on 48 degrees of freedom\nMultiple R-squared: 0.6511"
    assert last("unknown(m); summary(m)", output)["verdict"] == "differs"


@pytest.mark.parametrize(
    "change",
    [
        "32 ×:33 ×",
        "× 3:× 4",
        "[3]:[4]",
        "22.8:22.9",
        "29 more:28 more",
        "1 more:2 more",
        "disp:hp",
        "more rows:more rows, 7",
        "l> <dbl:l> <int",
    ],
)
def test_all_that_a_tibble_shows_is_compared(change):
    code = "dplyr::group_by(mtcars[1:3], cyl)"
    assert last(code, TIBBLE)["verdict"] == "agrees"
    assert last(code, TIBBLE.replace(*change.split(":")))["verdict"] != "agrees"


def test_a_tibbles_footer_may_wrap_and_must_spell_out_its_own_names():
    code = "tibble(residual = 1, a = 2, b = 3)"
    output = "# A tibble: 1 × 3\nres…¹\n<dbl>\n1 1\n# … with 2 more variables: a <dbl>,\n#   b <dbl>, and"
    assert last(code, f"{output} abbreviated variable name ¹residual")["verdict"] == "agrees"
    assert last(code, f"{output} abbreviated variable name ¹response")["verdict"] != "agrees"


def test_a_wrong_type_is_not_taken_for_prose():
    page = "```r\nas_tibble(cars)[1, 1]\n```\n\n# A tibble: 1 × 1\n  speed\n  <{}>\n1     4"
    assert (verdicts(page.format("dbl")), verdicts(page.format("int"))) == ("agrees", "ran")


def test_a_difference_on_purpose_is_named_only_where_it_explains_the_figure():
    text = "> s <- summary(lm(dist ~ speed + offset(speed), cars))\n"
    text += "> s$r.squared\n[1] 0.6510794\n> s$sigma\n[1] 9.5"
    _, r_squared, sigma = replay(text, env={})["note"]
    assert "on purpose: it takes an offset out of R²" in r_squared
    assert "the transcript has 9.5" in sigma and "on purpose" not in sigma


def test_the_report_says_how_many_outputs_were_checked():
    page = "> nrow(cars)\n[1] 50\n> unknown(1)\n> ncol(cars)\n[1] 2\n"
    assert replay(page, env={}).complete
    result = replay(f"{page}> unknown(2)\n[1] 3", env={})
    assert result.ok and not result.complete
    assert str(result).endswith("Checked 2 of the page's 3 outputs.")


def test_a_page_with_no_output_is_neither_ok_nor_complete():
    for result in replay(FIT, env={}), replay("", env={}):
        assert not result.ok and not result.complete


def test_the_heading_of_a_stratum_is_no_error():
    assert verdicts("> cat('Error: id:factor(dose)')\nError: id:factor(dose)") == "agrees"


def test_a_figure_that_mvregs_print_cannot_decide_neither_agrees_nor_differs():
    code = "summary.aov(lm(cbind(mpg, disp) ~ wt + factor(cyl), mtcars))"
    output = "Response disp :\nPr(>F)\nfactor(cyl) {}"
    row = last(code, output.format("0.00000090824180978"))  # R's, under scipen = 20
    assert row["verdict"] == "ran" and "too few digits" in row["note"]
    assert last(code, output.format("0.00000090825180978"))["verdict"] == "differs"


def test_tukeys_precision_is_allowed_for_under_brooms_names():
    code = "tidy(TukeyHSD(aov(len ~ supp * factor(dose), ToothGrowth)))[10, 'adj.p.value']"
    output = "# A tibble: 1 × 1\nadj.p.value\n<dbl>\n1 {}"
    assert last(code, output.format("2.99e-11"))["verdict"] == "agrees"
    assert last(code, output.format("2.99e-6"))["verdict"] == "differs"


def test_an_error_in_a_chunk_is_that_of_its_last_statement():
    assert verdicts(
        "```r\nx <- 2\nlog('a')\n```\n```\n## Error in log(): no\n```\n```r\nx\n#> [1] 2\n```"
    ) == ("ran skipped agrees")


def test_a_skipped_line_cannot_name_the_scripts_encoding():
    script = replay('foo(coding=unicode_escape)\nfoo("\\nx = 1 #")', env={}).script
    exec(compile(script.encode(), "script", "exec"), names := {})
    assert "x" not in names
