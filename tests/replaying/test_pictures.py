"""R's pictures: what is drawn, that the script draws the same, and that nothing else changes."""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

from mvreg import datasets, evaluate, replay

mtcars = datasets.load("mtcars")
FIT = "m <- lm(mpg ~ wt, mtcars)\n"


@pytest.fixture(autouse=True)
def _no_figures():
    plt.close("all")
    yield
    plt.close("all")


def drawn():
    """What the open figures show. They are closed."""
    panels = [
        {
            "cell": (number, ax.get_subplotspec().get_geometry()),
            "words": [ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale()],
            "legend": [text.get_text() for text in ax.get_legend().texts] if ax.get_legend() else [],
            "points": [(np.array(one.get_offsets()), one.get_facecolors()) for one in ax.collections],
            "lines": [
                (line.get_xydata().round(9), str(line.get_color()), line.get_ls()) for line in ax.lines
            ],
            "bars": [bar.get_extents().bounds for bar in ax.patches],
        }
        for number in plt.get_fignums()
        for ax in plt.figure(number).axes
    ]
    plt.close("all")
    return panels


@pytest.mark.parametrize(
    "page",
    [
        'plot(log(mpg) ~ wt, mtcars, col = am + 1, main = paste("n =", 32)); abline(4, -0.3, lty = 2)\n'
        'abline(h = c(2.5, 3)); legend("top", c("automatic", "manual"), col = 1:2, pch = 1)',
        FIT
        + "op <- par(mfcol = c(2, 2)); h <- hist(resid(m), prob = TRUE); qqnorm(resid(m)); qqline(resid(m))\n"
        'for (v in c("wt", "hp")) plot(mtcars[[v]], type = "h")\nplot(m, 1); par(op); plot(cars); abline(m)',
        "with(ToothGrowth, interaction.plot(dose, supp, len)); boxplot(len ~ dose * supp, ToothGrowth)",
        'attach(airquality); plot(Ozone ~ Temp, log = "y")\n'
        "points(Ozone ~ Temp, subset = Month == 5, col = 2)\n"
        "hist(Ozone, breaks = seq(0.5, 200.5, 50)); boxplot(Ozone, Temp); boxplot(Ozone ~ Month)",
        "x <- c(0, 1, 2, NA); plot(x, x > 1); qqnorm(c(x, Inf)); boxplot(x > 0); boxplot(split(x, 1:2))",
        "plot(NULL, xlim = c(0, 4), ylim = c(1, 3)); points(1:2, 2:3); plot(c(TRUE, NA, FALSE))",
        FIT + "pairs(trees); boxcox(m, lambda = c(-1, 1)); plot(TukeyHSD(aov(weight ~ group, PlantGrowth)))",
    ],
)
def test_the_script_draws_what_r_cells_draw(page):
    result = replay(page, env={})
    assert set(result["verdict"]) == {"ran"} and not plt.get_fignums()
    evaluate(page, env={})
    expected = drawn()
    exec(result.script.replace("plt.show()", ""), {})
    assert expected
    np.testing.assert_equal(drawn(), expected)


def test_points_have_their_places_and_colours():
    evaluate(
        'plot(mpg ~ I(wt^2), mtcars, subset = cyl > 4, col = factor(am)[cyl > 4], ylab = "$1 to $2")', env={}
    )
    (panel,) = drawn()
    rows = mtcars[mtcars["cyl"] > 4]
    ((places, colours),) = panel["points"]
    np.testing.assert_allclose(places, np.column_stack([rows["wt"] ** 2, rows["mpg"]]))
    assert colours[:, 0].tolist() == rows["am"].tolist()  # R's first colour is black, and its second red
    assert panel["words"][1:3] == ["I(wt^2)", r"\$1 to \$2"]


def test_the_lines_of_an_interaction_plot_join_the_means():
    evaluate("with(ToothGrowth, interaction.plot(dose, supp, len))", env={})
    (panel,) = drawn()
    means = [points[:, 1] for points, *_ in panel["lines"]]
    np.testing.assert_allclose(means, [[13.23, 22.7, 26.06], [7.98, 16.77, 26.14]])
    assert panel["legend"] == ["OJ", "VC"]


def test_a_grid_is_filled_in_rs_order_and_then_starts_again():
    evaluate("par(mfcol = c(2, 2)); for (k in 1:5) plot(1:3)", env={})
    assert [(number, cell[2]) for number, cell in (one["cell"] for one in drawn())] == [
        (1, 0), (1, 2), (1, 1), (1, 3), (2, 0)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("page", "verdict", "note"),
    [
        ("plot(cars, las = 1, col = rgb(0, 0, 1))", "ran", "without 'col'"),
        ("h <- hist(c(3, 3))\nh$counts", "skipped", "lacks the value"),
        ("b <- boxcox(lm(mpg ~ wt, mtcars, weights = hp))\nb$y", "skipped", "lacks the value"),
        ("hist(cars$dist, c(0, 50, 100))", "skipped", "must span the values"),
        ("plot(cars, col = 'bleu')", "skipped", "no colour 'bleu'. Did you mean 'blue'?"),
        (FIT + "avPlots(m, terms = 'hp')", "skipped", "'hp'"),
        ("boxcox(lm(am ~ wt, mtcars))", "skipped", "positive response"),
        ('> class(hist(1:9))\n[1] "histogram"', "agrees", ""),
        ("plot(1:3, 1:4)", "skipped", "x has 3 values and y has 4"),
        ("lines(1:3)", "skipped", "no plot has been started"),
        ("plot(cars)\nbarplot(1:3)\nabline(h = 1)", "skipped", "line 2 was skipped"),
        ("plot(cars)\ntext(1, 1, 'a')\nabline(h = 1)", "ran", ""),
        ("plot(cars)\nabline(lm(mpg ~ wt + hp, mtcars))", "skipped", "2 slopes"),
        ("set.seed(1)\n" + FIT + "qqPlot(m)\nrunif(1)", "skipped", "line 3 may have drawn"),
        ("> set.seed(1)\n> plot(1:3, bg = runif(1))\n> runif(1)\n[1] 0.3721239", "agrees", ""),
        ("> qqPlot(lm(dist ~ speed, cars))\n[1] 23 49", "ran", "only draws this"),
        ("plot(cars)\nrepeat abline(h = 1)", "skipped", "may draw 2,000 times"),
    ],
)
def test_what_a_picture_cannot_do_is_said(page, verdict, note):
    result = replay(page, env={})
    assert result["verdict"].iloc[-1] == verdict and note in result["note"].iloc[-1]
    assert not {"h", "b"} & result.names.keys()


# The expected values of the next two tests are from R 4.2.2 and MASS.
@pytest.mark.parametrize(
    ("arguments", "breaks", "counts"),
    [
        ("cars$dist", range(0, 121, 20), [10, 18, 11, 6, 4, 1]),
        ("cars$dist, right = FALSE", range(0, 121, 20), [8, 18, 12, 6, 5, 1]),
        ("cars$speed, 3", [0, 5, 10, 15, 20, 25], [2, 7, 17, 17, 7]),
        ("mtcars$wt, 'FD'", [1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5], [4, 4, 4, 9, 7, 1, 0, 3]),
    ],
)
def test_a_histogram_has_rs_bars(arguments, breaks, counts):
    histogram = evaluate(f"hist({arguments})", env={})
    np.testing.assert_allclose(histogram["breaks"], breaks)
    assert histogram["counts"].tolist() == [bar.get_height() for bar in plt.gca().patches] == counts


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        ("", ("b$x[which.max(b$y)]", 0.42424242424)),
        (", plotit = FALSE", ("b$y[31]", -56.63671)),
        (", c(0, 0.5, 1)", ("b$y[10]", -53.6108504649)),
        (", c(-1, 0, 0.5, 1, 3)", ("b$y[10]", -96.3656659404)),
    ],
)
def test_boxcox_gives_rs_profile_in_the_replay_and_in_the_script(arguments, value):
    result = replay(f"b <- boxcox(lm(dist ~ speed, cars){arguments})\nv <- {value[0]}", env={})
    script = {}
    exec(result.script.replace("plt.show()", ""), script)
    assert script["v"] == result.names["v"] == pytest.approx(value[1], rel=1e-7)


def test_boxcox_takes_a_formula_with_its_data():
    page = "b <- boxcox(Volume ~ log(Height) + log(Girth), data = trees, lambda = seq(-0.25, 0.25, len = 10))"
    result = replay(f"{page}\nv <- b$x[which.max(b$y)]", env={})
    script = {}
    exec(result.script.replace("plt.show()", ""), script)
    assert script["v"] == result.names["v"] == pytest.approx(-0.06818182)


def test_a_replay_does_not_import_matplotlib():
    code = (
        "import sys, mvreg\n"
        "result = mvreg.replay('plot(lm(dist ~ speed, cars)); hist(cars$dist, col = 2)', env={})\n"
        "assert set(result['verdict']) == {'ran'} and 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
