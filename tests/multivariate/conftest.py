import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rows():
    """Four correlated responses, in unbalanced groups, with a covariate and weights."""
    rng = np.random.default_rng(14)
    n = 90
    data = pd.DataFrame({"g": rng.choice(list("abcd"), n), "h": rng.choice(list("uv"), n)})
    data["x"] = rng.normal(5, 2, n)
    data["w"] = rng.uniform(0.5, 3, n)
    predictors = pd.get_dummies(data[["g", "h", "x"]]).to_numpy(dtype=float)
    errors = rng.normal(size=(n, 4)) @ (np.eye(4) + 0.4 * rng.normal(size=(4, 4)))
    data[["y1", "y2", "y3", "y4"]] = 10 + 0.6 * predictors @ rng.normal(size=(7, 4)) + errors
    return data
