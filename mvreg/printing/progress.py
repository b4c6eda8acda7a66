"""A progress bar on a terminal, for work that takes more than a moment."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

DELAY_SECONDS = 2.0
time_limit: ContextVar[Callable[[], None]] = ContextVar("time_limit", default=lambda: None)


def checkpoint() -> None:
    """Let a page of R whose time is up end some long work here. Each step of `progress` is such a place."""
    time_limit.get()()


@contextmanager
def progress(title: str, unit: str, total: float | None = None) -> Iterator[Callable[[float], object]]:
    """Give a function to call with each amount of work done. It shows only on a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: checkpoint()
        return
    from tqdm import tqdm

    with tqdm(
        desc=title, unit=f" {unit}", total=total, delay=DELAY_SECONDS, leave=False, unit_scale=True
    ) as bar:

        def advance(amount: float) -> None:
            checkpoint()
            bar.update(amount)

        yield advance
