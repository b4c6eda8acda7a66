import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import MvregError, datasets, lm
from tests.plots.drawn import Slow, curve, holds, legend


def outlines(ax):
    return [line for line in ax.lines if (line.get_gid() or "").startswith("region")]


def distances(xy, center, shape):
    gaps = np.transpose(xy) - center
    return np.diag(gaps @ np.linalg.inv(shape) @ gaps.T)


def test_each_pair_gets_the_shadow_of_the_region(mtcars):
    slow, names = Slow(mtcars, ["mpg"], ["wt", "hp"]), ["(Intercept)", "wt", "hp"]
    covariance = slow.s * np.linalg.inv(slow.x.T @ slow.x)
    axes = lm("mpg ~ wt + hp", mtcars).coef_region(names).plot().axes
    for ax, pair in zip(axes, ([0, 1], [0, 2], [1, 2]), strict=True):
        xy = outlines(ax)[0].get_data()
        assert_allclose(
            distances(xy, slow.b[pair, 0], covariance[np.ix_(pair, pair)]), 3 * stats.f.ppf(0.95, 3, 29)
        )
        assert_allclose(
            np.ptp(xy, axis=1), 2 * np.sqrt(3 * stats.f.ppf(0.95, 3, 29) * covariance[pair, pair]), 1e-3
        )
        assert [ax.get_xlabel(), ax.get_ylabel()] == [names[place] for place in pair]


def test_one_dimension_is_the_t_interval(mtcars):
    line = stats.linregress(mtcars.wt, mtcars.mpg)
    (ax,) = lm("mpg ~ wt", mtcars).coef_region("wt").plot().axes
    assert_allclose(outlines(ax)[0].get_xdata(), stats.t.interval(0.95, 30, line.slope, line.stderr))


@pytest.mark.parametrize("left", ["mpg", "cbind(mpg, hp)", "cbind(mpg, hp, qsec)"])
def test_regions_share_axes_with_new_colours_one_legend_and_wider_limits(mtcars, left):
    fit = lm(f"{left} ~ wt", mtcars)
    figure = fit.predict_region({"wt": 3}).plot()
    assert fit.predict_region({"wt": 5}, "prediction").plot(figure.axes, label="_new $car$") is figure
    assert legend(figure) == ["95% confidence region", "_new $car$"]
    for ax in figure.axes:
        first, second = outlines(ax)
        assert first.get_color() != second.get_color()
        assert holds(ax, *first.get_data()) and holds(ax, *second.get_data())


def test_regions_in_other_variables_do_not_share_axes(mtcars):
    fit = lm("mpg ~ wt + hp", mtcars)
    figure = fit.coef_region(["wt", "hp"]).plot(color="red")
    with pytest.raises(MvregError, match="cannot share"):
        fit.coef_region(["hp", "wt"]).plot(figure.axes[0])
    assert [line.get_color() for line in outlines(figure.axes[0])] == ["red"]


def test_the_error_ellipse_covers_68_percent_about_the_means(mtcars):
    slow = Slow(mtcars, ["mpg", "qsec"], ["wt", "hp"])
    figure = lm("cbind(mpg, qsec) ~ wt + hp", mtcars).heplot(3)
    reach = distances(curve(figure.axes[0], "error"), slow.y.mean(axis=0), slow.s)
    assert_allclose(reach, 2 * stats.f.ppf(0.68, 2, 29))
    assert legend(figure) == ["Error", "wt", "hp"]


@pytest.mark.parametrize("term", ["hp", "factor(carb)"])
def test_a_hypothesis_touches_the_error_at_roys_p_value(mtcars, term):
    fit = lm(f"cbind(mpg, qsec) ~ wt + {term}", mtcars)
    p_value = fit.Anova(2, "Roy").loc[term, "Pr(>F)"]
    (ax,) = fit.heplot(alpha=p_value).axes
    center, shape = mtcars[["mpg", "qsec"]].mean().to_numpy(), np.cov(fit.residuals().T)
    term_reach, error_reach = (
        distances(xy, center, shape) for xy in (curve(ax, "hypothesis", 1), curve(ax, "error"))
    )
    assert_allclose(term_reach.max(), error_reach, rtol=1e-3)


def test_the_hypothesis_has_the_shape_of_the_group_means():
    iris, names = datasets.load("iris"), ["Sepal.Length", "Petal.Width"]
    fit = lm("cbind(Sepal.Length, Sepal.Width, Petal.Width) ~ Species", iris)
    means = iris.groupby("Species", observed=True)[names].mean().to_numpy()
    assert len(fit.heplot().axes) == 3
    reach = distances(
        curve(fit.heplot(responses=names).axes[0], "hypothesis"), means.mean(axis=0), np.cov(means.T)
    )
    critical = stats.f.ppf(0.95, 3, 146) * 3 / 146
    assert_allclose(reach, 2 * stats.f.ppf(0.68, 2, 147) * 100 / (147 * critical))
