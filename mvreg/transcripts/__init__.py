"""A result against R's output, as people paste it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mvreg.errors import MvregError, count
from mvreg.transcripts.matching import Reading
from mvreg.transcripts.pasted import Line, output_lines
from mvreg.transcripts.printed import Printed

__all__ = ["compare"]


def compare(result: object, transcript: str) -> bool:
    """Whether R's output shows the same names and numbers as a result. Each difference is printed.

    A number agrees if the result rounds to it. The transcript may be an excerpt, of which everything is
    checked; a note is printed if it leaves out rows. A transcript with nothing to compare is not a match.

    Parameters
    ----------
    result : object
        A model or any result of one, a number, a list, an array, a Series or a DataFrame.
    transcript : str
        What R printed, under any `digits` and `width`, as pasted from a console, slides or a knitted page.

    Returns
    -------
    bool

    Examples
    --------
    >>> fit = lm("mpg ~ wt", mtcars)
    >>> compare(fit.AIC(), "[1] 166.0294")
    True
    >>> compare(fit.confint(), '''
    ... ##              2.5 % 97.5 %
    ... ## (Intercept) 33.450  41.12
    ... ## wt          -6.487  -4.20
    ... ''')
    line 4, row 'wt', column '2.5 %': the transcript has -6.487, the result -6.48631
    False
    """
    if not isinstance(transcript, str):
        raise MvregError(f"the transcript must be R's output as text, not {type(transcript).__name__}.")
    printed = Printed(result)
    lines = output_lines(transcript)
    readings = []
    for reading in _readings(printed, lines):
        if reading.is_match:
            if left_out := reading.left_out():
                print(f"The transcript is an excerpt: it leaves out {count(left_out, 'row')} of the result.")
            return True
        readings.append(reading.differences)
    closest = min(filter(None, readings), key=len, default=["The transcript has no numbers to compare."])
    print("\n".join(closest))
    return False


def _readings(printed: Printed, lines: Sequence[Line]) -> Iterator[Reading]:
    """A reading from each place where the transcript could begin: it need not name its response."""
    start = 0
    while start < len(printed.parts):
        reading = Reading(printed, lines, start)
        if start and (reading.first_place or 0) < start:
            break
        yield reading
        if reading.first_place is None:
            break
        start = reading.first_place + 1
    if printed.count_from_one():
        yield from _readings(printed, lines)
