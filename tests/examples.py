"""A pytest plugin: the names that docstrings' examples take for granted, and fresh options for each test."""

import os

import pytest

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def _fresh_options():
    import mvreg

    with mvreg.options():
        yield


@pytest.fixture(autouse=True, scope="session")
def _example_names(doctest_namespace):
    import mvreg

    doctest_namespace.update({name: getattr(mvreg, name) for name in mvreg.__all__})
    doctest_namespace.update({name: mvreg.datasets.load(name) for name in mvreg.datasets.names()})
