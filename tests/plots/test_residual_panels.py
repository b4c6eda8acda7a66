import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import MvregError, datasets, lm
from mvreg.diagnostics.figures.smoothing import lowess
from tests.plots.drawn import Slow, all_of, curve, holds, notes, points, tags


def test_each_panel_draws_its_points_within_its_limits(mtcars):
    slow = Slow(mtcars, ["mpg"], ["wt", "hp"])
    fitted, r = slow.fitted[:, 0], slow.standardised[:, 0]
    expected = {
        0: (fitted, slow.e[:, 0]),
        1: (stats.norm.ppf((stats.rankdata(r) - 0.5) / 32), r),
        2: (fitted, np.sqrt(abs(r))),
        4: (slow.hat, r),
        5: (slow.hat / (1 - slow.hat), slow.cooks),
    }
    axes = lm("mpg ~ wt + hp", mtcars).plot(range(1, 7)).axes
    for place, xy in expected.items():
        assert_allclose(points(axes[place]), xy, atol=1e-9)
        assert holds(axes[place], *xy)
    stems = np.array(all_of(axes[3], "points")[0].get_segments())
    assert_allclose(stems[:, 1].T, [np.arange(1, 33), slow.cooks])
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in axes)


def test_the_rows_named_are_those_that_r_names(mtcars):
    axes = lm("mpg ~ wt + hp", mtcars).plot(range(1, 7)).axes
    assert [set(tags(ax)) for ax in axes[:3]] == [{"Toyota Corolla", "Fiat 128", "Chrysler Imperial"}] * 3
    assert [tags(ax) for ax in axes[3:]] == [["Chrysler Imperial", "Maserati Bora", "Toyota Corolla"]] * 3


@pytest.mark.parametrize(
    ("which", "in_r"),  # lowess(x, y)$y[c(1, 8, 16, 24, 32)]
    [
        (1, [2.3227738, -0.4644622, -1.0962778, -0.774433, 2.029793]),
        (3, [0.7889679, 0.7310346, 0.7529788, 0.8515456, 0.986597]),
        (5, [-0.6893204, -0.5239305, -0.3016374, 0.3455465, 1.0564114]),
        (6, [0.0108024, 0.0099792, 0.0093488, 0.0190815, 0.272297]),
    ],
)
def test_the_smooth_is_rs_lowess(mtcars, which, in_r):
    (ax,) = lm("mpg ~ wt + hp", mtcars).plot(which).axes
    x = np.sort(points(ax)[0])[[0, 7, 15, 23, 31]]
    assert_allclose(np.interp(x, *curve(ax, "smooth")), in_r, atol=1e-6)


def test_the_smooth_is_rs_with_ties():
    (ax,) = lm("dist ~ speed", datasets.load("cars")).plot(1).axes
    assert_allclose(
        curve(ax, "smooth")[1, [0, 1, 9, -1]], [6.814919, 3.176729, -4.649308, 3.597574], atol=1e-6
    )


def test_the_smooth_of_very_many_points_spans_them_and_ignores_outliers():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=50_000)
    at, smooth = lowess(x, 2 * x + rng.normal(0, 0.1, len(x)) + 100 * (rng.random(len(x)) < 0.01))
    assert (at[0], at[-1]) == (x.min(), x.max())
    assert_allclose(smooth, 2 * at, atol=0.02)


def test_the_quartile_line_joins_the_quartiles(mtcars):
    (ax,) = lm("mpg ~ wt", mtcars).plot(2).axes
    on_line = np.interp(stats.norm.ppf([0.25, 0.75]), *curve(ax, "quartile line"))
    assert_allclose(on_line, np.quantile(Slow(mtcars, ["mpg"], ["wt"]).standardised, [0.25, 0.75]))


def test_ten_rows_or_fewer_get_rs_other_plotting_positions(mtcars):
    (ax,) = lm("mpg ~ wt", mtcars.head(8)).plot(2).axes
    assert_allclose(np.sort(stats.norm.cdf(points(ax)[0]))[:2], [0.0757576, 0.1969697], atol=1e-7)


def test_contours_keep_cooks_distance_or_the_residual_constant(mtcars):
    fifth, sixth = lm("mpg ~ wt + hp", mtcars).plot((5, 6)).axes
    for place, level in enumerate([0.5, 0.5, 1, 1]):
        h, r = curve(fifth, "contour", place)
        assert_allclose(r**2 * h / (3 * (1 - h)), level)
    assert max(np.abs(fifth.get_ylim())) < 3
    for place, text in enumerate(all_of(sixth, "level")):
        odds, cooks = curve(sixth, "contour", place)[:, 1:]
        assert_allclose(np.sqrt(3 * cooks / odds), float(text.get_text()))
    assert place == 4


def test_a_balanced_design_has_cells_in_place_of_leverage():
    data = datasets.load("warpbreaks")
    (ax,) = lm("breaks ~ wool * tension", data).plot(5).axes
    names = np.array([text.get_text() for text in ax.get_xticklabels()])
    assert list(names[points(ax)[0].astype(int)]) == [f"{a}:{b}" for a, b in zip(data.wool, data.tension)]


def test_many_responses_get_a_row_each(mtcars):
    axes = lm("cbind(mpg, hp, qsec) ~ wt", mtcars).plot((1, 3), responses=["qsec", "mpg"]).axes
    assert [ax.get_subplotspec().rowspan[0] for ax in axes] == [0, 0, 1, 1]
    assert [ax.get_title().split()[0] for ax in axes] == ["qsec", "qsec", "mpg", "mpg"]
    assert_allclose(points(axes[0])[1], Slow(mtcars, ["qsec"], ["wt"]).e[:, 0])


def test_one_response_keeps_its_own_offset(mtcars):
    (ax,) = lm("cbind(mpg, hp) ~ wt + offset(cbind(qsec, disp))", mtcars).plot(1, responses="hp").axes
    slow = Slow(mtcars.assign(y=mtcars.hp - mtcars.disp), ["y"], ["wt"])
    assert_allclose(points(ax), [slow.fitted[:, 0] + mtcars.disp, slow.e[:, 0]])


@pytest.mark.parametrize("na_action", ["omit", "exclude"])
def test_rows_without_weight_or_with_gaps_are_left_out(mtcars, na_action):
    data = mtcars.assign(w=mtcars.carb - 1, wt=mtcars.wt.where(mtcars.hp < 260))
    used = data.dropna().query("w > 0")
    slow = Slow(used, ["mpg"], ["wt"], used.w.to_numpy())
    first, fifth = lm("mpg ~ wt", data, weights="w", na_action=na_action).plot((1, 5)).axes
    assert_allclose(points(first), [slow.fitted[:, 0], used.mpg - slow.fitted[:, 0]])
    assert_allclose(points(fifth), [slow.hat, slow.standardised[:, 0]])
    assert tags(fifth)[0] == used.index[slow.cooks.argmax()]


def test_a_row_of_leverage_one_is_left_out_by_name(mtcars):
    figure = lm("mpg ~ wt + I(carb == 8)", mtcars).plot()
    assert [points(ax).shape[1] for ax in figure.axes] == [32, 31, 31, 31]
    assert "leverage of one: 'Maserati Bora'" in notes(figure)


@pytest.mark.parametrize("which", [0, 7, 1.5, "1", (), None])
def test_a_panel_that_does_not_exist_is_refused(mtcars, which):
    with pytest.raises(MvregError, match="which"):
        lm("mpg ~ wt", mtcars).plot(which)
