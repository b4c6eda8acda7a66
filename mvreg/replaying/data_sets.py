"""The data sets that a page uses by name: from its folder, from the packages that it loads, or bundled."""

from __future__ import annotations

from dataclasses import replace

from mvreg import datasets
from mvreg.expressions.atomic import Array, RValue, vector
from mvreg.expressions.joining import factor_of
from mvreg.expressions.structures import Frame, syntactic_names
from mvreg.expressions.values import Kind, Numbers
from mvreg.reading import bundled, r_packages
from mvreg.reading.options import ReadOptions
from mvreg.reading.r_frames import is_r_file, saved_objects
from mvreg.reading.read_table import read_table
from mvreg.reading.sources import Source
from mvreg.replaying.files import files_named
from mvreg.replaying.results import from_python
from mvreg.replaying.saved_values import saved_value
from mvreg.replaying.state import State

# These have no data frames that a course would miss.
_WITHOUT_DATA = """
    base stats utils graphics methods splines datasets knitr rmarkdown magrittr readr readxl haven here tibble
    purrr broom patchwork gridExtra GGally ggResidpanel rafalib downloader kableExtra lmtest sandwich multcomp
    car scatterplot3d
"""
_TIDYVERSE = ("tidyverse", "ggplot2", "dplyr", "tidyr", "forcats")
# Loading the first of each pair makes the data of the others visible too.
_BRINGS: dict[str, tuple[str, ...]] = dict.fromkeys(["car", "heplots", "effects", "alr4"], ("carData",))
_BRINGS |= {"tidyverse": _TIDYVERSE[1:], "UsingR": ("MASS", "HistData")}


def _searched(state: State, package: str | None) -> list[str]:
    """The packages in R's order of search: the last loaded comes first."""
    loaded = [package] if package else reversed(state.packages)
    return list(dict.fromkeys(one for name in loaded for one in (name, *_BRINGS.get(name, ()))))


def package_with(state: State, name: str, package: str | None = None) -> str | None:
    """The first installed package that has the data set."""
    return next((one for one in _searched(state, package) if name in (r_packages.contents(one) or {})), None)


def find_data_set(state: State, name: str, package: str | None = None) -> RValue:
    for source in files_named(state.files, name):
        if (value := _in_file(state, source, name)) is not None:
            return value
    if found := package_with(state, name, package):
        path = (r_packages.contents(found) or {})[name].path
        source = Source(path.name, path)
        is_saved = is_r_file(source.start())
        return _in_file(state, source, name) if is_saved else from_python(datasets.load(name, found))
    if name not in bundled.catalogue():
        return None
    credit = bundled.entry(name)["source"]
    is_meant = package is None or any(f"{one} package" in credit for one in _searched(state, package))
    return _bundled(name) if is_meant else None


def with_factors(frame: Frame) -> Frame:
    """`frame`, with its columns of text as factors."""
    columns = (vector(factor_of(one.entries)) if one.mode == "character" else one for one in frame.items)
    return replace(frame, items=tuple(columns))


def _in_file(state: State, source: Source, name: str) -> RValue:
    if is_r_file(source.start()):
        objects = saved_objects(source, ReadOptions())
        saved = objects.get(name) or objects.get("")
        return None if saved is None else saved_value(saved, source, state.memory)
    frame = from_python(read_table(str(source.content)))
    assert isinstance(frame, Frame)
    return with_factors(replace(frame, names=syntactic_names(frame.names)))


def _bundled(name: str) -> Frame:
    """R stores most whole numbers as doubles, and the catalogue lists the columns where it does not."""

    def typed(label: str, column: Array) -> Array:
        kind: Kind = "integer" if label in bundled.entry(name).get("integers", ()) else "double"
        return vector(replace(column.entries, kind=kind)) if isinstance(column.entries, Numbers) else column

    frame = from_python(bundled.read(name))
    assert isinstance(frame, Frame)
    return replace(frame, items=tuple(map(typed, frame.names, frame.items)))


def advice_on_data(state: State, name: str, package: str | None = None) -> str:
    """What to fetch for a data set that is not found, and where to put it."""
    prefix, _, name = name.rpartition("::")
    packages = [one for one in _searched(state, prefix or package) if one not in _WITHOUT_DATA.split()]
    lacking = [one for one in packages if one not in _TIDYVERSE and r_packages.contents(one) is None][:6]
    place = "a folder given as files= or --files" if state.files is None else f"'{state.files}'"
    by_file = f"put {name}.csv or {name}.rda in {place}, or give env={{'{name}': ...}}."
    if not lacking:
        return f"To supply it, {by_file}"
    which = f"the package {lacking[0]}" if len(lacking) == 1 else f"one of the packages {', '.join(lacking)}"
    call = f"datasets.install('{lacking[0]}', repos=...)"
    return f"If it is in {which}, fetch that from a CRAN mirror, as with {call}. Or {by_file}"
