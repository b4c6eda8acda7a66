import inspect
import re
import runpy
from pathlib import Path

import pytest

import mvreg

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_finds_every_public_name():
    pytest.importorskip("properdocs")
    hook = runpy.run_path(str(ROOT / "docs" / "site" / "reference.py"))
    pages = list(hook["pages"]().values())
    assert set(mvreg.__all__) <= set(re.findall(r"\w+", " ".join([hook["overview"](), *pages])))
    assert re.findall(r"heading: (\w+)", pages[0])[0] == "lm"


def test_the_copy_button_gives_code_that_runs():
    pytest.importorskip("properdocs")
    hook = runpy.run_path(str(ROOT / "docs" / "site" / "markdown_pages.py"))
    session = '>>> fit = lm("dist ~ speed",\n...          cars)\n>>> fit.nobs()\n50\n'
    exec(hook["copied_code"](session, stands_alone=True), names := {})
    assert names["fit"].nobs() == 50


def test_the_table_from_r_has_every_verb():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "from-r.md").read_text("utf-8")))
    assert {name for name in mvreg.__all__ if not isinstance(getattr(mvreg, name), type)} <= words


def test_the_page_on_formulas_has_every_function():
    from mvreg.expressions.functions import TABLE

    names = {name for name, entry in TABLE.items() if entry.rows}
    assert names <= set(re.findall(r"`([\w.]+)", (ROOT / "docs" / "formulas.md").read_text("utf-8")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    text = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("name", mvreg.datasets.names())
def test_each_data_set_loads_with_its_factors_and_its_source(name):
    data = mvreg.datasets.load(name)
    assert all(column.dtype.kind in "if" or column.dtype == "category" for _, column in data.items())
    assert name in ("airquality", "attenu") or not data.isna().any(axis=None)
    assert "\nSource: " in mvreg.datasets.describe(name)


@pytest.mark.parametrize("name", [name for name in mvreg.__all__ if inspect.isfunction(getattr(mvreg, name))])
def test_each_function_says_what_it_returns(name):
    text = inspect.getdoc(getattr(mvreg, name))
    assert "\nReturns\n-------\n" in text and "<BLANKLINE>" not in text
