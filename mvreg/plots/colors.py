"""Okabe and Ito's colours, which stay apart under the common kinds of colour blindness."""

BLUE, RED, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
GREY, PALE = "#666666", "#BBBBBB"

_SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
_DASHES = ("-", "--", "-.", ":")


def series(place: int) -> tuple[str, str]:
    """The colour and the dashes of one of several lines. The dashes change when the colours run out."""
    turn, color = divmod(place, len(_SERIES))
    return _SERIES[color], _DASHES[turn % len(_DASHES)]
