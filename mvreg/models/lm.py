"""The functions that fit a linear model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mvreg.fitting import calls
from mvreg.keywords import checking_keywords
from mvreg.language.tree import Name
from mvreg.models.linear import LinearModel
from mvreg.settings import whole_number


@checking_keywords
def lm(
    formula: str,
    data: Any = None,
    *,
    subset: Any = None,
    weights: Any = None,
    offset: Any = None,
    na_action: str = "omit",
    contrasts: Mapping[str, Any] | None = None,
    singular_ok: bool = True,
    tol: float = 1e-7,
    env: Mapping[str, Any] | None = None,
) -> LinearModel:
    """Fit a linear model with one response or many.

    Parameters
    ----------
    formula : str
        R's formula, such as `"mpg ~ wt * factor(am)"` or `"cbind(mpg, hp) ~ wt"`.
    data : DataFrame, Arrow table or dict of columns, optional
        pandas or Polars. A name that is not in it is looked up in the caller's scope.
    subset, weights, offset : str, Series or array, optional
        An R expression such as `"cyl != 6"` or `"1/hp"`; a Series, matched to the data by row label; or an
        array, matched by position.
    na_action : {"omit", "exclude", "fail"}
        Rows with a missing value are left out; or left out, and given NaN in per-row results; or refused.
    contrasts : dict, optional
        By factor, `"contr.treatment"`, `"contr.sum"`, `"contr.helmert"`, `"contr.poly"`, `"contr.SAS"`, or a
        matrix with a row for each level.
    singular_ok : bool
        Whether aliased columns are allowed.
    tol : float
        A column is aliased when less than this share of its length is left after the columns before it.
    env : dict, optional
        Names to use instead of the caller's scope. `env={}` shuts that scope out.

    Returns
    -------
    LinearModel
        A snapshot: changing the data later changes none of its answers.

    References
    ----------
    Wilkinson, G. N. and Rogers, C. E. (1973). Symbolic description of factorial models for analysis of
    variance. Applied Statistics 22, 392-399.

    Chambers, J. M. and Hastie, T. J., editors (1992). Statistical Models in S, chapters 2 and 4.

    Examples
    --------
    >>> lm("cbind(mpg, disp) ~ cyl + am", mtcars)
    Call:
    lm(formula = cbind(mpg, disp) ~ cyl + am, data = mtcars)
    Coefficients:
                 mpg       disp
    (Intercept)    34.522  -102.985
    cyl            -2.501    56.621
    am              2.567   -40.942
    """
    given = {
        "subset": subset,
        "weights": weights,
        "offset": offset,
        "na_action": na_action,
        "contrasts": contrasts,
    }
    return LinearModel(
        calls.in_memory("lm", formula, data, env, {**given, "singular_ok": singular_ok, "tol": tol})
    )


def biglm(
    formula: str,
    source: Any,
    *,
    chunk_rows: int = 100_000,
    read_options: Mapping[str, Any] | None = None,
    env: Mapping[str, Any] | None = None,
    **arguments: Any,
) -> LinearModel:
    """Fit a linear model to data that need not fit in memory.

    Plain numbers take one pass. Factors and terms such as `scale(x)` take a second, and one more for each
    such term that stands inside another.

    Parameters
    ----------
    formula : str
        As in `lm`.
    source : path, glob, list of paths, function or Dask DataFrame
        CSV or Parquet files, of which only the columns used are read; or a function that yields frames, which
        is called once for each pass.
    chunk_rows : int
        The most rows of a file to work on at once.
    read_options : dict, optional
        Options of `read_table`, for files.
    env, **arguments
        As in `lm`. `subset`, `weights` and `offset` must be expressions.

    Returns
    -------
    LinearModel
        It keeps no rows, so it has no residuals or diagnostics. Every test and interval works.

    References
    ----------
    Demmel, J., Grigori, L., Hoemmen, M. and Langou, J. (2012). Communication-optimal parallel and
    sequential QR and LU factorizations. SIAM Journal on Scientific Computing 34, A206-A239.

    Examples
    --------
    >>> def by_month():
    ...     for _, rows in airquality.groupby("Month"):
    ...         yield rows
    >>> biglm("Ozone ~ Wind + scale(Temp)", by_month).coef()
    (Intercept)        Wind scale(Temp)
      72.284236   -3.055491   17.417789
    """
    chunk_rows = whole_number("chunk_rows", chunk_rows, 1)
    return LinearModel(calls.streamed(formula, source, chunk_rows, read_options or {}, env, arguments))


def lm_of_named_data(name: str, formula: str, data: Any, **arguments: Any) -> LinearModel:
    """`lm` for the command line: no caller's scope, and `name` for the data in the `Call:` line."""
    return LinearModel(
        calls.in_memory("lm", formula, data, {}, arguments).with_call_argument("data", Name(name))
    )
