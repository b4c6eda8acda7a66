import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvreg import DataError, FormulaError, MvregError, biglm, lm
from tests.fitting.streaming.agreement import assert_same_fit
from tests.transcripts.random_cases import FACTORS, NUMBERS

NEEDS_ALL_ROWS = {
    "poly(x, 2)": "raw = TRUE",
    "ns(z, df = 2)": "knots=",
    "bs(x, df = 4)": "knots=",
    "abs(x - median(x))": "number",
}
NESTED = [
    "I(scale(x - mean(z))^2)",
    "as.numeric(factor(k))",
    "factor(x > mean(x))",
    'ifelse(x > mean(x), "a", g)',
    "bs(z, knots = c(3, 6))",
    "factor(f)",
    "as.numeric(factor(f))",
    'relevel(factor(k), ref = "3")',
    "interaction(f, factor(k), drop = TRUE)",
    "C(g, sum) * cut(scale(z), 2)",
]


class Chunks:
    """A source function that counts its passes."""

    def __init__(self, data, size):
        self.data, self.size, self.passes = data, size, 0

    def __call__(self):
        self.passes += 1
        return (self.data.iloc[start : start + self.size] for start in range(0, len(self.data), self.size))


@pytest.mark.parametrize("term", sorted({*NUMBERS, *FACTORS, *NESTED} - set(NEEDS_ALL_ROWS)))
def test_every_term_gives_the_fit_of_lm(mixed, term):
    formula = f"cbind(y, y2) ~ {term}"
    assert_same_fit(biglm(formula, Chunks(mixed, 11)), lm(formula, mixed), mixed)


@pytest.mark.parametrize("size", [1, 2, 30, 1000])
@pytest.mark.parametrize("kind", ["function", "csv", "parquet", "glob"])
def test_every_source_and_chunk_size_gives_the_fit_of_lm(mixed, tmp_path, kind, size):
    data = mixed.astype({"f": object, "o": object}).sort_values(
        "town", na_position="first"
    )  # Évian comes last
    data.to_csv(tmp_path / "whole.csv", index=False)
    data.to_parquet(tmp_path / "whole.parquet", index=False)
    for part in range(3):
        data.iloc[24 * part : 24 * (part + 1)].to_csv(tmp_path / f"part{part}.csv", index=False)
    source = {"function": Chunks(data, size), "glob": str(tmp_path / "part*.csv")}.get(
        kind, tmp_path / f"whole.{kind}"
    )
    formula = "cbind(y, y2) ~ town * scale(x) + ok + gap + I(2 * gap) + factor(k) + offset(z/10)"
    arguments = {"weights": "w * (z > 1)", "subset": 'f != "mid"', "contrasts": {"town": "contr.sum"}}
    assert_same_fit(
        biglm(formula, source, chunk_rows=size, **arguments), lm(formula, data, **arguments), data
    )


@pytest.mark.parametrize(
    ("right", "passes"),
    [
        ("x + log(z) + ok + poly(x, 2, raw = TRUE)", 1),
        (". - f - o - g - town", 1),
        ("g + factor(k)", 2),
        ("g * scale(x) + I((z - mean(z))/sd(z))", 2),
    ],
)
def test_a_pass_is_made_only_if_the_formula_needs_it(mixed, right, passes):
    source = Chunks(mixed.astype({"f": object, "o": object}), 20)
    biglm(f"y ~ {right}", source)
    assert source.passes == passes


def test_a_level_that_only_dropped_rows_hold_is_dropped(mixed):
    formula, arguments = "y ~ f + scale(x)", {"subset": 'f != "lo"'}
    assert_same_fit(
        biglm(formula, Chunks(mixed, 9), **arguments),
        lm(formula, mixed, **arguments),
        mixed.query("f != 'lo'"),
    )


def test_categories_made_chunk_by_chunk_are_sorted_together():
    data = pd.DataFrame({"y": np.sin(np.arange(12.0)), "g": [10, 10, 2, 2, 30, 30] * 2})
    fit = biglm("y ~ g", lambda: (chunk.astype({"g": "category"}) for chunk in Chunks(data, 2)()))
    assert list(fit.coef().index) == ["(Intercept)", "g10", "g30"]


@pytest.mark.parametrize("right", ["x + z + gap + g + ok", "0 + o + g + x"])
def test_a_search_needs_no_rows(mixed, right):
    streamed, expected = biglm(f"y ~ {right}", Chunks(mixed, 10)), lm(f"y ~ {right}", mixed)
    assert_same_fit(streamed.step(trace=False), expected.step(trace=False), mixed)


def test_update_reads_the_source_again_and_a_pickle_lets_it_go(mixed):
    power = 2  # noqa: F841
    fit = biglm("y ~ I(x^power)", lambda: [mixed.head(30), mixed.iloc[30:]])
    assert_same_fit(fit.update(". ~ . + g", env={}), lm("y ~ I(x^power) + g", mixed), mixed)
    copy = pickle.loads(pickle.dumps(fit))
    assert_allclose(copy.predict(mixed), fit.predict(mixed))
    with pytest.raises(MvregError, match="no source"):
        copy.update(". ~ . + g")


def test_the_summary_has_no_residuals_and_a_verb_that_needs_them_says_so(mixed):
    fit = biglm("y ~ x + gap", Chunks(mixed, 10))
    assert (
        str(fit.summary()).split("Coefficients:")[1]
        == str(lm("y ~ x + gap", mixed).summary()).split("Coefficients:")[1]
    )
    assert "Residuals:" not in str(fit.summary())
    with pytest.raises(MvregError, match="hatvalues needs the rows"):
        fit.hatvalues()


@pytest.mark.parametrize(("term", "remedy"), NEEDS_ALL_ROWS.items())
def test_a_term_that_cannot_be_learnt_in_passes_says_what_to_give(mixed, term, remedy):
    with pytest.raises(FormulaError, match=f"all the rows at once.*{remedy}"):
        biglm(f"y ~ {term}", Chunks(mixed, 10))


@pytest.mark.parametrize(
    ("formula", "arguments", "message"),
    [
        ("y ~ centred(x)", {}, "which rows share a chunk"),
        ("y ~ I(1:12)", {}, r"1:12\) needs all the rows"),
        ("y ~ rank(x)", {}, r"rank\(x\) needs all the rows"),
        ("y ~ I(x - x[1])", {}, r"x\[1\] needs all the rows"),
        ("y ~ cumsum(x)", {}, r"cumsum\(x\) needs all the rows"),
        ("y ~ x", {"subset": "k == 1:12"}, "needs all the rows"),
        ("y ~ twon", {}, "Did you mean .town."),
        ("y ~ outside", {}, "not a column of the source"),
        ("y ~ x", {"subset": "1:5"}, "as a condition"),
        ("y ~ x", {"weights": np.ones(72)}, "as an expression"),
        ("y ~ x", {"subset": "x > 99"}, "no rows are left"),
        ("y ~ g", {"subset": "x > 99"}, "no rows are left"),
    ],
)
def test_what_chunks_would_get_wrong_is_refused(mixed, formula, arguments, message):
    env = {"centred": lambda x: x - x.mean(), "outside": np.arange(12.0)}
    with pytest.raises(MvregError, match=message):
        biglm(formula, Chunks(mixed, 12), env=env, **arguments)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda rows: rows.drop(columns="x"), "chunk 2.*no column 'x'"),
        (lambda rows: rows.astype({"x": str}), "'x' is numeric in chunk 1, but text in chunk 2"),
        (lambda rows: rows.assign(g=1.0), "'g' is text in chunk 1, but numeric in chunk 2"),
        (lambda rows: rows.assign(x=np.inf), "chunk 2.*'x' is infinite in row '31'"),
    ],
)
def test_a_bad_chunk_is_named(mixed, second, message):
    with pytest.raises(DataError, match=message):
        biglm("y ~ x + g", lambda: [mixed.head(30), second(mixed.iloc[30:])])


def test_a_source_that_changes_between_passes_is_refused(mixed):
    sizes = iter([72, 60])
    with pytest.raises(DataError, match="72 rows in one pass and 60 in another"):
        biglm("y ~ g", lambda: [mixed.head(next(sizes))])
    with pytest.raises(MvregError, match="only once"):
        biglm("y ~ g", iter([mixed]))


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("y,x\n1,2\n2,5\n", None, r"b\.csv"),
        ("y,x\n1,2\n2,5\n", "y,z\n3,4\n", r"b\.csv.*'x'|'x'.*b\.csv"),
        ("y,z\n3,4\n", "y,x\n1,2\n2,5\n", r"a\.csv.*'x'|'x'.*a\.csv"),
        ("y,x\n1,2\n2,5\n", "y,x\n3,4\n5", r"b\.csv"),
        ("y,x\n1,2\n2,5\n", "y,x\n3,high\n", r"b\.csv.*'x'|'x'.*b\.csv"),
    ],
    ids=["missing", "no column later", "no column first", "truncated", "retyped"],
)
def test_a_bad_file_is_named(tmp_path, first, second, message):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, text in zip(paths, (first, second)):
        if text is not None:
            path.write_text(text)
    with pytest.raises(MvregError, match=message):
        biglm("y ~ x", paths)
