"""The choice among the ways in which lines of output can be set against a result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile

from mvreg.transcripts.matching import Reading
from mvreg.transcripts.pasted import Line
from mvreg.transcripts.printed import Printed
from mvreg.transcripts.sentences import SECTION
from mvreg.transcripts.views import view

_PROBE_LINES = 40  # enough to tell one response from another


def closest_reading(result: object, lines: Sequence[Line], *, stops_at_end: bool = False) -> Reading:
    """A reading that matches if there is one, and else the one with the fewest differences."""
    printed, lines = view(result, lines)
    reading = Reading(printed, lines, _best_start(printed, lines), stops_at_end=stops_at_end)
    if reading.is_match or not printed.count_from_one():
        return reading
    renumbered = Reading(printed, lines, _best_start(printed, lines), stops_at_end=stops_at_end)
    return min(reading, renumbered, key=_distance)


def _distance(reading: Reading) -> tuple[bool, bool, int]:
    return not reading.is_match, not reading.differences, len(reading.differences)


def _best_start(printed: Printed, lines: Sequence[Line]) -> int:
    """The part at which the lines begin. An excerpt need not name its response, or its step of a search."""
    opening = list(takewhile(lambda line: not SECTION.match(line.text), lines[:_PROBE_LINES]))
    distances = {}
    for start, reading in _probes(printed, opening):
        if reading.is_match:
            return start
        distances[start] = _distance(reading)
    return min(distances, key=distances.__getitem__)


def _probes(printed: Printed, lines: Sequence[Line]) -> Iterator[tuple[int, Reading]]:
    """A reading from each place where the first of the lines fits."""
    start = 0
    while start < len(printed.parts):
        reading = Reading(printed, lines, start)
        if start and (reading.first_place or 0) < start:
            return
        yield start, reading
        if reading.first_place is None:
            return
        start = reading.first_place + 1
