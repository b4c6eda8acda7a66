"""R's habits of indexing, and what a result shares with its fit."""

import pickle

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import MvregError, lm


@pytest.fixture
def fit(mtcars):
    return lm("mpg ~ wt + hp", mtcars)


@pytest.mark.parametrize("key", [(slice(None), 4), (2, 4), ("wt", 4), 4, [1, 2]])
def test_a_position_in_a_table_leads_to_names_and_iloc(fit, key):
    table = fit.summary().coefficients
    for indexer in (table, table.loc):
        with pytest.raises(KeyError, match=r"is a position.*iloc"):
            indexer[key]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_position_in_a_vector_works_only_where_pandas_allows_it(fit):
    if pd.__version__ < "3":
        assert fit.coef()[2] == fit.coef()["hp"]
    else:
        with pytest.raises(KeyError, match="2 is a position"):
            fit.coef()[2]


def test_a_row_and_a_column_by_name_lead_to_loc(fit):
    with pytest.raises(KeyError, match=r"\.loc\[:, 'Estimate'\]"):
        fit.summary().coefficients[:, "Estimate"]


def test_whole_numbers_that_label_rows_are_no_positions(mtcars):
    residuals = lm("mpg ~ wt", mtcars.set_axis(range(100, 132))).residuals()
    assert residuals[101] == residuals.iloc[1]
    assert residuals.get(2) is None
    with pytest.raises(KeyError, match=r"^2$"):
        residuals[2]


@pytest.mark.parametrize(
    "verb", ["residuals", "fitted", "predict", "hatvalues", "model_frame", "model_matrix"]
)
def test_changing_the_index_of_a_result_leaves_the_fit_alone(mtcars, verb):
    fit = lm("mpg ~ wt", mtcars.rename_axis(None))
    getattr(fit, verb)().index.name = "changed"
    assert fit.residuals().index.name is None


def test_intervals_for_many_responses_are_one_frame_by_part_and_by_response(mtcars):
    new = {"wt": [2, 3]}
    result = lm("cbind(mpg, hp) ~ wt", mtcars).predict(new, "prediction", method="individual")
    alone = lm("hp ~ wt", mtcars).predict(new, "prediction")
    assert list(result) == list(result["hp"]) == ["fit", "lwr", "upr"]
    assert_allclose(result["hp"], alone)
    assert_allclose(pd.DataFrame(result)["lwr", "hp"], alone["lwr"])
    assert result.export("csv").splitlines()[0] == "part,,mpg,hp"
    assert str(pickle.loads(pickle.dumps(result))) == str(result.copy()) == str(result)
    with pytest.raises(MvregError, match="Did you mean 'lwr'"):
        result["lower"]
