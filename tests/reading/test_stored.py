"""The files of R, SPSS, Stata and SAS."""

import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from mvreg import DataError, MvregWarning, biglm, lm, read_table
from mvreg.reading.r_objects import _as_character

FROM_R = Path(__file__).parent / "from_r"
TRIAL = {
    "y": [1.5, None, 3.25],
    "n": [200000, None, 7],
    "dose": ["low", "high", None],
    "grade": ["b", "a", "b"],
    "name": ["Zoë", None, "NA"],
    "ok": [True, None, False],
    "day": [pd.Timestamp("2024-02-29"), None, pd.Timestamp("1969-12-31")],
    "time": [pd.Timestamp("2024-07-01 10:00Z"), None, pd.Timestamp("2023-12-31 23:30Z")],
}
CODED = pd.DataFrame({"y": [1.0, 2, 4, 8, 9], "dose": [3.0, 1, 2, 1, 3]})
LABELS = {"dose": {1: "low", 2: "mid", 3: "high"}}


def test_a_file_saved_as_text_is_read_or_says_what_it_needs():
    if version("rdata").startswith("0."):
        with pytest.raises(DataError, match="ascii = TRUE needs rdata 1"):
            read_table(FROM_R / "text.rds")
    else:
        pd.testing.assert_frame_equal(read_table(FROM_R / "text.rds"), read_table(FROM_R / "trial.rds"))


def test_numbers_that_r_had_yet_to_spell_are_spelt_as_it_does():
    numbers = [5408455846858077.0, 5408455846858078.0, 1e15, 100000.0, 0.1 + 0.2, -0.0, -np.inf]
    texts = ["5408455846858077", "5408455846858078", "1e+15", "1e+05", "0.3", "0", "-Inf"]
    assert list(map(_as_character, numbers)) == texts


def values(frame):
    return {name: [None if pd.isna(cell) else cell for cell in column] for name, column in frame.items()}


@pytest.mark.parametrize(
    ("file", "name"), [("trial.rds", None), ("old.rda", None), ("several.RData", "trial")]
)
def test_a_frame_of_r_keeps_its_values_types_and_row_names(file, name):
    frame = read_table(FROM_R / file, name=name)
    assert values(frame) == TRIAL
    assert list(frame.index) == ["a", "b", "c"]
    assert frame.dose.dtype == pd.CategoricalDtype(["low", "mid", "high"])
    assert list(frame.dose.cat.categories) == ["low", "mid", "high"]
    assert frame.grade.dtype == pd.CategoricalDtype(["b", "a"], ordered=True)
    assert frame.n.dtype == "Int64"
    assert str(frame.time.dt.tz) == "Europe/Zurich"


def test_sequences_deferred_text_and_matrices_are_written_out():
    assert values(read_table(FROM_R / "several.RData", name="counts")) == {
        "i": [1, 2, 3],
        "code": ["10", "2e+05", "0.5"],
        "m.u": [1, 2, 3],
        "m.v": [4, 5, 6],
    }


@pytest.mark.parametrize(
    ("file", "name", "message"),
    [
        ("several.RData", None, "several data frames: 'trial', 'counts'.*name='trial'"),
        ("several.RData", "count", "Did you mean 'counts'"),
        ("trial.rds", "trial", "one table, which has no name"),
        ("vector.rds", None, "no data frame"),
        ("make.R", "trial", "does not name its tables"),
    ],
)
def test_a_table_that_is_not_there_is_refused(file, name, message):
    with pytest.raises(DataError, match=message):
        read_table(FROM_R / file, name=name)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_labelled_codes_are_an_unordered_factor_in_the_order_of_the_codes(tmp_path, write):
    write(CODED.astype({"dose": int}), str(path := tmp_path / "data"), variable_value_labels=LABELS)
    for fit in (lm("y ~ dose", read_table(path)), biglm("y ~ dose", path)):
        assert fit.coef().to_dict() == pytest.approx(
            {"(Intercept)": 5, "dosemid": -1, "dosehigh": 0}, abs=1e-9
        )


def test_spss_says_what_is_ordered_and_what_is_missing(tmp_path):
    pyreadstat.write_sav(
        CODED,
        str(path := tmp_path / "data.sav"),
        variable_value_labels=LABELS,
        variable_measure={"dose": "ordinal"},
        missing_ranges={"dose": [2], "y": [{"lo": 8, "hi": 9}]},
    )
    frame = read_table(path)
    assert values(frame) == {"y": [1, 2, 4, None, None], "dose": ["high", "low", None, "low", "high"]}
    assert frame.dose.dtype == pd.CategoricalDtype(["low", "high"], ordered=True)


def test_statas_lettered_missing_values_are_missing(tmp_path):
    frame = pd.DataFrame({"x": [1.5, "a", 2.5]})
    pyreadstat.write_dta(frame, str(path := tmp_path / "data.dta"), missing_user_values={"x": ["a"]})
    assert values(read_table(path)) == {"x": [1.5, None, 2.5]}


def test_a_label_on_one_number_among_many_is_reported(tmp_path):
    pyreadstat.write_sav(
        CODED, str(path := tmp_path / "data.sav"), variable_value_labels={"y": {9: "refused"}}
    )
    with pytest.warns(MvregWarning, match=r"If 9 \('refused'\) means missing, give na='9'"):
        assert read_table(path).y.max() == 9
    assert read_table(path, na=9).y.max() == 8


def test_the_data_sets_of_a_sas_transport_file_stay_apart(tmp_path, save):
    contents = []
    for name, frame in {"ONE": CODED, "TWO": CODED * 2}.items():
        pyreadstat.write_xport(frame, str(tmp_path / name), table_name=name, file_format_version=5)
        contents.append((tmp_path / name).read_bytes())
    path = save(contents[0] + contents[1][240:], "both.xpt")
    with pytest.raises(DataError, match="'ONE', 'TWO'"):
        read_table(path)
    assert np.array_equal(read_table(path, name="TWO"), CODED * 2)
    assert np.array_equal(read_table(tmp_path / "ONE"), CODED)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta, pyreadstat.write_xport])
def test_a_cut_file_is_refused(tmp_path, save, write):
    write(pd.DataFrame({"x": np.arange(500) + 0.5}), str(tmp_path / "whole"))
    with pytest.raises(DataError, match="cut short or damaged"):
        read_table(save((tmp_path / "whole").read_bytes()[:-1001]))


def test_only_a_packed_file_needs_lzma(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "lzma", None)
    assert read_table(save("x\n1\n")).x.tolist() == [1]
    with pytest.raises(DataError, match="built without lzma"):
        read_table(FROM_R / "old.rda")
