"""R's output, shared out among the statements. One differs only if the lines are surely its own."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from mvreg.errors import MvregError
from mvreg.replaying.causes import lines_named
from mvreg.replaying.outputs import Finding, Output, Verdict
from mvreg.replaying.session import Outcome
from mvreg.transcripts.pages import Passage
from mvreg.transcripts.pasted import (
    Line,
    has_ellipsis,
    has_message,
    line_numbers,
    looks_printed,
    unwrapped,
    without_warnings,
)

MOST_SHARING = 30  # statements whose outputs are sought in one block
_MOST_STARTS = 200  # lines at which one of them may begin
_MOST_PASSES = 4  # over the block in that search, which keeps its time linear
_ERROR = re.compile(r"Error in (.*:|`)|Error:(?! (`[^`]*`|[^ `])+$)")  # and not the heading of a stratum
_LOADS = re.compile(r"\b(library|require|p_load|data|attach|install\.packages|read_\w+)\(")
_UNTOLD = Verdict(
    "ran", ("its output cannot be told from that of the statements beside it, and is not compared.",)
)
_ONLY_DRAWN = Verdict("ran", ("mvreg only draws this, so what R prints with the picture is not compared.",))


def has_error(output: Sequence[Line]) -> bool:
    return any(_ERROR.match(line.text) for line in output[:20])


def judged(outcomes: Sequence[Outcome], passage: Passage) -> tuple[dict[int, Verdict], list[Line]]:
    """The verdict on each statement that has an output, by its index; and the lines that belong to none."""
    lines = unwrapped(without_warnings(passage.output))
    printing = {index: one for index, one in enumerate(outcomes) if _prints(one)}
    if not printing or not lines:
        return {}, _unclaimed(lines, passage)
    warnings = [text for one in printing.values() for text in one.warnings]  # a page may hide R's
    warnings += [line.text for line in passage.output]
    if passage.is_adjacent and any("essentially perfect" in text for text in warnings):
        note = "the fit is perfect, so R's figures are rounding error, and are not compared."
    else:
        try:
            found, unclaimed = _shared_out(printing, lines, passage)
            return _naming_asides(found, passage.output), unclaimed
        except MvregError as error:
            note = f"its output is not compared: {error}"
        except Exception:  # whatever a value is, the page goes on
            note = "its output is not compared: mvreg cannot print this value."
    index, last = printing.popitem()
    return {index: Verdict("ran", (note,)) if last.printed else _skipped(last)}, []


def _prints(outcome: Outcome) -> bool:
    """Whether R may have printed more than blank lines for a statement."""
    is_blank = all(isinstance(shown, str) and not shown.strip() for shown, *_ in outcome.printed)
    return outcome.may_print or not is_blank


def _shared_out(
    printing: dict[int, Outcome], lines: Sequence[Line], passage: Passage
) -> tuple[dict[int, Verdict], list[Line]]:
    """Most often all the lines are the last statement's, so that is tried first."""
    outputs = {index: Output(outcome) for index, outcome in printing.items() if outcome.printed}
    last = max(printing)
    is_excerpt = has_ellipsis(passage.output)
    alone = outputs[last].as_all_of(lines, is_excerpt=is_excerpt) if last in outputs else None
    if alone and alone.verdict.word == "agrees":
        return {last: alone.verdict}, []
    if not passage.is_adjacent:  # the page may hide the code that made them
        return {}, _unclaimed(lines, passage)
    if _are_asides(lines) and not (alone and alone.n_lines):
        return {}, []
    found = {} if alone and len(printing) == 1 else _in_turn(printing, outputs, lines)
    if not alone or any(found.get(index, _UNTOLD) is not _UNTOLD for index in outputs):
        return found, []
    are_mostly_its_own = alone.n_lines > len(lines) / 2 and not alone.starts_late
    are_its_own = len(printing) == 1 or alone.line_up or are_mostly_its_own
    return {last: alone.verdict} if are_its_own else found, []


def _in_turn(
    printing: dict[int, Outcome], outputs: dict[int, Output], lines: Sequence[Line]
) -> dict[int, Verdict]:
    """Each run of statements must fill its lines. A skipped one beside it may have printed any number."""
    runs = [list(run) for _, run in groupby(printing, outputs.__contains__)]
    found: dict[int, Verdict] = {}
    stranger = None  # a statement whose output is unknown, to which any lines before the next run belong
    for run in runs:
        if run[0] not in outputs:
            stranger = run[-1]
            continue
        n_starts = 1 if stranger is None else _MOST_STARTS
        start, findings = _best_place([outputs[one] for one in run], lines, n_starts, is_last=run is runs[-1])
        if not findings:
            found |= dict.fromkeys(run, _UNTOLD)
            stranger = run[-1]
            continue
        if stranger is not None and stranger not in outputs and not _are_asides(lines[:start]):
            found[stranger] = _skipped(printing[stranger])
        for index, finding in zip(run, findings):
            # One line with other figures may just as well be a neighbour's.
            is_doubtful = finding.verdict.word == "differs" and finding.n_lines == 1 and run is not runs[-1]
            found[index] = _UNTOLD if is_doubtful else finding.verdict
        lines = lines[start + sum(finding.n_lines for finding in findings) :]
        stranger = None
    if stranger is not None and stranger not in outputs and not _are_asides(lines):
        found[stranger] = _skipped(printing[stranger])
    return found


def _best_place(
    run: Sequence[Output], lines: Sequence[Line], n_starts: int, *, is_last: bool
) -> tuple[int, list[Finding]]:
    """The line at which a run of outputs begins so that most of them agree, and what is found there."""
    places = []
    for start in range(min(len(lines), n_starts)):
        if findings := _lined_up(run, lines[start:], is_last=is_last):
            places.append((start, findings))
        if sum(output.n_lines_read for output in run) > _MOST_PASSES * len(lines):
            break
    return min(places, key=lambda place: _n_not_agreeing(place[1]), default=(0, []))


def _lined_up(run: Sequence[Output], lines: Sequence[Line], *, is_last: bool) -> list[Finding]:
    """What is found if the outputs follow one another. The last run must use up the lines."""
    findings: list[Finding] = []
    for output in run:
        if findings and _are_asides(lines):  # the page does not show the other outputs
            return [] if _n_not_agreeing(findings) else findings
        if (finding := output.at_start_of(lines)) is None:
            return []
        findings.append(finding)
        lines = lines[finding.n_lines :]
    return findings if not is_last or _are_asides(lines) else []


def _n_not_agreeing(findings: Sequence[Finding]) -> int:
    return sum(finding.verdict.word != "agrees" for finding in findings)


def _naming_asides(found: dict[int, Verdict], output: Sequence[Line]) -> dict[int, Verdict]:
    """If all the verdicts agree, the last gets a note on the lines that none of them has compared."""
    if {verdict.word for verdict in found.values()} != {"agrees"}:
        return found
    kept = list(without_warnings(output))
    warnings = line_numbers(output) - line_numbers(kept)
    asides = line_numbers(line for line in unwrapped(kept) if line.may_be_aside)
    compared = {number for verdict in found.values() for number in verdict.compared}
    if numbers := sorted(warnings | (asides - compared)):
        note = f"taken for a warning, a message or prose, and not compared: {lines_named(numbers)}."
        last = max(found)
        found[last] = found[last]._replace(notes=(*found[last].notes, note))
    return found


def _skipped(outcome: Outcome) -> Verdict:
    return _ONLY_DRAWN if outcome.refusal is None else Verdict("skipped", (outcome.refusal,))


def _are_asides(lines: Sequence[Line]) -> bool:
    return all(line.may_be_aside for line in lines)


def _unclaimed(lines: Sequence[Line], passage: Passage) -> list[Line]:
    """The output among lines that no statement printed. Where something is loaded, words are messages."""
    kept = [line for line in lines if not line.may_be_aside]
    is_loading = has_message(passage.output) or any(_LOADS.search(one.text) for one in passage.statements)
    return [] if is_loading and not any(looks_printed(line.text) for line in kept) else kept
