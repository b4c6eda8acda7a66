"""Hints for a name that mvreg lacks: one table, from what people type to what they should write.

A name that is not in the table is taken for a typing error, and the nearest that exists is offered.
"""

from __future__ import annotations

import dis
import re
import sys
from collections.abc import Collection
from typing import Any

from mvreg.errors import KeywordError, MvregError, listing, suggestion

_ROBUST = "Fit as usual, and give vcov= to a function, as in fit.summary(vcov='HC3') or vcov='~ firm'."
_LAG = "Make the column first, as with data['x'].shift(), or use diff(x) for differences."
_LACKING = """
    apply as.POSIXct atan2 ave bcPower case_when choose colnames cycle data.frame difftime embed factorial
    fct_relevel fct_reorder filter findInterval format gamma if_else julian lapply lgamma logit mapply
    matrix model.matrix month names NCOL NROW outer pspline quarters rbind rcs recode reorder rep_len
    rollmean rownames sapply startsWith strftime strptime substring t table tapply time ts unlist window
    with within year
"""

_EXPORT = {
    "as_latex to_latex latex as_latex_tabular": "Use .export('latex').",
    "as_html to_html": "Use .export('html').",
    "as_csv to_csv": "Use .export('csv'), which gives the text to write to a file.",
    "to_markdown kable": "Use .export('markdown').",
    "as_text to_string": "Use str(result), or print(result).",
    "to_frame to_pandas as_data_frame tables": "Use tidy(result) for a plain DataFrame.",
}
_PANELS = "Choose by number: which=1 draws residuals against fitted values, and which=2 a Q-Q plot."

# By the kind of name, and then by names that share their advice. A keyword may be tied to one function.
_ADVICE = {
    "package": {
        "glm Logit logit Probit probit Poisson GLM LogisticRegression": (
            "mvreg fits by least squares only. For logistic and Poisson regression, use "
            "statsmodels.formula.api.glm."
        ),
        "lmer lme glmer mixedlm MixedLM": (
            "mvreg has no mixed models. For a balanced design use aov with Error(), and otherwise "
            "statsmodels.formula.api.mixedlm."
        ),
        "nls curve_fit": "mvreg fits linear models only. Use scipy.optimize.curve_fit.",
        "rlm lmrob RLM rq": (
            "mvreg has robust standard errors, as in summary(fit, vcov='HC3'). For a fit that resists "
            "outliers, use statsmodels.formula.api.rlm or quantreg."
        ),
        "ivreg tsls IV2SLS": "mvreg has no instrumental variables. Use linearmodels or pyfixest.",
        "feols felm plm": "Put the fixed effect in lm's formula, as in lm('y ~ x + factor(firm)', data).",
        "smf sm ols OLS wls WLS LinearRegression regress": (
            "Use lm('y ~ x', data), with weights= if there are any."
        ),
        "anova_lm anova_test": "Use anova(fit) for type I tests, or Anova(fit, type=2) for types II and III.",
        "read_csv read_excel readRDS read_sav read_dta": "Use read_table(path), which reads any of them.",
        "data load_dataset library": "Use datasets.load('mtcars'). datasets.names() lists the data sets.",
        "glmnet cv_glmnet Lasso": "Use lasso('y ~ .', data).",
        "lm_ridge Ridge": "Use ridge('y ~ .', data).",
        "regsubsets leaps": "Use best_subsets(fit).",
        "lmList": "Use lm_each('y ~ x', data, by='group').",
        "stargazer texreg": "Use modelsummary([fit]).",
        "durbinWatsonTest durbin_watson": "Use dwtest(fit).",
        "qqnorm qqline qqplot": "Use qqPlot(fit), or plot(fit, which=2).",
        "boxplot": "Use plot('y ~ group', data), which draws a box for each group.",
        "mtcars iris cars trees women airquality": "Load a data set with datasets.load(name).",
        "load read_model": "Use load_model(path) for a saved model, or datasets.load(name) for a data set.",
        "saveRDS dump": "Use save(fit, path) for a model.",
        "add_constant": "A formula has an intercept already, unless you write '- 1' in it.",
        "scatter scatterplot regplot lmplot": "Use plot('y ~ x', data), and abline(fit) for the line.",
        "mean median sd var sum min max quantile": (
            "Use pandas, as in data['x'].mean(), or give the R to evaluate, as in evaluate('mean(x)', data)."
        ),
        "head tail View": "Use pandas, as in data.head() or data.tail().",
        "str glimpse": "Use data.info(), or evaluate('str(data)') for R's display.",
        "dim nrow ncol": "Use data.shape, which holds the numbers of rows and columns.",
        "names colnames": "Use data.columns.",
        "table xtabs": "Use data['g'].value_counts(), or pandas.crosstab(data['g'], data['h']).",
        "aggregate tapply": "Use pandas, as in data.groupby('g')['y'].mean().",
        "subset": "Use pandas, as in data.query('x > 0'), or give lm the argument subset='x > 0'.",
        "data_frame": "Use a dict of columns, as in predict(fit, {'x': [1, 2]}), or pandas.DataFrame.",
        "c seq": "Use a list, as in [1, 2, 3], or numpy.arange or numpy.linspace.",
        "pt qt pf qf pnorm qnorm pchisq qchisq": "Use scipy.stats, or R, as in evaluate('qt(0.975, 30)').",
        "r2 r2_score rsquared r_squared": "Use summary(fit).r_squared.",
        "mcp": "Give glht a dict, as in glht(fit, {'group': 'Tukey'}).",
        "ttest ttest_ind ttest_rel ttest_1samp": "Use t_test('y ~ group', data), or t_test(x, y).",
        "cor corr": "Use the DataFrame's corr, or cor_test(x, y) for a test.",
        "factor relevel poly I scale": "That works inside a formula, as in lm('y ~ factor(g)', data).",
        "hist": "Use pandas, as in fit.residuals().plot.hist().",
    },
    "in R": {  # functions that a page of R may call, and that "package" does not cover
        "ggplot qplot ggpairs autoplot": "For ggplot2's grammar, use plotnine.",
        "barplot dotchart": "Use matplotlib's bar or barh.",
        "curve matplot matlines": "Compute the values, and draw them with matplotlib's plot.",
        "text mtext title axis grid segments arrows polygon rug": "Use matplotlib on the same plot.",
        "par layout": "Use matplotlib's subplots, and give each plot one of them as ax=.",
        "lines points legend": "Use matplotlib's plot, scatter or legend on the same plot.",
        "interaction_plot": "Use emmeans(fit, '~ a | b').plot().",
        "termplot": "Use crPlots(fit), or plot_bands(fit).",
        "scatterplotMatrix": "Use pairs(data).",
        "png pdf dev_off ggsave": "Use matplotlib's savefig.",
        "loess lowess": "Use statsmodels.api.nonparametric.lowess.",
        "density": "Use scipy.stats.gaussian_kde.",
        "gls": "Use statsmodels.formula.api.gls.",
        "prcomp princomp": "Use sklearn.decomposition.PCA.",
        "lda": "Use sklearn.discriminant_analysis.LinearDiscriminantAnalysis.",
        "chisq_test": "Use scipy.stats.chi2_contingency, or chisquare.",
        "kruskal_test": "Use scipy.stats.kruskal.",
        "wilcox_test": "Use scipy.stats.mannwhitneyu, or wilcoxon for pairs.",
        "boot": "Use Boot(fit), or scipy.stats.bootstrap.",
        "rbinom rt rchisq rexp rpois rgamma rbeta rf mvrnorm rmvnorm": "Use numpy.random.default_rng().",
        "write_csv write_table": "Use the DataFrame's to_csv.",
        "install_packages": "No package of R's need be installed. For the data of one, use datasets.install.",
    },
    "result": _EXPORT,
    "attribute": {
        **_EXPORT,
        "rmse": "Use .sigma() for the residual standard error, or cross_validate for that on new rows.",
        "params coef_ coefs beta": "Use .coef().",
        "intercept_": "Use .coef()['(Intercept)'].",
        "pvalues p_values": "Use .tidy()['p_value'], or .summary().coefficients.",
        "tvalues": "Use .tidy()['statistic'], or .summary().coefficients.",
        "bse se std_error std_errors": "Use .tidy()['std_error'], or .summary().coefficients.",
        "rsquared r_squared r2 r2_score score": "Use .summary().r_squared.",
        "rsquared_adj adj_r_squared": "Use .summary().adj_r_squared.",
        "fvalue fstatistic": "Use .summary().fstatistic.",
        "f_pvalue": "Use .glance()['p_value'].",
        "conf_int": "Use .confint().",
        "cov_params": "Use .vcov().",
        "fit": "The model is fitted already: lm() does that.",
        "fittedvalues": "Use .fitted().",
        "df_resid": "Use .df_residual().",
        "df_model": "Use .glance()['df'].",
        "ssr": "Use .deviance().",
        "scale mse mse_resid": "Use .sigma() ** 2.",
        "llf": "Use .logLik().",
        "t_test": "Use .estimate().",
        "f_test wald_test": "Use .linearHypothesis().",
        "compare_f_test": "Use .anova(other).",
        "get_prediction": "Use .predict(newdata, interval='confidence').",
        "get_influence": "Use .influence_measures(), or .augment().",
        "get_robustcov_results HC0_se HC1_se HC2_se HC3_se": "Give vcov=, as in .summary(vcov='HC3').",
        "outlier_test": "Use .outlierTest().",
        "exog": "Use .model_matrix().",
        "endog": "Use .model_response().",
    },
    "keyword": {
        "cov_type cov_kwds robust se_type cluster clusters groups white_adjust": _ROBUST,
        "equal_var": "Did you mean 'var_equal'?",
        "delimiter": "Did you mean 'sep'?",
        "index_col": "Did you mean 'row_names'?",
        "na_values na_strings": "Did you mean 'na'?",
        "sheet_name": "Did you mean 'sheet'?",
        "lm.x lm.y lm.X": "Give a formula and a data frame, as in lm('y ~ x', data).",
        "lm_each.group lm_each.groups lm_each.groupby": "Did you mean 'by'?",
        "plot.x": "Give a formula and the data, as in plot('y ~ x', data), or two columns by position.",
        "replay.data": "Give your data frames by name, as in env={'d': d}.",
        "exog new_data": "Did you mean 'newdata'?",
        "sample_weight freq_weights": "Did you mean 'weights'?",
        "missing": "Did you mean 'na_action'?",
        "intercept fit_intercept hasconst": "Write '- 1' in the formula to leave out the intercept.",
        "family": "mvreg fits by least squares, and has no generalised linear models.",
        "random_state rng": "Did you mean 'seed'?",
        "df dataframe dataset": "Did you mean 'data'?",
        "na_rm dropna": "Rows with a missing value are left out already. See 'na_action'.",
        "anova.typ anova.type": "anova gives type I tests. For types II and III, use Anova(fit, type=2).",
        "summary.test": "For the multivariate tests, use summary(manova(fit), test='Wilks') or Anova(fit).",
        "summary.alpha summary.level summary.conf_int": "For intervals, use confint(fit, level=0.9).",
        "plot.col plot.color plot.hue plot.by pairs.col pairs.hue": (
            "For a colour and a line for each group, use lm('y ~ x * g', data).plot_bands('x', by='g')."
        ),
        "plot.kind plot.type": _PANELS,
        "predict.*": "New values go in a dict or a DataFrame, as in predict({'x': [1, 2]}).",
    },
    "function": {
        "Treatment": 'That is patsy\'s. Write relevel(factor(x), ref = "level") to choose the baseline.',
        "Sum Helmert Poly": "That is patsy's. Write C(x, contr.sum), or contr.helmert or contr.poly.",
        "Q": "That is patsy's. Put an odd name in backticks: `my name`.",
        "center standardize": "That is patsy's. Write scale(x), or scale(x, scale = FALSE) to centre alone.",
        "cr cc": "That is patsy's. Write ns(x, df = 4) for a natural spline.",
        "lag lead L": f"mvreg lacks it. {_LAG}",
        "Error": "Error() strata belong in aov, not in lm.",
        "s te ti lo": "mvreg has no smoothers. Write ns(x, df = 4) for a natural spline.",
        "Surv strata": "mvreg has no survival models.",
        "rnorm runif rbinom sample jitter": "A formula draws no random numbers. Make the column first.",
        "lm aov glm update": "An expression fits no model. Fit it first, as m, and write fitted(m).",
        "summary sigma deviance vcov nobs df.residual": "Compute the number first, and use its name.",
        "ln": "The natural logarithm is log(x).",
        _LACKING: "That is a function of R's that a formula cannot call. Make the column first.",
    },
}
_TABLE = {
    kind: {name: advice for names, advice in entries.items() for name in names.split()}
    for kind, entries in _ADVICE.items()
}
# Other packages' `alpha` means several things. The first of these that a function takes is the one meant.
_ALPHA = {
    "lambda_": "The penalty is lambda_.",
    "level": "Give level, which is 1 - alpha.",
    "conf_level": "Give conf_level, which is 1 - alpha.",
}


class MissingKey(MvregError, KeyError):
    """A name in square brackets that a result does not have."""

    __str__ = MvregError.__str__  # a KeyError would put the sentence in quotes


def pointer(kind: str, name: str, known: Collection[str]) -> str:
    """Advise on an unknown "attribute", "keyword" or "function", in a sentence that starts with a space."""
    if kind == "keyword" and name == "alpha" and (meant := [one for one in _ALPHA if one in known]):
        return f" {_ALPHA[meant[0]]}"
    advice = _TABLE[kind].get(name, "")
    offered = re.fullmatch(r"Did you mean '(\w+)'\?", advice)
    if advice and (offered is None or offered[1] in known):
        return f" {advice}"
    return _completion(name, known) if kind == "keyword" else suggestion(name, known)


def python_advice(r_name: str) -> str:
    """What to use in Python for a function of R's that mvreg lacks, or nothing."""
    name = r_name.replace(".", "_")
    return _TABLE["in R"].get(name) or _TABLE["package"].get(name, "")


def _completion(name: str, known: Collection[str]) -> str:
    """Offer the name that `name` is short for, as R would take it, or else the nearest name."""
    begun = [one for one in known if one.startswith(name.rstrip("_"))]
    return f" Did you mean '{min(begun, key=len)}'?" if begun else suggestion(name, known)


def position_advice(key: object) -> str:
    """Why a result has no entry at a position, and what to write."""
    return (
        f"{key!r} is a position, and R counts those from 1 where Python counts from 0. "
        "Choose by name, as in ['wt'] or .loc['wt', 'Estimate'], or by Python's position with .iloc[]."
    )


def keyword_error(function: str, name: str, known: Collection[str]) -> KeywordError:
    """The error for a keyword that `function` lacks, with a hint and the keywords that it takes."""
    own_advice = _TABLE["keyword"].get(f"{function}.{name}")
    hint = f" {own_advice}" if own_advice else pointer("keyword", name, known)
    hint = hint or f" {_TABLE['keyword'].get(f'{function}.*', '')}".rstrip()
    takes = f"It takes {listing(known, 20)}." if known else "It takes none."
    return KeywordError(f"{function} has no argument '{name}'.{hint} {takes}")


def attribute_error(value: object, name: str, *, advice: bool = True) -> AttributeError:
    """The error for an attribute that `value` lacks. The table's `advice` is written for a fit."""
    known = [one for one in dir(value) if not one.startswith("_")]
    hint = ""
    if not name.startswith("_"):
        if advice:
            hint = pointer("attribute", name, known)
        elif len(name) > 1:  # `t` is not short for `tidy`
            hint = result_advice(name) or _completion(name, known)
        hint = hint or (" dir(fit) lists its methods." if advice else f" It has {listing(known, 20)}.")
    return AttributeError(f"a {type(value).__name__} has no attribute '{name}'.{hint}")


def result_advice(name: str) -> str:
    """A sentence, with a space before it, for an attribute that other packages' results have; or nothing."""
    return f" {_TABLE['result'][name]}" if name in _TABLE["result"] else ""


def package_error(name: str, known: Collection[str]) -> AttributeError | ImportError:
    """The error for a name that the package lacks, to be raised by its `__getattr__`."""
    hint = "" if name.startswith("_") else _package_advice(name, known)
    # `from mvreg import name` would replace an AttributeError by an ImportError without the hint.
    user = sys._getframe(2)
    is_import = dis.opname[user.f_code.co_code[user.f_lasti]] == "IMPORT_FROM"
    return (ImportError if is_import else AttributeError)(f"mvreg has no '{name}'.{hint}")


def _package_advice(name: str, known: Collection[str]) -> str:
    """A sentence, with a space before it, on what to use in place of `mvreg.name`."""
    dotted = sorted(one for one in known if one.startswith(f"{name}_"))  # `mvreg.t.test` asks for `t`
    dots = f" A dot in R's name is an underscore here: {listing(dotted)}." if dotted else ""
    advice = python_advice(name)
    return f" {advice}" if advice else dots or suggestion(name, known) or " dir(mvreg) lists what it has."


def undefined_name_advice(error: BaseException | None, code: str, known: Collection[str]) -> str:
    """What to write for the function whose name raised a NameError in `code`, or nothing.

    After `from mvreg import *`, Python reports `head(d)` or `t.test(x)` without asking the package. A name
    that is not called may be the user's own variable, so it gets no advice.
    """
    if not isinstance(error, NameError) or not error.name:
        return ""
    call = re.search(rf"(?<![\w.])({re.escape(error.name)}(?:\.\w+)*)\(", code)
    if call is None:
        return ""
    name = call[1].replace(".", "_")
    if name not in known:
        advice = python_advice(name)
        return advice and f"mvreg has no '{call[1]}'. {advice}"
    if name == call[1]:
        return f"Import it first: from mvreg import {name}"
    return f"A dot in R's name is an underscore here: '{name}'."


def advise_after_cell(result: Any) -> None:
    """Print advice on a NameError or an unquoted formula. IPython calls this after each cell."""
    known = sys.modules["mvreg"].__all__
    if result and (advice := undefined_name_advice(result.error_in_exec, result.info.raw_cell, known)):
        print(advice)
    elif result and result.error_before_exec and re.search(r"\b(lm|aov)\([^'\"~]*~", result.info.raw_cell):
        print("In Python a formula goes in quotes, as in lm('y ~ x', data).")
