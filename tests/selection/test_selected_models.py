import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mvreg import biglm, lasso, lm

SEARCHES = {
    "step": lambda fit: fit.step(k=20, trace=False),
    "stepwise": lambda fit: fit.stepwise(trace=False),
    "best_subsets": lambda fit: fit.best_subsets().best,
}


@pytest.fixture(params=SEARCHES)
def search(request):
    return SEARCHES[request.param]


def test_a_selected_model_keeps_the_rows_of_the_search(search, airquality):
    chosen = search(lm("Wind ~ Ozone + Solar.R + Day", airquality))
    expected = lm("Wind ~ Ozone", airquality.dropna())
    assert chosen.nobs() == 111
    np.testing.assert_allclose(chosen.coef(), expected.coef())
    np.testing.assert_allclose(chosen.predict({"Ozone": [10]}), expected.predict({"Ozone": [10]}))


def test_a_selected_model_survives_pickling(search, data):
    chosen = search(lm("cbind(y, y2) ~ a + b + f", data))
    copy = pickle.loads(pickle.dumps(chosen))
    assert str(copy.path()) == str(chosen.path())
    np.testing.assert_allclose(copy.confint(adjust="selection"), chosen.confint(adjust="selection"))


def test_a_streamed_fit_is_searched_as_one_in_memory(search, data):
    formula = "cbind(y, y2) ~ 0 + f + g + a + b"
    streamed, whole = search(biglm(formula, lambda: iter([data[:20], data[20:]]))), search(lm(formula, data))
    assert streamed.formula() == whole.formula()
    np.testing.assert_allclose(streamed.coef(), whole.coef())


def test_variables_are_added_from_the_snapshot_and_the_caller(data):
    fit, outside, original = lm("y ~ a", data), data["c"].to_numpy(), data.copy()
    data["b"] = 0.0
    chosen = fit.step("~ . + b + outside", k=0, trace=False)
    assert chosen.deviance() == pytest.approx(
        lm("y ~ a + b + outside", original.assign(outside=outside)).deviance()
    )


@pytest.mark.parametrize("verb", ["step", "stepwise", "best_subsets", "lasso"])
def test_progress_shows_on_a_terminal_only(verb, mtcars, monkeypatch):
    monkeypatch.setattr("mvreg.printing.progress.DELAY_SECONDS", 0)
    for is_terminal in (True, False):
        monkeypatch.setattr("sys.stderr", stream := io.StringIO())
        stream.isatty = lambda answer=is_terminal: answer
        lasso("mpg ~ wt", mtcars) if verb == "lasso" else SEARCHES[verb](lm("mpg ~ wt + hp", mtcars))
        assert (verb in stream.getvalue()) == is_terminal


def multiplier(chosen, largest):
    """K, from the half-width of the first interval."""
    low, high = chosen.confint(adjust="selection").iloc[0]
    return (high - low) / 2 / np.sqrt(chosen.vcov().iloc[0, 0]) * chosen.sigma() / largest.sigma()


def test_for_orthogonal_columns_k_is_the_studentised_maximum_modulus():
    random = np.random.default_rng(0)
    data = pd.DataFrame(np.linalg.qr(random.normal(size=(20, 5)))[0], columns=list("abcde"))
    fit = lm("y ~ 0 + .", data.assign(y=9 * data.a + random.normal(size=20)))
    k = multiplier(fit.step(trace=False), fit)
    covered = stats.chi2(15).expect(lambda chi: (2 * stats.norm.cdf(k * np.sqrt(chi / 15)) - 1) ** 5)
    assert covered == pytest.approx(0.95, abs=0.002)


def test_beyond_twelve_columns_k_is_scheffes():
    fit = lm(
        "y ~ .", pd.DataFrame(np.random.default_rng(0).normal(size=(40, 14)), columns=list("abcdefghijklmy"))
    )
    assert multiplier(fit.step(trace=False), fit) == pytest.approx(np.sqrt(14 * stats.f.ppf(0.95, 14, 26)))


def test_a_second_search_does_not_narrow_the_intervals(mtcars):
    once = lm("mpg ~ wt + hp + qsec + drat + am", mtcars).step(trace=False)
    twice = once.step(trace=False)
    widths = [np.diff(chosen.confint(adjust="selection")) for chosen in (twice, once)]
    np.testing.assert_allclose(*widths, rtol=1e-3)  # each K is simulated


def test_plain_intervals_undercover_after_selection_and_adjusted_ones_do_not():
    """The target is the selected model's own coefficients: those of its fit to the true means."""
    random, n, n_trials = np.random.default_rng(0), 40, 300
    data = pd.DataFrame(random.normal(size=(n, 5)) + random.normal(size=(n, 1)), columns=list("abcde"))
    means, covered = 0.3 * data["a"].to_numpy(), {"none": [], "selection": []}
    for _ in range(n_trials):
        chosen = lm("y ~ .", data.assign(y=means + random.normal(size=n))).step(trace=False)
        target = np.linalg.lstsq(chosen.model_matrix().to_numpy(), means, rcond=None)[0]
        for adjust, trials in covered.items():
            low, high = chosen.confint(adjust=adjust).to_numpy().T
            trials.append((low <= target) & (target <= high))
    slopes = {adjust: np.concatenate([one[1:] for one in trials]) for adjust, trials in covered.items()}
    assert slopes["none"].mean() < 0.9
    assert slopes["selection"].mean() >= 0.95
    assert np.mean([one.all() for one in covered["selection"]]) >= 0.95
