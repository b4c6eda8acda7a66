"""The arguments of a picture: its data and its styles, in matplotlib's terms."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy

from mvreg.errors import DataError, MvregError, listing, suggestion
from mvreg.expressions.atomic import Array, Literals, doubles
from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import as_array
from mvreg.language.deparse import deparse
from mvreg.language.program import Assign
from mvreg.language.tree import Call
from mvreg.replaying import refusals
from mvreg.replaying.invocation import Invocation
from mvreg.replaying.pictures.recipes import Recipe, as_list, np, operand, pd, plt

PALETTE = ["black", "red", "green", "blue", "c", "m", "gold", "gray"]  # R's colours 1 to 8
_IN_BOTH = """
aliceblue antiquewhite aquamarine azure beige bisque black blanchedalmond blue blueviolet brown burlywood
cadetblue chartreuse chocolate coral cornflowerblue cornsilk cyan darkblue darkcyan darkgoldenrod darkgray
darkgreen darkgrey darkkhaki darkmagenta darkolivegreen darkorange darkorchid darkred darksalmon
darkseagreen darkslateblue darkslategray darkslategrey darkturquoise darkviolet deeppink deepskyblue dimgray
dimgrey dodgerblue firebrick floralwhite forestgreen gainsboro ghostwhite gold goldenrod gray green
greenyellow grey honeydew hotpink indianred ivory khaki lavender lavenderblush lawngreen lemonchiffon
lightblue lightcoral lightcyan lightgoldenrodyellow lightgray lightgreen lightgrey lightpink lightsalmon
lightseagreen lightskyblue lightslategray lightslategrey lightsteelblue lightyellow limegreen linen magenta
maroon mediumaquamarine mediumblue mediumorchid mediumpurple mediumseagreen mediumslateblue
mediumspringgreen mediumturquoise mediumvioletred midnightblue mintcream mistyrose moccasin navajowhite navy
oldlace olivedrab orange orangered orchid palegoldenrod palegreen paleturquoise palevioletred papayawhip
peachpuff peru pink plum powderblue purple red rosybrown royalblue saddlebrown salmon sandybrown seagreen
seashell sienna skyblue slateblue slategray slategrey snow springgreen steelblue tan thistle tomato
turquoise violet wheat white whitesmoke yellow yellowgreen
"""
_COLORS = {name: name for name in _IN_BOTH.split()} | {
    "navyblue": "navy",
    "violetred": "deeppink",
    "lightslateblue": "mediumslateblue",
    "lightgoldenrod": "khaki",
    "transparent": "none",
}
_MARKERS = "so^+xDvs*DP*sXs" + "so^Doo" + "osD^v"  # R's symbols 0 to 25, of which those below 15 are hollow
_DASHES = {"blank": "none", "solid": "-", "dashed": "--", "dotted": ":", "dotdash": "-."}
_DASHES |= {"longdash": "--", "twodash": "-."}
_TRUTHS = {"TRUE": True, "1": True, "FALSE": False, "0": False}


def _color(word: str) -> str | None:
    """matplotlib's name for one of R's colours. It has no shades such as `red3`, but has those of grey."""
    word = {"TRUE": "1", "FALSE": "0", "NA": "0"}.get(word, word)
    if word.isdecimal():
        return PALETTE[(int(word) - 1) % len(PALETTE)] if int(word) else "none"
    name = word.lower().replace(" ", "")
    if grey := re.fullmatch(r"gr[ae]y(\d\d?|100)", name):
        return str(int(grey[1]) / 100)
    if named := re.fullmatch(r"([a-z]{3,})[1-4]?", name):
        if named[1] not in _COLORS:
            raise MvregError(f"R has no colour '{word}'.{suggestion(named[1], _COLORS)}")
        return _COLORS[named[1]]
    return name if re.fullmatch(r"#([0-9a-f]{2}){3,4}", name) else None


def _marker(word: str) -> str | None:
    if word.isdecimal():
        return _MARKERS[int(word)] if int(word) < len(_MARKERS) else None
    return {"NA": "none", **{one: one for one in ".+*xoX"}}.get(word)


def _dashes(word: str) -> str | None:
    if word.isdecimal():
        return list(_DASHES.values())[int(word) and (int(word) - 1) % 6 + 1]
    return "none" if word == "NA" else _DASHES.get(word)


def _size(word: str) -> float | None:
    if not re.fullmatch(r"\d{1,3}(\.\d+)?", word):
        return None
    return int(word) if word.isdecimal() else float(word)


def as_typed(text: str) -> str:
    """matplotlib would set what stands between two dollar signs as mathematics."""
    return text.replace("$", r"\$") if text.count("$") > 1 else text


# For each of R's styles, what gives matplotlib's word for an entry, or None if there is none.
_STYLES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("col", "fill", "border", "text.col"), _color),
    **dict.fromkeys(("freq", "prob", "probability", "add"), _TRUTHS.get),
    **dict.fromkeys(("title", "trace.label"), as_typed),
    **dict.fromkeys(("cex", "lwd"), _size),
    "pch": _marker,
    "lty": _dashes,
    "type": lambda word: word if word in ("p", "l", "b", "o", "h", "s", "n") else None,
    "log": lambda word: word if word in ("", "x", "y", "xy", "yx") else None,
    "bty": lambda word: word != "n",
}


class Column(NamedTuple):
    """Some data of a picture, with R's label for them."""

    array: Array
    recipe: Recipe
    label: str

    @classmethod
    def of(cls, argument: Promise, within: Promise | None = None) -> Column:
        label = deparse(argument.node)
        if argument.force() is None:
            return cls(doubles([]), np.array([]), label)
        array, recipe = as_array(argument.force()), operand(argument, within)
        if len(array.shape) > 1 and len(array) not in array.shape:
            raise DataError("mvreg draws one column at a time, and this is a matrix")
        return cls(array, np.ravel(recipe) if len(array.shape) > 1 else recipe, label)

    @property
    def is_categorical(self) -> bool:
        return self.array.mode in ("factor", "character")

    @property
    def numbers(self) -> Recipe:
        """The values, or a factor's codes from 1, at which its boxes stand."""
        if self.array.mode == "character":
            raise DataError(f"{self.label} is text, and only numbers and factors can be drawn")
        if self.array.mode == "logical":
            return pd.Series(self.recipe).astype("float")
        return pd.Categorical(self.recipe).codes.astype("int") + 1 if self.is_categorical else self.recipe

    @property
    def words(self) -> Any:
        """The values as a list of labels. What was not typed out is left for the script to compute."""
        labels = self.array.labels
        if len(labels) == 1 or isinstance(self.array, Literals) or any("$" in one for one in labels):
            return list(map(as_typed, labels))
        return as_list(self.recipe)

    @property
    def present(self) -> Recipe:
        """The finite values, of which there must be some."""
        if not numpy.isfinite(self.array.flat).any():
            raise DataError(f"{self.label} has no finite value")
        if numpy.isinf(self.array.flat).any():
            return np.ma.masked_invalid(self.recipe).compressed()
        return (self.numbers if self.array.mode == "logical" else pd.Series(self.recipe)).dropna()


class Styles:
    """The named arguments of a call. Those that nothing takes, or that mvreg cannot follow, are dropped."""

    def __init__(self, given: Invocation) -> None:
        self.given = given
        self.data: Promise | None = None  # with a formula, R seeks the styles in it too
        self.varying: set[str] = set()  # those that were dropped for having a value for each point
        self._left = {tag: one for tag, one in given.rest if tag}
        self._dropped: list[str] = []

    def take(self, name: str) -> Column | None:
        if (promise := self._left.pop(name, None)) is None:
            return None
        try:
            value = self.given.masked(promise, self.data.force()) if self.data else promise.force()
            return None if value is None else Column.of(Promise(promise.node, value), self.data)
        except MvregError:
            if self._may_have_effects(promise):
                raise
            self.given.interpreter.failed_at = None
            self._dropped.append(name)
            return None

    def each(self, name: str) -> list[Any]:
        """matplotlib's word for each entry of a style, or none."""
        column = self.take(name)
        return self._converted(name, column) if column else []

    def one(self, name: str, default: Any = None) -> Any:
        words = self.each(name) or [default]
        return words[0] if len(words) == 1 else self._without(name, default)

    def _converted(self, name: str, column: Column) -> list[Any]:
        words = list(map(_STYLES[name], column.array.labels))
        if None not in words:
            return words
        self._dropped.append(name)
        return []

    def _without(self, name: str, default: Any) -> Any:
        self._dropped.append(name)
        self.varying.add(name)
        return default

    def colors(self, n_points: int) -> Any:
        """One colour, or one for each point. Numbers and a factor's levels choose from R's palette."""
        if (column := self.take("col")) is None:
            return "black"
        x = column.array
        if len(x) == 1 and x.mode != "factor":
            return next(iter(self._converted("col", column)), "black")
        if len(x) != n_points or x.entries.missing().any():
            return self._without("col", "black")
        if x.mode == "factor":
            return np.take(PALETTE, pd.Categorical(column.recipe).codes, mode="wrap")
        if x.mode != "character":
            return np.take(PALETTE, np.array(column.recipe, "int") - 1, mode="wrap")
        is_known = all(_color(word) == word.lower() for word in set(x.labels))
        return as_list(column.recipe) if is_known else self._without("col", "black")

    def line(self) -> dict[str, Any]:
        return {"color": self.one("col", "black"), "linestyle": self.one("lty"), "linewidth": self.one("lwd")}

    def titles(self, xlab: str = "", ylab: str = "", main: str = "") -> list[Recipe]:
        """The steps that set the axes' labels and limits, and the title."""
        steps = []
        setters = {"xlab": plt.xlabel, "ylab": plt.ylabel, "main": plt.title}
        for (name, setter), default in zip(setters.items(), (xlab, ylab, main)):
            column = self.take(name)
            text = "\n".join(filter(None, column.array.strings)) if column else default
            if column and len(column.array) == 1 and text and "$" not in text:
                steps.append(setter(column.recipe))
            elif text:
                steps.append(setter(as_typed(text)))
        for name, setter in (("xlim", plt.xlim), ("ylim", plt.ylim)):
            if column := self.take(name):
                if len(column.array) != 2 or not numpy.isfinite(column.array.flat).all():
                    raise DataError(f"'{name}' must be two finite numbers")
                steps.append(setter(column.recipe))
        return steps

    def rest(self, parameters: Collection[str]) -> dict[str, Recipe]:
        """The arguments that one of mvreg's functions takes as they are."""
        return {tag: operand(self._left.pop(tag)) for tag in list(self._left) if tag in parameters}

    def finish(self) -> None:
        """Note what was dropped. An argument that may draw random numbers is evaluated all the same."""
        for promise in filter(self._may_have_effects, self._left.values()):
            promise.force()
        dropped, notes = [*self._dropped, *self._left], self.given.state.record.notes
        if dropped and (note := f"the picture is drawn without {listing(dropped)}.") not in notes:
            notes.append(note)

    def _may_have_effects(self, promise: Promise) -> bool:
        """Whether an argument may assign, draw random numbers, or call a function of the page's."""
        names = [node.bare_function for node in promise.node.walk() if isinstance(node, Call)]
        return (
            any(isinstance(node, Assign) for node in promise.node.walk())
            or any(name in TABLE and TABLE[name].effect == "random" for name in names)
            or refusals.RANDOM in map(refusals.reason_against, names)
            or any(map(self.given.environment.has, names))
        )
