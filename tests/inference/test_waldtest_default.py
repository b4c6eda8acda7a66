import pytest
from numpy.testing import assert_allclose

from mvreg import MvregError, lm


def test_by_default_all_terms_are_tested_and_an_offset_stays(mtcars):
    table = lm("mpg ~ wt + hp + offset(qsec)", mtcars).waldtest()
    expected = lm("I(mpg - qsec) ~ 1", mtcars).anova(lm("I(mpg - qsec) ~ wt + hp", mtcars))
    assert_allclose(table["F"].iloc[1], expected["F"].iloc[1])


def test_a_model_without_terms_has_no_default_test(mtcars):
    with pytest.raises(MvregError, match="no terms to test"):
        lm("mpg ~ 1", mtcars).waldtest()
