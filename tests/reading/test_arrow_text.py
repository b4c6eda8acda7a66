"""The quick way through a large file gives what the ordinary way does, and the same refusals."""

import random
import warnings

import pandas as pd
import pytest

from mvreg import MvregError, read_table
from mvreg.reading import arrow_text

ROW = ["1", "2.5", "a", "2024-01-02"]
ODD_CELLS = [
    *[
        "",
        " ",
        "NA",
        ".",
        "007",
        '"007"',
        "0x1F",
        "-nan",
        "NAN",
        "inf",
        "+1",
        " 3 ",
        "1e3",
        "1.0",
        "0",
        "TRUE",
    ],
    *[
        '"3"',
        '"a,b"',
        ' "a"',
        '"a" ',
        'a"b',
        '"a""b"',
        '"a\nb"',
        '"',
        '""',
        "1,2",
        "é",
        " a",
        "-99",
        "9" * 19,
    ],
]


def outcome(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = read_table(path, na=-99, **options)
        except MvregError as error:
            result = str(error)
    return result, [str(one.message) for one in caught]


@pytest.mark.parametrize("seed", range(6))
def test_arrow_changes_no_value_type_warning_or_error(save, small_blocks, monkeypatch, seed):
    rng = random.Random(seed)
    for _ in range(25):
        rows = [list(ROW) for _ in range(24)]
        for _ in range(rng.randint(0, 2)):
            rng.choice(rows[8:])[rng.randrange(4)] = rng.choice(ODD_CELLS)
        rows.insert(
            rng.randint(8, 24), rng.choice([ROW, ROW, [], [""] * 4, [" "] * 4, ROW[:3], ["Total", *ROW[1:]]])
        )
        path = save("\n".join(map(",".join, [["n", "x", "g", "day"], *rows])))
        options = {"row_names": rng.random() < 0.2}
        quick, warned = outcome(path, **options)
        with monkeypatch.context() as patch:
            patch.setattr(arrow_text, "is_available", lambda sep: False)
            ordinary, expected = outcome(path, **options)
        assert warned == expected
        if isinstance(ordinary, str):
            assert quick == ordinary
        else:
            pd.testing.assert_frame_equal(quick, ordinary)


def test_a_regular_piece_takes_the_quick_way_even_with_codes_among_its_text():
    text = b'1,"007",2.5\n2,"a,01",0.5\n'
    assert len(arrow_text.parsed_columns(text, ",", 3, {0: "int64", 1: "string", 2: "double"}, ".")) == 2
    assert arrow_text.parsed_columns(b"1,007\n", ",", 2, {1: "int64"}, ".") is None
