"""Each method of a model as a function, so that R's `summary(fit)` can be typed as it stands."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, overload

from mvreg.arguments import specify
from mvreg.caller import Caller
from mvreg.design.learning import learn
from mvreg.design.recipe import check_contrasts
from mvreg.design.sources import Source
from mvreg.errors import MvregError
from mvreg.formulas.terms import Formula
from mvreg.inference.matrices import design_matrix
from mvreg.inference.summaries import Summary
from mvreg.model import LinearModel, Manova
from mvreg.printing.frames import Table
from mvreg.printing.reports import Report

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def _method(model: object, name: str) -> Callable[..., Any]:
    """The method of that name, on whichever of mvreg's models and results has one."""
    if not isinstance(model, Report) or not hasattr(type(model), name):
        raise MvregError(
            f"{name} needs a model from lm as its first argument, and was given a {type(model).__name__}."
        )
    return getattr(model, name)


def _verb(
    method: Callable[Concatenate[LinearModel, Parameters], Result],
) -> Callable[Concatenate[Report, Parameters], Result]:
    @wraps(method, assigned=("__name__", "__doc__"))
    def verb(model: Report, /, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        return _method(model, method.__name__)(*args, **kwargs)

    verb.__qualname__ = method.__name__
    return verb


@overload
def summary(model: Manova, /, test: str = ..., intercept: bool = ...) -> Table: ...
@overload
def summary(model: LinearModel, /) -> Summary: ...
@overload
def summary(model: Report, /) -> Report: ...
def summary(model: Report, /, *args: Any, **kwargs: Any) -> Any:
    """The summary of a model, or of a multivariate `Anova` table.

    Examples
    --------
    >>> summary(lm("mpg ~ wt", mtcars)).df
    (2, 30, 2)
    """
    return _method(model, "summary")(*args, **kwargs)


def model_matrix(
    model: LinearModel | str,
    /,
    data: Any = None,
    *,
    newdata: Any = None,
    contrasts: Mapping[str, Any] | None = None,
    env: Mapping[str, Any] | None = None,
) -> Table:
    """X: of a model, for its own rows or for new ones; or of a formula, which needs no response and no fit.

    Examples
    --------
    >>> model_matrix("~ rate", plastic).iloc[[0, -1]]
       (Intercept) rateHigh
    1            1        0
    20           1        1
    """
    data = newdata if data is None else data
    if not isinstance(model, str):
        if contrasts is not None:
            raise MvregError("a fitted model has its contrasts. Give contrasts= with a formula.")
        return _method(model, "model_matrix")(data)
    caller = Caller()
    specification, snapshot = specify(
        "model.matrix", Formula.parse(model), caller, data=data, contrasts=contrasts
    )
    design, frame = learn(specification.request, Source(snapshot, caller.scope(env)))
    check_contrasts(specification.request.contrasts, design.formula)
    return design_matrix(design, frame)


coef = _verb(LinearModel.coef)
residuals = _verb(LinearModel.residuals)
fitted = _verb(LinearModel.fitted)
effects = _verb(LinearModel.effects)
vcov = _verb(LinearModel.vcov)
sigma = _verb(LinearModel.sigma)
deviance = _verb(LinearModel.deviance)
nobs = _verb(LinearModel.nobs)
df_residual = _verb(LinearModel.df_residual)
formula = _verb(LinearModel.formula)
model_response = _verb(LinearModel.model_response)
model_frame = _verb(LinearModel.model_frame)
hat_matrix = _verb(LinearModel.hat_matrix)
qr = _verb(LinearModel.qr)
update = _verb(LinearModel.update)
tidy = _verb(LinearModel.tidy)
glance = _verb(LinearModel.glance)
augment = _verb(LinearModel.augment)
logLik = _verb(LinearModel.logLik)
AIC = _verb(LinearModel.AIC)
BIC = _verb(LinearModel.BIC)
anova = _verb(LinearModel.anova)
Anova = _verb(LinearModel.Anova)
linearHypothesis = _verb(LinearModel.linearHypothesis)
mtest = _verb(LinearModel.mtest)
summary_aov = _verb(LinearModel.summary_aov)
sscp = _verb(LinearModel.sscp)
estVar = _verb(LinearModel.estVar)
confint = _verb(LinearModel.confint)
confint_sigma2 = _verb(LinearModel.confint_sigma2)
estimate = _verb(LinearModel.estimate)
predict = _verb(LinearModel.predict)
coef_region = _verb(LinearModel.coef_region)
predict_region = _verb(LinearModel.predict_region)
hatvalues = _verb(LinearModel.hatvalues)
rstandard = _verb(LinearModel.rstandard)
rstudent = _verb(LinearModel.rstudent)
cooks_distance = _verb(LinearModel.cooks_distance)
dffits = _verb(LinearModel.dffits)
covratio = _verb(LinearModel.covratio)
dfbetas = _verb(LinearModel.dfbetas)
vif = _verb(LinearModel.vif)
outlierTest = _verb(LinearModel.outlierTest)
influence_table = _verb(LinearModel.influence_table)
normality = _verb(LinearModel.normality)
boxcox = _verb(LinearModel.boxcox)
extractAIC = _verb(LinearModel.extractAIC)
drop1 = _verb(LinearModel.drop1)
add1 = _verb(LinearModel.add1)
step = _verb(LinearModel.step)
stepwise = _verb(LinearModel.stepwise)
best_subsets = _verb(LinearModel.best_subsets)
path = _verb(LinearModel.path)
plot = _verb(LinearModel.plot)
qqPlot = _verb(LinearModel.qqPlot)
influencePlot = _verb(LinearModel.influencePlot)
plot_bands = _verb(LinearModel.plot_bands)
heplot = _verb(LinearModel.heplot)
