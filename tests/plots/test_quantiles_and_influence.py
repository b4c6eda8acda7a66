import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import lm
from tests.plots.drawn import Slow, all_of, band, curve, holds, notes, points, tags

POSITIONS = (np.arange(32) + 0.5) / 32


def test_studentised_residuals_stand_against_t_in_the_envelope_of_order_statistics(mtcars):
    slow = Slow(mtcars, ["mpg"], ["wt"])
    (ax,) = lm("mpg ~ wt", mtcars).qqPlot(0.9).axes
    x = stats.t.ppf(POSITIONS, 29)
    assert_allclose(np.sort(points(ax)), [x, np.sort(np.sign(slow.e[:, 0]) * np.sqrt(slow.t_squared))])
    samples = np.sort(np.random.default_rng(0).standard_t(29, (40_000, 32)))
    assert_allclose(band(ax, "envelope"), [x, *np.quantile(samples, [0.05, 0.95], axis=0)], atol=0.03)
    assert_allclose(curve(ax, "expected"), [x, x])


def test_many_responses_add_their_distances_against_chi_squared(mtcars, plt):
    fit, slow = lm("cbind(mpg, hp) ~ wt", mtcars), Slow(mtcars, ["mpg", "hp"], ["wt"])
    distances = np.diag(slow.e @ np.linalg.inv(slow.s) @ slow.e.T) / (1 - slow.hat)
    for ax in (fit.qqPlot().axes[2], fit.qqPlot(ax=plt.subplots()[1]).axes[0]):
        assert_allclose(np.sort(points(ax)), [stats.chi2.ppf(POSITIONS, 2), np.sort(distances)])
    assert len(fit.qqPlot(responses="hp").axes) == 1


def test_the_envelope_of_distances_follows_their_law_in_a_small_sample():
    rng = np.random.default_rng(0)
    (*_, ax) = (
        lm("cbind(a, b, c) ~ 1", pd.DataFrame(rng.normal(size=(12, 3)), columns=list("abc"))).qqPlot().axes
    )
    errors = rng.normal(size=(4_000, 12, 3))
    q = np.linalg.qr(errors - errors.mean(axis=1, keepdims=True))[0]
    distances = np.sort(12 * (q**2).sum(axis=2))
    _, low, high = band(ax, "envelope")
    assert ((low < distances) & (distances < high)).mean(axis=0).min() > 0.95
    assert_allclose(curve(ax, "expected")[1], np.median(distances, axis=0), rtol=0.2)


def test_influence_is_that_of_real_refits(mtcars):
    slow = Slow(mtcars, ["mpg", "qsec"], ["wt", "hp"])
    main, *small = lm("cbind(mpg, qsec) ~ wt + hp", mtcars).influencePlot(0.1).axes
    assert_allclose(points(main), [slow.hat, slow.t_squared])
    assert holds(main, slow.hat, slow.t_squared)
    areas, large = all_of(main, "points")[0].get_sizes(), slow.cooks > slow.cooks.max() / 100
    assert_allclose(areas[large] / areas.max(), slow.cooks[large] / slow.cooks.max())
    for role, alpha in (("cut-off", 0.1), ("Bonferroni", 0.1 / 32)):
        assert_allclose(curve(main, role)[1], stats.f.isf(alpha, 2, 27) * 2 * 28 / 27)
    assert_allclose(curve(main, "high leverage")[0], 2 * slow.hat.mean())
    for ax, values in zip(small, (slow.hat, slow.t_squared, slow.cooks), strict=True):
        counts, edges, _ = all_of(ax, "histogram")[0].get_data()
        assert counts.sum() == 32
        assert list(counts) == list(np.histogram(values, edges)[0])


def test_influence_for_one_response_keeps_the_sign_of_each_residual(mtcars):
    slow = Slow(mtcars, ["mpg"], ["wt", "hp"])
    signed = np.sign(slow.e[:, 0]) * np.sqrt(slow.t_squared)
    main, _, histogram, _ = lm("mpg ~ wt + hp", mtcars).influencePlot().axes
    assert_allclose(points(main), [slow.hat, signed])
    assert holds(main, slow.hat, signed)
    assert_allclose([curve(main, "cut-off", side)[1, 0] for side in (0, 1)], stats.t.isf([0.025, 0.975], 28))
    assert all_of(histogram, "histogram")[0].get_data()[0].sum() == 32


def test_influence_names_the_rows_that_car_names_and_stands_alone_in_given_axes(mtcars, plt):
    figure = lm("mpg ~ wt + hp", mtcars).influencePlot(ax=plt.subplots()[1])
    (ax,) = figure.axes
    assert set(tags(ax)) == {"Lincoln Continental", "Chrysler Imperial", "Toyota Corolla", "Maserati Bora"}
    assert "the largest is 0.424" in notes(figure)
