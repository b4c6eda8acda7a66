"""Pages in the forms that people have them. Each must agree as it is, and differ once a digit is changed."""

import json
from html import escape

import pytest

from mvreg import MvregError, replay
from mvreg.transcripts.pages import passages

FIT = "m <- lm(dist ~ speed, cars)"
CODE = f"{FIT}\ncoef(m)"
OUTPUT = "(Intercept)       speed\n -17.579095    3.932409"
SUMMARY = """
Call:
lm(formula = dist ~ speed, data = cars)

Residuals:
    Min      1Q  Median      3Q     Max
-29.069  -9.525  -2.272   9.215  43.201

Coefficients:
            Estimate Std. Error t value Pr(>|t|)
(Intercept) -17.5791     6.7584  -2.601   0.0123 *
speed         3.9324     0.4155   9.464 1.49e-12 ***
---
Signif. codes:  0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1

Residual standard error: 15.38 on 48 degrees of freedom
Multiple R-squared:  0.6511,	Adjusted R-squared:  0.6438
F-statistic: 89.57 on 1 and 48 DF,  p-value: 1.49e-12
"""
PYTHON = "m = smf.ols('dist ~ speed', cars).fit()\nm.params"
PROSE = [
    "Slope (see below\nfor more.",
    "Why?\nIt's simple.",
    "Results:",
    "Fit it with `lm(`, as in",
    'The so-called "slope',
    "$$\ny = a + bx + \\epsilon\n$$",
    "We have \\(x_i\\) for i in [1, n), and {",
    "- one point\n- lm(y ~ x) is another +",
    "sigma(m) is the model's error",
    "> A quotation, with a comma.",
    "## 3.1 A heading",
    "Summary",
    "Call the function (",
]


def marked(output, mark="## "):
    return "".join(f"{mark}{line}\n" for line in output.split("\n"))


def html(*parts):
    head = "<head><title>Cars</title><script>if (a<b) x = '<pre>m <- 1</pre>'</script></head>"
    return f"<!DOCTYPE html>\n<html>{head}\n<body><p>It's model 1 (see.</p>\n{''.join(parts)}</body></html>"


def quarto(language, code, output):
    button = '<button title="Copy">Copy</button>'
    return (
        f'<div class="cell"><details><summary>Code</summary><div class="sourceCode cell-code">'
        f'<pre class="sourceCode {language}"><code>{escape(code)}</code>{button}</pre></div></details>\n'
        '<div class="cell-output cell-output-stderr"><pre><code>Rounded 2.5 3.5</code></pre></div>\n'
        f'<div class="cell-output cell-output-stdout"><pre><code>{escape(output)}</code></pre></div></div>\n'
    )


def forms(code, output):
    spans = "\n".join(f'<span id="cb"><a href="#cb"></a>{escape(line)}</span>' for line in code.split("\n"))
    knitted = f"<pre><code>{escape(marked(output))}</code></pre>"
    return {
        "console": f"{marked(code, '> ')}{output}\n> ",
        "console in a book": f"Type this.\n\n{marked(code, 'R> ')}{output}\n\nThe slope is 3.9.\n",
        "knitted": f"Step 2.\n\n```r\n## Step 2\n{code}\n```\n\n```\n{marked(output)}```\n\nSo 3.9.",
        "collapsed": f"```r\n{code}\n{marked(output)}```\n",
        "fenced with no marks": f"``` {{.r .cell-code}}\n{code}\n```\n\n~~~\n{output}\n~~~\n",
        "fenced with no language": f"Fit it.\n\n```\n{code}\n```\n\n```\n{output}\n```\n",
        "pandoc": f"``` r\n{code}\n```\n\n{marked(output, '    ## ')}\nThat is all.",
        "indented": f"``` r\n{code}\n```\n\n{marked(output, '    ')}\nThat is all.",
        "after the fence": f"``` r\n{code}\n```\n\n{output}\n\nThat is all, with n = 50.\n\n# Next",
        "in a list": "1. Fit it.\n\n" + marked(f"```r\n{code}\n```\n\n```\n{output}\n```", "   "),
        "beside Python": f"```r\n{code}\n```\n```\n{output}\n```\n```py\n{PYTHON}\n```\n```\nx 1 2\n```",
        "in comments": f"{code}\n{marked(output, '# ')}",
        "with a class": f"```r\n{code}\n```\n\n```{{.scroll}}\n{marked(output)}```\n",
        "Quarto's Markdown": f"```r\n{code}\n```\n\n::: {{.cell-output}}\n```\n{output}\n```\n:::\n",
        "reprex": f"{code}\n{marked(output, '#> ')}",
        "copied": f"Now we fit model 1.\n{code}\n{marked(output)}The slope is 3.9.\nExercise 2\n",
        "copied from Quarto": f"Cars\nFit model 1.\n\n{code}\n{output}\nThe slope is 3.9.\n\nNext steps\n",
        "R Markdown": html(f'<pre class="r"><code>{escape(code)}</code></pre>', knitted),
        "bookdown": html(
            f'<div class="sourceCode"><pre class="sourceCode r"><code>{spans}</code></pre></div>', knitted
        ),
        "Quarto": html(quarto("python", PYTHON, "speed 1.5 2.5"), quarto("r", code, output)),
        "pkgdown": html(
            f'<pre class="downlit sourceCode r"><code>{spans}\n{escape(marked(output, "#> "))}</code></pre>'
        ),
        "Jekyll": html(
            f'<div class="language-r"><div class="highlight"><pre>{escape(code)}</pre></div></div>', knitted
        ),
        "line breaks as tags": html(
            f"<pre>{escape(marked(code, '> ') + output).replace(chr(10), '<br>')}</pre>"
        ),
        "Windows": f"\ufeff```r\n{code}\n{marked(output)}```\n".replace("\n", "\r\n"),
    }


def verdicts(page):
    return " ".join(replay(page, env={})["verdict"])


@pytest.mark.parametrize("form", forms("", ""))
@pytest.mark.parametrize(
    ("code", "output"), [(CODE, OUTPUT), (f"{FIT}\nsummary(m)", SUMMARY)], ids=["coef", "summary"]
)
def test_each_form_agrees_until_a_digit_changes(form, code, output):
    page = forms(code, output)[form]
    result = replay(page, env={})
    assert (list(result["verdict"]), result.complete) == (["ran", "agrees"], True)
    notes = [note.partition(":")[0] for note in result["note"]]
    is_in_prose = form == "console in a book" or (form, code) == ("copied from Quarto", CODE)
    assert notes == ["", "taken for a warning, a message or prose, and not compared" if is_in_prose else ""]
    assert verdicts(page.replace("3.9324", "3.9334")) == "ran differs"


@pytest.mark.parametrize("prose", PROSE)
@pytest.mark.parametrize("mark", ["", "## "])
def test_prose_never_swallows_code(prose, mark):
    result = replay(f"{prose}\n{FIT}\n\n{prose}\ncoef(m)\n{marked(OUTPUT, mark)}It's done)\n", env={})
    assert list(zip(result["r"], result["verdict"])) == [(FIT, "ran"), ("coef(m)", "agrees")]


@pytest.mark.parametrize(
    ("code", "output"),
    [
        ("coef(m)[2]", "   speed\n3.932409"),
        ("coef(m)[1]", "(Intercept)\n  -17.57909"),
        ("table(am = mtcars$am)", "am\n 0  1\n19 13"),
        (
            "cbind(b = coef(lm(mpg ~ log(wt), mtcars)))",
            "       b\n(Intercept)  39.25653\nlog(wt)     -17.08589",
        ),
        ("list(a = 1)", "$a\n[1] 1"),
    ],
)
def test_an_output_with_no_marks_is_not_taken_for_code(code, output):
    assert verdicts(f"{FIT}\n{code}\n{output}\nnrow(cars)\n[1] 50") == "ran agrees agrees"


def test_an_output_that_belongs_to_no_statement_is_reported():
    result = replay(
        f"```r\nnrow(cars)\n```\n```\n## [1] 50\n```\nA hidden fit gives:\n```\n{marked(OUTPUT)}```", env={}
    )
    assert list(result["verdict"]) == ["agrees", "skipped"]
    assert result.iloc[1]["line"] == 9 and "no statement" in result.iloc[1]["note"]
    assert result.ok and not result.complete


def test_an_output_after_prose_is_the_statements_only_if_it_agrees():
    page = "```r\nnrow(cars)\n```\nThat gives this.\n```\n[1] {}\n```"
    assert verdicts(page.format(50)) == "agrees"
    assert verdicts(page.format(32)) == "ran skipped"


def test_a_sentence_that_ends_in_tex_is_no_part_of_the_output_before_it():
    page = "```r\nnrow(cars)\n```\n```\n## [1] 50\n```\n\nSo the law of the sum is $N(\\mu = 1, s = 0.3)$\n"
    assert verdicts(page) == "agrees"


def test_a_perfect_fit_does_not_differ_where_the_page_hides_the_warning():
    page = "x <- 1:10\nsummary(lm(2 * x ~ x))$fstatistic\n"
    page += "##        value        numdf        dendf \n## 6.374472e+32 1.000000e+00 8.000000e+00 \n"
    assert verdicts(page) == "ran ran"


@pytest.mark.parametrize("opening", ["```{r, eval=FALSE}", "```{r}\n#| eval: false", "```bash"])
def test_a_chunk_that_r_did_not_run_changes_nothing(opening):
    assert verdicts(f"{opening}\ncars <- 1\n```\n```r\nnrow(cars)\n## [1] 50\n```") == "agrees"


CHECKED = "```r\nnrow(cars)\n```\n```\n## [1] 50\n```\n"
KABLE = "```r\nknitr::kable(cars[1, ])\n```\n\n"
PIPES = "| speed| dist|\n|-----:|----:|\n|     4|    2|"


@pytest.mark.parametrize(
    "page",
    [
        f"{CHECKED}{KABLE}{PIPES}",
        f"{CHECKED}{KABLE}Table: Cars\n\n{PIPES}",
        f"{CHECKED}{KABLE}::: {{.cell-output-display}}\n\n{PIPES}\n:::",
        f"{CHECKED}{KABLE}% latex table generated in R\n\\begin{{table}}",
        html('<pre class="r">nrow(cars)\n## [1] 50\nkable(cars)</pre><table><tr><td>4</td></tr></table>'),
        f"{CHECKED}A hidden chunk gives this.\n```\n## dist ~ speed\n```",
        f"{CHECKED}```bash\nls\n```\nA hidden chunk gives this.\n```\n## [1] 9\n```",
        "> nrow(cars)\n[1] 50\n> fit <- unknown(cars)\nSelecting tuning parameters",
    ],
)
def test_an_output_that_is_not_read_is_counted(page):
    result = replay(page, env={})
    assert not result.complete and str(result).endswith("Checked 1 of the page's 2 outputs.")


@pytest.mark.parametrize(
    "rest",
    [
        f"These are the data.\n\n{PIPES}",
        f"```r\nx <- 1\n```\n\n{PIPES}",
        "```r\nlibrary(zoo)\n```\n```\n## Welcome to zoo\n```",
        "```r\nx <- 1\n# coded as 1 2\nx\n# alpha = 0.05\n```",
        "```r\nncol(cars)\n# [1] 2\n# Next, alpha = 0.05\n1:2\n# alpha = 0.05\n```",
    ],
)
def test_the_authors_tables_and_comments_and_a_packages_greeting_are_no_outputs(rest):
    assert replay(CHECKED + rest, env={}).complete


@pytest.mark.parametrize(
    "page",
    [
        "nrow(cars)\n## [1] 50\nncol(cars)\n[1] 2",
        "> cat('a')\na> x <- 1 + 1\n> x\n[1] 2",
        "> cat(1 + 1)\n2> ",
        "> cat('x > mean(x)', 1 + 1, '\\n')\nx > mean(x) 2",
        "```r\n> X <- 1 + 1\n```\n```r\n> X\n[1] 2\n```",
        "```\n> X <- 1 + 1\n```\n```\n> X\n[1] 2\n```",
        "> ncol(cars); cat('\\n')\n[1] 2",
    ],
)
def test_an_output_in_an_odd_place_is_checked(page):
    assert replay(page, env={}).complete
    assert "differs" in verdicts(page.replace("2", "3"))


def test_a_paged_table_is_an_output():
    columns = [{"label": ["speed"], "name": [1]}, {"label": ["dist"], "name": [2]}]
    table = json.dumps({"columns": columns, "data": [{"1": "4", "2": "2"}, {"1": "4", "2": "10"}]})
    page = html(
        '<pre class="r">head(as_tibble(cars), 2)</pre>', f"<script data-pagedtable-source>{table}</script>"
    )
    assert (verdicts(page), verdicts(page.replace('"10"', '"11"'))) == ("agrees", "differs")


def test_a_statement_keeps_its_comments_and_its_line_in_the_file():
    code = "# The fit\n\n## of cars\nm <- lm(dist ~\n  speed, cars) # simple\nm"
    (passage,) = passages(html(f'<pre class="r">{escape(code)}</pre>'))
    found = [(one.line, one.comments, one.comment) for one in passage.statements]
    assert found == [(7, ("# The fit", "## of cars"), "# simple"), (9, (), "")]


def test_pictures_do_not_count_towards_the_limit_on_text():
    picture = f'<img src="data:image/png;base64,{"A" * 6_000_000}">'
    assert verdicts(html(picture, '<pre class="r">nrow(cars)\n## [1] 50</pre>')) == "agrees"
    with pytest.raises(MvregError, match="the limit is 5,000,000"):
        replay("1 " * 2_500_001)
