"""Robust covariances against their definitions, and every verb that takes one."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import MvregError, MvregWarning, NeweyWest, biglm, lm, vcovHC, waldtest

FORMULA = "cbind(y, y2) ~ x + z + g"
WEIGHTS = "w * (k != 2)"


@pytest.fixture
def mixed(mixed):
    """Only `gap` keeps its missing values."""
    return mixed.bfill().assign(gap=mixed["gap"])


def by_hand(fit):
    """G, the scores of the rows that have weight, and their leverages."""
    weights = fit["weights"].to_numpy()
    roots = np.sqrt(weights[weights > 0])[:, None]
    x = fit.model_matrix().to_numpy()[weights > 0] * roots
    errors = fit.residuals().to_numpy()[weights > 0] * roots
    g = np.linalg.inv(x.T @ x)
    scores = np.array([np.kron(error, row) for error, row in zip(errors, x)])
    return np.kron(np.eye(2), g), scores, np.diag(x @ g @ x.T)


@pytest.fixture
def fit(mixed):
    return lm(FORMULA, mixed, weights=WEIGHTS)


@pytest.mark.parametrize("kind", ["HC0", "HC1", "HC2", "HC3", "HC4"])
def test_each_type_is_its_sandwich_without_the_rows_of_weight_zero(fit, kind):
    bread, scores, h = by_hand(fit)
    n = len(h)
    powers = {"HC2": 1, "HC3": 2, "HC4": np.minimum(4, n * h / 4)}
    omega = n / (n - 4) * np.ones(n) if kind == "HC1" else (1 - h) ** -powers.get(kind, 0)
    expected = bread @ (scores.T * omega) @ scores @ bread
    assert_allclose(fit.vcovHC(kind), expected, rtol=1e-9)
    assert_allclose(fit.tidy(vcov=kind)["std_error"], np.sqrt(np.diag(expected)))


def test_two_ways_add_up_each_way_less_their_cells(fit, mixed):
    bread, scores, _ = by_hand(fit)
    used = mixed[mixed["k"] != 2]

    def meat(*names):
        sums = pd.DataFrame(scores).groupby([used[name].to_numpy() for name in names]).sum().to_numpy()
        return len(sums) / (len(sums) - 1) * sums.T @ sums

    with pytest.warns(MvregWarning, match="not positive"):
        found = fit.vcovCL("~ town + k", "HC0")
    assert_allclose(found, bread @ (meat("town") + meat("k") - meat("town", "k")) @ bread, rtol=1e-8)


def test_clustered_hc3_is_the_jackknife_of_whole_clusters(fit, mixed):
    refits = [lm(FORMULA, mixed[mixed["town"] != town], weights=WEIGHTS) for town in set(mixed["town"])]
    changes = np.array([(one.coef() - fit.coef()).to_numpy().ravel(order="F") for one in refits])
    assert_allclose(fit.vcovCL("~ town", "HC3"), changes.T @ changes, rtol=1e-8)


@pytest.mark.parametrize("lag", [0, 3, 200])
def test_newey_west_weighs_each_pair_of_rows_by_their_distance(fit, lag):
    bread, scores, h = by_hand(fit)
    distances = np.abs(np.subtract.outer(range(len(h)), range(len(h))))
    meat = scores.T @ np.maximum(1 - distances / (lag + 1), 0) @ scores
    assert_allclose(fit.NeweyWest(lag, prewhite=False), bread @ meat @ bread, rtol=1e-8)


@pytest.mark.parametrize("vcov", ["HC3", "~ town", "~ k", "~ interaction(k, ok)"])
def test_biglm_equals_lm(mixed, vcov):
    streamed = biglm(
        "cbind(y, y2) ~ x + gap + g", lambda: (mixed.iloc[at : at + 7] for at in range(0, 72, 7))
    )
    whole = lm("cbind(y, y2) ~ x + gap + g", mixed)
    assert_allclose(streamed.confint(vcov=vcov), whole.confint(vcov=vcov), rtol=1e-9)
    assert_allclose(streamed.Anova(vcov=vcov), whole.Anova(vcov=vcov), rtol=1e-8)


def test_dask_equals_lm(mixed):
    frame = pytest.importorskip("dask.dataframe").from_pandas(mixed, npartitions=5)
    streamed = biglm(FORMULA, frame, weights=WEIGHTS)
    whole = lm(FORMULA, mixed, weights=WEIGHTS)
    assert_allclose(streamed.vcovHC(), whole.vcovHC(), rtol=1e-9)
    assert_allclose(streamed.vcovCL("~ town", "HC2"), whole.vcovCL("~ town", "HC2"), rtol=1e-9)


def test_a_cluster_follows_the_subset_and_the_missing_rows_however_it_is_given(mixed):
    fit = lm("y ~ x + gap", mixed, subset="z > 1")
    used = mixed.loc[fit.residuals().index]
    expected = lm("y ~ x + gap", used).vcovCL("~ town")
    shuffled = mixed["town"].sample(frac=1, random_state=0)
    for cluster in ("~ town", "town", shuffled, used["town"], mixed["town"].to_numpy(), list(used["town"])):
        assert_allclose(fit.vcovCL(cluster), expected)


def test_long_ids_stay_distinct_clusters(mixed):
    fit = lm("y ~ x", mixed.assign(id=mixed["k"] + 2**60))
    assert_allclose(fit.vcovCL("~ id"), fit.vcovCL("~ k"))


def test_every_verb_takes_its_errors_from_the_covariance(fit, mixed):
    matrix = fit.vcovHC().to_numpy()
    b = fit.coef().to_numpy().ravel(order="F")
    errors = np.sqrt(np.diag(matrix))
    new = {"x": 1, "z": 2, "g": "v"}
    row = np.kron(np.eye(2), [1, 1, 2, 1])
    difference = [1, -1] @ row
    for vcov in ("HC3", vcovHC, matrix, fit.vcovHC().iloc[::-1], lambda one: one.vcovHC()):
        assert_allclose(fit.summary(vcov=vcov).coefficients["Std. Error"], errors)
        assert_allclose(fit.coeftest(vcov)["Std. Error"], errors)
        assert_allclose(fit.coeftest(vcov).confint(), fit.confint(vcov=vcov))
        assert_allclose(fit.confint(vcov=vcov)["97.5 %"], b + stats.t.isf(0.025, fit.df_residual()) * errors)
        assert_allclose(fit.estimate("z", vcov=vcov)["Std. Error"], errors[[2, 6]])
        assert_allclose(fit.coef_region("x", vcov=vcov).shape, matrix[np.ix_([1, 5], [1, 5])])
        assert_allclose(fit.coef_region(["x", "z"], response="y2", vcov=vcov).shape, matrix[5:7, 5:7])
        assert_allclose(
            fit.predict(new, se_fit=True, vcov=vcov)["se_fit"] ** 2, [np.diag(row @ matrix @ row.T)]
        )
        combined = fit.predict(new, se_fit=True, combinations=["y - y2"], vcov=vcov)
        assert_allclose(combined["se_fit"] ** 2, difference @ matrix @ difference)


def test_the_joint_test_is_walds(fit):
    matrix = fit.vcovHC().to_numpy()
    b = fit.coef().to_numpy().ravel(order="F")

    def f(places):
        return b[places] @ np.linalg.solve(matrix[np.ix_(places, places)], b[places]) / len(places)

    table = fit.linearHypothesis(["x", "z"], vcov="HC3")
    expected = f([1, 2, 5, 6])
    assert_allclose(table.iloc[0], [4, expected, stats.f.sf(expected, 4, fit.df_residual())])
    assert_allclose(fit.waldtest(["x", "z"], vcov="HC3")["F"].iloc[1], expected)
    assert_allclose(fit.Anova(vcov="HC3")["F"].iloc[:3], [f([1, 5]), f([2, 6]), f([3, 7])])
    assert_allclose(fit.summary(vcov="HC3").fstatistic.loc["value"], [f([1, 2, 3]), f([5, 6, 7])])


def test_the_classical_matrix_gives_back_the_classical_tests(mixed):
    fit = lm("y ~ x * g + f", mixed)
    assert_allclose(fit.Anova(vcov=fit.vcov())["F"], fit.Anova()["F value"])
    smaller = fit.update(". ~ . - f")
    assert_allclose(waldtest(smaller, fit)["F"], smaller.anova(fit)["F"])


def test_a_summary_names_its_covariance(mixed):
    fit = lm("y ~ x + z", mixed)
    assert "Standard errors: HC1, clustered by g (2)\n" in str(by_two := fit.summary(vcov="~ g"))
    assert "cannot test 2 slopes at once" in str(by_two)
    assert "Standard errors: Newey-West, lag 2, prewhitened\n" in str(fit.summary(vcov=NeweyWest(fit, 2)))
    assert "Standard errors: as supplied\n" in str(fit.summary(vcov=fit.vcovHC() * 2))
    assert "\nWald F-statistic:" in str(pickle.loads(pickle.dumps(fit.summary(vcov="HC0"))))


def test_thousands_of_responses_need_no_joint_matrix():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(60, 4)), columns=list("abcd")).assign(firm=np.arange(60) % 12)
    y = rng.normal(size=(60, 5000))
    many = lm("y ~ a + b + c + d", data)
    for vcov in ("HC3", "~ firm"):
        last = lm("y ~ a + b + c + d", data.assign(y=y[:, -1])).tidy(vcov=vcov)
        assert_allclose(many.tidy(vcov=vcov)["std_error"].iloc[-5:], last["std_error"])
    with pytest.raises(MvregError, match="25,000 rows"):
        many.vcovHC()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.vcovCL("~ gap"), "cluster 'gap' is missing in row"),
        (lambda fit: fit.vcovCL("~ I(x > -99)"), "two or more clusters"),
        (lambda fit: fit.vcovCL([1, 2, 3]), "3 values, but the data have 72 rows"),
        (lambda fit: fit.vcovCL("~ k + g + town"), "one way or two"),
        (lambda fit: fit.vcovCL("~ twon"), "Did you mean 'town'"),
        (lambda fit: fit.update(". ~ . + I(x == max(x))").vcovHC(), "row '.+' has a leverage of one"),
        (lambda fit: fit.update(". ~ . + g").vcovCL("~ g", "HC2"), "leverage of one"),
        (lambda fit: fit.confint(vcov=np.eye(2)), "must be 3 x 3.*it is 2 x 2"),
        (lambda fit: fit.confint(vcov=fit.vcov().rename(columns={"z": "w"})), "matched by name, and has 'w'"),
        (lambda fit: fit.confint(vcov=np.triu(np.ones((3, 3)))), "symmetric"),
        (lambda fit: fit.confint(vcov="town"), "'~ town'"),
        (lambda fit: fit.linearHypothesis(["x", "z"], vcov="~ g"), "2 clusters support at most 1"),
        (lambda fit: fit.update(". ~ g").linearHypothesis("gv", vcov="~ g"), "only tells the clusters apart"),
        (lambda fit: fit.predict(interval="prediction", vcov="HC3"), "new observation's own error"),
        (lambda fit: fit.waldtest(fit.update(". ~ x + w + k")), "no Wald test between them"),
    ],
)
def test_bad_input_gets_a_sentence_that_names_the_cause(mixed, call, message):
    with pytest.raises(MvregError, match=message):
        call(lm("y ~ x + z", mixed))
