import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose
from scipy import stats

from mvreg import biglm, lm, plot
from tests.plots.drawn import all_of, curve, legend, notes, tags

Y = ["y1", "y2", "y3"]
FORMULA = "cbind(y1, y2, y3) ~ g + h + x"
PAIR = "cbind(y1, y2) ~ g + h + x"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def distances(xy, center, shape):
    return np.einsum("ij,ij->j", xy - center[:, None], np.linalg.solve(shape, xy - center[:, None]))


def arrow_tips(figure):
    """Where the arrows end, in units of correlation, by the scale that the note gives."""
    scale = float(notes(figure).split("times ")[1].split()[0].rstrip("."))
    return np.array([arrow._posA_posB[1] for arrow in all_of(figure.axes[0], "arrow")]) / scale


def test_two_dimensions_show_each_groups_scores_and_ellipse_and_each_responses_arrow(rows):
    result = lm(FORMULA, rows).candisc("g")
    figure = plot(result, dimensions=["Can3", "Can1"])
    figure.canvas.draw()
    (ax,) = figure.axes
    for place, level in enumerate("abcd"):
        scores = result.scores[rows["g"] == level][["Can3", "Can1"]].to_numpy()
        assert_allclose(all_of(ax, "points")[place].get_offsets(), scores)
        reach = distances(curve(ax, "group", place), scores.mean(axis=0), np.cov(scores.T))
        assert_allclose(reach, 2 * stats.f.ppf(0.68, 2, len(scores) - 1))
    assert_allclose(arrow_tips(figure), result.structure[["Can3", "Can1"]])
    assert (legend(figure), tags(ax)) == (list("abcd"), Y)


def test_of_many_rows_a_share_is_drawn_and_the_ellipses_are_of_all(rows):
    many = rows.loc[rows.index.repeat(50)]
    result = lm(FORMULA, many).candisc("g")
    figure = result.plot()
    (ax,) = figure.axes
    assert sum(len(points.get_offsets()) for points in all_of(ax, "points")) == pytest.approx(1500, abs=4)
    assert_allclose(curve(ax, "center")[:, 0], result.means.iloc[0, :2])
    assert "1,500 of the 4,500 rows" in notes(figure)


def test_one_dimension_shows_each_groups_quartiles(rows):
    result = lm(FORMULA, rows).candisc("h")
    figure = result.plot(ax=plt.subplots()[1])
    (ax,) = figure.axes
    assert [label.get_text() for label in ax.get_xticklabels()] == ["u", "v", *Y]
    quartiles = np.quantile(result.scores[rows["h"] == "v"], [0.25, 0.5, 0.75])
    assert_allclose(np.unique(curve(ax, "group", 1)[1]), quartiles)
    assert_allclose(arrow_tips(figure)[:, 1], result.structure["Can1"])


def test_a_numeric_predictors_arrow_is_its_correlation_with_the_scores_that_are_drawn(rows):
    result = lm(FORMULA, rows).cancor()
    figure = result.plot(figsize=(7, 3))
    assert tags(figure.axes[0]) == [*Y, "x"]
    assert_allclose(arrow_tips(figure)[-1], np.corrcoef(rows["x"], result.scores.T)[0, 1:3])
    assert tuple(figure.get_size_inches()) == (7, 3)


def test_a_named_hypothesis_is_drawn_as_the_term_that_it_spells_out(rows):
    figure = lm(PAIR, rows).heplot(terms=["x", "g"], hypotheses={"all equal": "gb = gc = gd = 0"})
    assert legend(figure) == ["Error", "x", "g", "all equal"]
    assert_allclose(curve(figure.axes[0], "hypothesis", 2), curve(figure.axes[0], "hypothesis", 1))
    assert legend(lm(PAIR, rows).heplot(terms=False, hypotheses={"b": "gb"})) == ["Error", "b"]


def test_the_levels_means_are_marked_and_named(rows):
    fit = lm(PAIR, rows)
    (ax,) = fit.heplot(terms="g", means=True).axes
    assert_allclose(curve(ax, "means").T, rows.groupby("g")[["y1", "y2"]].mean())
    assert tags(ax) == list("abcd")
    assert tags(fit.heplot(means=True).axes[0])[-2:] == ["h u", "h v"]


@pytest.mark.parametrize("formula", [PAIR, f"{PAIR} - 1", f"{PAIR} + offset(x^2)"])
def test_a_biglm_fit_has_the_same_heplot_about_the_weighted_mean(rows, tmp_path, formula):
    rows.to_csv(tmp_path / "rows.csv", index=False)
    fits = (lm(formula, rows, weights="w"), biglm(formula, tmp_path / "rows.csv", chunk_rows=20, weights="w"))
    small, big = (fit.heplot(means=True).axes[0] for fit in fits)
    assert_allclose(curve(big, "center")[:, 0], np.average(rows[["y1", "y2"]], 0, rows["w"]))
    for role in ("error", "hypothesis", "means"):
        assert_allclose(curve(big, role), curve(small, role))


def test_the_error_ellipse_and_the_arrows_are_white_on_a_dark_background(rows):
    fit = lm(PAIR, rows)
    with plt.style.context("dark_background"):
        (error,) = all_of(fit.heplot().axes[0], "error")
        arrow = all_of(fit.candisc("g").plot().axes[0], "arrow")[0]
    assert to_rgb(error.get_color()) == to_rgb(arrow.get_edgecolor()) == (1, 1, 1)
