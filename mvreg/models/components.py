"""What R's `fit$name` holds."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design.contrasts import contrasts_for
from mvreg.design.recipe import Design, term_variables
from mvreg.design.variables import Categorical
from mvreg.errors import DataError, listing
from mvreg.fitting.verbs import Model, fit_of
from mvreg.inference.estimates import coefficients, model_parts, projections
from mvreg.inference.shaping import by_response
from mvreg.language.deparse import bare_text
from mvreg.name_hints import MissingKey, pointer
from mvreg.printing.frames import Table, Vector, new_table, new_vector
from mvreg.settings import CONTRASTS


def _weights(model: Model) -> Vector | None:
    fit = fit_of(model)
    if not fit.is_weighted:
        return None
    frame = fit.unchecked_frame("weights")
    return new_vector(frame.weights(), frame.labels, "weights")


def _used_rows(model: Model, values: FloatArray) -> Vector | Table:
    """A component is not padded for missing rows, as the verb of its name is under `na_action="exclude"`."""
    fit = fit_of(model)
    return by_response(fit.design.responses, values, fit.unchecked_frame("this").labels)


def _residuals(model: Model) -> Vector | Table:
    return _used_rows(model, fit_of(model).residuals)


def _fitted_values(model: Model) -> Vector | Table:
    fit = fit_of(model)
    return _used_rows(model, fit.means(fit.frame("fitted.values")))


def _coefficients(model: Model) -> Vector | Table:
    """With the aliased ones, which `coef` leaves out of an `aov`."""
    fit = fit_of(model)
    return by_response(fit.design.responses, fit.by_column(fit.solution.coefficients), fit.design.names)


def term_numbers(design: Design) -> Vector:
    """For each column of X, the number of its term, where the intercept is 0."""
    numbers = np.arange(len(design.spans)) + (not design.intercept)
    terms = np.repeat(numbers, [len(span) for span in design.spans])
    return new_vector(terms, design.names, "assign", shows_names=False)


def factors_of(design: Design) -> dict[str, Categorical]:
    variables = (design.variables[label] for label in term_variables(design.formula))
    return {bare_text(one.node): one for one in variables if isinstance(one, Categorical)}


def _xlevels(model: Model) -> dict[str, list[str]]:
    levels = {name: list(factor.levels) for name, factor in factors_of(fit_of(model).design).items()}
    return {name: some for name, some in levels.items() if some != ["FALSE", "TRUE"]}


def factor_codings(design: Design) -> dict[str, str | Table] | None:
    """The contrasts of each factor, or None if there is no factor."""
    return {name: _coding(name, factor) for name, factor in factors_of(design).items()} or None


def _coding(name: str, factor: Categorical) -> str | Table:
    """The name of a factor's contrasts if they have one, and otherwise their matrix."""
    codes = np.arange(len(factor.levels))
    coding = factor.contrasts
    matrix = coding.rows(codes)
    for standard in CONTRASTS:
        with suppress(DataError):  # there are no polynomials for very many levels
            other = contrasts_for(name, factor.levels, standard)
            if other.names == coding.names and np.array_equal(other.rows(codes), matrix):
                return standard
    return new_table(matrix, factor.levels, coding.names)


def _moves(model: Model) -> Table:
    return fit_of(model).chosen_by("the component 'anova'").path.copy()


_COMPONENTS: dict[str, Callable[[Model], Any]] = {
    "coefficients": _coefficients,
    "residuals": _residuals,
    "fitted.values": _fitted_values,
    "effects": projections.effects,
    "weights": _weights,
    "rank": lambda model: fit_of(model).rank,
    "assign": lambda model: term_numbers(fit_of(model).design),
    "qr": projections.qr,
    "df.residual": coefficients.df_residual,
    "contrasts": lambda model: factor_codings(fit_of(model).design),
    "xlevels": _xlevels,
    "call": lambda model: str(fit_of(model).call),
    "model": model_parts.model_frame,
    "anova": _moves,
}


def component_names(model: Model) -> list[str]:
    """The components that this model has."""
    is_selected = fit_of(model).search is not None
    return [name for name in _COMPONENTS if name != "anova" or is_selected]


def component(model: Model, name: object) -> Any:
    """The component that `name` spells or begins, with `.` or `_`."""
    names = component_names(model)
    if not isinstance(name, str):
        raise MissingKey(f"a fit's components are chosen by name, not by {name!r}: {listing(names, 20)}.")
    dotted = name.replace("_", ".")
    begun = [dotted] if dotted in _COMPONENTS else [one for one in names if dotted and one.startswith(dotted)]
    if len(begun) == 1:
        return _COMPONENTS[begun[0]](model)
    if begun:
        raise MissingKey(f"'{name}' could be any of {listing(begun)}.")
    fit = fit_of(model)
    if name in fit.design.responses:
        hint = f" For one response's results, write fit.coef()['{name}'] or fit.summary()['{name}']."
    elif name in fit.design.names:
        hint = f" For a coefficient, write fit.coef().loc['{name}']."
    else:
        hint = pointer("attribute", name, names)
    raise MissingKey(f"a fit has no component '{name}'.{hint} It has {listing(names, 20)}.")
