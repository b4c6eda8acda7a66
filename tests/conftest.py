import pytest
from hypothesis import settings

import mvreg
from tests.transcripts import sessions

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")


@pytest.fixture
def mtcars():
    return mvreg.datasets.load("mtcars")


@pytest.fixture
def mixed():
    return sessions.mixed()
