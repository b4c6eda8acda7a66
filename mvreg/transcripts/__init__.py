"""A result against R's output, as people paste it."""

from __future__ import annotations

from collections.abc import Sequence

from mvreg.errors import MvregError, count
from mvreg.transcripts.matching import Difference, Reading, Stray, best_start, in_order
from mvreg.transcripts.parts import NAMING
from mvreg.transcripts.pasted import Line, has_number, output_lines
from mvreg.transcripts.printed import Printout
from mvreg.transcripts.views import view, with_positions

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
    results, lines = view(result, output_lines(transcript))
    printout = Printout(*results)
    reading, differences = _read(printout, lines, from_one=False)
    if differences or not reading.figures:
        again, others = _read(printout, lines, from_one=True)
        if again.figures and (len(others) < len(differences) or not differences):
            reading, differences = again, others
    if differences or not reading.figures:
        print("\n".join(map(str, differences)) or "The transcript has no numbers to compare.")
        return False
    if left_out := reading.n_rows_left_out():
        print(f"The transcript is an excerpt: it leaves out {count(left_out, 'row')} of the result.")
    return True


def _read(printout: Printout, lines: Sequence[Line], *, from_one: bool) -> tuple[Reading, list[Difference]]:
    printout.parts = [with_positions(part, from_one=from_one) for part in printout.parts]
    reading = Reading(printout, best_start(printout, lines))
    strays = []
    for line in lines:
        if not reading.take(line) and not _is_aside(reading.strays[-1], is_first=reading.first_part is None):
            strays.append(reading.strays[-1].difference())
    return reading, in_order(reading.differences() + strays)


def _is_aside(stray: Stray, *, is_first: bool) -> bool:
    """Whether a line that has no place is a comment or a title, and not output that differs."""
    text = stray.line.text
    if stray.nearest is not None or NAMING.match(text) or "~" in text:
        return False
    return stray.line.may_be_aside or (is_first and not has_number(text) and "=" not in text)
