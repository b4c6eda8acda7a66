"""The user's scope, and the names that the user gave to the things passed in."""

from __future__ import annotations

import dis
from collections import ChainMap
from collections.abc import Mapping, Sequence
from functools import lru_cache
from types import CodeType
from typing import Any

from mvreg.errors import MvregError, calling_frame

_INLINE = ("<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>")


class Caller:
    """A view of the calling frame. It lives only as long as the call: nothing keeps it."""

    def __init__(self) -> None:
        frame, _ = calling_frame()
        self._code = frame.f_code
        self._offset = frame.f_lasti
        scopes = [frame.f_locals]
        # A comprehension has a frame of its own, which does not see the names that only a formula mentions.
        while (
            frame.f_code.co_name in _INLINE
            and (outer := frame.f_back)
            and frame.f_code in outer.f_code.co_consts
        ):
            frame = outer
            scopes.append(frame.f_locals)
        self._variables: Mapping[str, Any] = ChainMap(*scopes, frame.f_globals)

    def scope(self, env: Mapping[str, Any] | None) -> Mapping[str, Any]:
        if env is not None and not isinstance(env, Mapping):
            raise MvregError(f"env must be a dict of names, not a {type(env).__name__}.")
        return self._variables if env is None else env

    def name_of(self, thing: object, default: str) -> str:
        """The variable by which the calling code last referred to `thing`, or `default` if there is none."""
        names = _names_loaded(self._code, self._offset)
        return next((name for name in names if self._variables.get(name) is thing), default)

    def names_of(self, things: Sequence[object]) -> list[str]:
        names = [self.name_of(thing, f"model{number}") for number, thing in enumerate(things, 1)]
        return [name if names.index(name) == place else f"{name}.{place}" for place, name in enumerate(names)]


@lru_cache(maxsize=256)
def _names_loaded(code: CodeType, offset: int) -> tuple[str, ...]:
    """The variables that `code` reads before the instruction at `offset`, the latest first."""
    names: list[str] = []
    for instruction in dis.get_instructions(code):
        if instruction.offset > offset:
            break
        if "LOAD" in instruction.opname and any(
            kind in instruction.opname for kind in ("NAME", "FAST", "GLOBAL", "DEREF")
        ):
            names += instruction.argval if isinstance(instruction.argval, tuple) else [instruction.argval]
    return tuple(dict.fromkeys(name for name in reversed(names) if name.isidentifier()))
