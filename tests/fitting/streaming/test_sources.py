"""Folders, stored indexes, dictionaries and Arrow's readers."""

from itertools import permutations

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

from mvreg import DataError, MvregError, MvregWarning, biglm, lm, read_table

Y = np.sin(np.arange(12.0))


def assert_same(fit, expected):
    assert list(fit.coef().index) == list(expected.coef().index)
    assert_allclose(fit.coef(), expected.coef(), rtol=1e-8)


@pytest.fixture
def trial():
    return pd.DataFrame({"y": Y, "site": list("nsw") * 4, "x": np.arange(12.0) ** 2})


@pytest.mark.parametrize("index", [[None], ["plot"], ["plot", None]])
def test_a_stored_index_labels_the_rows_and_is_no_predictor(trial, tmp_path, index):
    levels = pd.MultiIndex.from_arrays([np.arange(12) * 5 % 12] * len(index), names=index)
    frame = trial.set_axis(levels if len(index) > 1 else levels.get_level_values(0))
    frame.to_parquet(path := tmp_path / "trial.parquet", row_group_size=5)
    pd.testing.assert_index_equal(read_table(path).index, frame.index)
    for source in (path, pyarrow.dataset.dataset(path), pa.Table.from_pandas(frame).to_reader(5)):
        assert_same(biglm("y ~ .", source), lm("y ~ site + x", trial))


def test_a_stored_index_can_still_be_asked_for(trial, tmp_path):
    trial.set_index("x").to_parquet(path := tmp_path / "trial.parquet")
    assert_same(biglm("y ~ x", path), lm("y ~ x", trial))
    assert_same(lm("y ~ x", read_table(path, row_names=False)), lm("y ~ x", trial))


def test_a_folder_that_dask_wrote_is_a_source(trial, tmp_path):
    dd.from_pandas(trial.sort_values("y"), 3, sort=False).to_parquet(tmp_path, write_metadata_file=True)
    (tmp_path / ".part.0.parquet.crc").write_bytes(b"\0")
    assert_same(biglm("y ~ .", tmp_path), lm("y ~ .", trial))


@pytest.mark.parametrize(
    ("values", "term"),
    [
        (["a/b", "NA", "é =", None], "key"),
        (["1", "2", "10"], "factor(key)"),
        (pd.array([-3, 100000, 200000, None], "Int64"), "factor(key)"),
        ([1.0, 100000.0, 200000.0], "factor(key)"),
        ([0.5, 1.0, 4.0], "key"),
        ([True, False], "key"),
        (pd.Categorical([2, 10, 30]), "key"),
        (pd.to_datetime(["2024-01-01", "2024-03-05"]), "key"),
        (pd.to_datetime(["2024-01-01", "2024-07-05"]).tz_localize("Europe/Berlin"), "factor(key)"),
    ],
)
def test_a_partition_column_comes_back_with_its_type(trial, tmp_path, values, term):
    frame = trial.assign(key=pd.Series(values).take(np.arange(12) % len(values)).array)
    frame.to_parquet(tmp_path, partition_cols=["key"])
    assert_same(biglm(f"y ~ {term} + x", tmp_path), lm(f"y ~ {term} + x", frame))


def test_partition_columns_keep_their_place_however_the_files_are_named(trial, tmp_path):
    frame = trial.assign(year=[2020] * 6 + [2021] * 6)
    frame.to_parquet(folder := tmp_path / "run=1", partition_cols=["year", "site"])
    for source in (folder, f"{folder}/**/*.parquet", list(folder.rglob("*.parquet")), list(folder.iterdir())):
        assert_same(biglm("y ~ .", source), lm("y ~ .", frame))
    assert_same(biglm("y ~ .", folder / "year=2021"), lm("y ~ site + x", frame.tail(6)))


def test_text_files_and_polars_files_may_be_partitioned(trial, tmp_path):
    frame = trial.assign(lot=["007", "012"] * 6)
    for lot, rows in frame.groupby("lot"):
        (folder := tmp_path / "text" / f"lot={lot}").mkdir(parents=True)
        rows.drop(columns="lot").to_csv(folder / "rows.csv", index=False)
    assert_same(biglm("y ~ x + factor(lot)", tmp_path / "text"), lm("y ~ x + factor(lot)", frame))
    pl.from_pandas(trial).write_parquet(tmp_path / "polars", partition_by="site")
    assert_same(biglm("y ~ .", tmp_path / "polars"), lm("y ~ .", trial))


def test_an_order_that_the_folders_lose_is_reported(trial, tmp_path):
    frame = trial.astype({"site": pd.CategoricalDtype(list("wsn"), ordered=True)})
    frame.to_parquet(tmp_path, partition_cols=["site"])
    with pytest.warns(MvregWarning, match="do not keep its order"):
        assert_same(biglm("y ~ site", tmp_path), lm("y ~ site", trial))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["_SUCCESS"], "holds no files of data"),
        (["a.csv", "_delta_log/0.json"], "Delta table"),
        (["a.csv", "g=u/b.csv"], r"a\.csv.*no column 'g'"),
    ],
)
def test_a_folder_that_is_not_one_table_is_refused(tmp_path, files, message):
    for name in files:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("y,x\n1,2\n3,5\n")
    with pytest.raises(DataError, match=message):
        biglm("y ~ .", tmp_path)


def coded_batches(dictionaries, ordered=False):
    for number, dictionary in enumerate(dictionaries):
        codes = pa.array(np.arange(6) % len(dictionary), "int32")
        g = pa.DictionaryArray.from_arrays(codes, dictionary, ordered=ordered)
        yield pa.RecordBatch.from_pydict({"y": np.cos(np.arange(6.0) + number), "g": g})


@pytest.mark.parametrize(
    ("dictionaries", "levels"),
    [
        ([["c", "b"], ["b", "a"], ["c"]], "abc"),
        ([["c", "a", "b"], ["b", "c", "a"]], "abc"),
        ([["c", "a", "b"], ["c", "b"], ["a"]], "cab"),
        ([["c", "B"], ["a"]], "aBc"),
        ([["B", "c"], ["a"]], "Bac"),
    ],
)
def test_the_baseline_does_not_depend_on_the_order_of_the_dictionaries(tmp_path, dictionaries, levels):
    for batches in permutations(coded_batches(dictionaries)):
        with pq.ParquetWriter(path := tmp_path / "groups.parquet", batches[0].schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
        table = pa.Table.from_batches(batches)
        fits = [lm("y ~ g", read_table(path)), lm("y ~ g", table), biglm("y ~ g", path)]
        for fit in [*fits, biglm("y ~ g", table.to_reader())]:
            assert list(fit.coef().index[1:]) == [f"g{level}" for level in levels[1:]]


def test_an_ordered_factor_whose_chunks_disagree_is_refused():
    with pytest.raises(DataError, match="'g' is an ordered factor, but its chunks do not agree"):
        biglm("y ~ g", lambda: coded_batches([["lo", "hi"], ["hi", "lo"]], ordered=True))


def test_a_polars_categorical_is_text_in_a_file_too(trial, tmp_path):
    frame = pl.from_pandas(trial.iloc[::-1]).with_columns(pl.col("site").cast(pl.Categorical))
    frame.write_parquet(path := tmp_path / "trial.parquet")
    assert_same(biglm("y ~ site", path), lm("y ~ site", trial))


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ site + scale(x)", "y ~ factor(x > mean(x))"])
def test_a_batch_reader_serves_one_fit_and_a_function_that_makes_it_serves_more(trial, formula):
    table = pa.Table.from_pandas(trial)
    fit = biglm(formula, table.to_reader(5))
    assert_same(fit, lm(formula, trial))
    with pytest.raises(MvregError, match="has been read already"):
        fit.update("y ~ site")
    assert_same(biglm(formula, lambda: table.to_reader(5)).update("y ~ site"), lm("y ~ site", trial))


def test_a_batch_reader_that_a_failed_fit_began_is_not_fitted_in_part(trial):
    reader = pa.Table.from_pandas(trial).to_reader(5)
    with pytest.raises(MvregError, match="no variable 'xx'"):
        biglm("y ~ xx", reader)
    with pytest.raises(MvregError, match="has been read already"):
        biglm("y ~ x", reader)
