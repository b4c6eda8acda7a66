"""MASS's `boxcox`: mvreg's own plot, and R's list of the powers `x` and their log-likelihoods `y`."""

from __future__ import annotations

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.diagnostics.boxcox import Profile, log_responses
from mvreg.errors import DataError
from mvreg.expressions.atomic import RValue, doubles
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import RFormula, named_list
from mvreg.fitting.arguments import PER_ROW
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import fit_of
from mvreg.replaying.environments import Builtin
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.pictures.panels import own_plot
from mvreg.replaying.pictures.recipes import operand, public
from mvreg.replaying.pictures.styles import Styles
from mvreg.replaying.verb_calls import model_of

_USUAL_POWERS = -2 + 0.1 * np.arange(41)
_MOST_POWERS = 100_000
_N_INTERPOLATED = 100


@page_function("boxcox", "object lambda plotit interp ... data", visible=None)
def _boxcox(given: Invocation) -> RValue:
    subject = _model(given)
    if (model := model_of(subject.force())) is None:
        raise DataError("mvreg's boxcox needs a formula, or a model from lm")
    fit = fit_of(model)
    powers = given.array("lambda").flat if "lambda" in given else _USUAL_POWERS
    if not (0 < len(powers) <= _MOST_POWERS and np.isfinite(powers).all()):
        raise DataError(f"'lambda' must be at most {_MOST_POWERS:,} finite numbers")
    is_drawn = given.flag("plotit", True)
    is_smoothed = given.flag("interp", is_drawn and len(powers) < _N_INTERPOLATED)
    profile = _profile(fit, powers, is_smoothed=is_smoothed)
    if not is_drawn:
        if profile is None:
            raise DataError("mvreg lacks R's profile for a model with weights or with several responses")
        given.interpreter.is_visible = True
        return profile
    ends = tuple(round(float(one), 10) for one in (powers.min(), powers.max()))
    plot = public("boxcox")(operand(subject, as_result=True), bounds=ends if "lambda" in given else None).plot
    withheld = own_plot(Styles(given), plot, is_one_panel=fit.n_responses == 1)
    return withheld if profile is None else profile


def _model(given: Invocation) -> Promise:
    """The model, or the fit of a formula with the arguments that `lm` takes."""
    subject = given.promise("object")
    if not isinstance(subject.force(), RFormula):
        given.refuse("data")
        return subject
    given.call = None  # a script has no such model, so must quote the call
    others = [(tag, one) for tag, one in given.supplied if tag in ("data", "na.action", *PER_ROW)]
    model = given.interpreter.call(Builtin("lm"), [(None, subject), *others], given.environment)
    return Promise(subject.node, model)


def _profile(fit: Fit, powers: FloatArray, *, is_smoothed: bool) -> RValue:
    """R's list, or None where MASS's curve is not the likelihood."""
    logs = log_responses(fit, "boxcox")[:, 0]
    frame = fit.frame("boxcox")
    if fit.n_responses > 1 or frame.weights() is not None:
        return None
    scores = Profile(fit, logs - logs[frame.indices()].mean(), "loglik")(powers) - fit.n / 2 * np.log(fit.n)
    if is_smoothed:
        powers, scores = _interpolated(powers, scores)
    return named_list([("x", doubles(powers)), ("y", doubles(scores))])


def _interpolated(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Even steps along the spline of Forsythe, Malcolm and Moler (1977), which is R's.

    At each end, its third derivative is that of the cubic through the last four points.
    """
    from scipy.interpolate import make_interp_spline

    x, first = np.unique(x, return_index=True)
    y = y[first]
    if len(x) < 2:
        raise DataError("'lambda' needs at least two powers")
    if len(x) <= 4:
        spline = make_interp_spline(x, y, k=len(x) - 1)
    else:
        cubics = (make_interp_spline(x[end], y[end]) for end in (slice(4), slice(-4, None)))
        spline = make_interp_spline(x, y, bc_type=tuple([(3, cubic(x[0], nu=3))] for cubic in cubics))
    steps = np.linspace(x[0], x[-1], _N_INTERPOLATED)
    return steps, spline(steps)
