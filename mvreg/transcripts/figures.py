"""Numbers as they are printed, and when a printed number agrees with a computed one."""

from __future__ import annotations

import re
import sys
from decimal import Decimal

# No double is printed with more digits, and the bounds keep every pattern that holds this one linear in time.
NUMBER = r"[-+]?(?:[0-9]{1,350}(?:\.[0-9]{0,350})?|\.[0-9]{1,350})(?:[eE][-+]?[0-9]{1,3})?"
FIGURE = rf"(?:<?{NUMBER}|-?Inf|NaN|NA)"
MISSING = frozenset({"", "NA", "NaN", "<NA>"})
STARS = frozenset({"***", "**", "*", "."})

_FIGURE = re.compile(FIGURE)
_NUMBER = re.compile(NUMBER)
_EPSILON = Decimal(sys.float_info.epsilon)
_NOISE = Decimal("1e-13")  # the share of a number by which two sound computations of it may differ
_LEVEL = re.compile(r"0\.0{0,7}[15]")  # bounds that people write, such as <0.001


def is_figure(word: str) -> bool:
    return _FIGURE.fullmatch(word) is not None


def is_bound(word: str) -> bool:
    return word.startswith("<") and is_figure(word)


def number_in(text: str) -> Decimal | None:
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def n_digits(number: Decimal) -> int:
    return len(number.as_tuple().digits)


def half_unit(number: Decimal) -> Decimal:
    """Half of the place value of the last digit."""
    return Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)


def agrees(ours: str, shown: str, *, is_rounded: bool = False, least_digits: int = 0) -> bool:
    """Whether `shown` is the value `ours`, to the digits that it has, or to `least_digits` if it has fewer.

    An exact value that lies halfway may be rounded either way. One that `is_rounded` already cannot tell
    which way is right, and agrees with neither.
    """
    if shown in MISSING or ours in MISSING:
        return shown in MISSING and ours in MISSING
    if is_bound(shown):
        return _is_below(ours, Decimal(shown[1:]))
    figure = number_in(shown)
    value = number_in(ours)
    if figure is None or value is None:
        return shown == ours
    if figure == value:
        return True
    if not figure and (least_digits or "e" in shown.lower() or (figure.is_signed() and value > 0)):
        return False
    allowed = half_unit(figure).scaleb(min(n_digits(figure) - least_digits, 0))
    is_short = is_rounded and float(f"{float(value):.12g}") == float(value)
    slack = abs(value) * (-_NOISE if is_short else _NOISE)
    return abs(figure - value) <= allowed + slack


def is_epsilon(bound: Decimal) -> bool:
    """Whether a bound is R's, the machine epsilon at any number of digits. So <2e-16 holds for 2.1e-16."""
    return bound > 0 and abs(bound - _EPSILON) <= half_unit(bound)


def _is_below(ours: str, bound: Decimal) -> bool:
    value = number_in(ours.removeprefix("<"))
    if value is None or not (is_epsilon(bound) or _LEVEL.fullmatch(f"{bound.normalize():f}")):
        return False
    limit = _EPSILON if is_epsilon(bound) else bound
    if ours.startswith("<"):
        return value <= limit * (1 + _NOISE) or (is_epsilon(bound) and is_epsilon(value))
    return 0 <= value < limit


def shortened(ours: str, digits: int = 7) -> str:
    """A value with at most so many digits."""
    value = number_in(ours)
    is_short = value is None or (value != 0 and n_digits(value) <= digits)
    return ours if is_short else f"{float(ours):.{digits}g}"
