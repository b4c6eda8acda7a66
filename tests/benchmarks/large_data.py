"""`biglm` on large files: its peak memory beside a whole reading's, and its passes beside Arrow's."""

import json
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import mvreg
from tests.benchmarks.measuring import megabytes, output_of
from tests.benchmarks.tables import with_factors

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


def report_passes():
    from pyarrow import csv

    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "rows.csv", 10)
        passes = {
            "pyarrow's streaming reader": (1, lambda: sum(map(len, csv.open_csv(path)))),
            "biglm": (2, lambda: mvreg.biglm(FORMULA, path).nobs()),
        }
        seconds = {name: [] for name in passes}
        for _ in range(5):
            for name, (n_passes, run) in passes.items():
                start = time.perf_counter()
                if run() != 10 * PIECE_ROWS:
                    raise SystemExit(f"{name} miscounts the rows")
                seconds[name].append((time.perf_counter() - start) / n_passes)
    print("\nOne pass over a CSV file of 10,000,000 rows\n\n| | time |\n| --- | ---: |")
    for name, times in seconds.items():
        print(f"| {name} | {median(times):.2f} s |")


if __name__ == "__main__":
    start, (_, how, path) = time.perf_counter(), sys.argv
    fit = mvreg.biglm(FORMULA, path) if how == "biglm" else mvreg.lm(FORMULA, mvreg.read_table(path))
    print(
        json.dumps(
            {"seconds": time.perf_counter() - start, "megabytes": megabytes("VmHWM"), "answer": fit.sigma()}
        )
    )
