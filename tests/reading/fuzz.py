"""Files that are damaged at random. Each must give a table or an error of ours."""

import gzip
import io
import tempfile
from functools import cache
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat

from mvreg import read_table
from tests.reading.test_layouts import SAVED, TABLE

PIECES = [*"\"'#,;\t|\n\r -.\\0e1\x1aé", "NA", '""', " # ", "---", "2024-01-02", "1,234", "TRUE", "sep=;\n"]
OPTIONS = [{}] * 6 + [{"header": False}, {"row_names": True}, {"skip": 1}, {"na": [1, "Zoë"]}, {"sep": " "}]


@cache
def binary_samples():
    from_r = Path(__file__).parent / "from_r"
    samples = [gzip.decompress((from_r / "trial.rds").read_bytes()), (from_r / "text.rds").read_bytes()]
    samples.append(TABLE.to_parquet())
    book = openpyxl.Workbook()
    for row in [["y", "g"], [1.5, "a"], [2, "b"]]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    samples.append(content.getvalue())
    with tempfile.TemporaryDirectory() as folder:
        for write in (pyreadstat.write_sav, pyreadstat.write_dta, pyreadstat.write_xport):
            write(TABLE, str(path := Path(folder, "table")))
            samples.append(path.read_bytes())
    return samples


def text_files(rng):
    text = rng.choice([one for one in SAVED.values() if isinstance(one, str)])
    for _ in range(rng.randint(1, 4)):
        place = rng.randint(0, len(text))
        piece = rng.choice(PIECES) * rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 300])
        text = text[:place] + piece + text[place + rng.randint(0, 2) :]
    return read, text.encode(), rng.choice(OPTIONS)


def binary_files(rng):
    content = bytearray(rng.choice(binary_samples()))
    for _ in range(rng.randint(1, 3)):
        content[rng.randrange(len(content))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
    return read, bytes(content[: rng.choice([None, None, None, rng.randrange(len(content))])]), {}


def read(content, options):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "data")).write_bytes(content)
        assert isinstance(read_table(path, **options), pd.DataFrame)
