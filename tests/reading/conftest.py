import pytest

from mvreg.reading import sources


@pytest.fixture
def save(tmp_path):
    """Write text or bytes, exactly as given, and give the path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def small_blocks(monkeypatch):
    """A few hundred bytes stand in for a file of many blocks."""
    monkeypatch.setattr(sources, "PIECE_SIZE", 64)
