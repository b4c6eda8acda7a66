"""The functions that have no effects. Importing a module below adds its own to the table."""

from mvreg.expressions.functions import (  # noqa: F401
    attributes,
    bases,
    binding,
    calendar,
    contrasts,
    distributions,
    elementwise,
    equality,
    factors,
    intervals,
    matrices,
    sequences,
    sorting,
    strings,
    summaries,
    vectors,
)
from mvreg.expressions.functions.table import TABLE

__all__ = ["TABLE"]
