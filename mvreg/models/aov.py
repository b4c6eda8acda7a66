"""R's `aov`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mvreg.errors import MvregError
from mvreg.experiments.strata import error_calls, fit_strata
from mvreg.fitting import calls
from mvreg.fitting.arguments import model_formula, specify
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, Names, answers, callers_name, callers_scope, fit_of
from mvreg.formulas.calls import CallOnModel
from mvreg.formulas.terms import Formula
from mvreg.inference.anova.aov_layout import aov_blocks
from mvreg.inference.anova.sequential import aov_summary
from mvreg.keywords import checking_keywords
from mvreg.models.linear import LinearModel
from mvreg.models.multistratum import Multistratum, with_strata
from mvreg.printing.frames import Table, Vector
from mvreg.printing.grids import Block


def aov(
    formula: str | LinearModel, data: Any = None, *, env: Mapping[str, Any] | None = None, **arguments: Any
) -> Any:
    """Fit a model whose summary is an analysis of variance. The arguments are those of `lm`.

    Parameters
    ----------
    formula : str or LinearModel
        It may add one `Error()` term, which names the strata of a design with blocks, split plots or
        repeated measures: `"y ~ a * b + Error(block/a)"`.

    Returns
    -------
    LinearModel
        With `Error()`, the model has an error variance for each stratum. It then has `summary`, `coef`,
        `tidy`, `emmeans`, `emtrends`, `Anova`, `mauchly_test`, `model_tables`, `eta_squared` and `update`,
        and `fit["Within"]` is one stratum.

    Examples
    --------
    >>> aov("weight ~ group", PlantGrowth).summary()
                Df Sum Sq Mean Sq F value Pr(>F)
    group        2  3.766  1.8832   4.846 0.0159 *
    Residuals   27 10.492  0.3886
    ---
    Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
    >>> aov("Y ~ N * V + Error(B/V)", oats).summary()["Error: B:V"]
              Df Sum Sq Mean Sq F value Pr(>F)
    V          2   1786   893.2   1.485  0.272
    Residuals 10   6013   601.3
    """
    if isinstance(formula, Model):
        return Aov(fit_of_given("aov(formula = {})", formula, data, env, arguments))
    parsed = model_formula(formula, data)
    if not error_calls(parsed):
        return Aov(calls.in_memory("aov", parsed, data, env, arguments))
    specification, snapshot = specify("aov", parsed, data=data, **arguments)
    return Multistratum(fit_strata(specification, snapshot, callers_scope(env)))


def fit_of_given(
    template: str, model: Model, data: Any, env: Mapping[str, Any] | None, arguments: Mapping[str, Any]
) -> Fit:
    """The fit of a model that stands in place of a formula. It is made anew only if there are arguments."""
    changes = {**arguments} if data is None else {**arguments, "data": data}
    fit = fit_of(calls.update(model, env=env, **changes) if changes else model)
    call = fit.call
    name = "" if changes else callers_name(model, "")
    text = template.format(name or str(call).replace("(formula = ", "(", 1))
    shown = CallOnModel.of(call, text)
    return replace(fit, specification=replace(fit.specification, call=shown))


def refuse_covariance(vcov: Any) -> None:
    if vcov is not None:
        raise MvregError(
            "sums of squares have no robust form. For tests of the terms with that covariance, "
            "use Anova(vcov=); for tests of the coefficients, use coeftest(vcov=)."
        )


@answers("summary", "coef", "vcov", "confint", "update")
class Aov(LinearModel):
    """A linear model that prints, and summarises itself, as R's `aov` does."""

    def _blocks(self) -> Sequence[Block]:
        return aov_blocks(self._fit)

    def _as_lm(self) -> LinearModel:
        return LinearModel(self._fit)

    def _aliased(self, names: Sequence[Any]) -> list[Any]:
        """Those of `names` that R leaves out. It keeps them all for many responses."""
        aliased = set(self._fit.aliased) if self._fit.n_responses == 1 else set()
        return [name for name in names if name in aliased]

    def summary(self, intercept: bool = False, *, vcov: Any = None) -> Any:  # type: ignore[override]
        """The sequential analysis of variance: a table, or one for each of many responses.

        Parameters
        ----------
        intercept : bool
            Test the intercept too.
        vcov : None
            Sums of squares have no robust form. `Anova` takes a covariance.

        Returns
        -------
        Table
            The degrees of freedom, sum of squares, mean square and F test of each term.
        """
        refuse_covariance(vcov)
        return aov_summary(self._fit, intercept=intercept)

    def update(
        self, formula: str | None = None, *, env: Mapping[str, Any] | None = None, **arguments: Any
    ) -> Any:
        """Fit again, with a changed formula or other arguments, as for `lm`. The formula may add `Error()`.

        Returns
        -------
        LinearModel
            The new model, as `aov` would give it.
        """
        if formula is not None and error_calls(Formula.parse(formula)):
            return with_strata(self._fit, self._fit.design.formula, formula, env, arguments)
        return type(self)(fit_of(self._as_lm().update(formula, env=env, **arguments)))

    @checking_keywords
    def summary_lm(self, *, correlation: bool = False, vcov: Any = None) -> Any:
        """The table of coefficients that `lm` would give, as R's `summary.lm`.

        Returns
        -------
        Summary
            What `summary` gives for the same model fitted by `lm`.
        """
        return self._as_lm().summary(correlation=correlation, vcov=vcov)

    def coef(self) -> Vector | Table:
        """The coefficients. With one response, the aliased ones are left out.

        Returns
        -------
        Vector or Table
            A Series for one response, or a DataFrame with a column for each of many.
        """
        values = self._as_lm().coef()
        return values.drop(self._aliased(values.index))

    def vcov(self) -> Table:
        """The estimated covariance of the coefficients that `coef` gives.

        Returns
        -------
        Table
            A row and a column for each coefficient.
        """
        table = self._as_lm().vcov()
        aliased = self._aliased(table.index)
        return table.drop(index=aliased, columns=aliased)

    def confint(
        self, parm: Names = None, level: float = 0.95, adjust: str = "none", *, vcov: Any = None
    ) -> Table:
        """Confidence intervals for the coefficients that `coef` gives. The arguments are those for `lm`.

        Returns
        -------
        Table
            The lower and upper limit of each coefficient.
        """
        table = self._as_lm().confint(parm, level, adjust, vcov=vcov)
        return table.drop(self._aliased(table.index)) if parm is None else table
