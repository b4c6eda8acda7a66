"""The front door: `lm` and the model that it returns. Each method is a docstring and a call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from mvreg import fitting
from mvreg.caller import Caller
from mvreg.diagnostics import augmented, collinearity, influence, normal_errors, power_transforms
from mvreg.errors import MvregError
from mvreg.fit import Fit
from mvreg.formulas.tree import Name
from mvreg.inference import (
    broom,
    car_tests,
    estimates,
    likelihood,
    linear_estimates,
    marginal,
    matrices,
    nested,
    predictions,
    products,
    regions,
    sas_tests,
    sequential,
    shaping,
    summaries,
)
from mvreg.printing.frames import Table, Vector
from mvreg.printing.grids import Block
from mvreg.printing.reports import Report
from mvreg.selection import after_selection, by_aic, by_p_value, record, single_terms, subsets
from mvreg.settings import choice, non_negative, probability, whole_number
from mvreg.streaming.passes import Stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Self

Names = str | Sequence[str] | None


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

    Examples
    --------
    >>> lm("cbind(mpg, disp) ~ cyl + am", mtcars)
    <BLANKLINE>
    Call:
    lm(formula = cbind(mpg, disp) ~ cyl + am, data = mtcars)
    <BLANKLINE>
    Coefficients:
                 mpg       disp
    (Intercept)    34.522  -102.985
    cyl            -2.501    56.621
    am              2.567   -40.942
    <BLANKLINE>
    """
    given = {
        "subset": subset,
        "weights": weights,
        "offset": offset,
        "na_action": na_action,
        "contrasts": contrasts,
    }
    return LinearModel(
        fitting.in_memory("lm", formula, data, env, {**given, "singular_ok": singular_ok, "tol": tol})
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
    """Fit a linear model to data that need not fit in memory, in one pass or two.

    Parameters
    ----------
    formula : str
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

    Examples
    --------
    >>> def by_month():
    ...     for _, rows in airquality.groupby("Month"):
    ...         yield rows
    >>> biglm("Ozone ~ Wind + scale(Temp)", by_month).coef()
    (Intercept)        Wind scale(Temp)
      72.284236   -3.055491   17.417789
    """
    stream = Stream(source, whole_number("chunk_rows", chunk_rows, 1), dict(read_options or {}))
    return LinearModel(fitting.streamed(formula, stream, env, arguments))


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
    return Manova(fitting.in_memory("manova", formula, data, env, arguments))


def lm_of_named_data(name: str, formula: str, data: Any, **arguments: Any) -> LinearModel:
    """`lm` for the command line: no caller's scope, and `name` for the data in the `Call:` line."""
    return LinearModel(fitting.in_memory("lm", formula, data, {}, arguments).showing("data", Name(name)))


def _fits(verb: str, models: Sequence[object]) -> list[Fit]:
    for model in models:
        if not isinstance(model, LinearModel):
            hint = (
                f" To choose a test, write test={model!r}."
                if verb == "anova" and isinstance(model, str)
                else ""
            )
            raise MvregError(f"{verb} compares models from lm, and was given a {type(model).__name__}.{hint}")
    return [model._fit for model in models if isinstance(model, LinearModel)]


class LinearModel(Report):
    """A fitted linear model, as `lm` and `biglm` return it. Every method is also a function of the model.

    What is a `Vector` or a float for one response is a `Table` or a `Vector` for many.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    def _blocks(self) -> Sequence[Block]:
        fit = self._fit
        values = fit.by_column(fit.solution.coefficients)
        return estimates.model_blocks(fit.call, fit.design.names, fit.design.responses, values)

    def _as_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.coef())

    # The fit

    def summary(self) -> summaries.Summary:
        """The t tests of the coefficients, the residual standard error, R² and F, for each response.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).summary().coefficients
                     Estimate Std. Error   t value     Pr(>|t|)
        (Intercept) 37.285126   1.877627 19.857575 8.241799e-19
        wt          -5.344472   0.559101 -9.559044 1.293959e-10
        """
        return summaries.summarise(self._fit)

    def coef(self) -> Vector | Table:
        """The coefficients. An aliased one is NaN.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).coef()
        (Intercept)          wt
          37.285126   -5.344472
        """
        return estimates.coefficients(self._fit)

    def residuals(self) -> Vector | Table:
        """The responses less their fitted values, under the data's row labels.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).residuals().head(3)
            Mazda RX4 Mazda RX4 Wag    Datsun 710
           -2.2826106    -0.9197704    -2.0859521
        """
        return matrices.residuals(self._fit)

    def fitted(self) -> Vector | Table:
        """The fitted values, any offset included.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).fitted().head(2)
                           mpg       hp
        Mazda RX4     23.28261 119.1184
        Mazda RX4 Wag 21.91977 130.8892
        """
        return matrices.fitted(self._fit)

    def effects(self) -> Vector | Table:
        """Q'Y with R's signs: an effect for each coefficient, and then the unnamed ones of the residuals.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).effects().head(2)
        (Intercept)          wt
         -113.64974   -29.11572
        """
        return matrices.effects(self._fit)

    def vcov(self) -> Table:
        """The estimated covariance of the coefficients. With many responses they are named `response:term`.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).vcov()
                    (Intercept)        wt
        (Intercept)    3.525484 -1.005693
        wt            -1.005693  0.312594
        """
        return estimates.covariance(self._fit)

    def sigma(self, ml: bool = False) -> float | Vector:
        """The residual standard error.

        Parameters
        ----------
        ml : bool
            Divide by n, as maximum likelihood does, and not by the residual degrees of freedom.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).sigma()
              mpg        hp
         3.045882 52.436907
        """
        return estimates.sigma(self._fit, ml=ml)

    def deviance(self) -> float | Vector:
        """The residual sum of squares, with any weights.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).deviance()
               mpg         hp
          278.3219 82488.8755
        """
        return shaping.one_per_response(self._fit.design.responses, self._fit.rss)

    def nobs(self) -> int:
        """The number of rows used. Those of weight zero do not count.

        Examples
        --------
        >>> lm("Ozone ~ Wind", airquality).nobs()
        116
        """
        return self._fit.n

    def df_residual(self) -> int:
        """The residual degrees of freedom: the rows used, less the rank.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).df_residual()
        30
        """
        return self._fit.df_residual

    def formula(self) -> str:
        """The formula as R writes it, with `.` written out.

        Examples
        --------
        >>> lm("Volume~.", trees).formula()
        'Volume ~ Girth + Height'
        """
        return str(self._fit.design.formula)

    def model_matrix(self, newdata: Any = None) -> Table:
        """X, for the fit's rows or for new ones. A new row with a missing value is all NaN.

        Examples
        --------
        >>> lm("breaks ~ tension", warpbreaks).model_matrix({"tension": ["L", "H"]})
          (Intercept) tensionM tensionH
        1           1        0        0
        2           1        0        1
        """
        if newdata is not None:
            return matrices.new_design_matrix(self._fit.design, newdata)
        return matrices.design_matrix(self._fit.design, self._fit.frame("model_matrix without new data"))

    def model_response(self) -> Vector | Table:
        """Y, for the rows used.

        Examples
        --------
        >>> lm("log(mpg) ~ wt", mtcars).model_response().head(2)
            Mazda RX4 Mazda RX4 Wag
             3.044522      3.044522
        """
        return matrices.response(self._fit)

    def model_frame(self) -> Table:
        """The variables of the formula, and any weights and offset, for the rows used.

        Examples
        --------
        >>> lm("mpg ~ log(wt) + factor(am)", mtcars).model_frame().head(2)
                      mpg   log(wt) factor(am)
        Mazda RX4      21 0.9631743          1
        Mazda RX4 Wag  21 1.0560527          1
        """
        return matrices.variables(self._fit)

    def hat_matrix(self) -> Table:
        """The n x n matrix H that takes the responses to their fitted values.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).hat_matrix().iloc[:2, :2]
                       Mazda RX4 Mazda RX4 Wag
        Mazda RX4     0.04326896    0.03813738
        Mazda RX4 Wag 0.03813738    0.03519677
        """
        return matrices.hat_matrix(self._fit)

    def qr(self, complete: bool = False) -> matrices.QR:
        """The QR factorisation of X, as `.Q` and `.R`.

        Parameters
        ----------
        complete : bool
            Make Q square. Its further columns span the space of the residuals.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).qr().R
             (Intercept)        wt
        [1,]   -5.656854 -18.19951
        [2,]    0.000000   5.44782
        """
        return matrices.factorisation(self._fit, complete=complete)

    def update(
        self, /, formula: str | None = None, *, env: Mapping[str, Any] | None = None, **arguments: Any
    ) -> Self:
        """Fit again, with a changed formula or other arguments.

        Parameters
        ----------
        formula : str, optional
            A `.` stands for what was on that side, as in `". ~ . - carb + wt"`.
        **arguments
            Any of `lm`'s. None removes one. New variables are found in the data as they were at the fit, and
            then in the caller's scope, or in `env`. A fit from `biglm` reads its source again.

        Examples
        --------
        >>> lm("mpg ~ wt + hp", mtcars).update(". ~ . - hp + qsec", subset="am == 1").coef()
        (Intercept)          wt        qsec
          20.175399   -6.754360    1.180972
        """
        return type(self)(fitting.updated(self._fit, formula, env, arguments))

    def tidy(self, conf_int: bool = False, conf_level: float = 0.95) -> pd.DataFrame:
        """A plain frame with a row for each response and coefficient.

        Parameters
        ----------
        conf_int : bool
            Add `conf_low` and `conf_high`, at `conf_level`.

        Examples
        --------
        >>> list(lm("mpg ~ wt", mtcars).tidy())
        ['response', 'term', 'estimate', 'std_error', 'statistic', 'p_value']
        """
        level = probability("conf_level", conf_level)
        return broom.coefficient_frame(self._fit, level if conf_int else None)

    def glance(self) -> pd.DataFrame:
        """A plain frame with a row for each response, holding the figures of that response's own fit.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).glance()[["response", "r_squared", "AIC"]]
          response  r_squared         AIC
        0      mpg   0.752833  166.029429
        1       hp   0.433949  348.161916
        """
        return broom.fit_frame(self._fit)

    def augment(self, newdata: Any = None) -> pd.DataFrame:
        """A plain frame with a row for each response and row: the variables, the fit and its diagnostics.

        Parameters
        ----------
        newdata : DataFrame or dict, optional
            New rows, which get `_fitted` alone.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).augment()[["response", "wt", "_fitted", "_resid", "_hat"]].head(2)
                      response     wt    _fitted    _resid      _hat
        Mazda RX4          mpg  2.620  23.282611 -2.282611  0.043269
        Mazda RX4 Wag      mpg  2.875  21.919770 -0.919770  0.035197
        """
        return augmented.augmented_frame(self._fit, newdata)

    # Likelihood

    def logLik(self) -> likelihood.LogLik:
        """The greatest normal log-likelihood, jointly over the responses, as a float with `.df`.

        Examples
        --------
        >>> lm("cbind(mpg, disp) ~ cyl + am", mtcars).logLik()
        'log Lik.' -248.8856 (df=9)
        """
        return likelihood.log_likelihood(self._fit)

    def AIC(self, *others: LinearModel, k: float = 2) -> float | Table:
        """Akaike's criterion, with a penalty of `k` for each parameter. Several models give a table.

        Examples
        --------
        >>> small, large = lm("mpg ~ wt", mtcars), lm("mpg ~ wt + hp", mtcars)
        >>> AIC(small, large)
              df      AIC
        small  3 166.0294
        large  4 156.6523
        """
        return self._criterion("AIC", others, non_negative("k", k))

    def BIC(self, *others: LinearModel) -> float | Table:
        """Schwarz's criterion, with a penalty of log n for each parameter. Several models give a table.

        Examples
        --------
        >>> round(lm("mpg ~ wt", mtcars).BIC(), 3)
        170.427
        """
        return self._criterion("BIC", others, None)

    def _criterion(self, verb: str, others: Sequence[LinearModel], penalty: float | None) -> float | Table:
        if not others:
            return likelihood.criterion(self._fit, penalty)
        models = [self, *others]
        return likelihood.criterion_table(_fits(verb, models), Caller().names_of(models), penalty)

    # Tests

    def anova(self, *others: LinearModel, test: str | None = None) -> Table:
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
            return nested.comparison_table(_fits("anova", [self, *others]), test)
        return sequential.sequential_table(self._fit, test)

    def Anova(self, type: int | str = 2, test_statistic: str | None = None) -> Table:
        """car's type II or type III tests. For many responses the table has a `.summary()`.

        Parameters
        ----------
        type : {2, 3, "II", "III"}
            Test each term after all that do not contain it, or after all others.
        test_statistic : str, optional
            As `test` in `anova`.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt + factor(cyl)", mtcars).Anova(test_statistic="Wilks")
        <BLANKLINE>
        Type II MANOVA Tests: Wilks test statistic
                    Df test stat approx F num Df den Df    Pr(>F)
        wt           1   0.57990   9.7800      2     27 0.0006386 ***
        factor(cyl)  2   0.41654   7.4173      4     54 7.755e-05 ***
        ---
        Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
        """
        return marginal.marginal_table(self._fit, type, test_statistic)

    def linearHypothesis(
        self, hypothesis: Any, rhs: Any = None, P: Any = None
    ) -> Table | car_tests.MultivariateTest:
        """car's test of L B P = rhs.

        Parameters
        ----------
        hypothesis : str, list of str, or matrix
            Equations in the coefficients' printed names, such as `"cyl6 - cyl8 = 1"`, or the matrix L.
        rhs : number, vector or matrix, optional
            The right side, if the equations have no constants. It is zero by default.
        P : matrix or list of str, optional
            Combinations of the responses, with a row for each response; or equations in their names.

        Examples
        --------
        >>> lm("mpg ~ wt + hp + qsec", mtcars).linearHypothesis(["wt = -4", "hp = qsec"])["Pr(>F)"]
                1         2
               NA 0.4635831
        """
        return car_tests.linear_hypothesis(self._fit, hypothesis, rhs, P)

    def mtest(
        self, equations: str | Sequence[str] | None = None, *, L: Any = None, M: Any = None, D: Any = None
    ) -> sas_tests.MTest:
        """SAS's test of L B M = D, with `.E`, `.H` and `.eigenvalues`.

        Parameters
        ----------
        equations : str, optional
            Equations parted by commas. One in coefficients is a row of L, with its constant in D; one in
            responses is a column of M. By default L picks every slope, and M is the identity.
        L, M, D : matrix, optional
            The same as matrices.

        Examples
        --------
        >>> lm("cbind(mpg, qsec, drat) ~ wt + hp", mtcars).mtest("mpg - qsec, qsec - drat, hp")
        Multivariate Statistics and Exact F Statistics
        <BLANKLINE>
        S=1    M=0    N=13
        <BLANKLINE>
                                      Value   F Value   Num DF   Den DF   Pr > F
        Wilks' Lambda            0.35707873     25.21        2       28   <.0001
        Pillai's Trace           0.64292127     25.21        2       28   <.0001
        Hotelling-Lawley Trace   1.80050285     25.21        2       28   <.0001
        Roy's Greatest Root      1.80050285     25.21        2       28   <.0001
        <BLANKLINE>
        NOTE: All four F statistics are exact.
        """
        return sas_tests.multivariate_test(self._fit, equations, L, M, D)

    def summary_aov(self) -> shaping.PerResponse:
        """A sequential analysis of variance for each response on its own.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).summary_aov()["gloss"]
                    Df Sum Sq Mean Sq F value  Pr(>F)
        rate         1 1.3005 1.30050  6.1847 0.02292 *
        Residuals   18 3.7850 0.21028
        ---
        Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
        """
        return sequential.tables_by_response(self._fit)

    def sscp(self) -> products.SSCP:
        """The `.total`, `.regression` and `.error` sums of squares and products.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).sscp().error
               tear gloss
        tear  2.525 0.719
        gloss 0.719 3.785
        """
        return products.sums_of_products(self._fit)

    def estVar(self, ml: bool = False) -> Table:
        """The estimated covariance of the errors.

        Parameters
        ----------
        ml : bool
            Divide by n, and not by the residual degrees of freedom.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).estVar()
                    tear      gloss
        tear  0.14027778 0.03994444
        gloss 0.03994444 0.21027778
        """
        return estimates.error_covariance(self._fit, ml=ml)

    # Intervals and regions

    def confint(
        self, parm: str | Sequence[str] | None = None, level: float = 0.95, adjust: str = "none"
    ) -> Table:
        """Confidence intervals for the coefficients.

        Parameters
        ----------
        parm : str or list of str, optional
            The coefficients, by name. With many responses, `"wt"` picks it in each and `"mpg:wt"` in one.
        level : float
        adjust : {"none", "selection"}
            For a model that a search chose, `"selection"` widens the intervals to allow for the search.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).confint("wt", level=0.9)
                     5 %      95 %
        mpg:wt -6.293412 -4.395531
        hp:wt  29.823405 62.496696
        """
        level, half_widths = probability("level", level), None
        if choice("adjust", adjust or "none", ("none", "selection")) == "selection":
            half_widths = after_selection.adjusted_half_widths(self._fit, level)
        return estimates.intervals(self._fit, parm, level, half_widths)

    def confint_sigma2(self, level: float = 0.95) -> Vector | Table:
        """The chi-squared interval for the error variance of each response.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).confint_sigma2()
           2.5 %   97.5 %
         5.92436 16.57589
        """
        return estimates.variance_interval(self._fit, probability("level", level))

    def estimate(self, combination: Any, level: float = 0.95, sigma: Any = None) -> Table:
        """Linear combinations of the coefficients, each with its test and interval.

        Parameters
        ----------
        combination : str, list of str, vector or matrix
            Such as `"cyl6 - cyl8 = 1"`. The constant, on the right, is the value that is tested; it is not
            subtracted from the estimate or its interval.
        level : float
        sigma : float, optional
            A known error standard deviation, or one for each response. It turns t into z.

        Examples
        --------
        >>> lm("breaks ~ tension", warpbreaks).estimate("tensionM - tensionH")
                            Estimate Std. Error  t value  Pr(>|t|)       lwr      upr
        tensionM - tensionH 4.722222   3.960193 1.192422 0.2386144 -3.228197 12.67264
        """
        return linear_estimates.estimate_table(self._fit, combination, probability("level", level), sigma)

    def predict(
        self,
        newdata: Any = None,
        interval: str = "none",
        level: float = 0.95,
        se_fit: bool = False,
        weights: Any = None,
        method: str = "scheffe",
        combinations: Any = None,
    ) -> Vector | Table | predictions.Prediction:
        """Predictions, with intervals if they are asked for.

        Parameters
        ----------
        newdata : DataFrame or dict, optional
            A dict may hold scalars or lists. By default, the fit's own rows.
        interval : {"none", "confidence", "prediction"}
            For the mean at each row, or for a new observation there.
        level : float
        se_fit : bool
            Add `["se_fit"]`, the standard error of the mean, and `["se_pred"]`, that for a new observation.
        weights : str, number, Series or array, optional
            The weights of the new observations.
        method : {"scheffe", "bonferroni", "individual"}
            With many responses, the intervals of one row hold together for all combinations of the responses;
            or together for those shown; or each alone.
        combinations : list of str, or matrix, optional
            Combinations to predict in place of the responses, such as `["tear - gloss"]`. A matrix has a row
            for each response.

        Returns
        -------
        Vector, Table or Prediction
            With an interval, `["fit"]`, `["lwr"]` and `["upr"]` give its parts.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).predict({"wt": 3}, interval="confidence")
        95% simultaneous (Scheffe) confidence intervals
        <BLANKLINE>
                 mpg       hp
        fit 21.25171 136.6592
        lwr 19.80340 111.7256
        upr 22.70002 161.5929
        """
        return predictions.predictions(
            self._fit,
            newdata,
            interval=choice("interval", interval, predictions.INTERVALS),
            level=probability("level", level),
            se_fit=se_fit,
            weights=weights,
            method=choice(
                "method", "scheffe" if method in ("Scheffé", "scheffé") else method, predictions.METHODS
            ),
            combinations=combinations,
        )

    def coef_region(self, which: Any, level: float = 0.95, response: str | None = None) -> regions.Ellipsoid:
        """A confidence region for several coefficients of one response, or for one across all responses.

        Parameters
        ----------
        which : str, list of str, or matrix
            Coefficients, or combinations of them such as `"cyl6 - cyl8"`.
        level : float
        response : str, optional
            The response, if the model has many and the region is for one.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).coef_region("wt").center
              mpg        hp
        -5.344472 46.160050
        """
        return regions.coefficient_region(self._fit, which, probability("level", level), response)

    def predict_region(
        self, row: Any, interval: str = "confidence", level: float = 0.95, weights: Any = None
    ) -> regions.Ellipsoid:
        """A region for all the responses at one row: for their mean, or for a new observation.

        Parameters
        ----------
        row : dict, Series or DataFrame of one row
        interval : {"confidence", "prediction"}
        level : float
        weights : str or number, optional
            The weight of the new observation.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).predict_region({"rate": "High"}).test([7, 9.5])
        Squared distance: 11.224,  F: 5.3 on 2 and 17 DF,  p-value: 0.01626
        """
        interval = choice("interval", interval, predictions.INTERVALS[1:])
        return regions.response_region(self._fit, row, interval, probability("level", level), weights)

    # Diagnostics. Rows of weight zero are left out, and a row of leverage one gives NaN.

    def hatvalues(self) -> Vector:
        """The leverage of each row, which is the same for every response.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).hatvalues().head(2)
            Mazda RX4 Mazda RX4 Wag
           0.04326896    0.03519677
        """
        return influence.leverages(self._fit)

    def rstandard(self) -> Vector | Table:
        """Each residual over its standard error.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).rstandard().head(2)
            Mazda RX4 Mazda RX4 Wag
           -0.7661677    -0.3074305
        """
        return influence.measure(self._fit, "rstandard")

    def rstudent(self) -> Vector | Table:
        """Each residual over its standard error, with σ estimated without that row.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).rstudent().head(2)
            Mazda RX4 Mazda RX4 Wag
           -0.7607698    -0.3027405
        """
        return influence.measure(self._fit, "rstudent")

    def cooks_distance(self) -> Vector | Table:
        """How far deleting each row would move the coefficients, for each response on its own.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).cooks_distance().head(2)
            Mazda RX4 Mazda RX4 Wag
          0.013274072   0.001723963
        """
        return influence.measure(self._fit, "cooks_distance")

    def dffits(self) -> Vector | Table:
        """How many standard errors deleting each row would move its own fitted value.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).dffits().head(2)
            Mazda RX4 Mazda RX4 Wag
          -0.16178808   -0.05782325
        """
        return influence.measure(self._fit, "dffits")

    def covratio(self) -> Vector | Table:
        """The determinant of the coefficients' covariance without each row, over that with it.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).covratio().head(2)
            Mazda RX4 Mazda RX4 Wag
             1.075208      1.102217
        """
        return influence.measure(self._fit, "covratio")

    def dfbetas(self) -> Table:
        """How many standard errors deleting each row would move each coefficient that is not aliased.

        With many responses, `dfbetas()["hp"]` is the table of one.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).dfbetas().head(2)
                      (Intercept)         wt
        Mazda RX4     -0.12111650 0.08526910
        Mazda RX4 Wag -0.03417418 0.01936296
        """
        return influence.coefficient_changes(self._fit)

    def vif(self) -> Vector | Table:
        """car's variance inflation factors, which are generalised if a term has several columns.

        Examples
        --------
        >>> lm("mpg ~ wt + factor(cyl)", mtcars).vif()
                        GVIF Df GVIF^(1/(2*Df))
        wt          2.580096  1        1.606268
        factor(cyl) 2.580096  2        1.267386
        """
        return collinearity.inflation_factors(self._fit)

    def outlierTest(self, cutoff: float = 0.05, n_max: int = 10) -> Table | shaping.PerResponse:
        """car's Bonferroni test of the largest studentised residuals, for each response.

        Parameters
        ----------
        cutoff : float
            Rows are shown whose Bonferroni p-value is below this. If there is none, the most extreme row is.
        n_max : int
            The most rows to show.

        Examples
        --------
        >>> lm("Ozone ~ Wind + Temp", airquality).outlierTest()
            rstudent unadjusted p-value Bonferroni p
        117 5.203032         8.9544e-07   0.00010387
        """
        cutoff = cutoff if cutoff == float("inf") else non_negative("cutoff", cutoff)
        return influence.outliers(self._fit, cutoff, whole_number("n_max", n_max, 1))

    def influence_table(self) -> Table:
        """Each row across all responses: its leverage, its deletion T² with p-values, and Cook's distance.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).influence_table().nlargest(2, "T2")
           hat       T2    p_value p_bonferroni   cooks_d
        19 0.1 8.778244 0.03577377    0.7154754 0.3405292
        7  0.1 5.307792 0.11374669    1.0000000 0.2379344
        """
        return influence.joint_table(self._fit)

    def normality(self) -> Table:
        """Shapiro-Wilk's W for the residuals of each response, and Mardia's two tests across them.

        For Mardia's tests, `estimate` is b₁ or b₂, and `statistic` is its χ² or its z.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).normality()
        Tests of normality of the residuals
        <BLANKLINE>
                            estimate statistic df p_value
        Shapiro-Wilk: tear             0.97197     0.7957
        Shapiro-Wilk: gloss            0.98004     0.9347
        Mardia skewness       0.8587   2.86220  4  0.5811
        Mardia kurtosis       6.5601  -0.80493     0.4209
        """
        return normal_errors.normality_table(self._fit)

    def boxcox(
        self, objective: str = "loglik", bounds: tuple[float, float] = (-2, 2), level: float = 0.95
    ) -> power_transforms.BoxCox:
        """The power that best suits each response.

        Parameters
        ----------
        objective : {"loglik", "ppcc"}
            Maximise the profile likelihood, or the correlation of the residuals with normal quantiles.
        bounds : pair of float
            The range of powers, all of which is searched.
        level : float
            Of the likelihood interval.

        Returns
        -------
        BoxCox
            With `.lambda_`, `.interval`, `.transformed()` and `.plot()`.

        Examples
        --------
        >>> lm("Volume ~ Girth + Height", trees).boxcox()
        Box-Cox powers that maximise the profile likelihood, with likelihood intervals
        <BLANKLINE>
               lambda  2.5 % 97.5 %
        Volume 0.3066 0.1176 0.4922
        """
        objective = choice("objective", objective, list(power_transforms.OBJECTIVES))
        return power_transforms.BoxCox(self._fit, objective, bounds, probability("level", level))

    # Selection. A search keeps to the rows of this fit, and respects marginality.

    def extractAIC(self, k: float = 2) -> Vector:
        """The number of coefficients, `edf`, and the `AIC` that `step` uses: n log det(E/n) + k edf.

        Examples
        --------
        >>> lm("mpg ~ wt + hp", mtcars).extractAIC()
        [1]  3.00000 63.84027
        """
        return single_terms.equivalent_aic(self._fit, non_negative("k", k))

    def drop1(self, scope: Names = None, test: str = "none", k: float = 2) -> Table:
        """The effect of deleting the columns of each term in turn.

        Parameters
        ----------
        scope : str or list of str, optional
            A formula or a list of terms. By default, every term that no other contains.
        test : str
            `"none"`, `"F"` or `"Chisq"`, or a multivariate test as in `anova`. For many responses, `"F"`
            is Wilks'.
        k : float
            AIC's penalty for each coefficient.

        Examples
        --------
        >>> lm("mpg ~ wt + hp", mtcars).drop1()
        Single term deletions
        <BLANKLINE>
        Model:
        mpg ~ wt + hp
               Df Sum of Sq    RSS    AIC
        <none>              195.05 63.840
        wt      1   252.627 447.67 88.427
        hp      1    83.274 278.32 73.217
        """
        return single_terms.deletion_table(self._fit, scope, test, non_negative("k", k))

    def add1(
        self,
        scope: str | Sequence[str],
        test: str = "none",
        k: float = 2,
        *,
        env: Mapping[str, Any] | None = None,
    ) -> Table:
        """The effect of adding each term in turn.

        Parameters
        ----------
        scope : str or list of str
            A formula, in which `.` is the model's terms; or a list of terms.
        test, k
            As in `drop1`.
        env : dict, optional
            Names to use instead of the caller's scope.

        Examples
        --------
        >>> lm("mpg ~ wt + hp", mtcars).add1("~ .^2 + qsec")
        Single term additions
        <BLANKLINE>
        Model:
        mpg ~ wt + hp
               Df Sum of Sq    RSS    AIC
        <none>              195.05 63.840
        qsec    1     8.988 186.06 64.331
        wt:hp   1    65.286 129.76 52.799
        """
        return single_terms.addition_table(self._fit, scope, test, non_negative("k", k), Caller().scope(env))

    def step(
        self,
        scope: Any = None,
        direction: str | None = None,
        k: float = 2,
        trace: bool = True,
        *,
        steps: int = 1000,
        env: Mapping[str, Any] | None = None,
    ) -> Self:
        """Choose a model by AIC, one term at a time, as R does.

        Parameters
        ----------
        scope : str or dict, optional
            The largest model, such as `"~ .^2"`; or `{"lower": ..., "upper": ...}`. By default this model.
        direction : {"both", "backward", "forward"}, optional
            By default `"both"` if there is a scope, and else `"backward"`.
        k : float
            The penalty for each coefficient. `log(n)` gives BIC.
        trace : bool
            Print each step.
        steps : int
            The most moves to make.
        env : dict, optional
            Names to use instead of the caller's scope.

        Returns
        -------
        LinearModel
            Its `path()` lists the moves.

        Examples
        --------
        >>> lm("cbind(mpg, qsec) ~ wt + hp + drat + am", mtcars).step(trace=False).formula()
        'cbind(mpg, qsec) ~ wt + hp + am'
        """
        default = "backward" if scope is None else "both"
        direction = default if direction is None else choice("direction", direction, by_aic.DIRECTIONS)
        penalty, steps, callers = non_negative("k", k), whole_number("steps", steps, 0), Caller().scope(env)
        return type(self)(
            by_aic.search_by_aic(
                self._fit, scope, direction, penalty, trace=trace, steps=steps, callers=callers
            )
        )

    def stepwise(
        self,
        direction: str = "both",
        alpha_enter: float = 0.05,
        alpha_remove: float = 0.10,
        trace: bool = True,
    ) -> Self:
        """Choose among this model's terms by p-value: of F, or of Wilks' test for many responses.

        Parameters
        ----------
        direction : {"both", "backward", "forward"}
            `"backward"` starts from this model, and the others from its intercept.
        alpha_enter, alpha_remove : float
            A term enters if its p-value is below the first, and leaves if it is above the second.
        trace : bool
            Print each move.

        Examples
        --------
        >>> chosen = lm("mpg ~ .", mtcars).stepwise("forward")
        Start: mpg ~ 1
        Step 1: + wt  (F = 91.38, p = 1.294e-10)
        Step 2: + cyl  (F = 13.22, p = 0.001064)
        Final: mpg ~ wt + cyl
        """
        direction = choice("direction", direction, by_aic.DIRECTIONS)
        alphas = probability("alpha_enter", alpha_enter), probability("alpha_remove", alpha_remove)
        return type(self)(by_p_value.search_by_p_value(self._fit, direction, *alphas, trace=trace))

    def best_subsets(self, criterion: str = "BIC", n_best: int = 1) -> subsets.Subsets:
        """The best model of each size among this model's terms, found exactly, and ranked.

        Parameters
        ----------
        criterion : {"BIC", "AIC", "adjr2", "Cp"}
            The last two are for one response.
        n_best : int
            How many models of each size to keep.

        Returns
        -------
        Table
            With `.best`, the first model, and `.plot()`.

        Examples
        --------
        >>> lm("mpg ~ .", mtcars).best_subsets().head(3)
          size rank      BIC terms
        1    3    4 161.4481 wt + qsec + am
        2    2    3 161.8730 cyl + wt
        3    4    5 163.1218 hp + wt + qsec + am
        """
        criterion = choice("criterion", criterion, subsets.CRITERIA)
        return subsets.ranked_subsets(self._fit, criterion, whole_number("n_best", n_best, 1), type(self))

    def path(self) -> Table:
        """The moves of the search that chose this model, or the table that `best_subsets` ranked it in.

        Examples
        --------
        >>> lm("stack.loss ~ .", stackloss).step(trace=False).path()
                  Step Df Deviance Resid. Df Resid. Dev      AIC
        1              NA       NA        17   178.8300 52.98017
        2 - Acid.Conc.  1 9.965372        18   188.7953 52.11896
        """
        return record.selection_of(self._fit, "path").path.copy()

    # Plots. They need the `plot` extra, and each returns a matplotlib Figure.

    def plot(
        self, which: int | Sequence[int] = (1, 2, 3, 5), *, responses: Names = None, ax: Axes | None = None
    ) -> Figure:
        """R's diagnostic panels, with a row of them for each response.

        Parameters
        ----------
        which : int or list of int
            1, residuals against fitted values; 2, normal Q-Q; 3, scale and location; 4, Cook's distances;
            5, residuals against leverage; 6, Cook's distance against leverage.
        responses : str or list of str, optional
            The responses to draw; by default the first few.
        ax : Axes or list of Axes, optional
            Where to draw: one for each panel.

        Examples
        --------
        >>> figure = lm("cbind(mpg, hp) ~ wt", mtcars).plot(which=(1, 2))
        """
        from mvreg.diagnostics.figures import diagnostic_panels

        return diagnostic_panels(self._fit, which, responses, ax)

    def qqPlot(self, level: float = 0.95, *, responses: Names = None, ax: Axes | None = None) -> Figure:
        """The studentised residuals of each response against t quantiles, within a pointwise envelope.

        With many responses, one more panel sets their Mahalanobis distances against χ² quantiles. Given
        one `ax`, it is the only panel drawn.

        Parameters
        ----------
        level : float
            Of the envelope.
        responses : str or list of str, optional
            The responses to draw; by default the first few.
        ax : Axes or list of Axes, optional
            Where to draw: one for each panel.

        Examples
        --------
        >>> figure = lm("cbind(tear, gloss) ~ rate", plastic).qqPlot()
        """
        from mvreg.diagnostics.figures import quantile_plots

        return quantile_plots(self._fit, probability("level", level), responses, ax)

    def influencePlot(
        self, alpha: float = 0.05, *, responses: Names = None, ax: Axes | None = None
    ) -> Figure:
        """Leverage against the deletion T², sized by Cook's distance, with histograms of the three.

        Parameters
        ----------
        alpha : float
            The level of the cut-off that is drawn for T².
        responses : str or list of str, optional
            The responses that T² is taken across; by default all, unless there are too many for it.
        ax : Axes, optional
            Where to draw the main panel, without the histograms.

        Examples
        --------
        >>> figure = lm("cbind(tear, gloss) ~ rate", plastic).influencePlot()
        """
        from mvreg.diagnostics.figures import influence_plot

        return influence_plot(self._fit, probability("alpha", alpha), ax, responses)

    def plot_bands(
        self,
        variable: str,
        level: float = 0.95,
        *,
        at: Mapping[str, Any] | None = None,
        responses: Names = None,
        ax: Axes | None = None,
    ) -> Figure:
        """The data, the fit, and pointwise confidence and prediction bands along one variable.

        Parameters
        ----------
        variable : str
            A column that the formula uses: `"wt"`, even if the term is `log(wt)`.
        level : float
        at : dict, optional
            Where to hold other variables. The rest are held at typical values, which the plot states.
        responses : str or list of str, optional
            The responses to draw; by default the first few.
        ax : Axes or list of Axes, optional
            Where to draw: one for each panel.

        Examples
        --------
        >>> figure = lm("mpg ~ log(wt) + factor(am)", mtcars).plot_bands("wt", at={"am": 1})
        """
        from mvreg.diagnostics.figures import band_plot

        return band_plot(self._fit, variable, probability("level", level), at, responses, ax)

    def heplot(
        self, type: int | str = 2, alpha: float = 0.05, *, responses: Names = None, ax: Axes | None = None
    ) -> Figure:
        """The error ellipse of each pair of responses, with a hypothesis ellipse for each term.

        A term's ellipse is scaled to reach outside the error's, in some direction among all the responses,
        exactly when Roy's test rejects at `alpha`.

        Parameters
        ----------
        type : {2, 3}
            As in `Anova`.
        alpha : float
        responses : str or list of str, optional
            The responses to draw; by default the first few.
        ax : Axes or list of Axes, optional
            Where to draw: one for each panel.

        Examples
        --------
        >>> figure = lm("cbind(tear, gloss) ~ rate + additive", plastic).heplot()
        """
        from mvreg.diagnostics.figures import hypothesis_error_plot

        return hypothesis_error_plot(self._fit, type, probability("alpha", alpha), responses, ax)


class Manova(LinearModel):
    """A linear model that prints, and summarises itself, as R's `manova` does."""

    def _blocks(self) -> Sequence[Block]:
        return products.manova_blocks(self._fit)

    def summary(self, test: str = "Pillai", intercept: bool = False) -> Table:
        """The sequential multivariate tests.

        Parameters
        ----------
        test : {"Pillai", "Wilks", "Hotelling-Lawley", "Roy", "Bartlett"}
        intercept : bool
            Test the intercept too.
        """
        test = sequential.chosen_test(self._fit, test, univariate=())
        return sequential.multivariate_table(self._fit, test, (), intercept=intercept)
