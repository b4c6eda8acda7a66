"""`%%r`: a cell of R in a notebook. The cells of one notebook share a session."""

from __future__ import annotations

import argparse
import re
import secrets
import shlex
import sys
import textwrap
from collections.abc import Collection, MutableMapping, Sequence
from importlib import import_module
from math import inf
from pathlib import Path
from typing import Any, NoReturn

from mvreg.errors import MvregError, collecting_warnings, count
from mvreg.language.statements import Statement, split
from mvreg.plots.showing import pyplot
from mvreg.printing.grids import printable
from mvreg.replaying import refusals
from mvreg.replaying.causes import advice_on, earlier_line
from mvreg.replaying.environments import Unknown
from mvreg.replaying.notebook_variables import EARLIER_CELL, NotebookVariables
from mvreg.replaying.pictures.device import Picture
from mvreg.replaying.printed_values import prints
from mvreg.replaying.session import Outcome, Session
from mvreg.resampling.r_random import r_random
from mvreg.transcripts.pages import passages

_USAGE = "%%r takes --python, to show the Python too, and --files FOLDER, to say where its data are."
_LACKS = re.compile(r"mvreg(?:'s \w+)? (?:lacks|has no|has only|draws|does not|needs|takes|formats)")
_IN_A_NOTEBOOK = {  # what `replay` advises, and what a notebook's user should read instead
    r"give env=\{'(.*)': \.\.\.\}": r"assign \1 in a cell of Python",
    rf"\bon line {EARLIER_CELL}\b": "in an earlier cell",
    rf"\bline {EARLIER_CELL}\b": "an earlier cell",
    r"R's text, the calling scope": "the notebook",
    r"\bthe page (?=needs|has)": "the cell ",
}


class CellError(MvregError):
    """The end of a cell in which a statement failed. It stops "Run All", and has no traceback to show."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class _Options(argparse.ArgumentParser):
    def __init__(self) -> None:
        super().__init__(add_help=False)
        self.add_argument("--python", action="store_true")
        self.add_argument("--files", default=".")

    def error(self, message: str) -> NoReturn:
        raise CellError(f"{message}. {_USAGE}")


class RCells:
    def __init__(self, namespace: MutableMapping[str, Any]) -> None:
        self._variables = NotebookVariables(namespace)
        self._session = Session(self._variables, seconds=inf)
        self._figures = _Figures()
        self._has_seed = False

    def run(self, line: str, cell: str) -> None:
        """Run a cell of R on the notebook's variables, and show its outputs and pictures in order.

        What it assigns is left in the notebook, with `_` in place of a dot: `full.fit` is `full_fit`.

        --python        also show the Python for each statement
        --files FOLDER  the only folder whose files the cell may read; by default the working folder
        """
        options = _Options().parse_args([word.strip("'\"") for word in shlex.split(line, posix=False)])
        self._begin(Path(options.files).expanduser())
        failed: list[int] = []
        stopped: list[int] = []  # by those
        try:
            for statement in _statements(cell):
                self._seed_at_random(statement)
                with self._variables.guarding(statement, self._session.state):
                    outcome = self._session.run(statement)
                if options.python and outcome.python:
                    self._figures.write(textwrap.indent("\n".join(outcome.python), ">>> ") + "\n")
                if not self._show(outcome):
                    failed.append(statement.line)
                elif earlier_line(outcome.refusal or "") in (*failed, *stopped):
                    stopped.append(statement.line)
        finally:
            self._end({*failed, *stopped})
            self._figures.show()
        if failed:
            raise CellError(f"{count(len(failed), 'statement')} of R failed, the first on line {failed[0]}.")

    def _begin(self, folder: Path) -> None:
        if not folder.is_dir():
            raise CellError(f"--files must be a folder, and '{folder}' is none.")
        state = self._session.state
        state.files = folder.resolve()
        state.device = state.device._replace(grid=(1, 1), n_filled=0)  # as in each chunk of a knitted page
        self._variables.take_back(state)

    def _seed_at_random(self, statement: Statement) -> None:
        """Until a cell sets the seed, any random numbers will do, as in R."""
        if self._session.state.random is None and not self._has_seed:
            self._session.state.random = r_random(secrets.randbelow(2**31))
        self._has_seed |= "set.seed" in statement.text

    def _end(self, failed: Collection[int]) -> None:
        """Undo what the lines that failed made unknown. What is still unknown is so since an earlier cell."""
        state = self._session.state
        for message in self._variables.hand_over(state, failed):
            self._figures.write(f"{message}\n", "stderr")

        still_unknown = [name for name, line in state.unknown_options.items() if line not in failed]
        state.unknown_options = dict.fromkeys(still_unknown, EARLIER_CELL)
        state.random_unknown_since = state.random_unknown_since and EARLIER_CELL  # an error may have drawn
        if state.all_unknown is not None:
            state.all_unknown = None if state.all_unknown.line in failed else Unknown(EARLIER_CELL)
        state.attached = [
            one for one in state.attached if one.variables is not None or one.line not in failed
        ]
        for layer in state.attached:
            layer.line = EARLIER_CELL
        if earlier_line(state.device.closed):
            state.device = state.device._replace(closed=f"the plot on line {EARLIER_CELL} was skipped")

    def _show(self, outcome: Outcome) -> bool:
        """Show all that a statement did, and return whether it was free of errors."""
        if outcome.refusal is not None:
            return self._explain(outcome)
        write = self._figures.write
        line, tree = outcome.statement.line, outcome.statement.tree
        assert tree is not None
        n_shown = 0
        try:
            with collecting_warnings() as warnings:
                for picture in (*outcome.record.pictures, None):
                    end = picture.n_printed if picture else None
                    for one in prints(outcome.printed[n_shown:end]):
                        write(one.value if isinstance(one.value, str) else one.text() + "\n")
                    if picture:
                        n_shown = picture.n_printed
                        self._figures.draw(picture)
        except Exception as error:  # matplotlib's too, such as for a colour that it does not know
            write(f"Error on line {line}: {tree.span.error(str(error))}\n\n", "stderr")
            return False
        for warning in (*outcome.warnings, *warnings):
            write(f"Warning on line {line}: {warning}\n", "stderr")
        for note in outcome.notes:
            write(f"Note on line {line}: {note}\n")
        return True

    def _explain(self, outcome: Outcome) -> bool:
        """What mvreg lacks is skipped, and so is what depends on it. Anything else is an error in the R."""
        reason = outcome.refusal or ""
        is_skipped = bool(refusals.is_standard(reason) or _LACKS.search(reason) or earlier_line(reason))
        first, _, caret = outcome.error.partition("\n")
        for pattern, replacement in _IN_A_NOTEBOOK.items():
            first = re.sub(pattern, replacement, first)
        advice = advice_on(outcome.statement.text) if is_skipped else ""
        head = f"{'Skipped' if is_skipped else 'Error on'} line {outcome.statement.line}: {first}"
        shown = caret or textwrap.indent(outcome.statement.text, "    ")
        lines = "\n".join(filter(None, (head, shown, advice))).split("\n")
        self._figures.write("".join(printable(line) + "\n" for line in (*lines, "")), "stderr")
        return is_skipped


def _statements(cell: str) -> Sequence[Statement]:
    """The statements of a script, or of a console session that was pasted with its prompts and outputs."""
    cell = f"\n{cell}"  # the notebook counts the line of `%%r`
    if cell.lstrip().startswith("> "):
        return [statement for passage in passages(cell) for statement in passage.statements]
    return split(cell)


class _Figures:
    """Shows each figure where it was last drawn on. Until that is known, the text after it is held back."""

    def __init__(self) -> None:
        self._pictures: list[Picture] = []  # of the last figure, to which a later cell may add
        self._figure: Any = None  # that figure, until it is shown
        self._held: list[tuple[str, str]] = []

    def write(self, text: str, stream: str = "stdout") -> None:
        self._held.append((text, stream))
        if self._figure is None:
            self._release()

    def draw(self, picture: Picture) -> None:
        if not picture.steps:
            return
        if picture.starts_figure:
            self.show()
            self._pictures = []
        self._release()
        before = set(pyplot().get_fignums())
        try:
            if not picture.starts_figure and not self._pictures:
                raise MvregError("it adds to a picture that could not be drawn.")
            for one in (*(self._pictures if self._figure is None else ()), picture):
                one.draw()
        except BaseException:
            for number in set(pyplot().get_fignums()) - before:
                pyplot().close(number)
            raise
        self._pictures.append(picture)
        self._figure = pyplot().gcf()

    def show(self) -> None:
        figure, self._figure = self._figure, None
        if figure is not None:
            if pyplot().get_backend().endswith("inline"):
                pyplot().close(figure)
                import_module("IPython.display").display(figure)
            elif figure.canvas.required_interactive_framework or pyplot().isinteractive():
                figure.show()
        self._release()

    def _release(self) -> None:
        """Each stream is flushed at once, or a notebook would sort the text by stream."""
        for text, stream in self._held:
            print(text, end="", file=getattr(sys, stream), flush=True)
        self._held = []
