"""The data sets in a SAS transport file. pyreadstat would read a second one as more rows of the first."""

from __future__ import annotations

import re
from itertools import pairwise

from mvreg.reading.choices import Choices
from mvreg.reading.sources import Source
from mvreg.reading.stored import chosen_name

_RECORD = 80  # bytes
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_NAME = re.compile(rb"SAS {5}(.{8,32}?)SASDATA ", re.DOTALL)  # in a member's third record


def chosen_member(source: Source, choices: Choices) -> Source:
    """The file as it would be with only the chosen data set in it."""
    content = source.read()
    starts = [match.start() for match in _MEMBER.finditer(content) if match.start() % _RECORD == 0]
    members = {
        name[1].decode("latin-1").strip(): slice(start, end)
        for start, end in pairwise([*starts, len(content)])
        if (name := _NAME.match(content, start + 2 * _RECORD))
    }
    if not members or len(members) < len(starts) or len(content) % _RECORD:
        raise source.damaged("a file of SAS")
    return Source(source.name, content[: starts[0]] + content[members[chosen_name(members, source, choices)]])
