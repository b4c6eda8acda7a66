import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from mvreg import DataError, MvregWarning, lm, model_matrix

Y = [1.0, 4.0, 2.0, 8.0, 5.0]
X = [1, 2, 3, 5, 100]


def column(values):
    return model_matrix("~ 0 + x", {"x": values})


@pytest.mark.parametrize("dtype", ["int8", "uint8", "float32", "Int64", "Float32", "int64[pyarrow]", object])
def test_numbers_become_doubles_before_any_arithmetic(dtype):
    matrix = model_matrix("~ 0 + I(-x * x * x)", pd.DataFrame({"x": X}, dtype=dtype))
    assert matrix.iloc[:, 0].tolist() == [-(x**3) for x in X]


def test_objects_that_are_numbers_are_numbers():
    assert column([Decimal("1.5"), 2, 0.25]).iloc[:, 0].tolist() == [1.5, 2, 0.25]


@pytest.mark.parametrize(
    "values",
    [
        [1.0, np.nan, 3.0],
        [1, None, 3],
        pd.array([1, pd.NA, 3], dtype="Int64"),
        ["a", None, "b"],
        pd.Categorical(["a", None, "b"]),
        [True, None, False],
        pd.to_datetime(["2020-01-01", None, "2020-01-03"]),
        np.ma.masked_array([1.0, 2.0, 3.0], [False, True, False]),
    ],
)
def test_every_kind_of_gap_costs_its_row(values):
    assert list(column(values).index) == [1, 3]


@pytest.mark.parametrize(
    ("values", "days"),
    [
        ([datetime.date(1970, 1, 2), datetime.date(1971, 1, 1)], [1, 365]),
        (pd.to_datetime(["1970-01-01 12:00", "1970-01-03 00:00"]).as_unit("s"), [0.5, 2]),
        (pd.to_datetime(["1970-01-01 18:00+06:00", "1970-01-02 06:00+06:00"]), [0.5, 1]),
        (pd.to_timedelta(["6h", "48h"]), [0.25, 2]),
        ([datetime.time(6), datetime.time(18)], [0.25, 0.75]),
        (pd.period_range("1970-01", periods=2, freq="M"), [0, 31]),
        (pd.array([datetime.date(1970, 1, 2), datetime.date(1970, 1, 4)], dtype="date32[pyarrow]"), [1, 3]),
    ],
)
def test_dates_times_and_durations_count_in_days(values, days):
    assert column(values).iloc[:, 0].tolist() == days


def test_text_sorts_as_r_sorts_it_in_an_english_locale():
    in_r = [
        "_a",
        "-1",
        "<5",
        ">5",
        "1",
        "10",
        "2",
        "a",
        "A",
        "a b",
        "a_b",
        "a-b",
        "a1",
        "aarau",
        "ab",
        "aB",
        "ae",
    ]
    in_r += [
        "æ",
        "af",
        "Basel",
        "bern",
        "e",
        "E",
        "é",
        "É",
        "Évian",
        "ł",
        "m",
        "ø",
        "oz",
        "ss",
        "ß",
        "st",
        "Zug",
    ]
    assert [name[1:] for name in column(in_r[::-1]).columns] == in_r


def test_categories_keep_their_order_and_lose_unused_levels():
    assert list(column(pd.Categorical(["b", "c", "b"], ["c", "unused", "b"])).columns) == ["xc", "xb"]


def test_numbers_held_as_text_draw_a_warning_with_the_stray_value():
    with pytest.warns(MvregWarning, match=r"'x' is text.*'n/a'"):
        column(["1.5", "2.5", "3", "n/a"])


@pytest.mark.parametrize(
    "convert",
    [pl.DataFrame, pa.table, dict, lambda data: pa.table(data).to_pandas(types_mapper=pd.ArrowDtype)],
)
def test_every_kind_of_table_gives_the_same_fit(convert):
    data = {
        "y": [*Y, 3.0, 7.0, 6.0],
        "x": [*X, None, 7, 4],
        "g": list("abababba"),
        "ok": [True, False] * 3 + [True] * 2,
    }
    expected, fit = lm("y ~ .", pd.DataFrame(data)).coef(), lm("y ~ .", convert(data)).coef()
    assert list(fit.index) == ["(Intercept)", "x", "gb", "okTRUE"]
    assert_allclose(fit, expected)


def test_a_polars_enum_and_an_arrow_dictionary_keep_their_order():
    enum = pl.DataFrame({"x": pl.Series(["lo", "hi"], dtype=pl.Enum(["lo", "hi"]))})
    dictionary = pa.table({"x": pa.DictionaryArray.from_arrays([1, 0], ["lo", "hi"])})
    assert (
        list(model_matrix("~ x", enum).columns)
        == list(model_matrix("~ x", dictionary).columns)
        == ["(Intercept)", "xhi"]
    )


@pytest.mark.parametrize(
    ("formula", "x", "arguments", "message"),
    [
        ("y ~ x", [1, 2, np.inf, 4, 5], {}, "'x' is infinite in row 'r'"),
        ("y ~ log(x - 1)", X, {}, r"'log\(x - 1\)' is infinite in row 'p'"),
        ("x ~ y", list("12a45"), {}, "response 'x' must be numeric.*row 'r' holds 'a'"),
        ("y ~ x", list("aaaaa"), {}, "factor 'x' needs two or more levels"),
        ("y ~ 1", [1, 1, 1, -1, 1], {"weights": "x"}, "negative.*'x'.*row 's'"),
        ("y ~ x", X, {"weights": [1, 2]}, "2 values.*5 rows"),
        ("y ~ x", X, {"weights": "0 * x"}, "every weight is zero"),
        ("y ~ x", X, {"subset": "x < 0"}, "subset holds none"),
        ("y ~ x", [np.nan] * 5, {}, "no rows are left.*'x' is missing in 5"),
        ("y ~ x", [1, None, 3, 4, 5], {"na_action": "fail"}, "'x' is missing in row 'q'"),
        ("y ~ log(x)", list("abcde"), {}, r"log\(x\).*needs numbers"),
        ("y ~ I(x == c(1, 2))", X, {}, "different lengths, 2 and 5"),
        ("y ~ I(x - mean(x))", [1, None, 3, 4, 5], {}, "na.rm = TRUE"),
        ("y ~ poly(x, 5)", X, {}, "distinct values"),
        ("y ~ x", [1j, 2, 3, 4, 5], {}, "complex"),
        ("y ~ x", [[1], [2], [3], [4], [5]], {}, "lists"),
        ("I(y * 1e200) ~ x", X, {}, "too large"),
        ("I(y / 1e200) ~ x", X, {}, "too small"),
    ],
)
def test_bad_data_gets_an_error_that_names_the_cause(formula, x, arguments, message):
    with pytest.raises(DataError, match=message):
        lm(formula, pd.DataFrame({"y": Y, "x": x}, index=list("pqrst")), **arguments)


def test_a_fault_in_a_row_that_is_left_out_does_no_harm():
    assert lm("y ~ log(x - 1)", {"y": Y, "x": X}, subset="x > 1").nobs() == 4


def test_two_columns_of_one_name_are_refused_only_if_used():
    data = pd.DataFrame(np.array([Y, X, X, Y[::-1]]).T, columns=["y", "x", "x", "z"])
    assert lm("y ~ z", data).nobs() == 5
    with pytest.raises(DataError, match="more than one column named 'x'"):
        lm("y ~ x", data)


@pytest.mark.parametrize("term", [".", "factor(customer)"])
def test_a_column_of_ids_is_named(term):
    data = pd.DataFrame({"y": np.arange(150_000.0), "customer": np.arange(150_000).astype(str)})
    with pytest.raises(DataError, match=r"10,000 columns.*customer"):
        lm(f"y ~ {term}", data)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(
    "right", ["a + b + c + d + e", "e + d + c + a", "a + c + e + b:d + log(abs(b)) + d + b"]
)
def test_columns_that_share_an_array_fit_as_separate_ones_do(order, right):
    values = np.random.default_rng(0).normal(size=(12_000, 6)).copy(order)
    values[[5, 700], [2, 4]] = np.nan
    shared = pd.DataFrame(values, columns=list("yabcde"), copy=False)
    separate = {name: column.to_numpy(copy=True) for name, column in shared.items()}
    for subset in (None, "y > 0"):
        fits = [lm(f"y ~ {right}", data, subset=subset) for data in (shared, separate)]
        assert np.array_equal(fits[0].model_matrix(), fits[1].model_matrix())
        assert_allclose(fits[0].coef(), fits[1].coef())
