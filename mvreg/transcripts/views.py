"""What R prints for a result, where mvreg prints otherwise: a list, a tibble, the trace of a search."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from mvreg.transcripts.pasted import Line, ends_in_cells
from mvreg.transcripts.plain_values import plain_part
from mvreg.transcripts.printed import Printed
from mvreg.transcripts.sentences import Sentence
from mvreg.transcripts.tables import Matrix, Names
from mvreg.transcripts.tibbles import as_tibble

_MOVE = re.compile(r"(Start|Step): AIC ?=|<none> ")
_ELEMENT = re.compile(r"\$\S|\[\[\d+\]\]")
_LEVELS = re.compile(r"(\d+ )?Levels: ")
_SYNTACTIC = re.compile(r"([^\W\d_]|\.(?!\d))[\w.]*")


class Sequel(tuple[Any, ...]):
    """Results that are printed one after another, as a search's trace and its model are."""


def view(result: Any, lines: Sequence[Line]) -> tuple[Printed, Sequence[Line]]:
    """The print of `result` in the form that the lines have, and the lines that belong to it."""
    if isinstance(result, Sequel):
        return Printed(*result), lines
    if isinstance(result, pd.DataFrame) and (tibble := as_tibble(result, lines)):
        return Printed(tibble[0]), tibble[1]
    if hasattr(result, "_trace") and any(_MOVE.match(line.text) for line in lines):
        return Printed(*result._trace(), result), lines
    is_listed = any(_ELEMENT.match(line.text) for line in lines)
    if is_listed and (elements := as_list(result)):
        return Printed(*_listed(elements)), lines
    if isinstance(result, pd.DataFrame) and list(result.columns) in (["df", "AIC"], ["df", "BIC"]):
        return Printed(_with_their_models(result, lines)), lines
    if isinstance(getattr(result, "dtype", None), pd.CategoricalDtype):
        lines = [line for line in lines if not _LEVELS.match(line.text)]
    return Printed(result), lines


def as_list(result: Any) -> Mapping[Any, Any] | None:
    """The elements of `result`, if R holds it as a list. An unnamed one has its position for a key."""
    if isinstance(result, Mapping) and not hasattr(result, "_blocks"):
        return result
    if not isinstance(result, pd.DataFrame) or "residual_scale" not in result._metadata:
        return None
    return {
        "fit": result[["fit", "lwr", "upr"]] if "lwr" in result else result["fit"],
        "se.fit": result["se_fit"],
        "df": result.df,
        "residual.scale": result.residual_scale,
    }


def _listed(elements: Mapping[Any, Any], path: str = "") -> Iterator[object]:
    for key, element in elements.items():
        if isinstance(key, str):
            tag = f"{path}${key}" if _SYNTACTIC.fullmatch(key) else f"{path}$`{key}`"
        else:
            tag = f"{path}[[{key}]]"
        yield Sentence(tag)
        if inner := as_list(element):
            yield from _listed(inner, tag)
        else:
            yield [element] if isinstance(element, str) else element


def _with_their_models(criteria: pd.DataFrame, lines: Sequence[Line]) -> object:
    """A table of `AIC`s, whose rows are taken in order if the transcript calls the models by other names."""
    rows = [line.text for line in lines if ends_in_cells(line.text) and not line.may_be_aside]
    names = [row.rsplit(" ", 2)[0] for row in rows]
    table = plain_part(criteria)
    assert isinstance(table, Matrix)
    if len(names) != len(criteria) or set(names) == set(table.rows.texts):
        return table
    return replace(table, rows=Names(names))
