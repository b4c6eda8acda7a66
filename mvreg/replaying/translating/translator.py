"""The Python for each statement that has run: an idiom if one is sure to be exact, and else `evaluate`."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mvreg.expressions.atomic import RValue, Structure
from mvreg.language.deparse import deparse
from mvreg.language.program import Assign, For, If
from mvreg.language.statements import Statement
from mvreg.language.tree import Brackets, Call, Name, Node
from mvreg.replaying.pictures.device import Withheld
from mvreg.replaying.python_text import call_text
from mvreg.replaying.state import Record, State
from mvreg.replaying.translating import frames, models  # noqa: F401
from mvreg.replaying.translating.expr import Expr, Untranslatable, of_type, require
from mvreg.replaying.translating.idioms import Page, statement, with_same_draws
from mvreg.replaying.translating.loading import data_set, file_reading
from mvreg.replaying.translating.script import wrapped
from mvreg.replaying.translating.seen import Seen, seen_of
from mvreg.replaying.translating.statements import drawing, printing, replacement, seeding
from mvreg.replaying.translating.variables import Variables
from mvreg.settings import Settings

_SETTINGS = ("digits", "width", "signif_stars", "contrasts")
_WRAPPERS = ("suppressMessages", "suppressWarnings", "suppressPackageStartupMessages")
_WITHOUT_PYTHON = ("library", "require", "detach", "options", "data", "rm", "remove")
_CALLERS_TYPES = {"frame": pd.DataFrame, "array": np.ndarray, "matrix": np.ndarray, "series": pd.Series}


class Translator:
    """`origins` has the Python that makes a name of the caller's."""

    def __init__(self, state: State, origins: Mapping[str, str]) -> None:
        self._state = state
        self._origins = origins
        self._variables = Variables(state)
        self._settings = Settings()

    def lines(self, source: Statement, record: Record, *, is_shown: bool) -> list[str]:
        tree = source.tree
        assert tree is not None
        while isinstance(tree, Call) and tree.bare_function in _WRAPPERS and len(tree.arguments) == 1:
            tree = tree.arguments[0].value
        function = tree.bare_function if isinstance(tree, Call) else ""
        lines = [line for name in record.loaded for line in self._loading(name, tree, record)]
        only_loads = record.assigned.keys() <= record.loaded.keys() and not is_shown
        if not (record.stands_in or (function in _WITHOUT_PYTHON and only_loads)):
            lines += self._statement(Page(self._state, self._variables, record), tree, is_shown=is_shown)
        self._variables.outside -= record.assigned.keys()
        if any(isinstance(node, Call) and node.bare_function in ("rm", "remove") for node in tree.walk()):
            lines += [f"del {word}" for word in self._variables.removed()]
        return [wrapped(line) for line in (*lines, *self._options())]

    def _loading(self, name: str, tree: Node, record: Record) -> list[str]:
        is_data = isinstance(tree, Call) and tree.bare_function == "data"
        value = self._value(name) if is_data else self._state.outside.get(name, self._value(name))
        self._variables.outside.add(name)
        if not record.loaded[name]:
            package = dict(tree.arguments).get("package") if isinstance(tree, Call) and is_data else None
            return self._assignment(name, data_set(self._state, name, value, getattr(package, "value", None)))
        seen, found = seen_of(value), self._state.callers(name)
        word = self._received({name: seen if _is_plain(found, seen) else seen._replace(form="opaque")})
        lines = [f"{word} = {self._origins[name]}" if name in self._origins else f"# {word} is your own"]
        if isinstance(found, pd.DataFrame) and found.index.equals(pd.RangeIndex(len(found))):
            lines += [
                "# R numbers rows from 1.",
                f"if {word}.index.equals(pd.RangeIndex(len({word}))):",
                f"    {word} = {word}.set_axis({word}.index + 1)",
            ]
        return lines

    def _value(self, name: str) -> RValue:
        value = self._state.globals.variables.get(name)
        return value if isinstance(value, Structure) else None

    def _options(self) -> list[str]:
        old, new = vars(self._settings), vars(self._state.settings)
        self._settings = self._state.settings
        changed = {name: repr(new[name]).replace("'", '"') for name in _SETTINGS if new[name] != old[name]}
        return [call_text("options", **changed)] if changed else []

    def _statement(self, page: Page, tree: Node, *, is_shown: bool) -> list[str]:
        with suppress(Exception):  # R's own text is right, whatever has kept an idiom from fitting
            return self._idiomatic(page, tree, is_shown=is_shown)
        lines = []
        if self._state.random is not None and not self._variables.has_stream:
            self._variables.has_stream = True
            lines.append(seeding(self._state, "0") + "  # The next statement sets the seed.")
        return lines + self._quoted(page, tree, is_shown=is_shown)

    def _idiomatic(self, page: Page, tree: Node, *, is_shown: bool) -> list[str]:
        if page.record.pictures:
            return with_same_draws(tree, drawing(page, tree))
        if isinstance(tree, Call):
            with suppress(Untranslatable):
                return with_same_draws(tree, [statement.applied(page, tree)])
        inner = tree.inner if isinstance(tree, Brackets) else tree
        if not isinstance(inner, Assign):
            page.shown = tree
            return [printing(page.expr(tree)) if is_shown else page.expr(tree).text]
        require(len(page.record.assigned) == 1)
        (name,) = page.record.assigned
        if not isinstance(inner.target, Name):
            require(not is_shown)
            return replacement(page, name, inner, seen_of(self._value(name)))
        if isinstance(inner.value, Call) and page.record.files:
            value = file_reading(page, inner.value, self._value(name))
        else:
            value = page.expr(inner.value)
        lines = self._assignment(name, value)
        return [*lines, f"print({self._variables.bound[name]})"] if is_shown else lines

    def _assignment(self, name: str, value: Expr) -> list[str]:
        """A variable gets a form that `evaluate` reads as R's value, and a frame gets rows of its own."""
        if value.form == "table" and not value.is_result:  # a plain DataFrame is a data frame in R
            value = value.becoming(f"Table({value})", is_result=True)
        elif value.form == "frame" and (value.is_shared or value.text.isidentifier()):
            value = value.method("copy()")
        elif value.kind != "text":
            value = value.unlisted()
        if not _needs_row_numbers(value):
            return [f"{self._variables.bind(name, value)} = {value}"]
        word = self._variables.bind(name, replace(value, numbering="as in R", rows=object()))
        change = "+= 1" if value.numbering == "from 0" else f"= range(1, len({word}) + 1)"
        return [f"{word} = {value}", f"{word}.index {change}"]

    def _quoted(self, page: Page, tree: Node, *, is_shown: bool) -> list[str]:
        """The statement by way of `evaluate`, which gives back all that it assigns."""
        variables = self._variables
        types = self._assigned(page, tree)
        grid = page.record.pictures[0].device.as_r if page.record.pictures else ""
        inner = tree.inner if isinstance(tree, Brackets) else tree
        if isinstance(inner, Assign) and [inner.target] == [*map(Name, types)] and not grid:
            call = page.evaluated(inner.value).text
            word = self._received(types)
            return [f"{word} = {call}", f"print({word})"] if is_shown else [f"{word} = {call}"]
        text = grid + page.text(tree)
        if not types:
            shown = [page.record.types.get(id(tree), Seen("opaque"))] if page.record.printed else []
            call = variables.evaluation(text, tree, page.record, shown)
            return [f"print({call})" if is_shown else call]
        # On other data, a branch that assigns a new variable may not be taken.
        new = [name for name in types if isinstance(tree, If) and not variables.find(name)]
        steps = [f"{deparse(Name(name))} <- NULL" for name in new]
        steps.append(f"print({{{text}}})" if is_shown else text)
        names = ", ".join(deparse(Name(name)) for name in types)
        steps.append(names if len(types) == 1 else f"list({names})")
        text = ("\n" if "\n" in text else "; ").join(steps)
        call = variables.evaluation(text, tree, page.record, types.values())
        return [f"{self._received(types)} = {call if len(types) == 1 else f'{call}.values()'}"]

    def _assigned(self, page: Page, tree: Node) -> dict[str, Seen]:
        """The variables that the statement has assigned, or might with other data, and their types."""
        maybe = () if isinstance(tree, Assign | Call) else map(_target, tree.walk())
        names = [*page.record.assigned, *(name for name in maybe if name in self._variables.bound)]
        values = {name: self._state.globals.variables.get(name, ...) for name in names}
        known = [name for name, value in values.items() if isinstance(value, Structure | None)]
        kept = [name for name in known if not isinstance(values[name], Withheld)]
        return {name: seen_of(self._value(name)).from_evaluate() for name in kept}

    def _received(self, types: Mapping[str, Seen]) -> str:
        """Bind variables to values from outside the script's own Python, and give their words."""
        bind = self._variables.bind
        return ", ".join(bind(name, of_type("", seen, is_shared=True)) for name, seen in types.items())


def _needs_row_numbers(value: Expr) -> bool:
    """Whether R numbers the rows of `value` from 1, and pandas does not."""
    if value.form == "frame":
        return value.numbering != "as in R" and value.seen.labels[0] is None
    labels = value.seen.labels[0] if value.form in ("series", "table") else None
    return value.numbering == "from 0" and labels is not None and all(str(one).isdigit() for one in labels)


def _is_plain(item: object, seen: Seen) -> bool:
    """Whether the caller's object is of the class that `seen` names, and has no nullable numbers."""
    if seen.form == "scalar":
        return np.isscalar(item)
    dtypes = pd.DataFrame(item).dtypes if isinstance(item, pd.DataFrame | pd.Series) else ()
    is_nullable = any(dtype.kind in "fiub" and not isinstance(dtype, np.dtype) for dtype in dtypes)
    return isinstance(item, _CALLERS_TYPES.get(seen.form, object)) and not is_nullable


def _target(node: Node) -> str:
    """The variable that `node` assigns, or "" if it assigns none."""
    if isinstance(node, Assign):
        return next((one.name for one in node.target.walk() if isinstance(one, Name)), "")
    return node.variable if isinstance(node, For) else ""
