"""Repeated measures in long form, laid out with a row for each subject and a response for each occasion.

The tests and corrections for sphericity need the covariance of the occasions, which only this form gives.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray, IntArray
from mvreg.design.cells import cell_names, level_codes, occupied_cells
from mvreg.design.frame import RESPONSE, ModelFrame
from mvreg.design.predictors import columns_in
from mvreg.design.recipe import term_variables
from mvreg.design.variables import is_categorical
from mvreg.errors import MvregError, count, listing, warn
from mvreg.experiments.strata import MIXED_MODELS, Strata
from mvreg.experiments.term_means import numeric_advice
from mvreg.expressions.values import Factor, Numbers, as_factor, strings
from mvreg.fitting.arrays import weighted_triangle
from mvreg.fitting.fit import Fit, RowCounts, from_triangle
from mvreg.fitting.in_memory import InMemory
from mvreg.formulas.terms import Formula, Term, term_label
from mvreg.inference.hypotheses.htest import SingleTest
from mvreg.inference.named_results import NamedResults
from mvreg.inference.repeated.sphericity import mauchly
from mvreg.inference.repeated.within import within_terms
from mvreg.inference.shaping import require_residual_df
from mvreg.language.deparse import name_text
from mvreg.language.tree import Number


class WideForm(NamedTuple):
    """The `fit` of all the occasions to the terms between subjects, and the design within subjects."""

    fit: Fit
    idata: pd.DataFrame
    idesign: str


def wide_form(strata: Strata, verb: str) -> WideForm:
    """The subjects are the first term of `Error()`, and every factor that varies in one marks occasions."""
    whole = strata.whole
    if whole.n_responses > 1:
        raise MvregError(
            f"{verb} takes the occasions as responses, so the model must have only one response."
        )
    frame = whole.frame(verb)
    subject_term = strata.error_terms[0]
    for label in subject_term:
        if not is_categorical(frame.values[label]):
            raise MvregError(f"{verb} needs the subjects to be a factor. {numeric_advice(label)}")
    subjects = occupied_cells([level_codes(frame, label) for label in subject_term], len(frame))
    firsts = np.unique(subjects, return_index=True)[1]
    labels = [
        *(label for term in strata.error_terms for label in term),
        *term_variables(whole.design.formula),
    ]
    within = _within_factors(frame, list(dict.fromkeys(labels)), firsts[subjects], verb)
    responses = _by_occasion(frame, subject_term, subjects, within)

    formula = _between_subjects(whole.design.formula, within)
    occasions = cell_names([factor.levels for factor in within.values()])
    design = replace(whole.design.for_formula(formula), responses=tuple(occasions))
    first_rows = frame.taking(firsts)
    values = {label: frame.values[label].taking(first_rows.indices()) for label in term_variables(formula)}
    wide = ModelFrame({**values, RESPONSE: Numbers(responses)}, first_rows.labels, None, None, ())
    rows = InMemory(wide, whole.rows.snapshot)
    fit = from_triangle(
        whole.specification, design, weighted_triangle(design, wide, whole.tol), RowCounts.of(wide), rows
    )
    require_residual_df(fit, verb)
    idata = _occasions_table(whole, within)
    return WideForm(fit, idata, "~ " + " * ".join(map(name_text, idata)))


def _between_subjects(formula: Formula, within: Collection[str]) -> Formula:
    """The terms without the factors `within`, and an intercept, on which those factors are tested."""
    terms = [tuple(one for one in term if one not in within) for term in formula.expanded.terms]
    intercept = Formula(formula.response, Number(1))
    return intercept.with_terms([term for term in dict.fromkeys(terms) if term], formula.expanded.variables)


def _within_factors(
    frame: ModelFrame, labels: Sequence[str], firsts: IntArray, verb: str
) -> dict[str, Factor]:
    """The variables that differ in some row from the first row of its subject, which is at `firsts`."""
    within = {}
    for label in labels:
        value = frame.values[label].taking(frame.indices())
        if is_categorical(value):
            factor = as_factor(value)
            if (factor.codes != factor.codes[firsts]).any():
                within[label] = factor.without_unused()
        elif not np.allclose(numbers := frame.matrix(label), numbers[firsts], 0, 1e-9 * np.ptp(numbers)):
            raise MvregError(
                f"{verb} needs what varies within a subject to be a factor. {numeric_advice(label)} "
                f"If it is a covariate: {MIXED_MODELS}"
            )
    if not within:
        raise MvregError(
            f"{verb} needs a factor that varies within the subjects, as time does in Error(subject/time). "
            "summary() has the tests of this model."
        )
    return within


def _by_occasion(
    frame: ModelFrame, term: Term, subjects: IntArray, within: Mapping[str, Factor]
) -> FloatArray:
    """The response less its offset, with a row for each subject and a column for each occasion."""
    shape = [len(factor.levels) for factor in within.values()]
    n_occasions = prod(shape)
    occasions = np.ravel_multi_index([factor.codes for factor in within.values()], shape, order="F")
    cells, indices, sizes = np.unique(subjects * n_occasions + occasions, False, True, True)
    lacking = np.flatnonzero(np.bincount(cells // n_occasions) < n_occasions)
    if len(lacking) > subjects.max():
        raise MvregError(
            f"this is not a design of repeated measures on '{term_label(term)}': none of its levels has all "
            f"the combinations of {listing(within)}. summary() has the tests of this model. If it only "
            "groups the subjects, make it an ordinary term, and name them first: Error(subject/time). If "
            f"they all miss an occasion: {MIXED_MODELS}"
        )
    if len(lacking):
        rows = np.unique(subjects, return_index=True)[1][lacking]
        parts = (strings(frame.values[label].taking(frame.taking(rows).indices())) for label in term)
        names = [":".join(map(str, one)) for one in zip(*parts)]
        seen = set(occasions[subjects == lacking[0]].tolist())
        missed = np.unravel_index(min(set(range(len(seen) + 1)) - seen), shape, order="F")
        occasion = ", ".join(
            f"{label} = {one.levels[code]}" for (label, one), code in zip(within.items(), missed)
        )
        more = f", and {listing(names[1:], 6)} lack{'s' * (len(names) == 2)} one too" if names[1:] else ""
        raise MvregError(
            f"each subject needs every occasion, and {term_label(term)} '{names[0]}' has no row for "
            f"{occasion}{more}. Leave such subjects out with subset=. {MIXED_MODELS.replace('Use', 'Or use')}"
        )
    if sizes.max() > 1:
        warn(f"a subject has {count(int(sizes.max()), 'row')} for one occasion, so their mean is analysed.")
    offset = frame.offset()
    y = frame.response() if offset is None else frame.response() - offset
    return (np.bincount(indices, y[:, 0]) / sizes).reshape(-1, n_occasions)


def _occasions_table(whole: Fit, within: Mapping[str, Factor]) -> pd.DataFrame:
    """`idata`. A factor has the name of its column, so that `factor(dose)` is `dose`."""
    nodes = whole.design.formula.expanded.variables
    shape = [len(factor.levels) for factor in within.values()]
    columns = {}
    for (label, factor), codes in zip(within.items(), np.unravel_index(np.arange(prod(shape)), shape, "F")):
        name, *others = columns_in(whole.design, [nodes[label]]) or [label]
        column = pd.Categorical.from_codes(codes, pd.Index(factor.levels), factor.ordered)
        columns[label if others or name in columns else name] = column
    return pd.DataFrame(columns)


def sphericity_tests(strata: Strata) -> SingleTest | NamedResults:
    """Mauchly's test of each term within subjects that has two or more contrasts, or of the only one."""
    fit, idata, idesign = wide_form(strata, "mauchly_test")
    terms = {term: one.to_numpy() for term, one in within_terms(fit, idata, idesign, None).items() if term}
    terms = {term: contrasts for term, contrasts in terms.items() if contrasts.shape[1] > 1} or terms
    untestable = [term for term, contrasts in terms.items() if contrasts.shape[1] > fit.df_residual]
    if untestable:
        cause = (
            f"there are too few subjects to test the sphericity of {listing(map(term_label, untestable))}."
        )
        if len(untestable) == len(terms):
            raise MvregError(f"{cause} The test needs as many residual degrees of freedom as contrasts.")
        warn(cause)
    call = " ".join(str(fit.call).split())
    tests = {}
    for term in (term for term in terms if term not in untestable):
        statistic, p_value = mauchly(fit, terms[term])
        title = f"Mauchly's test of sphericity\nContrasts of {term_label(term)}"
        tests[term_label(term)] = SingleTest(title, f"SSD matrix from {call}", ("W", statistic), {}, p_value)
    return NamedResults(tests) if len(terms) > 1 else next(iter(tests.values()))
