"""Where R's variables live, and the functions that close over them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from mvreg.errors import MvregError
from mvreg.expressions.atomic import RValue, Structure
from mvreg.expressions.given import Promise, Supplied
from mvreg.language.program import Lambda


class Unknown(NamedTuple):
    """What a variable holds after a statement that was skipped and may have changed it."""

    line: int
    can_be_supplied: bool = False  # whether the caller's value of that name may stand for it
    may_be_function: bool = False
    is_jittered: bool = False  # whether it may be a ggplot that draws random numbers each time it is shown
    assigns: frozenset[str] = frozenset()  # what a function in it may change with `<<-`
    may_be_workspace: bool = False  # whether it may be the environment that holds the page's variables

    def error(self, name: str) -> MvregError:
        advice = f" To supply it, give env={{'{name}': ...}}." if self.can_be_supplied else ""
        return MvregError(f"it needs '{name}', which is unknown since line {self.line}.{advice}")


class Dots(NamedTuple):
    """The arguments that a function's `...` took."""

    arguments: Supplied


Binding: TypeAlias = RValue | Promise | Unknown | Dots


class Workspace(dict[str, Binding]):
    """A page's own variables. It notes which are set, so that all can be forgotten often at little cost."""

    def __init__(self) -> None:
        super().__init__()
        self.recent: set[str] = set()

    def __setitem__(self, name: str, binding: Binding) -> None:
        self.recent.add(name)
        super().__setitem__(name, binding)


@dataclass(eq=False)
class Environment:
    variables: dict[str, Binding] = field(default_factory=dict)
    parent: Environment | None = None
    given: frozenset[str] | None = None  # in a function's own environment, the parameters that the call gave

    def chain(self) -> Iterator[Environment]:
        """This environment and those around it, from the inside out."""
        environment: Environment | None = self
        while environment is not None:
            yield environment
            environment = environment.parent

    def owner(self, name: str) -> Environment:
        """The innermost environment that has `name`, or else the outermost."""
        environment = self
        while name not in environment.variables and environment.parent is not None:
            environment = environment.parent
        return environment

    def has(self, name: str) -> bool:
        """Whether this environment, or one around it, has `name`."""
        return name in self.owner(name).variables

    def get(self, name: str) -> Binding:
        """What `name` is bound to, here or further out, without evaluating it. None if it is unbound."""
        return self.owner(name).variables.get(name)


@dataclass(eq=False, repr=False)
class Closure(Structure):
    """A function that a page defines."""

    definition: Lambda
    environment: Environment

    def __repr__(self) -> str:
        source, start, end = self.definition.span
        return source[start:end]


@dataclass(eq=False)
class Builtin(Structure):
    """A function of the table's, or one of mvreg's public functions, by R's name for it."""

    name: str
