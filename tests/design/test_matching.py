"""Whether values meet the rows by label or by position, and what is said where either could be meant."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import DataError, MvregError, MvregWarning, biglm, lm

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("flatten", [lambda one: one, lambda one: one.droplevel(0)])
def test_rows_that_a_function_has_reordered_are_put_back(mtcars, flatten):
    def centred(x, g):
        return flatten(x.groupby(g).apply(lambda part: part - part.mean()))

    by_hand = mtcars.assign(z=mtcars.wt - mtcars.groupby("cyl").wt.transform("mean"))
    with pytest.warns(MvregWarning, match="matched by row label"):
        fit = lm("mpg ~ centred(wt, cyl)", mtcars)
    assert_allclose(fit.coef(), lm("mpg ~ z", by_hand).coef())


def test_a_function_may_return_a_series_with_the_labels_of_the_data(mtcars):
    with pytest.warns(MvregWarning, match="matched by row label"):
        fit = lm("mpg ~ f(hp)", mtcars, env={"f": lambda _: mtcars.wt.sort_values()})
    assert_allclose(fit.coef(), lm("mpg ~ wt", mtcars).coef())


def test_a_function_that_keeps_the_order_of_shuffled_rows_is_left_alone(mtcars):
    shuffled = mtcars.reset_index(drop=True).sample(frac=1, random_state=0)
    for function in (lambda x: x + 0, lambda _: shuffled.wt):
        assert_allclose(
            lm("mpg ~ f(wt)", shuffled, env={"f": function}).coef(), lm("mpg ~ wt", mtcars).coef()
        )


@pytest.mark.parametrize("keys", [[5, 3, 4], [5.0, 3.0, 4.0]])
def test_a_dict_with_numbers_for_keys_is_looked_up_by_key(mtcars, keys):
    table = dict(zip(keys, [2.0, 7.0, 1.0]))
    by_hand = lm("mpg ~ z", mtcars.assign(z=mtcars.gear.map(table)))
    fit = lm("mpg ~ I(k[gear])", mtcars, env={"k": table})
    assert_allclose(fit.coef(), by_hand.coef())
    assert_allclose(fit.predict({"gear": [4, 5]}), by_hand.predict({"z": [1, 2]}))
    assert_allclose(
        lm("mpg ~ I(wt * k[[3]])", mtcars, env={"k": table}).coef(), lm("mpg ~ I(wt * 7)", mtcars).coef()
    )
    with pytest.raises(MvregError, match="no entry '6'"):
        fit.predict({"gear": 6})


def test_a_series_with_numbers_for_labels_is_read_by_position_with_a_warning(mtcars):
    with pytest.warns(MvregWarning, match="by position from 1"):
        lm("mpg ~ I(k[gear - 2])", mtcars, env={"k": pd.Series([2, 7, 1], [3, 1, 2])})
    lm("mpg ~ I(k[gear - 2])", mtcars, env={"k": pd.Series([2, 7, 1], [1, 2, 3])})


@pytest.mark.parametrize("fit", [lm, biglm])
def test_a_duration_cannot_replace_a_number_but_days_can_replace_a_duration(mtcars, fit):
    day = pd.to_timedelta([24], unit="h")
    for formula, name in [("mpg ~ wt", "wt"), ("mpg ~ log(wt)", "wt"), ("mpg ~ manual", "manual")]:
        with pytest.raises(DataError, match="here it is a duration"):
            fit(formula, mtcars.assign(manual=mtcars.am == 1)).predict({name: day})
    timed = fit("mpg ~ t", mtcars.assign(t=pd.to_timedelta(mtcars.wt, unit="D")))
    expected = lm("mpg ~ wt", mtcars).predict({"wt": 1})
    assert_allclose(timed.predict({"t": day}), expected)
    assert_allclose(timed.predict({"t": np.array([1])}), expected)


@pytest.mark.parametrize("table", [dict, pytest.importorskip("polars").DataFrame])
def test_series_beside_a_table_without_labels_are_matched_to_one_another(mtcars, table):
    cars = mtcars.reset_index(drop=True)
    data = table({"mpg": cars.mpg.tolist()})
    expected = lm("mpg ~ wt + hp", cars).coef()
    assert_allclose(
        lm("mpg ~ wt + hp", data, env={"wt": cars.wt, "hp": cars.hp.sort_values()}).coef(), expected
    )
    with pytest.warns(MvregWarning, match="another order than an earlier Series"):
        assert_allclose(
            lm("mpg ~ wt + hp", data, env={"wt": mtcars.wt, "hp": mtcars.hp.sort_values()}).coef(), expected
        )
    with pytest.warns(MvregWarning, match="'weights' has its rows out of order"):
        lm("mpg ~ 1", data, weights=cars.hp.sort_values())
