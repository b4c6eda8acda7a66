"""A page's statements, run one after another, or skipped with all that they may have changed."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mvreg.errors import DataError, FormulaError, MvregError, collecting_warnings
from mvreg.expressions.atomic import Structure
from mvreg.expressions.columns import to_pandas
from mvreg.language.parser import parse
from mvreg.language.program import Assign, parse_statement
from mvreg.language.statements import Statement, split
from mvreg.language.tree import Call, Node
from mvreg.replaying import refusals
from mvreg.replaying.conversion import to_python
from mvreg.replaying.effects import forget_effects
from mvreg.replaying.interpreter import Interpreter
from mvreg.replaying.originals import handed_back
from mvreg.replaying.pictures.device import Device, Withheld
from mvreg.replaying.pictures.panels import after_skipping
from mvreg.replaying.python_text import FACTORS, FOLDER, STREAM
from mvreg.replaying.state import TEXT_AS_FACTORS, Printed, Record, State
from mvreg.replaying.translating.translator import Translator
from mvreg.resampling.r_random import RRandom
from mvreg.settings import Settings, current, overriding

SECONDS = 300
_SILENT = "set.seed plot par library lines points abline legend text hist boxplot data attach"
_PRINT_ON_THE_WAY = ("step", "stepAIC", "print", "cat")


@dataclass
class Outcome:
    """What came of one statement. If it was skipped, its `record` is empty and `refusal` gives the reason."""

    statement: Statement
    record: Record = field(default_factory=Record)
    is_shown: bool = False  # whether the last that it printed is its own value
    python: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusal: str | None = None
    error: str = ""  # the reason, with a caret under the part that failed
    may_print: bool = False  # in R, though it was skipped or only drew

    @property
    def printed(self) -> list[Printed]:
        return self.record.printed

    @property
    def notes(self) -> list[str]:
        return self.record.notes

    @property
    def caveats(self) -> set[str]:
        return self.record.caveats


class Session:
    """A page of R, with R's own options at first. `origins` has the Python that makes a name of `scope`."""

    def __init__(
        self,
        scope: Mapping[str, Any],
        origins: Mapping[str, str] | None = None,
        *,
        files: Any = None,
        seconds: float = SECONDS,
    ) -> None:
        hidden = dict.fromkeys(("T", "F", "pi"))  # the caller's own are not those that R's text means
        self.state = State(ChainMap(hidden, scope), Settings(), files, seconds)  # type: ignore[arg-type]
        self._interpreter = Interpreter(self.state)
        self._translator = Translator(self.state, origins or {})

    def run(self, statement: Statement, *, failed_in_r: bool = False) -> Outcome:
        """Run a statement, or skip it. No statement can raise an error."""
        state = self.state
        outcome = Outcome(statement)
        state.record = outcome.record
        state.line = statement.line
        device = state.device
        self._interpreter.failed_at = None
        try:
            if failed_in_r or statement.tree is None:
                raise MvregError("R reported an error." if failed_in_r else statement.error)
            with collecting_warnings() as outcome.warnings:
                value = self._interpreter.run(statement.tree)
                if self._interpreter.is_visible:
                    self._interpreter.function("print", state.globals)  # refused if the page has a method
                    state.show(value)
                    outcome.is_shown = True
            outcome.may_print = outcome.record.prints_in_r
            outcome.python = self._translator.lines(statement, outcome.record, is_shown=outcome.is_shown)
        except MvregError as error:
            outcome = self._skip(statement, str(error))
            state.device = after_skipping(statement, device)
        state.record = Record()
        return outcome

    def names(self) -> dict[str, Any]:
        """The variables that the page has assigned and that are known, as Python's values."""
        variables = self.state.globals.variables.items()
        known = {name: one for name, one in variables if isinstance(one, Structure | None)}
        return {name: handed_back(one) for name, one in known.items() if not isinstance(one, Withheld)}

    def _skip(self, statement: Statement, error: str) -> Outcome:
        for name in self.state.record.loaded:  # the script has not loaded them
            self.state.outside.pop(name, None)
        reason, has_caret, _ = error.partition("\n")
        forget_effects(statement, self.state, may_be_supplied=reason != refusals.OTHER_MODEL)
        if not has_caret and (node := self._interpreter.failed_at) is not None:
            error = str(node.span.error(reason))
        return Outcome(statement, refusal=reason, error=error, may_print=_may_print(statement.tree))


def _may_print(tree: Node | None) -> bool:
    """Whether R may print something for a statement that is not run."""
    if isinstance(tree, Assign) or (isinstance(tree, Call) and tree.bare_function in _SILENT.split()):
        return any(isinstance(one, Call) and one.bare_function in _PRINT_ON_THE_WAY for one in tree.walk())
    return True


def value_of(code: str, data: Any, scope: Mapping[str, Any]) -> Any:
    """The value of the last statement of `code`, under the caller's options. Any error is raised."""
    table = {} if data is None else to_pandas(data)
    if is_frame := isinstance(table, pd.DataFrame):  # as in R, its columns have no names
        table = {str(name): column.reset_index(drop=True) for name, column in table.items()}
    if not isinstance(table, Mapping):
        raise DataError(f"data must be a data frame or a dict, not a {type(data).__name__}.")
    state = State(ChainMap(dict(table), scope), current(), scope.get(FOLDER), SECONDS)  # type: ignore[arg-type]
    state.shows_traces = False
    state.older_rules = [TEXT_AS_FACTORS] if scope.get(FACTORS) else []
    if isinstance(stream := scope.get(STREAM), RRandom):
        state.random, state.sample_kind = stream, "Rounding" if stream._is_rounding else "Rejection"
    state.device = Device(closed="")  # `lines` and its like add to pyplot's current axes
    interpreter = Interpreter(state)
    for tree in _trees(code):
        value = interpreter.run(tree)
    if isinstance(stream, RRandom) and state.random is not None:  # the caller's goes on from any new seed
        vars(stream).update(vars(state.random), _is_rounding=state.sample_kind == "Rounding")
    for shown, settings, _ in state.record.printed:
        with overriding(**vars(settings)):
            print(shown if isinstance(shown, str) else f"{to_python(shown)!s}\n", end="")
    for picture in state.record.pictures:
        picture.draw()
    for name, column in state.outside.items():
        if is_frame and name in table and column is not None:
            column.origin = None  # it goes back as a vector, and not as the Series that was made for it
    return handed_back(value)


def _trees(code: str) -> list[Node]:
    """One expression may be broken anywhere, and may use R's reserved words as names, as a formula may."""
    statements = split(code)
    if len(statements) != 1 or statements[0].tree is None:
        try:
            return [parse(code)]
        except FormulaError:
            if not statements:
                raise
    return [statement.tree or parse_statement(statement.text) for statement in statements]
