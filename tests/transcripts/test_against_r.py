import pytest

from tests.transcripts import sessions


@pytest.mark.parametrize("path", sorted(sessions.HERE.glob("*.txt")), ids=lambda path: path.stem)
def test_mvreg_prints_what_r_printed_to_the_character(path):
    entries = sessions.read(path)
    assert any(entry.output for entry in entries)
    for entry, printed in zip(entries, sessions.ask_mvreg(entries), strict=True):
        assert printed == entry.output, entry.python
