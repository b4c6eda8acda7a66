"""A result against R's output, as people paste it."""

from __future__ import annotations

from mvreg.errors import MvregError, count
from mvreg.transcripts.pasted import output_lines
from mvreg.transcripts.readings import closest_reading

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
    reading = closest_reading(result, output_lines(transcript))
    if not reading.is_match:
        print("\n".join(map(str, reading.differences)) or "The transcript has no numbers to compare.")
    elif left_out := reading.left_out():
        print(f"The transcript is an excerpt: it leaves out {count(left_out, 'row')} of the result.")
    return reading.is_match
