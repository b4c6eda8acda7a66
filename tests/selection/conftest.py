from itertools import product

import pytest

from mvreg import datasets
from tests.selection.refits import RESPONSES, RIGHT_SIDES, Refits, simulated

CASES = [(response, right, seed) for seed, (response, right) in enumerate(product(RESPONSES, RIGHT_SIDES))]


@pytest.fixture(params=CASES, ids=lambda case: f"{case[0]} ~ {case[1]}")
def refits(request):
    return Refits(*request.param)


@pytest.fixture
def data():
    return simulated(0)


@pytest.fixture
def mtcars():
    return datasets.load("mtcars")


@pytest.fixture
def airquality():
    return datasets.load("airquality")
