"""`compare` takes the print of every verb, and finds a digit that is changed in it."""

import re
import warnings

import pytest
from matplotlib import pyplot

from mvreg import MvregError, MvregWarning, compare
from mvreg.printing.reports import Report
from tests.models.test_every_verb import CALLS, KINDS, RESPONSES


@pytest.mark.parametrize("responses", RESPONSES)
@pytest.mark.parametrize("kind", ["plain", "from aov"])
def test_a_print_matches_its_result_until_a_digit_changes(kind, responses, capsys):
    faults = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MvregWarning)
        fit = KINDS[kind](RESPONSES[responses])
        for name, call in CALLS.items():
            try:
                result = call(fit)
            except MvregError:
                continue
            if not isinstance(result, Report) or not (digits := list(re.finditer(r"(?<=\.)\d", str(result)))):
                continue
            text = str(result)
            capsys.readouterr()
            if not compare(result, text):
                faults[name] = capsys.readouterr().out[:300]
            place = next(one for one in digits if "Signif" not in text[: one.start()].split("\n")[-1]).start()
            if compare(result, text[:place] + str((int(text[place]) + 5) % 10) + text[place + 1 :]):
                faults[name] = "the change is missed"
    pyplot.close("all")
    assert faults == {}
