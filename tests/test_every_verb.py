"""Every verb on every kind of fit either works, and its result prints and exports, or says why it cannot."""

import inspect
import pickle
import warnings

import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import mvreg
from mvreg import LinearModel, MvregError, MvregWarning, biglm, lm
from tests.transcripts.sessions import mixed

DATA = mixed().head(30).assign(positive=lambda data: data["y"] + 5)
NEW = DATA.iloc[[0, 1]]
KINDS = {
    "plain": lambda y: lm(f"{y} ~ x + z + g", DATA),
    "weighted": lambda y: lm(f"{y} ~ x + z", DATA, weights="w * (k > 1)"),
    "with an offset": lambda y: lm(f"{y} ~ x + z + offset(k)", DATA),
    "aliased": lambda y: lm(f"{y} ~ x + z + I(2 * z) + g", DATA),
    "with gaps": lambda y: lm(f"{y} ~ x + gap + town", DATA, na_action="exclude"),
    "without an intercept": lambda y: lm(f"{y} ~ 0 + g + x", DATA),
    "intercept only": lambda y: lm(f"{y} ~ 1", DATA),
    "empty": lambda y: lm(f"{y} ~ 0", DATA),
    "one spare row": lambda y: lm(f"{y} ~ x + z", DATA.head(4)),
    "saturated": lambda y: lm(f"{y} ~ x + z + w", DATA.head(3)),
    "exact": lambda y: lm(f"{y} ~ x + I(positive + 0)", DATA),
    "from biglm": lambda y: biglm(f"{y} ~ x + z + g", lambda: [DATA.head(11), DATA.iloc[11:]]),
}
CALLS = {
    "AIC": [lambda fit: fit.AIC(), lambda fit: fit.AIC(fit)],
    "Anova": [
        lambda fit: fit.Anova(),
        lambda fit: fit.Anova(3, "Wilks"),
        lambda fit: fit.Anova(2, "Roy").summary(),
    ],
    "add1": [lambda fit: fit.add1("~ . + k", test="F")],
    "anova": [
        lambda fit: fit.anova(),
        lambda fit: fit.anova(fit.update(". ~ . - x")),
        lambda fit: fit.anova(test="Bartlett"),
    ],
    "augment": [lambda fit: fit.augment(), lambda fit: fit.augment(NEW)],
    "boxcox": [lambda fit: fit.boxcox(), lambda fit: fit.boxcox("ppcc").transformed()],
    "coef_region": [lambda fit: fit.coef_region("x")],
    "confint": [lambda fit: fit.confint(), lambda fit: fit.step(trace=False).confint(adjust="selection")],
    "drop1": [lambda fit: fit.drop1(test="F"), lambda fit: fit.drop1(test="Chisq")],
    "estimate": [lambda fit: fit.estimate("x")],
    "linearHypothesis": [lambda fit: fit.linearHypothesis("x = 1")],
    "model_matrix": [lambda fit: fit.model_matrix(), lambda fit: fit.model_matrix(NEW)],
    "path": [lambda fit: fit.stepwise(trace=False).path()],
    "plot": [lambda fit: fit.plot(which=range(1, 7))],
    "plot_bands": [lambda fit: fit.plot_bands("x")],
    "predict": [lambda fit: fit.predict(), lambda fit: fit.predict(NEW, "prediction", se_fit=True)],
    "predict_region": [lambda fit: fit.predict_region(NEW.head(1))],
    "qr": [lambda fit: fit.qr(), lambda fit: fit.qr(complete=True)],
    "step": [lambda fit: fit.step("~ . + k"), lambda fit: fit.step()],
    "tidy": [lambda fit: fit.tidy(conf_int=True)],
    "update": [lambda fit: fit.update(". ~ . + k"), lambda fit: pickle.loads(pickle.dumps(fit))],
}
VERBS = [
    name
    for name, _ in inspect.getmembers(LinearModel, inspect.isfunction)
    if name[0] != "_" and name != "export"
]


def shown(result):
    if isinstance(result, Figure):
        pyplot.close(result)
        return result.axes
    if hasattr(result, "export"):
        return repr(result) and result._repr_html_() and result.export("latex") and result.export("csv")
    return isinstance(result, float | int | str | pd.DataFrame | pd.Series)


@pytest.mark.parametrize("response", ["positive", "cbind(positive, y2)"], ids=["one", "many"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_verb_works_or_says_why_not(kind, response):
    refused = set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MvregWarning)
        fit = KINDS[kind](response)
        for verb in VERBS:
            for call in CALLS.get(verb, [getattr(mvreg, verb)]):
                try:
                    assert shown(call(fit)), verb
                except MvregError as error:
                    assert len(str(error).split()) > 3, verb
                    refused.add(verb)
    one = {"heplot"} if response == "positive" else set()
    expected = {"plain": set(), "weighted": set(), "with gaps": set(), "without an intercept": set()}
    expected |= {"with an offset": {"boxcox"}, "aliased": {"vif", "Anova"}}
    if kind in expected:
        assert refused == expected[kind] | one
    assert not refused & {"coef", "summary", "vcov", "sigma", "nobs", "tidy", "glance", "update", "sscp"}


def test_every_method_is_a_public_function_with_its_documentation():
    for verb in VERBS:
        assert verb in mvreg.__all__ and ">>>" in getattr(mvreg, verb).__doc__


def test_a_function_form_refuses_what_is_not_a_model():
    with pytest.raises(MvregError, match=r"needs a model.*DataFrame"):
        mvreg.coef(DATA)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lm(DATA, "y ~ x"), "arguments are swapped"),
        (lambda: lm("~ x", DATA), "no response"),
        (lambda: lm("y ~ x", "data.csv"), "read_table"),
        (lambda: lm("y ~ x + gapp", DATA), r"(?s)Did you mean 'gap'.*\^\^\^\^"),
        (lambda: lm("y ~ x", DATA, na_action="drop"), "'omit', 'exclude', 'fail'"),
        (lambda: lm("y ~ factor(k)", DATA, contrasts={"k": "contr.sum"}), r"Did you mean 'factor\(k\)'"),
        (lambda: lm("y ~ x + I(2 * x)", DATA, singular_ok=False), r"Aliased: 'I\(2 \* x\)'"),
        (lambda: lm("y ~ x", DATA).confint(level=95), "write 0.95"),
        (lambda: lm("y ~ x", DATA).confint(1), r"chosen by name.*'\(Intercept\)', 'x'"),
        (lambda: lm("y ~ x", DATA).update(wieghts="w"), "Did you mean 'weights'"),
        (lambda: mvreg.datasets.load("irs"), "Did you mean 'iris'"),
    ],
)
def test_a_slip_at_the_front_door_gets_one_clear_sentence(call, message):
    with pytest.raises(MvregError, match=message):
        call()


def test_a_warning_points_at_the_users_line():
    with pytest.warns(MvregWarning, match=r"cbind\(y, y2\)") as caught:
        lm("y + y2 ~ x", DATA)
    assert caught[0].filename == __file__
