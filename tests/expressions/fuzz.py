"""Random formulas, expressions and equations."""

from functools import cache

import numpy as np
import pandas as pd

from mvreg import lm
from mvreg.expressions.functions import TABLE
from mvreg.expressions.objects import ACCESSORS
from mvreg.expressions.operators import OPERATORS
from mvreg.formulas.terms import Formula
from tests.transcripts import sessions

COLUMNS = ["x", "z", "k", "gap", "f", "g", "o", "ok", "town", "id", "dose", "day", "cbind(x, z)", "(0 * x)"]
CONSTANTS = [
    *[
        "0",
        "1",
        "2",
        "3",
        "-1",
        "0.5",
        "72",
        "1e6",
        "1e9",
        "1e308",
        "1450000000000000001",
        "NA",
        "NULL",
        "Inf",
    ],
    *[
        "TRUE",
        "FALSE",
        '"u"',
        '""',
        '"x"',
        '"2020-03-28"',
        '"%d"',
        "c(1, 2)",
        'c("u", "v")',
        "1:3",
        "cbind(2, 3)",
    ],
]
OBJECTS = ["d", "m", "many", "s", "matrix", "things", "fits", "own(x)", "d$g", "m$resid", "things$w"]
MEMBERS = ["x", "f", "w", "resid", "coef", "rank", "qr", "xlevels", "model", "weights", "call"]
PIECES = [
    *COLUMNS,
    *CONSTANTS,
    *OBJECTS,
    *OPERATORS,
    *"~.,=$()[]`'\"\\#! \n\0é",
    "[[",
    "]]",
    "log(",
    "I(",
    "::",
    "L",
]
EQUATION_PIECES = [
    "x",
    "z",
    "gv",
    "x:gv",
    "(Intercept)",
    *"+-*/^=,()` .019e",
    "1e308",
    "1e160",
    "1e-320",
    "==",
]


@cache
def setting():
    """Columns of every kind, and a scope with every kind of object."""
    data = sessions.mixed()
    data["id"] = pd.array([1450000000000000001, 1450000000000000002, None] * 24, dtype="Int64")
    data["dose"] = np.float32([0.1, 0.2] * 36)
    data["day"] = pd.date_range("2020-03-25", periods=72, tz="Europe/Berlin")
    m = lm("y ~ x * g + z", data)
    env = {"d": data, "m": m, "many": lm("cbind(y, y2) ~ gap", data), "s": data["w"][::-1], "fits": [m, m]}
    env |= {"matrix": data[["x", "z"]].to_numpy(), "things": {"w": data["w"], "x": 2}, "own": lambda x: x}
    return data, env


FORMS = {name: one for name, one in sorted(TABLE.items()) if one.rows}


def expression(rng, depth):
    if not depth or rng.random() < 0.25:
        return rng.choice(rng.choice([COLUMNS] * 4 + [CONSTANTS] * 3 + [OBJECTS]))

    def inner():
        return expression(rng, depth - 1)

    match rng.choice(["call"] * 5 + ["operator"] * 2 + ["index"] * 2):
        case "operator":
            return f"({rng.choice(['', '', '-', '!'])}{inner()} {rng.choice(OPERATORS)} {inner()})"
        case "index":
            owner = rng.choice([inner(), rng.choice(OBJECTS)])
            shapes = ["[{0}]", "[[{0}]]", "[, {0}]", "[{0}, ]", "[{0}, {1}]", "[, {0}, drop = FALSE]", "${2}"]
            return owner + rng.choice(shapes).format(inner(), inner(), rng.choice(MEMBERS))
    name = rng.choice([*FORMS, *ACCESSORS[:4], "own"])
    optional = [one for one in FORMS[name].parameters[1:] if one != "..."] if name in FORMS else []
    named = rng.sample(optional, rng.randint(0, min(len(optional), 2)))
    arguments = [inner() for _ in range(rng.choice([1, 1, 1, 1, 2]))]
    return f"{name}({', '.join([*arguments, *(f'{one} = {expression(rng, 0)}' for one in named)])})"


def expressions(rng):
    text = f"I({expression(rng, rng.choice([1, 2, 2, 3]))})"
    role = rng.choice(["term"] * 6 + ["response", "both", "weights", "subset", "offset"])
    formulas = {"term": f"y ~ {text}", "response": f"{text} ~ x", "both": f"{text} ~ 1"}
    return fit, formulas.get(role, "y ~ x"), {} if role in formulas else {role: text}


def formulas(rng):
    """A valid formula with a few pieces put in or cut out."""
    text = f"y ~ {expression(rng, 1)} {rng.choice('+*:/-|')} {expression(rng, 1)}"
    for _ in range(rng.randint(0, 3)):
        place = rng.randint(0, len(text))
        piece = rng.choice(PIECES) * rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 400])
        text = text[:place] + piece + text[place + rng.randint(0, 2) :]
    return reread_and_fit, text


def equations(rng):
    return hypothesis, " ".join(rng.choices(EQUATION_PIECES, k=rng.randint(1, 7)))


def fit(formula, arguments):
    data, env = setting()
    model = lm(formula, data, env=env, **arguments)
    assert str(model.summary()) and not np.isinf(model.coef()).any(axis=None)
    assert len(model.model_frame()) >= model.nobs()
    assert len(model.predict(data.head(3))) == 3


def reread_and_fit(text):
    formula = Formula.parse(text)
    assert Formula.parse(str(formula)).expanded.terms == formula.expanded.terms
    fit(text, {})


def hypothesis(text):
    assert str(setting()[1]["m"].linearHypothesis(text))
