"""Transcripts: R commands, the same in Python, and what R printed.

A transcript is a text file of entries like this one. The output may be empty, as for an assignment.

    > coef(lm(mpg ~ wt, mtcars))
    >>> coef(lm("mpg ~ wt", mtcars))
    (Intercept)          wt
      37.285126   -5.344472
"""

import contextlib
import io
import os
import re
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import mvreg
from mvreg.printing.frames import new_table
from mvreg.printing.layouts import TestsLayout, table_digits

HERE = Path(__file__).parent
REFUSED = "Error\n"
_ENTRY = re.compile(r"^> (.*)\n>>> (.*)\n", re.MULTILINE)
_MARK = "@@ next entry"
_R_START = """
options(useFancyQuotes = FALSE, width = 80, warn = -1)
suppressMessages({library(splines); library(car)})
plastic <- read.csv("../../datasets/plastic.csv", row.names = 1)
for (name in c("rate", "additive")) plastic[[name]] <- factor(plastic[[name]], c("Low", "High"))
mixed <- read.csv("mixed.csv", row.names = 1, check.names = FALSE, encoding = "UTF-8")
mixed$f <- factor(mixed$f, c("lo", "mid", "none", "hi"))
mixed$o <- factor(mixed$o, c("S", "M", "L"), ordered = TRUE)
run <- function(code) {
  shown <- function() with(withVisible(eval(parse(text = code), globalenv())), if (visible) print(value))
  lines <- tryCatch(capture.output(suppressMessages(shown())), error = function(e) "Error")
  writeLines(c(lines, "@@ next entry"))
}
"""


class Entry(NamedTuple):
    r: str
    python: str
    output: str = ""


def read(path):
    parts = _ENTRY.split(path.read_text("utf-8"))[1:]
    return [Entry(r, python, output.removesuffix("\n")) for r, python, output in zip(*[iter(parts)] * 3)]


def write(path, entries):
    path.write_text("".join(f"> {r}\n>>> {python}\n{output}\n" for r, python, output in entries), "utf-8")


def mixed():
    """Simulated rows with numbers, factors, text, logicals and gaps."""
    types = {
        "f": pd.CategoricalDtype(["lo", "mid", "none", "hi"]),
        "o": pd.CategoricalDtype(["S", "M", "L"], True),
    }
    return pd.read_csv(HERE / "mixed.csv", index_col=0, dtype=types)


def ask_r(entries):
    """`entries`, with what R prints for them."""
    script = _R_START + "".join(f'run(r"---({entry.r})---")\n' for entry in entries)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "session.R").write_text(script, "utf-8")
        environment = os.environ | {"LC_ALL": "en_US.UTF-8"}
        done = subprocess.run(["Rscript", path], cwd=HERE, env=environment, capture_output=True, check=True)
    outputs = done.stdout.decode().split(f"{_MARK}\n")[:-1]
    return [entry._replace(output=output) for entry, output in zip(entries, outputs, strict=True)]


def ask_mvreg(entries):
    """What mvreg prints for each of `entries`."""
    names = {name: getattr(mvreg, name) for name in mvreg.__all__} | {"np": np, "pd": pd, "mixed": mixed()}
    names |= {name: mvreg.datasets.load(name) for name in mvreg.datasets.names()}
    names |= {
        "new_table": new_table,
        "Tests": TestsLayout,
        "table_digits": table_digits,
    }  # to print made-up tables
    outputs = []
    with warnings.catch_warnings(), mvreg.options():
        warnings.simplefilter("ignore", mvreg.MvregWarning)
        for entry in entries:
            try:
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(compile(entry.python, "<transcript>", "single"), names)
                outputs.append(printed.getvalue())
            except mvreg.MvregError:
                outputs.append(REFUSED)
    return outputs
