"""What the evaluator asks of the data, and what its parts ask of the evaluator."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, TypeVar

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array
from mvreg.expressions.budget import Budget
from mvreg.expressions.state import TransformState
from mvreg.expressions.values import Value
from mvreg.language.deparse import deparse
from mvreg.language.tree import Node

Fact = TypeVar("Fact")


class Variables(Protocol):
    """Where an expression's names are looked up. A path is a name, `d$x` or `fitted(m)`."""

    n_rows: int | None
    is_replay: bool  # whether these are new rows for a model that is already fitted
    borrowed: dict[str, Value]

    def has_column(self, name: str) -> bool: ...

    def find(self, node: Node) -> tuple[Value, bool]:
        """The value of a path, and whether it has one entry for each row."""

    def whole(self, node: Node) -> Any:
        """The caller's object at a path, as it stands."""

    def matched(self, value: Any, name: str) -> Value:
        """A variable of the caller's, in the order of the data's rows."""

    def check_order(self, value: Any, name: str) -> None:
        """Warn if `value`, which is about to be used by position, has the data's rows in another order."""

    def labels_for(self, n_rows: int) -> pd.Index:
        """The row labels of a model whose variables have this length."""

    def continue_from(self, labels: pd.Index) -> None: ...

    def length_error(self, name: str, length: int, n_rows: int) -> DataError: ...

    def function(self, name: str) -> Callable[..., Any] | None:
        """The caller's own function of this name."""


class Context(Protocol):
    """The evaluator, which documents each of these."""

    source: Variables
    state: TransformState
    budget: Budget
    reads: int
    wants_rows: bool

    def value(self, node: Node) -> Value: ...

    def array(self, node: Node) -> Array: ...

    def setting(self, node: Node) -> Value: ...

    def object_of(self, node: Node) -> Any: ...

    def operand(self, compute: Callable[[], Fact]) -> tuple[Fact, bool]: ...

    def is_path(self, node: Node) -> bool: ...

    def is_accessor(self, node: Node) -> bool: ...

    def callers_object(self, node: Node) -> Any: ...

    def by_position(self) -> AbstractContextManager[None]: ...

    def tie(self, node: Node) -> None: ...

    def summarise(
        self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, in_setting: bool = False
    ) -> Fact: ...

    def recall(
        self, node: Node, topic: str, compute: Callable[[], Fact], remedy: str, *, since: int
    ) -> Fact: ...


@contextmanager
def blaming(node: Node) -> Iterator[None]:
    """Name `node` in the errors of operators and functions, which give a reason without a full stop."""
    try:
        with np.errstate(all="ignore"):
            yield
    except RecursionError:
        raise node.span.error("the expression is nested too deeply.") from None
    except MemoryError:
        raise node.span.error("there is not enough memory for this.") from None
    except DataError as error:
        if str(error).endswith((".", "?")):
            raise
        text = deparse(node)
        shown = text if len(text) <= 200 else f"{text[:200]}..."
        raise DataError(f"cannot evaluate {shown}: {error}.") from error.__cause__
