"""The result of `emmeans`, `emtrends` and `contrast`, with the functions that work on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from types import EllipsisType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import MvregError
from mvreg.experiments import letters
from mvreg.experiments.means.contrast_families import (
    ADJUSTMENTS,
    Contrasts,
    chosen_family,
    family_contrasts,
    given_contrasts,
    level_label,
)
from mvreg.experiments.means.estimands import Estimands
from mvreg.experiments.means.inference import (
    Findings,
    Inference,
    broom_frame,
    chosen_scale,
    findings,
    with_letters,
)
from mvreg.experiments.means.layout import means_blocks
from mvreg.experiments.means.plot import means_panel
from mvreg.experiments.means.query import as_names
from mvreg.fitting.verbs import Names, answers, generic
from mvreg.inference.classical import data_plots
from mvreg.inference.covariance.vcov import Classical
from mvreg.inference.hypotheses.multiplicity import chosen_method
from mvreg.inference.plotted_responses import chosen_responses
from mvreg.inference.shaping import PerResponse, indices_of
from mvreg.keywords import checking_keywords
from mvreg.plots.canvas import Size
from mvreg.plots.intervals import interval_panel_size
from mvreg.plots.panels import draw_panels
from mvreg.printing.frames import Table, as_kind, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import MatrixLayout
from mvreg.printing.reports import Report
from mvreg.settings import probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@checking_keywords
def contrast(
    means: Means,
    /,
    method: str | Mapping[str, Any] = "eff",
    adjust: str | None = None,
    *,
    ref: str | None = None,
    by: Names | EllipsisType = ...,
) -> Any:
    """Contrasts among the means or slopes from `emmeans` or `emtrends`, with their tests.

    The table may be cut down to some of its rows first, as in `means.iloc[:3]`. They then form one group.

    Parameters
    ----------
    method : str or dict
        `"pairwise"`, `"revpairwise"`, `"trt.vs.ctrl"` (each against the first), `"trt.vs.ctrlk"` (against the
        last), `"consec"`, `"poly"`, or `"eff"` (each against the average). Or a dict from names to lists of
        coefficients, one for each mean in a group, or to coefficients labelled by level.
    adjust : {"none", "tukey", "bonferroni", "holm", "sidak", "scheffe", "fdr", "mvt"}, optional
        By default `"tukey"` for pairs, `"fdr"` for effects, none for polynomials and for a dict, and
        otherwise `"mvt"`, which is Dunnett's test against a control. Each group is a family of its own.
    ref : str, optional
        The level of the control.
    by : str, list of str or None, optional
        The variables to compare within, in place of the table's own. None compares all its rows.

    Returns
    -------
    MeansTable
        A row for each contrast in each group, with its estimate, standard error and t test.

    References
    ----------
    Dunnett, C. W. (1955). A multiple comparison procedure for comparing several treatments with a control.
    Journal of the American Statistical Association 50, 1096-1121.

    Examples
    --------
    >>> lm("weight ~ group", PlantGrowth).emmeans("group").contrast("trt.vs.ctrl")
     contrast    estimate    SE df t.ratio p.value
     trt1 - ctrl   -0.371 0.279 27  -1.331  0.3227
     trt2 - ctrl    0.494 0.279 27   1.772  0.1535
    P value adjustment: mvt method for 2 tests
    """
    estimands = _estimands_of(means, "contrast", by)
    family = None if isinstance(method, Mapping | pd.DataFrame) else chosen_family(method)
    if ref is not None and not (family or "").startswith("trt.vs.ctrl"):
        raise MvregError("ref names the control of method='trt.vs.ctrl', and no other method has one.")

    prefix = next((str(name) for name in estimands.labels if name not in estimands.by), "")

    def among(labels: list[str]) -> Contrasts:
        if family is None:
            return given_contrasts(method, labels, prefix)
        control = None if ref is None else indices_of([level_label(ref, labels, prefix)], labels, "level")[0]
        return family_contrasts(family, labels, control, estimands.n_columns)

    contrasts = estimands.contrasted(among, is_pairwise=family in ("pairwise", "revpairwise"))
    default = "none" if family is None else ADJUSTMENTS[family]
    chosen = chosen_method(default if adjust is None else adjust, lambda: contrasts.is_pairwise)
    inference = replace(means._inference, intervals=False, tests=True, adjust=chosen, null=0.0)
    return means_result(contrasts, inference, means._response)


@data_plots.or_pairs_of_data
@checking_keywords
def pairs(
    means: Means, /, adjust: str = "tukey", *, reverse: bool = False, by: Names | EllipsisType = ...
) -> Any:
    """All the differences among the means or slopes from `emmeans` or `emtrends`, with their tests.

    After a logarithm, with `type="response"`, they are ratios.

    Given data, as in `pairs(data)` or `pairs("~ a + b + c", data)`, it draws a scatter plot of each pair of
    columns, as R's does, and returns the figure.

    Parameters
    ----------
    adjust, by
        As in `contrast`.
    reverse : bool
        Subtract the earlier level from the later.

    Returns
    -------
    MeansTable
        A row for each pair in each group, with its difference, standard error and t test.

    Examples
    --------
    >>> lm("weight ~ group", PlantGrowth).emmeans("group").pairs()
     contrast    estimate    SE df t.ratio p.value
     ctrl - trt1    0.371 0.279 27   1.331  0.3909
     ctrl - trt2   -0.494 0.279 27  -1.772  0.1980
     trt1 - trt2   -0.865 0.279 27  -3.103  0.0120
    P value adjustment: tukey method for comparing a family of 3 estimates
    """
    _estimands_of(means, "pairs", by)
    return contrast(means, "revpairwise" if reverse else "pairwise", adjust or "none", by=by)


def _estimands_of(means: object, verb: str, by: Names | EllipsisType) -> Estimands:
    if not isinstance(means, Means):
        raise MvregError(
            f"{verb} works on a table from emmeans or emtrends, as in fit.emmeans('group').{verb}(), "
            f"and was given a {type(means).__name__}. Some of its rows will do, with all its columns."
        )
    estimands = means._own_estimands()
    return estimands if by is ... else estimands.grouped_by(as_names(by, "by"))


class Means(Report):
    """What the table of one response and the tables of many share."""

    _estimands: Estimands
    _inference: Inference
    _response: int | None

    contrast = contrast
    pairs = pairs

    def _own_estimands(self) -> Estimands:
        return self._estimands

    def _letters(self, response: int) -> Sequence[str]:
        """The compact letters of the rows, if the table has any."""
        return ()

    def cld(self, alpha: float = 0.05, *, adjust: str = "tukey") -> Any:
        """The table in rising order, with compact letters: two means share one unless they differ.

        Parameters
        ----------
        alpha : float
            The level of significance.
        adjust : str
            How the p-values of the pairs in each group are adjusted, as in `contrast`.

        Returns
        -------
        MeansTable
            The letters are in the column `.group`, and `.plot()` draws them.
        """
        estimands = self._own_estimands()
        level = probability("alpha", alpha)
        if self._response is not None:
            return _lettered(estimands, self._inference, self._response, level, adjust)
        indices = range(len(estimands.sampling.responses))
        tables = [_lettered(estimands, self._inference, index, level, adjust) for index in indices]
        return MeansByResponse(estimands, self._inference, tables)

    def summary(
        self,
        infer: bool | Sequence[bool] | None = None,
        level: float | None = None,
        adjust: str | None = None,
        type: str | None = None,
        null: float | None = None,
        *,
        by: Names | EllipsisType = ...,
    ) -> Any:
        """The table again, with whatever is given here changed.

        Parameters
        ----------
        infer : bool, or a pair of them, optional
            Whether to show intervals, and whether to show tests.
        level, type
            As in `emmeans`.
        adjust, by
            As in `contrast`.
        null : float, optional
            The value to test against, on the scale of the fit.

        Returns
        -------
        MeansTable
            A new table of the same estimates.
        """
        estimands = _estimands_of(self, "summary", by)
        inference = self._inference
        if infer is not None:
            flags = np.ravel(infer)
            if flags.dtype != bool or len(flags) not in (1, 2):
                raise MvregError(
                    f"infer must be True, False, or a pair for intervals and tests, not {infer!r}."
                )
            inference = replace(inference, intervals=bool(flags[0]), tests=bool(flags[-1]))
        if not (null is None or (isinstance(null, Real) and np.isfinite(null))):
            raise MvregError(f"null must be one finite number, not {null!r}.")
        inference = replace(
            inference,
            level=inference.level if level is None else probability("level", level),
            adjust=chosen_method(adjust or inference.adjust, lambda: estimands.is_pairwise),
            type=chosen_scale(type or inference.type),
            null=inference.null if null is None else float(null),
        )
        return means_result(estimands, inference, self._response)

    def confint(
        self,
        level: float | None = None,
        adjust: str | None = None,
        type: str | None = None,
        *,
        by: Names | EllipsisType = ...,
    ) -> Any:
        """The table with intervals in place of tests. The arguments are those of `summary`.

        `"holm"` and `"fdr"` have no intervals of their own, and give Bonferroni's.

        Returns
        -------
        MeansTable
            The estimates, with the columns `lower.CL` and `upper.CL`.
        """
        return self.summary((True, False), level, adjust, type, by=by)

    def plot(self, *, responses: Names = None, ax: Axes | None = None, figsize: Size | None = None) -> Figure:
        """Means or slopes as an interaction plot, and contrasts as rows, each with its interval.

        The first variable of the table runs along x, and each combination of the others has a line.

        Parameters
        ----------
        responses : str or list of str, optional
            Which of many to draw.
        ax : matplotlib Axes, optional
            Where to draw a single panel.
        figsize : (float, float), optional
            The width and height of a new figure, in inches.

        Returns
        -------
        matplotlib Figure
            It has a panel for each response.
        """
        estimands = self._own_estimands()
        inference = replace(self._inference, intervals=True, tests=False)
        if self._response is not None and responses is None:
            indices, left_out = [self._response], ""
        elif len(estimands.sampling.responses) < estimands.fit.n_responses:
            raise MvregError(
                "the responses are a factor of this table. Choose its levels with at= in emmeans."
            )
        else:
            indices, left_out = chosen_responses(estimands.fit, responses)
        found = [findings(estimands, inference, index) for index in indices]
        notes = [note for note in found[0].notes if "scale" not in note and note != estimands.caveat]
        if self._letters(indices[0]):
            within = f" for the same {' and '.join(estimands.by)}" if estimands.by else ""
            notes.append(f"Means{within} that share a letter do not differ significantly.")
        if not estimands.estimable.all():
            notes.append(f"Not estimable, and not drawn: {(~estimands.estimable).sum()}")
        size = interval_panel_size(len(estimands.groups[0]), len(estimands.groups))
        return draw_panels(
            [means_panel(estimands, one, index, self._letters(index)) for one, index in zip(found, indices)],
            ax,
            [*notes, left_out],
            figsize=figsize,
            panel_size=size if estimands.is_contrast else None,
        )

    def _page_notes(self) -> Sequence[str]:
        covariance = self._estimands.sampling.covariance
        return [] if isinstance(covariance, Classical) else [f"Standard errors: {covariance.label}"]


@answers("summary", "confint", "plot", "cld")
class MeansTable(Means, Table):
    """Marginal means, slopes or contrasts: a pandas DataFrame that prints as emmeans does."""

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_estimands", "_inference", "_response", "_shown"]
    _shown: Findings  # the whole table, as it was made

    def _selection(self, selected: Any) -> Any:
        table = super()._selection(selected)
        if type(table) is Table and table.columns.equals(self.columns):
            return as_kind(_SomeMeans, table, **{name: getattr(self, name) for name in self._metadata})
        return table

    def _blocks(self) -> Sequence[Block]:
        name = self._shown.name
        if not {name, "SE", "df", *self._estimands.by} <= set(self.columns):  # it was changed in place
            return Table._blocks(self)
        return means_blocks(pd.DataFrame(self, copy=False), name, self._estimands.by, self._shown.notes)

    @checking_keywords
    def tidy(self, conf_int: bool = False, conf_level: float | None = None) -> pd.DataFrame:
        """A plain frame with broom's columns: the estimates, with their tests.

        Parameters
        ----------
        conf_int : bool
            Add the intervals, at `conf_level` or else at the table's own level.

        Returns
        -------
        DataFrame
            A row for each of the table's. A p-value that is adjusted is in `adj_p_value`.
        """
        response = self._response or 0
        level = self._inference.level if conf_level is None else probability("conf_level", conf_level)
        inference = replace(self._inference, intervals=conf_int, tests=True, level=level)
        frame = broom_frame(self._estimands, inference, response).iloc[self._row_indices()]
        if marks := self._letters(response):
            frame = frame.assign(**{letters.COLUMN: marks})
        return frame.reset_index(drop=True)

    def _row_indices(self) -> IntArray:
        """Where each row stood when the table was made."""
        return np.arange(len(self._shown.labels))

    def _letters(self, response: int) -> Sequence[str]:
        marks = self._shown.columns.get(letters.COLUMN)
        return () if marks is None or response != self._response else list(marks[self._row_indices()])


class _SomeMeans(MeansTable):
    """Some rows of a table of means, in any order. They print as they stand, and can still be compared.

    As in any other selection from a table, `.plot` is that of pandas, and `.contrast` is the column if there
    is one. The function `contrast` works either way.
    """

    _blocks = Table._blocks

    @property
    def plot(self) -> Any:
        """The plots of pandas, unless the rows have letters. `.confint().plot()` draws their intervals."""
        return super().plot if letters.COLUMN in self.columns else pd.DataFrame(self, copy=False).plot

    @property
    def contrast(self) -> Any:  # type: ignore[override]
        """The column of that name, or else the method."""
        return self["contrast"] if "contrast" in self.columns else super().contrast

    def _own_estimands(self) -> Estimands:
        if self.empty:
            raise MvregError("this table has no rows of means left.")
        return self._estimands.taking(self._row_indices())

    def _row_indices(self) -> IntArray:
        """The rows are known by their labels, since pandas may have numbered them afresh."""
        keys = self._shown.labels
        own = pd.DataFrame(self, copy=False).reindex(columns=keys.columns)
        indices = pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(own))
        if (indices < 0).any():
            raise MvregError("the labels of these rows have been changed, so their means are not known.")
        return indices


generic("plot").register(_SomeMeans, lambda rows, /, *args, **kwargs: rows.plot(*args, **kwargs))


@answers("summary", "confint", "plot", "cld")
class MeansByResponse(Means, PerResponse):
    """A table of means, slopes or contrasts for each response. `result["hp"]` is that of one."""

    def __init__(self, estimands: Estimands, inference: Inference, tables: Sequence[MeansTable]) -> None:
        super().__init__(estimands.sampling.responses, tables)
        self._estimands = estimands
        self._inference = inference
        self._response = None

    def _letters(self, response: int) -> Sequence[str]:
        table = self._tables[response]
        if letters.COLUMN not in table.columns:
            return ()
        return list(table.sort_index()[letters.COLUMN])


def means_result(estimands: Estimands, inference: Inference, response: int | None = None) -> Any:
    """The table of one `response`, or those of all."""
    n_responses = len(estimands.sampling.responses)
    if response is None and n_responses > 1:
        tables = [means_result(estimands, inference, index) for index in range(n_responses)]
        return MeansByResponse(estimands, inference, tables)
    return _table(estimands, inference, response or 0, findings(estimands, inference, response or 0))


def _table(estimands: Estimands, inference: Inference, response: int, found: Findings) -> MeansTable:
    if clashing := [name for name in found.labels if name in found.columns]:
        raise MvregError(
            f"the table has a column '{clashing[0]}' of its own. Give that predictor another name."
        )
    columns = {name: column.array for name, column in found.labels.items()} | found.columns
    table = new_table(columns, pd.RangeIndex(1, len(found.labels) + 1), layout=MatrixLayout(is_frame=True))
    return as_kind(
        MeansTable, table, _estimands=estimands, _inference=inference, _response=response, _shown=found
    )


def _lettered(
    estimands: Estimands, inference: Inference, response: int, alpha: float, adjust: str
) -> MeansTable:
    """One response's table, sorted within each group, with its letters. Its rows keep their numbers."""
    estimates = estimands.estimates[:, response]
    order = np.concatenate([rows[np.argsort(estimates[rows], kind="stable")] for rows in estimands.groups])
    rising = estimands.taking(order)
    table = _table(rising, inference, response, with_letters(rising, inference, response, alpha, adjust))
    table.index = pd.Index(order + 1)
    return table
