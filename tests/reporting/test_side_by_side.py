"""The expected figures are those of R's summary and AIC, and of sandwich's vcovHC."""

import csv
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import MvregError, lm, modelsummary


@pytest.fixture
def fits(mtcars):
    return {"small": lm("mpg ~ wt", mtcars), "large": lm("mpg ~ hp + wt", mtcars)}


def rows(table):
    return [line.split() for line in str(table).splitlines()]


def test_fits_stand_side_by_side_with_blanks_for_the_terms_that_they_lack(fits):
    assert str(modelsummary(fits)).splitlines()[:12] == [
        "                 small      large",
        "(Intercept)  37.285***  37.227***",
        "             (1.878)    (1.599)  ",
        "wt           -5.344***  -3.878***",
        "             (0.559)    (0.633)  ",
        "hp                      -0.032** ",
        "                        (0.009)  ",
        "---------------------------------",
        "Num.Obs.         32         32   ",
        "R2            0.753      0.827   ",
        "R2 Adj.       0.745      0.815   ",
        "AIC           166.0      156.7   ",
    ]


def test_each_response_is_a_column_with_the_figures_of_its_own_fit(mtcars, fits):
    table = modelsummary([fits["small"], lm("cbind(hp, mpg) ~ wt", mtcars)])
    assert list(table.columns) == ["(1) mpg", "(2) hp", "(2) mpg"]
    assert_allclose(table.loc[("", "AIC")], [166.0294, 348.1619, 166.0294], rtol=1e-6)
    assert_allclose(table["(2) mpg"], table["(1) mpg"])


def test_each_column_may_have_a_covariance_of_its_own_and_names_it(fits):
    table = fits["small"].modelsummary(vcov=[None, "HC3"])
    assert_allclose(table.loc[("wt", "std_error")], [0.5591010, 0.7381062], rtol=1e-6)
    (named,) = (row for row in rows(table) if row[0] == "Std.Errors")
    assert named[1] == "classical" and "HC3" in named[2]


def test_a_matrix_written_as_lists_is_one_covariance(fits):
    table = modelsummary(fits["small"], [[4, 0], [0, 9]])
    assert table.xs("std_error", level="figure")["mpg"].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("statistic", "below"),
    [("statistic", "(-9.559)"), ("p.value", "(<0.001)"), ("conf", "[-6.486, -4.203]"), (None, "---")],
)
def test_the_statistic_under_an_estimate_can_be_chosen(fits, statistic, below):
    lines = str(modelsummary(fits["small"], statistic=statistic, parm="wt")).splitlines()
    assert lines[2].strip().startswith(below)


def test_stars_can_be_ones_own_or_none(fits):
    assert rows(modelsummary(fits, stars={"!": 0.05, "!!": 0.001}, parm="hp"))[1] == ["hp", "-0.032!"]
    assert "*" not in str(modelsummary(fits, stars=False))


def test_a_small_coefficient_is_not_shown_as_zero(mtcars):
    assert rows(modelsummary(lm("mpg ~ I(1e6 * wt)", mtcars)))[3][-1] == "-5.3e-06***"


def test_an_aliased_coefficient_is_named_in_a_note(mtcars):
    assert str(modelsummary(lm("mpg ~ wt + I(2 * wt)", mtcars))).endswith("aliased: 'I(2 * wt)'.")


def test_the_frame_and_the_csv_hold_every_digit(fits):
    table = pickle.loads(pickle.dumps(modelsummary(fits)))
    written = {(term, figure): rest for term, figure, *rest in csv.reader(io.StringIO(table.export("csv")))}
    assert float(written["wt", "estimate"][0]) == fits["small"].coef()["wt"]
    assert np.isnan(pd.DataFrame(table).loc[("hp", "estimate"), "small"])


def test_latex_rules_off_the_measures_and_hangs_the_stars(fits):
    text = modelsummary(fits).export("latex_booktabs")
    assert r"wt & $-$5.344\rlap{***} & $-$3.878\rlap{***} \\" in text
    assert "\\midrule\nNum.Obs. & 32 & 32" in text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fits: modelsummary([]), "at least one"),
        (lambda fits: modelsummary([fits["small"], "mpg ~ wt"]), "given a str"),
        (lambda fits: modelsummary(*fits.values()), "as one list"),
        (lambda fits: modelsummary(fits, ["HC0"] * 3), "list of 3, for 2 models"),
        (lambda fits: modelsummary(fits, parm="wtt"), "Did you mean 'wt'"),
        (lambda fits: modelsummary(fits, stars=0.05), "stars must be"),
    ],
)
def test_bad_input_is_refused_by_name(fits, call, message):
    with pytest.raises(MvregError, match=message):
        call(fits)
