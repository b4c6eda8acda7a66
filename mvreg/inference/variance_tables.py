"""R's `anova`, of one model or across several."""

from __future__ import annotations

from mvreg.fitting.verbs import Model, fit_of, fits_of, verb
from mvreg.inference.nested import comparison_table
from mvreg.inference.sequential import sequential_table
from mvreg.printing.frames import Table


@verb
def anova(model: Model, /, *others: Model, test: str | None = None) -> Table:
    """The sequential analysis of variance of this model, or tests across nested models.

    Parameters
    ----------
    *others : LinearModel
        Models of the same responses and rows. Each is tested against the one before it.
    test : str, optional
        `"Pillai"`, the default for many responses, `"Wilks"`, `"Hotelling-Lawley"`, `"Roy"` or
        `"Bartlett"`. For one response the default is `"F"`, and across models `"Chisq"` works too.

    Examples
    --------
    >>> lm("yield ~ treatment + block", crop).anova()
    Analysis of Variance Table
    <BLANKLINE>
    Response: yield
              Df Sum Sq Mean Sq F value    Pr(>F)
    treatment  3 0.6749 0.22497  4.4878   0.03456 *
    block      3 5.2635 1.75450 34.9998 2.731e-05 ***
    Residuals  9 0.4512 0.05013
    ---
    Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
    """
    if others:
        return comparison_table(fits_of("anova", [model, *others]), test)
    return sequential_table(fit_of(model), test)
