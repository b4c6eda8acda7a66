"""The variables that a verb's formulas need, handed over so that it finds what R would."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from mvreg.errors import MvregError
from mvreg.language.parser import parse
from mvreg.language.tree import Call, Name, Node
from mvreg.printing.reports import Report
from mvreg.replaying.python_text import Code, mapped, renumbered
from mvreg.replaying.workspace import Binding, Workspace


class Ingredients(NamedTuple):
    """What a model was made from. R's `update` and `step` read these again, as they are by then."""

    data: Node | None = None
    frame: Any = None
    variables: Mapping[str, Any] = {}

    @property
    def columns(self) -> Collection[str]:
        return [str(name) for name in self.frame] if isinstance(self.frame, pd.DataFrame | Mapping) else ()


def formulas_in(thing: Any) -> Iterator[str]:
    if isinstance(thing, str) and "~" in thing:
        yield thing
    elif type(thing) in (dict, list):
        for part in thing.values() if isinstance(thing, dict) else thing:
            yield from formulas_in(part)


def bindings_in(texts: Iterable[str], workspace: Workspace, columns: Collection[str]) -> dict[str, Binding]:
    """The variables that `texts` mention, other than the data's `columns`."""
    nodes = [node for text in texts for node in parse(text).walk()]
    for node in nodes:
        if isinstance(node, Call):
            workspace.check_function(node.function)
    present = {".", *columns}
    names = dict.fromkeys(node.name for node in nodes if isinstance(node, Name) and node.name not in present)
    return {name: binding for name in names if (binding := workspace.seek(name)) is not None}


def sole_frame(bindings: Iterable[Binding]) -> Code | None:
    """The attached frame in which variables were found, if it is the only one and none of it is hidden."""
    bindings = list(bindings)
    layers = [one.layer for one in bindings if one.layer is not None]
    table = layers[0].table if layers and all(layer is layers[0] for layer in layers) else None
    if table is None or not isinstance(table.value, pd.DataFrame):
        return None
    return None if any(one.layer is None and one.name in table.value for one in bindings) else table


def scope_code(bindings: Mapping[str, Binding], frame: Any, data: Code | None) -> tuple[Code, bool]:
    """The `env` for a verb, and whether the script must spell it out."""
    codes = {name: _by_position(one.code, frame, data, bindings) for name, one in bindings.items()}
    is_implied = all(one.is_plain and codes[name] is one.code for name, one in bindings.items())
    return mapped(codes), not is_implied


def _by_position(code: Code, frame: Any, data: Code | None, bindings: Mapping[str, Binding]) -> Code:
    """mvreg matches a Series or a matrix to the data by row label, and R by position."""
    thing = code.value
    if not isinstance(thing, pd.Series | pd.DataFrame):
        return code
    if isinstance(frame, pd.DataFrame):
        if len(thing) != len(frame) or thing.index.equals(frame.index):
            return code
        if isinstance(thing, pd.Series):
            return Code(f"{code.text}.array", thing.array)
        if data is None:
            raise MvregError(f"the rows of {code.text} have other names than those of the model's data.")
        return Code(f"{code.text}.set_axis({data.text}.index)", thing.set_axis(frame.index))
    others = [one.code.value for one in bindings.values()]
    labelled = [one for one in others if isinstance(one, pd.Series | pd.DataFrame)]
    has_names = any(isinstance(one, Report) for one in others)  # a column of a frame has none
    return code if has_names and all(one.index.equals(thing.index) for one in labelled) else renumbered(code)


def has_only_grown(old: Any, new: Any) -> bool:
    """Whether `new` is the frame `old`, with perhaps more columns."""
    are_frames = isinstance(old, pd.DataFrame) and isinstance(new, pd.DataFrame)
    return are_frames and set(old.columns) <= set(new.columns) and new[old.columns].equals(old)


def changed_error(name: str) -> MvregError:
    return MvregError(f"R reads '{name}' again here, and it has changed since the model was fitted.")
