"""The functions that a formula can call. Importing a module below adds its functions to the table."""

from mvreg.design.functions import aggregates, bases, elementwise, factors, foreign, vectors
from mvreg.design.functions.table import TABLE, Arguments

__all__ = ["TABLE", "Arguments", "aggregates", "bases", "elementwise", "factors", "foreign", "vectors"]
