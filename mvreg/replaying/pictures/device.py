"""What R's graphics device remembers between calls, and what each call leaves to be drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from mvreg.errors import DataError
from mvreg.expressions.structures import Result
from mvreg.fitting.verbs import standing_in
from mvreg.language.tree import Node
from mvreg.replaying.pictures.recipes import Recipe


class Device(NamedTuple):
    grid: tuple[int, int] = (1, 1)  # the rows and columns of panels in a figure
    by_column: bool = False
    n_filled: int = 0  # of the grid's cells. At none, the next plot starts a figure
    closed: str = "no plot has been started"  # why nothing can be added to the last panel, or ""
    has_logs: bool = False  # on an axis of the last panel
    dropped: frozenset[str] = frozenset()  # its styles that varied by point, and were not drawn

    @property
    def next_cell(self) -> tuple[int, int]:
        """The row and the column of the next panel, counted from 0."""
        n_rows, n_columns = self.grid
        return divmod(self.n_filled, n_rows)[::-1] if self.by_column else divmod(self.n_filled, n_columns)

    @property
    def as_r(self) -> str:
        """The R that brings a new device to this grid and cell."""
        if self.grid == (1, 1):
            return ""
        row, column = self.next_cell
        cell = f", mfg = c({row + 1}, {column + 1})" if self.n_filled else ""
        return f"par({'mfcol' if self.by_column else 'mfrow'} = c{self.grid}{cell}); "


class Picture(NamedTuple):
    """What one call draws: a new figure, or something more in the last."""

    call: Node | None
    steps: Sequence[Recipe]
    device: Device  # as it was before
    starts_figure: bool
    n_printed: int  # how many values the statement had printed by then

    def draw(self) -> None:
        with standing_in({}):
            for step in self.steps:
                step.value()


class Withheld(Result):
    """The value of a call that draws. It can be assigned, and any use of it is refused."""

    report = None

    def __init__(self, function: str, device: Device) -> None:
        self.function = function
        self.device = device  # which `par` restores, if it is given its own value

    def plain(self, *_: object, **__: object) -> NoReturn:
        raise DataError(f"mvreg draws the picture, but lacks the value that R's {self.function}() returns")

    part = part_names = classes = plain

    @property
    def is_list(self) -> bool:
        self.plain()
