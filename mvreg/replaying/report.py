"""`replay`: a whole page of R, with a verdict and the Python for each statement."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from math import inf
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from mvreg.errors import MvregError, count
from mvreg.fitting.verbs import callers_scope
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table, as_kind
from mvreg.printing.grids import Block
from mvreg.reading.options import ReadOptions
from mvreg.reading.sources import Source, text_pieces
from mvreg.replaying.report_views import Row, as_blocks, as_html
from mvreg.replaying.translating.script import script_of
from mvreg.settings import non_negative

_COLUMNS = ["line", "r", "python", "verdict", "note"]
_MAX_CHARACTERS = 100_000_000  # with the pictures and scripts of a saved page


class Replay(Table):
    """A row for each statement of a transcript, with its `line`, `r`, `python`, `verdict` and `note`.

    Attributes
    ----------
    names : dict
        The variables that the transcript assigned, under R's names.
    """

    _metadata: ClassVar[list[str]] = [*Table._metadata, "names", "_outputs", "_shown", "_pieces"]
    names: dict[str, Any]
    _outputs: tuple[str, ...]  # the verdict on each of the page's outputs
    _shown: dict[int, str]  # by row, mvreg's own output: in a bare script, and where it differs
    _pieces: dict[int, str]  # by row, its part of the script

    @property
    def ok(self) -> bool:
        """Whether something agrees and nothing differs."""
        words = set(self["verdict"])
        return "agrees" in words and "differs" not in words

    @property
    def complete(self) -> bool:
        """Whether the page has an output, and every one was checked and agrees."""
        return set(self._outputs) == {"agrees"}

    @property
    def script(self) -> str:
        """The whole as a Python program. A statement that was skipped is a comment."""
        return script_of(self._pieces.get(label, "") for label in self.index)

    def _blocks(self) -> Sequence[Block]:
        return as_blocks(self._rows(), self._coverage())

    def _repr_html_(self) -> str:
        return as_html(self._rows(), self._coverage())

    def _rows(self) -> list[Row]:
        rows = zip(self.index, *(self[name] for name in _COLUMNS))
        return [Row(*cells)._replace(output=self._shown.get(label, "")) for label, *cells in rows]

    def _coverage(self) -> str:
        if not self._outputs:
            return "The page shows no output, so nothing was checked."
        n_checked = sum(word in ("agrees", "differs") for word in self._outputs)
        return f"Checked {n_checked:,} of the page's {count(len(self._outputs), 'output')}."


@checking_keywords
def replay(
    transcript: str | os.PathLike[str],
    env: Mapping[str, Any] | None = None,
    *,
    files: str | os.PathLike[str] | None = None,
    seconds: float = 300,
) -> Replay:
    """Run a page of R, say which of its outputs mvreg reproduces, and give the Python for it.

    It runs the R that stands around a linear model in a course. Anything else is skipped, with the reason,
    and so is whatever needs a variable that a skipped statement may have changed. A page reaches no process
    or network, reads only within `files`, writes nothing, and changes none of your objects or options.

    Parameters
    ----------
    transcript : str or Path
        A console session, a script, a knitted page in Markdown or HTML, or the text of one as copied from a
        browser. A string is the text itself, and a `Path` a file.
    env : dict, optional
        Data by name, to use instead of the caller's scope. A name stands for what the page reads into it.
    files : str or Path, optional
        The folder that holds the page's data. A file is sought by its relative path, and then by its name.
    seconds : float
        The time that the page may take. What is unfinished by then is skipped.

    Returns
    -------
    Table
        A row for each statement, with its `line`, `r`, `python`, `verdict` and `note`. The verdict is
        `"agrees"`, `"differs"`, `"ran"` (nothing was checked) or `"skipped"`. `.complete` is true if every
        output was checked and agrees, and `.ok` if something agrees and nothing differs. `.script` is the
        Python program, and `.names` holds what was assigned.

    Examples
    --------
    >>> replay('''
    ... > fit <- lm(dist ~ speed, data = cars)
    ... > summary(fit)$r.squared
    ... [1] 0.6510794
    ... > AIC(glm(dist ~ speed, poisson, cars))
    ... [1] 581.1
    ... ''', env={})
    2  ran      cars = datasets.load("cars")
                fit = lm("dist ~ speed", cars)
    3  agrees   print(summary(fit).r_squared)
    5  skipped  # AIC(glm(dist ~ speed, poisson, cars))
                  it uses another kind of model or test.
    agrees: 1, differs: 0, ran: 1, skipped: 1
    Checked 1 of the page's 2 outputs.
    """
    if isinstance(transcript, os.PathLike):
        transcript = text_of(Source.at(transcript))
    if not isinstance(transcript, str):
        raise MvregError(f"the transcript must be R's text or a Path, not a {type(transcript).__name__}.")
    if re.fullmatch(r"[^\s()]+\.(txt|md|html?|R|Rmd|Rout|qmd)", transcript[:1000]):
        raise MvregError(f"a string is the transcript itself. For a file, give Path({transcript!r}).")
    return replayed(transcript, callers_scope(env), {}, files, seconds)


def text_of(source: Source) -> str:
    return "".join(text_pieces(source, ReadOptions()))


def replayed(
    transcript: str,
    scope: Mapping[str, Any],
    origins: Mapping[str, str],
    files: str | os.PathLike[str] | None = None,
    seconds: float = 300,
) -> Replay:
    """`origins` has the Python that gives each name of `scope`, if the script is to make it."""
    from mvreg.replaying.rows import best_rows  # on first use, to keep `from mvreg import *` quick
    from mvreg.replaying.session import Session

    if (size := len(transcript)) > _MAX_CHARACTERS:
        raise MvregError(f"the transcript has {size:,} characters, and the limit is {_MAX_CHARACTERS:,}.")
    if files is not None and not (isinstance(files, str | os.PathLike) and Path(files).is_dir()):
        raise MvregError(f"files must be a folder, and {files!r} is none.")
    seconds = seconds if seconds == inf else non_negative("seconds", seconds)
    found, session = best_rows(transcript, partial(Session, scope, origins, files=files, seconds=seconds))
    frame = pd.DataFrame([row[: len(_COLUMNS)] for row in found], columns=_COLUMNS)
    table = Table(frame.set_axis(pd.RangeIndex(1, len(found) + 1)))
    outputs = tuple(row.verdict for row in found if row.has_output)
    shown = {label: row.output for label, row in enumerate(found, 1) if row.has_output or not outputs}
    pieces = {label: row.piece for label, row in enumerate(found, 1)}
    return as_kind(Replay, table, names=session.names(), _outputs=outputs, _shown=shown, _pieces=pieces)
