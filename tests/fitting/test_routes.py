"""One table gives the same coefficients, under the same names, whatever holds it and however it is chunked.

The expected fit is NumPy's least squares on columns that are coded here, from the table's plain values.
"""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pytest
from numpy.testing import assert_allclose

from mvreg import biglm, lm, read_table

N_ROWS = 48
DAYS = [datetime.date(2023, 12, 31), datetime.date(2024, 2, 29), datetime.date(2024, 11, 5)]
IDS = [1450000000000000001, 1450000000000000002, 1450000000000900000]
DOSES = ["low", "mid", "high"]


@dataclass
class ColumnKind:
    values: list  # in the order of their levels
    dtype: object
    term: str = "{}"
    levels: tuple = ()  # as R names them; none for a number
    number: Callable = float
    lost_in: tuple = ()  # the routes that cannot hold this type


def factor_of(values, dtype, levels, **options):
    return ColumnKind(values, dtype, "factor({})", tuple(levels.split(",")), **options)


TYPED = ("csv", "csv files")
KINDS = {
    "double": ColumnKind([-1.25, 0.1, 2.0, 1e3], "float64"),
    "count": ColumnKind([0, 3, 7, 120], "Int8"),
    "money": ColumnKind([Decimal("0.10"), Decimal("2.50"), Decimal("19.99")], object, lost_in=("dask",)),
    "day": ColumnKind(DAYS, "datetime64[ns]", number=lambda day: (day - datetime.date(1970, 1, 1)).days),
    "code": factor_of([9, 100000, 200000], "Int64", "9,100000,200000"),
    "id": factor_of(IDS, "Int64", ",".join(map(str, IDS))),
    "size": factor_of([0.5, 100000.0, 200000.0], "float64", "0.5,1e+05,2e+05"),
    "single": factor_of([0.1, 0.2, 0.3], "float32", "0.1,0.2,0.3"),
    "date": factor_of(DAYS, "datetime64[ns]", ",".join(map(str, DAYS))),
    "ok": ColumnKind([False, True], "boolean", levels=("FALSE", "TRUE")),
    "town": ColumnKind(["aarau", "Basel", "Évian", "Zug"], object, levels=("aarau", "Basel", "Évian", "Zug")),
    "dose": ColumnKind(DOSES, pd.CategoricalDtype(DOSES), levels=tuple(DOSES), lost_in=TYPED),
    "grade": ColumnKind(
        [2, 10, 30], pd.CategoricalDtype([2, 10, 30]), levels=("2", "10", "30"), lost_in=(*TYPED, "polars")
    ),
}


def drawn_columns(rng):
    """Three columns. The first is sorted, so that a chunk may have one level, or only missing values."""
    columns = {}
    for name in rng.choice(list(KINDS), 3, replace=False):
        values = KINDS[name].values
        codes = rng.permutation(np.arange(N_ROWS) % len(values))
        codes[rng.choice(N_ROWS, rng.choice([0, 1, 5]), replace=False)] = -1
        codes = codes if columns else np.sort(codes)[:: rng.choice([1, -1])]
        columns[str(name)] = [values[code] if code >= 0 else None for code in codes]
    return columns


def expected_coefficients(y, columns):
    rows = [row for row in range(N_ROWS) if all(column[row] is not None for column in columns.values())]
    x = {"(Intercept)": np.ones(len(rows))}
    for name, column in columns.items():
        kind = KINDS[name]
        label = kind.term.format(name)
        if not kind.levels:
            x[label] = [kind.number(column[row]) for row in rows]
        for level, value in list(zip(kind.levels, kind.values))[1:]:
            x[label + level] = [float(column[row] == value) for row in rows]
    return pd.Series(np.linalg.lstsq(np.column_stack(list(x.values())), y[rows], rcond=None)[0], list(x))


def in_polars(frame):
    table = pl.from_arrow(pa.Table.from_pandas(frame, preserve_index=False))
    return (
        table.with_columns(pl.col("dose").cast(pl.String).cast(pl.Enum(DOSES))) if "dose" in frame else table
    )


def routes(frame, size, folder):
    """By route, a table for lm and the sources for biglm."""
    parts = [frame.iloc[start : start + size] for start in range(0, N_ROWS, size)]
    yield "pandas", frame, [frame, lambda: parts]
    arrow = pa.Table.from_pandas(frame)
    batches = arrow.to_batches(size)
    chunked = pa.Table.from_batches(batches)
    yield "arrow", chunked, [lambda: batches, chunked.to_reader(), pyarrow.dataset.dataset(batches)]
    yield "dask", None, [dd.from_pandas(frame, chunksize=size, sort=False)]
    frame.to_parquet(folder / "pandas.parquet", row_group_size=size)
    yield "parquet", read_table(folder / "pandas.parquet"), [folder / "pandas.parquet"]
    frame.to_csv(folder / "whole.csv", index=False)
    yield "csv", read_table(folder / "whole.csv"), [folder / "whole.csv"]
    (folder / "parts").mkdir()
    for number, part in enumerate(parts):  # written as R writes them, with no point after a whole number
        part.to_csv(folder / "parts" / f"{number:02}.csv", index=False, na_rep="NA", float_format="%.7g")
    yield "csv files", None, [folder / "parts"]
    if "grade" not in frame:
        polars = in_polars(frame)
        yield "polars", polars, [lambda: polars.iter_slices(size)]
        polars.write_parquet(folder / "polars.parquet", row_group_size=size)
        yield "polars' parquet", read_table(folder / "polars.parquet"), [folder / "polars.parquet"]


@pytest.mark.parametrize("seed", range(24))
def test_every_route_gives_the_same_coefficients_under_the_same_names(seed, tmp_path):
    rng = np.random.default_rng(seed)
    columns = drawn_columns(rng)
    size = int(rng.choice([4, 7, 20, N_ROWS]))
    y = rng.normal(size=N_ROWS).round(4)
    typed = {
        name: pd.Series(column, dtype=object).astype(KINDS[name].dtype) for name, column in columns.items()
    }
    frame = pd.DataFrame({"y": y, **typed}).set_axis(rng.permutation(N_ROWS))
    terms = [KINDS[name].term.format(name) for name in columns]
    formula = "y ~ ." if terms == list(columns) else f"y ~ {' + '.join(terms)}"
    expected = expected_coefficients(y, columns)
    for route, table, sources in routes(frame, size, tmp_path):
        if any(route in KINDS[name].lost_in for name in columns):
            continue
        with dask.config.set(scheduler="synchronous"):
            fits = [biglm(formula, source, chunk_rows=size) for source in sources]
        for fit in fits if table is None else [lm(formula, table), *fits]:
            assert list(fit.coef().index) == list(expected.index), route
            assert_allclose(fit.coef(), expected, rtol=1e-6, atol=1e-9, err_msg=route)
