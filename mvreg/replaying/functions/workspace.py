"""The functions that change a page's surroundings: `attach`, `detach`, `rm` and `options`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from mvreg.errors import DataError, MvregError
from mvreg.expressions.atomic import Array, RValue, integers, logicals, texts, vector
from mvreg.expressions.collation import collation_key
from mvreg.expressions.structures import RList, as_array, named_list
from mvreg.language.deparse import deparse
from mvreg.language.tree import Name, Node, String, word_in
from mvreg.replaying.conversion import foreign, to_python
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.state import Layer, State
from mvreg.settings import contrast_pair, whole_number

_RANGES = {"digits": (1, 22), "width": (10, 10_000), "max.print": (1, 10**9)}
_NA_ACTIONS = ("na.omit", "na.exclude", "na.fail")


def word_of(node: Node) -> str:
    """A name that R takes with or without quotes."""
    if isinstance(node, Name | String):
        return word_in(node)
    raise MvregError(f"{deparse(node)} is not a name.")


def names_listed(given: Invocation) -> list[str]:
    """The names that `rm` and `data` take: written out in `...`, or as the strings of `list`."""
    return [*(word_of(promise.node) for _, promise in given.rest), *given.strings("list", ())]


@page_function("attach", "what warn.conflicts", visible=False)
def _attach(given: Invocation) -> None:
    if not isinstance(parts := given.plain("what"), RList):
        raise MvregError("only a data frame or a list can be attached.")
    given.state.attach(Layer(deparse(given.node("what")), dict(parts.named_items())))


@page_function("detach", "name pos unload", visible=False)
def _detach(given: Invocation) -> None:
    name = deparse(given.node("name")).strip('"') if given.has("name") else None
    if name and name.startswith("package:"):
        return
    layers = given.state.attached
    found = [index for index, layer in enumerate(layers) if name in (None, layer.name)]
    if not found or given.count("pos", 2) != 2:
        raise MvregError("no such frame is attached.")
    del layers[found[-1]]


@page_function("rm remove", "... list", visible=False)
def _remove(given: Invocation) -> None:
    for name in (names := names_listed(given)):
        given.environment.variables.pop(name, None)
    if ".Random.seed" in names:  # R then starts from a seed of its own
        given.state.forget_random()


@page_function("ls", "")
def _list_variables(given: Invocation) -> Array:
    if given.state.all_unknown is not None:
        raise MvregError(f"the page's variables are unknown since line {given.state.all_unknown.line}.")
    names = (name for name in given.environment.variables if not name.startswith("."))
    return texts(sorted(names, key=collation_key))


def _option(state: State, name: str) -> RValue:
    settings = state.settings
    if name in state.unknown_options:  # it can be kept in a list, but neither read nor restored
        return vector(foreign(pd.Series([name]), DataError(f"the option {name} is unknown")))
    if name in _RANGES:
        return integers(getattr(settings, name.replace(".", "_")))
    if name == "contrasts":
        return state.options.get(name) or texts(settings.contrasts, ("unordered", "ordered"))
    if name == "show.signif.stars":
        return logicals(settings.signif_stars)
    return state.options.get(name, texts(["na.omit"]) if name == "na.action" else None)


@page_function("getOption", "x")
def _get_option(given: Invocation) -> RValue:
    if (value := _option(given.state, given.string("x"))) is None:
        raise DataError("mvreg does not know this option")
    return value


@page_function("options", "...", visible=False)
def _options(given: Invocation) -> RList:
    """Its value is the list of the old options, with which a later call restores them."""
    state = given.state
    wanted: dict[str, RValue] = {}
    for tag, value in given.rest_values() or [(None, None)]:
        if tag is not None:
            wanted[tag] = value
        elif isinstance(value, RList):
            wanted |= value.named_items()
        else:
            raise MvregError("it asks for R's options.")
    old = named_list((name, _option(state, name)) for name in wanted)
    changes: dict[str, Any] = {
        name.replace(".", "_"): whole_number(name, to_python(wanted[name]), *_RANGES[name])
        for name in wanted.keys() & _RANGES.keys()
    }
    if "contrasts" in wanted:
        changes["contrasts"] = contrast_pair(as_array(wanted["contrasts"]).labels)
    if "show.signif.stars" in wanted:
        changes["signif_stars"] = bool(as_array(wanted["show.signif.stars"]).flat.all())
    for name, allowed in (("na.action", _NA_ACTIONS), ("OutDec", (".",))):
        if wanted.get(name) is not None and to_python(wanted[name]) not in allowed:
            raise MvregError(f"mvreg lacks this value of the option {name}.")
    if wanted.get("scipen") is not None:
        wanted["scipen"] = integers(whole_number("scipen", to_python(wanted["scipen"]), -(10**9), 10**9))
    state.options |= wanted
    state.unknown_options = {name: line for name, line in state.unknown_options.items() if name not in wanted}
    state.use_settings(replace(state.settings, **changes))
    return old
