"""A table of several fits for a paper, laid out as R's modelsummary lays one out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mvreg.errors import MvregError, warn
from mvreg.fitting.verbs import Names
from mvreg.formulas.terms import term_label
from mvreg.inference.covariance.vcov import Classical
from mvreg.inference.shaping import indices_of
from mvreg.inference.summaries.broom import glance
from mvreg.keywords import checking_keywords
from mvreg.language.tree import Index, Member, Name
from mvreg.printing.frames import Table, as_kind, new_table
from mvreg.printing.grids import Block, Grid, hanging, printable
from mvreg.printing.lines import Line, Note
from mvreg.printing.numbers import percent, spell
from mvreg.reporting.comparison import (
    FIGURES,
    Compared,
    Models,
    aliased_note,
    chosen_coefficients,
    coefficient_labels,
    compared,
)
from mvreg.settings import choice, probability, whole_number

_STARS = {"+": 0.1, "*": 0.05, "**": 0.01, "***": 0.001}
_INCLUDED = "included"  # the figure of an omitted term: one if the model has it
_WIDEST_CELL = 11
_STATISTICS = {
    "std_error": "Standard errors in parentheses.",
    "statistic": "t statistics in parentheses.",
    "p_value": "p-values in parentheses.",
    "conf_int": "{} confidence intervals in brackets.",
}
# By glance's name, a row's label and its decimals, unless they are the coefficients'.
_MEASURES: dict[str, tuple[str, int | None]] = {
    "nobs": ("Num.Obs.", 0),
    "r_squared": (Line("R2", "R²"), None),
    "adj_r_squared": (Line("R2 Adj.", "R² Adj."), None),
    "AIC": ("AIC", 1),
}


@dataclass(frozen=True)
class _Style:
    statistic: str | None
    stars: Mapping[str, float]  # the strictest last
    decimals: int
    covariances: Sequence[str]  # a cell for each column, or none at all
    notes: Sequence[str]
    labels: Mapping[str, str]  # of coefficients and omitted terms

    def number(self, value: float) -> str:
        """A number too small for the decimals is not shown as zero."""
        is_hidden = value and not round(value, self.decimals) and self.decimals
        return spell([value], ".1e" if is_hidden else f".{self.decimals}f", "NaN")[0]

    def cells(self, figures: Mapping[str, float]) -> list[str]:
        """An estimate with its stars, and the statistic that stands under it."""
        if np.isnan(figures["estimate"]):
            return [""] * (2 if self.statistic else 1)
        marks = [mark for mark, level in self.stars.items() if figures["p_value"] < level]
        estimate = self.number(figures["estimate"]) + "".join(marks[-1:])
        return [estimate, self._below(self.statistic, figures)] if self.statistic else [estimate]

    def _below(self, statistic: str, figures: Mapping[str, float]) -> str:
        if statistic == "conf_int":
            return f"[{self.number(figures['conf_low'])}, {self.number(figures['conf_high'])}]"
        least = 10.0**-self.decimals
        if statistic == "p_value" and figures[statistic] < least:
            return f"(<{self.number(least)})"
        return f"({self.number(figures[statistic])})"


class ModelSummary(Table):
    """Fits side by side. As a frame it holds every digit, with rows such as `("wt", "std_error")`."""

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_style"]
    _style: _Style

    def _blocks(self) -> Sequence[Block]:
        style = self._style
        frame = pd.DataFrame(self)
        terms = [term for term, figure in frame.index if figure == "estimate"]
        omitted = [term for term, figure in frame.index if figure == _INCLUDED]
        below = [""] * bool(style.statistic)
        rows = [label for term in terms for label in (style.labels.get(term, term), *below)]
        footer = [style.labels.get(term, term) for term in omitted]
        footer += [label for label, _ in _MEASURES.values()] + ["Std.Errors"] * bool(style.covariances)
        columns = []
        for index, (_, column) in enumerate(frame.items()):
            values = column.to_dict()
            cells = [
                cell for term in terms for cell in style.cells({name: values[term, name] for name in FIGURES})
            ]
            cells += ["Yes" if values[term, _INCLUDED] else "No" for term in omitted]
            for name, (_, decimals) in _MEASURES.items():
                cells += spell(
                    [values["", name]], f".{style.decimals if decimals is None else decimals}f", ""
                )
            columns.append(hanging([*cells, *map(printable, style.covariances[index : index + 1])]))
        grid = Grid([*rows, *footer], list(map(str, frame.columns)), columns, 2, n_footer_rows=len(footer))
        return [grid, *(Note(printable(note)) for note in style.notes if note)]


@checking_keywords
def modelsummary(
    models: Models,
    vcov: Any = None,
    stars: bool | Mapping[str, float] = True,
    statistic: str | None = "std_error",
    *,
    parm: Names | Mapping[str, str] = None,
    level: float = 0.95,
    decimals: int = 3,
    omit: Names | Mapping[str, str] = None,
) -> ModelSummary:
    """Fits side by side, with n, R² and AIC below. Each response of a fit is a column.

    Parameters
    ----------
    models : LinearModel, or a list or dict of them
        The keys of a dict name the columns.
    vcov : str, matrix or function, or a list of them, optional
        A robust covariance, as in `summary`: for all the models, or one for each.
    stars : bool or dict
        Whether to mark p-values below 0.1, 0.05, 0.01 and 0.001; or marks of your own, as in `{"*": 0.05}`.
    statistic : {"std_error", "statistic", "p_value", "conf_int"} or None
        What stands under each estimate.
    parm : str, list of str or dict, optional
        The coefficients to show, in this order. A dict gives each a label, as in `{"wt": "Weight"}`.
    level : float
        The confidence level of the intervals.
    decimals : int
        How many decimals to print.
    omit : str, list of str or dict, optional
        Terms whose coefficients are left out, such as `"factor(cyl)"`. Each gets a row that says whether
        each model has it. A dict gives each a label.

    Returns
    -------
    Table
        `.export("latex")` and the other formats give it as it prints. As a frame it holds every digit.

    Examples
    --------
    >>> modelsummary([lm("mpg ~ wt", mtcars), lm("mpg ~ wt + hp", mtcars)], parm=["wt", "hp"])
                 (1)        (2)
    wt        -5.344***  -3.878***
              (0.559)    (0.633)
    hp                   -0.032**
                         (0.009)
    ------------------------------
    Num.Obs.      32         32
    R2         0.753      0.827
    R2 Adj.    0.745      0.815
    AIC        166.0      156.7
    Standard errors in parentheses.
    + p < 0.1, * p < 0.05, ** p < 0.01, *** p < 0.001
    """
    level = probability("level", level)
    decimals = whole_number("decimals", decimals, 0, 15)
    if statistic is not None:
        spelt = statistic.replace(".", "_") if isinstance(statistic, str) else statistic
        statistic = choice("statistic", spelt, list(_STATISTICS))
    marks = _marks(stars)
    comparison = compared("modelsummary", models, vcov)
    _warn_of_transformations(comparison)
    omitted = _omitted_terms(comparison, omit)
    hidden = {name for one in comparison for term in omitted.values() for name in _coefficients_of(one, term)}
    terms = [name for name in chosen_coefficients(comparison, parm) if parm is not None or name not in hidden]
    keys = [(term, figure) for term in terms for figure in FIGURES]
    keys += [*((label, _INCLUDED) for label in omitted), *(("", name) for name in _MEASURES)]
    table = new_table(
        np.hstack([_columns(one, terms, omitted.values(), level) for one in comparison]),
        _row_index(keys),
        [label for one in comparison for label in one.labels],
    )
    covariances, covariance_notes = _covariance_cells(comparison)
    notes = [
        _STATISTICS[statistic].format(percent(level)) if statistic else "",
        *covariance_notes,
        ", ".join(f"{mark} p < {bound:g}" for mark, bound in marks.items()),
        aliased_note(comparison) if parm is None else "",
    ]
    labels = coefficient_labels(omit) | coefficient_labels(parm)
    return as_kind(ModelSummary, table, _style=_Style(statistic, marks, decimals, covariances, notes, labels))


def _warn_of_transformations(comparison: Sequence[Compared]) -> None:
    """Warn if two models take one variable on different scales, as `y` and `log(y)` do."""
    responses: dict[frozenset[str], str] = {}
    for one in comparison:
        design = one.covariance.fit.design
        if design.formula.response is not None and len(design.responses) == 1:
            read = frozenset(node.name for node in design.formula.response.walk() if isinstance(node, Name))
            is_path = isinstance(design.formula.response, Member | Index)  # d$y and d$z both read only `d`
            if (
                not is_path
                and (first := responses.setdefault(read, design.responses[0])) != design.responses[0]
            ):
                warn(
                    f"the responses '{first}' and '{design.responses[0]}' are on different scales, so their "
                    "R² and AIC cannot be compared."
                )


def _omitted_terms(comparison: Sequence[Compared], omit: Any) -> dict[str, frozenset[str]]:
    """The variables of each term in `omit`, by its label. They find `b:a` in a model that has `a:b`."""
    terms = [term for one in comparison for term in one.covariance.fit.design.columns_by_term]
    offered = {term_label(term): frozenset(term) for term in terms}
    labels = list(offered)
    return (
        {}
        if omit is None
        else {labels[one]: offered[labels[one]] for one in indices_of(omit, labels, "term")}
    )


def _coefficients_of(one: Compared, variables: frozenset[str]) -> list[str]:
    """The names of the columns of a model's term. There are none if it lacks the term."""
    design = one.covariance.fit.design
    spans = (span for term, span in design.columns_by_term.items() if frozenset(term) == variables)
    return [design.names[column] for span in spans for column in span]


def _covariance_cells(comparison: Sequence[Compared]) -> tuple[list[str], list[str]]:
    """Each column's covariance, and notes. A long name stands in a note, so that it widens no column."""
    if all(isinstance(one.covariance, Classical) for one in comparison):
        return [], []
    names = [one.covariance.label for one in comparison for _ in one.labels]
    long = [name for name in dict.fromkeys(names) if len(name) > _WIDEST_CELL]
    if long and len(set(names)) == 1:
        return [], [f"Standard errors: {long[0]}."]
    marks = {name: f"[{number}]" for number, name in enumerate(long, 1)}
    return [marks.get(name, name) for name in names], [f"{mark} {name}." for name, mark in marks.items()]


def _marks(stars: Any) -> dict[str, float]:
    if isinstance(stars, bool):
        return _STARS if stars else {}
    if not isinstance(stars, Mapping):
        raise MvregError(f"stars must be True, False or a dict such as {{'*': 0.05}}, not {stars!r}.")
    levels = {printable(str(mark)): probability("a level in stars", level) for mark, level in stars.items()}
    return dict(sorted(levels.items(), key=lambda pair: -pair[1]))


def _columns(one: Compared, terms: Sequence[str], omitted: Iterable[frozenset[str]], level: float) -> Any:
    """The `FIGURES` of each of `terms`, or NaN; whether the model has each of `omitted`; and its measures."""
    figures = one.figures(level).transpose(1, 0, 2)
    by_name = dict(zip(one.names, figures))
    absent = np.full(figures.shape[1:], np.nan)
    included = [np.full(len(one.labels), float(bool(_coefficients_of(one, term)))) for term in omitted]
    measures = glance(one.model)[list(_MEASURES)].to_numpy(dtype=float).T
    return np.vstack([*(by_name.get(term, absent) for term in terms), *included, measures])


def _row_index(keys: Sequence[tuple[str, str]]) -> pd.MultiIndex:
    """Its levels are in the order of the rows, or pandas would warn that it is unsorted at each look-up."""
    codes, levels = zip(*(pd.factorize(np.array(part, dtype=object)) for part in zip(*keys)))
    return pd.MultiIndex(levels, codes, names=["term", "figure"])
