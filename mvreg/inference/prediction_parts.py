"""Predictions that have several parts, each a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mvreg.inference.shaping import places_of
from mvreg.printing.frames import Table, new_table
from mvreg.printing.grids import Block
from mvreg.printing.reports import Report, blocks_of


class Prediction(Report):
    """Predictions for many responses. Each part is a table with a row for each new row.

    The parts are `["fit"]`; with an interval, `["lwr"]` and `["upr"]`; and with `se_fit=True`,
    `["se_fit"]` and `["se_pred"]`.
    """

    def __init__(self, parts: dict[str, Table], title: str) -> None:
        self._parts = parts
        self._title = title

    def __getitem__(self, part: str) -> Table:
        return list(self._parts.values())[places_of([part], list(self._parts), "part")[0]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def _as_frame(self) -> pd.DataFrame:
        return pd.concat(self._parts, names=["part"])

    def _blocks(self) -> Sequence[Block]:
        blocks: list[Block] = [self._title, ""] if self._title else []
        if len(self["fit"]) == 1:
            rows = np.vstack([table.to_numpy() for table in self._parts.values()])
            return [*blocks, *blocks_of(new_table(rows, self._parts, self["fit"].columns))]
        for name, table in self._parts.items():
            blocks += [f"${name}", *blocks_of(table), ""]
        return blocks
