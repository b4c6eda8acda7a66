"""The Python objects that `evaluate` takes and gives. Programs rely on these types."""

import numpy as np
import pandas as pd
import pytest

from mvreg import DataError, evaluate, replay
from tests.replaying.scripts import run

FRAME = pd.DataFrame({"x": [1.0, 2, 3, 6], "k": [3, 1, 2, 2], "g": list("abab")})


@pytest.mark.parametrize(
    "own", [[1, 2], [5], (1.5, 2), range(3), np.int64(3), pd.Series([1, 2], ["u", "v"]), {"z": [1.0]}]
)
def test_the_callers_object_comes_back_from_a_dict_or_a_list(own):
    assert evaluate("parts$a", env={"parts": {"a": own}}) is own
    assert evaluate("a", {"a": own}, {}) is own
    assert evaluate("list(b = a)", env={"a": own})["b"] is own


def test_a_column_of_the_data_comes_back_as_an_array():
    for column in (evaluate("k", FRAME, {}), evaluate("(k)", FRAME, {}), evaluate("list(k)", FRAME, {})[1]):
        assert type(column) is np.ndarray and column.tolist() == [3, 1, 2, 2]


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        ("x > 1", pd.array([False, None, True], "boolean")),
        ("as.integer(x)", pd.array([1, None, 3], "Int64")),
        ("c(1, NA, 3)[-2]", np.array([1.0, 3.0])),
        ("small[-1]", np.array([2, 3], np.int64)),
        ("days[-1]", np.array([2.0, 3.0])),
        ("c('a', 'b')[3:4]", np.array([None, None])),
    ],
)
def test_gaps_short_integers_and_durations(code, wanted):
    env = {
        "x": [1, np.nan, 3],
        "small": np.array([1, 2, 3], np.int8),
        "days": pd.to_timedelta([1, 2, 3], "D"),
    }
    for value in (evaluate(code, env=env), replay(f"y <- {code}", env=env).names["y"]):
        assert type(value) is type(wanted)
        pd.testing.assert_series_equal(pd.Series(value), pd.Series(wanted))


def test_one_missing_string_is_none():
    assert evaluate("c('a', 'b')[3]") is None


def test_a_script_does_not_take_a_list_in_a_dict_for_an_array():
    parts = {"a": [1, 2]}
    script = replay("y <- parts$a\nz <- y * 2", env={"parts": parts}).script
    assert list(run(script, parts=parts)[0]["z"]) == [2, 4]


@pytest.mark.parametrize(
    ("cells", "reason"), [([[1], [2], [3, 4], []], "holds lists"), ([1j] * 4, "complex")]
)
def test_a_column_that_r_has_no_type_for_bars_only_itself(cells, reason):
    env = {"d": FRAME.assign(odd=cells)}
    assert evaluate("coef(lm(x ~ 1, d[-1, ]))[[1]]", env=env) == pytest.approx(11 / 3)
    assert evaluate("subset(d, k == 2)", env=env)["odd"].tolist() == cells[2:]
    for code in ("sapply(d$odd, length)", "with(d, odd[[1]])", "rbind(d, d)"):
        with pytest.raises(DataError, match=reason):
            evaluate(code, env=env)
    assert replay("d\n## x k g odd", env=env)["verdict"].iloc[0] not in ("agrees", "differs")


def test_a_function_in_a_dict_bars_only_itself():
    env = {"parts": {"a": [1, 2], "f": len}}
    assert evaluate("sum(parts$a)", env=env) == 3
    with pytest.raises(DataError, match="no counterpart"):
        evaluate("parts$f('abc')", env=env)


def test_rows_keep_labels_of_two_levels():
    frame = FRAME.set_index(["g", "k"])
    pd.testing.assert_frame_equal(evaluate("subset(d, x > 2)", env={"d": frame}), frame[2:])


def test_a_factor_whose_levels_python_has_reordered_is_read_afresh():
    frame = evaluate("d <- data.frame(g = factor(c('a', 'b'))); d$m <- diag(2); d")
    frame["g"] = frame["g"].cat.reorder_categories(["b", "a"])
    assert evaluate("levels(d$g)", env={"d": frame}).tolist() == ["b", "a"]


def test_algebra_on_a_model_matrix_needs_no_evaluate_in_the_script():
    script = replay("X <- model.matrix(~ wt, mtcars)\nS <- t(X) %*% X", env={}).script
    assert "evaluate" not in script and run(script)[0]["S"][0, 0] == 32
