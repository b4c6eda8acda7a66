"""Text that is drawn as it was typed: `$` starts no mathematics, and a leading `_` hides no legend entry."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALL = 8  # points
_UNBROKEN = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"


def shortened(text: str, most: int = 40) -> str:
    """`text` without its middle, if it is too long for a panel."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def wrapped(lines: Iterable[str], inches: float) -> str:
    """`lines` as one text in small type that is no wider than `inches`."""
    joined = (line.replace(" = ", _UNBROKEN) for line in lines)
    return "\n".join(textwrap.fill(line, max(int(15 * inches), 20)) for line in joined).replace(
        _UNBROKEN, " = "
    )


def add_legend(owner: Axes | Figure, entries: Sequence[tuple[Artist, str]], **placing: Any) -> Legend:
    # matplotlib drops a label that starts with `_`, so the labels go in afterwards.
    handles = [handle for handle, _ in entries]
    legend = owner.legend(handles, ["-"] * len(entries), fontsize=SMALL, **placing)
    for text, (_, label) in zip(legend.get_texts(), entries):
        text.set(text=shortened(label, 60), **AS_TYPED)
    return legend
