"""Where mvreg differs from R on purpose, in the words of the manual's list of differences."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from mvreg.fitting.fit import Fit
from mvreg.language.deparse import deparse
from mvreg.replaying.refusals import EIGENVECTOR_SIGNS

# These two are allowed for, as rounding error is.
TUKEY_PRECISION = "its studentised range is exact, where R's is good to about eight digits"
RANDOM_INTEGRATION = "multcomp integrates by simulation, to about 0.001"
KEPT_VARIABLES = "a formula keeps the values that its variables had at the fit, where R reads them again"
_ALWAYS = {
    "glht": RANDOM_INTEGRATION,
    "kappa": "it is exact, where R only estimates it unless exact = TRUE",
    "TukeyHSD": TUKEY_PRECISION,
}
_LEARNING = re.compile(r"\b(mean|sd|median|min|max|quantile|cut|scale)\(")
_CONSTANT = r"= ?-?[\d.]*[1-9][\d.]* ?[\"']|rhs"
_P_VALUE = r"p[-._]value|mvt method"


class _Partial(str):
    """A reason that changes only some figures, whose names match the pattern `concerns`."""

    concerns: str


def _only(concerns: str, reason: str) -> str:
    partial = _Partial(reason)
    partial.concerns = concerns
    return partial


def reasons(function: str, fit: Fit) -> Iterator[str]:
    """Why the result of a function of `fit` may not be R's."""
    design = fit.design
    has_many_responses = fit.n_responses > 1
    has_zero_weights = fit.rows.frame is not None and len(fit.rows.frame) > fit.n
    if function in ("summary", "glance") and design.has_offset:
        yield _only(rf"[Rr][-._]squared|statistic|{_P_VALUE}", "it takes an offset out of R² and F")
    if function in ("sigma", "deviance", "anova", "estVar") and fit.is_weighted and has_many_responses:
        yield "it uses the weights for many responses, where R ignores them"
    if function == "predict" and _LEARNING.search(deparse(design.formula.right)):
        yield "a term keeps what it learnt at the fit, where R learns it from the new rows"
    if function == "predict" and has_many_responses:
        yield _only(r"\bint\w* ?=", "it gives intervals for many responses, where R gives none")
    if function in ("drop1", "add1", "step", "stepAIC") and has_zero_weights:
        yield "rows of weight zero never count as observations"
    if function == "stepAIC":
        yield _only("Stepwise Model Path", "its table has the signed Df of step, where MASS drops the sign")
    if function == "rstandard" and has_zero_weights:
        yield "it keeps the rows in order, where R misplaces the missing ones"
    if function == "Anova" and design.has_offset and fit.aliased:
        yield "it keeps offset=, which car drops here"
    if function == "linearHypothesis" and has_many_responses:
        yield _only(_CONSTANT, "it uses a constant in a hypothesis, which car ignores")
    if function in ("bptest", "bgtest", "dwtest", "resettest") and (fit.is_weighted or design.has_offset):
        yield "it uses the weights and the offset"
    if function == "bptest" and not design.intercept:
        yield "the test's own regression always has a constant"
    if function == "dwtest" and fit.n < 100:
        yield _only(_P_VALUE, "its p-value is exact, where lmtest stops after 15 iterations")
    if function == "powerTransform" and (fit.is_weighted or not design.intercept):
        yield "it uses the weights, and the model as it is with no intercept"
    if function in ("TukeyHSD", "model_tables") and fit.is_weighted:
        yield "it allows for the weights in each cell"
    if function in ("emmeans", "emtrends") and fit.is_weighted:
        yield _only(r"[\"'](cell|prop)", "it sums the weights of a cell, where emmeans may count its rows")
    if function == "vcovCL" and fit.is_weighted:
        yield _only("HC[23]", "its clustered HC2 and HC3 are those of the weighted rows")
    if function in _ALWAYS:
        yield _ALWAYS[function]
    if "pre.1" in design.responses:
        yield _only("treatment|gender|Intercept|type ?=", "its OBrienKaiser has no contrasts stored with it")
    if has_many_responses and not all(re.fullmatch(r"[\w.]+", name) for name in design.responses):
        yield _only("Response|the result '|lacks", "it names a response that R leaves blank")


def reasons_in_print(function: str, result: object) -> Iterator[str]:
    """The same, for a function whose first argument is not a fit."""
    text = str(result) if function in ("pairs", "contrast", "emmeans") else ""
    if "tukey method" in text:
        yield TUKEY_PRECISION
    if "mvt method" in text:
        reason = "its adjustment against a control is exact, where emmeans approximates"
        yield _only(f"{_P_VALUE}|CL|dunnettx", reason)


def explaining(caveats: Collection[str], evidence: str) -> list[str]:
    """The reasons that concern what is named in `evidence`, which is a statement and its differences."""
    real = sorted(set(caveats) - {TUKEY_PRECISION, RANDOM_INTEGRATION, EIGENVECTOR_SIGNS})
    return [reason for reason in real if re.search(getattr(reason, "concerns", ""), evidence)]
