"""The functions that surround a model in a transcript. Importing a module below adds its own to the table."""

from mvreg.replaying.calculator import frames, matrices, statistics, vectors  # noqa: F401
from mvreg.replaying.calculator.table import CALCULATOR, Given

__all__ = ["CALCULATOR", "Given"]
