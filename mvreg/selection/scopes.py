"""Which terms may leave a model or enter it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mvreg.design.recipe import term_variables
from mvreg.errors import MvregError, listing, suggestion
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, fit_of
from mvreg.formulas.terms import Formula, Term, term_label


@dataclass(frozen=True)
class Scope:
    """The terms that must stay, and all that may be in the model."""

    lower: tuple[Term, ...]
    upper: tuple[Term, ...]

    def droppable(self, terms: Sequence[Term]) -> list[Term]:
        """Those of `terms` that need not stay, and that no other contains."""
        larger = [frozenset(term) for term in terms if len(term) > 1]
        return [
            term
            for term in without(terms, self.lower)
            if not any(frozenset(term) < other for other in larger)
        ]

    def addable(self, terms: Sequence[Term]) -> list[Term]:
        """The terms outside `terms` that contain no other that is outside."""
        outside = without(self.upper, terms)
        sets = [frozenset(term) for term in outside]
        return [
            term
            for term, own in zip(outside, sets)
            if len(term) == 1 or not any(other < own for other in sets)
        ]


def without(terms: Iterable[Term], others: Iterable[Term]) -> list[Term]:
    """Those of `terms` that are not among `others`. `a:b` and `b:a` are one term."""
    excluded = set(map(frozenset, others))
    return [term for term in terms if frozenset(term) not in excluded]


def scope_formula(fit: Fit, given: Any) -> Formula:
    """A formula, a list of terms or another fit. A `.` stands for the model's own terms."""
    if isinstance(given, Model):
        given = fit_of(given).design.formula
    if isinstance(given, (list, tuple)) and all(isinstance(term, str) for term in given):
        given = " + ".join(given) or "1"
    if isinstance(given, str) and "~" not in given:
        given = f"~ {given}"
    return fit.design.formula.updated(Formula(None, Formula.parse(given).right))


def bounds(fit: Fit, given: Any) -> tuple[Formula | None, Formula | None]:
    """The lower and upper formulas of a `scope` argument: one formula, a pair, or a dict."""
    if isinstance(given, Mapping):
        if not set(given) <= {"lower", "upper"}:
            raise MvregError(f"a scope has a 'lower' and an 'upper' formula, not {listing(given)}.")
        pair = given.get("lower"), given.get("upper")
    elif (
        isinstance(given, (list, tuple))
        and len(given) == 2
        and all(one is None or isinstance(one, Model) or "~" in str(one) for one in given)
    ):
        pair = given[0], given[1]
    else:
        pair = None, given
    lower, upper = (None if one is None else scope_formula(fit, one) for one in pair)
    return lower, upper


def terms_within(fit: Fit, formula: Formula, what: str) -> tuple[Term, ...]:
    """The terms of `formula`, each of which must be in the model."""
    own = fit.design.formula.expanded
    for label, node in term_variables(formula).items():
        if label not in own.variables:
            raise node.span.error(
                f"{what} has '{label}', which the model lacks.{suggestion(label, own.variables)}"
            )
    check_within(formula.expanded.terms, own.terms, what, "the model")
    return formula.expanded.terms


def check_within(terms: Iterable[Term], larger: Iterable[Term], what: str, where: str) -> None:
    if strangers := without(terms, larger):
        raise MvregError(f"{what} has {listing(map(term_label, strangers))}, which {where} lacks.")
