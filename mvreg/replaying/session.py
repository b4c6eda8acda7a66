"""A transcript's statements, run one after another, or skipped with all that they may have changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mvreg.errors import DataError, MvregError, collecting_warnings
from mvreg.expressions.budget import MAX_ENTRIES
from mvreg.expressions.columns import is_scalar
from mvreg.language.deparse import deparse
from mvreg.language.parser import parse
from mvreg.language.tree import Argument, Call, Empty, Index, Member, Name, Node, Number, String
from mvreg.replaying import refusals
from mvreg.replaying.arrays import Array, n_entries
from mvreg.replaying.assignments import Step, steps
from mvreg.replaying.directives import CHANGE_RESULTS, DIRECTIVES, Options
from mvreg.replaying.effects import effects_of
from mvreg.replaying.interpreter import Interpreter
from mvreg.replaying.python_text import Code, call_text, literal
from mvreg.replaying.verb_calls import Models
from mvreg.replaying.workspace import CONSTANTS, Layer, Workspace
from mvreg.settings import overriding
from mvreg.transcripts.syntax import Statement

_QUIETENING = ("suppressWarnings", "suppressMessages", "suppressPackageStartupMessages")
_PRINT_SETTINGS = ("digits", "signif.stars", "quote")  # they change no number and no name
_KEPT_MULTIPLE = 10  # of what one statement may make


@dataclass
class Outcome:
    statement: Statement
    python: list[str] = field(default_factory=list)
    printed: list[Any] = field(default_factory=list)
    caveats: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    refusal: str | None = None
    may_print: bool = False  # though it was skipped


class _WithoutConstants(Mapping[str, Any]):
    """The caller's scope. Its own `T` or `F` is not the one that R's text means."""

    def __init__(self, scope: Mapping[str, Any]) -> None:
        self._scope = scope

    def __getitem__(self, name: str) -> Any:
        return None if name in CONSTANTS else self._scope[name]

    def __iter__(self) -> Any:
        return iter(self._scope)

    def __len__(self) -> int:
        return len(self._scope)


class Session:
    def __init__(self, scope: Mapping[str, Any], origins: Mapping[str, str]) -> None:
        self.workspace = Workspace(_WithoutConstants(scope), origins)
        self.options = Options()
        self._models = Models()
        self._volatile: set[str] = set()  # names that a function of the transcript's assigns with <<-
        self._n_kept = 0

    def run(self, statement: Statement, *, failed_in_r: bool = False) -> Outcome:
        outcome = Outcome(statement)
        self.workspace.used.clear()
        try:
            if failed_in_r:
                raise MvregError("R reported an error.")
            refusals.check_syntax(statement)
            with collecting_warnings() as outcome.warnings, overriding(**self.options.values):
                for step in steps(statement.tokens):
                    self._take(step, outcome)
        except (MvregError, RecursionError) as error:
            reason = str(error) if isinstance(error, MvregError) else "it is nested too deeply."
            outcome = self._skip(statement, reason.partition("\n")[0])
        outcome.python[:0] = self.workspace.newly_loaded.values()
        self.workspace.newly_loaded.clear()
        return outcome

    def _take(self, step: Step, outcome: Outcome) -> None:
        interpreter = Interpreter(self.workspace, self._models)
        node, is_visible = self._unwrapped(parse(step.source))
        function = node.bare_function if isinstance(node, Call) else ""
        if isinstance(node, Call) and function == "options":
            code = self.options.set(interpreter, node)
            if step.target is not None:
                self.workspace.assign(_variable(parse(step.target)), code.value)
            outcome.python += filter(None, [code.text])
        elif isinstance(node, Call) and function in DIRECTIVES and step.target is None:
            outcome.python += DIRECTIVES[function](interpreter, node)
        elif step.target is not None:
            outcome.python.append(self._assign(interpreter, parse(step.target), node))
        else:
            code = self._code(interpreter, node)
            outcome.python.append(f"print({code.text})" if is_visible else code.text)
            interpreter.trace += [code.value] if is_visible else []
        outcome.printed += interpreter.trace
        outcome.caveats |= interpreter.caveats

    def _unwrapped(self, node: Node) -> tuple[Node, bool]:
        """`node` without the calls that only say how it is shown, and whether it is shown."""
        is_visible = True
        while (
            isinstance(node, Call)
            and node.function in ("print", "invisible", *_QUIETENING)
            and node.arguments
        ):
            self.workspace.check_function(node.function)
            if any(tag not in _PRINT_SETTINGS for tag, _ in node.arguments[1:]):
                raise MvregError(f"mvreg lacks these arguments of {node.function}().")
            is_visible = is_visible and node.function != "invisible"
            node = node.arguments[0].value
        return node, is_visible

    def _code(self, interpreter: Interpreter, node: Node) -> Code:
        if self.options.unknown_since is not None and "~" in deparse(node):
            raise MvregError(
                f"it needs R's options, which are unknown since line {self.options.unknown_since}."
            )
        return interpreter.code(node)

    def _assign(self, interpreter: Interpreter, target: Node, source: Node) -> str:
        if isinstance(target, Name | String):
            name = _variable(target)
            code = self._code(interpreter, source)
            made = n_entries(code.value) * (not isinstance(source, Name))
        else:
            name, column = _column_target(target)
            code = self._with_column(interpreter, interpreter.code(Name(name)), column, source)
            made = len(code.value)
        self._n_kept += made
        if self._n_kept > (most := _KEPT_MULTIPLE * (MAX_ENTRIES + 10 * self.workspace.n_supplied_entries)):
            raise DataError(f"a transcript may assign {most:,} values in all.")
        return f"{self.workspace.assign(name, code.value, frozenset(interpreter.caveats))} = {code.text}"

    def _with_column(self, interpreter: Interpreter, frame: Code, name: str, source: Node) -> Code:
        """A new frame, so that neither the caller's nor another variable's is changed."""
        if type(frame.value) is not pd.DataFrame:
            raise MvregError("only a data frame's columns can be assigned to.")
        column = self._code(interpreter, source)
        if column.value is None:
            text = call_text(
                f"{frame.text}.drop", [], {"columns": literal(name), "errors": literal("ignore")}
            )
            return Code(text, frame.value.drop(columns=name, errors="ignore"))
        array = Array.of(column.value)
        if array.is_matrix:
            raise MvregError("a column of mvreg's data frames cannot be a matrix.")
        if len(array.recycled(len(frame.value))) != len(array) and not is_scalar(column.value):
            size = Argument("length.out", Number(len(frame.value)))
            column = interpreter.code(Call("rep", (Argument(None, source), size)))
        if isinstance(column.value, pd.Series) and not column.value.index.equals(frame.value.index):
            column = Code(f"{column.text}.array", column.value.array)
        text = call_text(f"{frame.text}.assign", [], {name: column})
        return Code(text, frame.value.assign(**{name: column.value}))

    def _skip(self, statement: Statement, reason: str) -> Outcome:
        workspace = self.workspace
        line = statement.line
        effects = effects_of(statement.tokens)
        words = [token.word for token in statement.tokens]
        while workspace.newly_loaded:
            del workspace.loaded[workspace.newly_loaded.popitem()[0]]
        is_data = not effects.functions and reason != refusals.OTHER_MODEL
        self._volatile |= effects.by_functions
        calls_own = not workspace.doubted_functions.keys().isdisjoint(words)
        if effects.changes_anything:
            workspace.doubt_all(line)
        if not effects.calls.isdisjoint(("rm", "remove")) and "list" in words:
            effects.changed |= workspace.variables.keys()
        for name in effects.changed | (self._volatile if calls_own else set()):
            workspace.doubt(name, line, is_whole=is_data and name in effects.whole)
        workspace.doubted_functions |= dict.fromkeys(effects.functions, line)
        if "attach" in effects.calls:
            workspace.attached.append(
                Layer(words[2] if words[0] == "attach" and words[2:] else "", None, line)
            )
        is_setting = "=" in words and not set(words).isdisjoint(CHANGE_RESULTS)
        if "options" in effects.calls and (is_setting or _restores_options(statement)):
            self.options.unknown_since = line
        is_silent = reason in (refusals.GRAPHICS, refusals.RANDOM) and words[0] in ("set.seed", "plot", "par")
        is_assignment = len(words) > 1 and words[1] in ("<-", "=")
        return Outcome(statement, refusal=reason, may_print=not (is_silent or is_assignment))


def _restores_options(statement: Statement) -> bool:
    return [token.kind for token in statement.tokens] == ["name", "symbol", "name", "symbol"]


def _variable(target: Node) -> str:
    if not isinstance(target, Name | String):
        raise MvregError("it assigns to something other than a name or a column.")
    return target.name if isinstance(target, Name) else target.value


def _column_target(target: Node) -> tuple[str, str]:
    """The frame and the column in `d$x`, `d[["x"]]`, `d["x"]` or `d[, "x"]`."""
    match target:
        case Member(Name(frame), column):
            return frame, column
        case Index(Name(frame), (Argument(None, String(column)),)):
            return frame, column
        case Index(Name(frame), (Argument(None, Empty()), Argument(None, String(column)))):
            return frame, column
    raise MvregError("it assigns to something other than a name or a column.")
