"""The front door: `lm` and the model that it returns. Each method is a docstring and a call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from mvreg.arguments import model_formula, respecify, specify
from mvreg.caller import Caller
from mvreg.design.recipe import check_contrasts
from mvreg.errors import MvregError
from mvreg.fit import Fit, InMemory, fit_in_memory
from mvreg.formulas.terms import Formula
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
from mvreg.settings import choice, non_negative, probability

if TYPE_CHECKING:
    from typing_extensions import Self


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
    """
    given = {
        "subset": subset,
        "weights": weights,
        "offset": offset,
        "na_action": na_action,
        "contrasts": contrasts,
    }
    return LinearModel(_fit("lm", formula, data, env, **given, singular_ok=singular_ok, tol=tol))


def manova(
    formula: str, data: Any = None, *, env: Mapping[str, Any] | None = None, **arguments: Any
) -> Manova:
    """Fit a model whose summary is a multivariate analysis of variance. The arguments are those of `lm`.

    Examples
    --------
    >>> manova("cbind(tear, gloss) ~ rate * additive", plastic).summary(test="Wilks")
    """
    return Manova(_fit("manova", formula, data, env, **arguments))


def _fit(function: str, formula: object, data: Any, env: Mapping[str, Any] | None, **arguments: Any) -> Fit:
    caller = Caller()
    specification, snapshot = specify(function, model_formula(formula, data), caller, data=data, **arguments)
    fit = fit_in_memory(specification, snapshot, caller.scope(env))
    check_contrasts(specification.request.contrasts, fit.design.formula)
    return fit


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
        """
        return summaries.summarise(self._fit)

    def coef(self) -> Vector | Table:
        """The coefficients. An aliased one is NaN.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).coef()
        """
        return estimates.coefficients(self._fit)

    def residuals(self) -> Vector | Table:
        """The responses less their fitted values, under the data's row labels.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).residuals().head(3)
        """
        return matrices.residuals(self._fit)

    def fitted(self) -> Vector | Table:
        """The fitted values, any offset included.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).fitted().head(2)
        """
        return matrices.fitted(self._fit)

    def effects(self) -> Vector | Table:
        """Q'Y with R's signs: an effect for each coefficient, and then the unnamed ones of the residuals.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).effects().head(2)
        """
        return matrices.effects(self._fit)

    def vcov(self) -> Table:
        """The estimated covariance of the coefficients. With many responses they are named `response:term`.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).vcov()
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
        """
        return estimates.sigma(self._fit, ml=ml)

    def deviance(self) -> float | Vector:
        """The residual sum of squares, with any weights.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).deviance()
        """
        return shaping.one_per_response(self._fit.design.responses, self._fit.rss)

    def nobs(self) -> int:
        """The number of rows used. Those of weight zero do not count.

        Examples
        --------
        >>> lm("Ozone ~ Wind", airquality).nobs()
        """
        return self._fit.n

    def df_residual(self) -> int:
        """The residual degrees of freedom: the rows used, less the rank.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).df_residual()
        """
        return self._fit.df_residual

    def formula(self) -> str:
        """The formula as R writes it, with `.` written out.

        Examples
        --------
        >>> lm("Volume~.", trees).formula()
        """
        return str(self._fit.design.formula)

    def model_matrix(self, newdata: Any = None) -> Table:
        """X, for the fit's rows or for new ones. A new row with a missing value is all NaN.

        Examples
        --------
        >>> lm("breaks ~ tension", warpbreaks).model_matrix({"tension": ["L", "H"]})
        """
        if newdata is not None:
            return matrices.new_design_matrix(self._fit.design, newdata)
        return matrices.design_matrix(self._fit.design, self._fit.frame("model_matrix without new data"))

    def model_response(self) -> Vector | Table:
        """Y, for the rows used.

        Examples
        --------
        >>> lm("log(mpg) ~ wt", mtcars).model_response().head(2)
        """
        return matrices.response(self._fit)

    def model_frame(self) -> Table:
        """The variables of the formula, and any weights and offset, for the rows used.

        Examples
        --------
        >>> lm("mpg ~ log(wt) + factor(am)", mtcars).model_frame().head(2)
        """
        return matrices.variables(self._fit)

    def hat_matrix(self) -> Table:
        """The n x n matrix H that takes the responses to their fitted values.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).hat_matrix().iloc[:2, :2]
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
        """
        return matrices.factorisation(self._fit, complete=complete)

    def update(
        self, formula: str | None = None, *, env: Mapping[str, Any] | None = None, **arguments: Any
    ) -> Self:
        """Fit again, with a changed formula or other arguments.

        Parameters
        ----------
        formula : str, optional
            A `.` stands for what was on that side, as in `". ~ . - carb + wt"`.
        **arguments
            Any of `lm`'s. None removes one. New variables are found in the data as they were at the fit, and
            then in the caller's scope, or in `env`.

        Examples
        --------
        >>> lm("mpg ~ wt + hp", mtcars).update(". ~ . - hp + qsec", subset="am == 1").coef()
        """
        fit, caller = self._fit, Caller()
        assert isinstance(fit.rows, InMemory)
        specification = fit.specification
        if formula is not None:
            specification = specification.with_formula(fit.design.formula.updated(Formula.parse(formula)))
        specification, snapshot = respecify(specification, fit.rows.snapshot, caller, arguments)
        updated = fit_in_memory(specification, snapshot, fit.scope(caller.scope(env)))
        check_contrasts(arguments.get("contrasts") or (), updated.design.formula)
        return type(self)(updated)

    def tidy(self, conf_int: bool = False, conf_level: float = 0.95) -> pd.DataFrame:
        """A plain frame with a row for each response and coefficient.

        Parameters
        ----------
        conf_int : bool
            Add `conf_low` and `conf_high`, at `conf_level`.

        Examples
        --------
        >>> list(lm("mpg ~ wt", mtcars).tidy())
        """
        level = probability("conf_level", conf_level)
        return broom.coefficient_frame(self._fit, level if conf_int else None)

    def glance(self) -> pd.DataFrame:
        """A plain frame with a row for each response, holding the figures of that response's own fit.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).glance()[["response", "r_squared", "AIC"]]
        """
        return broom.fit_frame(self._fit)

    # Likelihood

    def logLik(self) -> likelihood.LogLik:
        """The greatest normal log-likelihood, jointly over the responses, as a float with `.df`.

        Examples
        --------
        >>> lm("cbind(mpg, disp) ~ cyl + am", mtcars).logLik()
        """
        return likelihood.log_likelihood(self._fit)

    def AIC(self, *others: LinearModel, k: float = 2) -> float | Table:
        """Akaike's criterion, with a penalty of `k` for each parameter. Several models give a table.

        Examples
        --------
        >>> small, large = lm("mpg ~ wt", mtcars), lm("mpg ~ wt + hp", mtcars)
        >>> AIC(small, large)
        """
        return self._criterion("AIC", others, non_negative("k", k))

    def BIC(self, *others: LinearModel) -> float | Table:
        """Schwarz's criterion, with a penalty of log n for each parameter. Several models give a table.

        Examples
        --------
        >>> round(lm("mpg ~ wt", mtcars).BIC(), 3)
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
        """
        return sas_tests.multivariate_test(self._fit, equations, L, M, D)

    def summary_aov(self) -> sequential.AovSummary:
        """A sequential analysis of variance for each response on its own.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).summary_aov()["gloss"]
        """
        return sequential.AovSummary(self._fit)

    def sscp(self) -> products.SSCP:
        """The `.total`, `.regression` and `.error` sums of squares and products.

        Examples
        --------
        >>> lm("cbind(tear, gloss) ~ rate", plastic).sscp().error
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
        """
        return estimates.error_covariance(self._fit, ml=ml)

    # Intervals and regions

    def confint(self, parm: str | Sequence[str] | None = None, level: float = 0.95) -> Table:
        """Confidence intervals for the coefficients.

        Parameters
        ----------
        parm : str or list of str, optional
            The coefficients, by name. With many responses, `"wt"` picks it in each and `"mpg:wt"` in one.
        level : float

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).confint("wt", level=0.9)
        """
        return estimates.intervals(self._fit, parm, probability("level", level))

    def confint_sigma2(self, level: float = 0.95) -> Vector | Table:
        """The chi-squared interval for the error variance of each response.

        Examples
        --------
        >>> lm("mpg ~ wt", mtcars).confint_sigma2()
        """
        return estimates.variance_interval(self._fit, probability("level", level))

    def estimate(self, combination: Any, level: float = 0.95, sigma: Any = None) -> Table:
        """Linear combinations of the coefficients, each with its test and interval.

        Parameters
        ----------
        combination : str, list of str, vector or matrix
            Such as `"cyl6 - cyl8 = 1"`. The constant is the value that is tested; it is not subtracted from
            the estimate or its interval.
        level : float
        sigma : float, optional
            A known error standard deviation, or one for each response. It turns t into z.

        Examples
        --------
        >>> lm("breaks ~ tension", warpbreaks).estimate("tensionM - tensionH")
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
            Combinations to predict in place of the responses, such as `["tear - gloss"]`.

        Returns
        -------
        Vector, Table or Prediction
            With an interval, `["fit"]`, `["lwr"]` and `["upr"]` give its parts.

        Examples
        --------
        >>> lm("cbind(mpg, hp) ~ wt", mtcars).predict({"wt": 3}, interval="confidence")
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
        """
        interval = choice("interval", interval, predictions.INTERVALS[1:])
        return regions.response_region(self._fit, row, interval, probability("level", level), weights)


class Manova(LinearModel):
    """A linear model that prints, and summarises itself, as R's `manova` does."""

    def _blocks(self) -> Sequence[Block]:
        return products.manova_blocks(self._fit)

    def summary(self, test: str = "Pillai", intercept: bool = False) -> Table:  # type: ignore[override]
        """The sequential multivariate tests.

        Parameters
        ----------
        test : {"Pillai", "Wilks", "Hotelling-Lawley", "Roy", "Bartlett"}
        intercept : bool
            Test the intercept too.
        """
        test = sequential.chosen_test(self._fit, test, univariate=())
        return sequential.multivariate_table(self._fit, test, (), intercept=intercept)
