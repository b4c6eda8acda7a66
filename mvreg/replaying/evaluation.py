"""`evaluate`: the value of some R."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mvreg.errors import FormulaError
from mvreg.fitting.verbs import callers_scope
from mvreg.keywords import checking_keywords


@checking_keywords
def evaluate(expression: str, data: Any = None, env: Mapping[str, Any] | None = None) -> Any:
    """The value of an R expression, or of the last of several statements, with all that `replay` can run.

    Parameters
    ----------
    expression : str
        R's text. Positions in it count from 1, and vectors meet by position, as in R. What it assigns lasts
        only for this call.
    data : DataFrame or dict, optional
        Columns that come before all other names, as in R's `with`.
    env : dict, optional
        Names to use instead of the caller's scope. `full.fit` is also found as `full_fit`, and the name of a
        bundled data set needs no entry. The script of `replay` also gives its generator here, as
        `".Random.seed"`, and its folder, as `".files"`.

    Returns
    -------
    number, str, array, Vector, Table, DataFrame or dict
        A vector or a matrix is a NumPy array, unless it has names. A list is a dict.

    Examples
    --------
    >>> fit = lm("mpg ~ wt", mtcars)
    >>> evaluate("coef(fit)[2] + c(-1, 1) * qt(0.975, 30) * sqrt(vcov(fit)[2, 2])").round(3)
    array([-6.486, -4.203])
    >>> evaluate("colMeans(subset(mtcars, cyl == 4, c(mpg, hp)))")
         mpg       hp
    26.66364 82.63636
    >>> evaluate("total <- 0; for (k in 1:4) total <- total + k^2; total")
    30.0
    """
    if not isinstance(expression, str):
        raise FormulaError(f"an expression is a string such as 'mean(x)', not a {type(expression).__name__}.")
    from mvreg.replaying.session import value_of  # on first use, to keep `import mvreg` quick

    return value_of(expression, data, callers_scope(env))
