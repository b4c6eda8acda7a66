"""A MkDocs hook that lists mvreg's public names under reference.md, for mkdocstrings to describe."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mkdocs.structure.pages import Page

import mvreg
from mvreg.fitting.verbs import Model
from mvreg.models.regressor import FormulaRegressor
from mvreg.printing.reports import Report

# By the folder that holds a function. One in any other folder stands under the last title.
TOPICS = {
    "Fitting": ("models", "fitting", "design"),
    "Estimates, tests and intervals": ("inference",),
    "Designed experiments": ("experiments",),
    "Many responses": ("multivariate",),
    "Diagnostics": ("diagnostics",),
    "Resampling": ("resampling",),
    "Selection": ("selection",),
    "Reporting": ("reporting",),
    "Data": ("reading", "datasets"),
    "Options, and checking against R": (),
}


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri != "reference.md":
        return markdown
    return "\n\n".join([markdown, *_sections()])


def _public() -> dict[str, Any]:
    names = {name: getattr(mvreg, name) for name in mvreg.__all__ if name != "datasets"}
    names["FormulaRegressor"] = FormulaRegressor  # it is not in __all__, as it needs scikit-learn
    return names | {f"datasets.{name}": getattr(mvreg.datasets, name) for name in mvreg.datasets.__all__}


def _kinds_of(kind: type) -> Iterator[type]:
    for subclass in kind.__subclasses__():
        yield subclass
        yield from _kinds_of(subclass)


def _title(thing: Any) -> str:
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return "Errors"
    folder = thing.__module__.split(".")[1]
    return next((title for title, folders in TOPICS.items() if folder in folders), list(TOPICS)[-1])


def _entry(thing: Any) -> str:
    return f"::: {thing.__module__}.{thing.__qualname__}"


def _sections() -> Iterator[str]:
    entries: dict[str, list[str]] = defaultdict(list)
    aliases = []
    for name, thing in sorted(_public().items(), key=lambda pair: pair[0].lower()):
        if name.rpartition(".")[2] != thing.__name__:
            aliases.append(f"| `{name}` | [`{thing.__name__}`][{thing.__module__}.{thing.__name__}] |")
        elif not (inspect.isclass(thing) and issubclass(thing, Report)):
            entries[_title(thing)].append(
                f"{_entry(thing)}\n    options: {{heading: {name}, toc_label: {name}}}"
            )
    entries["Other names"] = ["\n".join(["| name | is |", "| --- | --- |", *aliases])]
    entries["Results"] = ["Every result and every model has `export`.", _entry(Report.export), *_results()]
    for title in [*TOPICS, "Other names", "Results", "Errors"]:
        if entries[title]:
            yield from [f"## {title}", *entries[title]]


def _results() -> Iterator[str]:
    """Each kind of result, with what it adds. A verb that it merely binds has its own entry."""
    kinds = {kind for kind in _kinds_of(Report) if kind.__doc__ and kind is not Model}
    for kind in sorted(kinds, key=lambda kind: kind.__name__.lower()):
        if not kind.__name__.startswith("_"):
            yield f"{_entry(kind)}\n    options: {{merge_init_into_class: false}}"  # only verbs make one
