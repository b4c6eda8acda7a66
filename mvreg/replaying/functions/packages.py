"""`library` and `data`."""

from __future__ import annotations

from mvreg.errors import DataError, MvregError
from mvreg.expressions.atomic import Array, logicals, texts
from mvreg.replaying.data_sets import advice_on_data, find_data_set
from mvreg.replaying.functions.workspace import word_of
from mvreg.replaying.invocation import Invocation, page_function


@page_function("library require", "package ... character.only", visible=False)
def _library(given: Invocation) -> Array:
    """Loading a package only makes its data visible. One that is loaded already keeps its place."""
    name = given.string("package") if given.flag("character.only") else word_of(given.node("package"))
    if name not in given.state.packages:
        given.state.packages.append(name)
    return logicals(True)


@page_function("data", "... list package", visible=False)
def _data(given: Invocation) -> Array:
    state = given.state
    names = [word_of(promise.node) for _, promise in given.rest]
    names += given.strings("list") if "list" in given else ()
    if not names:
        raise MvregError("it lists R's data sets.")
    package = given.string("package", "") or None
    for name in names:
        value = state.supplied(name)
        state.record.loaded[name] = value is not None
        if value is None and (value := find_data_set(state, name, package)) is None:
            raise DataError(f"mvreg has no data set '{name}'. {advice_on_data(state, name, package)}")
        state.assign(name, value)
    return texts(names)
