"""`mvreg --replay`: a page of R, and the files that hold its data."""

from __future__ import annotations

from argparse import Namespace

from mvreg.cli.flags import UsageError
from mvreg.cli.inputs import frame_of, source_of
from mvreg.cli.output import check_targets
from mvreg.reading.options import KEYWORDS, ReadOptions
from mvreg.reading.sources import Source
from mvreg.replaying.python_text import call_text, literal
from mvreg.replaying.report import Replay, replayed, text_of


def replay_of(flags: Namespace, read_options: ReadOptions, targets: list[str]) -> Replay:
    locations = dict(map(_name_and_location, flags.tables))
    check_targets(targets, [flags.replay, *locations.values()])
    if [flags.replay, *locations.values()].count("-") > 1:
        raise UsageError("standard input can be only one of the files.")
    transcript = source_of(flags.replay) if flags.replay == "-" else Source.at(flags.replay)
    assert isinstance(transcript, Source)
    sources = {name: source_of(location) for name, location in locations.items()}
    scope = {name: frame_of(source, read_options, ["."], ()) for name, source in sources.items()}
    origins = {name: _reading_code(source, read_options) for name, source in sources.items()}
    return replayed(text_of(transcript), scope, origins, flags.files)


def _name_and_location(argument: str) -> tuple[str, str]:
    name, _, location = argument.partition("=")
    if not (name and location):
        raise UsageError(f"--data takes NAME=FILE, as in looms=looms.csv, not '{argument}'.")
    return name, location


def _reading_code(source: Source | str, read_options: ReadOptions) -> str:
    """The Python that reads the same table."""
    if isinstance(source, str):
        return call_text("datasets.load", literal(source))
    given = {name: value for name in KEYWORDS if (value := getattr(read_options, name)) not in (None, ())}
    options = {name: repr(value) for name, value in given.items()}
    return call_text("read_table", literal(source.name), **options)
