"""Regions cover, and exact tests hold their size, in samples of 8 rows with 4 residual degrees of freedom.

So few rows make a slip of one degree of freedom show. The last tests check that it does.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mvreg import lm

RUNS, N, NU = 1500, 8, 4
ROOT = np.linalg.cholesky([[1, 2.4], [2.4, 9]]).T  # a correlation of 0.8
B = np.array([[1, 2], [3, -1], [0.5, 0.5], [0, 0]])
NEW, NEW_WEIGHT = {"x": 1, "z": -0.5, "u": 0.5}, 0.5
MARGIN = 3.3 * np.sqrt(0.05 * 0.95 / RUNS)  # which a right method passes 999 times in 1000


def holds(limits, truth):
    return bool(np.all((np.ravel(limits[0]) <= truth) & (truth <= np.ravel(limits[1]))))


def outcomes(model, mean, future, row):
    regions = {
        "mean region": (model.predict_region(NEW), mean),
        "prediction region": (model.predict_region(NEW, "prediction", weights=NEW_WEIGHT), future),
        "region across responses": (model.coef_region("x - z"), B[1] - B[2]),
        "region within a response": (model.coef_region(["x", "z"], response="y2"), B[1:3, 1]),
    }
    found = {name: region.contains(truth) for name, (region, truth) in regions.items()}
    found |= {f"p of {name}": region.test(truth).p_value for name, (region, truth) in regions.items()}
    found["distance"] = regions["mean region"][0].test(mean).statistic
    for method in ("individual", "bonferroni", "scheffe"):
        result = model.predict(NEW, "prediction", weights=NEW_WEIGHT, method=method)
        limits, chosen = np.array([result["lwr"], result["upr"]])[:, 0], slice(method == "individual", 2)
        found[method] = holds(limits[:, chosen], future[chosen])
    return found | {
        "confint": holds(model.confint("y2:x").to_numpy()[0], B[1, 1]),
        "confint_sigma2": holds(model.confint_sigma2().to_numpy()[1], 9),
        "estimate": holds(model.estimate("x + z").to_numpy()[0, -2:], 3.5),
        "estimate with sigma": holds(model.estimate("x + z", sigma=[1, 3]).to_numpy()[1, -2:], -0.5),
        "p of rank one": model.mtest("u").to_numpy()[1, -1],
        "p of one combination": model.mtest("y1 - y2, z, u").to_numpy()[3, -1],
        "p of Wilks at rank two": model.mtest("z = 0.5, u").to_numpy()[0, -1],
        "p of deletion": model.influence_table()["p_value"].iloc[row],
    }


@pytest.fixture(scope="module")
def runs():
    rng = np.random.default_rng(2)
    data = dict(zip("xzu", rng.normal(size=(3, N)))) | {"w": rng.uniform(0.3, 3, N)}
    means, mean = np.column_stack([np.ones(N), *map(data.get, "xzu")]) @ B, [1, *NEW.values()] @ B
    found = []
    for run, errors in enumerate(rng.normal(size=(RUNS, N + 1, 2)) @ ROOT):
        y1, y2 = (means + errors[:N] / np.sqrt(data["w"])[:, None]).T
        model = lm("cbind(y1, y2) ~ x + z + u", data | {"y1": y1, "y2": y2}, weights="w")
        found.append(outcomes(model, mean, mean + errors[N] / np.sqrt(NEW_WEIGHT), row=run % N))
    return pd.DataFrame(found)


def is_uniform(p_values):
    return abs(np.mean(p_values < 0.05) - 0.05) < MARGIN and stats.kstest(p_values, "uniform").pvalue > 0.001


REGIONS = ["mean region", "prediction region", "region across responses", "region within a response"]


@pytest.mark.parametrize(
    "name", [*REGIONS, "individual", "confint", "confint_sigma2", "estimate", "estimate with sigma"]
)
def test_an_exact_region_or_interval_covers_95_percent(runs, name):
    assert runs[name].mean() == pytest.approx(0.95, abs=MARGIN)


@pytest.mark.parametrize("name", ["bonferroni", "scheffe"])
def test_simultaneous_intervals_all_cover_at_least_95_percent(runs, name):
    assert runs[name].mean() >= 0.95


def test_scheffe_intervals_cover_whenever_the_region_does(runs):
    assert runs["scheffe"][runs["prediction region"]].all()


@pytest.mark.parametrize("name", [*REGIONS, "rank one", "one combination", "Wilks at rank two", "deletion"])
def test_an_exact_test_holds_its_size_at_every_level(runs, name):
    assert is_uniform(runs[f"p of {name}"])


@pytest.mark.parametrize("name", REGIONS)
def test_a_region_holds_the_points_that_its_test_accepts(runs, name):
    assert (runs[name] == (runs[f"p of {name}"] >= 0.05)).all()


@pytest.mark.parametrize(
    ("inflation", "nu", "is_right"),
    [(1, NU, True), (N / NU, NU, False), (NU / (NU + 1), NU + 1, False)],
    ids=["the definition", "n over nu applied twice", "one column not counted"],
)
def test_the_simulation_tells_the_definition_from_its_slips(runs, inflation, nu, is_right):
    f = runs["distance"] / inflation * (nu - 1) / (2 * nu)
    assert is_uniform(stats.f.sf(f, 2, nu - 1)) == is_right
