import pytest

from tests.inference.slow import CASES, rows, slow


@pytest.fixture
def data():
    return rows()


@pytest.fixture(params=CASES)
def one(request):
    return slow(request.param, 1)


@pytest.fixture(params=CASES)
def many(request):
    return slow(request.param, 3)


@pytest.fixture(params=[(case, m) for case in CASES for m in (1, 3)], ids=str)
def either(request):
    return slow(*request.param)
