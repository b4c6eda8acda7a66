"""No answer, refusal or warning depends on where the chunks are cut."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import FormulaError, MvregWarning, biglm, lm

DATA = pd.DataFrame({"y": np.sin(np.arange(24.0)), "x": np.arange(24.0) // 4, "g": list("abc") * 8})


def in_chunks(frame, size):
    return lambda: (frame.iloc[start : start + size] for start in range(0, len(frame), size))


@pytest.mark.parametrize("term", ["factor(code)", "as.character(code)", "as.numeric(factor(code))"])
@pytest.mark.parametrize("step", [1, -1])
def test_integers_in_one_chunk_and_floats_in_another_are_doubles_throughout(term, step):
    whole = pd.DataFrame({"y": [1.0, 4, 2, 8], "code": [100000, 200000] * 2})
    gappy = pd.DataFrame({"y": [3.0, 5, 7], "code": [100000, 200000, np.nan]})
    formula = f"y ~ factor({term})"
    fit = biglm(formula, lambda: [whole, gappy][::step])
    assert list(fit.coef().index) == list(lm(formula, pd.concat([whole, gappy])).coef().index)
    assert_allclose(fit.coef(), [2, 17 / 3 - 2])


def test_dates_keep_their_zone_after_a_chunk_that_has_none():
    days = pd.to_datetime([None] * 4 + ["2024-01-01", "2024-01-02"] * 10).tz_localize("Asia/Tokyo")
    frame = DATA.assign(day=days)
    fit = biglm("y ~ factor(day)", in_chunks(frame, 4))
    assert fit.coef().index[1] == "factor(day)2024-01-02"
    assert_allclose(fit.predict(frame.tail(20)), lm("y ~ factor(day)", frame).fitted())


@pytest.mark.parametrize("size", [1, 4, 24])  # in chunks of four, x does not vary
@pytest.mark.parametrize(
    ("term", "function"),
    [
        ("f(x)", lambda v: v - v.mean()),
        ("f(x)", lambda v: v.cumsum()),
        ("I(x - f(x))", lambda v: v.mean()),
        ("I(x - mean(f(x)))", lambda v: v - v.mean()),
        ("f(g)", lambda v: v.map(v.value_counts())),
    ],
)
def test_a_function_of_all_rows_is_refused_at_any_chunk_size(term, function, size):
    with pytest.raises(FormulaError, match=r"f\(.\) depends on which rows share a chunk"):
        biglm(f"y ~ {term}", in_chunks(DATA, size), env={"f": function})


def test_a_function_of_all_rows_is_refused_though_the_first_chunks_hide_it():
    frame = dd.from_pandas(DATA.assign(x=DATA["x"].mask(DATA.index == 21)), 6)
    env = {"filled": lambda v: v.fillna(v.mean() - len(v))}
    with pytest.raises(FormulaError, match="filled"):
        biglm("y ~ filled(x)", frame.loc[9:], env=env)


def test_a_function_of_one_row_and_a_lookup_are_accepted():
    env = {"f": lambda v, g: v * (g == "a"), "w": {"a": 1, "b": 2, "c": 5}, "m": lm("y ~ x", DATA)}
    formula = "y ~ f(x, g) + w[g] + offset(coef(m)[2] * x)"
    assert_allclose(biglm(formula, in_chunks(DATA, 1), env=env).coef(), lm(formula, DATA, env=env).coef())


def test_a_warning_comes_once_however_many_chunks_and_passes_give_it():
    frame = DATA.assign(t=[f"n{row}" if row % 4 == 1 else str(row) for row in range(24)])
    with pytest.warns(MvregWarning) as caught:
        fit = biglm("y ~ sqrt(x - 2) + as.numeric(t) + g", in_chunks(frame, 4))
    assert len(caught) == 2
    assert {warning.filename for warning in caught} == {__file__}
    fit.vcovHC()  # another pass, in which a warning would be an error


def test_a_fit_leaves_the_warning_filters_alone_while_it_runs():
    seen = []

    def look(v):
        seen.append(list(warnings.filters))
        return v

    biglm("y ~ look(x)", in_chunks(DATA, 12))
    assert seen and all(filters == warnings.filters for filters in seen)
