"""Text that is drawn as it was typed: `$` starts no mathematics, and a leading `_` hides no legend entry."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from mvreg.plots.style import legend_size

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
_CHARACTER = 0.6  # its mean width, as a share of the font size
_UNBROKEN = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"


def shortened(text: str, most: int = 40) -> str:
    """`text` without its middle, if it is too long for a panel."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def characters_in(inches: float, size: float) -> int:
    """About how many characters of a font `size` fill `inches`."""
    return int(72 * inches / (_CHARACTER * size))


def wrapped(lines: Iterable[str], inches: float, size: float) -> str:
    """`lines` as one text that is no wider than `inches` at the font `size`."""
    width = max(characters_in(inches, size), 20)
    filled = (textwrap.fill(line.replace(" = ", _UNBROKEN), width) for line in lines)
    return "\n".join(filled).replace(_UNBROKEN, " = ")


def add_legend(owner: Axes | Figure, entries: Sequence[tuple[Artist, str]], **placing: Any) -> Legend:
    # matplotlib drops a label that starts with `_`, so the labels go in afterwards.
    handles = [handle for handle, _ in entries]
    legend = owner.legend(handles, ["-"] * len(entries), fontsize=legend_size(), **placing)
    for text, (_, label) in zip(legend.get_texts(), entries):
        text.set(text=shortened(label, 60), **AS_TYPED)
    return legend
