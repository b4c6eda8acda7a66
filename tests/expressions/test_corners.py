"""Corners of the table's functions, in formulas and on pages. The figures are R 4.2.2's."""

import numpy as np
import pandas as pd
import pytest

from mvreg import DataError, MvregError, biglm, evaluate, lm, load_model, model_matrix, replay

LONG = 1450000000000000000


@pytest.fixture
def data():
    return pd.DataFrame(
        {
            "y": [1.0, 3, 2, 6, 4, 9],
            "x": [1.0, 2, 4, 8, 3, 5],
            "a": [1, np.nan, 3, np.nan, 5, 6],
            "b": [2, np.nan, np.nan, 1, 1, 1],
            "k": [2, 1, 3, 3, 1, 2],
            "h": ["q", None, "p", "q", None, "p"],
            "u": pd.Categorical(list("acdacd"), list("abcd")),
            "o": pd.Categorical(list("LHMLHM"), list("LMH"), ordered=True),
        }
    )


def in_chunks(formula, data):
    return biglm(formula, lambda: iter([data[:1], data[1:4], data[4:]]))


@pytest.mark.parametrize(
    ("term", "column"),
    [
        ("rowSums(is.na(cbind(a, b)))", [0, 2, 1, 1, 0, 0]),
        ("rowSums(!is.na(cbind(a, b)))", [2, 0, 1, 1, 2, 2]),
        ("I(k * sum(is.na(cbind(a, b))))", [8, 4, 12, 12, 4, 8]),
        ("ifelse(is.na(cbind(a, b)), 0, cbind(a, b))[, 2]", [2, 0, 0, 1, 1, 1]),
        ('as.numeric((x > 3) %in% "TRUE")', [0, 0, 1, 1, 0, 1]),
        ('as.numeric(factor(h, c(NA, "p", "q"), exclude = NULL))', [3, 1, 2, 3, 1, 2]),
        ("as.numeric(u[, drop = TRUE])", [1, 2, 3, 1, 2, 3]),
        ("as.numeric(u[drop = TRUE])", [1, 2, 3, 1, 2, 3]),
        ("as.numeric(as.ordered(u))", [1, 2, 3, 1, 2, 3]),
        ("as.numeric(o == max(o))", [0, 1, 0, 0, 1, 0]),
        ("match(k, c(3, 1, 2))", [3, 2, 1, 1, 2, 3]),
        ("match(u, unique(rev(u)))", [3, 2, 1, 3, 2, 1]),
        ("I(k * mad(x, 0, 2))", [14, 7, 21, 21, 7, 14]),
    ],
)
def test_a_term_has_rs_values_and_keeps_them_for_one_new_row(term, column, data, tmp_path):
    fit = lm(f"y ~ {term}", data)
    assert fit.model_matrix().iloc[:, 1].tolist() == column
    fit.save(tmp_path / "fit.json")
    for model in (fit, load_model(tmp_path / "fit.json")):
        assert model.predict(data[2:3]).item() == pytest.approx(fit.fitted().iloc[2])


def test_outside_a_count_of_cells_a_matrix_is_missing_by_row(data):
    assert lm("y ~ x", data, subset="x > mean(x) - 9 & !is.na(cbind(a, b))").nobs() == 3


@pytest.mark.parametrize("term", ["as.numeric(u[drop = TRUE])", "factor(k * max(k) * 100000L)"])
def test_chunks_give_what_all_the_rows_do(term, data):
    whole = lm(f"y ~ {term}", data).coef().to_dict()
    assert in_chunks(f"y ~ {term}", data).coef().to_dict() == pytest.approx(whole)


def test_chunks_do_not_each_add_a_constant_to_a_sum(data):
    assert in_chunks("y ~ I(x/sum(x, k))", data).coef().iloc[1] == pytest.approx(27.432432432)
    with pytest.raises(DataError, match="outside sum"):
        in_chunks("y ~ I(x/sum(x, 100))", data)


@pytest.mark.parametrize("function", ["factor", "droplevels", "addNA"])
def test_a_new_factor_loses_the_contrasts_of_the_old(function, data):
    assert model_matrix(f"~ {function}(C(o, sum))", data).columns[1].endswith(".L")


@pytest.mark.parametrize(
    "condition", ["cbind(x, k) > 2", "!cbind(x, k)", "cbind(x, k) & y", "y | cbind(x, k)"]
)
def test_a_condition_on_a_matrix_keeps_the_names_of_its_columns(condition, data):
    assert [name[-2:] for name in model_matrix(f"~ 0 + I(1 * ({condition}))", data).columns] == [")x", ")k"]


def test_c_gives_no_number_to_a_level_that_the_fit_never_saw(data):
    with pytest.raises(DataError, match="new level 'z'"):
        lm("y ~ as.numeric(c(u))", data).predict({"u": "z"})


def test_a_sequence_from_a_date_holds_dates(data):
    data["day"] = pd.Timestamp("2021-01-01") + pd.to_timedelta(data["x"], "D")
    columns = model_matrix('~ 0 + cut(day, seq(as.Date("2021-01-01"), by = 5, length.out = 3))', data).columns
    assert [name[-10:] for name in columns] == ["2021-01-01", "2021-01-06"]


@pytest.mark.parametrize(
    ("subset", "rows"),
    [
        ("-c(which.max(x), which.min(x))", [1, 2, 4, 5]),
        ("order(-x)[1:3]", [3, 5, 2]),
        ('grep("q", h)', [0, 3]),
        ("match(1:3, k)", [1, 0, 2]),
    ],
)
def test_a_subset_takes_the_positions_that_rs_functions_find(subset, rows, data):
    assert lm("y ~ 1", data, subset=subset).fitted().index.tolist() == rows


def test_a_product_is_named_by_number_where_r_has_no_names(data):
    names = model_matrix("~ 0 + I(cbind(x, k) %*% cbind(1:2, 3:4))", data).columns
    assert [name[-2:] for name in names] == [")1", ")2"]


@pytest.mark.parametrize(
    ("term", "column"),
    [
        ("I(k * which.max(id))", [6, 3, 9, 9, 3, 6]),
        ("I(cummax(id) - id)", [0, 1, 0, 0, 2, 1]),
        ('as.numeric(substr(sprintf("%d", id), 19, 19))', [2, 1, 3, 3, 1, 2]),
        ("match(single, c(0.3, 0.1, 0.2))", [3, 2, 1, 1, 2, 3]),
    ],
)
def test_numbers_are_told_apart_in_their_own_precision(term, column, data):
    data = data.assign(id=LONG + data["k"], single=(data["k"] / 10).astype("float32"))
    assert model_matrix(f"~ 0 + {term}", data).iloc[:, 0].tolist() == column


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("y ~ I(k == c(1, 2))", "use %in%"),
        ("y ~ I(k in c(1, 2))", "x %in% c"),
        ("y ~ I(k > 1 and x > 2)", "writes '&'"),
        ("y ~ I(k % 2)", "remainder is %%"),
        ("y ~ I(max(x - 3, 0))", "use pmax"),
        ("c(y, k) ~ x", "use cbind"),
        ("cbind(y, k, deparse.level = 0) ~ x", "lacks its argument 'deparse.level'"),
    ],
)
def test_a_common_slip_is_told_what_to_write(formula, advice, data):
    with pytest.raises(MvregError, match=advice):
        lm(formula, data)


PAGE = """\
> f <- factor(c("b", "a"), c("b", "z", "a")); day <- as.Date("2020-03-01")
> c(NULL, f)
[1] 1 3
> c(c(NULL, day), as.vector(day), cbind(day), as.matrix(day), matrix(day))
[1] 18322 18322 18322 18322 18322
> sprintf("%s=%d", f, f)
[1] "b=1" "a=3"
> table(g = f[c(1, 1)], h = 1:2) == c(1, NA)
   h
g       1     2
  b  TRUE    NA
  z    NA FALSE
  a FALSE    NA
> unlist(list(a = 1, b = 2), FALSE)
a b
1 2
> class(as.vector(data.frame(f)))
[1] "list"
> ptukey(3, 3, 10, 1, FALSE)
[1] 0.1349834
> var(cbind(c(1, 5, NA), c(2, 9, 4)), na.rm = TRUE, use = "pairwise")[2, 2]
[1] 13
> is.na(factor(c("a", "b"), levels = levels(c("a", "b"))))
[1] TRUE TRUE
> grepl("^[[:upper:]][[:lower:]]", c("Éé", "éÉ"))
[1]  TRUE FALSE
> matrix(1:4, 2)[c(2, NA), c(NA, 2)]
     [,1] [,2]
[1,]   NA    4
[2,]   NA   NA
> c(head(1:10, 2.5), 0, tail(1:10, 2.5), 0, head(1:10, -7.5), 0, tail(1:10, -7.5))
 [1]  1  2  0  8  9 10  0  1  2  0  8  9 10
> as.integer(c(1.5, Inf, NaN))
[1]  1 NA NA
> signif(pi, 2.6)
[1] 3.14
"""


def test_a_page_of_corners_agrees_with_r():
    assert replay(PAGE, env={}).complete


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        ("unlist(list(list(1), 2), FALSE)", "recursive"),
        ('paste("a", recycle0 = TRUE)', "recycle0"),
        ("c(a = 1, use.names = FALSE)", "use.names"),
        ("head(array(1:8, c(2, 2, 2)))", "a matrix"),
    ],
)
def test_what_mvreg_lacks_is_refused_and_not_taken_for_something_else(call, reason):
    with pytest.raises(DataError, match=reason):
        evaluate(call)
