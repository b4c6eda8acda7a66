"""The tidyverse's functions that recode one vector: from dplyr, and from forcats for factors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, integers, logicals, vector
from mvreg.expressions.joining import factor_of
from mvreg.expressions.structures import RFormula, as_array
from mvreg.expressions.values import Factor, Text, text_of
from mvreg.language.tree import Chain
from mvreg.replaying.functions.cross_tables import group_rows
from mvreg.replaying.functions.dplyr import combined
from mvreg.replaying.functions.reshaping import in_order_met
from mvreg.replaying.invocation import Invocation, page_function


def _choosing(given: Invocation, choices: IntArray, values: Sequence[Array]) -> Array:
    """For each row, the entry of the value that `choices` names. Where that is -1, it is missing."""
    if any(len(value) not in (1, len(choices)) for value in values):
        raise DataError(f"each value needs 1 or {len(choices):,} entries")
    sizes = np.array([len(value) for value in values])
    indices = (sizes.cumsum() - sizes)[choices] + np.arange(len(choices)) * (sizes[choices] > 1)
    return vector(combined([value.entries for value in values])).taking(np.where(choices < 0, -1, indices))


def _condition(value: Array) -> Array:
    if value.mode != "logical":
        raise DataError("a condition must be TRUE or FALSE")
    return value


@page_function("if_else", "condition true false missing")
def _if_else(given: Invocation) -> Array:
    holds = _condition(given.array("condition")).flat
    values = [
        given.array("true"),
        given.array("false"),
        given.array("missing") if "missing" in given else logicals(np.nan),
    ]
    return _choosing(given, np.select([holds == 1, holds == 0], [0, 1], 2), values)


@page_function("case_when", "... .default")
def _case_when(given: Invocation) -> Array:
    conditions, values = [], []
    for _, case in given.rest_values():
        if not (isinstance(case, RFormula) and isinstance(case.node, Chain)):
            raise DataError("each case must be condition ~ value")
        condition, value = (as_array(given.evaluated(side, case.environment)) for side in case.node.operands)
        conditions.append(_condition(condition).flat == 1)
        values.append(value)
    values.append(given.array(".default") if ".default" in given else logicals(np.nan))
    n_rows = next((len(one) for one in (*conditions, *values) if len(one) != 1), 1)
    choices = np.select(
        [np.broadcast_to(one, n_rows) for one in conditions], range(len(conditions)), len(conditions)
    )
    return _choosing(given, choices, values)


def _renamed_levels(factor: Factor, names: Mapping[str, str]) -> Array:
    """Levels that get the same name are merged."""
    text = text_of(factor.codes, [names.get(level, level) for level in factor.levels])
    return vector(Factor(text.codes, text.levels, factor.ordered, factor.contrasts))


@page_function("recode", ".x ... .default .missing")
def _recode(given: Invocation) -> Array:
    x = given.array(".x")
    new = {tag: as_array(value) for tag, value in given.rest_values() if tag}
    if len(new) < len(given.rest) or x.mode in ("logical", "date"):
        raise DataError("mvreg has dplyr's form, old = \"new\", and not car's")
    if isinstance(x.entries, Factor) and all(value.mode == "character" for value in new.values()):
        given.refuse(".missing")
        others = dict.fromkeys(x.entries.levels, given.string(".default")) if ".default" in given else {}
        return _renamed_levels(x.entries, others | {old: value.labels[0] for old, value in new.items()})
    values = list(new.values())
    is_same_type = x.mode != "factor" and isinstance(x.entries, Text) == isinstance(values[0].entries, Text)
    values.append(given.array(".default") if ".default" in given else x if is_same_type else logicals(np.nan))
    values.append(given.array(".missing") if ".missing" in given else logicals(np.nan))
    keys = x.strings if isinstance(x.entries, Text) else x.flat.tolist()
    positions: dict[object, int] = {
        old if isinstance(x.entries, Text) else float(old): index for index, old in enumerate(new)
    }
    choices = np.array([positions.get(key, len(new)) for key in keys], np.intp)
    return _choosing(given, np.where(x.entries.missing(), len(new) + 1, choices), values)


@page_function("n_distinct", "x")
def _n_distinct(given: Invocation) -> Array:
    x = given.array("x")
    return integers(len(group_rows([x.entries], len(x))))


def _factor(given: Invocation) -> Factor:
    entries = given.array(".f").entries
    if not isinstance(entries, Text):
        raise DataError("it needs a factor or text")
    return factor_of(entries)


@page_function("fct_relevel", ".f ... after")
def _fct_relevel(given: Invocation) -> Array:
    factor = _factor(given)
    wanted = [level for _, value in given.rest_values() for level in as_array(value).labels]
    moved = [level for level in dict.fromkeys(wanted) if level in factor.levels]
    others = [level for level in factor.levels if level not in moved]
    after = int(min(given.number("after", 0), len(others)))
    return vector(factor.with_levels([*others[:after], *moved, *others[after:]]))


@page_function("fct_recode", ".f ...")
def _fct_recode(given: Invocation) -> Array:
    pairs = [(new, as_array(old).labels) for new, old in given.rest_values()]
    if not all(new and new != "NULL" and len(old) == 1 for new, old in pairs):
        raise DataError('each argument must be new = "old"')
    return _renamed_levels(_factor(given), {old[0]: str(new) for new, old in pairs})


@page_function("as_factor", "x")
def _as_factor(given: Invocation) -> Array:
    return vector(factor_of(in_order_met(given.array("x").entries)))
