import pytest

from mvreg import datasets


@pytest.fixture(autouse=True)
def plt():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    yield pyplot
    pyplot.close("all")


@pytest.fixture
def mtcars():
    return datasets.load("mtcars")
