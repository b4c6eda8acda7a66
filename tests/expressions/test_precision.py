"""Levels, comparisons, `%in%` and `cut` see a column as the user does."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from mvreg import DataError, lm, model_matrix

A, B, C = IDS = [1450000000000000001, 1450000000000000002, 1450000000000000003]
WITH_GAP = [*IDS, None]
LONG = {
    "int64": np.array(IDS),
    "uint64": np.array(IDS, dtype="uint64"),
    "nullable": pd.array(WITH_GAP, dtype="Int64"),
    "unsigned": pd.array(WITH_GAP, dtype="UInt64"),
    "arrow-backed": pd.array(WITH_GAP, dtype="int64[pyarrow]"),
    "list": WITH_GAP,
    "decimal": [Decimal(one) for one in IDS],
    "polars": pl.Series(WITH_GAP),
    "128-bit": pl.Series(WITH_GAP, dtype=pl.Int128),
    "arrow": pa.array(WITH_GAP),
}
DOSES = [0.1, 0.2, 0.3]
SHORT = {
    "float32": np.float32(DOSES),
    "float16": np.float16(DOSES),
    "nullable": pd.array([*DOSES, None], dtype="Float32"),
    "polars": pl.Series([*DOSES, None], dtype=pl.Float32),
    "arrow": pa.array([*DOSES, None], pa.float32()),
}
DAYS = pd.date_range("2020-03-28", periods=3, tz="Europe/Berlin")  # the clocks change on the second
ZONED = {
    "pandas": pd.Series(DAYS),
    "seconds": pd.Series(DAYS.as_unit("s")),
    "objects": pd.Series(list(DAYS), dtype=object),
    "polars": pl.Series(pd.Series(DAYS)),
    "arrow": pa.array(DAYS),
}


def levels(expression, x):
    return [name.removeprefix(expression) for name in model_matrix(f"~ 0 + {expression}", {"x": x}).columns]


def first_three(expression, x, **env):
    return model_matrix(f"~ 0 + as.numeric({expression})", {"x": x}, env=env).iloc[:3, 0].tolist()


@pytest.mark.parametrize("x", LONG.values(), ids=LONG)
def test_long_integers_keep_every_digit(x):
    assert levels("factor(x)", x) == list(map(str, IDS))
    assert levels(f"factor(x, levels = c({C}, {A}))", x) == [str(C), str(A)]
    assert levels(f"factor(x, levels = {A}:{B})", x) == [str(A), str(B)]
    for condition in (
        f"x == {B}",
        f'x == "{B}"',
        f"x %in% c({B}, 7)",
        f'x %in% "{B}"',
        "x == b",
        f"-x == -{B}",
    ):
        assert first_three(condition, x, b=B) == [0, 1, 0], condition
    assert first_three("x == max(x, na.rm = TRUE)", x) == [0, 0, 1]
    assert first_three(f"x > {A}", x) == [0, 1, 1]
    assert first_three(f"cut(x, c(0, {A}, {B}, Inf))", x) == [1, 2, 3]
    assert first_three("x %% 10", x) == first_three(f"x - {A} + 1", x) == [1, 2, 3]


def test_integers_beyond_64_bits_keep_every_digit():
    assert levels("factor(x)", pl.Series([2**100, 2**100 + 1], dtype=pl.Int128)) == [
        str(2**100),
        str(2**100 + 1),
    ]


def test_terms_that_differ_in_a_last_digit_are_two_terms():
    matrix = model_matrix(f"~ I(x == {A}) + I(x == {B})", {"x": IDS})
    assert list(matrix.columns[1:]) == [f"I(x == {A})TRUE", f"I(x == {B})TRUE"]


def test_the_neighbour_of_a_long_id_is_a_new_level():
    fit = lm("y ~ factor(x)", {"x": [A, A, B, B], "y": [1, 2, 5, 6]})
    assert_allclose(fit.predict({"x": [B, A]}), [5.5, 1.5])
    assert_allclose(fit.predict({"x": str(B)}), 5.5)
    with pytest.raises(DataError, match=f"new level '{C}'"):
        fit.predict({"x": C})


@pytest.mark.parametrize("x", SHORT.values(), ids=SHORT)
def test_short_floats_are_the_decimals_that_they_show(x):
    assert levels("factor(x)", x) == ["0.1", "0.2", "0.3"]
    assert first_three("x <= 0.2", x) == first_three("-x >= -0.2", x) == [1, 1, 0]
    assert first_three("x == 0.2", x) == first_three("x %in% c(0.2, 0.4)", x) == [0, 1, 0]
    assert first_three("cut(x, c(0, 0.1, 0.2, 0.3))", x) == [1, 2, 3]


def test_a_level_in_single_precision_is_found_by_a_double():
    for x in (np.float32([0.1, 0.1, 0.2, 0.2]), pd.Categorical(np.float32([0.1, 0.1, 0.2, 0.2]))):
        assert_allclose(lm("y ~ factor(x)", {"x": x, "y": [1, 2, 5, 6]}).predict({"x": 0.2}), 5.5)


@pytest.mark.parametrize("x", ZONED.values(), ids=ZONED)
def test_dates_are_read_and_spelt_in_their_zone(x):
    assert (
        levels("factor(x)", x)
        == levels("factor(as.Date(x))", x)
        == ["2020-03-28", "2020-03-29", "2020-03-30"]
    )
    assert levels("weekdays(x)", x) == ["Monday", "Saturday", "Sunday"]
    seconds = ['"2020-03-29"', '"2020-03-28T23:00Z"', 'as.Date("2020-03-29")', "day", "moment"]
    env = {"day": datetime.date(2020, 3, 29), "moment": DAYS[1].tz_convert("Asia/Tokyo")}
    for second in seconds:
        assert (
            first_three(f"x == {second}", x, **env) == first_three(f"x %in% {second}", x, **env) == [0, 1, 0]
        )
    assert levels('cut(x, c("2020-03-28", "2020-03-30", "2020-04-01"))', x) == ["2020-03-28", "2020-03-30"]
    assert first_three('cut(x, c("2020-03-28", "2020-03-30", "2020-04-01"))', x) == [1, 1, 2]


@pytest.mark.parametrize("new", ["2020-03-29", datetime.date(2020, 3, 29), DAYS[1].tz_convert("UTC")])
def test_new_dates_are_read_in_the_zone_of_the_fit(new):
    fit = lm("y ~ factor(x)", {"x": pd.Series(DAYS.repeat(2)), "y": [0, 1, 4, 5, 8, 9]})
    assert_allclose(fit.predict({"x": new}), 4.5)


def test_moments_within_a_second_are_two_levels():
    x = pd.to_datetime(["2020-01-01 10:00:00.000", "2020-01-01 10:00:00.250"])
    assert levels("factor(x)", x) == ["2020-01-01 10:00:00", "2020-01-01 10:00:00.25"]


def test_the_days_since_the_first_date_are_numbers():
    x = pd.date_range("2020-03-01", periods=3, tz="Asia/Tokyo")
    assert levels("factor(x - min(x))", x) == ["0", "1", "2"]
    assert levels("factor(x - median(x))", x) == ["-1", "0", "1"]
    assert levels("cut(x, quantile(x, 0:2/2), include.lowest = TRUE)", x) == ["2020-03-01", "2020-03-02"]
