"""What R would print for an object of Python's, in the form that some lines of output have."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import MvregError
from mvreg.transcripts.parts import Names, Part, Sentence, Table
from mvreg.transcripts.pasted import Line, ends_in_cells, plain
from mvreg.transcripts.printed import labels, parts_of
from mvreg.transcripts.tibbles import as_tibble, is_tibble

_MOVE = re.compile(r"(Start|Step): AIC ?=|<none> ")
_ELEMENT = re.compile(r"\$\S|\[\[\d+\]\]")
_LEVELS = re.compile(r"(\d+ )?Levels: ")
_SYNTACTIC = re.compile(r"([^\W\d_]|\.(?!\d))[\w.]*")


def view(result: Any, lines: Sequence[Line]) -> tuple[list[Any], Sequence[Line]]:
    """What R prints for `result`, as results and parts in turn, and the lines to set against it."""
    if isinstance(result, pd.DataFrame):
        if is_tibble(lines):
            rows = pd.DataFrame({".rownames": labels(result.index)}, result.index)
            table, rest = as_tibble(plain_table(pd.concat([rows, pd.DataFrame(result)], axis=1)), lines)
            return [table], rest
        if list(result.columns) in (["df", "AIC"], ["df", "BIC"]):
            return [_with_their_models(plain_table(result), lines)], lines
    if hasattr(result, "_trace") and any(_MOVE.match(line.text) for line in lines):
        return [*result._trace(), result], lines
    if any(_ELEMENT.match(line.text) for line in lines) and (elements := _as_list(result)):
        return list(_listed(elements)), lines
    if not hasattr(result, "_blocks"):
        lines = [replace(line, text=line.text.replace('"', "")) for line in lines if line.text.strip('" ')]
        return [plain_table(result)], [line for line in lines if not _LEVELS.match(line.text)]
    return [result, *_other_spellings(result, lines)], lines


def _other_spellings(result: Any, lines: Sequence[Line]) -> list[Part]:
    """A number that prints as a sentence may be shown bare, and one response may stand under a heading."""
    if isinstance(result, Real):
        return [plain_table(result)]
    if not any(line.text.startswith("Response ") for line in lines):
        return []
    sentences = [part for part in parts_of(result) if isinstance(part, Sentence)]
    responses = [sentence.response for sentence in sentences if sentence.response]
    is_alone = len(responses) == 1 and not any(sentence.is_heading for sentence in sentences)
    return [Sentence(f"Response {responses[0]} :")] if is_alone else []


def with_positions(part: Part, *, from_one: bool) -> Part:
    """`part`, where a position may stand for a name, and Python's 0, 1, 2 ... may be counted `from_one`."""

    def renamed(names: Names) -> Names:
        texts = names.texts
        if from_one and all(text == str(index) for index, text in enumerate(texts)):
            texts = [str(index + 1) for index in range(len(texts))]
        return Names(texts, takes_positions=True)

    if isinstance(part, Sentence):
        return part
    return replace(part, rows=renamed(part.rows), columns=renamed(part.columns))


def plain_table(result: Any) -> Table:
    """A number, a vector or a table of Python's, with every digit."""
    if isinstance(result, pd.DataFrame):
        cells = [_cells(column) for _, column in result.items()]
        return Table(Names(labels(result.index)), Names(labels(result.columns)), cells)
    if isinstance(result, pd.Series):
        return Table.of_vector(labels(result.index), _cells(result))
    if isinstance(result, Mapping):
        return Table.of_vector(labels(result), _cells(result.values()))
    is_values = isinstance(result, Real | np.bool_ | np.ndarray | pd.api.extensions.ExtensionArray | Sequence)
    values = np.asarray(result, dtype=object) if is_values and not isinstance(result, str | bytes) else None
    if values is None or values.ndim > 2:
        raise MvregError(
            "the first argument of compare must be a result, a number, a vector or a table, "
            f"not {type(result).__name__}."
        )
    if values.ndim < 2:
        return Table.of_vector(None, _cells(values.ravel()))
    n_rows, n_columns = values.shape
    return Table(Names([""] * n_rows), Names([""] * n_columns), [_cells(column) for column in values.T])


def _cells(values: Iterable[object]) -> list[str]:
    return list(map(_spelt, values))


def _spelt(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if pd.isna(value) is True:
        return "NA"
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, Real):
        return repr(float(value)).replace("inf", "Inf")
    return plain(str(value).replace('"', ""))


def _as_list(result: Any) -> Mapping[Any, Any] | None:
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
        if inner := _as_list(element):
            yield from _listed(inner, tag)
        elif isinstance(element, str):
            yield Table.of_vector(None, [f'"{plain(element)}"'])
        else:
            yield element if hasattr(element, "_blocks") else plain_table(element)


def _with_their_models(criteria: Table, lines: Sequence[Line]) -> Table:
    """A table of `AIC`s, whose rows are taken in order if the transcript calls the models by other names."""
    rows = [line.text for line in lines if ends_in_cells(line.text) and not line.may_be_aside]
    names = [row.rsplit(" ", 2)[0] for row in rows]
    is_renamed = len(names) == len(criteria.rows) and set(names) != set(criteria.rows.texts)
    return replace(criteria, rows=Names(names)) if is_renamed else criteria
