"""The functions that a formula can call. Importing a module below adds its functions to the table."""

from mvreg.expressions.functions import aggregates, bases, elementwise, factors, foreign, vectors
from mvreg.expressions.functions.table import TABLE, Arguments

__all__ = ["TABLE", "Arguments", "aggregates", "bases", "elementwise", "factors", "foreign", "vectors"]
