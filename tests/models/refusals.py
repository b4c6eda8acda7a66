"""Each call that a kind of fit is expected to refuse, by cause. Any other refusal fails the test."""


def calls(text):
    return {" ".join(name.split()) for name in text.split(",")}


NO_SEARCH = calls("path")
ONE_RESPONSE = calls("heplot")
NO_SLOPE = calls("coef_region, estimate, heplot, linearHypothesis, mtest, plot_bands, vif")
NO_ROWS = calls(
    """add1, add1 with F, augment, boxcox, boxcox by ppcc, cooks_distance, covratio, dfbetas, dffits, effects,
    fitted, hat_matrix, hatvalues, heplot, influence_table, influencePlot, model_frame, model_matrix,
    model_response, normality, outlierTest, plot, plot of all panels, plot_bands, predict, qqPlot, qr,
    qr complete, residuals, rstandard, rstudent, step with a scope"""
)
# These invert the error matrix: whatever the number of responses, or only if there are several.
SINGULAR_ERROR = calls(
    """Anova of type 3, summary of Anova, anova by Bartlett, best_subsets, coef_region, heplot,
    influence_table, influencePlot, mtest, normality, predict_region"""
)
SINGULAR_JOINT_ERROR = calls(
    """AIC, AIC of two, Anova, BIC, add1, add1 with F, anova, anova of two, confint after step, drop1,
    drop1 with Chisq, drop1 with F, extractAIC, linearHypothesis, logLik, step, step with a scope"""
)
NO_RESIDUALS = calls("plot, plot of all panels, qqPlot")
NO_DELETED_ERROR = calls("influencePlot, outlierTest, qqPlot")
NO_ERROR_DF = calls(
    """Anova, boxcox, boxcox by ppcc, confint after step, linearHypothesis, plot_bands, step,
    step with a scope"""
)

REFUSALS = {
    "with an offset": calls("boxcox, boxcox by ppcc"),
    "aliased": calls("Anova of type 3, vif"),
    "intercept only": NO_SLOPE,
    "empty": NO_SLOPE
    | calls("Anova of type 3, summary of Anova, influencePlot, plot of all panels, predict_region"),
    "one spare row": NO_DELETED_ERROR,
    "saturated": NO_ERROR_DF | NO_DELETED_ERROR | NO_RESIDUALS | SINGULAR_ERROR | calls("estimate, vif"),
    "exact": NO_RESIDUALS | SINGULAR_ERROR,
    "from biglm": NO_ROWS,
}
FOR_MANY_RESPONSES = {
    "empty": calls("Anova"),
    "one spare row": SINGULAR_ERROR | SINGULAR_JOINT_ERROR | calls("predict with intervals"),
    "saturated": SINGULAR_JOINT_ERROR | calls("predict with intervals"),
    "exact": SINGULAR_JOINT_ERROR | calls("outlierTest, path after stepwise, stepwise"),
}


def expected_refusals(kind, responses):
    further = ONE_RESPONSE if responses == "one" else FOR_MANY_RESPONSES.get(kind, set())
    return NO_SEARCH | REFUSALS.get(kind, set()) | further
