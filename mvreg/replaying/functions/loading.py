"""The functions that load packages, data sets and R's own files, and that spell the path of a file."""

from __future__ import annotations

from mvreg.errors import DataError, MvregError
from mvreg.expressions.atomic import Array, RValue, logicals, texts
from mvreg.expressions.structures import as_array
from mvreg.language.tree import Call, Name, Node
from mvreg.reading.options import ReadOptions
from mvreg.reading.r_frames import saved_objects
from mvreg.reading.sources import Source
from mvreg.replaying.data_sets import advice_on_data, find_data_set
from mvreg.replaying.environments import Unknown
from mvreg.replaying.files import find_file, require_file
from mvreg.replaying.functions.workspace import names_listed, word_of
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.saved_values import saved_value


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
    if not (names := names_listed(given)):
        raise MvregError("it lists R's data sets.")
    package = given.string("package", "") or None
    for name in names:
        value = state.supplied(name)
        state.record.loaded[name] = value is not None
        if value is None and (value := find_data_set(state, name, package)) is None:
            raise DataError(f"mvreg has no data set '{name}'. {advice_on_data(state, name, package)}")
        state.assign(name, value)
    return texts(names)


def source_of(given: Invocation, parameter: str = "file") -> Source:
    """The file that an argument names, which the statement is then known to have read."""
    source = require_file(given.state.files, given.string(parameter))
    given.state.record.files.append(source)
    return source


@page_function("readRDS read_rds", "file", effect="file")
def _read_rds(given: Invocation) -> RValue:
    objects = saved_objects(source := source_of(given), ReadOptions())
    if "" not in objects:
        raise DataError("the file is a workspace, which needs load()")
    return saved_value(objects[""], source, given.budget)


@page_function("load", "file envir verbose", visible=False)
def _load(given: Invocation) -> Array:
    given.refuse("envir")
    if given.environment is not given.state.globals:
        raise DataError("mvreg loads a workspace only at the top level of a page")
    objects = saved_objects(source := source_of(given), ReadOptions())
    if "" in objects:
        raise DataError("the file holds one object, which needs readRDS()")
    for name, saved in objects.items():
        value = given.state.supplied(name)
        try:
            given.state.assign(name, saved_value(saved, source, given.budget) if value is None else value)
        except DataError as error:  # a fitted model or a function should not cost the page its data
            given.state.globals.variables[name] = Unknown(given.state.line, True, saved.type == "CLO")
            given.state.notes.append(f"'{name}' is not loaded: {error}")
    return texts(objects)


@page_function("url file gzfile", "description open")
def _connection(given: Invocation) -> Array:
    """A connection is only ever given to a reader, so the location can stand for it."""
    return texts([given.string("description")])


def _is_authors_folder(given: Invocation, node: Node) -> bool:
    """Whether this is `getwd()`, or a variable that the page does not show being set."""
    if not isinstance(node, Name):
        return isinstance(node, Call) and node.bare_function == "getwd"
    return not given.environment.has(node.name) and given.state.callers(node.name) is None


@page_function("file.path here system.file", "... package")
def _path(given: Invocation) -> Array:
    """The author's own folders are left out, since a file is found by the end of its path."""
    parts = [
        as_array(promise.force()).labels
        for number, (_, promise) in enumerate(given.rest, 1)
        if number == len(given.rest) or not _is_authors_folder(given, promise.node)
    ]
    if any(len(part) != 1 for part in parts):
        raise DataError("mvreg needs one string for each part")
    return texts(["/".join(part[0] for part in parts) or "."])


@page_function("basename", "path")
def _basename(given: Invocation) -> Array:
    return texts(path.rstrip("/").rpartition("/")[2] for path in given.strings("path"))


@page_function("file.exists", "path")
def _file_exists(given: Invocation) -> Array:
    return logicals([find_file(given.state.files, path) is not None for path in given.strings("path")])
