"""The functions of R's values that have no effects. Importing a module below adds its own to the table."""

from mvreg.expressions.functions import attributes, matrices, sorting, vectors  # noqa: F401
from mvreg.expressions.library import binding, columnwise, distributions, strings, summaries  # noqa: F401
