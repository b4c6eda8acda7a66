"""mvreg's public functions under R's names, and R's arguments matched to their signatures."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import takewhile
from typing import Any

import mvreg
from mvreg.errors import DataError
from mvreg.expressions.given import Promise, Supplied, matched
from mvreg.replaying.python_text import PUBLIC_NAMES

Kind = inspect.Parameter
# They reach files, take R's text, or are no function of R's.
_NOT_FOR_PAGES = ("biglm", "compare", "evaluate", "load_model", "r_random", "read_table", "replay", "save")
_FIRST = ("object", "x", "model", "mod", "fit", "formula")  # R's names for the first argument
# Arguments of R's that change no number: they say what to keep, or how to print.
_IDLE = ("title", "qr", "verbose", "digits", "signif.stars", "symbolic.cor", "projections", "keep.data")
_IDLE_IN_A_FIT = ("x", "y", "model")


def verb_named(r_name: str) -> Callable[..., Any] | None:
    name = r_name.replace(".", "_")
    found = getattr(mvreg, name) if name in PUBLIC_NAMES and name not in _NOT_FOR_PAGES else None
    return found if inspect.isfunction(found) else None


@dataclass
class Signature:
    """A function's parameters, by their names in Python."""

    leading: list[str] = field(default_factory=list)  # those that may be given by position
    keywords: list[str] = field(default_factory=list)
    required: list[str] = field(default_factory=list)
    takes_more: bool = False

    @cached_property
    def names(self) -> list[str]:
        return [*self.leading, *self.keywords]

    @cached_property
    def _by_r_name(self) -> dict[str, str]:
        return {_r_name(name): name for name in self.names if name != "env"}

    @property
    def fits_rows(self) -> bool:
        """Whether it evaluates `subset`, `weights` and `offset` in the data, as `lm` does."""
        return "subset" in self.names

    def first(self, supplied: Supplied) -> Promise | None:
        """The first argument, whose type may bring parameters of its own."""
        firsts = [self.leading[0], *(name for name in _FIRST if name not in self.names)]
        named = (one for tag, one in supplied if tag in firsts and not self._is_idle(tag))
        return next(named, None) or next((one for tag, one in supplied if tag is None), None)

    def matched(
        self, function: str, supplied: Supplied
    ) -> tuple[dict[str, Promise], list[Promise], dict[str, Promise]]:
        """The arguments by parameter, any further ones, and those that are idle."""
        idle = {tag: one for tag, one in supplied if tag and self._is_idle(tag)}
        named = [(self._respelt(tag), one) for tag, one in supplied if tag and not self._is_idle(tag)]
        by_name, _ = matched(function, named, tuple(self._by_r_name))
        promises = {self._by_r_name[name]: one for name, one in by_name.items()}
        free = [name for name in self.leading if name not in promises]
        free += ["subset"] if self.keywords[:1] == ["subset"] and "subset" not in promises else []
        unnamed = [one for tag, one in supplied if tag is None]
        if len(unnamed) > len(free) and not self.takes_more:
            raise DataError(f"mvreg's {function} takes fewer arguments by position")
        return promises | dict(zip(free, unnamed)), unnamed[len(free) :], idle

    def positional(self, given: Collection[str], *, has_more: bool) -> list[str]:
        """Those of the `given` parameters that go by position, as a person would write them."""
        obvious = (self.leading[0], *self.required, "data", "formula", "newdata")
        return list(takewhile(lambda name: name in given and (has_more or name in obvious), self.leading))

    def _is_idle(self, tag: str) -> bool:
        is_fit = self.fits_rows and self.leading[0] == "formula"
        return _r_name(tag) not in self._by_r_name and (tag in _IDLE or (is_fit and tag in _IDLE_IN_A_FIT))

    def _respelt(self, tag: str) -> str:
        """`vcov.` is `vcov`, and `hypothesis.matrix` is `hypothesis`."""
        name = _r_name(tag).removesuffix(".matrix").removesuffix(".arg")
        if name in self._by_r_name:
            return name
        begun = [one for one in map(_r_name, self.leading) if one.startswith(name)]
        if len(begun) == 1:  # `new` is `newdata`, whatever keywords mvreg adds
            return begun[0]
        return _r_name(self.leading[0]) if name in _FIRST else name


@cache
def signature_of(function: Callable[..., Any]) -> Signature:
    signature = Signature()
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is Kind.VAR_POSITIONAL:
            signature.takes_more = True
        elif parameter.kind is Kind.VAR_KEYWORD:  # they go on to `lm`
            own = [*signature.leading, *signature.keywords]
            signature.keywords += [name for name in signature_of(mvreg.lm).names if name not in own]
        elif parameter.kind is Kind.KEYWORD_ONLY:
            signature.keywords.append(parameter.name)
        else:
            name = "object" if parameter.name == "self" else parameter.name
            signature.leading.append(name)
            signature.required += [name] if parameter.default is Kind.empty else []
    return signature


def _r_name(name: str) -> str:
    return name.replace("_", ".").rstrip(".")
