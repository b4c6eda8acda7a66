"""Each figure and star of R's transcripts is changed in turn, and each line left out. None goes unnoticed."""

import random
import re
from dataclasses import replace
from functools import partial

import pytest

from mvreg import datasets
from mvreg.replaying.known_differences import RANDOM_INTEGRATION
from mvreg.replaying.outputs import Output
from mvreg.replaying.session import Session
from mvreg.transcripts.pages import passages
from mvreg.transcripts.pasted import unwrapped
from tests.transcripts import sessions

FIGURE = re.compile(r"(?<![\w.])(\d+\.?\d*)(e[-+]\d+)?")
STARS = re.compile(r"(?<=\d) (\*{1,3}|\.)$")
TRANSCRIPTS = [path for path in sorted(sessions.HERE.glob("*.txt")) if not path.stem.startswith("random")]


def with_line(lines, index, text):
    return text, [*lines[:index], replace(lines[index], text=text), *lines[index + 1 :]]


def changed_figures(lines, rng):
    """The lines with one digit of one figure moved by 3 to 7, so that no rounding explains it."""
    for index, line in enumerate(lines):
        for figure in FIGURE.finditer(line.text):
            at = rng.choice([at for at in range(*figure.span(1)) if line.text[at].isdigit()][:8])
            digit = (int(line.text[at]) + rng.randint(3, 7)) % 10
            yield with_line(lines, index, f"{line.text[:at]}{digit}{line.text[at + 1 :]}")


def changed_stars(lines, rng):
    """The lines with other stars in one row, or with none there while another row keeps its own."""
    starred = {index: found for index, line in enumerate(lines) if (found := STARS.search(line.text))}
    for index, found in starred.items():
        bare = lines[index].text[: found.start()]
        other = rng.choice([mark for mark in ("***", "**", "*", ".") if mark != found[1]])
        yield with_line(lines, index, f"{bare} {other}")
        if len(starred) > 1:
            yield with_line(lines, index, bare)


def excerpts(lines):
    """The lines without one of them, and without their stars."""
    for index, line in enumerate(lines):
        yield line.text, [*lines[:index], *lines[index + 1 :]]
    bare = [replace(line, text=STARS.sub("", line.text)) for line in lines]
    if bare != lines:
        yield "the stars", bare


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: path.stem)
def test_no_change_agrees_and_no_omission_is_silent(path):
    rng = random.Random(0)
    session = Session({"mixed": sessions.mixed(), "plastic": datasets.load("plastic")})
    page = "".join(f"> {entry.r}\n{entry.output}" for entry in sessions.read(path))
    n_changed = 0
    missed = []
    for passage in passages(page):
        *_, outcome = (session.run(statement) for statement in passage.statements)
        if not outcome.printed or RANDOM_INTEGRATION in outcome.caveats:
            continue
        judge = partial(Output(outcome).as_all_of, is_excerpt=False)
        if judge(lines := unwrapped(passage.output)).verdict[:2] != ("agrees", ()):
            continue
        changes = [*changed_figures(lines, rng), *changed_stars(lines, rng)]
        n_changed += len(changes)
        missed += [text for text, changed in changes if judge(changed).verdict.word == "agrees"]
        for text, excerpt in excerpts(lines):
            word, notes, _ = judge(excerpt).verdict
            if word == "agrees" and not any("leaves out" in note for note in notes):
                missed.append(f"without {text}")
    assert n_changed > 30 and missed == []
