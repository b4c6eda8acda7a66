"""A single test, as R's `htest` prints one."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence

import pandas as pd

from mvreg.printing.grids import Block
from mvreg.printing.numbers import format_number, format_p_values
from mvreg.printing.reports import Report
from mvreg.settings import current


class SingleTest(Report):
    """One test.

    Attributes
    ----------
    statistic : float
    parameter : float, pair of float, or None
        The degrees of freedom, if the test has any.
    p_value : float
    method : str
        The name of the test.
    """

    def __init__(
        self,
        method: str,
        data_name: str,
        statistic: tuple[str, float],
        parameters: Mapping[str, float],
        p_value: float,
        alternative: str = "",
    ) -> None:
        self.method = method
        self.statistic = float(statistic[1])
        df = tuple(parameters.values())
        self.parameter = df[0] if len(df) == 1 else df or None
        self.p_value = float(p_value)
        self._data_name = data_name
        self._figures = {statistic[0]: self.statistic, **parameters}
        self._alternative = alternative

    def _as_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._figures | {"p_value": self.p_value}, index=[self.method])

    def _blocks(self) -> Sequence[Block]:
        digits = current().digits
        figures = [
            f"{name} = {format_number(float(value), max(1, digits - 2), 'NaN')}"
            for name, value in self._figures.items()
        ]
        (p_value,) = format_p_values([self.p_value], max(1, digits - 3))
        figures.append(f"p-value {p_value}" if p_value.startswith("<") else f"p-value = {p_value}")
        width = int(0.9 * current().width) - 1
        title = [f"\t{line}" for line in textwrap.wrap(self.method, width)]
        results = textwrap.wrap(", ".join(figures), width, break_on_hyphens=False)
        alternative = [f"alternative hypothesis: {self._alternative}"] if self._alternative else []
        return ["", *title, "", f"data:  {self._data_name}", *results, *alternative, ""]
