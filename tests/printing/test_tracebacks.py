"""How IPython shows an `MvregError`. It runs in a process of its own, as a shell changes global state."""

import os
import subprocess
import sys

import pytest

pytest.importorskip("IPython")

SESSION = """
from IPython import InteractiveShell
shell = InteractiveShell.instance(colors="nocolor")
hooks = (shell.showtraceback, shell.custom_exceptions)
shell.run_cell("from mvreg import lm\\ndef attempt():\\n    lm('y ~ xx', {'y': [1, 2], 'x': [1, 3]})")
assert hooks == (shell.showtraceback, shell.custom_exceptions)
shell.run_cell("attempt()")
print("THE WHOLE")
shell.run_cell("%tb Verbose")
"""


def test_ipython_shows_the_users_lines_and_keeps_the_rest_within_reach(tmp_path):
    environment = os.environ | {"IPYTHONDIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", SESSION], env=environment, text=True)
    short, whole = output.split("THE WHOLE")
    assert "----> 1 attempt()" in short and "----> 3     lm('y ~ xx'" in short
    assert "FormulaError: no variable 'xx'" in short
    assert "lm.py" not in short and "lm.py" in whole
