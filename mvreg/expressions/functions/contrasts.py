"""A factor's contrasts: `C()`, `contrasts()`, and the functions that make their matrices."""

from __future__ import annotations

from dataclasses import replace

from mvreg.errors import DataError, FormulaError, listing
from mvreg.expressions.atomic import Array, matrix, numbered, to_array, to_columns, vector
from mvreg.expressions.contrast_matrices import completed, contrast_matrix
from mvreg.expressions.functions.binding import without_made_up_names
from mvreg.expressions.functions.factors import as_fitted_factor
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import factor_of
from mvreg.expressions.values import ContrastChoice, Factor, Numbers
from mvreg.language.tree import Node, word_in
from mvreg.settings import CONTRASTS, current

_SPELLINGS = {
    spelling: name for name in CONTRASTS for spelling in (name.lower(), name.lower().removeprefix("contr."))
}


@function("C", "object contr how.many base", "learns", overridable=False)
def _with_contrasts(given: Given) -> Array:
    factor = as_fitted_factor(given, given.promise("object"))
    choice = _choice(given, given.node("contr")) if given.has("contr") else ContrastChoice()
    if "base" in given:
        choice = replace(choice, base=given.whole_number("base"))
    if "how.many" in given:
        choice = replace(choice, how_many=given.whole_number("how.many"))
    return vector(factor if choice == ContrastChoice() else replace(factor, contrasts=choice))


def _choice(given: Given, node: Node) -> ContrastChoice:
    """The contrasts may be named by a bare word, such as `helmert`, that is no variable."""
    spelling = word_in(node)
    if name := _SPELLINGS.get(spelling.lower().removeprefix("stats::")):
        return ContrastChoice(name)
    if "contr" not in given:
        return ContrastChoice()
    unknown = node.span.error(f"the contrasts must be a matrix, or one of {listing(CONTRASTS)}.")
    try:
        chosen = without_made_up_names(node, to_columns(given.setting("contr")))
    except FormulaError:
        if spelling:
            raise unknown from None
        raise
    if not isinstance(chosen, Numbers):
        raise unknown
    return ContrastChoice(matrix=chosen)


@function("contr.treatment", "n base", "learns", overridable=False)
@function("contr.sum contr.helmert contr.SAS", "n", "learns", overridable=False)
@function("contr.poly", "n scores", "learns", overridable=False)
def _contrast_matrix(given: Given) -> Array:
    n = given.setting("n")
    is_count = isinstance(n.entries, Numbers) and len(n) == 1
    n_levels = max(given.whole_number("n"), 0) if is_count else len(n)
    given.budget.spend(n_levels * n_levels)
    levels = numbered(n_levels) if is_count else n.labels
    scores = given.setting("scores").flat.tolist() if "scores" in given else None
    return _as_matrix(given.name, levels, given.whole_number("base", 1), scores)


def _as_matrix(name: str, levels: tuple[str, ...], base: int = 1, scores: list[float] | None = None) -> Array:
    numbers, columns = contrast_matrix(name, levels, base, scores)
    return matrix(numbers, None if name == "contr.poly" else levels, columns)


def _factor(given: Given) -> Factor:
    x = given.array("x")
    if x.mode == "logical":
        return factor_of(x.entries).with_levels(("FALSE", "TRUE"))
    if not isinstance(x.entries, Factor):
        raise DataError("it needs a factor")
    return x.entries


def own_contrasts(factor: Factor) -> Array | None:
    """The matrix of contrasts that has been assigned to a factor, if one has."""
    if factor.contrasts is None or factor.contrasts.matrix is None:
        return None
    own = to_array(factor.contrasts.matrix).as_column()
    return replace(own, dimnames=(factor.level_names, own.dimnames[1]))


@function("contrasts", "x")
def _contrasts(given: Given) -> Array:
    factor = _factor(given)
    if (own := own_contrasts(factor)) is not None:
        return own
    choice = factor.contrasts or ContrastChoice()
    if choice.base or choice.how_many:
        raise DataError("mvreg cannot show these contrasts")
    given.budget.check(len(factor.levels), len(factor.levels))
    return _as_matrix(choice.name or current().contrasts[factor.ordered], factor.level_names)


@function("contrasts<-", "x how.many value")
def _set_contrasts(given: Given) -> Array:
    factor = _factor(given)
    n_levels = len(factor.levels)
    value = given.plain("value")
    if value is None or (isinstance(value, Array) and value.mode == "character"):
        name = value and given.option("value", CONTRASTS)
        return vector(replace(factor, contrasts=ContrastChoice(name) if isinstance(name, str) else None))
    if not isinstance(value, Array):  # a function such as contr.sum, which is called with the count of levels
        if (name := getattr(value, "name", "")) not in CONTRASTS:
            raise DataError("mvreg takes a matrix, or one of R's own functions of contrasts")
        value = _as_matrix(name, numbered(n_levels))
    chosen = value.as_column()
    if chosen.shape[0] != n_levels:
        raise DataError(f"the contrasts need a row for each of the {n_levels} levels")
    given.budget.check(n_levels, n_levels)
    how_many = given.count("how.many", n_levels - 1)
    whole = (completed(chosen.numbers) if how_many > chosen.shape[1] else chosen.numbers)[:, :how_many]
    names = chosen.dimnames[1] and (*chosen.dimnames[1], *[""] * how_many)[:how_many]
    choice = ContrastChoice(matrix=Numbers(whole, names=names), how_many=how_many)
    return vector(replace(factor, contrasts=choice))
