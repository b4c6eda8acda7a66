import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

from mvreg import MvregError, lm


@pytest.fixture(autouse=True)
def _closing_figures():
    yield
    pyplot.close("all")


def points(ax):
    (drawn,) = [one for one in ax.collections if one.get_gid() == "points"]
    return np.asarray(drawn.get_offsets()).T


def test_an_added_variable_plot_sets_two_sets_of_residuals_against_each_other(mtcars):
    figure = lm("cbind(mpg, qsec) ~ wt + hp + factor(cyl)", mtcars, weights="disp").avPlots(
        ["hp", "factor(cyl)"]
    )
    assert [ax.get_xlabel() for ax in figure.axes[:3]] == [
        f"{name} | others" for name in ("hp", "factor(cyl)6", "factor(cyl)8")
    ]
    expected = lm("cbind(hp, qsec) ~ wt + factor(cyl)", mtcars, weights="disp").residuals()
    assert_allclose(points(figure.axes[3]), expected.T)


def test_a_component_plot_draws_the_partial_residuals_along_the_variable(mtcars):
    fit = lm("mpg ~ log(wt) + poly(hp, 2)", mtcars)
    first, second = fit.crPlots().axes
    assert_allclose(points(first), [np.log(mtcars["wt"]), fit.residuals("partial")["log(wt)"]])
    assert_allclose(points(second), [mtcars["hp"], fit.residuals("partial")["poly(hp, 2)"]])


def test_a_residual_plot_gives_cars_tests_for_a_curve(mtcars):
    axes = lm("mpg ~ wt + factor(cyl)", mtcars).residualPlots().axes
    assert [ax.get_title() for ax in axes] == ["Square: p = 0.05616", "", "Tukey: p = 0.0353"]
    assert [label.get_text() for label in axes[1].get_xticklabels()] == ["4", "6", "8"]


def test_a_plot_of_the_bootstrap_marks_its_interval(mtcars):
    resampled = lm("mpg ~ wt", mtcars).Boot(seed=0)
    (ax,) = resampled.plot("wt").axes
    limits = [line.get_xdata()[0] for line in ax.lines if line.get_gid() == "limit"]
    assert_allclose(limits, resampled.confint().loc["wt"])


def test_bad_input_names_its_cause(mtcars):
    fit = lm("mpg ~ wt * hp", mtcars)
    with pytest.raises(MvregError, match=r"interactions.*'wt:hp'.*avPlots"):
        fit.crPlots()
    with pytest.raises(MvregError, match="Did you mean 'wt'"):
        fit.avPlots("wtt")
