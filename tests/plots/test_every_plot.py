"""What all plots promise, whatever the fit, the names and the size of the data."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import MvregError, lm
from tests.plots.drawn import all_of, notes, points, tags

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

VERBS = {
    "plot": lambda fit, variable="wt": fit.plot((2, 5)),
    "qqPlot": lambda fit, variable="wt": fit.qqPlot(),
    "influencePlot": lambda fit, variable="wt": fit.influencePlot(),
    "plot_bands": lambda fit, variable="wt": fit.plot_bands(variable),
    "heplot": lambda fit, variable="wt": fit.heplot(),
}


@pytest.mark.parametrize(
    ("right", "arguments", "refusals"),
    [
        ("wt + offset(qsec)", {"weights": "carb - 1"}, {}),
        ("wt + I(2 * wt) + I(carb == 8)", {}, {}),
        ("wt + hp + I(wt + hp) + sum", {}, {"plot_bands": "columns are aliased"}),
        ("1", {}, {"plot_bands": "no variable", "heplot": "no terms"}),
        ("0", {}, {"plot_bands": "no variable", "heplot": "no terms", "influencePlot": "no coefficients"}),
        ("wt", {"subset": "1:2"}, dict.fromkeys(VERBS, "fits all 2 rows exactly")),
        ("wt + I(2 * mpg)", {}, dict.fromkeys(VERBS.keys() - {"plot_bands"}, "fits 'mpg' exactly")),
    ],
)
def test_an_odd_fit_is_drawn_or_refused_with_a_reason(mtcars, right, arguments, refusals):
    data = mtcars.assign(sum=mtcars.wt + mtcars.hp, drat=mtcars.drat + np.arange(32)).set_axis(["same"] * 32)
    fit = lm(f"cbind(mpg, drat) ~ {right}", data, **arguments)
    for verb, draw in VERBS.items():
        if verb in refusals:
            with pytest.raises(MvregError, match=refusals[verb]):
                draw(fit)
        else:
            assert all(ax.has_data() and np.isfinite(ax.viewLim.bounds).all() for ax in draw(fit).axes)


@pytest.mark.parametrize(
    ("verb", "expected"),
    [
        ("plot", ["$y^$", "$row_"]),
        ("qqPlot", ["$y^$", "$row_"]),
        ("influencePlot", ["$row_"]),
        ("plot_bands", ["$y^$", "_g $^$", "$^$1", "_x$^$ = "]),
        ("heplot", ["$y^$", "_x$^$"]),
    ],
)
def test_names_are_drawn_as_typed(mtcars, plt, tmp_path, verb, expected):
    columns = {"$y^$": mtcars.mpg, "_x$^$": mtcars.wt, "_g $^$": [f"$^${int(am)}" for am in mtcars.am]}
    data = mtcars.assign(**columns).set_axis([f"$row_{place}^$" for place in range(32)])
    figure = VERBS[verb](lm("cbind(`$y^$`, hp) ~ `_x$^$` + `_g $^$`", data), "_g $^$")
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "plot.svg")
    written = " ".join(re.findall(r">([^<]*)</text>", (tmp_path / "plot.svg").read_text(encoding="utf-8")))
    assert [name for name in expected if name not in written] == []


def test_names_of_crowded_rows_stay_apart_and_inside_the_panel(mtcars):
    from matplotlib.text import Text

    figure = lm("mpg ~ wt + hp", mtcars).plot()
    figure.draw_without_rendering()
    for ax in figure.axes:
        boxes = [Text.get_window_extent(tag) for tag in all_of(ax, "tag")]
        assert len(boxes) == 3
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        assert all(ax.bbox.contains(*box.p0) and ax.bbox.contains(*box.p1) for box in boxes)


def test_very_many_rows_are_thinned_but_keep_all_that_stand_apart():
    from scipy.spatial import KDTree

    x, y = np.random.default_rng(0).normal(size=(2, 60_000))
    y[12_345] = 9
    fit = lm("y ~ x", pd.DataFrame({"x": x, "y": y}))
    figure = fit.plot_bands("x")
    drawn, spans = points(figure.axes[0]).T, np.ptp([x, y], axis=1)
    assert len(drawn) < 10_000
    assert KDTree(drawn / spans).query(np.column_stack([x, y]) / spans)[0].max() < 0.012
    assert_allclose([drawn.min(axis=0), drawn.max(axis=0)], [[x.min(), y.min()], [x.max(), 9]])
    for other in (fit.plot(1), fit.qqPlot(), fit.influencePlot()):
        assert "thinned" in notes(other)
        assert tags(other.axes[0])[0] == "12345"


@pytest.mark.parametrize("verb", VERBS)
def test_of_thousands_of_responses_the_first_few_are_drawn(mtcars, verb):
    many = np.random.default_rng(0).normal(size=(32, 3_000))
    figure = VERBS[verb](lm("many ~ wt", mtcars, env={"many": many}))
    assert "first 4 of 3,000 responses" in notes(figure)
    assert len(figure.axes) <= 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"responses": "mpgg"}, "Did you mean 'mpg'"),
        ({"responses": []}, "responses is empty"),
        ({"ax": "left"}, "must be matplotlib Axes"),
    ],
)
def test_a_bad_argument_leaves_no_figure_open(mtcars, plt, arguments, message):
    with pytest.raises(MvregError, match=message):
        lm("cbind(mpg, hp) ~ wt", mtcars).plot(**arguments)
    assert not plt.get_fignums()


def test_given_axes_must_be_as_many_as_the_panels(mtcars, plt):
    fit, (figure, axes) = lm("mpg ~ wt", mtcars), plt.subplots(2, 2)
    with pytest.raises(MvregError, match="4 panels, and ax holds 1"):
        fit.plot(ax=axes[0, 0])
    assert fit.plot(3, ax=axes[0, 1]) is figure
    assert [ax.has_data() for ax in figure.axes] == [False, True, False, False]
    assert plt.get_fignums() == [figure.number]
