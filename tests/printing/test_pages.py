"""A result as a page: in a notebook, in Markdown and in LaTeX."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

from mvreg import Table, Vector, lm, options


def cells(page):
    """The text of each cell of each row of some HTML."""
    rows = re.findall(r"<tr.*?</tr>", page)
    return [
        [unescape(re.sub("<.*?>", "", cell)) for cell in re.findall(r"<t[hd] .*?</t[hd]>", row)]
        for row in rows
    ]


@pytest.fixture
def fit(mtcars):
    return lm("cbind(mpg, hp) ~ wt", mtcars)


def test_a_summary_in_markdown_has_a_heading_a_row_of_quantiles_and_notes(fit):
    assert fit.summary().export("markdown").split("\n\n")[:9] == [
        "### Response mpg",
        "**Call**",
        "```\nlm(formula = mpg ~ wt, data = mtcars)\n```",
        "**Residuals**",
        "|     Min |      1Q |   Median |     3Q |    Max |\n"
        "|--------:|--------:|---------:|-------:|-------:|\n"
        "| -4.5432 | -2.3647 |  -0.1252 | 1.4096 | 6.8727 |",
        "**Coefficients**",
        "|             |   Estimate |   Std. Error |   t value |   Pr(&gt;\\|t\\|) |        |\n"
        "|:------------|-----------:|-------------:|----------:|----------------:|:-------|\n"
        "| (Intercept) |    37.2851 |       1.8776 |    19.858 |      &lt; 2e-16 | \\*\\*\\* |\n"
        "| wt          |    -5.3445 |       0.5591 |    -9.559 |        1.29e-10 | \\*\\*\\* |",
        r"*Signif. codes: 0 '\*\*\*' 0.001 '\*\*' 0.01 '\*' 0.05 '.' 0.1 ' ' 1*",
        "Residual standard error: 3.046 on 30 degrees of freedom  \n"
        "Multiple R-squared: 0.7528, Adjusted R-squared: 0.7446  \n"
        "F-statistic: 91.38 on 1 and 30 DF, p-value: 1.294e-10",
    ]


def test_no_page_shows_the_consoles_punctuation(fit, mtcars):
    one = lm("mpg ~ wt", mtcars)
    results = [fit.summary(), fit.Anova().summary(), fit.predict(interval="confidence"), fit.sscp(), fit.qr()]
    for result in [*results, one.extractAIC(), one.predict(type="terms")]:
        assert re.search(r"---|\$|\[1\]", str(result))
        assert not re.search(r"---|\$|\[1\]|attr\(", result._repr_html_())


def test_text_stands_left_and_numbers_right(mtcars):
    page = lm("mpg ~ wt + hp", mtcars).best_subsets()[["terms", "size"]]._repr_html_()
    assert re.findall(r"<td style=\"text-align: (\w+)", page)[:2] == ["left", "right"]


def test_a_notebook_shows_the_ends_of_a_long_vector_whatever_max_print_is():
    with options(max_print=3):
        page = Vector(np.arange(200_000))._repr_html_()
    assert [value for _, value in cells(page)] == [*"01234⋮", *map(str, range(199_995, 200_000))]
    assert "200,000 entries" in page


def test_a_notebook_follows_pandas_options_for_rows_and_columns():
    table = Table(np.arange(70).reshape(10, 7))
    with pd.option_context("display.max_rows", 4, "display.min_rows", 2, "display.max_columns", 2):
        page = table._repr_html_()
        whole = table.export("html")
    assert cells(page)[1:] == [["0", "0", "…", "6"], ["⋮", "⋮", "…", "⋮"], ["9", "63", "…", "69"]]
    assert "10 rows × 7 columns" in page
    assert np.shape(cells(whole)) == (11, 8)


def test_a_notebook_shows_the_first_and_last_of_many_responses(mtcars):
    many = pd.DataFrame(np.random.default_rng(0).normal(size=(32, 50)), mtcars.index).add_prefix("y")
    fit = lm("many ~ wt", mtcars, env={"many": many})
    for result in (fit.summary(), fit.summary_aov()):
        assert re.findall(r"Response y(\d+)", result._repr_html_()) == ["0", "1", "2", "47", "48", "49"]
        assert "44 more responses" in result._repr_html_()
    assert cells(fit._repr_html_())[0][10:13] == ["y9", "…", "y40"]


def test_latex_splits_a_wide_table_within_a_page_but_not_alone(fit):
    with options(width=30):
        assert fit.summary()["mpg"].export("latex").count(r"\begin{tabular}") > 2
        assert fit.summary().coefficients.export("latex").count(r"\begin{tabular}") == 1


def test_latex_has_commands_for_what_pdflatex_would_refuse_or_change():
    text = Vector([-1.0], index=["[λ²--x]"]).export("latex")
    assert r"{}[$\lambda$$^2$-{}-x] & $-$1 \\" in text


def test_a_name_cannot_close_the_fence_of_a_call_in_markdown(mtcars):
    assert "\n````\nlm(" in lm("mpg ~ I(paste(am, '```'))", mtcars).export("markdown")
