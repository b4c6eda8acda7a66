"""Where mvreg differs from R on purpose, in the words of the manual's list of differences."""

from __future__ import annotations

import re
from collections.abc import Callable

from mvreg.fitting.fit import Fit
from mvreg.language.deparse import deparse

TUKEY_PRECISION = "its studentised range is exact, where R's is good to about eight digits"
_LMTEST = "bptest bgtest dwtest resettest"


def _has_zero_weights(fit: Fit) -> bool:
    return fit.rows.frame is not None and len(fit.rows.frame) > fit.n


def _has_learnt_terms(fit: Fit) -> bool:
    return bool(
        re.search(r"\b(mean|sd|median|min|max|quantile|cut|scale)\(", deparse(fit.design.formula.right))
    )


def _has_unnamed_response(fit: Fit) -> bool:
    return fit.n_responses > 1 and not all(re.fullmatch(r"[\w.]+", name) for name in fit.design.responses)


# The verbs, or none for all of them; when the reason holds; and the reason.
_REASONS: list[tuple[str, Callable[[Fit], bool], str]] = [
    ("summary glance", lambda fit: fit.design.has_offset, "it takes an offset out of R² and F"),
    (
        "sigma deviance anova estVar",
        lambda fit: fit.is_weighted and fit.n_responses > 1,
        "it uses the weights for many responses, where R ignores them",
    ),
    (
        "predict",
        _has_learnt_terms,
        "a term keeps what it learnt at the fit, where R learns it from the new rows",
    ),
    ("predict", lambda fit: fit.n_responses > 1, "it gives intervals for many responses, where R gives none"),
    ("drop1 add1 step stepAIC", _has_zero_weights, "rows of weight zero never count as observations"),
    ("rstandard", _has_zero_weights, "it keeps the rows in order, where R misplaces the missing ones"),
    (
        "Anova",
        lambda fit: fit.design.has_offset and bool(fit.aliased),
        "it keeps offset=, which car drops here",
    ),
    (
        "",
        lambda fit: "pre.1" in fit.design.responses,
        "its OBrienKaiser has no contrasts stored with it",
    ),
    (
        "linearHypothesis",
        lambda fit: fit.n_responses > 1,
        "it uses a constant in a hypothesis, which car ignores",
    ),
    (_LMTEST, lambda fit: fit.is_weighted or fit.design.has_offset, "it uses the weights and the offset"),
    ("bptest", lambda fit: not fit.design.intercept, "the test's own regression always has a constant"),
    ("dwtest", lambda fit: fit.n < 100, "its p-value is exact, where lmtest stops after 15 iterations"),
    ("TukeyHSD", lambda fit: True, TUKEY_PRECISION),
    ("vcovCL", lambda fit: fit.is_weighted, "its clustered HC2 and HC3 are those of the weighted rows"),
    ("", _has_unnamed_response, "it names a response that R leaves blank"),
]


def reasons_in_print(verb: str, result: object) -> list[str]:
    """The same, for a verb whose first argument is not a fit."""
    is_dunnett = verb in ("contrast", "emmeans") and "mvt method" in str(result)
    return ["its adjustment against a control is exact, where emmeans approximates"] * is_dunnett


def reasons(verb: str, fit: Fit) -> list[str]:
    """Why the result of `verb` on `fit` may not be R's."""
    return [
        reason for verbs, holds, reason in _REASONS if (not verbs or verb in verbs.split()) and holds(fit)
    ]
