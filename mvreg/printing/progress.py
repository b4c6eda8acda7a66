"""A progress bar on a terminal, for work that takes more than a moment."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY_SECONDS = 2.0


@contextmanager
def progress(title: str, unit: str, total: float | None = None) -> Iterator[Callable[[float], object]]:
    """Give a function to call with each amount of work done. It shows only on a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(
        desc=title, unit=f" {unit}", total=total, delay=DELAY_SECONDS, leave=False, unit_scale=True
    ) as bar:
        yield bar.update
