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
from mvreg.replaying.functions.frames import in_order_met
from mvreg.replaying.functions.grouping import first_rows, group_numbers
from mvreg.replaying.functions.tibbles import combined
from mvreg.replaying.invocation import Invocation, page_function

_NA = logicals(np.nan)


def _choosing(choices: IntArray, values: Sequence[Array]) -> Array:
    """For each row, the entry of the value that `choices` names."""
    if any(len(value) not in (1, len(choices)) for value in values):
        raise DataError(f"each value needs 1 or {len(choices):,} entries")
    sizes = np.array([len(value) for value in values])
    indices = (sizes.cumsum() - sizes)[choices] + np.arange(len(choices)) * (sizes[choices] > 1)
    return combined(values).taking(indices)


def _condition(value: Array) -> Array:
    if value.mode != "logical":
        raise DataError("a condition must be TRUE or FALSE")
    return value


@page_function("if_else", "condition true false missing")
def _if_else(given: Invocation) -> Array:
    holds = _condition(given.array("condition")).flat
    values = [given.array("true"), given.array("false"), given.array("missing", _NA)]
    return _choosing(np.select([holds == 1, holds == 0], [0, 1], 2), values)


@page_function("case_when", "... .default")
def _case_when(given: Invocation) -> Array:
    conditions, values = [], []
    for _, case in given.rest_values():
        if not (isinstance(case, RFormula) and isinstance(case.node, Chain)):
            raise DataError("each case must be condition ~ value")
        condition, value = (as_array(given.evaluated(side, case.environment)) for side in case.node.operands)
        conditions.append(_condition(condition).flat == 1)
        values.append(value)
    values.append(given.array(".default", _NA))
    n_rows = next((len(one) for one in (*conditions, *values) if len(one) != 1), 1)
    holds = [np.broadcast_to(one, n_rows) for one in conditions]
    return _choosing(np.select(holds, range(len(holds)), len(holds)), values)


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
    values, is_text = list(new.values()), isinstance(x.entries, Text)
    is_same_type = x.mode != "factor" and is_text == isinstance(values[0].entries, Text)
    values += [given.array(".default", x if is_same_type else _NA), given.array(".missing", _NA)]
    positions: dict[object, int] = {old if is_text else float(old): index for index, old in enumerate(new)}
    keys = x.strings if is_text else x.flat.tolist()
    choices = np.array([positions.get(key, len(new)) for key in keys], np.intp)
    return _choosing(np.where(x.entries.missing(), len(new) + 1, choices), values)


@page_function("n_distinct", "x")
def _n_distinct(given: Invocation) -> Array:
    x = given.array("x")
    return integers(len(first_rows(group_numbers([x], len(x)))))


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
    return vector(factor_of(in_order_met(given.array("x")).entries))
