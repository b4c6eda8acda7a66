"""A page, run passage by passage, as the rows of its report."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from mvreg.errors import count
from mvreg.printing.progress import progress
from mvreg.replaying.outputs import Verdict
from mvreg.replaying.printed_values import prints
from mvreg.replaying.report_views import Row
from mvreg.replaying.session import Outcome, Session
from mvreg.replaying.state import OLDER_RULES
from mvreg.replaying.translating.script import SHOW, commented
from mvreg.replaying.verdicts import MOST_SHARING, has_error, judged
from mvreg.transcripts.pages import Passage, passages

# The most that a report shows of one statement's output.
_MOST_LINES = 80
_MOST_ENTRIES = 500
_MOST_CHARACTERS = 20_000


def best_rows(page: str, new_session: Callable[[], Session]) -> tuple[list[Row], Session]:
    """The rows by R's present rules or, where something differs, by older ones under which more agrees.

    All the runs share the time of the first.
    """
    best = session = new_session()
    found = list(rows(page, session))
    for n_rules, rule in enumerate(OLDER_RULES, 1):
        if rule not in session.state.rules_met or not _count(found, "differs"):
            continue
        older = new_session()
        older.state.older_rules = OLDER_RULES[:n_rules]
        older.state.clock = session.state.clock
        again = list(rows(page, older))
        gain = _count(again, "agrees") - _count(found, "agrees")
        if 0 < _count(found, "differs") - _count(again, "differs") <= gain:
            found, best = again, older
    return found, best


def _count(found: list[Row], verdict: str) -> int:
    return sum(row.verdict == verdict for row in found)


def rows(page: str, session: Session) -> Iterator[Row]:
    """A row for each statement, and for each output that belongs to none."""
    found = passages(page)
    with progress("replay", "statements", sum(len(passage.statements) for passage in found)) as advance:
        for passage in found:
            outcomes: list[Outcome] = []
            for outcome in _outcomes(passage, session):
                outcomes.append(outcome)
                advance(1)
                if len(outcomes) > MOST_SHARING:  # so that what a long script prints is not all kept
                    yield _row(outcomes.pop(0), None)
            verdicts, unclaimed = judged(outcomes, passage)
            yield from (_row(outcome, verdicts.get(index)) for index, outcome in enumerate(outcomes))
            if unclaimed:
                note = f"an output of {count(len(unclaimed), 'line')} belongs to no statement"
                yield Row(unclaimed[0].number, "", "", "skipped", f"{note}: '{unclaimed[0].text[:60]}'")
            if passage.table_line and any(one.printed or one.may_print for one in outcomes):
                yield Row(passage.table_line, "", "", "skipped", "a typeset table is not compared.")


def _outcomes(passage: Passage, session: Session) -> Iterator[Outcome]:
    """Where R reported an error, it was in one of the statements on the last line."""
    has_failed = passage.is_adjacent and has_error(passage.output)
    for statement in passage.statements:
        is_last = statement.last_line >= passage.statements[-1].line
        yield session.run(statement, failed_in_r=has_failed and is_last)


def _row(outcome: Outcome, verdict: Verdict | None) -> Row:
    unchecked = Verdict("ran") if outcome.refusal is None else Verdict("skipped", (outcome.refusal,))
    word, notes, _ = verdict or unchecked
    note = "\n".join([*notes, *outcome.notes, *(f"mvreg warns: {warning}" for warning in outcome.warnings)])
    statement = outcome.statement
    output = _output(outcome) if verdict is None or word == "differs" else ""
    python = "\n".join(outcome.python)
    piece = commented(statement, outcome.python, outcome.refusal)
    if any(picture.steps for picture in outcome.record.pictures):
        piece += SHOW
    return Row(statement.line, statement.text, python, word, note, output, verdict is not None, piece)


def _output(outcome: Outcome) -> str:
    """The start of what a statement printed."""
    lines: list[str] = []
    with suppress(Exception):  # whatever a value is, the page goes on
        for one in prints(outcome.printed):
            short = replace(one, settings=replace(one.settings, max_print=_MOST_ENTRIES))
            lines += short.text()[:_MOST_CHARACTERS].split("\n")
            if len(lines) > _MOST_LINES:
                return "\n".join([*lines[:_MOST_LINES], "..."])
    return "\n".join(lines).strip("\n")
