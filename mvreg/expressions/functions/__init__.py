"""The functions that a formula can call. Importing a module below adds its functions to the table."""

from mvreg.expressions.functions import (  # noqa: F401
    aggregates,
    bases,
    binding,
    calendar,
    contrasts,
    elementwise,
    factors,
    foreign,
    intervals,
    sequences,
    series,
    text,
)
from mvreg.expressions.functions.table import TABLE, Arguments

__all__ = ["TABLE", "Arguments", "foreign"]
