"""All that a page of R can change: its variables, options and random numbers, and what it has printed."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from math import pi
from string import ascii_lowercase, ascii_uppercase
from typing import Any, NamedTuple

import numpy as np

from mvreg.errors import MvregError
from mvreg.expressions.atomic import Array, RValue, Structure, doubles, integers, logicals, texts
from mvreg.expressions.columns import is_data
from mvreg.expressions.values import scipen
from mvreg.language.tree import Node, Span
from mvreg.printing.reports import Report
from mvreg.reading.sources import Source
from mvreg.replaying.environments import Closure, Environment, Unknown, Workspace
from mvreg.replaying.limits import Clock, Memory
from mvreg.replaying.pictures.device import Device, Picture
from mvreg.replaying.python_text import python_name
from mvreg.replaying.results import from_python
from mvreg.settings import Settings, overriding

_MONTHS = "January February March April May June July August September October November December"
CONSTANTS = {
    "T": lambda: logicals(True),
    "F": lambda: logicals(False),
    "pi": lambda: doubles(pi),
    "letters": lambda: texts(ascii_lowercase),
    "LETTERS": lambda: texts(ascii_uppercase),
    "month.name": lambda: texts(_MONTHS.split()),
    "month.abb": lambda: texts(month[:3] for month in _MONTHS.split()),
    "NA_real_": lambda: doubles(np.nan),
    "NA_integer_": lambda: integers(np.nan),
    "NA_character_": lambda: texts([None]),
}
TEXT_AS_FACTORS = "R before 4.0, which made factors of text"
ROUNDING_SAMPLE = "the sample() of R before 3.6"
OLDER_RULES = (TEXT_AS_FACTORS, ROUNDING_SAMPLE)
_MOST_ATTACHED = 100
OPTIONS_OF_FITS = ("contrasts", "na.action", "OutDec")  # no other changes a fit's names or numbers


class Written(str):
    """Text that goes to the console as it stands, as that of `cat` does."""


class Printed(NamedTuple):
    """Something that a statement showed, with the options in force and any further arguments of `print`."""

    value: RValue | Written
    settings: Settings
    arguments: Mapping[str, Any] = {}


@dataclass(eq=False)
class Layer:
    """A data frame or a list that is attached. It has no `variables` if that statement was skipped."""

    name: str
    variables: Mapping[str, RValue] | None
    line: int = 0


@dataclass
class Record:
    """What one statement has done so far."""

    printed: list[Printed] = field(default_factory=list)
    costs: list[RValue] = field(default_factory=list)  # the memory that those prints take
    pictures: list[Picture] = field(default_factory=list)
    prints_in_r: bool = False  # whether R prints something beside one of those pictures
    notes: list[str] = field(default_factory=list)
    caveats: set[str] = field(default_factory=set)  # the reasons for which its values may differ from R's
    read: dict[str, Layer | None] = field(default_factory=dict)  # the variables that it found already there
    assigned: dict[str, None] = field(default_factory=dict)
    loaded: dict[str, bool] = field(default_factory=dict)  # names from outside: whether the caller's
    rewritten: dict[Span, Node] = field(default_factory=dict)  # parts that stand for a new fit, with its call
    files: list[Source] = field(default_factory=list)  # those that it read
    stands_in: bool = False  # whether the caller's value stood for a file that it reads
    types: dict[int, Any] = field(default_factory=dict)  # by the id of each node outside loops and functions
    verbs: dict[int, Any] = field(default_factory=dict)  # likewise, how each public function was called


class State:
    def __init__(self, scope: Mapping[str, Any], settings: Settings, files: Any, seconds: float) -> None:
        self.files = files
        self.workspace = Workspace()
        self.globals = Environment(self.workspace)
        self.attached: list[Layer] = []
        self.packages: list[str] = []
        self.outside: dict[str, RValue] = {}  # the caller's data and the data sets that it has asked for
        self.all_unknown: Unknown | None = None  # after a statement such as `source`
        self.inherited: dict[str, frozenset[str]] = {}  # the caveats of each variable
        self.methods: dict[str, str] = {}  # by generic function, a method that the page has defined for it
        self.shows_traces = True  # whether `step` prints its steps
        self.is_quiet = False  # within `suppressMessages`
        self.settings = settings
        self.options: dict[str, RValue] = {}  # those that mvreg has no setting for, such as na.action
        self.unknown_options: dict[str, int] = {}  # each with the line that may have set it
        self.random: Any = None
        self.random_unknown_since: int | None = None
        self.other_generators: set[str] = set()  # the kinds that the page has set to one that mvreg lacks
        self.sample_kind: str | None = None  # if the page has chosen one
        self.older_rules: Collection[str] = ()  # those of OLDER_RULES that the page is run with
        self.rules_met: set[str] = set()  # those that would change what it has done
        self.device = Device()
        self.line = 0  # of the statement that is running
        self.memory = Memory()
        self.clock = Clock(seconds)
        self.record = Record()
        self.in_force = ExitStack()  # holds the settings, while a statement runs
        self._scope = scope

    @property
    def caveats(self) -> set[str]:
        return self.record.caveats

    @property
    def notes(self) -> list[str]:
        return self.record.notes

    def follows(self, rule: str) -> bool:
        """Whether the page is run with one of the older rules. Ask only where the answer has an effect."""
        self.rules_met.add(rule)
        note = f"this follows {rule}, since the page agrees better with that."
        if rule in self.older_rules and note not in self.notes:
            self.notes.append(note)
        return rule in self.older_rules

    def forget_random(self) -> None:
        """Note that R may have drawn random numbers on this line, so that its next ones are unknown."""
        self.random = None
        self.random_unknown_since = self.line

    @contextmanager
    def rehearsing(self) -> Iterator[None]:
        """A context that takes back what is drawn, printed and assigned to the page's variables within it."""
        stream = self.random
        n_printed = len(self.record.printed)
        variables = dict(self.workspace)
        self.random = deepcopy(stream)
        try:
            yield
        finally:
            self.random = stream
            del self.record.printed[n_printed:]
            self.workspace.clear()
            self.workspace.update(variables)

    def check_options(self, names: Collection[str]) -> None:
        for name, line in self.unknown_options.items():
            if name in names:
                raise MvregError(f"it needs R's option {name}, which is unknown since line {line}.")

    def use_settings(self, settings: Settings) -> None:
        self.settings = settings
        self.in_force.close()
        self.in_force.enter_context(overriding(**vars(settings)))
        if isinstance(penalty := self.options.get("scipen"), Array):
            self.in_force.callback(scipen.reset, scipen.set(int(penalty.flat[0])))

    def assign(self, name: str, value: RValue) -> None:
        """Set a variable at the top level of the page."""
        self.globals.variables[name] = self.memory.keep(value)
        self.record.assigned[name] = None
        self.inherited[name] = frozenset(self.record.caveats)

    def show(self, value: RValue | Written, **arguments: Any) -> None:
        self.record.printed.append(Printed(value, self.settings, arguments))
        size = len(value) // 8 if isinstance(value, str) else 0
        self.record.costs.append(self.memory.keep(Structure(), size))

    def callers(self, name: str) -> Any:
        """The caller's object of this name, or of its spelling in Python. It is never a Python function."""
        found = (self._scope.get(spelling) for spelling in dict.fromkeys((name, python_name(name))))
        return next((one for one in found if is_data(one) or isinstance(one, Report | Closure)), None)

    def is_supplied_as_null(self, name: str) -> bool:
        """Whether the caller's variable of this name is None."""
        return any(self._scope.get(spelling, False) is None for spelling in (name, python_name(name)))

    def supplied(self, name: str) -> RValue:
        """The caller's data, result or R function of this name as one of R's values, or None."""
        if (found := self.callers(name)) is None:
            return None
        if isinstance(found, Closure):  # one from an earlier page sees this page's variables
            return found if found.environment.parent else Closure(found.definition, self.globals)
        value = from_python(found, name)
        self.memory.note_supplied(value)
        return value

    def attach(self, layer: Layer) -> None:
        """Beyond the limit, the oldest frames become one that is unknown."""
        self.attached.append(layer)
        if len(self.attached) > _MOST_ATTACHED:
            self.attached[:2] = [Layer("", None, self.attached[0].line or self.line)]

    def in_attached(self, name: str) -> Layer | None:
        """The latest attached frame that has a column of this name."""
        for layer in reversed(self.attached):
            if name in (layer.variables or ()):
                return layer
            if layer.variables is None and name not in CONSTANTS:
                doubt = f"'{name}' may be in the frame that line {layer.line} attaches, which is unknown."
                raise MvregError(doubt)
        return None
