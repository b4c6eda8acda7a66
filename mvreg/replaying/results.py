"""mvreg's results as R's code sees them: their class, their parts by R's names, and their numbers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from mvreg.design.contrasts import Contrasts
from mvreg.design.recipe import Design
from mvreg.errors import DataError
from mvreg.expressions.atomic import (
    UNDEFINED,
    Array,
    Names,
    RValue,
    Structure,
    doubles,
    integers,
    matrix,
    vector,
)
from mvreg.expressions.columns import to_pandas
from mvreg.expressions.extraction import completed
from mvreg.expressions.functions.attributes import classes_of
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import Frame, Result, RList, as_array, named_list
from mvreg.expressions.values import Numbers
from mvreg.fitting.verbs import Model, fit_of
from mvreg.models.components import component, factor_codings, factors_of, term_numbers
from mvreg.printing.frames import Table, as_kind
from mvreg.printing.grids import Block
from mvreg.printing.layouts import MatrixLayout, TestsLayout
from mvreg.printing.reports import Report
from mvreg.replaying.conversion import foreign, frame_from, from_data, matrix_from, names_from, to_python
from mvreg.replaying.originals import original_of

Parts = Mapping[str, Callable[[], Any]]  # each is computed only if it is asked for

# mvreg's types go by name, so that none of their modules need be loaded.
_LAID_OUT_AS_IN_R = ("Vector", "Table", "CoefficientTests", "CovarianceTable", "TermShares", "MarginalTable")
_LISTS_IN_RS_ORDER = ("TukeyTables", "StrataSummary", "StrataCoefficients")
_CLASSES = {
    "Aov": ("aov", "lm"),
    "Manova": ("manova", "maov", "aov", "mlm", "lm"),
    "SingleTest": ("htest",),
    "LogLik": ("logLik",),
}
# All the parts that R's lists may have, in their order.
_OF_A_MODEL = """
    coefficients residuals {} assign qr df.residual na.action offset contrasts xlevels call terms model
    x y anova
"""
_OF_A_SUMMARY = """
    call terms weights residuals coefficients aliased sigma df r.squared adj.r.squared fstatistic cov.unscaled
    correlation symbolic.cor na.action
"""


def result(report: Any) -> RValue:
    """What one of mvreg's functions has returned, as one of R's values."""
    return ReportValue(report) if isinstance(report, Report | pd.DataFrame) else from_python(report)


def from_python(item: Any, name: str = "the value") -> RValue:
    """R's value for Python's data, for a result, or for a dict or a list of those."""
    if item is None or isinstance(item, Structure):
        return item
    if (original := original_of(item)) is not None:
        return original
    if isinstance(item, Report):
        return ReportValue(item)
    item = to_pandas(item)
    value: Structure
    if isinstance(item, Mapping):
        names = (key if isinstance(key, str) else None for key in item)
        value = named_list(zip(names, (_part(one, name) for one in item.values())))
    elif isinstance(item, list | tuple) and any(
        isinstance(one, Report | Mapping | pd.DataFrame) for one in item
    ):
        value = RList(tuple(from_python(part, name) for part in item))
    else:
        value = from_data(item, name)
    if not isinstance(item, int | float | str | pd.DataFrame):
        value.origin = item
    return value


def _part(item: Any, name: str) -> RValue:
    """An entry of a dict. One that R has no value for, such as a function, must not bar the others."""
    try:
        return from_python(item, name)
    except DataError as error:
        return vector(foreign(pd.Series([item]), error))


class ReportValue(Result):
    fitted_by: Any = None  # for a model that a page has fitted, how it did so
    given: Collection[str] = ()  # the parameters that its call gave
    keeps: Sequence[RValue] = ()  # the results that it was made from, whose memory it may share

    def __init__(self, report: Any) -> None:
        self.report = report
        self._kind = type(report).__name__

    @property
    def is_list(self) -> bool:
        return self._parts is not None

    def plain(self) -> RValue:
        return self._plain

    @cached_property
    def _plain(self) -> RValue:
        report = self.report
        if self._parts is not None:
            return named_list((name, from_python(part())) for name, part in self._parts.items())
        if self._kind == "LogLik":
            counts = (("nobs", integers(report.nobs)), ("df", doubles(report.df)))
            return replace(doubles(report), attributes=counts)
        if isinstance(report, float):
            return doubles(report)
        if isinstance(report, pd.Series):
            x = as_array(from_python(report.to_numpy()))
            names = names_from(report.index) if getattr(report, "_shows_names", True) else None
            return _with_nans(vector(x.entries, names), getattr(report, "_missing", "NA"))
        if type(report) is pd.DataFrame:  # a tidy frame, which has `_` where broom has `.`
            frame = frame_from(report)
            return replace(frame, names=tuple(name.replace("_", ".") for name in frame.names), is_tibble=True)
        if self._kind not in _LAID_OUT_AS_IN_R or not isinstance(report._layout, MatrixLayout | TestsLayout):
            raise DataError("R arranges this result otherwise")
        if report.index.nlevels > 1 or report.columns.nlevels > 1:
            raise DataError("R has no table with two levels of names")
        if self._is_frame:
            return frame_from(report)
        x = _with_nans(matrix_from(report), report._layout.missing)
        if (design := getattr(report, "_design", None)) is not None:  # it is a model matrix
            x.attributes = (("assign", integers(term_numbers(design).to_numpy())),)
            if len(codings := _codings(design)):
                x.attributes += (("contrasts", codings),)
        return x

    @property
    def _is_frame(self) -> bool:
        """Whether R would hold it as a data frame. Its tables of analysis of variance are, too."""
        if not isinstance(table := self.report, Table):
            return isinstance(table, pd.DataFrame)
        if isinstance(table._layout, MatrixLayout):
            return table._layout.is_frame
        return "Estimate" not in table.columns and self._kind != "CoefficientTests"

    @cached_property
    def _parts(self) -> Parts | None:
        """All its parts in R's order, if R holds it as a list and that order is known."""
        report = self.report
        if hasattr(type(report), "_r_parts"):
            parts = report._r_parts()
            if "conf.int" in parts:
                level = (("conf.level", doubles(report._level)),)
                parts["conf.int"] = replace(doubles(parts["conf.int"]), attributes=level)
            return _ready(parts)
        if isinstance(report, Model):
            return _model_parts(report, self.fitted_by.arguments if self.fitted_by else {})
        if self._kind == "AovTable":  # R wraps it in a list of one
            return {"": partial(as_kind, Table, report)}
        if self._kind == "Summary" and len(report) == 1:
            return _summary_parts(report)
        if self._kind in ("Summary", "PerResponse"):
            prefix = "Response " if self._kind == "Summary" else " Response "
            return {prefix + name: partial(_of_response, report, name) for name in report}
        if self._kind in _LISTS_IN_RS_ORDER:
            return {name: partial(report.__getitem__, name) for name in report}
        if self._kind == "PredictionErrors":
            fit = report[["fit", "lwr", "upr"]] if "lwr" in report else report["fit"]
            se = report["se_fit"] if "newdata" in self.given else report["se_fit"].to_numpy()  # as in R
            if len(se) == 1:  # R leaves out its name
                se, named = doubles(se), se
                se.origin = named
            errors = {"se.fit": se, "df": report.df, "residual.scale": report.residual_scale}
            return _ready({"fit": fit, **errors})
        return None

    def part(self, name: str, *, by_prefix: bool) -> RValue:
        wanted = _dotted(name)
        for parts in self._sets_of_parts():
            spelt = {_dotted(one): part for one, part in parts.items()}
            if (key := completed(wanted, list(spelt)) if by_prefix else wanted) in spelt:
                found = spelt[key]()
                return from_python(_Call(found) if key == "call" and isinstance(found, str) else found)
        if name == "Complete" and isinstance(self.report, Table):  # the one part of alias() that mvreg gives
            return matrix_from(self.report)
        if isinstance(self.report, Model) and name in ("weights", "na.action", "offset", "contrasts"):
            return None
        return _lacking(name)

    def _sets_of_parts(self) -> Iterator[Parts]:
        """R's own parts or columns, and then the result's public values, but none of pandas'."""
        report = self.report
        if self._parts is not None:
            yield self._parts
        elif self._is_frame and self._kind != "Prediction":
            yield {str(label): partial(from_data, one.array, str(label)) for label, one in report.items()}
        if isinstance(report, Model):
            return
        kinds = [kind for kind in type(report).__mro__ if kind.__module__.startswith("mvreg.")]
        members = [member for kind in kinds for member in vars(kind).items()]
        names = [name for name, one in members if isinstance(one, property | cached_property)]
        names += vars(report)
        public = (name for name in names if not name.startswith("_") and name not in ("loc", "iloc"))
        parts: dict[str, Callable[[], Any]] = {name: partial(getattr, report, name) for name in public}
        parts |= _ready(report if isinstance(report, Mapping) else {})
        if figures := list(getattr(report, "_figures", {}).items()):
            parts["statistic"] = partial(_named, figures[:1], report.statistic)
            parts["parameter"] = partial(_named, figures[1:], getattr(report, "parameter", None))
        yield parts

    def restyled(self, changed: RValue) -> RValue:
        layout = getattr(self.report, "_layout", None)
        if not isinstance(changed, Frame) or not isinstance(layout, TestsLayout):
            return changed
        table = Table(to_python(changed))
        table._layout = layout if len(changed) >= self.report.shape[1] else layout.without_heading()
        return ReportValue(table)

    def part_names(self) -> Names:
        if self._parts is not None:
            return tuple(self._parts) if any(self._parts) else None
        whole = self.plain()
        return whole.names if isinstance(whole, Array | RList) else None

    def classes(self) -> Sequence[str]:
        report = self.report
        if own := getattr(type(report), "_r_class", None) or _CLASSES.get(self._kind):
            return [own] if isinstance(own, str) else own
        if isinstance(report, Model):
            return ["mlm", "lm"] if fit_of(report).n_responses > 1 else ["lm"]
        if self._kind == "Summary":
            return ["summary.lm" if len(report) == 1 else "listof"]
        if self._kind not in ("Vector", "Table", "CovarianceTable"):
            raise DataError("mvreg does not know R's class for this result")
        is_anova = self._is_frame and isinstance(report._layout, TestsLayout)
        return ["anova", "data.frame"] if is_anova else classes_of(self.plain())


class _Call(Report, str):
    """The call that made a model, which R prints bare."""

    def _blocks(self) -> Sequence[Block]:
        return [*self.split("\n")]


def with_title(report: Any, title: str) -> None:
    """Give a new multivariate test the `title=` that car prints after its heading."""
    if type(report).__name__ == "MultivariateTest":
        report.table._layout = replace(report.table._layout, heading=(f"Multivariate Tests: {title}",))


def _ready(values: Mapping[Any, Any]) -> dict[str, Callable[[], Any]]:
    return {str(name): partial(values.__getitem__, name) for name in values}


def _dotted(name: str) -> str:
    return name.replace("_", ".").strip().removeprefix("Response ")


def _named(figures: Sequence[tuple[str, float]], bare: Any) -> Array | None:
    """A test's figures, which have names in R. The user gets them `bare`, as the test itself gives them."""
    if not figures:
        return None
    named = doubles([number for _, number in figures], tuple(name for name, _ in figures))
    named.origin = bare
    return named


def _with_nans(x: Array, missing: str) -> Array:
    """`x`, whose missing entries R spells as `missing`."""
    return x.holding(Numbers(np.where(np.isnan(x.flat), UNDEFINED, x.flat))) if missing == "NaN" else x


def _of_response(report: Any, name: str) -> Any:
    part = report[name]
    return as_kind(Table, part) if type(part).__name__ == "AovTable" else part


def _lacking(name: str) -> Any:
    raise DataError(f"mvreg's result has no part '{name}'")


def _model_parts(model: Model, arguments: Mapping[str, Promise]) -> Parts:
    """The `arguments` of its call, such as `x = TRUE`, say which parts R keeps."""
    fit = fit_of(model)
    has = {
        "na.action": fit.counts.missing,
        "offset": fit.design.has_offset,
        "contrasts": any(hasattr(one, "levels") for one in fit.design.variables.values()),
        "anova": fit.search is not None,
    }
    for name, default in (("x", False), ("y", False), ("model", True), ("qr", True)):
        has[name] = bool(to_python(arguments[name].force())) if name in arguments else default
    middle = "fitted.values effects weights rank" if fit.is_weighted else "effects rank fitted.values"
    names = [name for name in _OF_A_MODEL.format(middle).split() if has.get(name, True)]
    own = {name: partial(_lacking, name) for name in ("na.action", "offset", "terms", "x", "y")}
    own["contrasts"] = partial(_codings, fit.design)
    return {name: own.get(name) or partial(component, model, name) for name in names}


def _codings(design: Design) -> RList:
    """The contrasts of each factor. R shows a matrix that it was given, even one that has a name."""
    codings = {name: from_python(one) for name, one in (factor_codings(design) or {}).items()}
    for name, factor in factors_of(design).items():
        if isinstance(coding := factor.contrasts, Contrasts) and coding.headings is not None:
            codings[name] = matrix(coding.matrix, factor.levels, coding.headings or None)
    return named_list(codings.items())


def _summary_parts(summary: Any) -> Parts:
    has = {
        "weights": summary._fit.is_weighted,
        "fstatistic": summary._statistics.df_model,
        "correlation": summary._shows_correlation,
        "symbolic.cor": summary._shows_correlation,
        "na.action": summary._fit.counts.missing,
    }

    def part(name: str) -> Any:
        word = name.replace(".", "_")
        return getattr(summary, word) if hasattr(type(summary), word) else _lacking(name)

    return {name: partial(part, name) for name in _OF_A_SUMMARY.split() if has.get(name, True)}
