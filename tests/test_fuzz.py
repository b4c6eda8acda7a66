import random
from collections import Counter

import pytest

from tests import fuzz


@pytest.mark.parametrize(
    ("kind", "n_cases"),
    [
        ("expressions", 1500),
        ("formulas", 600),
        ("equations", 600),
        ("text_files", 400),
        ("binary_files", 100),
        ("statements", 300),
        ("pages", 60),
    ],
)
def test_any_text_gives_an_answer_or_an_error_of_ours(kind, n_cases):
    rng = random.Random(0)
    outcomes = Counter(fuzz.outcome(*fuzz.KINDS[kind](rng)) for _ in range(n_cases))
    assert outcomes["answered"] > n_cases / 100
