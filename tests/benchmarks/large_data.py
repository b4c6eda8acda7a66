"""The peak memory of `biglm` on files of two sizes, beside that of reading them whole."""

import json
import sys
import tempfile
import time
from pathlib import Path

import mvreg
from tests.benchmarks.jobs import with_factors
from tests.benchmarks.measuring import megabytes, output_of

FORMULA = "y ~ g + scale(x0) + x1 + x2"
PIECE_ROWS = 1_000_000


def write(path, n_pieces):
    import pyarrow as pa
    from pyarrow import csv, parquet

    table = pa.Table.from_pandas(with_factors(3, g=10)(PIECE_ROWS).round(6).astype({"g": object}))
    with (csv.CSVWriter if path.suffix == ".csv" else parquet.ParquetWriter)(path, table.schema) as writer:
        for _ in range(n_pieces):
            writer.write_table(table)


def report():
    print("\n`biglm` from one file: peak memory of the whole process\n")
    print(
        "| format | rows | biglm | peak | lm(read_table) | peak |\n| --- | ---: | ---: | ---: | ---: | ---: |"
    )
    for suffix in ("csv", "parquet"):
        for n_pieces in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder) / f"rows.{suffix}", n_pieces)
                results = [output_of([sys.executable, "-m", __name__, how, path]) for how in ("biglm", "lm")]
            if abs(results[0]["answer"] / results[1]["answer"] - 1) > 1e-8:
                raise SystemExit(f"biglm and lm disagree: {results}")
            cells = (f"{result['seconds']:.2f} s | {result['megabytes']:.0f} MB" for result in results)
            print(f"| {suffix} | {n_pieces * PIECE_ROWS:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    start, (_, how, path) = time.perf_counter(), sys.argv
    fit = mvreg.biglm(FORMULA, path) if how == "biglm" else mvreg.lm(FORMULA, mvreg.read_table(path))
    print(
        json.dumps(
            {"seconds": time.perf_counter() - start, "megabytes": megabytes("VmHWM"), "answer": fit.sigma()}
        )
    )
