"""The one table of functions, which serves formulas and pages alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar

from mvreg.expressions.atomic import RValue

Implementation = TypeVar("Implementation", bound=Callable[..., RValue])

# How a function treats the rows of the data, and so what a formula does about new rows:
# "each"     it works on each row alone, so it is computed afresh;
# "summary"  it sums up the rows, so its value is kept with the fit;
# "order"    it depends on their order, so it is refused;
# "learns"   it asks `Given` to keep what it needs of all the rows, as `scale` does with their mean.
Rows = Literal["each", "summary", "order", "learns"]


class Function(NamedTuple):
    parameters: tuple[str, ...]
    apply: Callable[[Any], RValue]
    rows: Rows | None = None  # without it, only a page can call the function
    overridable: bool = True  # whether a formula uses a function of the caller's with this name instead
    effect: Literal["random", "file"] | None = None
    visible: bool | None = True  # whether R prints its value. If None, that depends on what it evaluated


TABLE: dict[str, Function] = {}


def function(
    names: str,
    parameters: str,
    rows: Rows | None = None,
    *,
    overridable: bool = True,
    effect: Literal["random", "file"] | None = None,
    visible: bool | None = True,
) -> Callable[[Implementation], Implementation]:
    """Enter a function under each of `names`. Among its `parameters`, `...` takes any number, as in R."""

    def register(apply: Implementation) -> Implementation:
        entry = Function(tuple(parameters.split()), apply, rows, overridable, effect, visible)
        TABLE.update(dict.fromkeys(names.split(), entry))
        return apply

    return register
