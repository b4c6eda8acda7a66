"""`compare` against what R 4.2.2 and car printed, as it was and with one thing changed."""

import random
import re

import numpy as np
import pandas as pd
import pytest

from mvreg import MvregError, compare, datasets, lm, options

mtcars = datasets.load("mtcars")


def simple():
    return lm("mpg ~ wt", mtcars)


def cars():
    return lm("mpg ~ factor(cyl) + poly(hp, 2) + wt", mtcars)


def both():
    return lm("cbind(mpg, hp) ~ wt + am", mtcars)


CASES = {
    # digits = 7, width = 80
    "summary": (
        lambda: cars().summary(),
        """
> summary(lm(mpg ~ factor(cyl) + poly(hp, 2) + wt, mtcars))
Call:
lm(formula = mpg ~ factor(cyl) + poly(hp, 2) + wt, data = mtcars)

Residuals:
    Min      1Q  Median      3Q     Max
-3.6530 -1.0685 -0.5023  1.1487  4.7639

Coefficients:
             Estimate Std. Error t value Pr(>|t|)
(Intercept)   30.4692     2.2573  13.498 2.96e-13 ***
factor(cyl)6  -2.1438     1.5461  -1.387 0.177359
factor(cyl)8  -1.2059     2.4232  -0.498 0.622905
poly(hp, 2)1 -13.7742     5.3463  -2.576 0.016014 *
poly(hp, 2)2   5.2985     3.2141   1.649 0.111274
wt            -2.9162     0.7161  -4.073 0.000387 ***
---
Signif. codes:  0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1

Residual standard error: 2.366 on 26 degrees of freedom
Multiple R-squared:  0.8707,\tAdjusted R-squared:  0.8459
F-statistic: 35.03 on 5 and 26 DF,  p-value: 9.398e-11
""",
    ),
    # digits = 7, width = 50
    "summary with wrapped stars": (
        lambda: simple().summary(),
        """
> summary(lm(mpg ~ wt, mtcars))
Call:
lm(formula = mpg ~ wt, data = mtcars)

Residuals:
    Min      1Q  Median      3Q     Max
-4.5432 -2.3647 -0.1252  1.4096  6.8727

Coefficients:
            Estimate Std. Error t value Pr(>|t|)
(Intercept)  37.2851     1.8776  19.858  < 2e-16
wt           -5.3445     0.5591  -9.559 1.29e-10

(Intercept) ***
wt          ***
---
Signif. codes:
0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1

Residual standard error: 3.046 on 30 degrees of freedom
Multiple R-squared:  0.7528,\tAdjusted R-squared:  0.7446
F-statistic: 91.38 on 1 and 30 DF,  p-value: 1.294e-10
""",
    ),
    # digits = 5, width = 30
    "summary with an alias": (
        lambda: lm("mpg ~ wt + I(2 * wt) + disp", mtcars).summary(),
        """
> summary(lm(mpg ~ wt + I(2 * wt) + disp, mtcars))
Call:
lm(formula = mpg ~ wt + I(2 * wt) + disp, data = mtcars)

Residuals:
   Min     1Q Median     3Q
-3.409 -2.324 -0.768  1.772
   Max
 6.348

Coefficients: (1 not defined because of singularities)
            Estimate
(Intercept) 34.96055
wt          -3.35083
I(2 * wt)         NA
disp        -0.01772
            Std. Error
(Intercept)    2.16454
wt             1.16413
I(2 * wt)           NA
disp           0.00919
            t value Pr(>|t|)
(Intercept)   16.15  4.9e-16
wt            -2.88   0.0074
I(2 * wt)        NA       NA
disp          -1.93   0.0636

Residual standard error: 2.92 on 29 degrees of freedom
Multiple R-squared:  0.781,\tAdjusted R-squared:  0.766
F-statistic: 51.7 on 2 and 29 DF,  p-value: 2.74e-10
""",
    ),
    # digits = 7, width = 80
    "summary of two responses": (
        lambda: both().summary(),
        """
> summary(lm(cbind(mpg, hp) ~ wt + am, mtcars))
Response mpg :

Call:
lm(formula = mpg ~ wt + am, data = mtcars)

Residuals:
    Min      1Q  Median      3Q     Max
-4.5295 -2.3619 -0.1317  1.4025  6.8782

Coefficients:
            Estimate Std. Error t value Pr(>|t|)
(Intercept) 37.32155    3.05464  12.218 5.84e-13 ***
wt          -5.35281    0.78824  -6.791 1.87e-07 ***
am          -0.02362    1.54565  -0.015    0.988
---
Signif. codes:  0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1

Residual standard error: 3.098 on 29 degrees of freedom
Multiple R-squared:  0.7528,\tAdjusted R-squared:  0.7358
F-statistic: 44.17 on 2 and 29 DF,  p-value: 1.579e-09


Response hp :

Call:
lm(formula = hp ~ wt + am, data = mtcars)

Residuals:
   Min     1Q Median     3Q    Max
-60.05 -31.56 -15.55  22.43 131.64

Coefficients:
            Estimate Std. Error t value Pr(>|t|)
(Intercept)   -88.55      48.37  -1.831   0.0775 .
wt             66.02      12.48   5.289 1.14e-05 ***
am             56.23      24.48   2.297   0.0290 *
---
Signif. codes:  0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1

Residual standard error: 49.06 on 29 degrees of freedom
Multiple R-squared:  0.5211,\tAdjusted R-squared:  0.4881
F-statistic: 15.78 on 2 and 29 DF,  p-value: 2.31e-05
""",
    ),
    # digits = 7, width = 80
    "anova": (
        lambda: cars().anova(),
        """
> anova(lm(mpg ~ factor(cyl) + poly(hp, 2) + wt, mtcars))
Analysis of Variance Table

Response: mpg
            Df Sum Sq Mean Sq F value    Pr(>F)
factor(cyl)  2 824.78  412.39 73.6605 1.948e-11 ***
poly(hp, 2)  2  62.85   31.42  5.6127 0.0094130 **
wt           1  92.85   92.85 16.5853 0.0003869 ***
Residuals   26 145.56    5.60
---
Signif. codes:  0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1
""",
    ),
    # digits = 4, width = 80
    "nested anova": (
        lambda: simple().anova(cars()),
        """
> anova(lm(mpg ~ wt, mtcars), lm(mpg ~ factor(cyl) + poly(hp, 2) + wt, mtcars))
Analysis of Variance Table

Model 1: mpg ~ wt
Model 2: mpg ~ factor(cyl) + poly(hp, 2) + wt
  Res.Df RSS Df Sum of Sq    F Pr(>F)
1     30 278
2     26 146  4       133 5.93 0.0016
""",
    ),
    # digits = 7, width = 80
    "hypothesis": (
        lambda: simple().linearHypothesis("wt = -3"),
        """
> car::linearHypothesis(lm(mpg ~ wt, mtcars), "wt = -3")
Linear hypothesis test

Hypothesis:
wt = - 3

Model 1: restricted model
Model 2: mpg ~ wt

  Res.Df    RSS Df Sum of Sq      F    Pr(>F)
1     31 441.45
2     30 278.32  1    163.13 17.584 0.0002239 ***
---
Signif. codes:  0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1
""",
    ),
    # digits = 7, width = 80
    "hypothesis of two responses": (
        lambda: both().linearHypothesis("wt = 0"),
        """
> car::linearHypothesis(lm(cbind(mpg, hp) ~ wt + am, mtcars), "wt = 0")
Sum of squares and products for the hypothesis:
           mpg        hp
mpg   442.5769 -5458.372
hp  -5458.3717 67318.971

Sum of squares and products for error:
           mpg        hp
mpg   278.3197 -2615.581
hp  -2615.5805 69788.405

Multivariate Tests:
                 Df test stat approx F num Df den Df     Pr(>F)
Pillai            1 0.6261025 23.44341      2     28 1.0436e-06
Wilks             1 0.3738975 23.44341      2     28 1.0436e-06
Hotelling-Lawley  1 1.6745296 23.44341      2     28 1.0436e-06
Roy               1 1.6745296 23.44341      2     28 1.0436e-06
""",
    ),
    # digits = 9, width = 80
    "confint": (
        lambda: simple().confint(),
        """
> confint(lm(mpg ~ wt, mtcars))
                  2.5 %      97.5 %
(Intercept) 33.45049957 41.11975276
wt          -6.48630824 -4.20263491
""",
    ),
    # digits = 5, width = 30
    "vcov": (
        lambda: simple().vcov(),
        """
> vcov(lm(mpg ~ wt, mtcars))
            (Intercept)
(Intercept)      3.5255
wt              -1.0057
                  wt
(Intercept) -1.00569
wt           0.31259
""",
    ),
    # digits = 3, width = 80
    "residuals": (
        lambda: simple().residuals().iloc[4:13],
        """
> resid(lm(mpg ~ wt, mtcars))[5:13]
Hornet Sportabout           Valiant        Duster 360         Merc 240D
          -0.2001           -0.6933           -3.9054            4.1637
         Merc 230          Merc 280         Merc 280C        Merc 450SE
           2.3500            0.2999           -1.1001            0.8669
       Merc 450SL
          -0.0502
""",
    ),
    # digits = 3, width = 80
    "numbered rows": (
        lambda: lm("weight ~ group", datasets.load("PlantGrowth")).fitted(),
        """
> fitted(lm(weight ~ group, PlantGrowth))
   1    2    3    4    5    6    7    8    9   10   11   12   13   14   15   16
5.03 5.03 5.03 5.03 5.03 5.03 5.03 5.03 5.03 5.03 4.66 4.66 4.66 4.66 4.66 4.66
  17   18   19   20   21   22   23   24   25   26   27   28   29   30
4.66 4.66 4.66 4.66 5.53 5.53 5.53 5.53 5.53 5.53 5.53 5.53 5.53 5.53
""",
    ),
    # digits = 7, width = 80
    "logLik": (
        lambda: simple().logLik(),
        """
> logLik(lm(mpg ~ wt, mtcars))
'log Lik.' -80.01471 (df=3)
""",
    ),
}


def each_line(change):
    return lambda text: "\n".join(map(change, text.split("\n")))


PASTINGS = {
    "unchanged": str,
    "knitted": each_line(lambda line: line[2:] if line.startswith(">") else f"## {line}"),
    "reprex": each_line(lambda line: line[2:] if line.startswith(">") else f"#> {line}"),
    "fenced": lambda text: f"```r\n{text}\n```",
    "unaligned": each_line(lambda line: " ".join(line.split())),
    "tabs and CRLF": lambda text: re.sub("  +", "\t", text).replace("\n", "\r\n"),
    "typeset": lambda text: text.replace("-", "−").replace(" ", "\u00a0"),
    "titled": lambda text: f"Fuel and weight\n{text}",
    "long command": lambda text: f"> fit <- lm(y ~ x +\n+   z, d[1:20, ])\n{text}> ",
    "warned": lambda text: f"{text}Warning messages:\n1: In log(x) : NaNs produced\n2: In f(x) :\n  3 rows\n",
}


def case(name):
    make, text = CASES[name]
    return make(), text


def output_spots(text, pattern):
    """The matches of `pattern`, outside the command and the name of the data."""
    exempt = [match.span() for match in re.finditer(r"^> .*|, data = mtcars\)", text, re.M)]
    matches = re.finditer(pattern, text)
    return [one for one in matches if not any(low <= one.start() < high for low, high in exempt)]


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("pasting", PASTINGS)
def test_output_of_r_matches_in_silence_however_it_is_pasted(name, pasting, capsys):
    result, text = case(name)
    assert compare(result, PASTINGS[pasting](text)) is True
    assert not capsys.readouterr().out


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("pattern", "change"),
    [
        (r"\d(?![\d.])", lambda digit: str((int(digit) + 1) % 10)),
        (r"\d(?![\d.])", lambda digit: str((int(digit) - 1) % 10)),
        (r"-(?=\d)|(?<= )(?=[1-9]\d*\.\d)|[a-pr-z]", lambda old: {"-": "", "": "-"}.get(old, "q")),
    ],
    ids=["last digit up", "last digit down", "sign or letter"],
)
def test_one_changed_character_is_caught(name, pattern, change):
    result, text = case(name)
    spots = output_spots(text, pattern)
    assert spots
    for spot in random.Random(1).sample(spots, min(len(spots), 20)):
        changed = text[: spot.start()] + change(spot[0]) + text[spot.end() :]
        assert compare(result, changed) is False, changed


def test_each_difference_is_printed_with_its_place(capsys):
    text = "  2.5 % 97.5 %\n(Intercept) 33.46 41.12\nwt -6.49 4.20\nhp 1.0 2.0"
    assert not compare(simple().confint(), text)
    assert capsys.readouterr().out.splitlines() == [
        "line 2, row '(Intercept)', column '2.5 %': the transcript has 33.46, the result 33.4505",
        "line 3, row 'wt', column '97.5 %': the transcript has 4.20, the result -4.2026",
        "line 4: the result has no row 'hp'",
    ]


def test_values_must_stand_under_their_own_names():
    assert compare(simple().coef(), "wt (Intercept)\n-5.34 37.29")
    assert not compare(simple().coef(), "wt (Intercept)\n37.29 -5.34")
    assert not compare(simple().confint(), "2.5 % 97.5 %\nwt 33.45 41.12\n(Intercept) -6.49 -4.20")
    assert not compare(simple().confint(), "lower upper\n(Intercept) 33.45 41.12\nwt -6.49 -4.20")


def test_a_table_belongs_to_the_response_that_it_stands_under():
    result, text = case("summary of two responses")
    table = text[text.rindex("Coefficients:") :]
    assert compare(result, table)
    assert compare(result, f"Response hp :\n{table}")
    assert compare(result["hp"], f"Response hp :\n{table}")
    assert not compare(result, f"Response mpg :\n{table}")
    assert not compare(result, text[: text.index("Coefficients:")] + table)


def test_matrices_with_the_same_names_are_told_apart_by_their_headings():
    result, text = case("hypothesis of two responses")
    swapped = text.replace("the hypothesis:", "@").replace("error:", "the hypothesis:").replace("@", "error:")
    assert not compare(result, swapped)


def test_an_excerpt_matches_and_says_how_many_rows_it_leaves_out(capsys):
    assert compare(simple().summary(), "wt -5.3445 0.5591 -9.559 1.29e-10 ***")
    assert "leaves out 1 row" in capsys.readouterr().out
    assert compare(simple().summary(), "Estimate t value\n(Intercept) 37.3 19.9\nwt -5.3 -9.6")
    assert compare(simple().summary(), "Residual standard error: 3.046 on 30 degrees of freedom")


@pytest.mark.parametrize(
    "text",
    [
        "wt -5.3445 0.5591 -9.559",
        "wt -5.3445 0.5591 -9.559 1.29e-10 7",
        "wt -5.3445 0.5591 -9.559 1.29e-10 *",
        "wt -5.3445 0.5591 -9.559 1.29e-10\n[1] 166.0294",
        "wt -5.3445 0.5591 -9.559 1.29e-10\n> hp 1.5 2.5",
        "## wt -5.3445 0.5591 -9.559 1.29e-10\nhp 1.5 2.5",
        "Min 1Q Median 3Q Max\nwt -5.3445 0.5591 -9.559 1.29e-10",
    ],
)
def test_nothing_in_an_excerpt_goes_unchecked(text):
    assert not compare(simple().summary(), text)


@pytest.mark.parametrize("text", ["", "> summary(fit)", "hello", "Call:\nlm(formula = mpg ~ wt)", "[1]"])
def test_nothing_to_compare_is_not_a_match(text, capsys):
    assert compare(simple().summary(), text) is False
    assert "no numbers" in capsys.readouterr().out


def test_a_call_may_name_other_data_and_wrap_but_not_change_its_formula():
    rest = "\nCoefficients:\n(Intercept) wt\n37.285 -5.344"
    assert compare(simple(), "Call:\nlm(formula = mpg ~\n  wt, data = cars2[1:32,\n  ])" + rest)
    assert compare(simple(), "Call:\nlm(formula = mpg ~ ., data = d)" + rest)
    assert not compare(simple(), "Call:\nlm(formula = kpl ~ wt, data = mtcars)" + rest)
    assert not compare(simple(), "Call:\nlm(formula = mpg ~ hp, data = mtcars)" + rest)


def test_the_numbers_of_a_hypothesis_are_not_rounded():
    text = CASES["hypothesis"][1]
    assert not compare(simple().linearHypothesis("wt = -3.0000001"), text)


@pytest.mark.parametrize(
    ("value", "shown", "agrees"),
    [
        (1e-30, "< 2e-16", True),
        (2.1e-16, "<2e-16", True),
        (1e-30, "< 2.2e-16", True),
        (3e-16, "< 2.2e-16", False),
        (1e-30, "< 2.3e-16", False),
        (0.0004, "<0.001", True),
        (0.0014, "<0.001", False),
        (1e-30, "1e-20", False),
        (1e-30, "0.000e+00", False),
        (0.125, "0.12", True),
        (0.125, "0.13", True),
        (0.12501, "0.12", False),
        (1.504, "1.50", True),
        (1.504, "1.500", False),
        (np.nan, "NA", True),
        (np.nan, "0", False),
        (1.0, "NaN", False),
        (-np.inf, "-Inf", True),
        (np.inf, "-Inf", False),
    ],
)
def test_a_number_agrees_to_the_digits_shown(value, shown, agrees):
    assert compare(value, f"[1] {shown}") is agrees


def test_digits_that_a_summary_does_not_print_are_checked():
    assert compare(simple().summary(), "t value Pr(>|t|)\n(Intercept) 19.857575 8.241799e-19")
    assert not compare(simple().summary(), "t value Pr(>|t|)\n(Intercept) 19.857576 8.241799e-19")
    assert not compare(simple().summary(), "t value Pr(>|t|)\n(Intercept) 19.857575 8.241798e-19")


def test_plain_values_are_results_too():
    assert compare(simple().AIC(), "[1] 166.0294")
    assert compare([1, 2.5, 3], "[1] 1.0 2.5\n[3] 3.0")
    assert not compare([1, 2.5], "[1] 1.0 2.5 3.0")
    assert compare(np.eye(2), "[,1] [,2]\n[1,] 1 0\n[2,] 0 1")
    assert compare(pd.Series({"a b": 1.26, "c": 2}), "a b c\n1.3 2.0")
    frame = pd.DataFrame({"x": [1.5, None], "town": ["New York", "Oslo"]})
    assert compare(frame, "x town\n1 1.5 New York\n2 NA Oslo")
    assert not compare(frame, "x town\n1 1.5 New Yolk\n2 NA Oslo")


def test_attributes_and_the_note_on_omitted_rows_are_understood():
    text = '(Intercept) wt\nMazda RX4 1 2.620\n [ reached getOption("max.print") -- omitted 31 rows ]\n'
    assert compare(simple().model_matrix(), text + 'attr(,"assign")\n[1] 0 1')
    assert not compare(simple().model_matrix(), text.replace("31", "30"))


def test_options_neither_matter_nor_change():
    result, text = case("summary")
    with options(digits=2, width=20, max_print=3, signif_stars=False) as before:
        assert compare(result, text)
        assert repr(options()) == repr(before)


@pytest.mark.parametrize(("result", "text"), [("[1] 1", 1.0), (None, "[1] 1"), ("1", "[1] 1"), (1, b"[1] 1")])
def test_arguments_of_the_wrong_kind_are_refused(result, text):
    with pytest.raises(MvregError, match="must be"):
        compare(result, text)
