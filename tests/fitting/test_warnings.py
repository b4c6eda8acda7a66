from concurrent.futures import ThreadPoolExecutor

import pytest

from mvreg import MvregWarning
from mvreg.errors import collecting_warnings, warn


def test_collecting_warnings_leaves_other_threads_and_later_code_alone():
    with collecting_warnings() as messages:
        warn("here")
        warn("here")
        with pytest.warns(MvregWarning, match="there"), ThreadPoolExecutor(1) as pool:
            pool.submit(warn, "there").result()
    assert messages == ["here"]
    with pytest.warns(MvregWarning, match="later"):
        warn("later")
