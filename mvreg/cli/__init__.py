"""The command: `mvreg FORMULA DATA`."""

from mvreg.cli.command import main

__all__ = ["main"]
