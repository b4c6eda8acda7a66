import re

import pytest

from mvreg import MvregError, biglm, lm

MANY = "cbind(y1, y2, y3) ~ g + x"
TIMES = {"t": list("pqr")}


def repeated(idata=TIMES, idesign="~ t", **arguments):
    return lambda fit: fit.Anova(idata=idata, idesign=idesign, **arguments)


@pytest.mark.parametrize(
    ("formula", "call", "message"),
    [
        (
            MANY,
            repeated({"t": ["p", "q"]}),
            "idata has 2 rows, and needs one for each of the model's 3 responses.",
        ),
        (MANY, lambda fit: fit.mauchly_test(M="~ t", idata={"t": list("pqrs")}), "idata has 4 rows"),
        (MANY, repeated({"t": list("ppq")}), "terms '(Intercept)' and 't' are not orthogonal: each cell"),
        (MANY, repeated({"t": [1, 2, 3]}), "not orthogonal: 't' is numeric, so write factor(t)"),
        (MANY, repeated(icontrasts="contr.treatment"), "icontrasts must sum to zero"),
        (MANY, repeated({"t": [0, 0, 0]}), "too few distinct rows for the within-subject term 't'"),
        (MANY, repeated({"g": list("pqr")}, "~ g"), "'g' is a term both between and within subjects"),
        (MANY, repeated(idesign=None), "need both idata and idesign"),
        (MANY, repeated(idesign="t"), "idesign must be a formula with no left side"),
        (MANY, repeated(vcov="HC3"), "take no vcov"),
        (MANY, lambda fit: fit.anova(M="~ 1", X="~ index"), "X must lie within M"),
        (MANY, lambda fit: fit.anova(X="~ t", idata=TIMES), "no contrasts are left"),
        (MANY, lambda fit: fit.anova(X="~ 1", T=["y1 - y2"]), "M, X and idata cannot be given too"),
        (MANY, lambda fit: fit.anova(T=["y1 - y2", "y2 - y1"]), "is redundant"),
        (
            "cbind(y1, y1 + x) ~ x",
            lambda fit: fit.anova(X="~ 1", test="Spherical"),
            "fits the contrasts exactly",
        ),
        (MANY, lambda fit: fit.reduced_rank(4), "the rank must be a whole number from 1 to 3, not 4."),
        (MANY, lambda fit: fit.reduced_rank(0), "from 1 to 3, not 0."),
        (MANY, lambda fit: fit.reduced_rank(1.5), "from 1 to 3, not 1.5."),
        (MANY, lambda fit: fit.candisc(), "name one of 'g', 'x'"),
        (MANY, lambda fit: fit.candisc("x").means, "the term has no factor"),
        (MANY, lambda fit: fit.cancor().plot(dimensions=["Can1", "Can1"]), "one or two of 'Can1'"),
        (MANY, lambda fit: fit.heplot(hypotheses=["gb"]), "hypotheses must be a dict"),
        (MANY, lambda fit: fit.heplot(terms="x", means=True), "the terms that are drawn have none"),
        (f"{MANY} + I(2 * x)", lambda fit: fit.candisc("x"), "'x' is wholly aliased"),
        ("cbind(y1, y2) ~ 1", lambda fit: fit.cancor(), "the model has no slopes"),
        ("cbind(y1, y2) ~ x", lambda fit: fit.boxM(), "the model has none"),
        ("cbind(y1, y2 * (g != 'b')) ~ g", lambda fit: fit.boxM(), "in the cell 'b' a response is constant"),
        (
            "cbind(y1, y2) ~ I(x == max(x))",
            lambda fit: fit.boxM(),
            "the cell 'TRUE' has 1 row, and Box's test",
        ),
    ],
)
def test_a_refusal_names_its_cause(rows, formula, call, message):
    fit = lm(formula, rows)
    with pytest.raises(MvregError, match=re.escape(message)):
        call(fit)


@pytest.mark.parametrize(
    "call",
    [
        repeated({"t": ["p"]}),
        lambda fit: fit.anova(X="~ 1"),
        lambda fit: fit.anova(test="Spherical"),
        lambda fit: fit.mauchly_test(),
        lambda fit: fit.boxM(),
        lambda fit: fit.cancor(),
        lambda fit: fit.candisc("g"),
        lambda fit: fit.reduced_rank(1),
    ],
)
def test_one_response_is_refused_by_name(rows, call):
    with pytest.raises(MvregError, match=r"needs two or more responses.* only 'y1'"):
        call(lm("y1 ~ g", rows))


def test_a_biglm_fit_has_no_scores_and_no_residuals(rows, tmp_path):
    rows.to_csv(tmp_path / "rows.csv", index=False)
    fit = biglm(MANY, tmp_path / "rows.csv")
    for call in (lambda: fit.cancor().scores, fit.candisc("g").plot, fit.reduced_rank(1).residuals):
        with pytest.raises(MvregError, match="needs the rows of the data"):
            call()
