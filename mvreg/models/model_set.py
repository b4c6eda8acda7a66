"""`lm_each`, and the class that it returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from mvreg.errors import MvregError, listing, suggestion, warn
from mvreg.fitting.verbs import Names, answers, generic
from mvreg.keywords import checking_keywords
from mvreg.models.linear import VERBS, LinearModel
from mvreg.name_hints import MissingKey, attribute_error
from mvreg.printing.frames import Table, Vector, new_table, new_vector
from mvreg.printing.grids import Block
from mvreg.reporting.coefplot import coefplot
from mvreg.sets.fit_set import SetOfModels, fit_each
from mvreg.sets.frames import coefficient_frame, member_frame
from mvreg.sets.overview import overview_blocks
from mvreg.sets.predictions import fitted_values, on_data_rows, predictions
from mvreg.sets.response_tests import response_tests
from mvreg.settings import choice, probability

_JOINT_TESTS = """
    anova Anova boxM cancor candisc heplot linearHypothesis mauchly_test mtest permutation_test waldtest
""".split()  # noqa: SIM905


class _NotForSets(MvregError, AttributeError):
    """A method of one model that a set lacks."""


@answers("coef", "df_residual", "fitted", "glance", "nobs", "predict", "residuals", "sigma")
class ModelSet(SetOfModels):
    """The result of `lm_each`: a fit for each response or group, all with one design.

    `fits["hp"]` is one member as a `LinearModel`, with every method that a model has. With groups the key is
    the group's value, and with groups and many responses it is a tuple, as in `fits[4, "hp"]`. Iterating
    gives the keys.
    """

    def __len__(self) -> int:
        return len(self._fits)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fits.labels)

    def __getitem__(self, key: Any) -> LinearModel:
        fits = self._fits
        parts = key if isinstance(key, tuple) else (key,)
        if len(parts) == fits.labels.nlevels:
            with suppress(KeyError, TypeError, pd.errors.InvalidIndexError):
                found = np.ravel(np.arange(len(fits))[fits.labels.get_loc(key)])
                return LinearModel(fits.member(int(found[0])))
        names = list(map(fits.name, range(len(fits))))
        if (name := ":".join(map(str, parts))) not in names:
            raise MissingKey(f"no member '{name}'.{suggestion(name, names)} The names are {listing(names)}.")
        return LinearModel(fits.member(names.index(name)))

    if not TYPE_CHECKING:  # or a type checker would allow any attribute

        def __getattr__(self, name: str) -> Any:
            if name in VERBS:
                _refuse(name, self)
            raise attribute_error(self, name, advice=False)

    def _blocks(self) -> Sequence[Block]:
        return overview_blocks(self._fits)

    def _as_frame(self) -> pd.DataFrame:
        return self.coef()

    def _each(self, values: Any) -> Vector:
        return new_vector(self._fits.by_member(values), self._fits.labels)

    def coef(self) -> Table:
        """The coefficients of every member.

        Returns
        -------
        Table
            A column for each member. A coefficient that a member's rows cannot estimate is NaN.
        """
        return new_table(self._fits.estimates, self._fits.design.names, self._fits.labels)

    def sigma(self) -> Vector:
        """The residual standard error of every member.

        Returns
        -------
        Vector
            It is NaN for a member that has no rows, or whose rows are fitted exactly.
        """
        return self._each(np.sqrt(self._fits.solutions.variances))

    def nobs(self) -> Vector:
        """The number of rows that each member uses.

        Returns
        -------
        Vector
            Rows of weight zero do not count.
        """
        return self._each(self._fits.solutions.n.astype(int))

    def df_residual(self) -> Vector:
        """The residual degrees of freedom of every member.

        Returns
        -------
        Vector
            Each member's number of rows, less the rank of its model matrix.
        """
        return self._each(self._fits.solutions.df_residual.astype(int))

    @checking_keywords
    def tidy(self, conf_int: bool = False, conf_level: float = 0.95) -> pd.DataFrame:
        """The coefficients and their t tests as a plain frame.

        Parameters
        ----------
        conf_int : bool
            Add `conf_low` and `conf_high`, at `conf_level`.

        Returns
        -------
        DataFrame
            A row for each member and coefficient: the `by` columns, and then those of a model's `tidy`. The
            p-values are not adjusted; `response_tests` does that.
        """
        level = probability("conf_level", conf_level)
        if level != 0.95 and not conf_int:
            warn("conf_level has no effect without conf_int=True.")
        return coefficient_frame(self._fits, level if conf_int else None)

    def glance(self) -> pd.DataFrame:
        """The figures that say how well each member is fitted.

        Returns
        -------
        DataFrame
            A row for each member: the `by` columns, and then those of a model's `glance`.
        """
        return member_frame(self._fits)

    def fitted(self) -> Vector | Table:
        """The fitted values, each from the fit of its row's own group.

        Returns
        -------
        Vector or Table
            A value for each row of the data, with a column for each response if there are many. It is NaN
            where a member lacks the row. `predict()` fills in those that lack only the response.
        """
        return on_data_rows(self._fits, fitted_values(self._fits))

    def residuals(self) -> Vector | Table:
        """The responses less their fitted values.

        Returns
        -------
        Vector or Table
            A value for each row of the data, with a column for each response if there are many. It is NaN
            where a member lacks the row.
        """
        return on_data_rows(self._fits, self._fits.frame.response() - fitted_values(self._fits))

    def predict(self, newdata: Any = None, interval: str = "none", level: float = 0.95) -> Vector | Table:
        """Predictions, with each member's own intervals if they are asked for.

        Parameters
        ----------
        newdata : DataFrame or dict, optional
            By default the data's own rows. A row is predicted by its own group if `newdata` has the `by`
            columns, and otherwise by every group.
        interval : {"none", "confidence", "prediction"}
            For the mean at each row, or for a new observation there.
        level : float

        Returns
        -------
        Vector or Table
            A column for each response, or for each member if every group predicts. With an interval,
            `["fit"]`, `["lwr"]` and `["upr"]` give its parts.
        """
        interval = choice("interval", interval, ("none", "confidence", "prediction"))
        return predictions(self._fits, newdata, interval, probability("level", level))

    coefplot = coefplot
    response_tests = response_tests


def _refuse(verb: str, fits: ModelSet, /, *args: Any, **kwargs: Any) -> NoReturn:
    """Say why a set lacks a verb of one model, and what to use in its place."""
    one = f"fits[{fits._fits.name(0)!r}].{verb}(...)"
    if verb in _JOINT_TESTS:
        raise _NotForSets(
            f"a ModelSet has no {verb}: a joint test needs every response on the same rows, and each member "
            f"has rows of its own. Use response_tests(term) to test them all, or {one} for one."
        )
    raise _NotForSets(f"{verb} is for one model. Use tidy() or glance() for all members, or {one} for one.")


for _verb in set(VERBS) - set(dir(ModelSet)):
    generic(_verb).register(ModelSet, partial(_refuse, _verb))


@checking_keywords
def lm_each(
    formula: str,
    data: Any = None,
    by: Names = None,
    *,
    subset: Any = None,
    weights: Any = None,
    offset: Any = None,
    na_action: str = "omit",
    contrasts: Mapping[str, Any] | None = None,
    singular_ok: bool = True,
    tol: float = 1e-7,
    env: Mapping[str, Any] | None = None,
) -> ModelSet:
    """Fit a linear model to each response on that response's own rows, and with `by` to each group.

    `lm` leaves out a row in which any response is missing. Here a missing value costs only its own response
    that row. The design is learnt once, from all rows, so a coefficient means the same in every member, and
    a term such as `scale(x)` has one centre for all groups. A member with no rows, too few rows or a
    constant response stops nothing: it has no tests, and one warning counts such members.

    Parameters
    ----------
    formula : str
        R's formula. For many responses its left side is `cbind(...)`, or the name of a matrix or data frame.
    data : DataFrame, Arrow table or dict of columns, optional
    by : str or list of str, optional
        Columns of `data`. Each combination of their values that occurs is a group, in the order of their
        levels. A `.` in the formula does not stand for them.
    subset, weights, offset, na_action, contrasts, singular_ok, tol, env
        As in `lm`. Per-row results always have the data's rows, so `"omit"` and `"exclude"` differ only for
        a member that is taken out of the set.

    Returns
    -------
    ModelSet
        It has `coef`, `sigma`, `nobs`, `df_residual`, `tidy`, `glance`, `residuals`, `fitted`, `predict` and
        `response_tests`, and `[key]` gives one member as a `LinearModel`.

    Examples
    --------
    >>> lm_each("cbind(Ozone, Solar.R, Temp) ~ Wind", airquality).nobs()
      Ozone Solar.R    Temp
        116     146     153
    >>> lm_each("mpg ~ wt", mtcars, by="cyl").coef()
                        4         6         8
    (Intercept) 39.571196 28.408845 23.868029
    wt          -5.647025 -2.780106 -2.192438
    """
    given = {"subset": subset, "weights": weights, "offset": offset, "na_action": na_action}
    return ModelSet(
        fit_each(formula, data, by, env, **given, contrasts=contrasts, singular_ok=singular_ok, tol=tol)
    )
