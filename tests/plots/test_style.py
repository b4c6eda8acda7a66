"""Plots follow the user's matplotlib style, and take `figsize=`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mvreg import MvregError, lm, ridge
from tests.plots.drawn import all_of

FORMULA = "cbind(mpg, qsec) ~ wt + hp"
PLOTS = {
    "plot": lambda data, **how: lm(FORMULA, data).plot(5, **how),
    "qqPlot": lambda data, **how: lm(FORMULA, data).qqPlot(**how),
    "influencePlot": lambda data, **how: lm(FORMULA, data).influencePlot(**how),
    "plot_bands": lambda data, **how: lm(FORMULA, data).plot_bands("wt", **how),
    "region": lambda data, **how: lm(FORMULA, data).coef_region("wt").plot(**how),
    "boxcox": lambda data, **how: lm("mpg ~ wt", data).boxcox().plot(**how),
    "subsets": lambda data, **how: lm(FORMULA, data).best_subsets().plot(**how),
    "ridge": lambda data, **how: ridge(FORMULA, data).plot(**how),
}


@pytest.mark.parametrize("name", PLOTS)
def test_every_line_shows_on_black_in_a_figure_of_the_size_asked_for(mtcars, plt, name):
    from matplotlib.colors import to_rgb

    with plt.style.context("dark_background"):
        figure = PLOTS[name](mtcars, figsize=(7, 3))
    assert_allclose(figure.get_size_inches(), (7, 3))
    assert min(max(to_rgb(line.get_color())) for ax in figure.axes for line in ax.lines) > 0.25


def test_the_figure_and_all_its_text_grow_with_the_font(mtcars, plt):
    def sizes():
        figure = lm("mpg ~ wt", mtcars).influencePlot()
        texts = [*figure.legends[0].get_texts(), *all_of(figure.axes[0], "tag"), *all_of(figure, "note")]
        return np.array([*figure.get_size_inches(), *(text.get_fontsize() for text in texts)])

    usual = sizes()
    with plt.rc_context({"font.size": 18}):
        assert_allclose(sizes(), 1.8 * usual)


def test_a_style_of_ones_own_gives_the_colours_and_the_size_of_a_single_panel(mtcars, plt):
    with plt.rc_context({"axes.prop_cycle": plt.cycler(color=["teal", "gold"]), "figure.figsize": (4, 4)}):
        figure = lm("mpg ~ wt", mtcars).plot(1)
    assert all_of(figure.axes[0], "smooth")[0].get_color() == "gold"
    assert_allclose(figure.get_size_inches(), (4, 4))


@pytest.mark.parametrize("figsize", [8, "85", (8, 0), (8, 5, 3), (8, np.nan)])
def test_figsize_is_two_positive_numbers(mtcars, plt, figsize):
    with pytest.raises(MvregError, match="a width and a height"):
        lm("mpg ~ wt", mtcars).plot(figsize=figsize)
    assert not plt.get_fignums()


def test_figsize_does_not_resize_the_figure_of_given_axes(mtcars, plt):
    with pytest.raises(MvregError, match="one or the other"):
        lm("mpg ~ wt", mtcars).plot(1, ax=plt.subplots()[1], figsize=(3, 3))
