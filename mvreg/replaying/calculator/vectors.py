"""Vectors and lists: making them, and asking about them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.functions.vectors import concatenated
from mvreg.expressions.values import Factor, Numbers, Text, as_text, strings
from mvreg.printing.reports import Report
from mvreg.replaying.arrays import Array, Names, is_frame
from mvreg.replaying.calculator.table import Given, function


@function("c", "...")
def _concatenate(given: Given) -> Array | None:
    parts = [(tag, _vector(given.context.value(node))) for tag, node in given.rest]
    parts = [(tag, part) for tag, part in parts if len(part)]
    if not parts:
        return None
    given.context.budget.check(sum(len(part) for _, part in parts))
    entries = concatenated([part.entries for _, part in parts])
    if all(tag is None and part.entry_names is None for tag, part in parts):
        return Array.vector(entries)
    return Array.vector(entries, pd.Index([name for tag, part in parts for name in _tagged(tag, part)]))


def _vector(thing: Any) -> Array:
    if is_frame(thing):
        raise DataError("it needs a vector or a matrix")
    return Array.of(thing)


def _tagged(tag: str | None, part: Array) -> list[str]:
    """The names that the entries of `part` get when it is joined to others under `tag`."""
    own = [""] * len(part) if part.entry_names is None else list(map(str, part.entry_names))
    if tag is None:
        return own
    numbers = range(1, len(part) + 1) if len(part) > 1 else [""]
    return [f"{tag}.{name}" if name else f"{tag}{number}" for name, number in zip(own, numbers)]


@function("gl", "n k length labels ordered")
def _generate_levels(given: Given) -> Array:
    n_levels = given.size("n")
    run = given.size("k")
    length = given.size("length", n_levels * run)
    given.context.budget.check(max(length, n_levels, run))
    labels = strings(given.array("labels").entries) if "labels" in given else range(1, n_levels + 1)
    levels = tuple(dict.fromkeys(map(str, labels)))
    if len(levels) != n_levels:
        raise DataError(f"it needs {n_levels:,} different labels")
    return Array.vector(Factor(np.arange(length) // run % n_levels, levels, given.flag("ordered")))


@function("length", "x")
def _length(given: Given) -> int:
    x = given.thing("x")
    return x.shape[1] if is_frame(x) else len(x) if type(x) is dict else len(Array.of(x))


@function("dim nrow ncol", "x")
def _dimensions(given: Given) -> Any:
    x = given.thing("x")
    shape = x.shape if is_frame(x) else Array.of(x).shape
    if len(shape) == 1:
        return None
    return {"dim": np.array(shape), "nrow": shape[0], "ncol": shape[1]}[given.name]


@function("names colnames rownames", "x")
def _names(given: Given) -> Any:
    x = given.thing("x")
    if isinstance(x, Report) and not isinstance(x, pd.Series | pd.DataFrame):
        raise DataError("R's result has other parts than mvreg's")
    names: Names
    if isinstance(x, Mapping):
        names = pd.Index([key if isinstance(key, str) else "" for key in x])
    elif is_frame(x):
        names = x.index if given.name == "rownames" else x.columns
    elif given.name == "names":
        names = Array.of(x).entry_names
    else:
        array = Array.of(x)
        names = array.names[given.name == "colnames"] if array.is_matrix else None
    return None if names is None else np.array(list(map(str, names)), dtype=object)


@function("prod", "... na.rm")
def _product(given: Given) -> float:
    parts = [Array.of(given.context.value(node)).numbers.ravel() for _, node in given.rest]
    numbers = np.concatenate([np.ones(1), *parts])
    return float(np.nanprod(numbers) if given.flag("na.rm") else numbers.prod())


@function("which.max which.min", "x")
def _place_of_extreme(given: Given) -> Array:
    x = _vector(given.thing("x"))
    numbers = x.numbers.ravel(order="F")
    if np.isnan(numbers).all():
        raise DataError("it has no numbers")
    place = np.array([np.nanargmax(numbers) if given.name == "which.max" else np.nanargmin(numbers)])
    return x.taking(place).holding(Numbers(place + 1, "integer"))


@function("as.formula", "object")
def _as_formula(given: Given) -> str:
    """A formula is held as its text."""
    entries = given.array("object").entries
    if type(entries) is not Text or len(entries) != 1:
        raise DataError("it needs one string")
    return str(strings(as_text(entries))[0])
