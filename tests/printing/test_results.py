import copy
import csv
import io
import pickle
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from mvreg import MvregError, Table, Vector, lm, options

HOSTILE = "<script>$a_1$ & `b` | [c](d) \\input{e} 5%"


@pytest.fixture
def table(mtcars):
    return lm("mpg ~ wt + hp", mtcars).anova()


@pytest.fixture
def hostile(mtcars):
    data = mtcars.assign(g=pd.Categorical(np.where(mtcars["am"], HOSTILE, "a"), ["a", HOSTILE]))
    return lm("mpg ~ g", data.rename(index={"Valiant": "=cmd()", "Fiat 128": "@SUM(1)", "Merc 230": "-1"}))


def test_a_selection_is_a_result_again(table):
    for selected in (
        table.head(1),
        table.iloc[:2],
        table.loc[["hp"]],
        table[table["Df"] == 1],
        table.dropna(),
        table.copy(),
    ):
        assert str(selected).startswith("Analysis of Variance Table")
    assert type(table["Df"]) is type(table.loc["wt"]) is type(table["Df"].iloc[1:]) is Vector


def test_a_selection_does_not_depend_on_who_calls(table):
    level = 0.001  # noqa: F841 (the query reads it)
    assert str(table.pipe(Table.head, 1)) == str(table.head(1))
    assert str(table.query("`Pr(>F)` < @level")) == str(table.loc[["wt"]])
    assert str(copy.deepcopy(table)) == str(table)


def test_a_copy_keeps_what_its_kind_of_table_adds(mtcars):
    table = lm("cbind(mpg, hp) ~ wt", mtcars).Anova()
    assert str(table.copy().summary()) == str(table.summary())


def test_a_computation_is_plain_pandas(table):
    frames = [
        table * 2,
        table.T,
        table.round(1),
        table.assign(a=1),
        table.reset_index(),
        table.rename(columns=str.lower),
    ]
    assert {type(frame) for frame in frames} == {pd.DataFrame}
    assert {type(one) for one in (table.sum(), np.log(table["Df"]), table["Df"] + 1)} == {pd.Series}


def test_a_result_prints_its_present_values_and_survives_a_pickle(table):
    table.loc["wt", "Df"] = 77
    assert "wt        77" in str(pickle.loads(pickle.dumps(table)))
    table["note"] = "text"
    assert "text" in str(table)


def test_options_hold_within_their_block_only(table):
    with options(signif_stars=False, width=30):
        assert "*" not in str(table) and max(map(len, str(table).splitlines())) <= 30
    assert "***" in str(table) and options().width == 80


@pytest.mark.parametrize(
    "bad", [{"digits": 0}, {"width": "wide"}, {"max_print": 1.5}, {"contrasts": "contr.x"}]
)
def test_a_bad_option_is_refused_and_changes_nothing(bad):
    before = repr(options())
    with pytest.raises(MvregError, match=next(iter(bad))):
        options(signif_stars=False, **bad)
    assert repr(options()) == before


def test_a_million_rows_are_cut_in_print_and_whole_in_an_export():
    with options(max_print=10):
        assert str(Vector(np.arange(1e6))).endswith("omitted 999990 entries ]")
        assert str(Table(np.ones((1_000_000, 2)))).endswith("omitted 999995 rows ]")
        assert len(Table(np.ones((50, 2))).export("markdown").splitlines()) == 52


def test_wide_characters_keep_their_columns_and_control_characters_are_escaped():
    assert str(Vector([1.0, 2.0], index=["東京", "a\nb"])) == "東京 a\\nb \n   1    2 "


def test_names_stay_text_in_html(hostile):
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(hostile.summary()._repr_html_() + hostile.coef().export("html"))
    assert tags <= {"div", "br", "pre", "table", "thead", "tbody", "tr", "th", "td"}
    assert [text.strip() for text in texts].count(f"g{HOSTILE}") == 2


def test_a_notebook_shows_the_reference_levels(hostile):
    assert "Reference levels: g = a" in hostile.summary()._repr_html_()


def test_names_stay_text_in_markdown_and_latex(hostile):
    assert r"g&lt;script&gt;\$a\_1\$ &amp; \`b\` \| \[c\](d) \\input{e} 5%" in hostile.confint().export(
        "markdown"
    )
    for style in ("latex", "latex_booktabs"):
        text = hostile.summary().export(style)
        assert r"\$a\_1\$ \&" in text and r"\textbackslash{}input\{e\} 5\%" in text


def test_csv_holds_every_digit_and_no_formula(hostile):
    residuals = hostile.residuals()
    _, *rows = csv.reader(io.StringIO(residuals.export("csv")))
    assert [float(value) for _, value in rows] == residuals.tolist()
    assert {"'=cmd()", "'@SUM(1)", "-1"} <= {label for label, _ in rows}


def test_an_unknown_format_lists_the_choices(table):
    assert table.export("mark") == table.export("markdown") != table.export("grid")
    with pytest.raises(MvregError, match="'markdown', 'latex', 'html', 'csv'"):
        table.export("docx")
