"""R's `manova`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from mvreg.fitting import calls
from mvreg.fitting.verbs import answers
from mvreg.inference.sequential import chosen_test, multivariate_table
from mvreg.inference.terms_print import manova_blocks
from mvreg.models.linear import LinearModel
from mvreg.printing.frames import Table
from mvreg.printing.grids import Block


def manova(
    formula: str, data: Any = None, *, env: Mapping[str, Any] | None = None, **arguments: Any
) -> Manova:
    """Fit a model whose summary is a multivariate analysis of variance. The arguments are those of `lm`.

    Examples
    --------
    >>> manova("cbind(tear, gloss) ~ rate * additive", plastic).summary(test="Wilks")
                  Df   Wilks approx F num Df den Df   Pr(>F)
    rate           1 0.40086  11.2099      2     15 0.001053 **
    additive       1 0.60301   4.9377      2     15 0.022512 *
    rate:additive  1 0.82826   1.5551      2     15 0.243360
    Residuals     16
    ---
    Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
    """
    return Manova(calls.in_memory("manova", formula, data, env, arguments))


@answers("summary")
class Manova(LinearModel):
    """A linear model that prints, and summarises itself, as R's `manova` does."""

    def _blocks(self) -> Sequence[Block]:
        return manova_blocks(self._fit)

    def summary(self, test: str = "Pillai", intercept: bool = False) -> Table:
        """The sequential multivariate tests.

        Parameters
        ----------
        test : {"Pillai", "Wilks", "Hotelling-Lawley", "Roy", "Bartlett"}
        intercept : bool
            Test the intercept too.
        """
        test = chosen_test(self._fit, test, univariate=())
        return multivariate_table(self._fit, test, (), intercept=intercept)
