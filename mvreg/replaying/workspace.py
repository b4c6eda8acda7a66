"""What each name of a transcript stands for, or since which line that is unknown."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import pi
from typing import Any, NamedTuple

import pandas as pd

from mvreg import datasets
from mvreg.errors import DataError, MvregError, suggestion
from mvreg.expressions.columns import is_data
from mvreg.expressions.libraries import to_pandas
from mvreg.printing.reports import Report
from mvreg.replaying.arrays import Array, column_of, n_entries
from mvreg.replaying.python_text import Code, literal, python_name, renumbered

CONSTANTS = {"T": literal(True), "F": literal(False), "pi": literal(pi)}
_BUNDLED_FROM = ("datasets", "MASS", "car", "carData", "heplots")


class Layer(NamedTuple):
    """A frame or a list whose parts are variables, through `attach` or `with`."""

    name: str
    table: Code | None  # None if the statement that attached it was skipped
    line: int = 0


class Binding(NamedTuple):
    name: str
    code: Code
    layer: Layer | None = None
    caveats: frozenset[str] = frozenset()  # the reasons for which a value made from it may differ from R's

    @property
    def is_plain(self) -> bool:
        """Whether a formula in the script finds it with no help."""
        return self.code.text == self.name or self.code is CONSTANTS.get(self.name)


class Doubt(NamedTuple):
    line: int
    can_be_supplied: bool = False

    def error(self, name: str) -> MvregError:
        advice = f" To supply it, give env={{'{name}': ...}}." if self.can_be_supplied else ""
        return MvregError(f"it needs '{name}', which is unknown since line {self.line}.{advice}")


@dataclass
class Workspace:
    """A name is sought in `with`, the variables, `attach`, the caller's data and then the bundled sets."""

    supplied: Mapping[str, Any]
    origins: Mapping[str, str] = field(default_factory=dict)  # the Python that gives a supplied name
    variables: dict[str, Binding] = field(default_factory=dict)
    doubts: dict[str, Doubt] = field(default_factory=dict)
    doubted_functions: dict[str, int] = field(default_factory=dict)
    doubt_of_all: Doubt | None = None  # after a statement such as `source`, which may assign any name
    attached: list[Layer] = field(default_factory=list)
    inner: list[Layer] = field(default_factory=list)
    loaded: dict[str, Binding] = field(default_factory=dict)
    newly_loaded: dict[str, str] = field(default_factory=dict)  # the Python that loads each
    used: list[Binding] = field(default_factory=list)
    n_supplied_entries: int = 0  # of the largest of the caller's data, by which the limits grow
    _python_names: dict[str, str] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def find(self, name: str) -> Binding:
        if (binding := self.seek(name)) is None:
            hint = suggestion(name, [*self.variables, *datasets.names()])
            raise DataError(f"no variable '{name}' in R's text, the calling scope or the bundled data.{hint}")
        return binding

    def seek(self, name: str) -> Binding | None:
        binding = _in_layers(self.inner, name) or self._assigned(name) or _in_layers(self.attached, name)
        binding = binding or self._outside(name)
        if binding is not None:
            self.used.append(binding)
        return binding

    def check_function(self, name: str) -> None:
        if (line := self.doubted_functions.get(name)) is not None:
            raise MvregError(f"it calls {name}(), which line {line} defines.")

    @contextmanager
    def within(self, table: Any) -> Iterator[None]:
        """A context in which the parts of `table` come before all other names."""
        table = to_pandas(table)
        if not isinstance(table, pd.DataFrame | Mapping):
            raise DataError("it needs a data frame or a list")
        code = Code("data", table)
        self.inner.append(Layer("", renumbered(code) if isinstance(table, pd.DataFrame) else code))
        try:
            yield
        finally:
            self.inner.pop()

    def python_name(self, name: str) -> str:
        """The script's variable for `name`, which no other name has."""
        if name not in self._python_names:
            word = python_name(name)
            while word in self._taken:
                word += "_"
            self._python_names[name] = word
            self._taken.add(word)
        return self._python_names[name]

    def assign(self, name: str, value: Any, caveats: frozenset[str] = frozenset()) -> str:
        self.variables[name] = Binding(name, Code(self.python_name(name), value), caveats=caveats)
        self.doubts.pop(name, None)
        self.doubted_functions.pop(name, None)
        return self.python_name(name)

    def doubt(self, name: str, line: int, *, is_whole: bool = False) -> None:
        """Note that `name` may have changed. The caller's value can stand for only one state of it."""
        is_fresh = name not in self.doubts and name not in self.loaded
        self.doubts[name] = Doubt(line, is_whole and is_fresh)
        self.variables.pop(name, None)

    def doubt_all(self, line: int) -> None:
        for name in [*self.variables, *self.loaded]:
            self.doubt(name, line)
        self.doubt_of_all = Doubt(line, can_be_supplied=True)

    def note_supplied(self, thing: Any) -> None:
        self.n_supplied_entries = max(self.n_supplied_entries, n_entries(thing))

    def data_set(self, name: str, package: str = "datasets") -> Code:
        """What R's `data(name)` gives."""
        if (thing := self._callers(name)) is not None:
            self.note_supplied(thing)
            return self._as_in_r(name, thing)
        if name not in datasets.names() or package not in _BUNDLED_FROM:
            raise DataError(f"mvreg has no data set '{name}'. To supply it, give env={{'{name}': ...}}.")
        return Code(f"datasets.load({literal(name).text})", datasets.load(name))

    def _assigned(self, name: str) -> Binding | None:
        if (doubt := self.doubts.get(name)) is None:
            return self.variables.get(name)
        if not doubt.can_be_supplied or not is_data(self._callers(name)):
            raise doubt.error(name)
        return self._loaded(name)

    def _outside(self, name: str) -> Binding | None:
        if self._callers(name) is None:
            if name in CONSTANTS:
                return Binding(name, CONSTANTS[name])
            if name not in datasets.names():
                return None
            if self.doubt_of_all is not None:
                raise self.doubt_of_all.error(name)
        return self._loaded(name)

    def _loaded(self, name: str) -> Binding:
        if name not in self.loaded:
            code = self.data_set(name)
            variable = self.python_name(name)
            is_there = code.text == variable
            self.newly_loaded[name] = f"# {variable} is your own" if is_there else f"{variable} = {code.text}"
            self.loaded[name] = Binding(name, Code(variable, code.value))
        return self.loaded[name]

    def _callers(self, name: str) -> Any:
        """The caller's data or result of this name, or of its spelling in Python. Never a function."""
        found = (self.supplied.get(spelling) for spelling in (name, python_name(name)))
        return next((thing for thing in found if is_data(thing) or isinstance(thing, Report)), None)

    def _as_in_r(self, name: str, thing: Any) -> Code:
        code = Code(self.origins.get(name) or self.python_name(name), to_pandas(thing))
        if code.value is not thing:
            code = code._replace(text=f"{code.text}.to_pandas()")
        is_frame = type(code.value) is pd.DataFrame
        return renumbered(code) if is_frame and code.value.index.equals(pd.RangeIndex(len(thing))) else code


def _in_layers(layers: list[Layer], name: str) -> Binding | None:
    for layer in reversed(layers):
        if layer.table is None:
            if name not in CONSTANTS:
                raise MvregError(
                    f"'{name}' may be in the frame that line {layer.line} attaches, which is unknown."
                )
        elif name in layer.table.value:
            part = layer.table.value[name]
            is_column = isinstance(layer.table.value, pd.DataFrame)
            text = f"{layer.table.text}[{literal(name).text}]" + ".array" * is_column
            return Binding(name, Code(text, column_of(Array.of(part).entries) if is_column else part), layer)
    return None
