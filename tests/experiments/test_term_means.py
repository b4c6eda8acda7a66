"""The means of a term are those of its sequential projection, however many levels stand beside it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import lm
from mvreg.experiments.term_means import term_means


def blocks(n_blocks, lacking=0):
    """Three treatments, twice in each block, without the first rows."""
    rng = np.random.default_rng(0)
    places = np.arange(6 * n_blocks)
    data = pd.DataFrame(rng.normal(size=(len(places), 3)), columns=["x", "y", "y2"])
    factors = {"treatment": pd.Categorical(places % 3), "block": pd.Categorical(places // 6)}
    return data.assign(**factors, w=rng.uniform(0.5, 2, len(places)))[lacking:]


@pytest.mark.parametrize("n_blocks", [4, 400])
@pytest.mark.parametrize(("lacking", "is_orthogonal"), [(0, True), (1, False)])
def test_one_lost_row_spoils_orthogonality(n_blocks, lacking, is_orthogonal):
    tables = term_means(lm("y ~ treatment + block", blocks(n_blocks, lacking))._fit, "a test")
    assert tables["treatment"].is_orthogonal  # the later term's projection is orthogonal to it in any case
    assert tables["block"].is_orthogonal == is_orthogonal


@pytest.mark.parametrize("n_blocks", [4, 400])
def test_effects_and_means_are_those_of_fits_term_by_term(n_blocks):
    data = blocks(n_blocks, lacking=1)
    rights = ["1", "x", "x + block", "x + block + treatment"]
    fits = [lm(f"cbind(y, y2) ~ {right}", data, weights="w") for right in rights]
    tables = term_means(fits[-1]._fit, "a test")
    for term, before, after in zip(["block", "treatment"], fits[1:], fits[2:]):
        weighted = (after.fitted() - before.fitted()).mul(data.w, axis=0)
        cells = data[term].cat.codes
        effects = weighted.groupby(cells).sum().div(data.w.groupby(cells).sum(), axis=0).to_numpy()
        assert_allclose(tables[term].effects, effects, atol=1e-11)
        assert_allclose(tables[term].means, effects + fits[0].coef().to_numpy(), atol=1e-11)


@pytest.mark.parametrize("n_blocks", [4, 400])
def test_marginal_means_over_complete_blocks_are_the_raw_means(n_blocks):
    data = blocks(n_blocks)
    means = lm("y ~ treatment + block", data).emmeans("treatment")
    assert_allclose(means["emmean"], data.y.groupby(data.treatment.cat.codes).mean(), atol=1e-12)
