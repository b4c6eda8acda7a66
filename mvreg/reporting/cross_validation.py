"""The error of prediction on rows that the fit has not seen: `press` and `cross_validate`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import BoolArray, FloatArray, IntArray
from mvreg.design.frame import ModelFrame
from mvreg.diagnostics.deletion import Deletion
from mvreg.errors import DataError, MvregError, collecting_warnings, count, listing, warn
from mvreg.expressions.columns import is_data, is_scalar, to_column
from mvreg.fitting.arrays import mean_responses, x_blocks
from mvreg.fitting.fit import Fit
from mvreg.fitting.folds import training_fits
from mvreg.fitting.verbs import Model, fit_of, fits_of, verb
from mvreg.inference.covariance.cluster_labels import on_all_rows
from mvreg.inference.hypotheses.combinations import is_estimable
from mvreg.inference.shaping import one_per_response
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table, Vector, new_table
from mvreg.printing.layouts import MatrixLayout
from mvreg.printing.progress import progress
from mvreg.reporting.comparison import Models, column_labels, named_models, require_one_list
from mvreg.selection.penalised.shrinkage import Shrinkage
from mvreg.selection.record import Selection
from mvreg.settings import Seed, generator, whole_number


@verb
def press(model: Model, /) -> float | Vector:
    """The prediction sum of squares, PRESS: the squared errors of each row's prediction from all the others.

    Nothing is refitted, as each error is e/(1 - h). Any weights multiply the squares.

    Returns
    -------
    float or Vector
        The sum for each response. It is NaN if a row has a leverage of one.

    References
    ----------
    Allen (1974), The relationship between variable selection and data augmentation and a method for
    prediction, Technometrics 16.

    Examples
    --------
    >>> round(lm("mpg ~ wt + hp", mtcars).press(), 4)
    246.5063
    """
    fit = fit_of(model)
    deletion = Deletion.of(fit, "press")
    if fit.search is not None:
        warn(
            "a search chose this model on the same rows, so PRESS flatters it. Use cross_validate, which "
            "repeats the search without the rows that it predicts."
        )
    if len(alone := deletion.frame.labels[deletion.hat == 1]):
        warn(
            f"PRESS is undefined, as the other rows cannot predict {listing(alone, 5)}. "
            "cross_validate(folds='loo') scores the rest."
        )
    return one_per_response(fit.design.responses, np.square(deletion.predictive).sum(axis=0))


@checking_keywords
def cross_validate(models: Models, folds: Any = 10, seed: Seed = None) -> Table:
    """Compare models by how well they predict rows that are held out. All get the same folds.

    A model that `step`, `stepwise` or `best_subsets` chose is chosen again within each fold, and so is the λ
    of `ridge` and `lasso`. The columns stay as they were learnt from all the rows, knots included.

    Parameters
    ----------
    models : a fit, or a list or dict of them
        Fits from `lm`, `ridge` or `lasso`, on the same rows. The keys of a dict name the rows of the table.
    folds : int, "loo", or a label for each row
        How many folds to deal the rows into at random; `"loo"` to leave one out at a time; or each row's
        fold, such as its subject. A Series is matched by row label.
    seed : int or numpy.random.Generator, optional
        The source of the deal.

    Returns
    -------
    Table
        A row for each model and response. `rmse` is the root mean squared error over all the held-out rows,
        and `se` its standard error, from the spread among folds. `mae` is the mean absolute error, and
        `r_squared` is one less the mean squared error over the response's variance. Any weights count.

    References
    ----------
    Hastie, Tibshirani and Friedman (2009), The Elements of Statistical Learning, 2nd edition, section 7.10.

    Examples
    --------
    >>> fits = {"line": lm("mpg ~ wt", mtcars), "curve": lm("mpg ~ log(wt)", mtcars)}
    >>> cross_validate(fits, folds="loo")[["rmse", "mae"]]
              rmse      mae
    line  3.201673 2.517436
    curve 2.764810 2.147901
    """
    require_one_list("cross_validate", folds)
    names, members = named_models(models)
    if not members:
        raise MvregError("cross_validate needs at least one model.")
    shrinkages = [getattr(one, "_shrinkage", None) for one in members]
    fits = [own.fit if own else fits_of("cross_validate", [one])[0] for one, own in zip(members, shrinkages)]
    frames = [fit.frame("cross_validate").with_weight() for fit in fits]
    _check_comparable(fits, frames)
    fold_of = _fold_numbers(folds, seed, fits[0].frame("cross_validate"))
    errors = [_held_out_errors(*one, fold_of) for one in zip(shrinkages, fits, frames)]
    is_scored = np.asarray(~np.isnan(np.hstack(errors)).any(axis=1))
    notes = _unscored_notes(frames[0].labels, is_scored)
    scores = [_scores(one, frame, fold_of, is_scored) for one, frame in zip(errors, frames)]
    labels = column_labels(names, [fit.design.responses for fit in fits])
    rows = [label for own in labels for label in own]
    layout = MatrixLayout(footing=notes, missing="NaN")
    return new_table(np.vstack(scores), rows, ["rmse", "se", "mae", "r_squared"], layout)


def _check_comparable(fits: Sequence[Fit], frames: Sequence[ModelFrame]) -> None:
    first = frames[0]
    first_responses = dict(zip(fits[0].design.responses, first.response().T))
    for fit, frame in zip(fits[1:], frames[1:]):
        if not frame.labels.equals(first.labels):
            raise MvregError(
                f"the models must be fitted to the same rows in the same order, and these differ: one has "
                f"{count(len(first), 'row')}, and another {len(frame):,}. Fit them all to one table, from "
                "which the rows with missing values have been dropped."
            )
        own = dict(zip(fit.design.responses, frame.response().T))
        pairs = [(own[name], first_responses[name]) for name in own if name in first_responses]
        if not all(np.array_equal(*pair) for pair in pairs or [(frame.response(), first.response())]):
            warn(
                f"the responses differ, {listing(first_responses, 3)} in one model and {listing(own, 3)} in "
                "another. Each error is on its own response's scale, so they cannot be compared."
            )
        if not np.allclose(_shares(frame), _shares(first), atol=0):
            warn(
                "the models have different weights. Each is scored with its own, so they cannot be compared."
            )


def _shares(frame: ModelFrame) -> FloatArray:
    """Each row's share of the total weight."""
    weights = np.ones(len(frame)) if (given := frame.weights()) is None else given
    return weights / weights.sum()


def _fold_numbers(folds: Any, seed: Seed, frame: ModelFrame) -> IntArray:
    """The fold of each row that has weight, numbered from zero."""
    n = len(frame.with_weight())
    if is_data(folds) and not is_scalar(folds):
        value = on_all_rows(folds, "folds", frame).taking(frame.with_weight().indices())
        if np.ndim(folds) > 1 or value.missing().any():
            raise DataError("folds must hold one label for each row that is used, with none missing.")
        numbers = pd.factorize(np.ravel(to_column(value)))[0]
    elif isinstance(folds, str):
        if folds != "loo":
            raise MvregError(
                f"folds must be a number, 'loo' or a column, as in data['{folds}'], not '{folds}'."
            )
        numbers = np.arange(n)
    else:
        numbers = generator(seed).permutation(n) % whole_number("folds", folds, 2)
        seed = None
    if seed is not None:
        warn("seed has no effect, as these folds are not random.")
    if not numbers.any():
        raise DataError("cross-validation needs two or more folds, and all the rows are in one.")
    return numbers


def _held_out_errors(
    shrinkage: Shrinkage | None, fit: Fit, frame: ModelFrame, fold_of: IntArray
) -> FloatArray:
    """Each row's error of prediction from the other folds. It is NaN where they cannot estimate it."""
    search = fit.search if isinstance(fit.search, Selection) else None
    n_folds = fold_of.max() + 1
    if n_folds == len(frame) and search is None and shrinkage is None:
        deletion = Deletion.of(fit, "cross_validate")
        return deletion.predictive / deletion.space.root_weights
    folds = np.split(np.argsort(fold_of, kind="stable"), np.bincount(fold_of).cumsum()[:-1])
    errors = np.empty((len(frame), fit.n_responses))
    with progress("cross_validate", "folds", n_folds) as advance, collecting_warnings() as messages:
        for rows, training in zip(folds, training_fits(search.start if search else fit, folds)):
            held_out = frame.taking(rows)
            try:
                errors[rows] = held_out.response() - _predictions(shrinkage, search, training, held_out)
            except MvregError as error:
                raise MvregError(f"with {count(len(rows), 'row')} held out, {error}") from None
            advance(1)
    for message in messages[:1]:
        warn(f"within a fold, {message}")
    return errors


def _predictions(
    shrinkage: Shrinkage | None, search: Selection | None, training: Fit, held_out: ModelFrame
) -> FloatArray:
    """Fit the `training` rows as the model was fitted, with any search or tuning, and predict."""
    if shrinkage is not None:
        return mean_responses(training.design, held_out, shrinkage.repeat(training).coefficients)
    fit = training if search is None else search.repeat(training)
    means = fit.means(held_out)
    if fit.aliased:
        means[~np.concatenate([is_estimable(fit, x) for x in x_blocks(fit.design, held_out)])] = np.nan
    return means


def _unscored_notes(labels: pd.Index, is_scored: BoolArray) -> tuple[str, ...]:
    if is_scored.all():
        return ()
    cause = "as when a fold holds all the rows of a level"
    if not is_scored.any():
        raise MvregError(
            f"no row can be predicted from the other folds, {cause}. Use more folds or fewer terms."
        )
    lost = labels[~is_scored]
    warn(
        f"{count(len(lost), 'row')} cannot be predicted from the other folds, {cause}. "
        f"Every model is scored without {listing(lost, 5)}."
    )
    return (f"Scored on {int(is_scored.sum()):,} of {len(labels):,} rows. The rest cannot be predicted.",)


def _scores(errors: FloatArray, frame: ModelFrame, fold_of: IntArray, is_scored: BoolArray) -> FloatArray:
    """`rmse`, `se`, `mae` and `r_squared`, with a row for each response."""
    frame = frame.taking(np.flatnonzero(is_scored))
    errors, fold_of, shares, y = errors[is_scored], fold_of[is_scored], _shares(frame), frame.response()
    mse = shares @ errors**2
    fold_shares = np.bincount(fold_of, shares)
    fold_sums = np.column_stack([np.bincount(fold_of, shares * column**2) for column in errors.T])
    is_filled = fold_shares > 0
    fold_means = fold_sums[is_filled] / fold_shares[is_filled, None]
    with np.errstate(all="ignore"):
        mse_error = np.sqrt(fold_shares[is_filled] @ (fold_means - mse) ** 2 / (is_filled.sum() - 1))
        r_squared = 1 - mse / (shares @ (y - shares @ y) ** 2)
        return np.column_stack(
            [np.sqrt(mse), mse_error / (2 * np.sqrt(mse)), shares @ np.abs(errors), r_squared]
        )
