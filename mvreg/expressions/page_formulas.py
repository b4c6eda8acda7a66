"""The parts of a formula that a page of R evaluates itself, such as `d$x` and `rnorm(n)`."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Protocol

from mvreg.expressions.context import Context
from mvreg.expressions.values import Value
from mvreg.language.tree import Name, Node

_KEY = "(page)"  # under which a fit keeps it among the caller's functions, to evaluate new rows


class Page(Protocol):
    gave_positions: bool  # whether a subset took them from a variable, as it may only on a page

    def claims(self, node: Node) -> bool:
        """Whether the page evaluates `node`, and the formula does not."""

    def __call__(self, node: Node, columns: dict[str, Value]) -> Value:
        """The value of `node`, in which the data's `columns` come before the page's variables."""


fitting_page: ContextVar[Page | None] = ContextVar("fitting_page", default=None)


def page_value(evaluator: Context, node: Node) -> Value | None:
    """The value of `node` if a page claims it. As in R, it is then computed afresh for any new rows."""
    functions = evaluator.state.functions
    page = functions.get(_KEY) or (None if evaluator.source.is_replay else fitting_page.get())
    if page is None or not page.claims(node):  # type: ignore[union-attr]
        return None
    functions[_KEY] = page
    names = (one for one in node.walk() if isinstance(one, Name) and evaluator.source.has_column(one.name))
    value = page(node, {one.name: evaluator.value(one) for one in names})
    evaluator.reads += len(value) > 1
    return value
