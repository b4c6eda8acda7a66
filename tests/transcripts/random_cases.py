"""Seeded random formulas, vectors and tables, as entries for R and mvreg to print."""

import math
import re

from tests.transcripts.sessions import Entry

NUMBERS = [
    *["x", "z", "k", "gap", "`body mass`"] * 3,
    *[
        "log(z)",
        "I(x^2)",
        "sqrt(z + 1)",
        "I(k%%3)",
        "I(-x^2/2)",
        "scale(x)",
        "exp(-z/10)",
        "pmax(x, 0)",
        "round(z, 1)",
    ],
    *[
        "poly(x, 2)",
        "poly(z, 2, raw = TRUE)",
        "ns(z, df = 2)",
        "bs(x, df = 4)",
        "as.numeric(f)",
        "I(x - mean(x))",
    ],
    *[
        "ifelse(ok, x, z)",
        "I(gap/sd(gap, na.rm = TRUE))",
        "abs(x - median(x))",
        "I(k%/%2 * x)",
        "log(z, base = 3)",
    ],
]
FACTORS = [
    *["f", "g", "o", "ok", "town"] * 3,
    *[
        "factor(k)",
        "I(x > 0)",
        "cut(z, 3)",
        'relevel(f, "hi")',
        "ordered(k)",
        "interaction(g, ok)",
        "I(k %in% 1:2)",
    ],
    *[
        "is.na(gap)",
        'I(g == "u" | z > 5)',
        "cut(x, c(-Inf, 0, Inf), right = FALSE)",
        "as.factor(town)",
        'I(o > "S")',
    ],
    *['ifelse(x > 0, "up", "down")', 'factor(g, labels = c("one", "two"))'],
]
RESPONSES = ["y"] * 6 + [
    "log(z + 3)",
    "I(y/1e+06)",
    "I(1e+07 * y)",
    "cbind(y, y2)",
    "cbind(y, y2)",
    "cbind(a = y, y2, y3)",
]
ARGUMENTS = [("", "")] * 6 + [
    (", weights = w", ', weights="w"'),
    (", subset = z > 2", ', subset="z > 2"'),
    (', subset = f != "mid"', ", subset='f != \"mid\"'"),
    (", na.action = na.exclude", ', na_action="exclude"'),
]
# Indexing, earlier fits, and functions that make a column from a pattern. `m` is an earlier fit.
SELECTED_NUMBERS = [
    *["mixed[, 2]", 'mixed[["x"]]', 'mixed[, "k"]', "mixed[[5]]", "log(mixed[, -1][, 1])", "I(x - x[1])"],
    *[
        "as.matrix(mixed[, 1:2])",
        'as.matrix(mixed[c("z", "k")])',
        "poly(x, 3)[, 2:3]",
        "cbind(x, z, k)[, -2]",
    ],
    *[
        "z[72:1]",
        "c(NA, x[-72])",
        "c(0, diff(z))",
        "c(2, 5, 11, 3)[f]",
        "c(u = 1, v = 4)[g]",
        "scale(z)[, 1]",
    ],
    *["fitted(m)", "residuals(m)", "abs(resid(m))", "I(predict(m)^2)", "rstandard(m)", "rstudent(m)"],
    *[
        "hatvalues(m)",
        "cooks.distance(m)",
        "m$residuals",
        "m$fitted",
        'm[["residuals"]]',
        "I(coef(m)[2] * z)",
    ],
    *["rank(x)", "rank(k)", 'rank(gap, na.last = "keep")', 'rank(k, ties.method = "min")', "cumsum(z)"],
    *[
        "seq_along(x)",
        "seq(0, 1, length.out = 72)",
        "seq(2, 144, by = 2)",
        "I(1:nrow(mixed))",
        "I(x/length(x))",
    ],
    *[
        "rep(1:3, 24)",
        "rep(c(1, 5), each = 36)",
        "rep(1:5, length.out = length(z))",
        "polym(x, z, degree = 2)",
    ],
    *["polym(x, k, degree = 2, raw = TRUE)", 'as.numeric(as.Date(k * 40, origin = "2020-01-01"))'],
]
SELECTED_FACTORS = [
    *[
        "mixed[, 6]",
        'mixed[["g"]]',
        "mixed$o",
        "factor(mixed[, 3])",
        "f[72:1]",
        "I(fitted(m) > mean(fitted(m)))",
    ],
    *[
        "paste(g, ok)",
        'paste(g, k, sep = "_")',
        'paste0("k", k)',
        "factor(rep(1:4, times = c(10, 20, 30, 12)))",
    ],
    *[
        'rep(c("a", "b", "c"), 24)',
        "droplevels(f)",
        "addNA(cut(gap, c(0, 5, 20)))",
        'factor(f, exclude = "mid")',
    ],
    *["factor(gap > 5, exclude = NULL)", "factor(k, exclude = c(1, NA))", "C(droplevels(f), base = 2)"],
    *["C(factor(k), contr.treatment, base = 3)", "C(factor(k), contr.helmert)", "C(o, contr.sum(3))"],
    *["C(o, contr.treatment(3, base = 3))", "C(o, c(1, 0, -1))", "C(o, contr.poly, 1)", "C(f, base = 2)"],
    *['months(as.Date("2021-01-20") + 20 * k)', 'weekdays(as.Date(k, origin = "2021-03-01"), TRUE)'],
]
# Ways to take the same rows of every variable, and variables that they can be applied to.
SUBSCRIPTS = [
    "{}[-9]",
    "{}[-c(1, 72)]",
    "{}[ok]",
    "{}[z > 2]",
    "{}[11:60]",
    "{}[seq(1, 72, 2)]",
    "{}[-which(k == 1)]",
]
PLAIN = ["x", "z", "k", "gap", "f", "g", "o", "log(z)", "mixed$x", "fitted(m)", "m$residuals", "mixed[, 2]"]
# None is also a predictor, or has whole values: the last bits would decide a perfect fit, or a tie.
SELECTED_RESPONSES = ["y"] * 4 + [
    *[
        "mixed[, 12]",
        'mixed[["y2"]]',
        "log(mixed$y2)",
        "sqrt(abs(residuals(m)))",
        "I(m$residuals^2)",
        "log(rank(y))",
    ],
    'as.matrix(mixed[, c("y", "y2")])',
]
SELECTED_ARGUMENTS = [("", "")] * 5 + [
    (f", {name} = {text}", f", {name}={text!r}")
    for name, text in [
        ("weights", "1/fitted(m)^2"),
        ("weights", "rep(1:2, 36)"),
        ("weights", "1/mixed[, 2]"),
        ("subset", "abs(rstandard(m)) < 1.5"),
        ("subset", "seq(1, nrow(mixed), by = 2)"),
        ("subset", "-which(hatvalues(m) > 0.06)"),
    ]
]


def right_side(rng, depth=2, numbers=NUMBERS, factors=FACTORS):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(numbers if rng.random() < 0.5 else factors)
    operator = rng.choice([" + "] * 7 + [" * ", " * ", ":", ":", "/", " %in% ", " - ", "^"])
    if operator == "^":
        return f"({' + '.join(right_side(rng, 0, numbers, factors) for _ in range(rng.randint(2, 3)))})^2"
    parts = [right_side(rng, depth - 1, numbers, factors) for _ in range(2)]
    return operator.join(f"({part})" if " + " in part and rng.random() < 0.6 else part for part in parts)


def model_entries(rng, verbs=("matrix", "summary")):
    """A random model, and an entry for each of `verbs`."""
    response = rng.choice(RESPONSES)
    right = rng.choice(["{}"] * 5 + ["0 + {}", "{} - 1"]).format(right_side(rng, rng.choice([1, 2, 2, 3])))
    in_r, in_python = rng.choice(ARGUMENTS[: None if "cbind" not in response else 6])
    formula, change = f"{response} ~ {right}", f". ~ . {rng.choice('+-*')} {right_side(rng, 0)}"
    scope = f"~ .^2 + {right_side(rng, 0)}"
    entries = {
        # Indexing stops R printing attributes. Rounding, clear of ties, hides the last bits.
        "matrix": (
            "round(model.matrix(fit)[, , drop = FALSE] + 1e-11, 6)",
            "Table((model_matrix(fit) + 1e-11).round(6))",
        ),
        "head": (
            "round(head(model.matrix(fit), 2) + 1e-11, 6)",
            "Table((model_matrix(fit).head(2) + 1e-11).round(6))",
        ),
        "update": (f"update(fit, {change})", f"update(fit, {change!r})"),
        "print": ("fit", "fit"),
        "add1": (f'add1(fit, {scope}, test = "F")', f'add1(fit, {scope!r}, test="F")'),
        "step-up": (f"step(fit, {scope})", f"step(fit, {scope!r})"),
        "drop1": ('drop1(fit, test = "F")', 'drop1(fit, test="F")'),
    }
    return [
        Entry(
            f"fit <- NULL; fit <- lm({formula}, mixed{in_r})",
            f"fit = None; fit = lm({formula!r}, mixed{in_python})",
        ),
        *(Entry(*entries.get(verb, (f"{verb}(fit)",) * 2)) for verb in verbs),
    ]


def selection_entries(rng):
    """A random model with indexing, an earlier fit or a patterned column, with its names and its summary."""
    in_r = in_python = ""
    if rng.random() < 0.25:
        rows = rng.choice([*SUBSCRIPTS, "diff({})", "diff({}, lag = 3)"])
        variables = [rows.format(one) for one in PLAIN if "diff" not in rows or one not in ("f", "g", "o")]
        formula = f"{rows.format('y')} ~ {right_side(rng, rng.choice([0, 1]), variables, variables)}"
    else:
        response = rng.choice(SELECTED_RESPONSES)
        formula = f"{response} ~ {right_side(rng, rng.choice([1, 1, 2]), SELECTED_NUMBERS, SELECTED_FACTORS)}"
        in_r, in_python = rng.choice(SELECTED_ARGUMENTS[: 5 if "matrix" in response else None])
    return [
        Entry(
            f"m <- lm(y3 ~ w + `body mass`, mixed); fit <- NULL; fit <- lm({formula}, mixed{in_r})",
            f"m = lm('y3 ~ w + `body mass`', mixed); fit = None; fit = lm({formula!r}, mixed{in_python})",
        ),
        Entry("summary(fit)", "summary(fit)"),
    ]


def _number(rng, center, spread):
    if rng.random() < 0.06:
        return rng.choice([0.0, 0.0, math.nan, 99999.0, 1e5, 0.99999, 1e-300, 1e100, math.inf])
    value = rng.choice([1, 1, -1]) * 10 ** rng.gauss(center, spread)
    # A last digit of 5 is a tie for rounding, which the last bits of a fit would decide.
    return float(re.sub(r"5(\.?0*e)", r"6\1", f"{value:.{rng.choice([0, 1, 2, 3, 5, 14, 14, 14])}e}"))


def _vectors(values):
    in_r = ", ".join(map(repr, values)).replace("nan", "NA").replace("inf", "Inf")
    return f"as.numeric(c({in_r}))", f"[{', '.join(map(repr, values))}]".replace("nan", "np.nan").replace(
        "inf", "np.inf"
    )


def number_entries(rng):
    """Random options, and then a random vector, matrix or table of tests."""
    digits, width = rng.choice([7, 7, 7, 3, 4, 5, 6, 8, 10, 12]), rng.choice([80, 80, 80, 62, 47, 70, 120])
    kind, n_rows = rng.choice(["vector", "matrix", "anova", "coefficients"]), rng.randint(1, 6)
    rows = [f"{'r' * rng.randint(1, 9)}{row}" for row in range(n_rows)]
    in_r = str(rows).replace("[", "c(").replace("]", ")")

    def column(sign=None):
        center, spread = rng.gauss(0, 4), rng.choice([0.3, 1, 3])
        values = [_number(rng, center, spread) for _ in rows]
        return values if sign is None else [abs(value) if abs(value) < 1e99 else 1.0 for value in values]

    def p_values():
        return [10 ** -abs(rng.gauss(0, rng.choice([1, 4, 20]))) for _ in rows]

    if kind == "vector":
        r, python = _vectors(column())
        entry = Entry(f"setNames({r}, {in_r})", f"Vector({python}, index={rows})")
    else:
        columns = {f"c{place}": column() for place in range(rng.randint(1, 8))}
        template, layout = "{}", ""
        if kind == "anova":
            columns = {
                "Df": [float(rng.randint(1, 40)) for _ in rows],
                "Sum Sq": column("+"),
                "approx F": column("+"),
            }
            columns |= {"F value": column("+"), "Pr(>F)": p_values()}
            template, layout = 'structure(as.data.frame({}), class = c("anova", "data.frame"))', "Tests()"
        elif kind == "coefficients":
            estimates = [value * rng.choice([1, -1]) for value in column("+")]
            columns = {
                "Estimate": estimates,
                "Std. Error": column("+"),
                "t value": column("+"),
                "Pr(>|t|)": p_values(),
            }
            template = "printCoefmat({}, digits = max(3, getOption('digits') - 3))"
            layout = (
                "Tests(digits=table_digits, estimates=('Estimate', 'Std. Error'), statistics=('t value',))"
            )
        pairs = {name: _vectors(values) for name, values in columns.items()}
        matrix = (
            f"`rownames<-`(cbind({', '.join(f'{name!r} = {r}' for name, (r, _) in pairs.items())}), {in_r})"
        )
        table = ", ".join(f"{name!r}: {python}" for name, (_, python) in pairs.items())
        entry = Entry(template.format(matrix), f"new_table({{{table}}}, {rows}, layout={layout or None})")
    setting = f"options(digits = {digits}, width = {width})"
    return [Entry(setting, f"_ = {setting}"), entry]
